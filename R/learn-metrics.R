#' Test metrics from classifiers
#'
#' Draws instances of the true process and classifies them. No circuit is simulated. If `plan` is
#' not the one that was learnt, classifiers for its new bounds are trained from the stored runs.
#'
#' By default instances are drawn by importance sampling, from a mixture of normal distributions
#' that is adapted to each region where a bound is crossed. Its error is about 1% however rare the
#' event. With `method = "count"`, each metric is the mean of its counted value in `sets` plain
#' samples.
#'
#' @section What the interval covers:
#' * **Each classifier's error.** Runs that were held out of training show at which score the output
#'   really crosses the bound, and with what scatter. The metrics are recomputed with each boundary
#'   moved by amounts drawn from that error.
#' * **Regions with few runs or none.** The upper end grows by the largest probability that a region
#'   with a flat boundary could have and still be missed by the runs. A small pocket near the centre
#'   of the process, which no run fell into, is not covered.
#' * **Sampling**, which is the only part that more instances reduce.
#'
#' The process is taken as exact, even if it was fitted.
#'
#' @param x A `surrogate`, from [fit_surrogate()].
#' @inheritParams test_metrics
#' @param ... Must be empty.
#' @param method String: `"importance"` or `"count"`.
#' @param n Whole number of instances: by default 200,000 for importance sampling, and a million in
#'   each set for counting.
#' @param sets Whole number of sets to count.
#' @param missing String: as in [fit_surrogate()], whose choice is the default.
#' @param seed Whole number for the sampling, or `NULL` to use the seed of the fit, so that a
#'   surrogate always gives the same answer.
#' @return A `test_metrics`; see [test_metrics()]. Its diagnostics hold `classifiers`, and
#'   `sampling`: the intervals that sampling alone would give.
#' @examples
#' process <- normal_process(c(a = 0, b = 0), sd = 1)
#' adder <- circuit(function(p) data.frame(sum = p$a + p$b, probe = p$a + 0.8 * p$b), process)
#' plan <- test_plan(list(sum = at_most(5)), list(probe = at_most(4.5)))
#' surrogate <- fit_surrogate(monte_carlo(adder, 2000, inflate = 2, seed = 1), plan, seed = 1)
#' test_metrics(surrogate, plan)
#' test_metrics(surrogate, plan, method = "count", sets = 2)
#' @export
test_metrics.surrogate <- function(x, plan, ..., level = 0.95, # nolint: object_name_linter.
                                   method = "importance", n = NULL, sets = 20,
                                   missing = x$missing, seed = NULL) {
  check_no_dots(...)
  counting <- check_choice(method, c("importance", "count")) == "count"
  n <- check_count(n %||% if (counting) 1e6 else 2e5, 1000, 1e7, arg = "n")
  sets <- check_count(sets, max = 1e6)
  seed <- if (is.null(seed)) x$seed else draw_seed(seed)
  x <- learn_plan(with_missing_rule(x, check_missing(missing)), plan)

  drawn <- classified_sample(x, if (counting) 2e5 else n, seed)
  sampled <- if (counting) count_sets(x, n, sets, seed, level) else weighted_metrics(drawn, level)
  metrics <- with_classifier_error(sampled, x, drawn, level)
  how <- if (counting) {
    sprintf("counting %s sets of %s", format_count(sets), format_count(n))
  } else {
    "importance sampling"
  }
  basis <- list(missing = x$missing, alone = TRUE, rates = function(missing) {
    failed <- without_remarks(learn_plan(with_missing_rule(x, missing), plan))
    outcome_metrics(classified_sample(failed, 5e4, seed)$outcomes)[1, ]
  })
  new_test_metrics(
    metrics, plan, level, paste(how, "on", describe_surrogate(x)), nrow(x$runs), basis,
    surrogate_notes(x, metrics, sampled),
    classifiers = summary(x), sampling = metrics_table(sampled)
  )
}

#' @export
evidence_rows.surrogate <- function(x) { # nolint: object_name_linter.
  check_class(x, "surrogate", "fit_surrogate")
  origin <- list(
    limits = x$origin$limits, process = fitted_rows(x$process),
    notes = classifier_noise_notes(x$runs)
  )
  new_evidence(x, x$runs, origin, weight = x$design$weight, tables = "runs")
}

# A surrogate under a rule for missing outputs, without the classifiers that the rule changes.
with_missing_rule <- function(surrogate, missing) {
  if (missing != surrogate$missing) {
    complete <- function(side) !anyNA(surrogate$runs[[side$column]])
    surrogate[c("missing", "classifiers")] <- list(missing, Filter(complete, surrogate$classifiers))
  }
  surrogate
}

# A proposal for every event that a surrogate's metrics need.
surrogate_proposal <- function(surrogate, seed) {
  sides <- plan_sides(surrogate$plan)
  # A side that most runs are beyond makes passing, or being good, the rare event.
  common <- vapply(surrogate$classifiers, function(side) side$beyond > side$within, NA)
  propose_for(surrogate, surrogate$classifiers, seed, function(scores) {
    is <- side_outcomes(scores, sides)
    cbind(
      scores > 0, scores[, common, drop = FALSE] <= 0,
      if (any(sides$limit)) {
        cbind(is$faulty & !is$fails, is$fails & !is$faulty, is$faulty & is$fails)
      }
    )
  })
}

# A proposal for events that some classifiers decide.
# `events`: function from a matrix of their scores to a logical matrix.
propose_for <- function(surrogate, classifiers, seed, events) {
  process <- surrogate$process
  adapt_proposal(
    function(z) events(side_scores(surrogate, from_normals(process, z), classifiers)),
    normals_needed(process), seed,
    hints = run_scores(utils::head(surrogate$runs, surrogate$design$runs), process)
  )
}

# Score a weighted sample, in batches that bound the memory.
# Returns a list of `scores`, `weight` (which sums to about 1) and the squared `radius`.
score_sample <- function(surrogate, classifiers, proposal, n, seed) {
  check_memory(4 * n * (length(classifiers) + 2), "Lower {.arg n}.")
  count <- ceiling(n * normals_needed(surrogate$process) / 4e6)
  batches <- lapply(seq_len(count), function(batch) {
    drawn <- draw_weighted(proposal, ceiling(n / count), seed + 100 + batch)
    scores <- side_scores(surrogate, from_normals(surrogate$process, drawn$z), classifiers)
    cbind(drawn$weight, rowSums(drawn$z^2), scores)
  })
  rows <- do.call(rbind, batches)
  # Parameters so extreme that they overflow have no score, and no weight to speak of.
  rows[is.na(rows)] <- -Inf
  list(scores = rows[, -(1:2), drop = FALSE], weight = rows[, 1] / nrow(rows), radius = rows[, 2])
}

# An importance sample, classified under a surrogate's plan.
# Returns as `score_sample()`, with the probabilities of the four `outcomes` and the sums of their
# squared weights, `squares`.
classified_sample <- function(surrogate, n, seed) {
  proposal <- surrogate_proposal(surrogate, seed)
  sample <- score_sample(surrogate, surrogate$classifiers, proposal, n, seed)
  sides <- plan_sides(surrogate$plan)
  unmoved <- matrix(0, 1, nrow(sides))
  c(sample, list(
    outcomes = complete_outcomes(tally_scores(sample$scores, sample$weight, sides, unmoved)),
    squares = tally_scores(sample$scores, sample$weight^2, sides, unmoved)
  ))
}

# Sum weights by outcome, for each way of moving the boundaries.
# `thresholds`: matrix with a column for each side: the scores at which it is crossed.
# Returns matrix with a row for each row of `thresholds`, as `outcome_metrics()` takes it.
tally_scores <- function(scores, weight, sides, thresholds) {
  call_core(cpp_tally_outcomes(scores, weight, 2L * sides$spec + sides$limit, thresholds))
}

# Replace the estimate of the commonest outcome by what the others leave, which is far more precise
complete_outcomes <- function(outcomes) {
  commonest <- cbind(seq_len(nrow(outcomes)), max.col(outcomes, "first"))
  outcomes[commonest] <- 0
  outcomes[commonest] <- 1 - rowSums(outcomes)
  outcomes
}

# The metrics of an importance sample, with the intervals of sampling alone.
weighted_metrics <- function(sample, level) {
  tally <- as_tally(sample$outcomes)
  normal_intervals(tally_rates(tally), sampling_errors(tally, as_tally(sample$squares)), level)
}

# The mean of each metric over plain samples, with the interval of the pooled counts.
count_sets <- function(surrogate, n, sets, seed, level) {
  sides <- plan_sides(surrogate$plan)
  columns <- length(model_columns(surrogate$process)) + 2 * nrow(sides) + 1
  check_memory(n * columns, "Lower {.arg n}, and raise {.arg sets}.")
  counts <- matrix(0, sets, 4)
  for (set in cli::cli_progress_along(seq_len(sets), "Counting sets")) {
    scores <- side_scores(surrogate, draw_instances(surrogate$process, n, seed + 1000 + 2 * set))
    counts[set, ] <- tally_scores(scores, rep(1, n), sides, matrix(0, 1, nrow(sides)))
  }
  pooled <- exact_intervals(metric_counts(as_tally(colSums(counts))), level)
  widen_to(metric_intervals(colMeans(outcome_metrics(counts), na.rm = TRUE)), pooled)
}
