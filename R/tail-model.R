#' Model the tails of a circuit's outputs
#'
#' Estimates test metrics from the instances that lie far out, with no assumption about the body of
#' the distribution. Each metric is the share of its population (the passing instances for test
#' escape, the good ones for yield loss) that is *extreme*, times the share of those that cross a
#' bound. A plain first run gives the first factor. A second run of extreme instances alone, if
#' there is one, gives the second.
#'
#' @section Thresholds and extremes:
#' A *threshold* is the value at which a column's tail is taken to start. It lies well short of the
#' bound, so that enough runs are beyond it to fit. Each side of each specification and limit has
#' one, and an instance is *extreme* when it is beyond at least one of them.
#'
#' By default the candidates for a threshold run outwards from the value that 3% of the first run
#' lie beyond. In a small run they start from the value that 100 rows lie beyond, but never more
#' than a quarter. The first beyond which the mean excess is linear is taken: see
#' [select_threshold()].
#'
#' To make a second run, fit the first alone, and keep the candidates for which `predict()` of that
#' fit is `TRUE`. Then fit again, with those as `extremes` and the first fit as `thresholds`.
#'
#' Rows of `extremes` that are beyond no threshold are left out, and those of the first run that are
#' beyond one are added. Extreme instances that a classifier blocks do no harm if it blocks them at
#' random. If it blocks those near the thresholds more often, the estimates are too high, so the two
#' runs' extremes are compared, and you are warned if they differ. A loss of under a tenth seldom
#' shows.
#'
#' @section Methods:
#' * `"model"` fits a generalised Pareto distribution to each side, within the metric's population.
#'   Two sides are joined by the bivariate distribution of [dbgpd2()], and more by the Husler-Reiss
#'   distribution, fitted pair by pair. The dependence is fitted on ranks, by censored likelihood.
#' * `"frequency"` counts the extreme instances that cross a bound.
#' * `"reduction"` fits one distribution to one variable: how far an instance has gone from a
#'   threshold to its bound, on the side where it has gone furthest.
#'
#' A second run often holds thousands of values beyond a threshold. A fit to them all would follow
#' those near the threshold, and not those near the bound. So with `refine` each side's fit starts
#' further out, where the mean excess of the extreme instances becomes linear. It also starts no
#' nearer than leaves 25 values for each one beyond the bound, or 1,000 values if that is more. The
#' dependence changes faster with distance, so it is fitted further out still: to 3 values for each
#' one beyond the bound, or 100 if that is more.
#'
#' @section Intervals:
#' They join the binomial error of the first factor to the profile likelihood of each side's
#' distribution, and are widened to hold the interval from a threshold that leaves a third of the
#' exceedances. The upper end also lets the dependence fade towards the bounds: see
#' [tail_dependence()]. Fault coverage has the exact interval of the faulty instances seen.
#'
#' A bound is counted if it is short of its threshold, if its exceedances are too few or hold stray
#' values, or if its fitted distribution disagrees with the number of instances beyond it. A
#' distribution that ends short of its bound is continued as in [fit_gpd()]. The result says so in
#' each case.
#'
#' @param data A data frame or matrix: a plain Monte Carlo run.
#' @param plan A [test_plan()]. Later calls may move its bounds.
#' @param extremes A data frame or matrix of further instances that are beyond the thresholds; a
#'   one-pass [blockade()], which brings its own `thresholds` and `n`; or `NULL` for `data` alone.
#' @param thresholds Where each tail starts: a named list of bounds, like a plan's; a named numeric
#'   vector, for columns that the plan bounds on one side; or an earlier `tail_model`. With `NULL`
#'   they are chosen from `data` or, if there are `extremes`, read off the gap that those leave.
#' @param ... Not used: the other arguments are given by name.
#' @param method `"model"`, `"frequency"` or `"reduction"`. `test_metrics()`, [trade_off()] and
#'   [set_limits()] take it too, and default to the fit's.
#' @param n Whole number: how many candidates were screened to find `extremes`. If none that was
#'   extreme was blocked, this measures the first factor far better than the first run can.
#' @param model The dependence of two sides: `"neglog"`, `"log"`, `"hr"` or `"bilog"`.
#' @param refine Flag: may a fit start beyond its threshold? By default it may, unless you set the
#'   thresholds of a single table yourself.
#' @param dependence `"likelihood"`, or `"tau"` for the rule described in [fit_bgpd2()].
#' @param share How the first run gives the share of extreme instances: by `"count"`, or through a
#'   Gaussian `"copula"`, as in Bounceur et al. (2020). That paper's whole recipe is
#'   `refine = FALSE, dependence = "tau", share = "copula"`; the intervals leave out its bias.
#' @param group The name of a column of `data` that labels wafers, lots or sites, as in
#'   [fit_copula()].
#' @param error The measurement error that `data` already hold, which is taken out as in
#'   [fit_copula()]. It cannot be given with `extremes`.
#' @param x,object A `tail_model`.
#' @param newdata A data frame or matrix of instances.
#' @inheritParams test_metrics
#' @return A `tail_model`, for [test_metrics()], [trade_off()] and [set_limits()]. Its `thresholds`
#'   are a list of bounds. `predict()` says which instances are extreme. `summary()`, `coef()` and
#'   `plot()` show the distributions fitted to the whole population.
#' @inherit dbgpd2 references
#' @seealso `vignette("extreme-values")`
#' @examples
#' process <- normal_process(c(gain = 18, bit = 0.4), c(0.25, 0.05), cor = 0.9)
#' plan <- test_plan(list(gain = at_least(17.1)), list(bit = at_least(0.22)))
#' runs <- simulate(process, 5000, seed = 1)
#' first <- fit_tails(runs, plan)
#' test_metrics(first, plan)
#'
#' candidates <- simulate(process, 5e5, seed = 2)
#' both <- fit_tails(runs, plan, candidates[predict(first, candidates), ], thresholds = first)
#' test_metrics(both, plan)
#' plot(both)
#' @export
fit_tails <- function(data, plan, extremes = NULL, thresholds = NULL, ..., method = "model",
                      n = NULL, model = "neglog", refine = NULL, dependence = "likelihood",
                      share = "count", group = NULL, error = NULL) {
  check_no_dots(...)
  plan <- in_units_of(plan, evidence_rows(data))
  extremes <- in_units_like(extremes, data)
  check_choice(method, names(tail_methods))
  check_dependence_rule(dependence, check_choice(model, names(dependence_models)))
  check_choice(share, c("count", "copula"))
  screened <- screened_extremes(extremes, plan, thresholds, n)
  extremes <- screened$extremes %||% extremes
  thresholds <- screened$thresholds %||% thresholds
  refine <- check_flag(refine %||% (!is.null(extremes) || is.null(thresholds)))
  if (!is.null(thresholds)) {
    thresholds <- convert_bounds(check_thresholds(thresholds, plan), table_units(data))
  }
  columns <- union(plan_columns(plan), names(thresholds))
  groups <- find_groups(data, group)
  fit <- if (length(error) > 0) true_first_run(data, extremes, group, error)
  first <- add_derived(fit$data %||% without_groups(data, groups), plan, "data")
  first <- tail_table(first, columns, "data")
  extremes <- add_derived(extremes, plan, "extremes")
  if (!is.null(extremes)) extremes <- extreme_table(extremes, columns)
  sides <- sides_by_tail(thresholds)
  if (is.null(thresholds)) sides <- find_thresholds(plan, first, extremes)

  x <- new_object(
    "tail_model",
    plan = plan, thresholds = sides_to_bounds(sides), first = first,
    is_extreme = beyond_any(sides, first), second_run = !is.null(extremes),
    simulations = nrow(first) + (screened$simulations %||% NROW(extremes)),
    method = method, model = model, refine = refine, dependence = dependence, groups = groups,
    notes = rbind(
      sample_notes(sample_origin(data)), tau_rule_note(dependence), screened$notes
    )
  )
  x$origin <- units_origin(data)
  x$fit <- fit[c("error", "reliability", "readings")]
  if (x$second_run) {
    return(add_extremes(x, extremes, screened$n %||% n, share))
  }
  if (!is.null(n)) stop_anatest("argument", "{.arg n} applies only with {.arg extremes}.")
  x
}

# The start of a fit to a first run, with a tester's error taken out.
true_first_run <- function(data, extremes, group, error) {
  if (!is.null(extremes)) {
    stop_combination("`error`", "`extremes`", "Extremes that were selected by noisy readings are no
      fair sample of the true tails. Leave them out, or use fit_copula().")
  }
  remove_errors(suppressMessages(start_fit(data, "separate", group)), error)
}

tail_methods <- c(
  model = "an extreme value model", frequency = "relative frequencies",
  reduction = "an extreme value model in one dimension"
)

# Say that the tau rule is biased.
tau_rule_note <- function(dependence) {
  if (dependence == "tau") {
    note("unsupported", id = "tau_rule", paste(
      "The tau rule overstates a weak dependence, and the intervals leave that out.",
      "Use dependence = \"likelihood\"."
    ))
  }
}

# A table's numeric columns, which must include some.
tail_table <- function(data, columns, arg) {
  as_instances(data, columns, arg)
  suppressWarnings(suppressMessages(as_instances(data, arg = arg)), classes = "anatest_warning")
}

# The table of a second run, which may be selected but not widened.
extreme_table <- function(extremes, columns) {
  if (!is.null(selection_of(refuse_widened(extremes)))) {
    extremes <- Filter(is.numeric, as.data.frame(without_origin(extremes)))
    rownames(extremes) <- NULL
  }
  tail_table(extremes, columns, "extremes")
}

# Thresholds for every side of a plan.
find_thresholds <- function(plan, first, extremes) {
  sides <- c(sides_by_tail(plan$specs), sides_by_tail(plan$limits))
  sides <- sides[!duplicated(names(sides))]
  if (length(sides) == 0) stop_anatest("plan", "The plan has no finite bound, and so no tail.")
  if (nrow(first) < 4 * fewest_exceedances) {
    stop_anatest("rows", c(
      "{.arg data} has {nrow(first)} row{?s}; finding a tail takes {4 * fewest_exceedances}.",
      i = "Add runs, or model the whole distribution with {.fn fit_copula}."
    ))
  }
  if (is.null(extremes)) {
    return(choose_thresholds(sides, first))
  }
  sides <- infer_thresholds(sides, first, extremes)
  inform_anatest("thresholds", c(
    "Taking {.arg extremes} to be selected by {describe_any(sides, first)}.",
    i = "Give {.arg thresholds} if that is not so, or if a classifier selected them."
  ))
  sides
}

# Add a second run to a model of the first.
add_extremes <- function(x, extremes, n, share) {
  sides <- sides_by_tail(x$thresholds)
  if (!is.null(n)) check_count(n, min = nrow(extremes))
  columns <- intersect(names(x$first), names(extremes))
  x$first <- x$first[columns]
  own <- x$first[x$is_extreme, , drop = FALSE]
  beyond <- beyond_any(sides, extremes)
  if (nrow(own) < 5 || all(x$is_extreme) || !any(beyond)) {
    stop_anatest("exceedances", c(
      "{nrow(own)} of the {nrow(x$first)} rows of {.arg data} and {sum(beyond)} of the
       {length(beyond)} of {.arg extremes} are beyond the thresholds.",
      i = "The first needs at least 5 that are and one that is not, and the second at least one.
           Check {.arg thresholds} and their sides."
    ))
  }
  if (!all(beyond)) {
    inform_anatest("not_extreme", "Left out {sum(!beyond)} row{?s} of {.arg extremes} that
                                   {?is/are} beyond no threshold.")
  }
  extremes <- extremes[beyond, columns, drop = FALSE]
  x$notes <- rbind(x$notes, selection_note(x, own, extremes, n))
  x$extremes <- list2DF(Map(c, own, extremes))
  count <- if (is.null(n)) nrow(own) else nrow(x$extremes)
  total <- nrow(x$first) + (n %||% 0)
  estimate <- if (share == "copula" && is.null(n)) copula_share(x) else count / total
  x$share <- list(count = count, total = total, estimate = estimate)
  x
}

# Warn when the second run is not what the thresholds would select.
selection_note <- function(x, own, extremes, n) {
  unlike <- unlike_extremes(sides_by_tail(x$thresholds), own, extremes)
  rare <- !is.null(n) && disagrees_with_count(nrow(x$first) * nrow(extremes) / n, nrow(own))
  if (length(unlike) == 0 && !rare) {
    return(note("supported", id = "fair_extremes_assumed", paste(
      "The extremes are taken to be a fair sample of what lies beyond the thresholds. If a",
      "classifier blocked some near the thresholds, the estimates are high by about their share."
    )))
  }
  text <- paste(
    "The extremes are unlike those of the first run, in",
    if (rare) "their share of the n candidates." else paste0(toString(unlike), "."),
    "Check the thresholds that selected them, and that the classifier blocks few extreme instances."
  )
  warn_anatest("selection", escape_braces(text))
  note("unsupported", id = "unfair_extremes", text)
}

# The chance of passing a threshold, under counted margins and a Gaussian copula.
copula_share <- function(x) {
  rows <- stats::na.omit(x$first[names(x$thresholds)])
  as_scores <- function(v, ends) stats::qnorm(c(mean(v < ends[1]), mean(v <= ends[2])))
  cor <- stats::cor(stats::qnorm(pseudo_observations(rows)))
  scores <- normal_process(vapply(rows, function(values) 0, 0), 1, cor)
  result <- test_metrics(scores, test_plan(Map(as_scores, rows, x$thresholds)))
  result_intervals(result)["faulty", "estimate"]
}

#' @rdname fit_tails
#' @export
predict.tail_model <- function(object, newdata, ...) {
  check_no_dots(...)
  newdata <- add_derived(newdata, object$plan, "newdata")
  !within_bounds(as_instances(newdata, names(object$thresholds)), object$thresholds)
}

# What a screening method found, as the second run of `fit_tails()`: a list of `extremes`,
# `thresholds`, `n` and `notes`, and the `simulations` they took. `NULL` for a table.
screened_extremes <- function(x, plan, thresholds, n) {
  UseMethod("screened_extremes")
}

#' @export
screened_extremes.default <- function(x, plan, thresholds, n) {
  NULL
}
