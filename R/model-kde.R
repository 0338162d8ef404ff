#' Fit an adaptive kernel density
#'
#' A joint model that assumes no family: a kernel is placed on each row, wider where the rows are
#' sparse. Use it where [fit_copula()] says that no copula fits. It follows any shape within the
#' data, but beyond them it has only the shape of its kernel, so its rates in ppm serve to compare
#' tests and are not to be trusted as they stand.
#'
#' The estimate is Silverman's. A pilot estimate `f` with one bandwidth gives row `i` the bandwidth
#' `bandwidth * (f[i] / g)^-alpha`, where `g` is the geometric mean of `f`. With over 2,000 rows
#' the pilot uses an even subsample. The kernels add to the spread of the data, and blur a discrete
#' column.
#'
#' # Its metrics
#'
#' [test_metrics()] draws instances only past the bounds, which gives the faulty and failing shares
#' to about 1% however rare they are. No resampling can measure the error of the kernel's tail, so
#' the interval is widened to hold the exact one from counting the runs: with 1,000 runs and no
#' event it reaches 3,700 ppm. The narrower interval from the choice of rows alone is in the
#' diagnostics, which `summary()` prints.
#'
#' @inheritParams fit_copula
#' @param kernel String: `"gaussian"`, or `"epanechnikov"`, which ends at one bandwidth.
#' @param bandwidth Positive number, in standard deviations. By default it is the best for normal
#'   data.
#' @param alpha Number from 0 to 1: how far the bandwidths adapt. Zero makes them equal.
#' @param whiten Flag: give the kernels the correlations of the data? With `FALSE` each column is
#'   only scaled, which blurs a close dependence.
#' @return A `joint_model` of class `kde_model`, with the methods of one and [djoint()]. It can be
#'   the process of a [circuit()]. Rows with a missing value are left out of it, with a warning, and
#'   gross outliers are treated as in [fit_copula()].
#' @references Silverman (1986), Density Estimation for Statistics and Data Analysis, as used by
#'   Bounceur, Mir and Stratigopoulos (2011), section VII.
#' @seealso [fit_gaussian()], [compare_methods()].
#' @examples
#' runs <- simulate(normal_process(c(offset = 0, error = 0), 1), 1000, seed = 1)
#' runs$error <- abs(runs$offset) + 0.3 * runs$error
#' model <- fit_kde(runs)
#' plot(model, type = "synthetic", n = 3000)
#' test_metrics(model, test_plan(list(error = at_most(2.5)), list(offset = c(-2.3, 2.3))))
#' @export
fit_kde <- function(data, kernel = "gaussian", bandwidth = NULL, alpha = 0.5, whiten = TRUE,
                    outliers = "separate", group = NULL, error = NULL) {
  check_choice(kernel, c("gaussian", "epanechnikov"))
  if (!is.null(bandwidth)) check_number(bandwidth, 1e-6, 1e6)
  check_number(alpha, 0, 1)
  check_flag(whiten)
  fit <- remove_errors(split_outliers(data, outliers, group), error)
  fit$settings[c("bandwidth", "whiten")] <- list(bandwidth, whiten)
  main <- main_population(fit)
  main <- complete_rows(main, least = max(least_rows_to_fit, ncol(main) + 1))
  model <- new_object(
    c("kde_model", "joint_model"),
    kernel = kernel, bandwidth = bandwidth %||% normal_bandwidth(kernel, nrow(main), ncol(main)),
    alpha = alpha, location = colMeans(main), scale = apply(main, 2, stats::sd), fit = fit
  )
  cor <- pearson_correlation(main)
  model$cor <- if (whiten) cor else cor * diag(ncol(main))
  model$centres <- outermost_at_ends(kde_standardise(model, main), cor)
  model$widths <- rep(model$bandwidth, nrow(main))
  log_pilot <- log(call_core(cpp_kde_pilot(core_kde(model), runtime("Fitting"))))
  model$widths <- model$bandwidth * exp(-alpha * (log_pilot - mean(log_pilot)))
  model$fit$findings <- c(
    outliers = column_finding("Gross outliers, counted apart", fit$outlier_counts),
    constant = column_finding("Constant", model$scale == 0),
    group_findings(fit$data, fit$groups)
  )
  announce_findings(model)
  model
}

# The bandwidth with the least integrated squared error for normal data.
normal_bandwidth <- function(kernel, n, d) {
  log_constant <- if (kernel == "gaussian") {
    log(4 / (d + 2))
  } else {
    log(8 * (d + 4)) + d * log(2) + lgamma(d / 2 + 1)
  }
  exp((log_constant - log(n)) / (d + 4))
}

# Order rows from the outermost, through the innermost, to the outermost again.
# One normal picks the row, so that widening a process picks outer rows more often.
outermost_at_ends <- function(centres, cor) {
  place <- rank(signif(rowSums(cpp_whiten(centres, cor)^2), 8), ties.method = "first")
  centres[order(place * (-1)^place), , drop = FALSE]
}

# Values in a kernel estimate's standard units; a constant column becomes zero.
kde_standardise <- function(model, points) {
  columns <- colnames(points)
  result <- t((t(points) - model$location[columns]) / model$scale[columns])
  result[is.nan(result)] <- 0
  result
}

# Some columns of a kernel estimate, as the core takes them.
core_kde <- function(model, columns = model_columns(model)) {
  list(
    centres = model$centres[, columns, drop = FALSE], widths = model$widths,
    cor = model$cor[columns, columns, drop = FALSE], sphere = kde_sphere(model)
  )
}

# The dimension of the direction of which Epanechnikov's kernel is a margin, or zero.
kde_sphere <- function(model) {
  if (model$kernel == "gaussian") 0 else length(model$location) + 4
}

#' @export
model_columns.kde_model <- function(model) { # nolint: object_name_linter.
  names(model$location)
}

#' @export
normals_needed.kde_model <- function(model) { # nolint: object_name_linter.
  max(length(model$location), kde_sphere(model)) + 1 + (outlier_count(model) > 0)
}

#' @export
from_normals.kde_model <- function(model, z) { # nolint: object_name_linter.
  stopifnot(ncol(z) == normals_needed(model))
  with_outliers(kde_columns(model, nrow(z), z, 0), model, function() z[, ncol(z)])
}

#' @export
draw_instances.kde_model <- function(model, n, seed) { # nolint: object_name_linter.
  columns <- kde_columns(model, n, matrix(0, 0, 0), seed)
  with_outliers(columns, model, function() draw_normals(n, 1, seed + 1))
}

#' @export
to_normals.kde_model <- function(model, data) { # nolint: object_name_linter.
  z <- kde_standardise(model, as.matrix(data[model_columns(model)], rownames.force = FALSE))
  pad_normals(unname(cpp_whiten(z, pearson_correlation(model$centres))), model)
}

# Instances of the main population, as a list of columns in the user's units.
# `z`: matrix of normals, or an empty one to use `seed`.
kde_columns <- function(model, n, z, seed) {
  columns <- call_core(cpp_kde_instances(core_kde(model), n, z, seed, runtime("Drawing")))
  Map(function(x, location, scale) location + scale * x, columns, model$location, model$scale)
}

# The logarithm of a kernel estimate's density.
# `points`: numeric matrix with its columns and no missing value.
kde_log_density <- function(model, points) {
  check_has_density(model$cor * tcrossprod(model$scale > 0))
  points <- pmin(pmax(kde_standardise(model, points), -1e100), 1e100)
  density <- call_core(cpp_kde_log_density(core_kde(model), points, runtime("Evaluating")))
  ifelse(density < -1e150, -Inf, density - sum(log(model$scale)))
}

# One column of a kernel estimate as a margin, tabulated out to about 1e-12.
kde_margin <- function(model, column) {
  values <- sort(main_population(model$fit)[, column])
  if (model$scale[[column]] == 0) {
    return(empirical_margin(values, "discrete"))
  }
  centres <- model$centres[, column]
  shape <- (kde_sphere(model) - 1) / 2
  below <- if (shape < 0) stats::pnorm else function(x) stats::pbeta((1 + x) / 2, shape, shape)
  reach <- model$widths * if (shape < 0) 7 else 1
  grid <- seq(min(centres - reach), max(centres + reach), length.out = 160)
  scores <- vapply(grid, function(x) {
    side <- if (x < 0) 1 else -1
    side * stats::qnorm(mean(below(side * (x - centres) / model$widths)))
  }, 0)
  kept <- is.finite(scores) & !duplicated(round(scores, 9))
  new_marginal(
    "averaged", c(location = model$location[[column]], scale = model$scale[[column]]),
    table = list(scores = scores[kept], values = grid[kept]), fit = margin_fit(values)
  )
}

# The margins of some of a model's columns.
model_margins <- function(model, columns = model_columns(model)) {
  if (!inherits(model, "kde_model")) {
    return(model$margins[columns])
  }
  lapply(stats::setNames(nm = columns), kde_margin, model = model)
}

# A kernel estimate in a few words.
describe_kde <- function(model) {
  sprintf(
    "%s kernels (bandwidth %s, alpha %s), fitted to %s runs", tools::toTitleCase(model$kernel),
    format_digits(model$bandwidth, 3), format(model$alpha), format_count(fitted_rows(model))
  )
}

#' @export
print.kde_model <- function(x, ...) {
  print_text(paste("Joint model of", describe_kde(x)), exdent = 2)
  print_text(paste("Columns:", list_some(model_columns(x))), exdent = 2)
  print_notes(note(text = as.character(x$fit$findings)))
  invisible(x)
}

#' @export
coef.kde_model <- function(object, ...) {
  c(bandwidth = object$bandwidth, alpha = object$alpha)
}
