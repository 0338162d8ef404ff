# The copula of a table, from its ranks.

copula_families <- c("independence", "gaussian", "t")

#' Fit a copula
#' @param data Numeric matrix with named columns, perhaps with missing values.
#' @param family "auto", or one of `copula_families`.
#' @param margins List of the columns' `marginal`s.
#' @return A `copula_spec`.
#' @noRd
fit_dependence <- function(data, family, margins) {
  tau <- kendall_matrix(data)
  tau[is.na(tau)] <- 0
  fit <- list(rows = min(crossprod(!is.na(data))), tau = tau, chosen = family == "auto")
  if (family == "independence") {
    return(new_copula(family, fit = fit))
  }
  cor <- nearest_correlation(sin(pi / 2 * tau))
  fit$repair <- max(abs(cor - sin(pi / 2 * tau)))
  fit$rows <- max(fit$rows, ncol(data) + 1)
  if (family == "gaussian") {
    return(new_copula(family, cor, fit = fit))
  }
  df <- fit_degrees_of_freedom(data, cor, margins, family)
  fit[c("df_values", "df_weights")] <- df[c("values", "weights")]
  if (is.finite(df$best)) new_copula("t", cor, df$best, fit) else new_copula("gaussian", cor, NULL, fit)
}

#' A valid correlation matrix near a symmetric one, by raising negative eigenvalues to zero
#' @param cor Symmetric matrix with a unit diagonal.
#' @noRd
nearest_correlation <- function(cor) {
  spectrum <- eigen(cor, symmetric = TRUE)
  if (min(spectrum$values) > -1e-12) {
    return(cor)
  }
  root <- spectrum$vectors %*% diag(sqrt(pmax(spectrum$values, 0)))
  cor[] <- tcrossprod(root / sqrt(rowSums(root^2)))
  diag(cor) <- 1
  cor
}

#' The degrees of freedom of an elliptical copula, and their posterior
#'
#' The prior on 1 / df is exponential with mean 0.1; under "auto", half of it is moved to the
#' Gaussian copula.
#' @inheritParams fit_dependence
#' @param cor The correlation matrix.
#' @return List of the `best` value, and of `values` with their `weights`.
#' @noRd
fit_degrees_of_freedom <- function(data, cor, margins, family) {
  continuous <- vapply(margins, function(margin) margin$family != "discrete", TRUE)
  columns <- well_conditioned(cor, which(continuous))
  data <- data[stats::complete.cases(data[, columns]), columns, drop = FALSE]
  inverse <- seq(0.001, 0.499, by = 0.002)
  gain <- numeric(length(inverse))
  if (length(columns) > 1 && nrow(data) >= least_rows_to_fit) {
    nodes <- c(0, 0.02, 0.05, 0.1, 0.17, 0.26, 0.37, 0.5)
    scores <- stats::qnorm(cpp_pseudo_observations(data, runtime()))
    heights <- cpp_elliptical_log_likelihood(scores, cor[columns, columns], 1 / nodes, runtime())
    gain <- stats::spline(nodes, heights - heights[1], xout = inverse)$y
  }
  prior <- stats::dexp(inverse, 10) / sum(stats::dexp(inverse, 10))
  log_weights <- c(if (family == "auto") 0 else -Inf, gain + log(prior))
  weights <- exp(log_weights - max(log_weights))
  weights <- weights / sum(weights)
  best <- if (weights[1] > 0.25) Inf else 1 / inverse[which.max(gain)]
  list(best = best, values = c(Inf, 1 / inverse)[weights > 1e-6], weights = weights[weights > 1e-6])
}

#' Columns of which none is nearly a function of the others
#'
#' What is left of such a column after the others is the noise of its ranks, which would pass for a
#' heavy tail.
#' @param cor Correlation matrix.
#' @param candidates Integer vector of columns.
#' @noRd
well_conditioned <- function(cor, candidates) {
  if (length(candidates) < 2) {
    return(candidates)
  }
  # The warning is for the lack of rank that is being looked for.
  factor <- suppressWarnings(chol(cor[candidates, candidates], pivot = TRUE, tol = 0.02))
  candidates[sort(attr(factor, "pivot")[seq_len(attr(factor, "rank"))])]
}
