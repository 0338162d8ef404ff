# What taking a tester's error out of the data (model-deconvolve.R) does to the metrics of any fit.

# Widen a result for the noise that its rows no longer show.
# The k-th standardised cumulant of the true values is that of the readings over the reliability to
# the power k / 2, and so is its error. A normal margin has only the variance to estimate; the far
# tail of any other goes with the third and the fourth, and is given the power between them.
allow_for_deconvolution <- function(result, evidence) {
  fit <- evidence$fit
  columns <- plan_columns(result$plan)
  # A derived column is no more reliable than the least of the others.
  known <- fit[["reliability"]]
  reliability <- min(1, if (all(columns %in% names(known))) known[columns] else known)
  if (reliability == 1) {
    return(result)
  }
  normal <- identical(unique(unname(fit$settings$margins[columns])), "normal")
  stretch <- reliability^-(if (normal) 1 else 1.75)
  metrics <- result_intervals(result)
  scores <- stats::qnorm(metrics)
  wider <- stats::pnorm(scores[, "estimate"] + stretch * (scores - scores[, "estimate"]))
  verdict <- verdict_levels[1 + (reliability < 0.9) + (reliability < 0.5)]
  revise_metrics(result, widen_to(metrics, wider), note(verdict, id = "error_removed", sprintf(
    "Measurement error, up to %s%% of a column's variance, was taken out of the data. The intervals
     are widened for that, but take the error itself as known and normal.%s",
    format_digits(100 * (1 - reliability), 2),
    if (reliability < 0.9) " Noise hides the true tail: average several readings." else ""
  )))
}

#' @name anatest-notes
#' @section Measurement error and designed tests:
#' * `error_removed`: The `error` of a fit was taken out. That is a caution when it was
#'   over a tenth of a column's variance, and unsupported when over half.
NULL
