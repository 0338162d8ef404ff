# An output that is the worst of several things has a kink wherever one takes over from another, and
# a smooth surface rounds them all off. "Facets" take them out first: they are the greatest, or the
# least, of some planes in the scores. The fields are
#   planes   a column for each plane: its constant, then its slopes;
#   sign     1 for the greatest and -1 for the least, which is minus the greatest of these planes;
#   runs     how many runs lie on each, and `error`, the deviation of their residuals.

most_facets <- 24
most_faceted_parameters <- 40

#' Does a surface predict its own runs poorly, for a reason other than noise?
#' @param surface A surface.
#' @param owners From `feature_owners()`.
#' @noRd
is_rough <- function(surface, owners) {
  noisy <- !isFALSE(surface$noise$random) && max(surface$noise$deviation) > 0.02
  !noisy && !is.null(surface$kernel) && max(owners) <= most_faceted_parameters &&
    typical_miss(surface) > 0.03
}

#' The root mean square of the errors when each run is predicted from the others
#' @inheritParams is_rough
#' @noRd
typical_miss <- function(surface) {
  sqrt(mean((surface$weight / surface$precision)^2))
}

#' Fit a surface, on top of facets if it is rough without them and much better with them
#' @inheritParams fit_surface
#' @param earlier `NULL`, or a surface of the same output from fewer runs.
#' @noRd
fit_faceted_surface <- function(x, y, owners, earlier) {
  surface <- fit_surface(x, y, owners, earlier$smooth_kernel %||% earlier$kernel)
  surface$rough <- is_rough(surface, owners)
  if (!surface$rough) {
    return(surface)
  }
  basis <- cbind(1, x[, unique(owners), drop = FALSE])
  fits <- lapply(c(1, -1), function(sign) {
    grow_facets(
      basis, sign * y, sign, if (identical(earlier$facets$sign, sign)) earlier$facets$planes
    )
  })
  facets <- fits[[which.min(vapply(fits, `[[`, 0, "error"))]]
  if (facets$error > typical_miss(surface) || length(facets$runs) < 2) {
    return(surface)
  }
  faceted <- fit_surface(x, y, owners, if (!is.null(earlier$facets)) earlier$kernel, facets)
  faceted[c("rough", "smooth_kernel")] <- list(is_rough(faceted, owners), surface$kernel)
  if (left_out_score(faceted) > left_out_score(surface) + 0.3) faceted else surface
}

#' Add planes, each through the runs that those before it fall furthest short of
#' @param basis Numeric matrix: a constant, then the scores.
#' @param y Numeric vector.
#' @param sign Number.
#' @param planes `NULL`, or planes to start from.
#' @return Facets.
#' @noRd
grow_facets <- function(basis, y, sign, planes) {
  best <- settle_planes(basis, y, planes %||% matrix(0, ncol(basis), 1))
  best <- prune_planes(basis, y, best)
  direction <- basis[, -1, drop = FALSE] / sqrt(rowSums(basis^2))
  tried <- integer()
  refused <- 0
  while (refused < 5 && ncol(best$planes) < most_facets && max(abs(best$residual)) > 1e-3) {
    worst <- setdiff(order(-best$residual), tried)[1]
    likeness <- drop(direction %*% direction[worst, ])
    rows <- utils::head(order(best$residual < best$residual[worst] / 4, -likeness), 3)
    tried <- c(tried, worst)
    trial <- settle_planes(basis, y, cbind(best$planes, plane_through(basis, y, rows)))
    refused <- if (trial$cost < best$cost) 0 else refused + 1
    if (refused == 0) best <- prune_planes(basis, y, trial)
  }
  # A plane through no more runs than it has coefficients fits them whatever they are.
  free <- max(length(y) - sum(pmin(best$runs, ncol(basis))), 1)
  list(
    planes = best$planes, sign = sign, runs = best$runs, error = sqrt(sum(best$residual^2) / free)
  )
}

#' Drop the least used plane for as long as the others do better without it
#' @inheritParams grow_facets
#' @param fit From `settle_planes()`.
#' @noRd
prune_planes <- function(basis, y, fit) {
  while (length(fit$runs) > 1) {
    trial <- settle_planes(basis, y, fit$planes[, -which.min(fit$runs), drop = FALSE])
    if (trial$cost >= fit$cost) break
    fit <- trial
  }
  fit
}

#' The plane that fits some runs; of several, the flattest that is low at nominal
#' @inheritParams grow_facets
#' @param rows Integer vector.
#' @noRd
plane_through <- function(basis, y, rows) {
  base <- stats::quantile(y, 0.02, names = FALSE)
  part <- basis[rows, , drop = FALSE]
  plane <- solve(crossprod(part) + diag(1e-6, ncol(basis)), crossprod(part, y[rows] - base))
  plane + c(base, numeric(ncol(basis) - 1))
}

#' Give each run to its greatest plane and fit the planes again, in turn
#' @inheritParams grow_facets
#' @return The best on the way: `planes`, `runs`, `residual`, and Schwarz's criterion as `cost`.
#' @noRd
settle_planes <- function(basis, y, planes) {
  best <- list(cost = Inf)
  owner <- max.col(basis %*% planes, "first")
  for (step in 1:15) {
    groups <- split(seq_along(y), owner)
    planes <- matrix(vapply(groups, plane_through, planes[, 1], basis = basis, y = y), ncol(basis))
    heights <- basis %*% planes
    before <- owner
    owner <- max.col(heights, "first")
    residual <- y - heights[cbind(seq_along(y), owner)]
    cost <- length(y) * log(mean(residual^2) + 1e-8) + log(length(y)) * length(planes)
    runs <- tabulate(owner, ncol(planes))
    if (cost < best$cost) best <- list(
      planes = planes, runs = runs, residual = residual, cost = cost
    )
    if (identical(owner, before)) break
  }
  best
}

#' The height of facets at some instances, and the deviation of its error there
#' @param facets Facets, or `NULL` for none.
#' @param x Numeric matrix of features.
#' @noRd
facets_at <- function(facets, x) {
  if (is.null(facets)) {
    return(list(height = 0, doubt = 0))
  }
  size <- nrow(facets$planes)
  heights <- cbind(1, x[, seq_len(size - 1), drop = FALSE]) %*% facets$planes
  owner <- max.col(heights, "first")
  doubt <- ifelse(facets$runs < size + 3, 0.3, facets$error * sqrt(size / facets$runs) / 2)
  list(height = facets$sign * heights[cbind(seq_along(owner), owner)], doubt = doubt[owner])
}
