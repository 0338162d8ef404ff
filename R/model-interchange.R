#' Use another package's distribution as a margin
#'
#' @param x An object of a class that has a method, such as the result of [evd::fpot()]: see
#'   [as_marginal.pot()].
#' @param ... Passed to methods.
#' @return A `marginal`, for [pmarginal()] and [joint_model()].
#' @examples
#' as_marginal(marginal("normal"))
#' @export
as_marginal <- function(x, ...) {
  UseMethod("as_marginal")
}

#' @export
as_marginal.default <- function(x, ...) {
  stop_argument(x, "a distribution that as_marginal() knows, such as a fit from evd", "x")
}

#' @export
as_marginal.marginal <- function(x, ...) {
  x
}
