# What a smooth surface cannot follow: an output that spans decades, jumps, or moves in steps.
# A "warp" takes an output to the level of its surface: t = (y - centre) / spread, then
# (asinh((t - shift) / width) - offset) / unit, or t itself if the width is infinite.

#' The warp that only standardises
#' @param y Numeric vector.
#' @param fallback Number: the spread to use if all values are equal.
#' @noRd
plain_warp <- function(y, fallback = max(abs(y), 1e-300)) {
  centre <- stats::median(y)
  spreads <- c(stats::mad(y), mean(abs(y - centre)), fallback)
  # Differences at the last digits are rounding, not spread.
  list(centre = centre, spread = spreads[spreads > 1e-14 * abs(centre)][1], width = Inf)
}

#' Apply a warp, or undo it
#' @param warp A warp.
#' @param y,level Numeric vectors.
#' @noRd
to_level <- function(warp, y) {
  t <- (y - warp$centre) / warp$spread
  if (is.finite(warp$width)) (asinh((t - warp$shift) / warp$width) - warp$offset) / warp$unit else t
}

from_level <- function(warp, level) {
  if (is.finite(warp$width)) level <- warp$shift + warp$width * sinh(
    level * warp$unit + warp$offset
  )
  warp$centre + warp$spread * level
}

#' A design of the terms that matter to an output, whatever its outliers
#' @param x Numeric matrix of features.
#' @param y Numeric vector.
#' @param owners From `feature_owners()`.
#' @noRd
rough_design <- function(x, y, owners) {
  trend <- screen_trend(x, pmin(pmax(to_level(plain_warp(y), y), -4), 4), owners)
  among <- trend$prior > 0 | nrow(trend$terms) < length(y) / 4
  cpp_trend_design(x, trend$terms[largest_terms(trend, length(y) %/% 3, among), , drop = FALSE])
}

#' The warp under which a trend is likeliest, if that explains much more than none
#' @param design From `rough_design()`.
#' @param y Numeric vector.
#' @noRd
choose_warp <- function(design, y) {
  warp <- plain_warp(y)
  t <- to_level(warp, y)
  if (length(y) < 2 * ncol(design) + 10 || min(t) == 0 || max(t) == 0) {
    return(warp)
  }
  # Logarithms from just beyond either end, and three that squeeze both ends.
  steps <- 2^seq(-16, 3)
  shift <- c(min(t) * (1 + steps), max(t) * (1 + steps), 0, 0, 0)
  width <- c(-min(t) * steps / 4, max(t) * steps / 4, 0.5, 2, 8)
  inner <- sweep(outer(t, shift, `-`), 2, width, `/`)
  levels <- cbind(asinh(inner), t)
  log_slope <- c(-colMeans(log1p(inner^2)) / 2 - log(width), 0)
  left <- colMeans(cpp_trend_residuals(design, levels, integer(), silent_runtime())^2) + 1e-20
  best <- which.min(log(left) / 2 - log_slope)
  unexplained <- left / apply(levels, 2, stats::var)
  worthwhile <- unexplained[best] < unexplained[ncol(levels)] / 3 || max(abs(t)) > 100
  if (best == ncol(levels) || !worthwhile) {
    return(warp)
  }
  scale <- plain_warp(levels[, best])
  utils::modifyList(warp, list(
    shift = shift[best], width = width[best], offset = scale$centre, unit = scale$spread
  ))
}

#' Which runs lie across a jump from the others?
#'
#' The trend is fitted to the half of the runs that it suits best. A jump shows as a gap in the size
#' of the residuals that is wide beside those before it, and beside the output's own spread.
#' @inheritParams choose_warp
#' @param level Numeric vector of about unit spread.
#' @return Logical vector.
#' @noRd
find_jump <- function(design, level) {
  n <- length(level)
  half <- (n + ncol(design)) %/% 2 + 1
  if (half > n - 2) {
    return(logical(n))
  }
  misfit <- function(left_out) {
    abs(drop(cpp_trend_residuals(design, cbind(level), left_out - 1L, silent_runtime())))
  }
  size <- abs(level - stats::median(level[seq_len(half)]))
  for (step in 1:5) size <- misfit(order(size)[-seq_len(half)])
  # The runs that nearly fit are let in, so that the trend speaks for the whole of their regime.
  for (step in 1:3) size <- misfit(which(size > 4 * sort(size)[half] + 0.05))
  sorted <- sort(size)
  before <- seq(half, n - 1)
  gap <- sorted[before + 1] - sorted[before]
  clear <- before[gap > 2 * sorted[before] & gap > 0.3]
  size > sorted[min(clear, n)]
}

#' How well a surface predicts each run from the others, on the output's own scale
#' @param surface A surface.
#' @return The mean log density, less a constant, and less Akaike's price for any facets.
#' @noRd
left_out_score <- function(surface) {
  warp <- surface$warp
  stretch <- 0
  if (isTRUE(warp$width < Inf)) {
    stretch <- log(warp$width * warp$unit * cosh(surface$level * warp$unit + warp$offset))
  }
  errors <- pmin(left_out_errors(surface)^2, 50)
  mean(log(surface$precision / surface$variance) / 2 - errors / 2 - stretch) -
    length(surface$facets$planes) / length(errors)
}

#' The steps of an output that takes only evenly spaced values, such as a count
#' @param y Numeric vector.
#' @param digits Whole number: steps that rounding to so many digits would make are not the
#'   circuit's.
#' @return `NULL`, or a list of `origin` and `step`.
#' @noRd
find_lattice <- function(y, digits) {
  values <- sort(unique(y[is.finite(y)]))
  if (length(values) < 3 || length(values) > 0.9 * length(y)) {
    return(NULL)
  }
  span <- values - values[1]
  step <- max(span) / round(max(span) / min(diff(values)))
  rounding <- 10^(floor(log10(max(abs(values)))) + 1 - digits)
  even <- all(abs(span / step - round(span / step)) < 1e-6)
  if (even && step > 1.5 * rounding) list(origin = values[1], step = step)
}

#' Values at the nearest step of a lattice
#' @param y Numeric vector.
#' @param lattice From `find_lattice()`.
#' @noRd
on_lattice <- function(y, lattice) {
  if (is.null(lattice)) {
    return(y)
  }
  # A bound is often on a step, which must then be that very number.
  y <- lattice$origin + lattice$step * round((y - lattice$origin) / lattice$step)
  unit <- 10^(6 - floor(log10(lattice$step)))
  if (unit < 1) round(y) else round(y * unit) / unit
}

#' A surface without the part of its noise that a lattice accounts for
#' @param surface A surface with a `warp`.
#' @inheritParams on_lattice
#' @noRd
without_rounding <- function(surface, lattice) {
  if (!is.null(lattice)) {
    middle <- from_level(surface$warp, stats::median(surface$level))
    step <- diff(to_level(surface$warp, middle + c(-0.5, 0.5) * lattice$step))
    left <- sqrt(pmax(surface$noise$deviation^2 - step^2 / 12, (surface$noise$deviation / 3)^2))
    surface$noise[c("deviation", "law", "rivals")] <- list(left, NULL, NULL)
  }
  surface
}
