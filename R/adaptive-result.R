# The result of the budgeted method, and its use as evidence. Its `fit` holds the `model`, the
# `plan` that the runs were chosen for with its `proposal`, the `history`, `drift` and a `seed`.

#' The result of a learning that has ended
#' @param task From `learning_task()`.
#' @param learnt From `run_batches()`, perhaps with the `precision` that was asked for.
#' @noRd
adaptive_result <- function(task, learnt) {
  plan_result(final_fit(task, learnt), learnt$runs, task$plan, task$level)
}

#' What is kept of a learning
#' @inheritParams adaptive_result
#' @noRd
final_fit <- function(task, learnt) {
  stage <- learnt$stage
  list(
    model = stage$model, plan = task$plan, proposal = stage$proposal, history = learnt$history,
    drift = outcome_drift(stage), seed = task$seed, digits = task$digits,
    precision = learnt$precision
  )
}

#' @rdname test_metrics.circuit
#' @export
test_metrics.adaptive_metrics <- function(x, plan, ..., # nolint: object_name_linter.
                                          missing = NULL, level = 0.95) {
  check_no_dots(...)
  plan_result(fit_for_plan(x, plan, missing), x$runs, plan, level)
}

#' The fit of a result, ready to answer for a plan
#' @param x An `adaptive_metrics`.
#' @param plan A `test_plan`.
#' @param missing `NULL` for the result's own rule, "drop" or "fail".
#' @noRd
fit_for_plan <- function(x, plan, missing) {
  fit <- check_class(x, "adaptive_metrics", "test_metrics")$fit
  require_columns(plan_columns(plan), names(x$runs), "x")
  missing <- check_choice(missing %||% fit$model$missing, c("drop", "fail"), "missing")
  if (!all(plan_columns(plan) %in% names(fit$model$outputs))) {
    task <- learning_task(fit$model$space$process, plan, missing, x$level, fit$seed, fit$digits)
    relearnt <- final_fit(task, replay_batches(task, x$runs, fit$history$runs))
    return(replace(relearnt, "plan", list(fit$plan)))
  }
  if (missing != fit$model$missing) fit$plan <- NULL
  fit$model$missing <- missing
  features <- instance_features(fit$model$space, x$runs)
  fit$model$surfaces <- lapply(fit$model$surfaces, function(surface) {
    condition_surface(surface, features[surface$rows, , drop = FALSE])
  })
  fit$model <- with_ordered_kernels(fit$model, plan)
  fit
}

#' Were a fit's runs chosen for this plan?
#' @param fit From `final_fit()`.
#' @param plan A `test_plan`.
#' @noRd
chosen_for <- function(fit, plan) {
  identical(fit$plan[c("specs", "limits")], plan[c("specs", "limits")])
}

#' The full result for one plan
#' @inheritParams chosen_for
#' @param runs Data frame of parameters and outputs.
#' @param level Number.
#' @noRd
plan_result <- function(fit, runs, plan, level) {
  model <- fit$model
  events <- rare_outcomes(model, plan)
  proposal <- fit$proposal
  if (is.null(proposal) || !chosen_for(fit, plan)) {
    proposal <- event_proposal(model, events, fit$seed, proposal)
  }
  portrait <- outcome_portrait(model, plan)
  population <- draw_population(
    model, proposal, fit$seed, piece_size(model) * if (isTRUE(fit$precision < 0.05)) 64 else 16,
    enough = population_suffices(fit, plan), visit = portrait$visit
  )
  samples <- fit_samples(fit, plan, events, proposal, population)
  result <- sampled_metrics(fit, runs, samples, plan, level)
  result$diagnostics <- c(result$diagnostics, list(
    history = fit$history, drivers = outcome_drivers(model, portrait$get()),
    likeliest_instances = likeliest_instances(model, plan, portrait$get()),
    outputs = describe_outputs(model, runs)
  ))
  fit$model$surfaces <- lapply(model$surfaces, utils::modifyList, list(factor = NULL))
  # Another plan may have put the process's kernels in another order than the proposal expects.
  if (!chosen_for(fit, plan)) fit$proposal <- NULL
  result[c("runs", "fit")] <- list(runs, fit)
  class(result) <- c("adaptive_metrics", class(result))
  result
}

#' A test of whether a population's own error is small beside what the runs leave open
#' @inheritParams plan_result
#' @noRd
population_suffices <- function(fit, plan) {
  last <- utils::tail(fit$history, 1)
  doubt <- c(
    last$yield_loss_upper / last$yield_loss, last$test_escape_upper / last$test_escape
  ) - 1
  # Each stage's own error of sampling accounts for some of its doubt.
  wanted <- pmax((doubt - 0.08) / 12, min(0.007, fit$precision / 10), na.rm = TRUE)
  function(population) {
    shares <- outcome_shares(population, plan, fit$model$missing)
    size <- shares$share[2:3] + 10 * negligible_rate(shares$share)
    all(sqrt(shares$variance[2:3]) <= pmin(wanted, 0.02) * size)
  }
}

#' The samples that metrics are counted on
#' @inheritParams plan_result
#' @inheritParams event_proposal
#' @inheritParams draw_population
#' @param population From `draw_population()`.
#' @return A list: `population`, `candidates`, and `rivals`: a population for each other law of
#'   noise that the runs allow.
#' @noRd
fit_samples <- function(fit, plan, events, proposal, population) {
  rivals <- lapply(rival_models(fit$model), function(rival) {
    draw_population(rival, event_proposal(rival, events, fit$seed, proposal), fit$seed, 1e5)
  })
  share <- outcome_shares(population, plan, fit$model$missing)$share
  candidates <- focused_candidates(fit$model, proposal, plan, share, fit$seed)
  list(population = population, candidates = candidates, rivals = rivals)
}

#' A `test_metrics` from samples
#' @inheritParams plan_result
#' @param samples From `fit_samples()`.
#' @noRd
sampled_metrics <- function(fit, runs, samples, plan, level) {
  model <- fit$model
  shares <- outcome_shares(samples$population, plan, model$missing)
  doubt <- doubtful_candidates(model, samples$candidates, plan, shares$share, doubt_count)
  changes <- outcome_changes(model, samples$candidates, doubt, plan, fit$seed)
  metrics <- doubtful_metrics(shares, changes, level, fit$seed, model$widen, fit$drift)
  metrics <- allow_for_unseen(metrics, shares, model, runs, plan)
  for (rival in samples$rivals) {
    other <- outcome_shares(rival, plan, model$missing)$share[1:4]
    metrics <- stretch_towards(metrics, outcome_metrics(other)[1, ])
  }
  notes <- rbind(
    budget_note(metrics, fit, plan, nrow(runs)), forecast_note(model), noise_note(model),
    unexplored_note(runs, samples$population, plan, metrics),
    failure_note(runs, samples$population, plan, model$missing),
    process_note(fitted_rows(model$space$process))
  )
  method <- sprintf("Gaussian processes on %s chosen runs", format_count(nrow(runs)))
  new_test_metrics(metrics, plan, level, method, nrow(runs), notes)
}
