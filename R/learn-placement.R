# Further runs, placed near the classifiers' boundaries.

# Check the arguments that ask for runs near the boundary.
# Returns `boundary_runs`.
check_placement <- function(circuit, boundary_runs, store) {
  boundary_runs <- check_count(boundary_runs, 0, 1e6)
  if (boundary_runs > 0 || !is.null(circuit)) check_circuit(circuit)
  if (boundary_runs == 0 && !is.null(store)) {
    stop_anatest("argument", "{.arg store} applies only with {.arg boundary_runs}.")
  }
  boundary_runs
}

# Simulate runs near the boundaries, in rounds.
# Returns the surrogate with more runs and no classifiers.
place_runs <- function(surrogate, plan, circuit, count, store) {
  require_columns(model_columns(circuit$process), model_columns(surrogate$process), "process")
  sizes <- diff(round(count * 0:3 / 3))
  for (round in which(sizes > 0)) {
    surrogate <- suppressWarnings(learn_plan(surrogate, plan, TRUE), classes = "anatest_warning")
    parameters <- unsure_instances(surrogate, sizes[round], surrogate$seed + 1000 * round)
    runs <- run_for_plan(circuit, plan, parameters, store, give_up = TRUE)
    warn_failed_runs(runs)
    require_columns(plan_columns(plan), union(names(runs), names(parameters)), "circuit")
    runs[names(parameters)] <- parameters
    surrogate <- add_runs(surrogate, runs)
  }
  surrogate$classifiers <- list()
  surrogate
}

# Add selected runs to a surrogate; a column that they lack is not kept.
add_runs <- function(surrogate, runs) {
  columns <- intersect(names(surrogate$runs), names(runs))
  joined <- list2DF(Map(c, surrogate$runs[columns], runs[columns]))
  surrogate$runs <- mark_origin(joined, selection = training_selection)
  design <- surrogate$design
  surrogate$design$radius <- c(design$radius, rowSums(run_scores(runs, surrogate$process)^2))
  surrogate$design$weight <- c(design$weight, numeric(nrow(runs)))
  surrogate
}

# Instances that are likely, and that a classifier may have wrong.
unsure_instances <- function(surrogate, count, seed) {
  n <- max(1e5, 3 * count, min(100 * count, 1e6))
  pool <- draw_weighted(surrogate_proposal(surrogate, seed), n, seed + 10)
  instances <- from_normals(surrogate$process, pool$z)
  learnt <- Filter(function(side) !is.null(side$model), surrogate$classifiers)
  scores <- side_scores(surrogate, instances, learnt)
  chance <- rowSums(vapply(seq_along(learnt), function(k) {
    boundary_chance(learnt[[k]], scores[, k], pool$weight, count)
  }, numeric(n)))
  # An exponential race draws without replacement.
  waiting <- -stats::pnorm(c(draw_normals(n, 1, seed + 11)), log.p = TRUE) / chance
  list2DF(lapply(instances, `[`, order(waiting)[seq_len(count)]))
}

# Each candidate's relative chance of being simulated for the sake of one classifier.
boundary_chance <- function(classifier, score, weight, count) {
  slope <- if (has_skill(classifier)) classifier$calibration$coefficients[1] else 0
  unsure <- sum(slope * abs(score) < 3, na.rm = TRUE)
  near <- utils::head(order(abs(score)), min(max(unsure, count), 10 * count))
  # Evening out the weights spreads the runs along a boundary, which fixes its tilt.
  appeal <- pmin(weight[near], stats::quantile(weight[near], 0.9))^0.75
  # A side's share grows as the root of the probability in doubt, so that none is starved.
  replace(numeric(length(score)), near, appeal / sqrt(sum(appeal) + .Machine$double.xmin))
}

# `run_circuit()`, with a plan's derived columns. A batch in which every run failed may have no
# outputs to derive them from.
run_for_plan <- function(circuit, plan, parameters, ...) {
  runs <- run_circuit(circuit, parameters, ...)
  lacking <- !all(source_columns(plan) %in% names(runs)) && nrow(failed_runs(runs)) == nrow(runs)
  if (lacking) runs else add_derived(runs, plan, "circuit")
}
