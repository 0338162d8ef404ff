# The runs measure the size of an output's noise, but say little about its far tail. Estimates take
# the noise to be normal unless the runs show otherwise, and intervals allow for every Student law
# that they do not rule out.

noise_degrees <- c(2, 2.5, 3, 3.5, 4, 5, 6, 8, 12, 20, 40, Inf)

#' Is an output's noise random, or only what its surface cannot follow?
#'
#' The first batch holds a few twins: instances that all but coincide. Random noise parts them.
#' @inheritParams run_looseness
#' @param y Numeric vector.
#' @param deviation Number: that of the noise.
#' @noRd
twins_differ <- function(scores, y, deviation) {
  ranked <- order(rowSums(scores^2))
  twins <- rowSums(diff(scores[ranked, , drop = FALSE])^2) < 1e-7 * ncol(scores)
  any(twins) && sqrt(mean(diff(y[ranked])[twins]^2) / 2) > 0.1 * deviation
}

#' The deviation of an error that a surface may make across a whole region
#'
#' Random noise averages out. A misfit need not, and a quarter of it is allowed for; so is a part of
#' a rough surface's own deviation, since it rounds off every ridge the same way.
#' @param surface A surface.
#' @param level,variance Numeric vectors: its mean and variance at some instances.
#' @param x Numeric matrix: their features.
#' @noRd
shared_misfit <- function(surface, level, variance, x) {
  noise_at(surface, level) * 0.25 * isFALSE(surface$noise$random) +
    sqrt(variance) * 0.4 * isTRUE(surface$rough) + facets_at(surface$facets, x)$doubt
}

#' Does a surface have noise that matters, as against a misfit that more runs would remove?
#' @param surface A surface.
#' @noRd
is_noisy <- function(surface) {
  max(surface$noise$deviation) > 0.02 && stats::median(surface$nugget * surface$precision) > 0.5
}

#' Give a noisy surface a `law` for its noise, and the `rivals` that its runs also allow
#'
#' Each is a list of `df` and of the `scale` that multiplies the deviation.
#' @param surface A surface.
#' @noRd
with_noise_law <- function(surface) {
  if (!is_noisy(surface)) {
    return(surface)
  }
  level <- surface$level - surface$weight / surface$precision
  errors <- left_out_errors(surface) / pmax(noise_at(surface, level), 1e-6)
  errors <- errors / sqrt(mean(errors^2))
  laws <- lapply(noise_degrees, function(df) {
    cost <- function(log_scale) {
      length(errors) * log_scale - sum(stats::dt(errors / exp(log_scale), df, log = TRUE))
    }
    best <- stats::optimize(cost, c(-5, 1), tol = 1e-3)
    list(df = df, scale = exp(best$minimum), cost = best$objective)
  })
  cost <- vapply(laws, `[[`, 0, "cost")
  normal <- length(laws)
  # A misfit in one place looks like long tails too, so the normal law always stays a rival.
  long <- surface$noise$random && cost[normal] > min(cost) + 4
  if (long) surface$noise$law <- laws[[which.min(cost)]]
  surface$noise$rivals <- laws[c(which(cost < min(cost) + 2)[1], normal)]
  surface
}

#' Noise of unit deviation that follows a law
#' @param normals Numeric vector.
#' @param law A law of noise, or `NULL` for the normal.
#' @noRd
shaped_noise <- function(normals, law) {
  if (is.null(law) || law$df == Inf) {
    return(normals)
  }
  # Student's quantile is slow, and smooth in the normal score on this scale.
  grid <- seq(0, 30, by = 0.05)
  table <- asinh(-stats::qt(stats::pnorm(-grid), law$df))
  law$scale * sign(normals) * sinh(stats::approx(grid, table, abs(normals), rule = 2)$y)
}

#' The model with the longest tails of noise that its runs allow, and with normal noise
#' @param model From `learn_circuit()`.
#' @return A list of those of the two that differ from the model.
#' @noRd
rival_models <- function(model) {
  degrees <- function(model) vapply(model$surfaces, function(s) s$noise$law$df %||% Inf, 0)
  rivals <- lapply(1:2, function(k) {
    for (s in seq_along(model$surfaces)) {
      model$surfaces[[s]]$noise$law <- model$surfaces[[s]]$noise$rivals[[k]]
    }
    model
  })
  Filter(function(rival) any(degrees(rival) != degrees(model)), rivals)
}

#' Say which outputs have noise that is clearly not normal
#' @inheritParams rival_models
#' @noRd
noise_note <- function(model) {
  long <- vapply(model$outputs, function(output) {
    isTRUE(model$surfaces[[output$main]]$noise$law$df < 12)
  }, NA)
  note("caution", sprintf(
    "What the parameters do not explain of %s has long tails, whose far end the runs cannot show.
     Look for runs that went wrong, or tighten the simulator's tolerances.",
    names(model$outputs)[long]
  ))
}
