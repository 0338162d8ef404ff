#' Fit a multivariate normal density
#'
#' The simplest rival of [fit_copula()]: the means and the covariance matrix of the table. It is the
#' best choice where the columns are known to be jointly normal, and can be many times off at 50 ppm
#' where they are only nearly so.
#'
#' The intervals of [test_metrics()] carry the error of the means, standard deviations and
#' correlations. They leave out any uncertainty about the normal form, and the result says so. It
#' also says when a column of the plan is plainly skewed or heavy-tailed, or a pair plainly not of a
#' Gaussian copula.
#'
#' @inheritParams fit_copula
#' @return A [joint_model()] with normal margins and a Gaussian copula of Pearson's correlations.
#'   Untidy data are treated as in [fit_copula()].
#' @seealso [fit_kde()], [compare_methods()].
#' @examples
#' model <- fit_gaussian(read_measurements(example_file("lna")))
#' test_metrics(model, example_plan("lna"))
#' @export
fit_gaussian <- function(data, outliers = "separate", group = NULL, error = NULL) {
  fit <- remove_errors(split_outliers(data, outliers, group), error)
  main <- main_population(fit)
  distinct <- apply(main, 2, function(x) length(unique(x[!is.na(x)])))
  margins <- fit_columns(main, ifelse(distinct < 3, "discrete", "normal"))
  cor <- pearson_correlation(main)
  copula <- new_copula("gaussian", nearest_correlation(cor), fit = dependence_fit(main))
  copula$fit$repair <- max(abs(copula$cor - cor))
  model <- joint_model(margins, copula)
  class(model) <- c("gaussian_model", class(model))
  finish_fit(model, fit)
}

# Pearson's correlations over the rows that have both values; zero where there is none.
pearson_correlation <- function(data) {
  check_pair_memory(ncol(data), 8)
  use <- if (anyNA(data)) "pairwise.complete.obs" else "everything"
  cor <- suppressWarnings(stats::cor(data, use = use)) # The warning is of a constant column.
  cor[is.na(cor)] <- 0
  diag(cor) <- 1
  cor
}

# The p-value of skewness and kurtosis under the normal law (Jarque and Bera).
normality_p_value <- function(x) {
  z <- (x - mean(x)) / stats::sd(x)
  statistic <- length(x) * (mean(z^3)^2 / 6 + (mean(z^4) - 3)^2 / 24)
  stats::pchisq(statistic, 2, lower.tail = FALSE)
}
