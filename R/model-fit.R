#' Fit margins and a copula to a table of runs
#'
#' The usual first step with a few hundred or thousand Monte Carlo runs: the model lets
#' [test_metrics()] estimate events far rarer than any in the table. See [anatest-intervals] for the
#' method and its limits.
#'
#' Each column gets a margin from [fit_marginal()], and the copula is fitted to the ranks.
#'
#' # The copula
#'
#' The correlations are `sin(pi * tau / 2)` from [kendall_tau()], moved to the nearest valid matrix
#' (Higham 2002) if they need it, and the degrees of freedom of a t copula maximise the
#' pseudo-likelihood. An Archimedean `theta` matches the mean tau of all pairs, in the rotation that
#' fits best. Rounding raises tau-b, and that part is taken off first.
#'
#' `"auto"` takes the t copula where the data favour it, and either way keeps the uncertainty
#' between it and the Gaussian for the intervals. It takes a Gumbel, Clayton or Frank copula only if
#' that is 400 times likelier.
#'
#' # The fit checks itself
#'
#' Seven moments of each pair of columns are compared with those of 99 samples from the fitted
#' copula. A pair that it does not describe, such as one in the shape of a V, is named in a message,
#' and so marks the metrics of every plan that uses both its columns. If the misfit is gross and one
#' of the two is a measure, a plan of five columns or more is judged by [fit_distances()] instead.
#' For a shorter one the intervals are widened to hold any dependence at all. The check raises a
#' false alarm in up to about 2% of fits; it skips discrete columns, and looks at no more than 2,000
#' rows. [gof_copula()] has the formal tests.
#'
#' # Groups
#'
#' Parts of one wafer, lot or site resemble each other, so a thousand of them say less than a
#' thousand independent ones. With `group`, the metrics are those of groups to come, of which the
#' table's are taken to be a sample: see [anatest-intervals]. `summary()` shows the share of each
#' column's variance that lies between groups, and [metrics_by_group()] gives each its own metrics.
#' Under eight groups is a caution.
#'
#' A column named for a wafer, lot, site or file is noticed even if it is not given. The result then
#' says that it was pooled, and is a caution if the plan's columns differ by it, or if all the rows
#' are of one wafer or lot. With no such column, it is a caution if the values drift along the rows.
#' To pool on purpose, leave the labels out and shuffle the rows.
#'
#' # Measured data
#'
#' A tester's readings are wider than the true values, and less correlated. With `error`, that is
#' taken out, so that the model is of the true values and a plan's own `error` adds it only once.
#' Each column loses its bias, and its values are moved up the slope of its density until the
#' noise's variance is gone; the correlations are then corrected for attenuation. The model's rows
#' are the moved ones: they have the right distribution, but are not the true values of particular
#' parts.
#'
#' The intervals are widened for what the noise hid. An error of over a tenth of a column's variance
#' brings a caution, over half makes the result unsupported, and over nine tenths is refused. So is
#' one that two columns follow each other too closely to have.
#'
#' # Untidy data
#'
#' What is found is named in a message and kept with the model.
#'
#' * A row with an infinite value or an outlier, such as a dead die, joins a population of its own,
#'   and is listed in `fit$outliers`. The margins are fitted without it, and [test_metrics()] counts
#'   it with its share of the rows. A gross outlier lies where even a tail heavier than exponential,
#'   carried on from the column's quantiles, would put a value in one table of a thousand. Where
#'   five or more do, the nearer ones go with them, down to six robust standard deviations. Nearer
#'   still, even a single value is a stray if it lies past a wide gap and the tail fitted to the
#'   rest finds it improbable, at a false discovery rate of 1% over the table.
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
#' @param method String: `"tau"` for the inversion of Kendall's tau, or `"likelihood"` to go on
#'   from there to the maximum of the pseudo-likelihood, on the complete rows.
#' @param group The name of a column that labels wafers, lots or sites, or several names whose
#'   combinations do. See Groups.
#' @param error The measurement error that `data` already hold, as in [test_plan()]. See Measured
#'   data.
#' @return A [joint_model()], with methods `print()`, `summary()`, `plot()`, `as.data.frame()`,
#'   `coef()` and [`simulate()`][simulate.joint_model]. It holds the data, and is a function of them
#'   alone: no random numbers are taken from R. With named margins, `logLik()`, `AIC()`,
#'   `confint()` and [`vcov()`][vcov.joint_model] work too.
#' @references Bounceur, Mir and Stratigopoulos (2011); see [anatest-references].
#' @examples
#' runs <- read_measurements(example_file("lna"))
#' model <- fit_copula(runs)
#' model
#' test_metrics(model, example_plan("lna"))
#' @export
fit_copula <- function(data, family = "auto", margins = "auto", outliers = "separate",
                       method = "tau", group = NULL, error = NULL) {
  family <- check_family(family, c("auto", copula_families), copula_aliases)
  check_choice(method, c("tau", "likelihood"))
  fit <- remove_errors(split_outliers(data, outliers, group), error)
  main <- main_population(fit)
  families <- stats::setNames(margin_families(margins, colnames(main)), colnames(main))
  fit$settings <- list(family = family, margins = families, outliers = outliers, method = method)
  margins <- fit_columns(main, unname(families))
  finish_fit(joint_model(margins, fit_dependence(main, family, margins, method)), fit)
}

# Fit a model again, in the same way, to other columns or rows. A new column has the margin "auto".
# `groups`: from `find_groups()`, for the rows of `data`.
# `error`: what to take out of `data`. With none they are taken to be the model's own true values,
# and are known no better than the worst of its columns `sources`.
refit_model <- function(model, data, groups = NULL, error = NULL, sources = names(model$fit$data),
                        fitter = NULL) {
  fit <- model$fit
  settings <- fit$settings %||% list(outliers = "separate")
  known <- settings$margins[intersect(names(settings$margins), names(data))]
  settings$margins <- if (length(known) > 0) known
  if (inherits(model, "kde_model")) settings[c("kernel", "alpha")] <- model[c("kernel", "alpha")]
  fitter <- fitter %||%
    switch(class(model)[1], gaussian_model = fit_gaussian, kde_model = fit_kde, fit_copula)
  settings <- settings[names(settings) %in% names(formals(fitter))]
  # The errors are in the columns' own units already.
  data <- with_origin(with_groups(data, groups), units_origin(model))
  refitted <- rlang::exec(fitter, data, !!!settings, group = group_name(groups), error = error)
  refitted$fit$origin <- fit$origin
  if (is.null(error) && !is.null(fit[["reliability"]])) {
    each <- vapply(refitted$fit$data, function(column) 1, 0)
    used <- colnames(fit$pair_rows) %in% sources
    refitted$fit$reliability <- each * min(fit$reliability[sources])
    refitted$fit$pair_rows <- outer(each, each) * min(fit$pair_rows[used, used], nrow(data))
  }
  refitted
}

# The record of a model as evidence. One that was given has no rows.
# `fitter`: the function that fitted it, if `refit_model()` cannot tell.
fitted_evidence <- function(model, noise, fitter = NULL) {
  fit <- model$fit
  refit <- function(rows) {
    error <- if (!is.null(fit[["readings"]])) fit$error
    refit_model(model, readings_of(fit)[rows, , drop = FALSE], NULL, error, fitter = fitter)
  }
  new_evidence(
    model, fit$data, fit$origin, fit$groups,
    tables = if (!is.null(fit$data)) list(c("fit", "data")), noise = noise, fit = fit,
    refit = if (!is.null(fit$data)) refit
  )
}

#' @export
evidence_rows.joint_model <- function(x) { # nolint: object_name_linter.
  check_class(x, "joint_model")
  fitted_evidence(x, if (inherits(x, "kde_model")) "simulated" else "integrated")
}

#' @export
evidence_rows.mvdc <- function(x) { # nolint: object_name_linter.
  evidence_rows(as_joint_model(x))
}

# Check a table for a fit, and find its groups and outliers.
# Returns the start of a model's `fit`: the `data`, their `origin` and `groups`, the rows of the
# `outliers`, and `outlier_counts` for each column.
start_fit <- function(data, outliers, group) {
  check_choice(outliers, c("separate", "keep"))
  origin <- sample_origin(data)
  groups <- find_groups(data, group)
  data <- as_instances(without_groups(data, groups), arg = "data")
  flags <- lapply(data, if (outliers == "separate") gross_outliers else is.infinite)
  if (outliers == "separate") flags <- Map(`|`, flags, stray_values(Map(replace, data, flags, NA)))
  list(
    data = data, outliers = which(Reduce(`|`, flags)), outlier_counts = vapply(flags, sum, 0),
    origin = origin, groups = groups, settings = list(outliers = outliers)
  )
}

# The same for a model that needs enough other rows to estimate the dependence.
split_outliers <- function(data, outliers, group) {
  fit <- start_fit(data, outliers, group)
  check_fit_size(fit$data, seq_len(nrow(fit$data)) %in% fit$outliers)
  fit
}

# The rows that are modelled, as a matrix.
main_population <- function(fit) {
  rows <- setdiff(seq_len(nrow(fit$data)), fit$outliers)
  as.matrix(fit$data, rownames.force = FALSE)[rows, , drop = FALSE]
}

discrete_columns <- function(model) {
  names(Filter(function(margin) margin$family == "discrete", model$margins))
}

# Fit a margin to the values that each column has.
fit_columns <- function(main, families) {
  fit_margins(apply(main, 2, function(x) x[!is.na(x)], simplify = FALSE), families)
}

# Give a model its data, check it against them, and say what was found.
finish_fit <- function(model, fit) {
  model$fit <- fit
  model$fit$misfits <- find_misfits(model)
  model$fit$findings <- c(
    fit_findings(model), group_findings(fit$data, fit$groups), misfit_findings(model)
  )
  announce_findings(model)
  model
}

# The family of each column's margin.
margin_families <- function(margins, columns) {
  if (is.list(margins) && all(lengths(margins) == 1)) margins <- unlist(margins)
  if (!is.character(margins)) stop_argument(margins, "names of families", "margins")
  margins[] <- vapply(margins, check_family, "", fit_family_names(), margin_aliases, "margins")
  if (is.null(names(margins))) {
    return(match_columns(margins, columns, length(columns), "margins"))
  }
  require_columns(names(margins), columns, "data")
  replace(rep("auto", length(columns)), match(names(margins), columns), margins)
}

# Refuse a table that is too short for its columns.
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
      i = "Keep only the columns that the plan uses, as in {.code data[c(\"gain\", \"bit\")]},
           or use {.fn fit_distances}, which takes any number."
    ))
  }
}
