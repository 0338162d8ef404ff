#' The metrics of each wafer, lot or site
#'
#' A table is counted group by group. A model is fitted anew to each group, with the settings that
#' it had; a group with too few rows for that is counted. A tail model uses its first run alone. A
#' group that has no value of some column is counted too, with a warning that names it.
#'
#' @param x A data frame or matrix, or the result of [fit_copula()], [fit_gaussian()],
#'   [fit_distances()] or [fit_tails()].
#' @inheritParams test_metrics
#' @param group The name of the column of labels, or several whose combinations are the groups. A
#'   model that was fitted with a `group` needs none.
#' @param ... Passed to [test_metrics()], such as `level` and `missing`.
#' @return A data frame like that of [compare_methods()], whose first column is `group`. It prints
#'   in ppm; `plot()` draws the intervals, each for its group alone, and `summary()` lists the
#'   notes.
#' @examples
#' set.seed(1)
#' wafer <- rep(1:4, each = 300)
#' lot <- data.frame(wafer, vth = rnorm(4, 0, 0.5)[wafer] + rnorm(1200))
#' model <- fit_copula(lot, group = "wafer")
#' metrics_by_group(model, test_plan(list(vth = at_most(3))))
#' @export
metrics_by_group <- function(x, plan, group = NULL, ...) {
  evidence <- regroup_evidence(evidence_rows(x) %||% test_metrics.default(x), group)
  if (is.null(evidence$refit) && evidence$noise != "counted") {
    stop_combination("`group`", evidence, "Give a table, or a model that was fitted to one.")
  }
  labels <- evidence$groups$labels %||% stop_anatest("argument", c(
    "{.arg group} must name the column of labels.",
    i = "For instance {.code metrics_by_group(x, plan, group = \"wafer\")}."
  ))
  plan <- in_units_of(plan, evidence)
  data <- as_instances(evidence$rows, source_columns(plan), "x")
  # Each result's notes tell of its missing values, with no warning for each group.
  results <- without_remarks(lapply(split(seq_along(labels), labels), function(rows) {
    own <- data[rows, , drop = FALSE]
    model <- if (!is.null(evidence$refit) && length(empty_columns(own)) == 0) {
      tryCatch(evidence$refit(rows), anatest_error = function(error) NULL)
    }
    if (is.null(model)) count_group(own, evidence, plan, ...) else test_metrics(model, plan, ...)
  }))
  empty <- Filter(length, lapply(split(data, labels), empty_columns))
  for (name in names(empty)) {
    warn_anatest("no_values", "Group {.val {name}} has no value of {.val {empty[[name]]}}.")
  }
  table <- compare_methods(results)
  names(table)[1] <- "group"
  structure(table, class = c("group_metrics", "data.frame"))
}

empty_columns <- function(data) {
  names(Filter(function(values) all(is.na(values)), data))
}

# Count the rows of one group, which unlike a whole table may lack a column's values altogether.
# `...`: the arguments of a model, of which a count takes only some.
count_group <- function(rows, evidence, plan, ..., level = 0.95, missing = "drop") {
  if (is.null(evidence$refit)) check_no_dots(...)
  part <- replace(evidence_rows(rows), c("origin", "units"), evidence[c("origin", "units")])
  question <- ask(part, plan, level = level)
  question$evidence[c("origin", "fit")] <- list(evidence$origin, evidence$fit["reliability"])
  plain <- plain_plan(question$tester)
  draft <- counted_draft(question$evidence$rows, plain, level, check_missing(missing))
  empty <- empty_columns(rows)
  answer(question, add_notes(draft, if (length(empty) > 0) {
    note("caution", id = "no_values", sprintf(
      "No row of this group has a value of %s. If that means dead parts, use missing = \"fail\".",
      list_some(empty)
    ))
  }))
}

# The same table as a comparison of methods, whose ways of showing it serve here too.
as_comparison <- function(x) {
  names(x)[names(x) == "group"] <- "method"
  structure(x, class = c("method_comparison", "data.frame"))
}

#' @export
print.group_metrics <- function(x, ...) {
  if (ncol(x) < 7 || is.null(attr(x, "level")) || nrow(x) == 0) {
    return(NextMethod())
  }
  lines <- utils::capture.output(print(as_comparison(x)))
  lines <- sub("^ method ", " group  ", sub("^Methods compared", "Metrics by group", lines))
  cat(lines, sep = "\n")
  invisible(x)
}

#' @export
summary.group_metrics <- function(object, ...) {
  notes <- attr(object, "notes")
  notes <- lapply(notes, `[[`, "notes")
  cbind(group = rep(names(notes), vapply(notes, nrow, 0)), do.call(rbind, unname(notes)))
}

#' @export
plot.group_metrics <- function(x, ...) {
  plot(as_comparison(x))
}

#' @export
as.data.frame.group_metrics <- function(x, ...) {
  list2DF(lapply(x, identity))
}

#' @name anatest-notes
#' @section Groups:
#' * `no_values`: In [metrics_by_group()], a column of the plan is missing throughout one group.
NULL
