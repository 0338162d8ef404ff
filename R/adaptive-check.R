# Each batch is forecast before it is learnt, which tests the model on runs that it has never seen.

#' Compare a model's forecast of some fresh runs with what they gave
#' @param model From `learn_circuit()`.
#' @param fresh Data frame of parameters and outputs.
#' @param plan A `test_plan`.
#' @param seed From `draw_seed()`.
#' @return A list: `errors`, for each output those of the runs near a bound, in forecast deviations;
#'   and the number of outcomes that were forecast `wrong`, that were `expected` to be, and that
#'   were `surprises`.
#' @noRd
check_forecast <- function(model, fresh, plan, seed) {
  x <- instance_features(model$space, fresh)
  means <- surfaces_at(model, x)
  variances <- surfaces_at(model, x, "variance")
  near <- near_a_bound(model, means, plan)
  errors <- Map(function(output, column) {
    surface <- model$surfaces[[output$main]]
    mean <- means[, output$main]
    variance <- variances[, output$main] / surface$trust^2 + noise_at(surface, mean)^2
    error <- (to_level(surface$warp, fresh[[column]]) - mean) / sqrt(variance + 1e-12)
    # A run on the other side of a jump tests the gate, which the outcomes below do.
    error[near & !is.na(error) & (is.null(output$jump) | abs(error) < 20)]
  }, model$outputs, names(model$outputs))

  rows <- rep(seq_len(nrow(fresh)), 64)
  normals <- function(k) draw_normals(length(rows), ncol(means), seed + k)
  drawn <- means[rows, , drop = FALSE]
  drawn <- drawn + sqrt(variances[rows, ]) * normals(12) + model_noise(model, drawn, normals(13))
  forecast <- level_outcomes(model, means, plan)
  wrong <- forecast != outcome_codes(fresh, plan, model$missing)
  chance <- rowMeans(matrix(level_outcomes(model, drawn, plan) != forecast, nrow(fresh)))
  list(
    errors = errors, wrong = sum(wrong), expected = sum(chance), surprises = sum(
      wrong & chance == 0
    )
  )
}

#' Which forecasts are among the nearest to a bound? Errors elsewhere do not move the metrics
#' @inheritParams check_forecast
#' @param means Levels.
#' @noRd
near_a_bound <- function(model, means, plan) {
  bounds <- c(plan$specs, plan$limits)
  distances <- Map(function(bound, column) {
    main <- model$outputs[[column]]$main
    level <- to_level(model$surfaces[[main]]$warp, bound)
    pmin(abs(means[, main] - level[1]), abs(means[, main] - level[2]))
  }, bounds, names(bounds))
  distance <- Reduce(pmin, distances)
  distance <= stats::quantile(distance, 0.75, type = 1)
}

#' The root mean square of errors, of which no single one decides
#' @param errors Numeric vector.
#' @noRd
error_ratio <- function(errors) {
  if (length(errors) == 0) 1 else sqrt(mean(pmin(errors^2, 100)))
}

#' Widen a model's deviations by as much as its last forecasts were too sure
#' @param model From `learn_circuit()`.
#' @param checks List of results of `check_forecast()`, oldest first.
#' @return The model, with `widen` for `doubtful_metrics()`.
#' @noRd
with_trust <- function(model, checks) {
  checks <- utils::tail(checks, 2)
  for (column in names(model$outputs)) {
    errors <- unlist(lapply(checks, function(check) check$errors[[column]]))
    model$surfaces[[model$outputs[[column]]$main]]$trust <- max(error_ratio(errors), 1)
  }
  total <- function(field) sum(vapply(checks, `[[`, 0, field))
  model$widen <- max((total("wrong") + 4) / (total("expected") + 4), 1)
  model
}
