# A surface is a Gaussian process over the features: a trend, a Matern process and noise. Its fields
# are those of `Surface` in the core, with
#   variance   of the Matern process, which is the unit of `nugget` and `prior`;
#   level      each run's value, and `y`, what is left of that by the `facets`, if any;
#   nugget     the variance of each run's noise;
#   noise      a table from the surface's level to the deviation of the noise there;
#   trust      the factor by which fresh runs have shown its deviations to be too small.

least_tuning_runs <- 12

#' Fit a surface to values of about unit spread
#' @param x Numeric matrix of features.
#' @param y Numeric vector.
#' @param owners From `feature_owners()`.
#' @param start `NULL`, or the `kernel` of an earlier surface of the same output.
#' @param facets `NULL`, or facets to take from the values first.
#' @noRd
fit_surface <- function(x, y, owners, start = NULL, facets = NULL) {
  if (length(y) < least_tuning_runs) {
    return(vague_surface(x, y, owners))
  }
  level <- y
  y <- level - facets_at(facets, x)$height
  trend <- screen_trend(x, y, owners)
  design <- cpp_trend_design(x, trend$terms)
  scores <- x[, unique(owners), drop = FALSE]
  looseness <- run_looseness(scores)
  refit <- function(kernel) {
    projection <- kernel_projection(kernel, trend)
    points <- t(design %*% projection)
    white <- cpp_whiten_runs(points, kernel$nugget * looseness, design, y, silent_runtime())
    trend <- shrink_trend(white$design, white$y, trend$terms, owners)
    list(projection = projection, points = points, white = white, trend = trend)
  }
  # Among many parameters, weak effects show only once a Matern process has taken the bends.
  if (max(owners) > most_in_products) {
    start <- start %||% tune_kernel(design, y, looseness, trend, owners, NULL)
    trend <- refit(start)$trend
  }
  kernel <- tune_kernel(design, y, looseness, trend, owners, start)
  fit <- refit(kernel)
  used <- fit$trend$prior > 0 | rowSums(fit$projection != 0) > 0
  fit$white$design <- fit$white$design[, used, drop = FALSE]
  surface <- list(
    terms = trend$terms[used, , drop = FALSE], prior = pmax(fit$trend$prior[used], 1e-30),
    projection = fit$projection[used, , drop = FALSE], points = fit$points, kernel = kernel,
    y = y, level = level, facets = facets,
    nugget = kernel$nugget * looseness, variance = fit$trend$noise, trust = 1
  )
  surface <- with_noise_table(condition_surface(surface, x, fit$white))
  surface$noise$random <- twins_differ(scores, y, min(surface$noise$deviation))
  with_noise_law(surface)
}

#' How much more loosely each run is fitted than an ordinary one
#'
#' Runs far beyond any instance that matters are where a circuit is least like its trend, and would
#' otherwise pull it the most.
#' @param scores Numeric matrix with a column for each parameter.
#' @noRd
run_looseness <- function(scores) {
  squares <- rowSums(scores^2)
  d <- ncol(scores)
  pmax(squares / max(d + 3 * sqrt(2 * d) + 16, stats::quantile(squares, 0.5)), 1)^3
}

#' A surface through a handful of values, which claims little away from them
#' @inheritParams fit_surface
#' @noRd
vague_surface <- function(x, y, owners) {
  terms <- trend_terms(owners, NULL)[seq_len(max(owners) + 1), , drop = FALSE]
  projection <- score_coordinates(terms, unique(owners)) / (2 * sqrt(max(owners)))
  surface <- list(
    terms = terms, prior = c(1e6, rep(0.1 / max(owners), max(owners))), projection = projection,
    points = t(cpp_trend_design(x, terms) %*% projection), y = y, level = y,
    nugget = rep(1e-6, length(y)), variance = 1, trust = 1, noise = constant_noise(0, 1)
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
  deviation <- sqrt(surface$variance * surface$kernel$nugget)
  surface$noise <- constant_noise(deviation, n / bins)
  level <- surface$level - surface$weight / surface$precision
  bin <- ceiling(rank(level, ties.method = "first") * bins / n)
  size <- abs(left_out_errors(surface))
  # Levene's test, and mean sizes, since long tails would mislead those built on squares.
  means <- c(tapply(size, bin, mean))
  levene <- n * mean((means - mean(size))^2) / stats::var(size)
  if (bins > 1 && isTRUE(levene > stats::qchisq(0.95, bins - 1))) {
    surface$noise$level <- c(tapply(level, bin, stats::median)) + 1e-9 * seq_len(bins)
    surface$noise$deviation <- deviation * means / mean(size)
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
  if (what == "mean") {
    return(value + facets_at(surface$facets, x)$height)
  }
  surface$trust^2 * surface$variance * value
}
