#' @rdname fit_tails
#' @export
test_metrics.tail_model <- function(x, plan, ..., level = 0.95, # nolint: object_name_linter.
                                    method = x$method, missing = "drop") {
  check_no_dots(...)
  settled <- settle_tails(x, plan, method, missing)
  parts <- estimate_tail_metrics(settled, plan, method, level)
  values <- do.call(rbind, lapply(parts, `[[`, "value"))
  basis <- list(
    missing = missing,
    rates = function(missing) tail_rates(settle_tails(x, plan, method, missing), plan, method),
    rows = if (settled$second_run) rbind(x$first[!x$is_extreme, , drop = FALSE], x$extremes),
    # The tau rule is there to be retraced, bias and all.
    alone = !settled$second_run && x$dependence != "tau"
  )
  new_test_metrics(
    rbind(values, tail_coverage(settled, plan, values[, 1], level)), plan, level,
    paste0(tail_methods[[method]], ", from ", describe_runs(x)), x$simulations, basis,
    rbind(settled$notes, metric_notes(parts)),
    factors = factor_table(parts), fitted_tails = margin_table(parts)
  )
}

# Give a model the rule for missing values, as its field `missing`.
settle_tails <- function(x, plan, method, missing) {
  check_choice(method, names(tail_methods))
  x$missing <- check_missing(missing)
  x$notes <- stored_notes(x$notes)
  has_failed <- function(rows) any(failed_rows(rows, plan_columns(plan), missing))
  if (x$second_run && (has_failed(x$first) || has_failed(x$extremes))) {
    x$second_run <- FALSE
    x$notes <- rbind(x$notes, note(
      "caution", id = "first_run_only", "Thresholds do not select runs with missing values, so only
      the first run is used. Mend those runs if you can."
    ))
  }
  x
}

# Estimate the four metrics that are probabilities of crossing a bound.
# `faulty`: that metric's result, if it is known already.
# Returns a list of the results of `estimate_tail()`, named for the metrics.
estimate_tail_metrics <- function(x, plan, method, level, faulty = NULL) {
  estimate <- function(bounds, given = list()) {
    with_imported(estimate_tail(x, bounds, given, method, level), x, given, method)
  }
  parts <- list(faulty = faulty %||% estimate(plan$specs), failing = estimate(plan$limits))
  # Separate fits must not make more instances escape than are faulty, nor lose more than fail.
  capped <- function(part, own, other) {
    most <- parts[[own]]$value[1] / (1 - parts[[other]]$value[1])
    if (isTRUE(part$value[1] > most)) part$value <- cover_interval(rep(most, 3), part$value)
    part
  }
  c(
    list(
      test_escape = capped(estimate(plan$specs, plan$limits), "faulty", "failing"),
      yield_loss = capped(estimate(plan$limits, plan$specs), "failing", "faulty")
    ),
    parts
  )
}

# The estimates alone.
tail_rates <- function(x, plan, method, faulty = NULL) {
  vapply(estimate_tail_metrics(x, plan, method, NULL, faulty), function(part) part$value[1], 0)
}

# Fault coverage, with the interval of the faulty instances that were seen.
tail_coverage <- function(x, plan, rates, level) {
  rows <- if (tail_evidence(x, sides_by_tail(plan$specs))$second_run) x$extremes else x$first
  counts <- lapply(metric_counts(tally_plan(rows, plan, x$missing)), `[[`, "fault_coverage")
  escaping <- rates[["test_escape"]] * (1 - rates[["failing"]]) / rates[["faulty"]]
  counted <- exact_share(counts$events, counts$out_of, level)
  estimate <- if (counts$out_of >= 20) counted[1] else max(0, 1 - escaping)
  cover_interval(rep(estimate, 3), counted)
}

# Each note once, under the names of the metrics that it concerns.
metric_notes <- function(parts) {
  notes <- lapply(parts, `[[`, "notes")
  distinct <- unique(do.call(rbind, c(list(note()), unname(notes))))
  concerned <- vapply(distinct$text, function(text) {
    toString(metric_labels[names(Filter(function(own) text %in% own$text, notes))])
  }, "", USE.NAMES = FALSE)
  note(distinct$verdict, sprintf("%s: %s", concerned, distinct$text), distinct$id)
}

# The two factors of each metric.
factor_table <- function(parts) {
  estimates <- function(name) vapply(unname(parts), function(part) c(part[[name]], NA_real_)[1], 0)
  list2DF(list(
    metric = names(parts), extreme = estimates("extreme"), crossing = estimates("crossing")
  ))
}

# The law fitted to each side, for each metric.
# Returns a data frame, or `NULL` when everything was counted.
margin_table <- function(parts) {
  rows <- lapply(names(parts), function(metric) {
    margins <- as.list(parts[[metric]]$margins)
    lapply(unname(margins[is_fitted(margins)]), function(margin) {
      list2DF(list(
        metric = metric, column = margin$column, tail = margin$side,
        start = side_sign(margin) * margin$start, exceedances = length(margin$excesses),
        scale = margin$fit$scale, shape = margin$fit$shape, beyond = margin$beyond
      ))
    })
  })
  do.call(rbind, unlist(rows, recursive = FALSE))
}

#' @export
limit_problem.tail_model <- function(x, plan, ..., level = 0.95, # nolint: object_name_linter.
                                     method = x$method, missing = "drop") {
  check_no_dots(...)
  metrics <- function(plan) test_metrics(x, plan, level = level, method = method, missing = missing)
  settled <- settle_tails(x, plan, method, missing)
  untested <- replace(plan, "limits", list(list()))
  faulty <- estimate_tail_metrics(settled, untested, method, NULL)$faulty
  curves <- lapply(stats::setNames(nm = names(plan$limits)), quantile_curve, x = x)
  new_limit_problem(
    value = function(column, score) curves[[column]](score),
    rates = function(plan) tail_rates(settled, plan, method, faulty),
    metrics = metrics, widest = 6, tightest = -2, smooth = FALSE, rough = TRUE
  )
}

# A column's quantile as a function of the normal score, straight beyond the data.
quantile_curve <- function(column, x) {
  values <- x$first[[column]]
  weights <- rep(1, length(values))
  if (x$second_run) {
    counts <- c(sum(!x$is_extreme), nrow(x$extremes))
    values <- c(values[!x$is_extreme], x$extremes[[column]])
    weights <- rep(c(1 - x$share$estimate, x$share$estimate) / counts, counts)
  }
  scale <- quantile_scale(values, weights)
  if (length(scale$value) < 2) {
    stop_anatest("column", "Column {.val {column}} has too few finite values to place a limit on.")
  }
  within <- smooth_quantile(scale)
  reach <- range(scale$score)
  slope <- diff(range(scale$value)) / diff(reach)
  function(score) within(score) + slope * (score - min(max(score, reach[1]), reach[2]))
}

#' @name anatest-notes
#' @section Tail models:
#' * `bound_in_body`: A bound is not beyond its threshold, so the first run is counted.
#' * `side_not_selected`: The second run was not selected on some side of the plan, and cannot speak
#'   for it.
#' * `side_counted`: No generalised Pareto distribution could be fitted to a side, which is counted
#'   instead.
#' * `tail_extrapolated`: A bound lies past the most extreme instance, or past the end of the fitted
#'   tail.
#' * `first_run_only`: Under `missing = "fail"`, runs with missing values are faults that no
#'   threshold selects, so the second run is not used.
#' * `tau_rule`: The dependence came from Kendall's tau, which overstates a weak one.
#' * `fair_extremes_assumed`: The second run is taken to be a fair sample of what lies beyond the
#'   thresholds.
#' * `unfair_extremes`: The second run differs from the first run's own extremes.
NULL
