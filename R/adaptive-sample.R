# Importance sampling of a learnt model. A "population" is a large weighted sample of its outputs.

# A proposal that visits each rare outcome of a plan.
outcome_proposal <- function(model, plan, seed, earlier = NULL) {
  event_proposal(model, rare_outcomes(model, plan), seed, earlier)
}

# Put the kernels of a process that is a kernel estimate in order of their nearness to the bounds.
# One normal picks the kernel. Any order gives the same process, but in this one a proposal can
# favour the kernels that matter. Lower bounds take one end of the order, and upper the other.
with_ordered_kernels <- function(model, plan) {
  process <- model$space$process
  sides <- plan_sides(plan)
  sides <- sides[sides$column %in% names(model$outputs), ]
  if (!inherits(process, "kde_model") || nrow(sides) == 0) {
    return(model)
  }
  means <- surfaces_at(model, unname(process$centres))
  sign <- side_sign(sides)
  distance <- vapply(seq_len(nrow(sides)), function(k) {
    main <- model$outputs[[sides$column[k]]]$main
    gap <- sign[k] * (to_latent(model$surfaces[[main]]$warp, sides$bound[k]) - means[, main])
    gap / (stats::sd(means[, main]) + 1e-12) / process$widths
  }, process$widths)
  nearest <- max.col(-distance, "first")
  ranked <- order(sign[nearest], -sign[nearest] * distance[cbind(seq_along(nearest), nearest)])
  model$space$process$centres <- process$centres[ranked, , drop = FALSE]
  model$space$process$widths <- process$widths[ranked]
  model
}

# The outcomes other than the nominal instance's, as a function from outputs to a flag for each.
rare_outcomes <- function(model, plan) {
  can_fail <- any(lengths(lapply(model$outputs, `[[`, "failure")) > 0)
  failed <- list2DF(lapply(model$outputs, function(output) NA_real_))
  possible <- outcome_numbers[c(
    if (length(plan$limits) > 0) settled_names else c("accepted", "escaped"),
    if (can_fail && dropped_rows(failed, plan, model$missing)) "open"
  )]
  nominal <- model_instances(linearised_model(model), matrix(0, 1, model_normals(model)))$latent
  rare <- setdiff(possible, latent_outcomes(model, nominal, plan))
  function(outputs) outer(outcome_codes(outputs, plan, model$missing), rare, `==`)
}

# A proposal that visits each of some events.
event_proposal <- function(model, events, seed, earlier = NULL) {
  proposal <- if (needs_rays(model)) ray_proposal(model, events, seed)
  # Rays miss an event that needs several things at once.
  if (length(proposal) <= 1 && all(vapply(model$surfaces, is_polynomial, NA))) {
    proposal <- subspace_proposal(linearised_model(model), events, seed) %||% proposal
  }
  if (length(proposal) > 1 || (length(proposal) == 1 && is_large(model))) {
    return(proposal)
  }
  hints <- rbind(proposal_centres(earlier, model), subspace_starts(model, seed))
  adapt_proposal(event_test(model, events), model_normals(model), seed, hints)
}

# Some events as a function of a model's normals.
event_test <- function(model, events) {
  function(z) events(model_outputs(model, model_instances(model, z)$latent))
}

# A proposal from a search among the few directions that a model varies along. Among many
# parameters, its centres are far more exact. `NULL` if the directions are not few, or if shifts
# will not do.
subspace_proposal <- function(model, events, seed) {
  basis <- active_subspace(model, seed, subspace_search$finest)
  if (!ncol(basis) %in% seq_len(subspace_search$directions)) {
    return(NULL)
  }
  test <- event_test(model, events)
  lifted <- function(w) test(cpp_linear_indices(w, t(basis), silent_runtime()))
  proposal <- adapt_proposal(lifted, ncol(basis), seed)
  # The first two components are the process and a widened one.
  if (all(vapply(proposal[-(1:2)], `[[`, 0, "scale") < subspace_search$widest)) {
    lapply(proposal[-2], function(part) {
      list(mean = drop(basis %*% part$mean), scale = 1, share = part$share)
    })
  }
}

# The directions that a model's surfaces vary along, as columns: its active subspace (Constantine,
# Dow and Wang, 2014).
active_subspace <- function(model, seed, least = subspace_search$least) {
  main <- svd(surface_slopes(model, slope_bases(model, subspace_search$bases, seed)), nv = 0)
  main$u[, main$d > least, drop = FALSE]
}

# So many instances at which to take slopes.
slope_bases <- function(model, count, seed) {
  slope_spread * draw_normals(count, model_normals(model), stream_seed(seed, "subspace_bases"))
}

# The slopes of every surface in a model's normals, as columns, at each of some `bases` in turn.
surface_slopes <- function(model, bases) {
  step <- diag(0.01, ncol(bases))
  do.call(cbind, lapply(seq_len(nrow(bases)), function(k) {
    latent <- model_instances(model, rbind(bases[k, ], t(bases[k, ] + step)))$latent
    unit_columns(sweep(latent[-1, , drop = FALSE], 2, latent[1, ]))
  }))
}

# Instances that are extreme only in a model's active subspace, or `NULL` in few dimensions. The
# search for an event is far shorter from these than from instances that are extreme in all.
subspace_starts <- function(model, seed) {
  d <- model_normals(model)
  if (d <= many_normals) {
    return(NULL)
  }
  basis <- active_subspace(model, seed)
  basis <- basis[, seq_len(min(ncol(basis), subspace_search$directions)), drop = FALSE]
  z <- draw_normals(subspace_search$points, d, stream_seed(seed, "subspace_points"))
  z + rep_len(subspace_search$spreads, nrow(z)) * tcrossprod(z %*% basis, basis)
}

# The centres of a proposal, as instances of a model that may have other surfaces.
proposal_centres <- function(proposal, model) {
  shared <- seq_len(model$space$normals)
  centres <- lapply(proposal, function(part) c(part$mean[shared], numeric(length(model$surfaces))))
  do.call(rbind, centres)
}

# Draw a population, in pieces, until it is large enough. Gives a list: the data frame `outputs`,
# and `weight`, which sums to one.
draw_population <- function(model, proposal, seed, most, enough = function(population) FALSE,
                            visit = identity) {
  size <- min(most, piece_size(model))
  pieces <- list()
  repeat {
    piece <- draw_weighted(proposal, size, stream_seed(seed, "population", length(pieces)))
    instances <- model_instances(model, piece$z)
    piece$outputs <- model_outputs(model, instances$latent)
    piece$weight <- piece$weight * unseen_weights(model, instances$latent)
    visit(c(piece, instances))
    pieces[[length(pieces) + 1]] <- piece[c("weight", "outputs")]
    last <- size * length(pieces) >= most
    # Joining the pieces costs too, so it is done each time that they have doubled.
    if (!last && log2(length(pieces)) %% 1 != 0) next
    weight <- unlist(lapply(pieces, `[[`, "weight"))
    outputs <- list2DF(do.call(Map, c(list(c), lapply(pieces, `[[`, "outputs"))))
    population <- weighted_sample(outputs, unit_weights(weight / length(weight)))
    if (last || enough(population)) {
      return(population)
    }
  }
}

# How many instances are drawn at a time.
piece_size <- function(model) {
  rows <- piece_sizes[["numbers"]] %/% model_normals(model)
  min(piece_sizes[["most"]], max(rows, piece_sizes[["least"]]))
}

# So many instances, or fewer where each is very large.
population_size <- function(model, wanted) {
  if (needs_rays(model)) min(wanted, most_pieces[["usual"]] * piece_size(model)) else wanted
}

# Weights that sum to one. The error of their sum comes from the few large weights, of common
# instances. So those take the correction, which would otherwise add its noise to every rare event.
unit_weights <- function(weight) {
  weight <- weight * pmax(1 + weight * (1 - sum(weight)) / sum(weight^2), 0.5)
  weight / sum(weight)
}

# The `share` of each of `outcome_numbers` in a population, the `variance` of that estimate, and the
# number of instances that were `caught`.
outcome_shares <- function(population, plan, missing) {
  outcomes <- plan_outcomes(population$outputs, plan, missing)
  sums <- function(power) {
    tally <- tally_outcomes(outcomes, population$weight, power)
    open <- sum(tally["open", ], tally[c("good", "faulty"), "open"])
    stats::setNames(c(settled_outcomes(tally), open), names(outcome_numbers))
  }
  share <- sums(1)
  variance <- pmax(sums(2) - share^2 / length(population$weight), 0)
  share[share < 1e-18] <- 0
  # The weights sum to one, so the commonest outcome is known as well as the others together.
  commonest <- which.max(share)
  variance[commonest] <- min(variance[commonest], sum(variance[-commonest]))
  caught <- sum(outcomes$faulty * outcomes$fails, na.rm = TRUE)
  list(share = share, variance = variance, caught = caught)
}
