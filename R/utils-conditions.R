# Classed conditions. A `message` is a cli template: put users' text in by reference, as in
# "{.val {name}}", and never by pasting, so that braces in it stay text.

# Signal an error of classes `anatest_error_<kind>` and `anatest_error`.
# `kind`: the cause, such as "argument", "column" or "plan".
# `.envir`: the environment in which `message` is filled in.
stop_anatest <- function(kind, message, ..., call = NULL, .envir = parent.frame()) {
  class <- c(paste0("anatest_error_", kind), "anatest_error")
  cli::cli_abort(message, ..., class = class, call = call, .envir = .envir)
}

# Signal a warning of classes `anatest_warning_<kind>` and `anatest_warning`.
warn_anatest <- function(kind, message, ..., .envir = parent.frame()) {
  class <- c(paste0("anatest_warning_", kind), "anatest_warning")
  cli::cli_warn(message, ..., class = class, .envir = .envir)
}

# Signal a message of classes `anatest_message_<kind>` and `anatest_message`.
inform_anatest <- function(kind, message, ..., .envir = parent.frame()) {
  class <- c(paste0("anatest_message_", kind), "anatest_message")
  cli::cli_inform(message, ..., class = class, .envir = .envir)
}

# A "Did you mean" bullet for a misspelt name.
# Returns a cli bullet with its braces escaped, or `NULL` when there is no choice.
suggest_nearest <- function(name, choices) {
  if (length(choices) == 0) {
    return(NULL)
  }
  nearest <- choices[which.min(utils::adist(name, choices, ignore.case = TRUE))]
  c(i = escape_braces(paste0("The nearest name is ", encodeString(nearest, quote = "\""), ".")))
}

# Make text safe to use as a cli template.
escape_braces <- function(text) {
  gsub("([{}])", "\\1\\1", text)
}

# Evaluate a step on the way to a result, whose notes say what this step would have.
without_remarks <- function(expr) {
  suppressMessages(suppressWarnings(expr, classes = "anatest_warning"), classes = "anatest_message")
}
