#' Describe a test: specifications and limits
#'
#' An instance within all *specifications* is good, otherwise faulty. An instance within all
#' *limits* passes the test, otherwise it fails. Bounds are inclusive, and one column may have both.
#'
#' A bound may be typed as in a data sheet: `"> 15M"`, `"<= 100 nA"`, `"17 dB min"`, `"1 to 2 mA"`,
#' `"1.2 V +/- 5%"`, `"range -5m 5m"` or `c("1 mA", "2 mA")`. Suffixes mind their case, so `M` is
#' mega and `m` milli. `>` and `<` include the bound too.
#'
#' @section Units:
#' A bound keeps its unit, and a table from [read_measurements()] keeps those of its columns, as
#' does a model that is fitted to it. Where the two meet, the bound is converted.
#'
#' | Bound | On a column in mA | On a column of no known unit |
#' |---|---|---|
#' | `"> 4.9 mA"`, `"> 4900 uA"` or `"> 4.9m"` | 4.9 | 0.0049 |
#' | `at_least(4.9)` or `"> 4.9"` | 4.9 | 4.9 |
#' | `"> 4.9 mV"` | An error | 0.0049 |
#'
#' Prefixes convert, also on both sides of a slash, and so do `%`, `ppm` and `ppb`. Decibels and
#' temperatures do not. Results, and plans from [set_limits()], are in the columns' units.
#'
#' A plan's `specs` and `limits` are plain numbers, here 0.0049, and their units are beside them.
#' Bounds keep their units when the call itself takes them from another plan, as in
#' `test_plan(plan$specs, other$limits["idd"])`. Once stored in a variable they are bare.
#'
#' @section Derived columns:
#' A formula is arithmetic on columns, in their own units, and on other derived columns. It may use
#' `+ - * / ^`, `pi`, `abs()`, `sqrt()`, `exp()`, `log()`, `log10()`, `log2()`, `sin()`, `cos()`,
#' `tan()`, `atan()`, `tanh()`, `min()` and `max()`; the last two work row by row. It sees no
#' variable of the session: put one in with `eval(bquote(~ .(k) * a))`. A value that is undefined,
#' such as the logarithm of a negative number, is missing.
#'
#' A formula has the unit that follows from its columns: `vdd - vout` in mV is in mV, and
#' `vdd * idd` in V and mA is in mW. A bound with a unit is converted to it. Where no unit follows,
#' and the columns have prefixes, such a bound is refused: give a bare number. So is a sum of two
#' columns whose prefixes differ. A plan from [set_limits()] or [design_test()] carries the units
#' that its formulas were made in, and converts columns that come in others.
#'
#' A fitted model is fitted again, in the same way, with the derived column among its rows, since
#' the tail of a sum is known better from its own values than from the tails of its terms. A model
#' that was given is exact if it is normal and the formula linear, and is otherwise sampled, to
#' about 1%.
#'
#' @param specs Named list with a bound for each performance: `c(lower, upper)`, [at_least()],
#'   [at_most()] or text. Names are columns of the data.
#' @param limits Named list of bounds on what the test measures, or `NULL` for a plan that passes
#'   everything, which gives plain yield analysis.
#' @param error Named list of what the tester adds to each measure: the standard deviation of its
#'   noise, as a number or as text such as `"20 uA"`, or a [measurement_error()]. Or a result of
#'   [fit_gauge()]. Limits see the reading and specifications the true value, also on one column.
#' @param derived Named list of one-sided formulas, such as `list(score = ~ 0.7 * a + 0.7 * b)`:
#'   further columns, which the plan can bound like any other.
#' @return A `test_plan`: a list with `specs` and `limits`, each a named list of `c(lower, upper)`,
#'   and with `error` and `derived` if it has any.
#'   `as.data.frame()` gives a row for each bound, with its `unit` if any has one.
#' @seealso [sigma_bounds()] for bounds relative to the spread of the data; [read_test_plan()]
#'   and [file_limits()] for bounds in files.
#' @examples
#' test_plan(
#'   specs = list(nf = at_most(1.3), gain = at_least(17)),
#'   limits = list(bit = c(0.16, 0.64))
#' )
#' test_plan(list(gbw = "> 15 MHz", offset = "+/- 5 mV", leakage = at_most("100 nA")))
#' test_plan(
#'   specs = list(gain = at_least(17)), limits = list(score = at_least(0.25)),
#'   error = list(bit = "2 mV"), derived = list(score = ~ bit - 3 * idd)
#' )
#' @export
test_plan <- function(specs, limits = NULL, error = NULL, derived = NULL) {
  specs <- check_bounds(copied_bounds(rlang::enquo0(specs), specs), "specs")
  if (length(specs) == 0) {
    stop_anatest("plan", "{.arg specs} must hold at least one specification.")
  }
  limits <- check_bounds(copied_bounds(rlang::enquo0(limits), limits) %||% list(), "limits")
  plan <- new_object("test_plan", specs = specs, limits = limits)
  if (length(derived) > 0) plan$derived <- check_derived(derived)
  if (length(error) > 0) plan$error <- check_plan_errors(error, plan)
  with_quantities(with_format_version(plan), list(specs = specs, limits = limits))
}

# An earlier release would ignore some parts of a plan, so it is made to refuse one that has them.
with_format_version <- function(plan) {
  replace(plan, "format_version", 1L + needs_tester(plan) + (length(carried_units(plan)) > 0))
}

#' One-sided bounds
#'
#' @param x A number, or text such as `"100 nA"`: the bound, which is itself allowed.
#' @return `c(x, Inf)` or `c(-Inf, x)`, with the attribute `unit` if `x` has one.
#' @examples
#' at_least(17)
#' at_most(1.3)
#' @export
at_least <- function(x) {
  one_sided(x, 1)
}

#' @rdname at_least
#' @export
at_most <- function(x) {
  one_sided(x, 2)
}

# Check a named list of bounds.
# Returns a named list of `c(lower, upper)`, some of which are quantities (plan-units.R).
check_bounds <- function(bounds, arg) {
  check_named_list(
    bounds, arg, "list(gain = at_least(17), bit = c(0.16, 0.64))",
    if_repeated = "Give both sides together, as {.code c(lower, upper)}."
  )
  columns <- rlang::names2(bounds)
  checked <- stats::setNames(Map(check_bound, bounds, columns, arg), columns)
  units <- if (inherits(bounds, "file_limits")) attr(bounds, "units")
  for (column in intersect(columns, names(units))) {
    if (is.null(unit_of(checked[[column]]))) {
      checked[[column]] <- as_quantity(checked[[column]], units[[column]])
    }
  }
  checked
}

# Refuse a part of a plan that is not a list with a name of its own for each element.
check_named_list <- function(x, arg, example, if_repeated = NULL) {
  if (!is.list(x) || anyNA(names(x)) || !all(nzchar(rlang::names2(x)))) {
    stop_anatest("plan", c(
      "{.arg {arg}} must be a list with a name for each column, not {describe_value(x)}.",
      i = "For example, {.code {example}}."
    ))
  }
  repeated <- unique(names(x)[duplicated(names(x))])
  if (length(repeated) > 0) {
    stop_anatest("plan", c("{.arg {arg}} names {.val {repeated}} more than once.", i = if_repeated))
  }
}

# A plan without what a search or a design has attached to it.
bare_plan <- function(plan) {
  structure(unclass(plan)[names(plan)], class = "test_plan")
}

# Check one bound.
check_bound <- function(bound, column, arg) {
  if (is.character(bound)) bound <- typed_bound(bound, column, arg)
  if (!is.numeric(bound) || length(bound) != 2 || anyNA(bound)) {
    stop_anatest("plan", c(
      "In {.arg {arg}}, the bound on {.val {column}} must be two numbers, not
       {describe_value(bound)}.",
      i = "Use {.code c(lower, upper)}, {.fn at_least} or {.fn at_most}."
    ))
  }
  if (bound[1] > bound[2] || bound[1] == Inf || bound[2] == -Inf) {
    stop_anatest("plan", c(
      "In {.arg {arg}}, the bounds on {.val {column}} are crossed: no value is at least
       {bound[1]} and at most {bound[2]}.",
      i = "Give the lower bound first."
    ))
  }
  structure(as.double(bound), unit = unit_of(bound))
}

# The columns that a plan names.
plan_columns <- function(plan) {
  unique(c(names(plan$specs), names(plan$limits)))
}

#' @export
as.data.frame.test_plan <- function(x, ...) {
  bounds <- c(x$specs, x$limits)
  table <- data.frame(
    column = names(bounds),
    role = rep(c("specification", "limit"), c(length(x$specs), length(x$limits))),
    lower = vapply(bounds, `[`, 0, 1, USE.NAMES = FALSE),
    upper = vapply(bounds, `[`, 0, 2, USE.NAMES = FALSE)
  )
  units <- unlist(lapply(plan_roles, bound_units, plan = x), use.names = FALSE)
  if (any(units != "")) table$unit <- units
  table
}
