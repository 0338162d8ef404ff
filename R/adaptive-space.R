# What the regression sees of an instance: its "features". They are each parameter's normal score,
# and then the standardised value of each parameter that is not normal, since a circuit is often
# linear in the value itself. Instances are drawn through the process's independent normals.

# No draw goes so far, but a value that rounds to the end of a bounded margin has an infinite score.
farthest_score <- 30

# Describe the features of a process. Gives a list: the `process`, its `parameters`, the number of
# `normals`, `curves` from score to standardised value, and `scores`, a model of the scores if they
# can be drawn directly.
feature_space <- function(process) {
  families <- vapply(process$margins, `[[`, "", "family")
  grid <- seq(-9, 9, by = 0.02)
  curves <- lapply(process$margins[!families %in% c("normal", "discrete")], function(margin) {
    values <- margin_apply(margin, "quantile", grid)
    middle <- margin_apply(margin, "quantile", -1:1)
    list(scores = grid, values = 2 * (values - middle[2]) / (middle[3] - middle[1]))
  })
  scores <- NULL
  if (length(families) > 0 && !"discrete" %in% families && outlier_count(process) == 0) {
    scores <- process
    scores$margins[] <- list(marginal("normal", mean = 0, sd = 1))
  }
  list(
    process = process, parameters = model_columns(process), normals = normals_needed(process),
    curves = Filter(function(curve) all(is.finite(curve$values)), curves), scores = scores
  )
}

# The features of instances.
instance_features <- function(space, instances) {
  process <- space$process
  values <- as.list(instances)[space$parameters]
  scores <- if (inherits(process, "kde_model")) {
    kde_standardise(process, do.call(cbind, values))
  } else {
    do.call(cbind, Map(feature_scores, process$margins, values))
  }
  with_curves(space, unname(pmin(pmax(scores, -farthest_score), farthest_score)))
}

# `middle_scores()`, without a call into the core for each of thousands of normal margins.
feature_scores <- function(margin, x) {
  if (margin$family != "normal" || margin$reflected || !is.null(margin$fit)) {
    return(middle_scores(margin, x))
  }
  (x - margin$parameters[["mean"]]) / margin$parameters[["sd"]]
}

# The features of the instances that some independent normals give.
normal_features <- function(space, z) {
  # Terms name their columns, so where nothing is added the others can stay, and save a copy.
  if (identical(space$scores$copula$family, "independence") && length(space$curves) == 0) {
    return(z)
  }
  z <- z[, seq_len(space$normals), drop = FALSE]
  if (is.null(space$scores)) {
    return(instance_features(space, from_normals(space$process, z)))
  }
  if (space$scores$copula$family != "independence") {
    z <- unname(do.call(cbind, from_normals(space$scores, z)))
  }
  with_curves(space, z)
}

# Add the standardised values to the scores.
with_curves <- function(space, scores) {
  if (length(space$curves) == 0) {
    return(scores)
  }
  values <- Map(function(curve, column) {
    # The grid is even, so the place in it needs no search.
    last <- length(curve$scores)
    place <- (scores[, column] - curve$scores[1]) / (curve$scores[2] - curve$scores[1]) + 1
    below <- pmin(pmax(floor(place), 1), last - 1)
    curve$values[below] + (place - below) * diff(curve$values)[below]
  }, space$curves, match(names(space$curves), space$parameters))
  cbind(scores, unname(do.call(cbind, values)))
}

# The parameter, by number, that each feature comes from.
feature_owners <- function(space) {
  match(c(space$parameters, names(space$curves)), space$parameters)
}

# One feature of each parameter, by number: its value where that is not its score.
preferred_features <- function(owners) {
  which(!duplicated(owners, fromLast = TRUE))
}

# `runtime()` for the many short calls of a loop that has a progress bar of its own.
silent_runtime <- function() {
  replace(runtime(), "progress", list(identity))
}

# The space of all parameters, of which a model's may hold only some.
whole_space <- function(space) {
  space$whole %||% space
}

# A model of very many independent parameters, without those that none of its surfaces uses. It is
# far quicker to sample. It keeps itself as it was as `whole`, for the next fit to start from.
without_idle_parameters <- function(model) {
  space <- model$space
  independent <- identical(space$scores$copula$family, "independence")
  if (space$normals <= most_direct_parameters || !independent) {
    return(model)
  }
  owners <- feature_owners(space)
  used <- lapply(model$surfaces, function(surface) {
    surface$columns %||% c(term_features(surface), unlist(lapply(surface$indices, `[[`, "columns")))
  })
  kept <- sort(unique(c(owners[unlist(used)], 1)))
  if (length(kept) > space$normals / 2) {
    return(model)
  }
  number <- function(features) match(features, which(owners %in% kept))
  model$whole <- model[c("surfaces", "outputs")]
  model$space <- c(feature_space(joint_model(space$process$margins[kept])), list(whole = space))
  model$surfaces <- lapply(model$surfaces, function(surface) {
    if (!is.null(surface$columns)) {
      return(replace(surface, "columns", list(number(surface$columns))))
    }
    surface$terms[surface$terms > 0] <- number(surface$terms[surface$terms > 0])
    for (k in seq_along(surface$indices)) {
      surface$indices[[k]]$columns <- number(surface$indices[[k]]$columns)
    }
    surface
  })
  model
}

# The normals of the whole process, given those of a space. Any others are drawn from a `seed`, or
# without one are nominal.
whole_normals <- function(space, z, seed = NULL) {
  z <- z[, seq_len(space$normals), drop = FALSE]
  if (is.null(space$whole)) {
    return(z)
  }
  size <- c(nrow(z), space$whole$normals)
  whole <- if (is.null(seed)) matrix(0, size[1], size[2]) else draw_normals(size[1], size[2], seed)
  whole[, match(space$parameters, space$whole$parameters)] <- z
  whole
}
