# The metrics of a plain plan with noise, for a method that takes only sharp limits. The intervals
# are those of *equivalent limits*, as ?measurement_error describes.

# The draft of a noisy plan, from the `limit_problem()` of its sharp form.
noisy_draft <- function(problem, plain) {
  noisy <- problem$noisy_metrics(plain)
  draft <- equivalent_draft(problem, plain, noisy, "test_escape")
  loss <- equivalent_draft(problem, plain, noisy, "yield_loss")
  metrics <- draft$basis$scaled
  metrics[c("yield_loss", "failing"), ] <- loss$basis$scaled[c("yield_loss", "failing"), ]
  metrics["faulty", ] <- result_intervals(draft)["faulty", ]
  steps <- function(draft, kept) {
    all <- draft$diagnostics$adjustments
    all[(all$metric == "yield_loss") == kept, ]
  }
  draft$diagnostics$adjustments <- rbind(steps(draft, FALSE), steps(loss, TRUE))
  draft$diagnostics$notes <- rbind(
    join_notes(draft$diagnostics$notes, loss$diagnostics$notes),
    if (draft$simulations > 0) {
      note(id = "equivalent_limits", text = "The intervals are those of the noiseless limits that
        give the same test escape, or the same yield loss.")
    }
  )
  draft$basis$noisy <- noisy[, "estimate"]
  replace(draft, c("metrics", "plan"), list(settled_metrics(metrics, plain), plain))
}

# The notes of one result, and those of another that are new or graver.
join_notes <- function(first, second) {
  rank <- function(notes) match(notes$verdict, verdict_levels)
  said <- vapply(second$id, function(id) max(0, rank(first)[first$id %in% id]), 0)
  second <- second[rank(second) > said, ]
  rbind(first[!first$id %in% second$id, ], second)
}

# No reading is off by more standard deviations than this.
farthest_noise <- 10

# By how many standard deviations of their noise the limits of a plain plan move out, if they are to
# have the same joint risk of one kind without it. A noisy risk is a mean of sharp ones, so some
# common shift gives it.
# `noisy`: the rates with the noise.
equivalent_shift <- function(problem, plain, noisy, metric, tolerance = 1e-4) {
  sign <- if (metric == "test_escape") 1 else -1
  risk <- function(rates) joint_risks(rates)[[metric]]
  rates <- function(shift) problem$rates(sharp_plan(plain, sign * shift))
  gap <- function(shift) log_ratio(risk(rates(shift)), risk(noisy))
  shift <- last_within(gap, c(-1, 1) * farthest_noise, 0, 0.5, tolerance) %||% -farthest_noise
  # Just past the root, so that the event is possible there.
  shift <- min(shift + 2 * tolerance, farthest_noise)
  while (!metric %in% open_metrics(sharp_plan(plain, sign * shift)) && shift < farthest_noise) {
    shift <- shift + 0.1
  }
  sign * shift
}

# The draft of those sharp limits. Its basis gains `scaled`: its intervals, carried over to the
# `noisy` metrics, which have only the error of computing them.
equivalent_draft <- function(problem, plain, noisy, metric) {
  tolerance <- if (problem$smooth) 0.01 else 1e-4
  sharp <- sharp_plan(plain, equivalent_shift(problem, plain, noisy[, 1], metric, tolerance))
  sharp$stands_for <- sharp_plan(plain)
  draft <- suppressWarnings(problem$metrics(sharp), classes = "anatest_warning")
  draft$basis$scaled <- scale_intervals(
    result_intervals(draft), problem$rates(sharp), noisy, problem$smooth
  )
  draft
}

# An error this many times a measure's spread and its distance to every bound leaves nothing of the
# measure in the reading, and is taken for a slip in its units.
absurd_error <- 10

# Give a question its `errors`: a tester with the `sd` and `bias` of each reading, which are
# measured on some rows where a formula is not linear. Refuse an error that makes no sense there.
with_error_sizes <- function(question, rows) {
  plan <- question$plan
  errors <- question$tester
  measures <- erring_measures(plan)
  if (length(measures) == 0) {
    return(question)
  }
  rows <- as.data.frame(rows[even_subsample(nrow(rows), 1e4), , drop = FALSE])
  rows <- tester_columns(errors, rows)
  for (measure in intersect(measures, names(Filter(is.numeric, rows)))) {
    if (errors$simulated) {
      off <- rows[[errors$columns[[measure]]]] - rows[[measure]]
      errors$sd[measure] <- max(stats::mad(off, na.rm = TRUE), 0, na.rm = TRUE)
    }
    values <- rows[[measure]]
    marks <- stats::quantile(values[is.finite(values)], stats::pnorm(c(0, -3, 3)))
    bounds <- c(marks[-1], plan$specs[[measure]], plan$limits[[measure]])
    reach <- max(0, abs(bounds[is.finite(bounds)] - marks[1]))
    own <- unlist(lapply(plan$error[[measure]][error_parts], as.vector))
    size <- max(abs(c(own, errors$sd[[measure]], errors$bias[[measure]])))
    if (isTRUE(reach > 0 && size > absurd_error * reach)) {
      stop_anatest("error", c(
        "The measurement error on {.val {measure}}, {signif(size, 3)}, dwarfs that measure, whose
         values and bounds are within {signif(reach, 2)} of its median.",
        i = "Check its units: a bare number is in the column's own unit."
      ))
    }
  }
  replace(question, "errors", list(errors))
}

#' @name anatest-notes
#' @section Measurement error and designed tests:
#' * `equivalent_limits`: With a noisy tester, the intervals come from the noiseless limits that
#'   give the same rates; see [measurement_error()].
NULL
