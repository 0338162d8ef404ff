# Setting limits with a surrogate. The search tries thousands of limits, too many to retrain for. So
# classifiers are trained for a ladder of values of each measure, an instance's value is
# interpolated between the rungs that it falls between, and the search runs on a weighted sample of
# those values. Whatever is reported comes from classifiers trained for the limits themselves.

#' @export
limit_problem.surrogate <- function(x, plan, ..., # nolint: object_name_linter.
                                    missing = x$missing) {
  require_columns(plan_columns(plan), names(x$runs), "runs")
  x <- with_missing_rule(x, check_missing(missing))
  ladders <- lapply(rlang::set_names(names(plan$limits)), learn_ladder, surrogate = x)
  specified <- learn_plan(x, test_plan(plan$specs))
  x$classifiers <- c(x$classifiers, specified$classifiers)
  sample <- ladder_sample(specified, ladders)
  problem <- sample_limit_problem(
    sample, plan, missing, function(plan) test_metrics(x, plan, ...),
    ends = lapply(ladders, function(ladder) range(ladder_bounds(ladder))), rough = TRUE,
    faulty = sample$faulty
  )
  # Classifiers that are trained again move an estimate this much. To meet a goal more closely would
  # only pick a lucky one.
  c(problem, jitter = 0.1)
}

# Classifiers of a measure exceeding each of a ladder of values, as far out as the runs allow.
# Returns a list from `learn_side()`, in increasing order of bound.
learn_ladder <- function(column, surrogate) {
  surrogate$missing <- "drop"
  values <- sort(utils::head(surrogate$runs[[column]], surrogate$design$runs))
  values <- values[is.finite(values)]
  reach <- -stats::qnorm(min((few_runs + 1) / length(values), 0.25))
  shares <- stats::pnorm(seq(-reach, reach, length.out = 11))
  bounds <- unique(stats::quantile(values, shares, names = FALSE))
  bounds <- bounds[which(bounds < max(values, -Inf))]
  if (length(bounds) < 2) {
    stop_anatest("column", "{.val {column}} takes too few distinct values to set limits on it.")
  }
  alike <- Find(function(old) old$column == column && !is.null(old$best), surrogate$classifiers)
  rung <- function(bound, learner) {
    learn_side(surrogate, list(column = column, side = "upper", bound = bound), learner)
  }
  best <- alike$best %||% rung(bounds[ceiling(0.8 * length(bounds))], surrogate$learner)$best
  lapply(bounds, rung, narrow_learner(surrogate$learner, best, 0))
}

# The values at the rungs.
ladder_bounds <- function(ladder) {
  vapply(ladder, `[[`, 0, "bound")
}

# A weighted sample that reaches the faulty instances and the outer rungs.
# `surrogate`: a `surrogate` with classifiers for the specifications alone.
# Returns a `weighted_sample()` of the measures, with the flags `faulty`.
ladder_sample <- function(surrogate, ladders) {
  specs <- surrogate$classifiers
  outer <- lapply(ladders, function(ladder) {
    ladder[pmin(pmax(c(1, 3, length(ladder) - c(2, 0)), 1), length(ladder))]
  })
  sign <- c(rep(1, length(specs)), rep(c(-1, -1, 1, 1), length(ladders)))
  events <- function(scores) sweep(scores, 2, sign, `*`) > 0
  proposal <- propose_for(surrogate, c(specs, unlist(outer, FALSE)), surrogate$seed, events)
  sample <- score_sample(surrogate, c(specs, unlist(ladders, FALSE)), proposal, 5e4, surrogate$seed)
  owner <- rep(0:length(ladders), c(length(specs), lengths(ladders)))
  values <- Map(function(ladder, k) {
    ladder_values(surrogate, ladder, sample$scores[, owner == k, drop = FALSE])
  }, ladders, seq_along(ladders))
  # A measure that is specified too is judged by its own values, or the classifiers' disagreement
  # would pass for instances between its limit and its specification.
  values <- list2DF(values)
  others <- which(!vapply(specs, `[[`, "", "column") %in% names(values))
  measured <- surrogate$plan$specs[names(surrogate$plan$specs) %in% names(values)]
  faulty <- rowSums(sample$scores[, others, drop = FALSE] > 0) > 0
  faulty <- faulty | !within_bounds(values, measured)
  c(weighted_sample(values, sample$weight / sum(sample$weight)), list(faulty = faulty))
}

# A measure's value for each instance, from its scores on a ladder.
ladder_values <- function(surrogate, ladder, scores) {
  # Scores become distances in the measure's units by matching the runs' quantiles of the two.
  measured <- surrogate$runs[[ladder[[1]]$column]]
  runs <- surrogate$runs[is.finite(measured), ]
  measured <- sort(measured[is.finite(measured)])
  of_runs <- side_scores(surrogate, runs, ladder)
  distance <- vapply(seq_along(ladder), function(k) {
    value <- stats::approxfun(sort(of_runs[, k]), measured, rule = 2, ties = "ordered")
    abs(value(scores[, k]) - value(0))
  }, scores[, 1])
  bounds <- ladder_bounds(ladder)
  passed <- rowSums(scores > 0)
  below <- pmax(passed, 1)
  above <- pmin(passed + 1, length(bounds))
  from <- distance[cbind(seq_along(passed), below)]
  to <- distance[cbind(seq_along(passed), above)]
  step <- ifelse(from > 0, from / (from + to), 0) * (bounds[above] - bounds[below])
  bounds[below] + step + from * ((passed == length(bounds)) - (passed == 0))
}
