# A *composed* model computes its further columns from the instances of a model that has no rows to
# fit them to. Its metrics come from importance sampling in the space of the standard normals behind
# the model and behind the tester's noise.

# The instances are drawn in pieces, until the relative standard errors are this small.
composed_precision <- 2.5e-3
composed_piece <- 1e5
most_composed_pieces <- 20

composed_normals <- function(x) {
  normals_needed(x$model) + length(x$tester$plan[["error"]])
}

composed_outputs <- function(x, z) {
  own <- seq_len(normals_needed(x$model))
  instances <- from_normals(x$model, z[, own, drop = FALSE])
  tester_columns(x$tester, instances, normals = z[, -own, drop = FALSE])
}

# A function from a seed to a `weighted_sample()` that often shows some events.
# `events`: a function from outputs to a logical matrix.
composed_sampler <- function(x, events) {
  d <- composed_normals(x)
  proposal <- adapt_proposal(function(z) events(composed_outputs(x, z)), d, reading_seed)
  size <- min(composed_piece, ceiling(100 * composed_piece / d))
  function(piece) {
    drawn <- draw_weighted(proposal, size, reading_seed + piece)
    weighted_sample(composed_outputs(x, drawn$z), drawn$weight / size)
  }
}

#' @export
test_metrics.composed_model <- function(x, plan, ..., # nolint: object_name_linter.
                                        level = 0.95, missing = "drop") {
  check_no_dots(...)
  draw <- composed_sampler(x, function(outputs) {
    is <- plan_outcomes(outputs, plan, missing)
    outer(2 * is$faulty + is$fails, 0:3, `==`)
  })
  sums <- list(0, 0, 0)
  for (piece in seq_len(most_composed_pieces)) {
    sample <- draw(piece)
    outcomes <- plan_outcomes(sample$outputs, plan, missing)
    sums <- Map(
      function(sum, power) sum + tally_outcomes(outcomes, sample$weight, power), sums, 0:2
    )
    tally <- unit_tally(sums[[2]] / piece)
    errors <- sampling_errors(tally, sums[[3]] / piece^2)
    if (all(errors <= composed_precision * tally_rates(tally), na.rm = TRUE)) break
  }
  # As generous as the intervals of a model that is integrated.
  metrics <- normal_intervals(tally_rates(tally), errors, max(level, 0.999))
  # An outcome that was never drawn may hide among those past the same bounds: the rule of three.
  drawn <- metric_counts(sums[[1]])$events
  unseen <- ifelse(drawn > 0, 3 * metrics[, "estimate"] / drawn, least_fitted_upper)
  most <- c(unseen[crossing_metrics], unseen[crossing_metrics], 1)
  metrics[drawn == 0, "upper"] <- most[drawn == 0]
  basis <- list(missing = missing, rows = sample$outputs, rates = function(missing) {
    tally_rates(unit_tally(tally_plan(sample$outputs, plan, missing, sample$weight)))
  })
  method <- "importance sampling of a joint model and its formulas"
  new_test_metrics(metrics, plan, level, method, fitted_rows(x$model), basis)
}

#' @export
limit_problem.composed_model <- function(x, plan, ..., # nolint: object_name_linter.
                                         level = 0.95, missing = "drop") {
  check_no_dots(...)
  plain <- composed_outputs(x, draw_normals(1e4, composed_normals(x), reading_seed))
  sample_limit_problem(
    composed_sampler(x, limit_events(plain, plan))(1), plan, check_missing(missing),
    function(plan) test_metrics(x, plan, level = level, missing = missing), rough = TRUE
  )
}
