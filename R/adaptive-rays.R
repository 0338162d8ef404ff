# A proposal for very many regions, or very many parameters, where a blind search would be slow and
# would lose some. It has a normal law at each design point (Au, Papadimitriou and Beck, 1999,
# "Reliability of uncertain dynamical systems with multiple design points"). Those are found by
# going out from nominal along each direction in which some surface rises or falls.

# Does a model need such a proposal?
needs_rays <- function(model) {
  planes <- !vapply(model$surfaces, function(surface) is.null(plane_index(surface)), NA)
  isTRUE(model$sampled) && (any(planes) || is_large(model))
}

# Is a model too large for a blind search?
is_large <- function(model) {
  length(model$outputs) > most_separate_outputs || model$space$normals > most_direct_parameters
}

# A mixture for `draw_weighted()` that gives each of some events an equal share. `events` is a
# function from outputs to a flag for each.
ray_proposal <- function(model, events, seed) {
  model <- linearised_model(model)
  directions <- ray_directions(model, seed)
  units <- t(directions)
  inside_at <- function(radius) {
    inside <- event_test(model, events)(radius * units)
    !is.na(inside) & inside
  }
  farthest <- ray_steps[["farthest"]]
  first <- Find(function(radius) any(inside_at(radius)), seq_len(farthest), nomatch = farthest)
  reach <- NULL
  for (radius in seq(first - 1, farthest, ray_steps[["step"]])[-1]) {
    reach <- pmin(ifelse(inside_at(radius), radius, Inf), reach %||% Inf)
    if (radius > max(apply(reach, 2, min)) + ray_steps[["beyond"]]) break
  }
  parts <- lapply(asplit(reach, 2), design_points, directions)
  plain <- list(mean = numeric(ncol(units)), scale = 1, share = plain_share * ncol(reach))
  c(list(plain), unlist(unname(parts), recursive = FALSE))
}

# The components of one event, from the distance at which each direction has `reach`ed it. Each has
# a share as the probability beyond it, and one that lies near a likelier one is left out.
design_points <- function(reach, directions) {
  ranked <- utils::head(order(reach), sum(reach < min(reach) + ray_steps[["beyond"]]))
  ranked <- ranked[unlike_directions(directions[, ranked, drop = FALSE])]
  share <- stats::pnorm(-reach[ranked])
  Map(function(k, share) {
    list(mean = reach[k] * directions[, k], scale = 1, share = share)
  }, ranked, (1 - plain_share) * share / sum(share))
}

# Which of some unit directions are not like an earlier one that is kept?
unlike_directions <- function(directions) {
  like <- cpp_cross_product(directions, directions, silent_runtime()) > like_direction
  kept <- logical(ncol(directions))
  for (k in seq_along(kept)) kept[k] <- !any(like[kept, k])
  kept
}

# Unit directions in a model's normals, as columns: each surface's slopes at a few instances, up and
# down, and the slopes of any planes. Elements that hardly count are zero, which makes sampling
# quick.
ray_directions <- function(model, seed) {
  bases <- slope_bases(model, ray_steps[["bases"]], seed)
  # A part that bends fails where its own parameters are extreme, and has other slopes there.
  extreme <- outer(ray_steps[["extreme"]] * c(-1, -2 / 3, 2 / 3, 1), sign(bases[1, ]))
  slopes <- surface_slopes(model, rbind(bases, extreme))
  surface <- rep_len(seq_along(model$surfaces), ncol(slopes))
  each <- lapply(seq_along(model$surfaces), function(s) {
    own <- unit_columns(cbind(slopes[, surface == s], plane_slopes(model, s)))
    own[own^2 < negligible_share / nrow(own)] <- 0
    own <- cbind(own, -own)
    own[, unlike_directions(own), drop = FALSE]
  })
  do.call(cbind, each)
}

# The slopes of the planes of surface `s`, if it has any, in the model's normals.
plane_slopes <- function(model, s) {
  surface <- model$surfaces[[s]]
  index <- plane_index(surface)
  if (is.null(index)) {
    return(NULL)
  }
  features <- normal_features(model$space, rbind(0, diag(model$space$normals)))[, index$columns]
  jacobian <- sweep(features[-1, ], 2, features[1, ])
  slopes <- cpp_linear_indices(jacobian, index$planes[-1, , drop = FALSE], silent_runtime())
  noise <- mean(surface$noise$deviation) * model$mixing[, s]
  rbind(plane_rise(surface) * slopes, matrix(noise, length(noise), ncol(slopes)))
}

# A model in which each sum of like effects is replaced by its best linear approximation. At nominal
# such a sum is far from any value that it takes, and its slopes at one instance are mostly chance.
linearised_model <- function(model) {
  z <- cbind(stats::qnorm(stats::ppoints(plain_instances)))
  linear <- function(index) {
    if (is.null(index$shape)) {
      return(index)
    }
    values <- cpp_apply_shape(z, index$shape, silent_runtime())
    index$centre <- index$centre - mean(values) * sum(index$weight)
    index$weight <- index$weight * mean(values * z)
    replace(index, "shape", NULL)
  }
  model$surfaces <- lapply(model$surfaces, function(surface) {
    if (is_polynomial(surface)) surface$indices <- lapply(surface$indices, linear)
    surface
  })
  model
}
