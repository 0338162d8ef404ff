#' Describe a tester's measurement error
#'
#' A tester's *reading* is the true value, plus a constant `bias`, plus normal noise of standard
#' deviation `sd`, rounded to a multiple of `resolution`. Give it to [test_plan()] to see what that
#' tester would do, or to [fit_copula()] when the data were measured by it. [fit_gauge()] estimates
#' it from repeated readings.
#'
#' The noises of different measures are independent. A limit on a derived column is applied to the
#' formula of the readings; the rounding of the formula's inputs is then taken as further noise, of
#' variance `resolution^2 / 12`.
#'
#' @section How the metrics allow for it:
#' No circuit is simulated again, whatever the evidence.
#'
#' * In **a table**, each row fails with the probability that its reading is out of limits.
#' * **A joint model** is integrated over the noise, to about 0.2%. **A blockade, classifiers or the
#'   result of a budget** weight their instances as a table does.
#' * For those four, the interval is the method's own at the noiseless limits that give the same
#'   test escape, or the same yield loss. Notes and diagnostics speak of these *equivalent limits*.
#' * **A tail model or a kernel estimate** is fitted again to its runs with simulated noise added.
#'   So is any evidence when a limit is on a formula that is not linear in the noisy readings.
#'
#' @param sd Number, at least 0: the standard deviation of the noise.
#' @param bias Number: the mean of the reading minus the true value.
#' @param resolution Number, at least 0: the step of the readings, or 0 for none.
#'
#'   Each of the three may be text with a unit, such as `"20 uA"`, which is converted as a bound is.
#'   An error in proportion to the value must be given as its size at the limit.
#' @return A `measurement_error`: a list of the three.
#' @seealso [decision_risks()], [design_test()], `vignette("design-a-test")`
#' @examples
#' resistors <- normal_process(c(r = 1500), 0.12)
#' plan <- test_plan(
#'   specs = list(r = c(1499.8, 1500.2)), limits = list(r = c(1499.82, 1500.18)),
#'   error = list(r = measurement_error(0.04))
#' )
#' test_metrics(resistors, plan)
#' set_limits(resistors, plan, max_escape = 1e-3)
#' @export
measurement_error <- function(sd = 0, bias = 0, resolution = 0) {
  new_object(
    "measurement_error",
    sd = check_error_size(sd, 0, "sd"), bias = check_error_size(bias, -Inf, "bias"),
    resolution = check_error_size(resolution, 0, "resolution")
  )
}

error_parts <- c(sd = "sd", bias = "bias", resolution = "resolution")

# Check one part of an error. Returns a quantity (plan-units.R).
check_error_size <- function(x, least, arg) {
  value <- if (rlang::is_string(x)) parse_quantity(x) else x
  if (is.character(x) && anyNA(value)) stop_argument(x, "a number or text such as \"20 uA\"", arg)
  structure(check_number(as.vector(value), least, arg = arg), unit = unit_of(value))
}

# Check the argument `error`. Returns a named list of `measurement_error`s.
check_errors <- function(error) {
  if (is.numeric(error) || is.character(error)) error <- as.list(error)
  if (inherits(error, "measurement_error")) error <- list(error)
  check_named_list(error, "error", "list(idd = \"20 uA\", vout = measurement_error(0.01, 0.002))")
  Map(function(one, measure) {
    if (inherits(one, "measurement_error")) {
      return(check_class(one, "measurement_error"))
    }
    measurement_error(check_error_size(one, 0, paste0("error$", measure)))
  }, unclass(error)[names(error)], names(error))
}

# The columns that a plan's tester reads, for their own limits or for those of a formula.
tested_columns <- function(plan) {
  reached_columns(plan$derived, as.character(names(plan$limits)))
}

# Check the errors of a plan. A gauge study may cover more measures than the plan has.
check_plan_errors <- function(error, plan) {
  checked <- check_errors(error)
  unread <- setdiff(names(checked), tested_columns(plan))
  if (length(unread) > 0 && (!inherits(error, "gauge") || length(unread) == length(checked))) {
    stop_anatest("plan", c(
      "{.arg error} names {.val {unread}}, which no limit reads.",
      suggest_nearest(unread[1], tested_columns(plan)),
      i = "A specification sees the true value. Give the column a limit, or leave its error out."
    ))
  }
  checked[setdiff(names(checked), unread)]
}

# Some errors in the units of their columns.
# `units`: the known units, named by column.
errors_in_units <- function(errors, units) {
  Map(function(error, column) {
    error[error_parts] <- lapply(error[error_parts], function(size) {
      if (column %in% names(units)) {
        return(convert_quantity(size, units[[column]], column, "The measurement error"))
      }
      if (isTRUE(unit_of(size)$name %in% c("%", "ppm"))) {
        stop_anatest("units", c(
          "The measurement error on {.val {column}} is in {unit_of(size)$name}, but that column has
           no known unit.",
          i = "Give it as a bare number: its size at the limit, in the column's own unit."
        ))
      }
      size
    })
    error
  }, errors, names(errors))
}

# One part of each of some errors, as named numbers.
error_sizes <- function(errors, part) {
  vapply(errors, function(error) as.vector(error[[part]]), 0)
}

# Values as a tester reads them, given a standard normal for each.
read_values <- function(values, error, normals) {
  values <- values + as.vector(error$bias) + as.vector(error$sd) * normals
  step <- as.vector(error$resolution)
  if (step > 0) on_grid(round(values / step), step) else values
}

#' @export
format.measurement_error <- function(x, ...) {
  shown <- Filter(function(size) size != 0, unclass(x)[error_parts])
  if (length(shown) == 0) {
    return("none")
  }
  toString(paste(names(shown), vapply(shown, format_quantity, "")))
}

#' @export
print.measurement_error <- function(x, ...) {
  cat("Measurement error: ", format(x), "\n", sep = "")
  invisible(x)
}

format_quantity <- function(x) {
  unit <- unit_of(x)
  if (is.null(unit) || is_suffix(unit)) {
    return(format(as.vector(x), digits = 4))
  }
  paste(format(typed_amount(x), digits = 4), unit$name)
}
