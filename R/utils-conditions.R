# Classed conditions. A `message` is a cli template: put users' text in by reference, as in
# "{.val {name}}", and never by pasting, so that braces in it stay text.

#' Signal an error of classes `anatest_error_<kind>` and `anatest_error`
#' @param kind String: the cause, such as "argument", "column" or "plan".
#' @param message Character vector of cli bullets.
#' @param ... Fields to keep in the condition.
#' @param call The frame to blame, or `NULL`.
#' @param .envir The environment in which `message` is filled in.
#' @noRd
stop_anatest <- function(kind, message, ..., call = NULL, .envir = parent.frame()) {
  class <- c(paste0("anatest_error_", kind), "anatest_error")
  cli::cli_abort(message, ..., class = class, call = call, .envir = .envir)
}

#' Signal a warning of classes `anatest_warning_<kind>` and `anatest_warning`
#' @inheritParams stop_anatest
#' @noRd
warn_anatest <- function(kind, message, ..., .envir = parent.frame()) {
  class <- c(paste0("anatest_warning_", kind), "anatest_warning")
  cli::cli_warn(message, ..., class = class, .envir = .envir)
}

#' Signal a message of classes `anatest_message_<kind>` and `anatest_message`
#' @inheritParams stop_anatest
#' @noRd
inform_anatest <- function(kind, message, ..., .envir = parent.frame()) {
  class <- c(paste0("anatest_message_", kind), "anatest_message")
  cli::cli_inform(message, ..., class = class, .envir = .envir)
}

#' A "Did you mean" bullet for a misspelt name
#' @param name String that was not found.
#' @param choices Character vector of the names that exist.
#' @return A cli bullet with its braces escaped, or `NULL` when there is no choice.
#' @noRd
suggest_nearest <- function(name, choices) {
  if (length(choices) == 0) {
    return(NULL)
  }
  nearest <- choices[which.min(utils::adist(name, choices, ignore.case = TRUE))]
  c(i = escape_braces(paste0("The nearest name is ", encodeString(nearest, quote = "\""), ".")))
}

#' Make text safe to use as a cli template
#' @param text Character vector.
#' @noRd
escape_braces <- function(text) {
  gsub("([{}])", "\\1\\1", text)
}
