# The error of a fit, carried into the metrics. The method is described in ?"anatest-intervals".

# No fit to data vouches for less than this.
least_fitted_upper <- 1e-12

# The number of draws of a fit. There are fewer for a very wide plan, where each costs more, and for
# the points of a sweep, which share them.
fit_draws <- c(usual = 1000, fewer = 250)

# What the error of a fit does to a plan.
# `outcomes`: the four of the main population. `exact`: the metrics, as if the fit had no error.
# Returns those, with the draws of the bounds' `scores` and of the metrics (`draws`), the `ends` of
# the latter, the diagnostics of the `bounds`, and the `bias` of each metric.
fit_uncertainty <- function(setting, outcomes, exact, level) {
  scores <- draw_bound_scores(setting)
  main <- call_core(cpp_draw_outcomes(setting$copula, scores, runtime("Intervals")))
  draws <- outcome_metrics(draw_own_population(main, setting))
  bounds <- bound_diagnostics(setting, scores, level)
  list(
    exact = exact, scores = scores, draws = draws, ends = draw_intervals(draws, level),
    bounds = bounds, bias = bias_of_sums(outcomes, main, bounds, scores, setting$own)
  )
}

add_fit_error <- function(result, setting, doubt) {
  revise_metrics(result, widen_to(doubt$exact, doubt$ends))
}

# Plausible normal scores of the plan's bounds.
# Returns matrix with a row for each element of `setting$scores` and a column for each draw.
draw_bound_scores <- function(setting) {
  weights <- tail_weights(setting)
  do.call(rbind, lapply(seq_along(setting$columns), function(j) {
    margin_scores(
      setting$model$margins[[setting$columns[j]]], setting$bounds[, j], setting$scores[, j],
      weights[, 2 * j - 1:0], sum(is.finite(setting$bounds))
    )
  }))
}

# How heavy each tail is in each draw, as evenly spread probabilities.
# Columns that move together have fits that err together, since the same few extreme rows shape
# both tails. The power of eight follows the correlation of the higher moments of normal columns.
# Returns matrix with a row for each draw, and a lower and an upper column for each plan column.
tail_weights <- function(setting) {
  draws <- setting$draws
  tau <- setting$model$copula$fit$tau[setting$columns, setting$columns]
  cor <- sin(pi / 2 * as.matrix(tau %||% diag(length(setting$columns))))
  # Each column's main tail comes first, so that negating a column leaves its draws as they are.
  upper_first <- apply(setting$scores, 2, function(z) z[which.min(abs(z))] > 0)
  sides <- c(rbind(2 * upper_first - 1, 1 - 2 * upper_first))
  coupling <- ((1 + kronecker(cor, matrix(1, 2, 2)) * outer(sides, sides)) / 2)^8
  spectrum <- eigen(coupling, symmetric = TRUE)
  root <- spectrum$vectors %*% (sqrt(pmax(spectrum$values, 0)) * t(spectrum$vectors))
  z <- draw_normals(draws, ncol(root), seed = 1) %*% root
  z <- z[, order(rep(seq_along(upper_first), each = 2), sides)]
  (apply(z, 2, rank, ties.method = "first") - 0.5) / draws
}

# Plausible normal scores of one column's bounds.
# `bounds`, `scores`: the four bounds and their scores under the fit.
# `plan_size`: the number of bounds in the whole plan.
# Returns matrix with a row for each bound and a column for each draw.
margin_scores <- function(margin, bounds, scores, weights, plan_size) {
  result <- matrix(scores, 4, nrow(weights))
  finite <- which(is.finite(bounds))
  if (is.null(margin$fit) || length(finite) == 0) {
    return(result)
  }
  # Which tail a bound is in, 1 or 2, whether it is a lower or an upper bound.
  tail <- 1 + (scores > 0)
  if (!is.null(margin$fit$draws)) {
    # One law gives all four scores. The laws are ordered by the bound that cuts off most.
    drawn <- lapply(bounds[finite], function(bound) cpp_law_scores(margin$fit$draws, bound))
    first <- which.min(abs(scores[finite]))
    side <- tail[finite[first]]
    chosen <- at_shares(order(c(1, -1)[side] * drawn[[first]]), weights[, side])
    result[finite, ] <- do.call(rbind, drawn)[, chosen]
    return(result)
  }
  for (i in finite) {
    outward <- c(-1, 1)[tail[i]]
    result[i, ] <- outward * tail_scores(
      margin, tail[i], bounds[i], abs(scores[i]), weights[, tail[i]], plan_size
    )
  }
  result
}

# Does an averaged fit speak for a bound?
# `score`: the bound's distance from the median, as a normal score.
tail_covers <- function(tail, score) {
  isTRUE(tail$adequate) && stats::pnorm(-score) < tail$share / 1.5
}

# Plausible outward scores of one bound, falling as the tail's weight rises.
# `side`: 1 for the lower tail, 2 for the upper.
tail_scores <- function(margin, side, bound, score, weights, plan_size) {
  tail <- margin$fit$tails[[side]]
  if (tail_covers(tail, score)) {
    y <- c(-1, 1)[side] * (bound - margin$parameters[["location"]]) / margin$parameters[["scale"]]
    scores <- at_shares(sort(cpp_law_scores(tail$draws, y), decreasing = TRUE), weights)
    return(with_edge(scores, margin, side, bound, weights, plan_size))
  }
  # With no law to go by, the doubt is that of counting the rows beyond the bound.
  n <- margin$fit$n
  beyond <- n * stats::pnorm(-score)
  upper <- weights > 0.5
  -stats::qnorm(stats::qbeta(weights, beyond + upper, n - beyond + !upper))
}

# Where a named family ends short of a bound, nothing but the count of the rows limits the metrics.
past_end_points <- function(result, setting, doubt) {
  metrics <- result_intervals(result)
  if (any(is.finite(setting$bounds) & is.infinite(setting$scores))) {
    empty <- which(metrics[, "upper"] <= .Machine$double.xmin)
    metrics[empty, "upper"] <- exact_share(0, fitted_rows(setting$model), result$level)[3]
  }
  metrics[, "upper"] <- pmax(metrics[, "upper"], least_fitted_upper)
  revise_metrics(result, metrics)
}

# The central range of each metric's draws.
# `draws`: matrix with a column for each metric, `NaN` where it is undefined.
# Returns matrix with a row for each metric and its two ends.
draw_intervals <- function(draws, level) {
  end <- function(undefined, p) {
    apply(replace(draws, is.na(draws), undefined), 2, stats::quantile, p, type = 6)
  }
  cbind(lower = end(0, (1 - level) / 2), upper = end(1, (1 + level) / 2))
}
