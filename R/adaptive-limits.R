# Setting limits on a learnt model. One population, which reaches the faulty instances and far into
# the tail of each measure, serves all the limits that the search tries.

#' @export
limit_problem.adaptive_metrics <- function(x, plan, ..., # nolint: object_name_linter.
                                           missing = NULL, level = x$level) {
  check_no_dots(...)
  fit <- fit_for_plan(x, plan, missing)
  events <- tail_events(fit, plan)
  proposal <- event_proposal(fit$model, events, fit$seed, fit$proposal)
  size <- population_size(fit$model, limit_population)
  population <- draw_population(fit$model, proposal, fit$seed, size)
  population$outputs <- derive(population$outputs, plan)
  samples <- fit_samples(fit, plan, events, proposal, population)
  # It is rough, since the estimate that is reported may be moved from the population's own rate.
  sample_limit_problem(population, plan, fit$model$missing, rough = TRUE, function(plan) {
    sampled_metrics(fit, x$runs, samples, plan, level)
  })
}

# Events that together hold the escapes and losses of any limits on a plan's measures.
tail_events <- function(fit, plan) {
  model <- fit$model
  plain <- model_instances(model, draw_normals(1e4, model_normals(model), fit$seed))
  limit_events(model_outputs(model, plain$latent), plan)
}
