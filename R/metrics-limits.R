#' Set the test limits
#'
#' Moves the plan's limits until they meet one criterion: `ratio`, `max_escape` or `cost`. With
#' none, yield loss is made equal to test escape.
#'
#' The plan says which measures are tested, and on which sides: each finite end of a limit is
#' moved, and its present value does not matter.
#'
#' With several measures or two sides, many sets of limits meet a `ratio` or a cap. By default the
#' one with the least loss and escape is taken. A side that catches no faulty part stays at its own
#' specification or, if it has none, is moved as far out as eight standard deviations. If the limits
#' must also catch defects that the data do not hold, use `sides = "equal"`, which cuts the same
#' share of parts on every side. When counting a table, a `ratio` or a cap always uses equal sides,
#' since a finer choice would follow the noise.
#'
#' A goal is met from the safe side: to 0.1% on a given model, to 2% on a fit, to 10% on classifiers
#' and to one row on a count. A cap never moves a limit outside its own specification, so one that
#' the specifications meet already is not used up.
#'
#' Under a plan with measurement error, the limits are on the readings, at multiples of any
#' resolution, and the result shows each *guard band*, net of the tester's bias. That is how far the
#' limit lies inside the specification on the same column or, for another measure, inside the limit
#' at which a tester without noise has the same test escape. It is negative only where a `ratio` or
#' a `cost` makes it worth passing parts that read out of specification.
#'
#' @inheritParams test_metrics
#' @param ... Passed to [test_metrics()], such as `level` and `missing`.
#' @param ratio Positive number: yield loss divided by test escape. 10 is the rule of ten.
#' @param max_escape Probability: the most test escape to allow, with the least yield loss.
#' @param cost Two positive numbers, as in `c(escape = 10, loss = 1)`: the limits minimise
#'   `escape` times test escape plus `loss` times yield loss.
#' @param cap_on String: `"estimate"`, or `"upper"` to hold the upper end of the interval of test
#'   escape to `max_escape`.
#' @param sides String: `"best"` or `"equal"`; see Details.
#' @return A [test_plan()] with the new limits. It prints with its metrics, which are also in its
#'   attribute `"metrics"`, and with any guard bands, in the data frame `"guard_bands"`.
#' @seealso [trade_off()] for the whole curve.
#' @examples
#' model <- normal_process(c(gain = 18, bit = 0.4), c(0.25, 0.05), cor = 0.9)
#' plan <- test_plan(list(gain = at_least(17)), list(bit = at_least(0)))
#' set_limits(model, plan, ratio = 10)
#' set_limits(model, plan, max_escape = 5e-6)$limits
#' set_limits(model, plan, cost = c(escape = 10, loss = 1))$limits
#' @export
set_limits <- function(x, plan, ..., ratio = NULL, max_escape = NULL, cost = NULL,
                       cap_on = "estimate", sides = "best") {
  check_criteria(ratio, max_escape, cost, cap_on)
  prices <- if (!is.null(cost)) check_cost(cost)
  search <- limit_search(x, plan, ..., balance = check_choice(sides, c("best", "equal")) == "best")
  found <- if (!is.null(cost)) {
    settle_limits(search, least_cost(search, prices))
  } else if (!is.null(max_escape)) {
    cap_escape(search, max_escape, cap_on)
  } else {
    match_ratio(search, ratio %||% 1)
  }
  if (all(found$k >= search$widest)) {
    inform_anatest("no_test", "The criterion is met with each limit at its own specification, or
                               else as wide as it can be.")
  }
  metrics <- metrics_at(found, found$k, final = TRUE)
  structure(metrics$plan, metrics = metrics, guard_bands = guard_bands(found, metrics$plan))
}

# A search with its final positions, `k`, or `NULL` if what is reported cannot meet the goal.
# `gap`, `end`: as for `confirm_goal()`; a cost has no gap.
settle_limits <- function(search, k, gap = NULL, end = "estimate") {
  search <- with_idle_sides(search, k)
  if (is.null(gap)) {
    return(c(search, list(k = k)))
  }
  wanted <- shift_to_goal(search, k, gap, near_step) %||% k
  k <- confirm_goal(search, wanted, gap, end)
  # One run that overrules the model, or one step of the tester, can force a single side in. The
  # others go back to where the goal wanted them.
  miss <- function(k) gap(result_intervals(metrics_at(search, k))[main_metrics, end])
  for (i in if (!is.null(k) && can_balance(search)) which(k < wanted)) {
    if (!isTRUE(miss(k) < -log(2))) break
    if (isTRUE(miss(replace(k, i, wanted[i])) <= 0)) k[i] <- wanted[i]
  }
  if (!is.null(k)) c(search, list(k = k))
}

# Check that at most one criterion is given.
check_criteria <- function(ratio, max_escape, cost, cap_on) {
  given <- names(Filter(Negate(is.null), list(ratio = ratio, max_escape = max_escape, cost = cost)))
  if (length(given) > 1) stop_anatest("argument", "Give only one of {.arg {given}}.")
  if (!is.null(ratio)) check_number(ratio, 0, open = TRUE)
  if (!is.null(max_escape)) check_number(max_escape, 0, 1, open = TRUE)
  if (check_choice(cap_on, c("estimate", "upper")) == "upper" && is.null(max_escape)) {
    stop_anatest("argument", "{.arg cap_on} applies only with {.arg max_escape}.")
  }
}

# Check the prices of an escape and of a lost good part.
check_cost <- function(cost) {
  named <- is.null(names(cost)) || setequal(names(cost), c("escape", "loss"))
  if (!is.numeric(cost) || length(cost) != 2 || !named || !all(is.finite(cost) & cost > 0)) {
    stop_argument(cost, "two positive prices, as in c(escape = 10, loss = 1)", "cost")
  }
  if (is.null(names(cost))) cost else unname(cost[c("escape", "loss")])
}

# The search in which yield loss is `ratio` times test escape.
match_ratio <- function(search, ratio) {
  gap <- function(rates) log_ratio(ratio * rates[["test_escape"]], rates[["yield_loss"]])
  k <- meet_goal(search, numeric(nrow(search$sides)), gap)
  (if (!is.null(k)) settle_limits(search, k, gap)) %||% stop_anatest("unreachable", c(
    "No limits make yield loss {ratio} times test escape.",
    i = "{.fn trade_off} shows what these measures can do."
  ))
}

# The search with the widest limits at which test escape is within a cap. No cap is a reason to pass
# a part that reads out of its specification.
cap_escape <- function(search, max_escape, cap_on) {
  search$stops <- !is.na(search$specified)
  gap <- function(rates) log_ratio(rates[["test_escape"]], max_escape)
  k <- meet_goal(search, numeric(nrow(search$sides)), gap)
  # Equal sides can fail where one side alone succeeds, as two-sided limits close on the median.
  if (is.null(k) && can_balance(search)) {
    k <- meet_goal(search, least_cost(search, c(1, max_escape)), gap, near_step)
  }
  found <- if (!is.null(k)) settle_limits(search, k, gap, cap_on)
  notes <- if (is.null(found) && !is.null(k)) metrics_at(search, k)$diagnostics$notes
  doubts <- notes$text[notes$verdict != "supported"]
  found %||% stop_anatest("unreachable", c(
    "No limits bring {if (cap_on == 'upper') 'the upper bound on ' else ''}test escape down to
     {format_ppm(max_escape)} ppm.",
    stats::setNames(sprintf("{doubts[%d]}", seq_along(doubts)), rep("!", length(doubts))),
    i = "{.fn trade_off} shows what these measures can do. A lower cap needs a measure that follows
         the performances more closely, or more runs."
  ))
}
