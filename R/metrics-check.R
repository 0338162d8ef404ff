# The one check, for every kind of evidence, that a result agrees with its own runs.

# A count of fewer events than this cannot check a fit, so the result is an extrapolation.
fewest_to_check <- 3
# A result that rests on the runs alone must find their count at least so likely, either way.
agreement_level <- 0.98
# A result is contradicted when its interval misses the count's at this level. One that also has
# other runs is far more precise than the count, so only a rarer miss counts against it.
contradiction_level <- c(alone = 0.99, with_others = 0.999)
# A few events that point to so many times the estimate are a caution. On the real tables most
# such estimates were over threefold off, against a tenth of the others.
excess_of_events <- 3

# Hold a result against the fair sample that its evidence has, if any.
check_against_sample <- function(result, evidence) {
  basis <- result$basis
  if (is.null(evidence$sample)) {
    return(result)
  }
  if (is.null(evidence$weight)) {
    return(check_against_runs(result, evidence$sample, basis$missing, isTRUE(basis$alone)))
  }
  sample <- weighted_sample(evidence$sample, evidence$weight)
  check_against_weighted(result, sample, basis$missing, isTRUE(basis$alone))
}

# Hold a `test_metrics` against a plain sample of its own runs, and add what they alone can show.
# `runs`: data frame of outputs. `alone`: does the result rest on no other runs?
check_against_runs <- function(result, runs, missing, alone = TRUE) {
  counts <- metric_counts(tally_plan(runs, result$plan, missing))
  counted <- exact_intervals(counts, result$level)
  strict <- exact_intervals(counts, contradiction_level[[if (alone) "alone" else "with_others"]])
  metrics <- result_intervals(result)
  refuted <- disjoint_metrics(metrics, strict, result$plan)
  overruled <- refuted
  if (alone) {
    likely <- exact_intervals(counts, agreement_level)
    estimates <- metric_intervals(metrics[, "estimate"])
    overruled <- union(refuted, disjoint_metrics(estimates, likely, result$plan))
    metrics <- within_counts(metrics, counts, result$level)
  }
  metrics <- adopt_metrics(metrics, counted, overruled)
  result <- revise_metrics(
    result, metrics,
    rbind(
      disagreement_note(counts, refuted, overruled, event_rows(runs, result$plan, missing)),
      if (alone) excess_note(counts, metrics, result$plan, event_rows(runs, result$plan, missing)),
      runs_alone_note(counts, counted, result$plan, nrow(runs))
    )
  )
  if (length(overruled) > 0) result$basis$counted <- overruled
  result$diagnostics$runs_alone <- cbind(counts_table(counts), ppm = 1e6 * unname(counted[, 1]),
    lower = 1e6 * unname(counted[, 2]), upper = 1e6 * unname(counted[, 3])
  )[metric_names != "fault_coverage", ]
  result
}

# The same for runs from a widened process, each with the probability that it stands for.
# A weighted count is unbiased, so by Markov's inequality it is seldom many times the truth.
check_against_weighted <- function(result, sample, missing, alone = TRUE) {
  tally <- tally_plan(sample$outputs, result$plan, missing, sample$weight)
  seen <- metric_counts(tally)$events
  seen["fault_coverage"] <- NA
  level <- contradiction_level[[if (alone) "alone" else "with_others"]]
  counted <- metric_intervals(seen, seen * (1 - level), 1)
  metrics <- result_intervals(result)
  refuted <- disjoint_metrics(metrics, counted, result$plan)
  counted[, "upper"] <- pmin(seen * stats::qgamma((1 + result$level) / 2, 2), 1) # As for one run.
  revise_metrics(
    result, adopt_metrics(metrics, counted, refuted),
    disagreement_note(
      metric_counts(tally_plan(sample$outputs, result$plan, missing)), refuted, refuted,
      event_rows(sample$outputs, result$plan, missing)
    )
  )
}

# The open metrics whose two intervals do not meet. Fault coverage follows from the others.
disjoint_metrics <- function(metrics, others, plan) {
  apart <- others[, "lower"] > metrics[, "upper"] | others[, "upper"] < metrics[, "lower"]
  setdiff(open_metrics(plan, metric_names[which(apart)]), "fault_coverage")
}

# Bring intervals into line with counts of the same runs: none leaves out a share that was counted
# on enough rows to measure it, nor reaches far above what the counts allow. The second is so
# unlikely to cut off the truth that the level stands.
within_counts <- function(metrics, counts, level) {
  allowed <- exact_intervals(counts, 1 - (1 - level) / 50)
  most <- pmax(allowed[, "upper"], metrics[, "estimate"], na.rm = TRUE)
  metrics[, "upper"] <- pmin(metrics[, "upper"], most, na.rm = TRUE)
  seen <- ifelse(counts$events >= fewest_counted, allowed[, "estimate"], NA)
  widen_to(metrics, metric_intervals(seen))
}

# The rows that are an event of each metric.
event_rows <- function(runs, plan, missing) {
  outcomes <- plan_outcomes(runs, plan, missing)
  fails <- outcomes$fails > 0.5
  lapply(which, X = list(
    test_escape = outcomes$faulty & !fails, yield_loss = fails & !outcomes$faulty,
    faulty = outcomes$faulty, failing = fails
  ))
}

# Say which estimates gave way to the counts, and name the rows if they are few.
disagreement_note <- function(counts, refuted, overruled, rows) {
  if (length(overruled) == 0) {
    return(NULL)
  }
  few <- overruled[counts$events[overruled] < fewest_counted]
  seen <- describe_counts(counts, overruled, rows[few])
  if (length(refuted) > 0) {
    return(note("unsupported", id = "contradicts_runs", sprintf(
      "The model contradicts its own data, where %s. These estimates are now the counts, and the
       intervals were widened to hold theirs. Look at those runs, and count more if you can.", seen
    )))
  }
  note(if (length(few) > 0) "caution" else "supported", id = "counted_instead", sprintf(
    "The model finds its own runs improbable, where %s. These estimates are the counts, and the
     intervals hold theirs. Look at those runs.", seen
  ))
}

# Say where the runs hold more events than an estimate expects, though too few to overrule it.
# The rate that they point to is the one at which so many are as likely as not.
excess_note <- function(counts, metrics, plan, rows) {
  open <- open_metrics(plan, main_metrics)
  events <- counts$events[open]
  likely <- stats::qgamma(0.5, events) / counts$out_of[open]
  over <- open[which(events >= 1 & likely > excess_of_events * metrics[open, "estimate"])]
  if (length(over) > 0) {
    note("caution", id = "more_events", sprintf(
      "The runs show more than the model expects: %s. That may be chance, or a heavier tail than was
       fitted. Look at those runs, and go by the upper ends.",
      describe_counts(counts, over, rows[over])
    ))
  }
}

# The counts of some metrics in words, with a list of `rows` to name.
describe_counts <- function(counts, metrics, rows) {
  seen <- toString(sprintf(
    "%s is %s in %s", tolower(metric_labels[metrics]),
    format_count(round(counts$events[metrics], 1)), format_count(round(counts$out_of[metrics]))
  ))
  rows <- sort(unique(unlist(rows)))
  if (length(rows) > 0) sprintf("%s (%s)", seen, list_rows(rows)) else seen
}

# Where a result goes beyond its runs, say how much they show with no assumption.
runs_alone_note <- function(counts, counted, plan, rows) {
  open <- open_metrics(plan, main_metrics)
  few <- open[counts$events[open] < fewest_counted & counts$out_of[open] > 0]
  if (length(few) > 0) {
    note("supported", id = "runs_alone", sprintf(
      "With no assumption, %s plain runs show only that %s.", format_count(rows),
      paste(collapse = ", and ", sprintf(
        "%s is under %s ppm (%s seen)", tolower(metric_labels[few]),
        format_ppm(counted[few, "upper"], 2), format_digits(round(counts$events[few], 1), 2)
      ))
    ))
  }
}

#' @name anatest-notes
#' @section The check against the runs:
#' Every result is compared with a count of its own plain runs, which `summary()` shows as
#' `runs_alone`.
#'
#' * `runs_alone`: What the runs show with no assumption, where the result goes beyond them.
#' * `counted_instead`: The count is improbable at the model's estimate, and has taken its place. It
#'   is a caution when under ten events were counted; the note names their rows.
#' * `more_events`: A few runs point to over three times the estimate. It stands, since chance can
#'   do that, but such estimates are often too low.
#' * `dependent_rows`: The table has several rows for one instance, as a sweep or a retest gives.
NULL
