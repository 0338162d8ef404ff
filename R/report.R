#' Write a report for a design review
#'
#' Writes one HTML page with the metrics and their intervals, the verdict on trust, the plan, the
#' trade-off curve, the evidence and its diagnostics, the call, seed and versions that repeat it,
#' and lines to sign on. The page holds its own figures, runs no script, and prints on A4 or letter
#' paper.
#'
#' A circuit is simulated once, and the curve comes from the same runs. If the curve or a figure
#' cannot be made, the page says why in its place. A machine that cannot draw a PNG image gets each
#' figure as a PDF inside the page.
#'
#' @section Repeating a report:
#' `x` is evaluated under the report's seed, and so is each computation, whatever [RNGkind()] the
#' session has. So the call on the page gives the same numbers from the same evidence. The evidence
#' is not in the page, but its fingerprint is: keep it with [saveRDS()], or keep the script that
#' made it. A `store` or a campaign has runs and a seed of its own, so keep its folder too.
#'
#' @param x The evidence: anything that [test_metrics()] takes, or its result. Of the results, only
#'   that of a circuit holds enough for a curve.
#' @param plan A [test_plan()]. A result of [test_metrics()] brings its own.
#' @param file String: the path of the page. A file of that name is replaced, but only once the new
#'   page is whole.
#' @param ... Passed to [test_metrics()], such as `level`, `missing` or a circuit's `budget`.
#' @param title String: the heading.
#' @param points Whole number: how many sets of limits are on the curve, or 0 for no curve.
#' @param sides String: `"best"` or `"equal"`, as in [set_limits()].
#' @param seed Whole number, or `NULL` to draw one from R's generator.
#' @return `file`, invisibly, with the result of [test_metrics()] as its attribute `"metrics"`.
#' @examples
#' model <- fit_copula(read_measurements(example_file("lna")))
#' plan <- test_plan(list(nf = at_most(1.3)), list(bit = at_most(0.64)))
#' page <- test_report(model, plan, tempfile(fileext = ".html"), title = "LNA", points = 5)
#' if (interactive()) browseURL(page)
#' @export
test_report <- function(x, plan, file, ..., title = "Test report", points = 13, sides = "best",
                        seed = NULL) {
  # All that can be refused is refused before a simulation is paid for.
  check_report_file(if (!missing(file)) file)
  check_string(title)
  if (check_count(points, 0, 1000) == 1) stop_argument(points, "0, or at least 2", "points")
  check_choice(sides, c("best", "equal"))
  seed <- check_count(
    seed %||% sample.int(1e6, 1), -.Machine$integer.max, .Machine$integer.max,
    arg = "seed"
  )
  typed <- rlang::enexprs(x = x, ...)
  with_report_seed(seed, x)
  if (missing(plan)) plan <- if (inherits(x, "test_metrics")) x$plan
  plan <- in_units_of(plan, evidence_rows(x))
  options <- list(...)
  settings <- list(title = title, points = points, sides = sides, seed = seed)

  metrics <- with_report_seed(seed, noting_warnings(report_metrics(x, plan, ...)))
  result <- metrics$value
  curve <- with_report_seed(seed, report_curve(x, result, options, points, sides))
  body <- with_report_seed(seed, c(
    report_heading(title, result),
    report_verdict(result$diagnostics, metrics$warnings),
    report_plan_section(plan),
    report_metrics_section(result),
    report_curve_section(curve, result),
    report_evidence_section(x, result),
    report_diagnostics_section(result),
    report_repeat_section(x, result, report_call(typed, options, settings, plan), seed),
    report_signatures()
  ))
  replace_file(file, charToRaw(html_page(title, body)))
  invisible(structure(file, metrics = result))
}

# Empty lines for those who sign the printed page.
report_signatures <- function() {
  roles <- data.frame(Role = c("Prepared", "Approved"), Name = "", Signature = "", Date = "")
  html_section("Sign-off", html_element("div", html_table(roles), "signatures"))
}

# Refuse a path that a page cannot or should not be written to.
check_report_file <- function(file) {
  # Another ending is more likely the user's data than a name for the page.
  other <- "\\.(?!html?$)[a-z][a-z0-9]*$"
  if (!nzchar(check_string(file)) || grepl(other, file, TRUE, perl = TRUE, useBytes = TRUE)) {
    stop_argument(file, "the name of an HTML file, such as \"report.html\"", "file")
  }
  fault <- if (dir.exists(file)) {
    "It is a folder."
  } else if (!dir.exists(dirname(file)) || endsWith(file, "/")) {
    "Its folder does not exist."
  } else if (any(file.access(c(dirname(file), file[file.exists(file)]), 2) != 0)) {
    "It or its folder is read-only."
  }
  if (!is.null(fault)) stop_anatest("file", c("{.file {file}} cannot be written.", x = fault))
}

# Evaluate under a seed of R's default generator, and put the session's generator back.
with_report_seed <- function(seed, expr) {
  state <- globalenv()$.Random.seed
  on.exit(restore_random_state(state))
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  expr
}

# Evaluate, keeping the text of the warnings, which still reach the console.
# Returns a list of `value` and `warnings`.
noting_warnings <- function(expr) {
  warnings <- character()
  value <- withCallingHandlers(expr, warning = function(condition) {
    warnings <<- c(warnings, condition_text(condition))
  })
  list(value = value, warnings = unique(warnings))
}

# Evaluate a part that the page can do without.
# Returns a list of `value`, or else `failure`, a sentence.
optional_part <- function(what, expr) {
  tryCatch(list(value = expr), error = function(error) {
    cause <- condition_text(error)
    warn_anatest("report", c("The report lacks {what}.", x = "{cause}"))
    list(failure = sprintf("This report lacks %s. %s", what, cause))
  })
}

# A condition's message as one line, without the console's bullets.
condition_text <- function(condition) {
  text <- gsub("\n[ix!*\u2139\u2716\u2022] ", " ", plain_message(condition))
  gsub("\\s+", " ", text)
}

# The metrics to report.
report_metrics <- function(x, plan, ...) {
  finished <- inherits(x, "test_metrics")
  if (finished && ...length() == 0 && same_plan(x$plan, plan)) {
    return(check_class(x, "test_metrics"))
  }
  if (finished && !is_evidence(x)) {
    stop_anatest("argument", c(
      "{.arg x} is a finished result, so it takes no other plan and no further arguments.",
      i = "Leave them out, or give the evidence itself as {.arg x}."
    ))
  }
  test_metrics(x, plan, ...)
}

# The trade-off curve, with no new simulation.
# Returns a list of `value` and `warnings`, or else `failure`; `NULL` when no curve is wanted.
report_curve <- function(x, result, options, points, sides) {
  if (points == 0 || !any(is.finite(unlist(result$plan$limits)))) {
    return(NULL)
  }
  if (is_evidence(result)) x <- result
  if (!is_evidence(x)) {
    return(list(failure = "A curve needs the evidence, and this report was made from its result."))
  }
  # Arguments such as a budget or a number of instances concern the one estimate, not the sweep.
  sweep <- own_method("limit_problem", evidence_rows(x)$x)
  known <- c(setdiff(names(formals(sweep)), "level"), "group")
  options <- c(options[names(options) %in% known], level = result$level)
  curve <- optional_part("the curve", suppressWarnings(noting_warnings(
    rlang::exec(trade_off, x, result$plan, !!!options, points = points, sides = sides)
  )))
  curve$value %||% curve
}
