#' The notes on a result
#'
#' Every result of [test_metrics()] carries notes on how far its evidence supports it. Each note
#' allows a verdict, and the result gets the gravest:
#'
#' | Verdict | Printed as | Meaning |
#' |---|---|---|
#' | `"supported"` | `-` | For information: the intervals can be taken at their word |
#' | `"caution"` | `!` | The intervals rest on an assumption, or are too wide to use the estimate |
#' | `"unsupported"` | `x` | The evidence contradicts the method, or cannot bear it |
#'
#' A result prints its weightiest note for each cause, and at most three; `summary()` has them all.
#' `vignette("trust")` measures which notes foretell a miss on real data.
#'
#' The notes are the data frame `result$diagnostics$notes`, with the columns `verdict`, `text` and
#' `id`. The text may be reworded in a later version; the id, printed in square brackets, will not
#' change, so a script should test that. Results saved without ids have no such column.
#'
#' @examples
#' runs <- read_measurements(example_file("lna"))
#' result <- test_metrics(runs, example_plan("lna"))
#' "few_events" %in% result$diagnostics$notes$id
#' @name anatest-notes
NULL

#' @name anatest-notes
#' @section Any evidence:
#' * `few_events`: Under ten events were counted, so only the interval is of use. Fit a model, or
#'   add runs.
#' * `dropped_rows`: Missing values leave the outcome of some instances open, and these are left
#'   out. If a failed simulation means a bad circuit, use `missing = "fail"`. It is a caution when
#'   that would put a metric above its interval.
#' * `undefined`: Nothing passes, or nothing is good, so a metric has no denominator. This is
#'   usually a slip in a bound or its units.
#' * `nearly_all_out`: Under one instance in a thousand passes, or is good. Check the bounds and
#'   their units.
#' * `contradicts_runs`: The interval did not agree with a count of the runs themselves, and was
#'   widened to hold it.
#' * `drawn_table`: The table came from [`simulate()`][simulate.joint_model] on a fitted model. Its
#'   rows add nothing to the runs behind that model, so give the model itself.
#' * `fitted_process`: The circuit was run at a process that was itself fitted. The intervals take
#'   that process as exact.
NULL
