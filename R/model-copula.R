#' Describe a copula
#'
#' A copula is the dependence between columns, apart from their margins.
#'
#' @param family String: `"independence"`, `"gaussian"` or `"t"`.
#' @param ... Not used: the other arguments are given by name.
#' @param cor The correlation matrix of a Gaussian or t copula, or one number for every pair of
#'   columns. It may be singular. If it has names, they are matched to the margins'.
#' @param df Number, at least 1: the degrees of freedom of a t copula. The fewer, the more often
#'   columns are extreme together.
#' @return A `copula_spec`: a list with `family` and its parameters.
#' @seealso [joint_model()] to join it to margins; [fit_copula()] to estimate both.
#' @examples
#' copula_spec("gaussian", cor = 0.8)
#' copula_spec("t", cor = matrix(c(1, -0.5, -0.5, 1), 2), df = 6)
#' @export
copula_spec <- function(family, ..., cor = NULL, df = NULL) {
  check_choice(family, copula_families)
  check_no_dots(...)
  unused <- c(cor = family == "independence" && !is.null(cor), df = family != "t" && !is.null(df))
  if (any(unused)) {
    stop_anatest("argument", "The {family} copula takes no {.arg {names(which(unused))}}.")
  }
  new_copula(
    family,
    cor = if (family != "independence") check_correlation(cor),
    df = if (family == "t") check_number(df, 1, 1e6)
  )
}

#' Make a copula
#' @param family String.
#' @param cor,df Its parameters, or `NULL`.
#' @param fit List that describes a fit to data, or `NULL`.
#' @noRd
new_copula <- function(family, cor = NULL, df = NULL, fit = NULL) {
  new_object("copula_spec", family = family, cor = cor, df = df, fit = fit)
}

#' Check a correlation matrix, or one correlation
#' @param cor The value given.
#' @noRd
check_correlation <- function(cor) {
  if (!is.matrix(cor) && length(cor) <= 1) {
    return(check_number(cor, -1, 1))
  }
  square <- is.matrix(cor) && is.numeric(cor) && nrow(cor) == ncol(cor) && length(cor) > 0
  if (!square || !all(is.finite(cor))) {
    stop_argument(cor, "one number or a square matrix of finite numbers", "cor")
  }
  if (max(abs(cor - t(cor)), abs(diag(cor) - 1)) > 1e-8) {
    stop_anatest("correlation", c(
      "{.arg cor} must be symmetric, with ones on its diagonal.",
      i = "{.fn cov2cor} turns a covariance matrix into one."
    ))
  }
  least <- min(eigen(cor, symmetric = TRUE, only.values = TRUE)$values)
  if (least < -1e-10) {
    stop_anatest("correlation", c(
      "{.arg cor} is not positive definite: its least eigenvalue is {signif(least, 3)}.",
      i = "No variables can have these correlations together. Check their signs; if they were
           rounded, {.code Matrix::nearPD(cor, corr = TRUE)} gives the nearest that can."
    ))
  }
  cor <- (cor + t(cor)) / 2
  diag(cor) <- 1
  cor
}

#' Give a copula the size and the names of a model's columns
#' @param copula A `copula_spec`.
#' @param columns Character vector.
#' @param named Flag: did the user name the columns?
#' @noRd
size_copula <- function(copula, columns, named = TRUE) {
  cor <- copula$cor
  if (is.null(cor)) {
    return(copula)
  }
  d <- length(columns)
  if (!is.matrix(cor)) cor <- check_correlation(diag(1 - cor, d) + cor)
  own <- colnames(cor) %||% rownames(cor)
  if (nrow(cor) != d) {
    stop_anatest("correlation", "The copula has {nrow(cor)} column{?s}, but the model has {d}.")
  }
  if (named && !is.null(own)) {
    if (!setequal(own, columns)) {
      stop_anatest("correlation", c(
        "{.arg cor} names {.val {own}}, but the columns are {.val {columns}}.",
        i = "Use the same names, or {.fn unname} the matrix to match by position."
      ))
    }
    cor <- cor[match(columns, own), match(columns, own), drop = FALSE]
  }
  dimnames(cor) <- list(columns, columns)
  copula$cor <- cor
  copula
}

#' The copula of some of a model's columns, as the core takes it
#' @param copula A `copula_spec` from `size_copula()`.
#' @param columns Character vector.
#' @noRd
core_copula <- function(copula, columns) {
  independent <- copula$family == "independence"
  list(
    cor = if (independent) diag(length(columns)) else copula$cor[columns, columns, drop = FALSE],
    df = copula$df %||% Inf,
    rows = if (independent) 0 else copula$fit$rows %||% 0,
    df_values = as.double(copula$fit$df_values),
    df_weights = as.double(copula$fit$df_weights)
  )
}
