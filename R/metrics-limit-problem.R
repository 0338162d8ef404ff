# What a kind of evidence tells the search for limits.

# What the search for limits needs to know of some evidence.
limit_problem <- function(x, plan, ...) {
  UseMethod("limit_problem")
}

#' @export
limit_problem.default <- function(x, plan, ...) {
  test_metrics.default(x, plan)
}

# Describe a search for limits.
# `value`: function of a column's name and a normal score: the measure's quantile there.
# `rates`: function of a plan: quick estimates, named by metric.
# `metrics`: function of a sharp plan: its draft.
# `widest`, `tightest`: the range of positions that the evidence can speak for.
# `smooth`: are the rates continuous in the limits? Counts are not.
# `rough`: do `rates` only approximate the estimates of `metrics`, which are costly?
# `noisy_metrics`: function of a plan with `noise`: its `metric_intervals()`, with the error of
# computing them alone, where that can be done more carefully than by `rates`.
# A method may add `sweep`, a cheaper `metrics` for the points of a curve; `jitter`, the share by
# which its estimates vary by chance; and `balance`, a function of a plan and some odds: the limits
# at which a part that only just passes has those of a fault.
new_limit_problem <- function(value, rates, metrics, widest = 8, tightest = -4, smooth = TRUE,
                              rough = FALSE,
                              noisy_metrics = function(plan) metric_intervals(rates(plan))) {
  list(
    value = value, rates = rates, metrics = metrics, widest = widest, tightest = tightest,
    smooth = smooth, rough = rough, noisy_metrics = noisy_metrics
  )
}

# The limit problem of a question's readings, whose `metrics` are finished results. Its `plain` is
# that of the true values. A limit here is the edge of a step of the tester's resolution.
reading_problem <- function(question, sweep = FALSE) {
  tester <- question$tester
  problem <- plain <- plain_problem(question)
  if (sweep) plain$metrics <- plain$sweep %||% plain$metrics
  # The reading's quantile, as if the measure and its noise were both normal.
  problem$value <- function(column, score) {
    values <- plain$value(tester$columns[[column]], score)
    if (tester$sd[[column]] > 0) {
      middle <- plain$value(tester$columns[[column]], 0)
      values <- middle + sign(score) * sqrt((values - middle)^2 + (score * tester$sd[[column]])^2)
    }
    values + tester$bias[[column]]
  }
  problem$rates <- remember(function(plan) plain$rates(plain_plan(tester, plan, rounded = FALSE)))
  problem$draft <- remember(function(plan) {
    own <- plain_plan(tester, plan)
    if (needs_integration(question, own)) noisy_draft(plain, own) else plain$metrics(own)
  })
  blurred <- any(tester$resolution > 0) || needs_integration(question, plain_plan(tester))
  problem$rough <- plain$rough || blurred
  c(problem, list(plain = plain, question = question, blurred = blurred))
}

# A function of one plan that computes each result once.
remember <- function(f) {
  results <- list()
  function(plan) {
    key <- rlang::hash(plan$limits)
    results[[key]] <<- results[[key]] %||% f(plan)
    results[[key]]
  }
}

# The limit problem of a `weighted_sample()` from a model, which is large enough to be smooth.
# `ends`: for each measure, the range of values that the evidence can speak for.
sample_limit_problem <- function(sample, plan, missing, metrics, ends = NULL, rough = FALSE, ...) {
  sample$outputs <- derive(sample$outputs, plan, names(plan$limits))
  tally <- sample_tally(sample, plan, missing, ...)
  scales <- lapply(as.list(sample$outputs)[names(plan$limits)], quantile_scale, sample$weight)
  ends <- ends %||% lapply(scales, function(scale) range(scale$value))
  quantiles <- lapply(scales, smooth_quantile)
  scores_at <- function(scale, values) scale$score[pmax(findInterval(values, scale$value), 1)]
  reach <- Map(scores_at, scales, ends)
  new_limit_problem(
    value = function(column, score) {
      min(max(quantiles[[column]](score), ends[[column]][1]), ends[[column]][2])
    },
    rates = function(plan) tally_rates(tally(plan)), metrics = metrics,
    widest = min(8, max(abs(unlist(reach)))), tightest = -2, rough = rough
  )
}

# The limit problem of a `weighted_sample()` of real runs, whose limits lie on the runs' values.
# `complete`: a function that corrects a tally.
runs_limit_problem <- function(sample, plan, missing, metrics, own = 0.5, complete = identity,
                               widest = NULL, rough = FALSE) {
  tally <- sample_tally(sample, plan, missing)
  scales <- lapply(as.list(sample$outputs)[names(plan$limits)], quantile_scale, sample$weight, own)
  quantiles <- lapply(scales, step_quantile)
  new_limit_problem(
    value = function(column, score) quantiles[[column]](score),
    rates = function(plan) tally_rates(complete(tally(plan))), metrics = metrics,
    widest = widest %||% max(1, abs(unlist(lapply(scales, `[[`, "score"), use.names = FALSE))),
    smooth = FALSE, rough = rough
  )
}
