#' What works with what
#'
#' Every kind of evidence takes every verb: [test_metrics()], [set_limits()], [trade_off()],
#' [design_test()], [test_report()] and [compare_methods()]. The table shows which features each
#' takes, alone or with any other. A combination that is not offered is an error of class
#' `anatest_error_combination`, which names both parts.
#'
#' ```{r, echo = FALSE, results = "asis"}
#' cells <- utils::read.csv("inst/bench/results/combinations.csv")
#' by_group <- cells$verb == "metrics_by_group"
#' grouped <- grepl("groups", cells$features)
#' column <- function(chosen) {
#'   kinds <- factor(cells$evidence, unique(cells$evidence))
#'   outcomes <- split(cells$outcome[chosen], kinds[chosen])
#'   vapply(outcomes, function(x) sub("holds", "yes", toString(unique(x))), "")
#' }
#' plain <- c("units", "formulas", "error", "conditions", "missing")
#' table <- sapply(plain, function(x) column(grepl(x, cells$features) & !grouped & !by_group))
#' knitr::kable(cbind(table, groups = column(grouped & !by_group), `by group` = column(by_group)))
#' ```
#'
#' The features are bounds with units, derived columns and a tester's error, all from [test_plan()];
#' outputs [at_conditions()]; `missing = "fail"`; the argument `group`; and [metrics_by_group()].
#' Groups are labels of a table's rows, so only a table and its fits have them.
#'
#' Every fit to a table also takes an `error` to remove from its rows, except [fit_tails()] with
#' `extremes`. A model's instances cannot be counted (`method = "count"`) under a noisy tester or in
#' a search for limits.
#'
#' @section How the table is made:
#' `inst/bench/combinations.R` puts one linear, normal problem of our own through every kind of
#' evidence, every pair of features and every verb. A "yes" means that in each such cell the 99.9%
#' intervals held the closed form to within 0.1 ppm, each estimate of a rate over 0.3% was within a
#' factor of two (3% for a given model), and a cap was met and at least half used. Of one group's
#' metrics only the intervals are judged.
#' @name anatest-combinations
NULL
