# An output that is the worst of many parts, among so many parameters that runs at random cannot
# give each part a plane of its own. Either the parts are copies of one template
# (adaptive-like-parts.R), or probes find their planes one by one (adaptive-probes.R), each at a run
# that those before it do not explain: Kelley's (1960) cutting planes.

# The polynomial in the worst of some `planes`, whose fit used up so many `degrees` of freedom. With
# `screen`, it may take in features too.
worst_polynomial <- function(shared, y, planes, degrees, screen = TRUE) {
  index <- list(planes = planes, degrees = degrees, columns = shared$preferred)
  grow_polynomial(shared, y, list(standardise_index(index, shared$x)), screen = screen)
}

# That of the template of like parts which fits best, starting from an `earlier` one, or from one of
# the output's `gradients`. A template with many terms can mimic a smooth output, so to have found
# the parts it has `needed` to beat the `smooth` polynomials' least error too.
like_parts_polynomial <- function(shared, y, earlier, gradients, smooth) {
  x <- shared$x[, shared$preferred, drop = FALSE]
  # Later runs are aimed, and would mislead `worst_sign()`.
  sign <- earlier$outward %||% worst_sign(x, y)
  template <- replace(fit_like_parts(x, sign * y, earlier, gradients), "outward", sign)
  template$needed <- min(like_parts_error, smooth / like_parts_gain)
  spent <- length(template$terms) + sum(template$gain != 1) / 2
  planes <- template_planes(template, ncol(x))
  c(worst_polynomial(shared, y, planes, spent), list(template = template))
}

# 1 if an output is the greatest of several things, which rises with the distance from nominal, and
# -1 if it is the least.
worst_sign <- function(x, y) {
  if (ncol(x) < nrow(x) / 2) {
    y <- cpp_trend_residuals(cbind(1, x), cbind(y), integer(), silent_runtime())
  }
  if (isTRUE(stats::cor(rowSums(x^2), y) < 0)) -1 else 1
}

# How far some `tangents` explain an output `y`, in runs with these features `x` and `scores`. Gives
#   planes   whose greatest rises with the output, or else falls with it;
#   holds    does the output lie on them where they are highest, and is that one of the `signs`?
#   exact    does it lie on them to within their own error?
#   wanted   the runs that they do not explain: first those far from them, and the most extreme;
#   foreign  those of them that are of other parts, and must not be taken for a misfit of these;
#   unseen   the record of `unseen_share()`, with the `sign` of the output.
survey_planes <- function(tangents, x, y, base, scores, signs) {
  rows <- which(is.na(base) & !is.na(y))
  # Widened runs, and those that came before the probes, were not aimed at these planes.
  early <- rows < min(which(!is.na(base)), tangents$row, Inf)
  widened <- noise_factors(scores, 0) > 1
  first <- rows[early | widened[rows]]
  if (length(first) < least_runs_to_learn) first <- rows
  sign <- worst_sign(x[first, , drop = FALSE], y[first])
  radius <- sqrt(rowSums(scores^2))
  usual <- stats::lm.fit(cbind(1, radius[first]), sign * y[first])$coefficients
  rows <- rows[order((usual[1] + usual[2] * radius[rows] - sign * y[rows]) / radius[rows])]
  # A base lies on the line from nominal to the run that it was made from.
  cosines <- tcrossprod(scores[rows, , drop = FALSE], scores[tangents$row, , drop = FALSE]) /
    outer(radius[rows], radius[tangents$row])
  taken <- rowSums(cosines > 1 - 1e-6) > 0
  # The most extreme runs were chosen as bases, so they are no fair test.
  fair <- rows %in% first & seq_along(rows) > max(which(taken & rows %in% first), 0)
  fair <- which(fair[!taken])
  rows <- rows[!taken]
  if (length(tangents$solved) == 0) {
    return(list(holds = FALSE, wanted = rows, unseen = list(share = 1)))
  }
  fits <- lapply(straightening_poles(sign * y), tangent_fit, tangents, x, sign * y, rows, sign)
  # Another scale must be clearly better than the output's own, which comes first.
  misses <- vapply(fits, function(fit) fit$miss + mean(pmax(-fit$gap, 0)), 0) *
    ifelse(seq_along(fits) > 1, least_index_gain, 1)
  best <- fits[[which.min(misses)]]
  explained <- best$gap < gradient_error / 5 + 2 * best$miss
  tests <- explained[fair]
  # Once nearly every run was a base or is explained, each is judged as if it had been left out.
  if (length(fair) < least_runs_for_parts) {
    early <- rows %in% first
    met <- are_met(best$planes, x[rows[early & explained], , drop = FALSE])
    tests <- c(explained[early], met)
  }
  list(
    planes = best$planes, holds = best$miss < touching_gap && sign %in% signs,
    exact = best$miss < gradient_error / 10,
    wanted = rows[!explained][order(best$gap[!explained] < touching_gap)],
    foreign = rows[!explained & (widened[rows] | best$gap > plane_reach)],
    unseen = c(unseen_share(tests, best$planes), sign = sign)
  )
}

# The sides on which a plan may bound an output: 1 for above, and -1 for below.
bounded_signs <- function(column, plan) {
  sides <- plan_sides(plan)
  if (column %in% sides$column) side_sign(sides[sides$column == column, ]) else c(-1, 1)
}

# Planes may hold only on a logarithmic scale, as of a delay. These are the values that it might
# count from, after `NA` for the output's own scale.
straightening_poles <- function(y) {
  ends <- range(y, na.rm = TRUE)
  c(NA, ends[1] - diff(ends) * pole_distances, ends[2] + diff(ends) * pole_distances)
}

# The tangent `planes` of `y`, which is an output times its `sign`, on the scale of a `pole`; the
# `gap` from them up to each run in some `rows`, in deviations of a part; and the typical `miss`
# where they are highest.
tangent_fit <- function(pole, tangents, x, y, rows, sign) {
  bases <- tangents$solved
  slopes <- sign * tangents$slopes
  if (!is.na(pole)) {
    slopes <- sweep(slopes, 2, abs(y[bases] - pole), `/`)
    y <- sign(y - pole) * log(abs(y - pole))
  }
  planes <- distinct_planes(rbind(y[bases] - colSums(slopes * t(x[bases, , drop = FALSE])), slopes))
  size <- stats::median(sqrt(colSums(slopes^2)))
  planes <- supporting_planes(planes, x[rows, , drop = FALSE], y[rows], size)
  gaps <- function(planes) {
    (y[rows] - cpp_greatest_plane(x, planes, silent_runtime())[rows]) / size
  }
  # A part that is bounded on both sides has the mirror image of its plane too.
  mirrored <- cbind(planes, rbind(planes[1, ], -planes[-1, , drop = FALSE]))
  touches <- function(gap) sum(abs(gap) < touching_gap) - sum(gap < -touching_gap)
  if (touches(gaps(mirrored)) > touches(gaps(planes))) planes <- distinct_planes(mirrored)
  gap <- gaps(planes)
  # Widened runs are far from any base, so each height is taken relative to the run's distance.
  heights <- (y[rows] - gap * size - mean(planes[1, ])) / sqrt(rowSums(x^2))[rows]
  highest <- utils::head(order(-heights), ncol(planes) + spare_probes)
  list(planes = planes, gap = gap, miss = stats::median(abs(gap[highest])))
}

# Planes without those that rise far above some run, where the others do not. No part is worse than
# the worst, so such a gradient is wrong, as when its probes straddled two parts.
supporting_planes <- function(planes, x, y, size) {
  above <- apply(cpp_linear_indices(cbind(1, x), planes, silent_runtime()) - y, 2, max) / size
  planes[, above < touching_gap + 2 * max(stats::median(above), 0), drop = FALSE]
}

# Planes without those that repeat an earlier one.
distinct_planes <- function(planes) {
  size <- sqrt(mean(colSums(planes[-1, , drop = FALSE]^2)))
  same <- as.matrix(stats::dist(t(planes))) < gradient_error * size
  planes[, colSums(same & upper.tri(same)) == 0, drop = FALSE]
}

# The index of a surface that is the worst of some planes, or `NULL`.
plane_index <- function(surface) {
  Find(function(index) !is.null(index$planes), surface$indices)
}

# How much such a surface rises with that plane.
plane_rise <- function(surface) {
  linear <- surface$terms[, 1] == -1 & surface$terms[, 2] == 0
  sum(surface$coefficient[linear]) / plane_index(surface)$spread
}

# Have the parts of a surface been found? And are they copies of one template?
has_parts <- function(surface) {
  !is.null(surface$unseen) || has_like_parts(surface)
}

has_like_parts <- function(surface) {
  isTRUE(surface$template$error < surface$template$needed)
}
