#' Set the test limits
#'
#' Moves the plan's limits until they meet one criterion: `ratio`, `max_escape` or `cost`. With
#' none, yield loss is made equal to test escape.
#'
#' The plan says which measures are tested, and on which sides: each finite end of a limit is
#' moved, and its present value does not matter.
#'
#' With several measures or two sides, many sets of limits meet a `ratio` or a cap. By default the
#' one with the least loss and escape is taken, so a side that catches no faulty part is moved far
#' out, as much as eight standard deviations. If the limits must also catch defects that the data do
#' not hold, use `sides = "equal"`, which cuts the same share of parts on every side. When counting
#' a table, a `ratio` or a cap always uses equal sides, since a finer choice would follow the noise.
#'
#' Under a plan with measurement error, the limits are on the readings, at multiples of any
#' resolution, and the result shows each *guard band*: how far the limit lies inside the
#' specification on the same column or, for another measure, inside the limit that a perfect tester
#' would get.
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
  balance <- check_choice(sides, c("best", "equal")) == "best"
  positions <- function(search) {
    if (!is.null(cost)) {
      least_cost(search, prices, balance)
    } else if (!is.null(max_escape)) {
      cap_escape(search, max_escape, cap_on, balance)
    } else {
      match_ratio(search, ratio %||% 1, balance)
    }
  }
  search <- limit_search(x, plan, ...)
  k <- positions(search)
  if (all(k >= search$widest)) {
    inform_anatest("no_test", "The criterion is met without a test, so the limits are the widest.")
  }
  metrics <- search$metrics_at(k)
  bands <- guard_bands(metrics$plan, function(perfect) {
    # A result that holds its runs answers again without a simulation.
    again <- if (is.null(metrics[["runs"]])) limit_search(x, perfect, ...) else
      limit_search(metrics, perfect, level = metrics$level)
    again$plan_at(positions(again))
  })
  structure(metrics$plan, metrics = metrics, guard_bands = bands)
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

# The positions at which yield loss is `ratio` times test escape.
match_ratio <- function(search, ratio, balance) {
  gap <- function(k, rates = search$rates_at(k)) {
    log_ratio(ratio * rates[["test_escape"]], rates[["yield_loss"]])
  }
  k <- confirm_goal(search, meet_goal(search, numeric(search$sides), gap, balance), gap)
  k %||% stop_anatest("unreachable", c(
    "No limits make yield loss {ratio} times test escape.",
    i = "{.fn trade_off} shows what these measures can do."
  ))
}

# The widest positions at which test escape is within a cap.
cap_escape <- function(search, max_escape, cap_on, balance) {
  gap <- function(k, rates = search$rates_at(k)) log_ratio(rates[["test_escape"]], max_escape)
  k <- meet_goal(search, numeric(search$sides), gap, balance)
  # Equal sides can fail where one side alone succeeds, as two-sided limits close on the median.
  if (is.null(k) && can_balance(search, balance)) {
    k <- least_cost(search, c(1, max_escape), balance)
    k <- meet_goal(search, k, gap, balance, near = TRUE)
  }
  if (cap_on == "estimate") k <- confirm_goal(search, k, gap)
  doubts <- NULL
  if (!is.null(k) && cap_on == "upper") {
    notes <- search$metrics_at(k)$diagnostics$notes
    doubts <- notes$text[notes$verdict != "supported"]
    upper_gap <- function(k) {
      log_ratio(result_intervals(search$metrics_at(k))["test_escape", "upper"], max_escape)
    }
    k <- shift_to_goal(search, k, upper_gap, near = TRUE)
  }
  k %||% stop_anatest("unreachable", c(
    "No limits bring {if (cap_on == 'upper') 'the upper bound on ' else ''}test escape down to
     {format_ppm(max_escape)} ppm.",
    stats::setNames(sprintf("{doubts[%d]}", seq_along(doubts)), rep("!", length(doubts))),
    i = "{.fn trade_off} shows what these measures can do. A lower cap needs a measure that follows
         the performances more closely, or more runs."
  ))
}
