# The part of a surrogate's intervals that is due to its classifiers, and the verdict on it.

# Widen the intervals of sampling by the error of the classifiers.
# Returns a matrix like `sampled`.
with_classifier_error <- function(sampled, surrogate, sample, level) {
  # Independent errors add in squares, on a scale that is well behaved at 0 and 1.
  angle <- function(p) asin(sqrt(p))
  centre <- outcome_metrics(sample$outcomes)[1, ]
  moved <- angle(moved_boundary_range(surrogate, sample, level)) - angle(centre)
  noise <- angle(sampled[, c("lower", "upper")]) - angle(sampled[, "estimate"])
  lower <- angle(sampled[, "estimate"]) - sqrt(noise[, 1]^2 + pmin(moved[, 1], 0)^2)
  upper <- angle(sampled[, "estimate"]) + sqrt(noise[, 2]^2 + pmax(moved[, 2], 0)^2)
  unseen <- unseen_range(surrogate, c(sample$outcomes), level) - centre
  metric_intervals(
    sampled[, "estimate"],
    pmax(sin(pmax(lower, 0))^2 + unseen[, 1], 0, na.rm = TRUE),
    pmin(sin(pmin(upper, pi / 2))^2 + unseen[, 2], 1, na.rm = TRUE)
  )
}

# The range of each metric as the boundaries move within their errors.
# Returns matrix with a row for each metric and two columns.
moved_boundary_range <- function(surrogate, sample, level) {
  draws <- min(max(1000, ceiling(20 / (1 - level))), 20000)
  thresholds <- stats::qnorm(call_core(cpp_sobol(draws, ncol(sample$scores), surrogate$seed)))
  for (k in seq_len(ncol(thresholds))) {
    rarer <- sample$scores[, k] > 0
    if (sum(sample$weight[rarer]) > 0.5) rarer <- !rarer
    radius <- stats::weighted.mean(sample$radius[rarer], sample$weight[rarer])
    if (is.na(radius)) radius <- stats::median(surrogate$design$radius)
    error <- boundary_shift(surrogate$classifiers[[k]], radius)
    thresholds[, k] <- error[["shift"]] + error[["error"]] * thresholds[, k]
  }
  outcomes <- tally_scores(sample$scores, sample$weight, plan_sides(surrogate$plan), thresholds)
  metrics <- outcome_metrics(complete_outcomes(outcomes))
  t(apply(metrics, 2, stats::quantile, (1 + c(-level, level)) / 2, na.rm = TRUE, names = FALSE))
}

# The range of each metric if what the runs did not show falls in the worst places.
unseen_range <- function(surrogate, outcomes, level) {
  sides <- plan_sides(surrogate$plan)
  mass <- vapply(surrogate$classifiers, unseen_mass, 0, surrogate = surrogate, level = level)
  move <- function(from, to, amount) {
    amount <- min(amount, outcomes[from])
    outcomes + amount * ((1:4 == to) - (1:4 == from))
  }
  faulty <- sum(mass[sides$spec])
  fails <- sum(mass[sides$limit])
  cases <- rbind(
    outcomes, move(1, 3, faulty), move(2, 4, faulty), move(1, 2, fails), move(3, 4, fails)
  )
  extent <- function(p) if (is.na(p[1])) c(0, 1) else range(p, na.rm = TRUE)
  t(apply(outcome_metrics(cases), 2, extent))
}

# What a user should know before relying on a surrogate's metrics.
surrogate_notes <- function(surrogate, metrics, sampled) {
  asked <- open_metrics(surrogate$plan, c(main_metrics, "faulty"))
  # Below a thousandth of a ppm, a wide interval still settles any question.
  asked <- asked[which(metrics[asked, "upper"] > 1e-9)]
  wide <- asked[which(metrics[asked, "upper"] > 4 * metrics[asked, "lower"])]
  width <- function(intervals) intervals[wide, "upper"] - intervals[wide, "lower"]
  rbind(
    do.call(rbind, lapply(surrogate$classifiers, classifier_notes, surrogate)),
    if (length(wide) > 0) {
      note("caution", id = "wide_interval", paste(
        "An interval spans more than a factor of 4, so go by its upper end.",
        if (isTRUE(all(width(sampled) > 0.8 * width(metrics)))) {
          "Few of the instances drawn show the event: draw more, by importance sampling."
        } else {
          "More runs would narrow it, most of all near the boundaries: see `boundary_runs`."
        }
      ))
    }
  )
}

# The notes on the circuit behind some runs. A classifier takes the parameters to settle an
# instance's outcome, and so misses the failures that noise causes.
classifier_noise_notes <- function(runs) {
  notes <- stored_notes(table_origin(runs)$notes)
  notes$verdict[notes$id %in% "netlist_noise"] <- "unsupported"
  notes
}

# The notes on one classifier.
classifier_notes <- function(classifier, surrogate) {
  about <- function(text) sprintf("The classifier of %s %s", side_label(classifier), text)
  learnt <- !is.null(classifier$model)
  rbind(
    note("caution", id = "few_runs_beyond", few_runs_text(surrogate, classifier)),
    if (learnt && !has_skill(classifier)) {
      note("unsupported", id = "no_skill", about(paste(
        "does no better than chance on held-out runs. It needs more runs beyond the bound, or",
        "parameters that the process lacks."
      )))
    },
    if (learnt && classifier$strays[1] > 0) {
      note("unsupported", id = "classifier_misses", about(sprintf(paste(
        "misses held-out runs worth %s ppm, which only the upper ends include. Look for noisy",
        "outputs, runs that fail at random, or parameters that the process lacks."
      ), format_ppm(classifier$strays[1], 2))))
    },
    if (learnt && !classifier$model$converged && surrogate$learner$method == "svm") {
      note("supported", id = "not_converged", about(paste(
        "did not converge. The intervals measure it as it is; more `iterations` may sharpen it."
      )))
    }
  )
}

#' @name anatest-notes
#' @section Classifiers:
#' * `wide_interval`: An interval spans more than a factor of 4.
#' * `few_runs_beyond`: Under 30 runs lie on one side of a bound. The note gives the widening that
#'   would be enough.
#' * `no_skill`: A classifier does no better than chance on held-out runs.
#' * `classifier_misses`: A classifier misses held-out runs that no shift of its boundary would
#'   catch, as when simulations fail at random.
#' * `not_converged`: Training stopped early. The intervals measure the classifier as it is.
NULL
