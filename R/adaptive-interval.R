# Estimates and intervals from a learnt model. The estimate is the rate of the model's best guess.
# The interval comes from drawing whole surfaces that fit the runs, and counting again under each.

path_count <- 400
doubt_count <- 512
# The surfaces are drawn with their kernels taken as known; this factor allows for their error.
path_margin <- 1.25

#' What the surfaces that fit the runs would add to the probability of each outcome
#' @inheritParams candidate_stakes
#' @param doubt From `doubtful_candidates()`.
#' @param seed From `draw_seed()`.
#' @return Matrix with a row for each draw, and five columns.
#' @noRd
outcome_changes <- function(model, candidates, doubt, plan, seed) {
  if (length(doubt$rows) == 0) {
    return(matrix(0, path_count, 5))
  }
  guess <- candidates$levels[doubt$rows, , drop = FALSE]
  levels <- vapply(seq_along(model$surfaces), function(s) {
    shared <- cbind(candidates$noise_error[doubt$rows, s], candidates$misfit[doubt$rows, s])
    covariance <- doubt$covariances[[s]] + tcrossprod(shared)
    c(guess[, s] + cpp_draw_paths(covariance, path_count, seed + 20 + s, silent_runtime()))
  }, numeric(nrow(guess) * path_count))
  drawn <- matrix(level_outcomes(model, levels, plan), nrow(guess))
  guessed <- level_outcomes(model, guess, plan)
  vapply(1:5, function(code) {
    drop(doubt$weight %*% (drawn == code)) - sum(doubt$weight[guessed == code])
  }, numeric(path_count))
}

#' The metrics with their intervals
#' @param shares From `outcome_shares()`.
#' @param changes From `outcome_changes()`.
#' @param level Number.
#' @param widen Number, at least 1: how much fresh runs say that the changes must be widened.
#' @param drift Numbers: for each outcome, a further relative deviation.
#' @param seed From `draw_seed()`.
#' @return Matrix for `new_test_metrics()`.
#' @noRd
doubtful_metrics <- function(shares, changes, level, seed, widen = 1, drift = 0) {
  share <- shares$share[1:4]
  spread <- sqrt(shares$variance[1:4] + (rep_len(drift, 5)[1:4] * share)^2)
  normals <- draw_normals(path_count, 4, seed + 11)
  drawn <- pmax(t(share + widen * t(changes[, 1:4]) + spread * t(normals)), 0)
  guess <- outcome_metrics(share)[1, ]
  marks <- apply(outcome_metrics(drawn), 2, stats::quantile, c(0.025, 0.1, 0.9, 0.975), TRUE, FALSE)
  # Too few surfaces are drawn to read off any level, so each level scales this one.
  stretch <- path_margin * stats::qnorm((1 + level) / 2) / stats::qnorm(0.975)
  lower <- guess * pmin(marks[1, ] / guess, 1, na.rm = TRUE)^stretch
  above <- pmax(marks[4, ] - guess, 0, na.rm = TRUE)
  upper <- guess + above * stretch * pmin(1 + above / guess, 10, na.rm = TRUE)^((stretch - 1) / 2)
  # The best guess is smoother than any surface that fits, and may have fewer rare instances than
  # nearly all of them.
  estimate <- ifelse(guess > 0, pmin(pmax(guess, marks[2, ]), marks[3, ], upper), guess)
  cbind(estimate = pmax(estimate, lower), lower, upper = pmin(pmax(upper, 1e-12), 1))
}

#' How far the ends of the intervals of test escape and yield loss are from their estimates
#' @param metrics From `doubtful_metrics()`.
#' @return A number: the larger, as a share of the estimate.
#' @noRd
relative_width <- function(metrics) {
  floor <- max(1e-3 * metrics[3, 1], 1e-10, na.rm = TRUE)
  reach <- pmax(metrics[1:2, 3] - metrics[1:2, 1], metrics[1:2, 1] - metrics[1:2, 2])
  max(reach / (metrics[1:2, 1] + floor), 0, na.rm = TRUE)
}

#' Raise the upper ends for events that no sample, or no run, has reached
#' @inheritParams relative_width
#' @inheritParams doubtful_metrics
#' @inheritParams candidate_stakes
#' @param runs Data frame of parameters and outputs.
#' @noRd
allow_for_unseen <- function(metrics, shares, model, runs, plan) {
  # Escapes or losses may hide among the caught instances: three in as many as were sampled.
  hidden <- rep(3 * shares$share[4] / max(shares$count[4], 100), 2)
  never <- function(bounds) all(within_bounds(runs, bounds), na.rm = TRUE)
  unreached <- c(never(plan$specs), never(plan$limits))
  allowance <- if (any(unreached)) unreached * unreached_rate(model$space, runs) else c(0, 0)
  metrics[1:4, 3] <- pmin(metrics[1:4, 3] + c(hidden, 0, 0) + rep(allowance, 2), 1)
  if (unreached[1]) metrics[c(1, 3), 2] <- 0
  if (unreached[2]) metrics[c(2, 4), 2] <- 0
  if (unreached[1]) metrics[5, 2:3] <- c(0, 1)
  metrics
}

#' The probability of a flat-sided region, in any direction, that three of the runs would be in
#' @param space From `feature_space()`.
#' @inheritParams allow_for_unseen
#' @noRd
unreached_rate <- function(space, runs) {
  d <- length(space$parameters)
  squares <- rowSums(instance_features(space, runs)[, seq_len(d), drop = FALSE]^2)
  distances <- seq(0, 8, by = 0.05)
  hits <- vapply(distances, function(distance) {
    cosine <- distance^2 / pmax(squares, 1e-300)
    sum(stats::pbeta(cosine, 1 / 2, max(d - 1, 1e-3) / 2, lower.tail = FALSE)) / 2
  }, 0)
  min(stats::pnorm(-max(distances[hits >= 3], 0)), 3 / nrow(runs))
}

#' Widen intervals for a doubt that would move the estimates to other values
#' @inheritParams relative_width
#' @param other Numeric vector: those values.
#' @noRd
stretch_towards <- function(metrics, other) {
  gap <- other - metrics[, 1]
  gap[is.na(gap)] <- 0
  reach <- function(end, gap) sqrt((metrics[, end] - metrics[, 1])^2 + pmax(gap, 0)^2)
  cbind(metrics[, 1], pmax(metrics[, 1] - reach(2, -gap), 0), pmin(metrics[, 1] + reach(3, gap), 1))
}
