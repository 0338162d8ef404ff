# Max-affine regression: the greatest, or the least, of some planes in the scores (Magnani and Boyd,
# 2009, "Convex piecewise-linear fitting"). An output that is the worst of several things has kinks
# that a smooth surface would round off, so this is taken out first. Its fields are
#   planes   a column for each plane: its constant, then its slopes;
#   sign     1 for the greatest and -1 for the least, which is minus the greatest of these planes;
#   runs     how many runs lie on each, and `error`, the deviation of their residuals.

# Does a surface predict its own runs poorly, for a reason other than noise?
is_rough <- function(surface, owners) {
  noisy <- !isFALSE(surface$noise$random) && max(surface$noise$deviation) > least_noise
  !noisy && !is.null(surface$kernel) && max(owners) <= most_max_affine_parameters &&
    left_out_rmse(surface) > rough_error
}

# The root mean square of the errors when each run is predicted from the others. Each square counts
# by a `weight`.
left_out_rmse <- function(surface, weight = 1) {
  sqrt(mean(weight * (surface$weight / surface$precision)^2))
}

# Their typical size, which a few far runs do not move.
left_out_mad <- function(surface) {
  stats::mad(surface$weight / surface$precision)
}

# Fit a surface, on top of a max-affine regression if it is rough without and much better with it.
# `before` is as for `fit_surface()`.
fit_piecewise_surface <- function(x, y, owners, earlier, before = Inf) {
  surface <- fit_surface(x, y, owners, earlier$smooth_kernel %||% earlier$kernel, before = before)
  surface$rough <- is_rough(surface, owners)
  if (!surface$rough) {
    return(surface)
  }
  basis <- cbind(1, x[, unique(owners), drop = FALSE])
  fits <- lapply(c(1, -1), function(sign) {
    fit_max_affine(
      basis, sign * y, sign, if (identical(earlier$facets$sign, sign)) earlier$facets$planes
    )
  })
  pieces <- fits[[which.min(vapply(fits, `[[`, 0, "error"))]]
  if (pieces$error > left_out_rmse(surface) || length(pieces$runs) < 2) {
    return(surface)
  }
  piecewise <- fit_surface(x, y, owners, if (!is.null(earlier$facets)) earlier$kernel, pieces)
  piecewise[c("rough", "smooth_kernel")] <- list(is_rough(piecewise, owners), surface$kernel)
  # The Gaussian process takes up most of what the planes miss.
  piecewise$facets$error <- min(pieces$error, left_out_mad(piecewise))
  gain <- left_out_score(piecewise) - left_out_score(surface)
  if (gain > max_affine_gain) piecewise else surface
}

# Add planes, each through the runs that those before it fall furthest short of.
fit_max_affine <- function(basis, y, sign, planes) {
  best <- settle_planes(basis, y, planes %||% matrix(0, ncol(basis), 1))
  best <- prune_planes(basis, y, best)
  direction <- basis[, -1, drop = FALSE] / sqrt(rowSums(basis^2))
  tried <- integer()
  refused <- 0
  while (refused < most_refused_planes && ncol(best$planes) < most_planes &&
    max(abs(best$residual)) > 1e-3) {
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

# Drop the least used plane for as long as the others do better without it.
prune_planes <- function(basis, y, fit) {
  while (length(fit$runs) > 1) {
    trial <- settle_planes(basis, y, fit$planes[, -which.min(fit$runs), drop = FALSE])
    if (trial$cost >= fit$cost) break
    fit <- trial
  }
  fit
}

# The plane that fits some runs; of several, the flattest that is low at nominal.
plane_through <- function(basis, y, rows) {
  base <- stats::quantile(y, 0.02, names = FALSE)
  part <- basis[rows, , drop = FALSE]
  plane <- solve(crossprod(part) + diag(1e-6, ncol(basis)), crossprod(part, y[rows] - base))
  plane + c(base, numeric(ncol(basis) - 1))
}

# Give each run to its greatest plane and fit the planes again, in turn. Gives the best on the way:
# `planes`, `runs`, `residual`, and Schwarz's criterion as `cost`.
settle_planes <- function(basis, y, planes) {
  best <- list(cost = Inf)
  owner <- max.col(basis %*% planes, "first")
  for (step in seq_len(most_partition_steps)) {
    groups <- split(seq_along(y), owner)
    planes <- matrix(vapply(groups, plane_through, planes[, 1], basis = basis, y = y), ncol(basis))
    heights <- basis %*% planes
    before <- owner
    owner <- max.col(heights, "first")
    residual <- y - heights[cbind(seq_along(y), owner)]
    cost <- length(y) * log(mean(residual^2) + 1e-8) + log(length(y)) * length(planes)
    runs <- tabulate(owner, ncol(planes))
    if (cost < best$cost) {
      best <- list(planes = planes, runs = runs, residual = residual, cost = cost)
    }
    if (identical(owner, before)) break
  }
  best
}

# The height of a max-affine regression at some instances, and the deviation of its error there.
max_affine_at <- function(pieces, x) {
  if (is.null(pieces)) {
    return(list(height = 0, deviation = 0))
  }
  size <- nrow(pieces$planes)
  heights <- cbind(1, x[, seq_len(size - 1), drop = FALSE]) %*% pieces$planes
  owner <- max.col(heights, "first")
  deviation <- pieces$error * sqrt(size / pieces$runs) / 2
  deviation[pieces$runs < size + 3] <- unsettled_plane_error
  list(height = pieces$sign * heights[cbind(seq_along(owner), owner)], deviation = deviation[owner])
}
