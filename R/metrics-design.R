#' Choose the measures of a test, and combine them
#'
#' Finds the cheapest set of candidate measures, with its limits, that holds test escape to
#' `max_escape` and yield loss to `max_loss`. It serves a designer who is choosing among built-in
#' sensors, and a product engineer who is dropping tests from a production program.
#'
#' @section Forms:
#' * `"box"`: a limit on each measure.
#' * `"linear"`: for each performance, a limit on a *score*, which is its least-squares prediction
#'   from the readings. Where no one measure follows a performance, this can lose a hundred times
#'   fewer good parts than a box.
#' * `"quadratic"`: the same, with squares and products of the readings.
#'
#' A measure may be a performance too. If it is read without error, its limits are never wider than
#' its specification, and it needs no score.
#'
#' @section The search:
#' Every set of up to 10 candidates is tried. More are added one at a time, each time the one that
#' gains most for its cost, and are then exchanged while that helps. A set is judged by the least
#' loss at which it meets the cap, with limits found by peeling (Friedman and Fisher, 1999).
#'
#' * **On a model**, or any other fitted evidence, the sets are ranked on a normal approximation,
#'   and those near the goal are then given limits by [set_limits()] on the evidence itself. The
#'   ranking cannot see a box's gain from a measure that rises at both ends of a performance.
#'   A tail model of one short run has estimates that jump from row to row, and the search stops at
#'   a low one: give it a second run, or use [fit_copula()].
#' * **On a table** the rows are counted. That needs at least `3 / max_escape` rows; a shorter table
#'   is first given to [fit_copula()]. Where a part's tests stop at its first failure, a missing
#'   reading is taken to pass, so the test escape errs on the high side. With `missing = "fail"`, a
#'   reading that good parts lack as often as faulty ones fails its part.
#'
#' @section Chosen on the same data:
#' A test does better on the rows that chose it than on new parts. So the whole search is repeated
#' on five folds of the rows. For a table, the metrics are the counts of the held-out rows, and the
#' goals apply to those. For a model, the held-out errors of prediction show how much worse the test
#' will do; the cap is tightened and the metrics are raised by that factor. [test_metrics()] on the
#' same evidence gives the rosier figures, with a caution.
#'
#' @inheritParams set_limits
#' @param plan A [test_plan()], whose specifications, derived columns and errors are kept.
#' @param measures Character vector: the candidates, which are columns of `x`.
#' @param time Named numbers, at least 0: the cost of each candidate. By default each costs 1.
#' @param form String: `"box"`, `"linear"` or `"quadratic"`.
#' @param max_escape Probability: the most test escape to allow.
#' @param max_loss Probability: the most yield loss to allow. With `NULL`, the cheapest set whose
#'   loss is within a twentieth of the least.
#' @param error The tester's error on the candidates, as in [test_plan()]. It adds to the plan's.
#' @param group The name of a column that labels wafers, lots or sites, as in [fit_copula()]. The
#'   metrics, and a cap on their upper end, are then those of groups to come.
#' @return A [test_plan()] of class `test_design`, which prints its rule as arithmetic on the
#'   readings. Its attributes are `"measures"`, those that it uses; `"metrics"`; and `"designs"`, a
#'   data frame of the sets considered, with each one's `time` and approximate `yield_loss` at the
#'   cap. `plot()` draws those.
#'
#'   If no set meets the goals, the error (of class `anatest_error_unreachable`) says what the best
#'   one does, and holds it as its field `best` if it meets the cap.
#' @references Friedman and Fisher (1999). Bump hunting in high-dimensional data. *Statistics and
#'   Computing* 9, 123-143.
#' @seealso `vignette("design-a-test")`
#' @examples
#' cor <- rbind(c(1, 0.7, 0.7, 0.1), c(0.7, 1, 0, 0), c(0.7, 0, 1, 0), c(0.1, 0, 0, 1))
#' model <- normal_process(c(gain = 0, a = 0, b = 0, c = 0), 1, cor)
#' design <- design_test(
#'   model, test_plan(list(gain = at_most(3.7))), c("a", "b", "c"),
#'   form = "linear", max_escape = 1e-5, max_loss = 1e-3
#' )
#' design
#' plot(design)
#' @export
design_test <- function(x, plan, measures, ..., time = NULL, form = "box", max_escape,
                        max_loss = NULL, cap_on = "estimate", error = NULL, group = NULL) {
  check_class(plan, "test_plan")
  if (missing(max_escape)) stop_argument(NULL, "the most test escape to allow", "max_escape")
  task <- list(
    measures = check_measures(measures), form = check_choice(form, c("box", "linear", "quadratic")),
    max_escape = check_number(max_escape, 0, 1, open = TRUE),
    max_loss = if (!is.null(max_loss)) check_number(max_loss, 0, 1),
    cap_on = check_choice(cap_on, c("estimate", "upper"))
  )
  task$time <- check_times(time, measures)
  evidence <- regroup_evidence(evidence_rows(x) %||% test_metrics.default(x), group)
  task$plan <- in_units_of(candidate_plan(plan, measures, error), evidence)
  task <- with_design_evidence(evidence$x, c(task, list(evidence = evidence, options = list(...))))
  task <- with_design_rows(task, task$rows)
  counted <- task$evidence$noise == "counted"
  finish_design(task, if (counted) counted_design(task) else modelled_design(task))
}

# Give a task the `rows` to design on. Its `evidence`, and the `options` of that, may change too.
with_design_evidence <- function(x, task) {
  UseMethod("with_design_evidence")
}

#' @export
with_design_evidence.default <- function(x, task) {
  if (task$evidence$unrun) {
    question <- rlang::exec(ask, task$evidence, with_limits(task$plan, list()), !!!task$options)
    task[c("evidence", "options")] <- question[c("source", "options")]
  }
  replace(task, "rows", list(task$evidence$rows %||% test_metrics.default(x)))
}

# The result of a plan on a task's evidence, as a step on the way.
task_metrics <- function(task, plan) {
  without_remarks(answer(rlang::exec(ask, task$evidence, plan, !!!task$options)))
}

check_measures <- function(measures) {
  named <- is.character(measures) && length(measures) > 0 && !anyNA(measures)
  if (!named || anyDuplicated(measures)) {
    stop_argument(measures, "the names of the candidates, each once", "measures")
  }
  measures
}

check_times <- function(time, measures) {
  time <- check_numeric(time %||% 1, "time")
  if (!is.null(names(time)) && all(measures %in% names(time))) time <- time[measures]
  time <- match_columns(time, measures, length(measures), "time")
  if (!all(is.finite(time) & time >= 0)) stop_argument(time, "finite and at least 0", "time")
  stats::setNames(as.double(time), measures)
}

# A plan with an open limit on every candidate, so that it can hold their errors.
candidate_plan <- function(plan, measures, error) {
  open <- lapply(stats::setNames(nm = measures), function(measure) c(-Inf, Inf))
  candidates <- test_plan(plan_quantities(plan, "specs"), open, derived = plan$derived)
  errors <- c(if (length(error) > 0) check_plan_errors(error, candidates), plan[["error"]])
  with_limits(candidates, open, errors = errors[!duplicated(names(errors))])
}

# A plan with other limits, and with the formulas and the errors that it then needs.
with_limits <- function(plan, limits, derived = plan$derived, errors = plan[["error"]]) {
  derived <- needed_formulas(derived, c(names(plan$specs), names(limits)))
  read <- reached_columns(derived, as.character(names(limits)))
  test_plan(plan_quantities(plan, "specs"), limits, errors[names(errors) %in% read], derived)
}

# Give a task its tables: the true `performances` and the candidates' `readings`.
with_design_rows <- function(task, rows) {
  task$digest <- rows_digest(rows, task$plan)
  rows <- as.data.frame(unmarked(rows))
  with_error_sizes(list(plan = task$plan, tester = new_tester(task$plan)), rows)
  tester <- new_tester(task$plan, simulated = TRUE)
  rows <- tester_columns(tester, rows)
  rows <- as_instances(rows, unique(c(names(task$plan$specs), tester$columns)), "x")
  task$performances <- rows[names(task$plan$specs)]
  task$readings <- stats::setNames(rows[tester$columns], task$measures)
  task$direct <- setdiff(
    intersect(task$measures, names(task$plan$specs)), erring_measures(task$plan)
  )
  task
}

# A string that tells the rows of one evidence from another's, by their performances.
rows_digest <- function(rows, plan) {
  columns <- sort(intersect(source_columns(replace(plan, "limits", list(NULL))), colnames(rows)))
  rlang::hash(lapply(as.data.frame(rows)[columns], function(x) sum(as.double(x[is.finite(x)]))))
}

# Say when some evidence is that on which a plan was designed.
own_design_note <- function(plan, evidence) {
  digest <- attr(plan, "chosen_on")
  if (!is.null(digest) && identical(rows_digest(evidence$rows, plan), digest)) {
    note("caution", id = "chosen_on_data", "The test was designed on these same runs, which flatters
      it. attr(plan, \"metrics\") allows for that.")
  }
}

meets_loss <- function(task, metrics) {
  isTRUE(result_intervals(metrics)["yield_loss", "estimate"] <= (task$max_loss %||% 1))
}

# `found`: a list of the `plan`, its `metrics`, the `designs` considered, and the flags `capped` and
# `met`: whether it meets the cap, and both goals.
finish_design <- function(task, found) {
  used <- intersect(task$measures, tested_columns(found$plan))
  plan <- structure(
    found$plan,
    class = c("test_design", "test_plan"), measures = used, time = sum(task$time[used]),
    metrics = found$metrics, designs = found$designs,
    goals = unlist(task[c("max_escape", "max_loss")]), chosen_on = task$digest
  )
  if (!found$met) stop_unmet(task, plan, found, result_intervals(found$metrics))
  if (length(plan$limits) == 0) inform_anatest("no_test", "The cap is met without a test.")
  plan
}

stop_unmet <- function(task, plan, found, best) {
  capped <- found$capped
  stop_anatest("unreachable", best = if (capped) plan, metrics = found$metrics, c(
    "No set of these measures meets the goals.",
    x = if (capped) {
      "With test escape held to {format_ppm(task$max_escape)} ppm, the least yield loss is
       {format_ppm(best['yield_loss', 'estimate'])} ppm, from {.val {attr(plan, 'measures')}}."
    } else {
      "The least test escape found is {format_ppm(best['test_escape', task$cap_on])} ppm
       {if (task$cap_on == 'upper') 'at its upper end ' else ''}(the cap is
       {format_ppm(task$max_escape)} ppm), with a yield loss of
       {format_ppm(best['yield_loss', 'estimate'])} ppm."
    },
    i = if (task$form == "box") {
      "{.code form = \"linear\"} may do better. Otherwise relax a goal, or add measures or runs."
    } else {
      "Relax a goal, or add measures or runs."
    }
  ))
}

#' @export
print.test_design <- function(x, ...) {
  if (!same_plan(attr(x, "metrics")$plan, x)) {
    return(NextMethod())
  }
  measures <- attr(x, "measures")
  print_text(sprintf(
    "Designed test: %s, in a time of %s; the best of %s sets",
    if (length(measures) > 0) toString(measures) else "no measure", format(attr(x, "time")),
    format_count(nrow(attr(x, "designs")))
  ), exdent = 2)
  print_bounds("Good when", plan_quantities(x, "specs"))
  print_lines("Tester adds", error_lines(x))
  rule <- c(sprintf("# %s", input_units_line(x)), rule_lines(x))
  cat("\n", paste0("  ", rule, "\n"), "\n", sep = "")
  print(attr(x, "metrics"))
  invisible(x)
}

# A plan's limits as the statements of a test program.
rule_lines <- function(plan) {
  name <- function(columns) vapply(lapply(columns, as.name), deparse, "", backtick = TRUE)
  derived <- needed_formulas(plan$derived, names(plan$limits))
  sides <- bound_sides(plan$limits)
  tests <- paste(
    name(sides$column), ifelse(sides$side == "lower", ">=", "<="), exact_text(sides$bound)
  )
  c(
    sprintf("%s = %s", name(names(derived)), gsub(
      "(?<=\\)) ([-+]) ", "\n    \\1 ", vapply(derived, formula_text, ""), perl = TRUE
    )),
    paste("pass =", if (nrow(sides) > 0) paste(tests, collapse = " &&\n    ") else "1")
  )
}

#' @export
plot.test_design <- function(x, ...) {
  check_no_dots(...)
  designs <- attr(x, "designs")
  own <- data.frame(
    time = attr(x, "time"),
    yield_loss = result_intervals(attr(x, "metrics"))["yield_loss", "estimate"]
  )
  goal <- attr(x, "goals")["max_loss"]
  losses <- c(designs$yield_loss, own$yield_loss, goal)
  floor <- min(losses[which(losses > 0)], 1) / 3
  in_ppm <- function(rows) replace(rows, "yield_loss", 1e6 * pmax(rows$yield_loss, floor))
  ggplot2::ggplot(in_ppm(designs), ggplot2::aes(.data$time, .data$yield_loss)) +
    ggplot2::geom_point(colour = plot_colours[3], alpha = 0.3) +
    ggplot2::geom_step(data = in_ppm(designs[designs$front, ]), colour = plot_colours[1]) +
    ggplot2::geom_point(data = in_ppm(designs[designs$front, ]), colour = plot_colours[1]) +
    ggplot2::geom_hline(yintercept = 1e6 * pmax(goal[!is.na(goal)], floor), linetype = "dashed") +
    ggplot2::geom_point(data = in_ppm(own), colour = plot_colours[2], shape = 18, size = 5) +
    ggplot2::scale_y_log10(labels = format_axis) +
    ggplot2::labs(
      x = "Test time", y = "Yield loss (ppm)", title = "The designs considered",
      subtitle = sprintf(
        "At a test escape of %s ppm. Diamond: chosen%s", format_ppm(attr(x, "goals")[[1]]),
        if (is.na(goal)) "" else "; dashed: the goal"
      ),
      caption = floor_caption(1e6 * min(losses, na.rm = TRUE), 1e6 * floor)
    ) +
    plot_theme()
}

#' @name anatest-notes
#' @section Measurement error and designed tests:
#' * `chosen_on_data`: How [design_test()] allowed for choosing the test on the rows that judge it.
#'   It is a caution on a later result from those rows, which makes no such allowance.
#' * `untested_after_failure`: Faulty parts lack readings that the designed test needs. They are
#'   counted as escapes, unless a reading that they do have fails.
NULL
