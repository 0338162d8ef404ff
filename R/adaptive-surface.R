# A surface is a Gaussian process over the features: a trend, a Matern process and noise. Its fields
# are those of `Surface` in the core, with
#   variance   of the Matern process, which is the unit of `nugget` and `prior`;
#   nugget     the variance of each run's noise;
#   noise      a table from the surface's level to the deviation of the noise there;
#   trust      the factor by which fresh runs have shown its deviations to be too small.

most_tuning_runs <- 384
least_tuning_runs <- 12

#' Fit a surface to values of about unit spread
#' @param x Numeric matrix of features.
#' @param y Numeric vector.
#' @param owners From `feature_owners()`.
#' @param start `NULL`, or the `logs` of an earlier surface of the same output.
#' @noRd
fit_surface <- function(x, y, owners, start = NULL) {
  if (length(y) < least_tuning_runs) {
    return(vague_surface(x, y, owners))
  }
  trend <- screen_trend(x, y, owners)
  design <- cpp_trend_design(x, trend$terms)
  # With many parameters, weak effects show only once the Matern process has taken the bends.
  for (pass in seq_len(if (max(owners) > most_in_kernel) 2 else 1)) {
    kernel <- tune_kernel(design, y, trend, owners, start)
    start <- kernel$logs
    points <- t(design %*% kernel$projection)
    white <- cpp_whiten_runs(points, rep(kernel$nugget, length(y)), design, y, silent_runtime())
    trend <- shrink_trend(white$design, white$y, trend$terms, owners)
  }
  used <- trend$prior > 0 | rowSums(kernel$projection != 0) > 0
  white$design <- white$design[, used, drop = FALSE]
  surface <- list(
    terms = trend$terms[used, , drop = FALSE], prior = pmax(trend$prior[used], 1e-30),
    projection = kernel$projection[used, , drop = FALSE], points = points, logs = kernel$logs,
    y = y, nugget = rep(kernel$nugget, length(y)), variance = trend$noise, trust = 1
  )
  with_noise_table(condition_surface(surface, x, white))
}

#' Choose the coordinates of the Matern process, their relevance, and the noise
#' @param design Numeric matrix with a column for each term of `trend`.
#' @param trend From `shrink_trend()`.
#' @inheritParams fit_surface
#' @return A list: `projection`, `nugget`, and `logs`, by name, for a later start.
#' @noRd
tune_kernel <- function(design, y, trend, owners, start) {
  projection <- kernel_coordinates(trend, owners)
  rows <- unique(round(seq(1, length(y), length.out = most_tuning_runs)))
  free <- largest_terms(trend, min(48, length(rows) %/% 4))
  design <- design[rows, , drop = FALSE]
  rest <- y[rows] - drop(design %*% replace(trend$coefficient, free, 0))
  logs <- c(rep(-1 - log(ncol(projection)) / 2, ncol(projection)), -4)
  names(logs) <- c(colnames(projection), "noise")
  # The likelihood is flat where a coordinate or the noise has been switched off, so a start that
  # stayed there could never switch it on again.
  known <- intersect(names(logs), names(start))
  logs[known] <- pmax(start[known], ifelse(known == "noise", -12, -4))
  tuned <- cpp_tune_kernel(
    t(design %*% projection), design[, free, drop = FALSE], rest, logs, silent_runtime()
  )
  relevance <- exp(utils::head(tuned$logs, -1))
  list(
    projection = sweep(projection, 2, relevance, `*`), nugget = tuned$noise,
    logs = stats::setNames(tuned$logs, names(logs))
  )
}

#' The coordinates of the Matern process, as combinations of a trend's terms
#'
#' They are the scores of all parameters, or else those of the weightiest and the trend itself, along
#' which an output of many small effects may bend.
#' @inheritParams tune_kernel
#' @return Numeric matrix with a row for each term.
#' @noRd
kernel_coordinates <- function(trend, owners) {
  screened <- max(owners) > most_in_kernel
  chosen <- if (screened) strong_parameters(trend, owners) else unique(owners)
  coordinates <- score_coordinates(trend$terms, utils::head(chosen, most_in_kernel))
  slope <- replace(trend$coefficient, 1, 0)
  if (screened) cbind(coordinates, trend = slope / max(sqrt(sum(slope^2)), 1e-12)) else coordinates
}

#' Some scores as combinations of terms
#' @param terms Terms.
#' @param chosen Integer vector of parameters.
#' @noRd
score_coordinates <- function(terms, chosen) {
  coordinates <- outer(terms[, 1], chosen, `==`) * (terms[, 2] == 0)
  colnames(coordinates) <- chosen
  coordinates
}

#' A surface through a handful of values, which claims little away from them
#' @inheritParams fit_surface
#' @noRd
vague_surface <- function(x, y, owners) {
  terms <- trend_terms(owners, NULL)[seq_len(max(owners) + 1), , drop = FALSE]
  projection <- score_coordinates(terms, unique(owners)) / (2 * sqrt(max(owners)))
  surface <- list(
    terms = terms, prior = c(1e6, rep(0.1 / max(owners), max(owners))), projection = projection,
    points = t(cpp_trend_design(x, terms) %*% projection), y = y, nugget = rep(1e-6, length(y)),
    variance = 1, trust = 1, noise = constant_noise(0, 1)
  )
  condition_surface(surface, x)
}

#' Give a surface its weights, and the factor that its variances need
#'
#' The factor is large and quickly made again, so saved surfaces go without it.
#' @param surface A surface.
#' @param x Numeric matrix: the features of its runs.
#' @param white The result of `cpp_whiten_runs()`, if it is at hand.
#' @noRd
condition_surface <- function(surface, x, white = NULL) {
  white <- white %||% cpp_whiten_runs(
    surface$points, surface$nugget, cpp_trend_design(x, surface$terms), surface$y, silent_runtime()
  )
  given <- cpp_condition(white$factor, white$design, white$y, surface$prior, silent_runtime())
  replace(surface, names(given), given)
}

#' Each run's error when the others predict it, in deviations
#' @param surface A surface.
#' @noRd
left_out_errors <- function(surface) {
  surface$weight / sqrt(surface$precision * surface$variance)
}

#' A table of noise that is the same at every level
#' @param deviation Number.
#' @param runs Number of runs that it rests on.
#' @noRd
constant_noise <- function(deviation, runs) {
  list(level = c(-1, 1), deviation = rep(deviation, 2), runs = runs)
}

#' Measure a surface's noise, at each level if it clearly differs between them
#' @param surface A surface.
#' @noRd
with_noise_table <- function(surface) {
  n <- length(surface$y)
  bins <- min(max(n %/% 60, 1), 6)
  deviation <- sqrt(surface$variance * surface$nugget[1])
  surface$noise <- constant_noise(deviation, n / bins)
  level <- surface$y - surface$weight / surface$precision
  bin <- ceiling(rank(level, ties.method = "first") * bins / n)
  squares <- c(tapply(left_out_errors(surface)^2, bin, mean))
  bartlett <- n * (log(mean(squares)) - mean(log(squares)))
  if (bins > 1 && isTRUE(bartlett > stats::qchisq(0.95, bins - 1))) {
    surface$noise$level <- c(tapply(level, bin, stats::median)) + 1e-9 * seq_len(bins)
    surface$noise$deviation <- deviation * sqrt(squares)
  }
  surface
}

#' The deviation of a surface's noise at some levels
#' @param surface A surface.
#' @param level Numeric vector.
#' @noRd
noise_at <- function(surface, level) {
  table <- surface$noise
  if (all(table$deviation == table$deviation[1])) {
    return(rep(table$deviation[1], length(level)))
  }
  stats::approx(table$level, table$deviation, level, rule = 2, ties = "ordered")$y
}

#' A surface's mean at some instances, or how unsure of it the runs leave us
#' @param surface A surface.
#' @param x Numeric matrix of features.
#' @param what String: "mean", "variance" or "covariance".
#' @noRd
surface_at <- function(surface, x, what = "mean") {
  value <- cpp_surface(surface, x, what, silent_runtime())
  if (what == "mean") value else surface$trust^2 * surface$variance * value
}
