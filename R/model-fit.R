#' Fit margins and a copula to a table of runs
#'
#' The usual first step with a few hundred or thousand Monte Carlo runs: the model lets
#' [test_metrics()] estimate events far rarer than any in the table. See [anatest-intervals] for the
#' method and its limits.
#'
#' Each column gets a margin from [fit_marginal()]. The correlations are `sin(pi * tau / 2)` from
#' [kendall_tau()], moved to the nearest valid matrix if they need it. The degrees of freedom of a t
#' copula maximise the pseudo-likelihood. `"auto"` takes the t copula where the data favour it, and
#' either way keeps the doubt between the two for the intervals.
#'
#' # Untidy data
#'
#' What is found is named in a message and kept with the model.
#'
#' * A row with an infinite value or a gross outlier, such as a dead die, joins a population of its
#'   own. The margins are fitted without it, and [test_metrics()] counts it with its share of the
#'   rows. A gross outlier lies where even a tail heavier than exponential, carried on from the
#'   column's quantiles, would put a value in one table of a thousand. Where five or more do, the
#'   nearer ones go with them, down to six robust deviations.
#' * Rounded values are fitted as the ranges that they stand for. A column of a few values, or a
#'   constant one, is kept as it is.
#' * Columns with the same order (tau = 1 or -1) move together in the model.
#' * Each margin uses all the values that its column has, and each correlation the rows that have
#'   both. The `missing` argument of [test_metrics()] decides what a gap means.
#' * Columns that are not numeric, or missing throughout, are left out.
#'
#' @param data A data frame or a matrix with a row for each instance: at least 20, and more than it
#'   has columns.
#' @param family String: `"auto"`, or a family of [copula_spec()].
#' @param margins Character vector of families for [fit_marginal()]: one for all columns, one for
#'   each, or some by name, with `"auto"` for the rest.
#' @param outliers String: `"separate"`, or `"keep"` to fit the margins to every finite value.
#' @return A [joint_model()], with methods `print()`, `summary()`, `plot()`, `as.data.frame()`,
#'   `coef()` and [`simulate()`][simulate.joint_model]. It holds the data, and is a function of them
#'   alone: no random numbers are taken from R.
#' @examples
#' runs <- read_measurements(example_file("lna"))
#' model <- fit_copula(runs)
#' model
#' test_metrics(model, example_plan("lna"))
#' @export
fit_copula <- function(data, family = "auto", margins = "auto", outliers = "separate") {
  check_choice(family, c("auto", copula_families))
  check_choice(outliers, c("separate", "keep"))
  data <- as_instances(data)
  families <- margin_families(margins, names(data))
  gross <- lapply(data, if (outliers == "separate") gross_outliers else is.infinite)
  own <- Reduce(`|`, gross)
  check_fit_size(data, own)
  main <- lapply(data, function(x) x[!own])
  margins <- fit_margins(lapply(main, function(x) x[!is.na(x)]), families)
  model <- joint_model(margins, fit_dependence(do.call(cbind, main), family, margins))
  model$fit <- list(data = data, outliers = which(own), outlier_counts = vapply(gross, sum, 0))
  model$fit$findings <- fit_findings(model)
  announce_findings(model)
  model
}

#' The family of each column's margin
#' @param margins The value given.
#' @param columns Character vector.
#' @noRd
margin_families <- function(margins, columns) {
  if (is.list(margins) && all(lengths(margins) == 1)) margins <- unlist(margins)
  if (!is.character(margins)) stop_argument(margins, "names of families", "margins")
  for (family in margins) check_choice(family, fit_family_names(), arg = "margins")
  if (is.null(names(margins))) {
    return(match_columns(margins, columns, length(columns), "margins"))
  }
  require_columns(names(margins), columns, "data")
  replace(rep("auto", length(columns)), match(names(margins), columns), margins)
}

#' Refuse a table that is too short for its columns
#' @param data Data frame from `as_instances()`.
#' @param own Logical vector: the rows of the outliers' population.
#' @noRd
check_fit_size <- function(data, own) {
  rows <- sum(!own)
  set_apart <- if (any(own)) c(i = "{sum(own)} more hold{?s/} infinite values or gross outliers.")
  if (rows < least_rows_to_fit) {
    stop_anatest("rows", c(
      "{.arg data} has {rows} usable row{?s}; a fit needs at least {least_rows_to_fit}.", set_apart,
      i = "Estimates in ppm need several hundred."
    ))
  }
  if (rows <= ncol(data)) {
    stop_anatest("rows", c(
      "{.arg data} has {ncol(data)} columns and only {rows} usable rows: their dependence cannot be
       estimated.", set_apart,
      i = "Keep only the columns that the plan uses, as in {.code data[c(\"gain\", \"bit\")]}."
    ))
  }
}
