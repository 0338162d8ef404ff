#' @rdname test_metrics
#' @export
test_metrics.data.frame <- function(x, plan, ..., # nolint: object_name_linter.
                                    level = 0.95, missing = "drop") {
  check_no_dots(...)
  data <- as_instances(x, plan_columns(plan))
  counted_draft(data, plan, level, check_missing(missing), table_origin(x)$drawn)
}

#' @export
test_metrics.matrix <- test_metrics.data.frame # nolint: object_name_linter.

# The draft of some checked rows.
# `drawn`: the runs behind the model that they were drawn from, if any.
counted_draft <- function(data, plan, level, missing, drawn = NULL) {
  counts <- metric_counts(tally_plan(data, plan, missing))
  basis <- list(
    missing = missing, rates = function(missing) tally_rates(tally_plan(data, plan, missing)),
    rows = data, counted = metric_names
  )
  new_test_metrics(
    exact_intervals(counts, level), plan, level,
    paste("counting", format_count(nrow(data)), "instances"), drawn %||% nrow(data), basis,
    few_events_note(counts, plan, "Fit a model with fit_copula() to estimate rarer events."),
    counts = counts_table(counts)
  )
}

#' @export
limit_problem.data.frame <- function(x, plan, ..., # nolint: object_name_linter.
                                     level = 0.95, missing = "drop") {
  check_no_dots(...)
  data <- as_instances(x, plan_columns(plan))
  faulty <- sum(!within_bounds(data, plan$specs, check_missing(missing)), na.rm = TRUE)
  if (faulty < fewest_counted) {
    warn_anatest("few_events", c(
      "The table has {faulty} faulty instance{?s}: too few to place limits by counting.",
      i = "Use a model: {.code fit_copula(x)}."
    ))
  }
  runs_limit_problem(
    weighted_sample(data), plan, missing,
    function(plan) counted_draft(data, plan, level, missing, table_origin(x)$drawn),
    own = 1, widest = -stats::qnorm(0.4 / nrow(data))
  )
}

#' @export
limit_problem.matrix <- limit_problem.data.frame # nolint: object_name_linter.
