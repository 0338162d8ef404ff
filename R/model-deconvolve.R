# Taking a tester's error out of a table. The rows are moved so that their distribution is that of
# the true values, and the fit then goes on as for any table.
#
# Adding normal noise is a diffusion. Its probability flow (Song et al., 2021) moves a value against
# the slope of the log density, so the noise is taken out by moving each value up that slope: half
# of Tweedie's correction, in small steps. A normal column shrinks evenly; a long tail, which the
# noise hardly widened, is hardly moved. The correlations are then corrected for attenuation
# (Spearman, 1904).

deconvolution_steps <- 3

# Below this *reliability*, the true values' share of a column's variance, the data are refused: the
# error in the estimated share is then as large as the share, for any usual number of rows.
least_reliability <- 0.1

# Take errors out of the start of a model's `fit`, which gains each column's `reliability`, and
# keeps the `readings` of the columns that had an error.
# `error`: the argument of `fit_copula()`.
remove_errors <- function(fit, error) {
  if (length(error) == 0) {
    return(fit)
  }
  errors <- errors_in_units(check_errors(error), origin_units(fit$origin))
  if (inherits(error, "gauge") && any(names(errors) %in% names(fit$data))) {
    errors <- errors[names(errors) %in% names(fit$data)]
  }
  require_columns(names(errors), names(fit$data), "data")
  main <- setdiff(seq_len(nrow(fit$data)), fit$outliers)
  if (length(main) <= ncol(fit$data)) {
    stop_combination("`error`", "a table that has no more rows than columns", "Their correlations
      cannot be corrected. Keep only the columns that the plan uses.")
  }
  fit$readings <- fit$data[names(errors)]
  observed <- fit$data[main, , drop = FALSE]
  reliability <- vapply(observed, function(x) 1, 0)
  for (column in names(errors)) {
    true <- true_values(observed[[column]], errors[[column]], column)
    reliability[column] <- stats::var(true, na.rm = TRUE) /
      stats::var(observed[[column]], na.rm = TRUE)
    fit$data[[column]] <- fit$data[[column]] - error_sizes(errors[column], "bias")[[1]]
    fit$data[main, column] <- true
  }
  reliability[is.na(reliability)] <- 1
  joined <- disattenuate(fit$data[main, , drop = FALSE], observed, reliability)
  fit$data[main, ] <- joined$rows
  c(fit, list(error = errors, reliability = reliability, pair_rows = joined$pair_rows))
}

# The rows of a fit as the tester read them. A fit that was saved without those has only its own.
readings_of <- function(fit, rows = fit$data) {
  replace(rows, names(fit[["readings"]]), fit[["readings"]])
}

# One column without its error, in the order of its readings.
true_values <- function(x, error, column) {
  known <- which(!is.na(x))
  values <- x[known] - as.vector(error$bias)
  step <- as.vector(error$resolution)
  # Rounded readings are spread over their steps, which adds the variance of rounding a second time.
  if (step > 0) {
    values <- values + step * (stats::pnorm(c(draw_normals(length(known), 1, reading_seed))) - 0.5)
  }
  noise <- as.vector(error$sd)^2 + step^2 / 6
  if (noise > 0) {
    variance <- stats::var(values) - noise
    if (!isTRUE(variance >= least_reliability * stats::var(x[known]) && variance > 0)) {
      stop_anatest("error", c(
        "The measurement error on {.val {column}} ({format(error)}) is all or nearly all of that
         column's spread, whose standard deviation is {signif(stats::sd(x[known]), 3)}.",
        i = "The data cannot show the true values. Check the error and its units, or average several
             readings of each part."
      ))
    }
    centre <- mean(values)
    for (k in seq_len(deconvolution_steps)) values <- flow_back(values, noise / deconvolution_steps)
    values <- centre + (values - mean(values)) * sqrt(variance / stats::var(values))
  }
  replace(x, known, values)
}

# One step against the diffusion, which keeps the values in their order.
flow_back <- function(values, variance) {
  margin <- fit_margins(list(values = values), "auto")[[1]]
  h <- sqrt(variance)
  log_density <- function(at) margin_apply(margin, "log_density", at)
  slope <- (log_density(values + h) - log_density(values - h)) / (2 * h)
  # At an edge of the fitted distribution the slope is infinite, and no step is longer than the
  # noise.
  moved <- values + pmin(pmax(variance / 2 * replace(slope, is.na(slope), 0), -h), h)
  sort(moved)[rank(values, ties.method = "first")]
}

# Reorder the values of the noisy columns so that the normal scores have the true correlations.
# Returns the `rows`, and `pair_rows`: for each pair of columns, the number of perfect readings that
# would know its correlation as well.
disattenuate <- function(rows, observed, reliability) {
  # The root is triangular, so the columns that come first, which have no noise, stay as they are.
  columns <- names(sort(reliability, decreasing = TRUE))
  columns <- Filter(function(column) varies(stats::na.omit(rows[[column]])), columns)
  n <- nrow(rows)
  z <- vapply(observed[columns], normal_ranks, numeric(n))
  seen <- nearest_correlation(pearson_correlation(z))
  attenuation <- sqrt(tcrossprod(reliability[columns]))
  diag(attenuation) <- 1
  true <- seen / attenuation
  error <- (1 - seen^2) / attenuation / sqrt(n) * (attenuation < 1)
  check_attenuation(true, error)
  # Nearer to one than its own error, a correlation would be taken as known.
  true[] <- sign(true) * pmin(abs(true), 1 - error / 2)
  true <- nearest_correlation(true)
  root <- function(cor) chol(cor + diag(1e-8, ncol(cor)))
  z <- replace(z, is.na(z), 0) %*% backsolve(root(seen), root(true))
  for (j in which(reliability[columns] < 1)) {
    known <- which(!is.na(rows[[columns[j]]]))
    rows[known, columns[j]] <- sort(rows[[columns[j]]])[rank(z[known, j], ties.method = "first")]
  }
  list(rows = rows, pair_rows = ifelse(error > 0, pmin(((1 - true^2) / error)^2, n), n))
}

# Refuse errors that would need a correlation beyond one, by more standard errors than this.
attenuation_slack <- 4

check_attenuation <- function(true, error) {
  excess <- ifelse(error > 0, (abs(true) - 1) / error, 0)
  if (max(excess) > attenuation_slack) {
    pair <- colnames(true)[which(excess == max(excess), arr.ind = TRUE)[1, ]]
    stop_anatest("error", columns = pair, c(
      "{.val {pair}} follow each other more closely than readings with that much error could.",
      i = "The error is too large, or the two readings share it. Check it with {.fn fit_gauge}."
    ))
  }
}
