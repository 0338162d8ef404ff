# The runs measure the size of an output's noise, but say little about its far tail. Estimates take
# the noise to be normal, and intervals allow for the longest Student tail that the runs do not
# rule out.

noise_degrees <- c(2.5, 3, 4, 6, 10, 20, 40, 1e6)

#' Does a surface have noise that matters, as against a misfit that more runs would remove?
#' @param surface A surface.
#' @noRd
is_noisy <- function(surface) {
  !is.null(surface$warp) && max(surface$noise$deviation) > 0.02 &&
    stats::median(surface$nugget * surface$precision) > 0.5
}

#' How much less likely than the best each of `noise_degrees` is, as a log likelihood
#' @param surface A surface.
#' @noRd
tail_misfits <- function(surface) {
  errors <- left_out_errors(surface) / noise_at(surface, surface$y - surface$weight / surface$precision)
  errors <- errors / sqrt(mean(errors^2))
  cost <- vapply(noise_degrees, function(df) {
    at_scale <- function(log_scale) {
      length(errors) * log_scale - sum(stats::dt(errors / exp(log_scale), df, log = TRUE))
    }
    stats::optimize(at_scale, c(-5, 1))$objective
  }, 0)
  cost - min(cost)
}

#' A model with the longest tails of noise that its runs allow, or `NULL` if it has no noise
#' @param model From `learn_circuit()`.
#' @noRd
with_long_tails <- function(model) {
  noisy <- which(vapply(model$surfaces, is_noisy, NA))
  for (s in noisy) {
    model$surfaces[[s]]$noise$df <- noise_degrees[tail_misfits(model$surfaces[[s]]) < 1.35][1]
  }
  if (length(noisy) > 0) model
}

#' Say which outputs have noise that is clearly not normal
#' @inheritParams with_long_tails
#' @noRd
noise_note <- function(model) {
  long <- vapply(model$outputs, function(output) {
    surface <- model$surfaces[[output$main]]
    is_noisy(surface) && utils::tail(tail_misfits(surface), 1) > 6
  }, NA)
  note("caution", sprintf(
    "What the parameters do not explain of %s has long tails, which the estimates leave out and the
     upper ends allow for. Look for runs that went wrong, or tighten the simulator's tolerances.",
    names(model$outputs)[long]
  ))
}
