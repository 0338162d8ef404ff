# What it takes to make a report again: the call, the seed, the versions and the same evidence.

# The section on how to repeat a report.
report_repeat_section <- function(x, result, code, seed) {
  # A circuit or a campaign only says where runs come from. The evidence is the runs.
  evidence <- result[["runs"]] %||% x
  facts <- c(
    "Simulations or parts" = if (isTRUE(result$simulations > 0)) format_count(result$simulations),
    "Fingerprint of the evidence" = optional_part("a fingerprint", fingerprint(evidence))$value,
    Seed = sprintf("%.0f", seed),
    # Many workers enlarge the batches.
    Workers = if (inherits(x, "circuit")) format(future::nbrOfWorkers()),
    anatest = format(utils::packageVersion("anatest")),
    R = sprintf("%s on %s", getRversion(), R.version$platform),
    Written = format(Sys.time(), "%Y-%m-%d %H:%M UTC", tz = "UTC")
  )
  html_section(
    "To repeat this report",
    html_each("p", paste(
      "With the same evidence and versions, this code gives the same numbers on any number of",
      "threads. If the fingerprint on the new page differs, so does the evidence.",
      if (inherits(x, "test_metrics")) {
        "The metrics were computed before the report, so its seed did not decide them."
      }
    )),
    html_lines(code),
    html_element("dl", paste0(html_each("dt", names(facts)), html_each("dd", facts)))
  )
}

# R code that writes the report again.
# `typed`: named list of expressions: `x` and the dots, as the user typed them.
report_call <- function(typed, options, settings, plan) {
  defaults <- formals(test_report)[names(settings)]
  given <- c(options, settings[!mapply(identical, settings, defaults)])
  values <- vapply(names(given), function(name) {
    value <- given[[name]]
    if (is.atomic(value) && length(value) <= 20) value_code(value) else typed_code(typed, name)
  }, "")
  arguments <- c(typed_code(typed, "x"), "plan", "\"again.html\"", paste(names(given), "=", values))
  c(
    "library(anatest)",
    call_lines("plan <- test_plan", c(
      list_code("specs", plan$specs, value_code), list_code("limits", plan$limits, value_code),
      list_code("error", plan[["error"]], function(error) {
        sizes <- vapply(error[error_parts], function(size) value_code(as.vector(size)), "")
        sprintf("measurement_error(%s)", toString(sizes))
      }),
      list_code("derived", plan[["derived"]], function(formula) paste("~", formula_text(formula)))
    )),
    call_lines("test_report", arguments)
  )
}

# A call on one line if it fits, and otherwise with a line for each argument.
call_lines <- function(name, arguments) {
  line <- sprintf("%s(%s)", name, paste(arguments, collapse = ", "))
  if (nchar(line, "bytes") <= 80) {
    return(line)
  }
  sprintf("%s(\n  %s\n)", name, gsub("\n", "\n  ", paste(arguments, collapse = ",\n")))
}

# The code of one argument of `test_plan()`, given a function for that of each element.
list_code <- function(arg, elements, code) {
  if (length(elements) > 0) {
    labels <- vapply(names(elements), function(name) {
      if (grepl("^[A-Za-z]\\w*$", name, perl = TRUE) && name == make.names(name)) {
        return(name)
      }
      value_code(name)
    }, "")
    call_lines(paste(arg, "= list"), paste(labels, "=", vapply(elements, code, "")))
  }
}

# The code of a short vector.
value_code <- function(value) {
  if (!is.double(value) || !is.null(attributes(value))) {
    return(paste(deparse(value), collapse = " "))
  }
  sprintf(if (length(value) == 1) "%s" else "c(%s)", toString(exact_text(value)))
}

# An argument as it was typed; its name, if it came as a value through `do.call()`.
typed_code <- function(typed, name) {
  code <- if (is.language(typed[[name]])) deparse(typed[[name]], 500, nlines = 21)
  if (length(code) %in% 1:20) paste(code, collapse = "\n") else name
}

# Twelve characters that change when the evidence does, but not when it is saved and read back.
fingerprint <- function(x) {
  # Writing out every number of a large table would take minutes.
  condense <- function(part) {
    if (isS4(part)) part <- attributes(part)
    if (is.list(part)) {
      return(lapply(unclass(part), condense))
    }
    if (is.factor(part)) part <- list(levels(part), condense(as.integer(part)))
    if (!is.numeric(part) || length(part) < 1000) {
      return(part)
    }
    c(dim(part), colnames(part), digest_content(as.vector(part)))
  }
  substr(digest_content(describe_exactly(condense(x))), 1, 12)
}
