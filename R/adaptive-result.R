# The result of the budgeted method, and its use as evidence. Its `fit` holds the `model`, the
# `plan` that the runs were chosen for with its `proposal`, the `history`, `drift` and a `seed`; and
# the runs of known weight: those `drawn` for the safety net, and the `widened` ones of the first
# batch.

# The result of a learning that has ended.
adaptive_result <- function(task, learnt) {
  runs <- derive(learnt$runs, task$plan)
  plan_result(final_fit(task, learnt), runs, task$plan, task$level)
}

# What is kept of a learning.
final_fit <- function(task, learnt) {
  stage <- learnt$stage
  list(
    model = replace(stage$model, "whole", NULL), plan = task$plan, proposal = stage$proposal,
    history = learnt$history,
    drift = outcome_drift(stage), seed = task$seed, digits = task$digits, notes = task$notes,
    precision = learnt$precision, drawn = drawn_runs(learnt$draws, stage, learnt$runs),
    widened = widened_runs(task, learnt$runs, learnt$history$runs[1])
  )
}

#' @rdname test_metrics.circuit
#' @export
test_metrics.adaptive_metrics <- function(x, plan, ..., # nolint: object_name_linter.
                                          missing = NULL, level = 0.95) {
  check_no_dots(...)
  plan_result(fit_for_plan(x, plan, missing), x$runs, plan, level)
}

# The fit of a result, ready to answer for a plan.
fit_for_plan <- function(x, plan, missing) {
  fit <- x$fit
  require_columns(source_columns(plan), names(x$runs), "x")
  missing <- check_missing(missing %||% fit$model$missing)
  if (!all(source_columns(plan) %in% names(fit$model$outputs))) {
    process <- whole_space(fit$model$space)$process
    task <- learning_task(process, plan, missing, x$level, fit$seed, fit$digits)
    relearnt <- final_fit(task, replay_batches(task, x$runs, fit$history$runs))
    kept <- c("plan", "notes", "drawn", "widened")
    return(replace(relearnt, kept, fit[kept]))
  }
  if (missing != fit$model$missing) fit$plan <- NULL
  fit$model$missing <- missing
  features <- instance_features(fit$model$space, x$runs)
  fit$model$surfaces <- lapply(fit$model$surfaces, function(surface) {
    own <- features[surface$rows, surface$columns %||% TRUE, drop = FALSE]
    if (is_polynomial(surface)) surface else condition_surface(surface, own)
  })
  fit$model <- with_ordered_kernels(fit$model, plan)
  fit
}

# The full result for one plan.
plan_result <- function(fit, runs, plan, level) {
  model <- fit$model
  events <- rare_outcomes(model, plan)
  proposal <- fit$proposal
  if (is.null(proposal) || !same_plan(fit$plan, plan)) {
    proposal <- event_proposal(model, events, fit$seed, proposal)
  }
  moments <- outcome_moments(model, plan)
  pieces <- most_pieces[[if (isTRUE(fit$precision < fine_precision)) "fine" else "usual"]]
  population <- draw_population(
    model, proposal, fit$seed, piece_size(model) * pieces,
    enough = population_suffices(fit, plan), visit = moments$visit
  )
  samples <- fit_samples(fit, plan, events, proposal, population)
  result <- sampled_metrics(fit, runs, samples, plan, level)
  result$diagnostics <- c(result$diagnostics, list(
    history = fit$history, drivers = outcome_drivers(model, moments$get()),
    likeliest_instances = likeliest_instances(model, plan, moments$get(), proposal),
    outputs = describe_outputs(model, runs)
  ))
  fit$model$surfaces <- lapply(model$surfaces, utils::modifyList, list(factor = NULL))
  # Another plan may have put the process's kernels in another order than the proposal expects.
  if (!same_plan(fit$plan, plan)) fit$proposal <- NULL
  result[c("runs", "fit")] <- list(runs, fit)
  class(result) <- c("adaptive_metrics", class(result))
  result
}

# A test of whether a population's own error is small beside what the runs leave open.
population_suffices <- function(fit, plan) {
  last <- utils::tail(fit$history, 1)
  open <- c(
    last$yield_loss_upper / last$yield_loss, last$test_escape_upper / last$test_escape
  ) - 1
  wanted <- (open - population_error[["stage"]]) * population_error[["share"]]
  least <- population_error[[if (needs_rays(fit$model)) "rays" else "least"]]
  wanted <- pmax(wanted, min(least, fit$precision / 10), na.rm = TRUE)
  function(population) {
    shares <- outcome_shares(population, plan, fit$model$missing)
    errors <- c("lost", "escaped")
    size <- shares$share[errors] + 10 * negligible_rate(shares$share)
    all(sqrt(shares$variance[errors]) <= pmin(wanted, population_error[["most"]]) * size)
  }
}

# The samples that metrics are counted on. Gives a list: `population`, `candidates`, and `rivals`: a
# population for each other law of noise that the runs allow.
fit_samples <- function(fit, plan, events, proposal, population) {
  rivals <- lapply(rival_models(fit$model), function(rival) {
    own <- event_proposal(rival, events, fit$seed, proposal)
    draw_population(rival, own, fit$seed, population_size(rival, rival_population))
  })
  share <- outcome_shares(population, plan, fit$model$missing)$share
  candidates <- focused_candidates(fit$model, proposal, plan, share, fit$seed)
  list(population = population, candidates = candidates, rivals = rivals)
}

# A `test_metrics` from samples.
sampled_metrics <- function(fit, runs, samples, plan, level) {
  model <- fit$model
  shares <- outcome_shares(samples$population, plan, model$missing)
  uncertain <- uncertain_candidates(
    model, samples$candidates, plan, shares$share, uncertain_count[["least"]]
  )
  changes <- outcome_changes(model, samples$candidates, uncertain, plan, fit$seed)
  joined <- list(shares = shares, changes = model$widen * changes, pull = 0)
  if (!is.null(fit$drawn)) {
    real <- drawn_shares(fit, runs, plan, shares$share)
    joined <- corrected_shares(shares, joined$changes, real, fit$seed)
  }
  unseen <- most_unseen(model, "deviation")
  if (unseen > 0) joined$changes <- with_unseen_error(joined, unseen, fit$seed)
  drift <- fit$drift * (1 - c(rep_len(joined$pull, 4), 0))
  metrics <- path_intervals(joined$shares, joined$changes, level, fit$seed, drift = drift)
  metrics <- allow_for_unseen(metrics, shares, model, runs, plan)
  for (rival in if (max(joined$pull) < 0.5) samples$rivals) {
    other <- outcome_shares(rival, plan, model$missing)$share[settled_names]
    metrics <- stretch_towards(metrics, outcome_metrics(other)[1, ])
  }
  notes <- rbind(
    budget_note(metrics, fit, plan, nrow(runs)), forecast_note(model), noise_note(model),
    unexplored_note(runs, samples$population, plan, metrics),
    failure_note(runs, plan, model$missing), misfit_note(model, joined$pull, fit$drawn)
  )
  kind <- if (any(vapply(model$surfaces, is_polynomial, NA))) "Regression" else "Gaussian processes"
  method <- sprintf("%s on %s chosen runs", kind, format_count(nrow(runs)))
  population <- samples$population
  basis <- list(missing = model$missing, rates = function(missing) {
    tally_rates(tally_plan(population$outputs, plan, missing, population$weight))
  })
  new_test_metrics(metrics, plan, level, method, nrow(runs), basis, notes)
}

# Of the runs, those of the first batch are a sample, with known weights.
#' @export
evidence_rows.adaptive_metrics <- function(x) { # nolint: object_name_linter.
  fit <- check_class(x, "adaptive_metrics", "test_metrics")$fit
  origin <- list(process = fitted_rows(whole_space(fit$model$space)$process), notes = fit$notes)
  weight <- replace(numeric(nrow(x$runs)), fit$widened$rows, as.double(fit$widened$weight))
  new_evidence(
    x, x$runs, origin,
    sample = if (any(weight > 0)) x$runs, weight = weight, tables = "runs",
    units = plan_units(x$plan)
  )
}
