# A tail model as evidence. A noisy tester's readings are simulated on its runs.

#' @export
evidence_rows.tail_model <- function(x) { # nolint: object_name_linter.
  check_class(x, "tail_model", "fit_tails")
  refit <- function(rows) {
    data <- with_origin(readings_of(x$fit, x$first)[rows, , drop = FALSE], x$origin)
    model <- fit_tails(data, x$plan, method = x$method, model = x$model, error = x$fit$error)
    replace(model, "notes", list(x$notes))
  }
  new_evidence(
    x, x$first, x$origin, x$groups,
    tables = c("first", if (x$second_run) "extremes"), noise = "simulated", fit = x$fit,
    refit = refit
  )
}

# New columns need thresholds, and have no imported parameters.
#' @export
with_tester_columns.tail_model <- function(x, question) { # nolint: object_name_linter.
  question <- NextMethod()
  known <- names(x$first)
  x <- question$evidence$x
  plain <- plain_plan(question$tester)
  sides <- Filter(function(side) !side$column %in% known, side_list(plan_sides(plain)))
  if (length(sides) > 0) x$imported <- NULL
  for (side in if (x$second_run) sides) x$thresholds <- with_shared_tail(x, side)
  guarded <- intersect(erring_measures(question$plan), names(plain$specs))
  if (question$tester$simulated && length(guarded) > 0) {
    x$notes <- rbind(stored_notes(x$notes), note("caution", id = "guard_band_tail", sprintf(
      "The limit on %s cuts off the very tail that test escape is fitted to, and its interval holds
       less often than it should. Compare with fit_copula().", list_some(guarded)
    )))
  }
  question$evidence$x <- x
  question
}

# The thresholds of a model, with one for a new column if the second run can speak for its tail.
# That run was selected on other columns, but it holds all but about one in n of the instances
# beyond the greatest value among the first run's n ordinary ones. It serves if that is a small part
# of them.
with_shared_tail <- function(x, side) {
  threshold <- max(side_values(side, x$first)[!x$is_extreme])
  beyond <- x$share$estimate * mean(side_values(side, x$extremes) > threshold)
  if (beyond * nrow(x$first) < fewest_counted) {
    return(x$thresholds)
  }
  set_side(x$thresholds, move_side(side, threshold))
}

#' @name anatest-notes
#' @section Measurement error and designed tests:
#' * `guard_band_tail`: A tail model was asked about a noisy limit on a specified column.
NULL
