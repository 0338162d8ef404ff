#' Test escape and yield loss
#'
#' Estimates how a test plan performs, with an interval for each metric and a verdict on how far
#' to trust it.
#'
#' | Metric | Meaning |
#' |---|---|
#' | `test_escape` | P(faulty given pass), also called defect level |
#' | `yield_loss` | P(fail given good) |
#' | `faulty` | P(outside a specification) |
#' | `failing` | P(outside a limit) |
#' | `fault_coverage` | P(fail given faulty) |
#'
#' **A table** is counted, with exact binomial (Clopper-Pearson) intervals. That takes about ten
#' million rows to measure 10 ppm; with fewer, use [fit_copula()] first.
#'
#' **A joint model** is integrated, to about 0.1% however rare the event, or counted on `n`
#' simulated instances that are never stored. If the model was fitted, the interval includes the
#' error of the fit: see [anatest-intervals].
#'
#' A metric whose condition never holds, such as test escape when nothing passes, is `NA` with the
#' interval 0 to 1. An upper bound is zero only if the plan itself rules the event out.
#'
#' @param x The evidence: a data frame or matrix with a row for each instance, a `joint_model`, or
#'   another object whose help page gives a method.
#' @param plan A [test_plan()].
#' @param ... Passed to methods. Among them may be `group`, the name of a column that labels wafers,
#'   lots or sites, as in [fit_copula()]. It serves a table, and a fit that kept those labels.
#' @param level Number between 0 and 1: the confidence level of the intervals.
#' @param missing String: what to do with a row when a missing value leaves it open whether the
#'   instance is good or passes. `"drop"` leaves it out of the metrics that need that outcome, with
#'   a warning; `"fail"` takes the missing value to be out of bounds. A row that another value puts
#'   out of bounds always counts.
#' @return A `test_metrics`: a list with `metrics`, `plan`, `level`, `method`, `simulations` and
#'   `diagnostics`, which holds the `verdict` (`"supported"`, `"caution"` or `"unsupported"`) and
#'   the [`notes`][anatest-notes] behind it. It prints in ppm, with the digits that its interval
#'   supports; `summary()` adds the diagnostics and `plot()` draws the intervals. `as.data.frame()`
#'   has columns `metric`, `estimate`, `lower` and `upper`, as probabilities.
#' @seealso [trade_off()] and [set_limits()] to choose the limits; [anatest-combinations] for what
#'   each kind of evidence takes.
#' @examples
#' truth <- normal_process(c(gain = 18, bit = 0.4), c(0.25, 0.05), cor = 0.9)
#' plan <- test_plan(list(gain = at_least(17)), list(bit = at_least(0.22)))
#' test_metrics(truth, plan)
#' test_metrics(simulate(truth, 1e6, seed = 1), plan)
#' @export
test_metrics <- function(x, plan, ..., level = 0.95) {
  check_class(plan, "test_plan")
  # The methods are the second step of the path (metrics-path.R), and get its plain plan.
  evidence <- if (!inherits(plan, "plain_plan")) evidence_rows(x)
  if (is.null(evidence)) UseMethod("test_metrics")
  answer(ask(evidence, plan, ..., level = check_number(level, 0, 1, open = TRUE)))
}

#' @export
test_metrics.default <- function(x, plan, ..., level = 0.95) {
  stop_argument(x, "a table of instances or a model, such as fit_copula() returns", "x")
}

# Make the draft of a result, which `answer()` finishes.
# `metrics`: matrix with a row for each of `metric_names`, and columns estimate, lower, upper.
# `method`: how the numbers were reached, shown when printing.
# `simulations`: the number of circuit simulations or measured parts behind them.
# `basis`: the facts that the checks need, as a list:
# - `missing`: the rule for missing values, and `rates`: a function from a rule to the estimates.
# - `rows`: those behind the estimates, if they are not just the evidence's own, and the number
#   that are `dropped`, if the rule alone does not say.
# - `alone`: does the draft rest on the evidence's plain sample and no other runs?
# - `counted`: the metrics whose estimates are counts. `idle`: the columns that cannot matter.
# - `remarks`: a function from the checked result to further notes.
# `...`: further diagnostics, by name. `summary()` prints those that are data frames.
new_test_metrics <- function(metrics, plan, level, method, simulations, basis, notes = NULL, ...) {
  new_object(
    "test_metrics",
    metrics = settled_metrics(metrics, plan), plan = plan, level = level, method = method,
    simulations = simulations, basis = basis,
    diagnostics = list(verdict = NA_character_, notes = rbind(note(), notes), ...)
  )
}

# The table of some metrics, with what the plan alone decides filled in.
settled_metrics <- function(metrics, plan) {
  metrics <- metric_intervals(metrics[, 1], metrics[, 2], metrics[, 3])
  undefined <- is.na(metrics[, "estimate"])
  metrics[undefined, ] <- rep(c(NA, 0, 1), each = sum(undefined))
  metrics[, "upper"] <- pmax(metrics[, "upper"], .Machine$double.xmin)
  certain <- plan_certainties(plan)
  metrics[names(certain), ] <- certain
  metrics_table(metrics)
}

# A result with other numbers and further notes. What the plan fixes stays, and so does what is
# undefined.
revise_metrics <- function(result, metrics, ...) {
  kept <- result_intervals(result)
  open <- open_metrics(result$plan, metric_names[!is.na(kept[, "estimate"])])
  kept[open, ] <- metrics[open, ]
  result$metrics <- metrics_table(kept)
  add_notes(result, ...)
}

add_notes <- function(result, ...) {
  notes <- Filter(NROW, list(...))
  if (length(notes) > 0) {
    result$diagnostics$notes <- do.call(rbind, c(list(result$diagnostics$notes), notes))
  }
  result
}

#' @export
evidence_rows.test_metrics <- function(x) { # nolint: object_name_linter.
  new_evidence(x, units = plan_units(x$plan))
}

# The metrics that a plan fixes whatever the circuit does.
plan_certainties <- function(plan) {
  erring <- erring_measures(plan)
  implies <- function(given, wanted) {
    # A reading says nothing for certain of the true value, nor that of the reading.
    given[erring] <- NULL
    all(vapply(names(wanted), function(column) {
      bound <- given[[column]] %||% c(-Inf, Inf)
      bound[1] >= wanted[[column]][1] && bound[2] <= wanted[[column]][2]
    }, TRUE))
  }
  never_faulty <- implies(list(), plan$specs)
  never_fails <- implies(list(), plan$limits)
  never_escapes <- implies(plan$limits, plan$specs)
  c(
    numeric(),
    test_escape = if (never_escapes) 0,
    yield_loss = if (implies(plan$specs, plan$limits)) 0,
    faulty = if (never_faulty) 0,
    failing = if (never_fails) 0,
    fault_coverage = if (never_faulty) NULL else if (never_fails) 0 else if (never_escapes) 1
  )
}

#' @export
as.data.frame.test_metrics <- function(x, ...) {
  x$metrics
}

# The metrics, of some that are asked for, that the plan alone does not fix.
open_metrics <- function(plan, asked = metric_names) {
  setdiff(asked, names(plan_certainties(plan)))
}

# With fewer events than this, a count does not measure its metric.
fewest_counted <- 10

# Say when a count is too small to measure its metric; `advice` is the next step.
few_events_note <- function(counts, plan, advice) {
  open <- open_metrics(plan, main_metrics)
  few <- open[counts$events[open] < fewest_counted & counts$out_of[open] > 0]
  if (length(few) > 0) {
    what <- c(test_escape = "escapes:", yield_loss = "good instances that fail:")
    note("caution", id = "few_events", sprintf(
      "Few events were counted (%s), so go by the interval, not the estimate. %s",
      paste(what[few], signif(counts$events[few], 2), collapse = "; "), advice
    ))
  }
}

# The result of `metric_intervals()` as users get it.
metrics_table <- function(metrics) {
  column <- function(end) unname(metrics[, end])
  list2DF(list(
    metric = metric_names, estimate = column(1), lower = column(2), upper = column(3)
  ))
}

# The same the other way, from a `test_metrics`.
result_intervals <- function(result) {
  metric_intervals(result$metrics$estimate, result$metrics$lower, result$metrics$upper)
}
