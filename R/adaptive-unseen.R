# The parts of a worst-case output that the probes had no runs left to find. A surface's record
# `unseen` holds
#   share      their share of the failures;
#   deviation  that of the logarithm of what they multiply its rate by;
#   sign       of the output, and the `quantiles` of the surface times that sign;
#   reach      how far a run may be above the known planes, in latent units, and not be of them.

# The `share` and `deviation` for some planes. Unknown parts are as common as runs that are not
# `explained`, but runs drawn about a plane also reach the parts that are much like it. As in Good's
# (1953) estimate of unseen species, the unknown parts are taken to be as like the known ones as
# each of those is to the others.
unseen_share <- function(explained, planes) {
  count <- ncol(planes)
  units <- unit_columns(planes[-1, , drop = FALSE])
  cosines <- cpp_cross_product(units, units, silent_runtime())
  noise <- cpp_linear_indices(draw_normals(path_count, nrow(units), 1), units, silent_runtime())
  reached <- vapply(seq_len(count), function(k) {
    others <- noise[, -k, drop = FALSE] + outer(typical_bound - noise[, k], cosines[k, -k])
    mean(rowSums(others > typical_bound - plane_reach) > 0)
  }, 0)
  known <- (sum(explained) + 0.5) / (length(explained) + 0.5)
  share <- (1 - known) * (1 - mean(reached))
  # Even where every run is explained, half of one might not have been.
  missed <- max(1 - known, 0.5 / (length(explained) + 1))
  variance <- (1 - mean(reached))^2 * known * missed / (length(explained) + 1) +
    (1 - known)^2 * mean(reached) * (1 - mean(reached)) / count
  # The known parts are a small sample of all, whose chances differ as theirs do.
  sampling <- share * chance_variation(planes) / count
  list(
    share = share,
    deviation = sqrt(variance / (1 - share)^2 + sampling + (unlike_parts * log(1 - share))^2)
  )
}

# The squared coefficient of variation of the chances that some planes exceed a typical bound.
chance_variation <- function(planes) {
  size <- sqrt(colSums(planes[-1, , drop = FALSE]^2))
  bound <- max(planes[1, ] + typical_bound * size)
  chance <- stats::pnorm((planes[1, ] - bound) / size)
  mean(chance^2) / mean(chance)^2 - 1
}

# A surface in the worst of some planes, with its record of `unseen` parts.
with_unseen_parts <- function(surface, unseen) {
  slopes <- plane_index(surface)$planes[-1, , drop = FALSE]
  unseen$reach <- plane_reach * abs(plane_rise(surface)) * sqrt(mean(colSums(slopes^2)))
  c(surface, list(unseen = unseen))
}

# For each part, is one of its `planes` the greatest in any of some runs? Mirror images are one
# part.
are_met <- function(planes, x) {
  heights <- cpp_linear_indices(cbind(rep(1, nrow(x)), x), planes, silent_runtime())
  units <- unit_columns(planes[-1, , drop = FALSE])
  alike <- abs(cpp_cross_product(units, units, silent_runtime())) > 1 - gradient_error^2
  part <- max.col(alike, "first")
  unique(part) %in% part[max.col(heights, "first")]
}

# A model whose surfaces with `unseen` parts know the `quantiles` of their own values.
with_unseen_quantiles <- function(model, seed) {
  for (s in which(lengths(lapply(model$surfaces, `[[`, "unseen")) > 0)) {
    surface <- model$surfaces[[s]]
    z <- draw_normals(plain_instances, model$space$normals, stream_seed(seed, "plain_instances"))
    means <- surface$unseen$sign * surface_at(surface, normal_features(model$space, z))
    model$surfaces[[s]]$unseen$quantiles <- sort(means)
  }
  model
}

# How many instances each of a model's stands for. All parts are taken to be so many independent
# `copies` of the known ones, so that the law F of their worst becomes F to that power.
unseen_weights <- function(model, latent) {
  weights <- list()
  for (s in which(lengths(lapply(model$surfaces, `[[`, "unseen")) > 0)) {
    unseen <- model$surfaces[[s]]$unseen
    copies <- 1 / (1 - unseen$share)
    below <- findInterval(unseen$sign * latent[, s], unseen$quantiles) / plain_instances
    weights <- c(weights, list(copies * below^(copies - 1)))
  }
  # Outputs that are extreme together are so in the same part, whose copies must count once.
  if (length(weights) == 0) 1 else Reduce(pmax, weights)
}

# The same for some `runs`, given a model's `latent` forecast of them. In an output's tail, a run of
# a known part stands for its like among the unseen parts too, so one of those must not count.
# Elsewhere, and where few parts are unseen, each run counts as itself alone.
unseen_run_weights <- function(model, runs, latent) {
  weights <- Map(function(output, column) {
    surface <- model$surfaces[[output$main]]
    unseen <- surface$unseen
    if (!isTRUE(unseen$share > tolerated_unseen)) {
      return(1)
    }
    y <- unseen$sign * to_latent(surface$warp, runs[[column]])
    tail <- y > stats::quantile(unseen$quantiles, (1 - plain_share)^(1 - unseen$share))
    known <- y < unseen$sign * latent[, output$main] + unseen$reach
    ifelse(tail %in% TRUE, known / (1 - unseen$share), 1)
  }, model$outputs, names(model$outputs))
  Reduce(pmax, weights) * (Reduce(pmin, weights) > 0)
}

# The `changes` to some `shares`, where every outcome but the commonest may also be wrong by a
# factor whose logarithm has this `deviation`.
with_unseen_error <- function(joined, deviation, seed) {
  share <- joined$shares$share
  factor <- expm1(deviation * draw_normals(path_count, 1, stream_seed(seed, "unseen_parts")))
  rare <- outer(drop(factor), seq_along(share) != which.max(share))
  joined$changes + rare * sweep(joined$changes, 2, share, `+`)
}

# The largest of a field of the surfaces' records of unseen parts.
most_unseen <- function(model, field) {
  max(0, unlist(lapply(model$surfaces, function(surface) surface$unseen[[field]])))
}
