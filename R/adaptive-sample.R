# Rare-event sampling of a learnt model. A "population" is a large weighted sample of its outputs.

#' A proposal that visits each rare outcome of a plan
#' @param model From `learn_circuit()`.
#' @param plan A `test_plan`.
#' @param seed From `draw_seed()`.
#' @param earlier `NULL`, or a proposal for a model like this one.
#' @noRd
outcome_proposal <- function(model, plan, seed, earlier = NULL) {
  event_proposal(model, rare_outcomes(model, plan), seed, earlier)
}

#' Put the kernels of a process that is a kernel estimate in order of their nearness to the bounds
#'
#' One normal picks the kernel. Any order gives the same process, but in this one a proposal can
#' favour the kernels that matter. Lower bounds take one end of the order, and upper the other.
#' @inheritParams outcome_proposal
#' @noRd
with_ordered_kernels <- function(model, plan) {
  process <- model$space$process
  sides <- plan_sides(plan)
  if (!inherits(process, "kde_model") || nrow(sides) == 0) {
    return(model)
  }
  means <- surfaces_at(model, unname(process$centres))
  sign <- ifelse(sides$side == "upper", 1, -1)
  distance <- vapply(seq_len(nrow(sides)), function(k) {
    main <- model$outputs[[sides$column[k]]]$main
    gap <- sign[k] * (to_level(model$surfaces[[main]]$warp, sides$bound[k]) - means[, main])
    gap / (stats::sd(means[, main]) + 1e-12) / process$widths
  }, process$widths)
  nearest <- max.col(-distance, "first")
  ranked <- order(sign[nearest], -sign[nearest] * distance[cbind(seq_along(nearest), nearest)])
  model$space$process$centres <- process$centres[ranked, , drop = FALSE]
  model$space$process$widths <- process$widths[ranked]
  model
}

#' The outcomes other than the nominal instance's, as a function from outputs to a flag for each
#' @inheritParams outcome_proposal
#' @noRd
rare_outcomes <- function(model, plan) {
  can_drop <- model$missing == "drop" && any(lengths(lapply(model$outputs, `[[`, "failure")) > 0)
  possible <- c(if (length(plan$limits) > 0) 1:4 else c(1, 3), if (can_drop) 5)
  nominal <- model_instances(model, matrix(0, 1, model_normals(model)))$levels
  rare <- setdiff(possible, level_outcomes(model, nominal, plan))
  function(outputs) outer(outcome_codes(outputs, plan, model$missing), rare, `==`)
}

#' A proposal that visits each of some events
#' @inheritParams outcome_proposal
#' @param events Function from a data frame of outputs to a logical matrix.
#' @noRd
event_proposal <- function(model, events, seed, earlier = NULL) {
  test <- function(z) events(model_outputs(model, model_instances(model, z)$levels))
  hints <- rbind(proposal_centres(earlier, model), subspace_scouts(model, seed))
  adapt_proposal(test, model_normals(model), seed, hints)
}

#' Instances that are extreme only in the directions that a model's surfaces vary along
#'
#' Among many parameters, the search for an event is far shorter from these than from instances
#' that are extreme in all.
#' @inheritParams outcome_proposal
#' @return Matrix of normals, or `NULL` in few dimensions.
#' @noRd
subspace_scouts <- function(model, seed) {
  d <- model_normals(model)
  if (d <= 24) {
    return(NULL)
  }
  bases <- 1.5 * draw_normals(16, d, seed + 16)
  slopes <- do.call(cbind, lapply(seq_len(nrow(bases)), function(k) {
    levels <- model_instances(model, rbind(bases[k, ], t(bases[k, ] + diag(0.01, d))))$levels
    slope <- sweep(levels[-1, , drop = FALSE], 2, levels[1, ])
    sweep(slope, 2, sqrt(colSums(slope^2)) + 1e-300, `/`)
  }))
  main <- svd(slopes, nv = 0)
  basis <- main$u[, utils::head(which(main$d > 0.1), 12), drop = FALSE]
  z <- draw_normals(8000, d, seed + 17)
  z + rep_len(c(0.7, 1.5, 2.3, 3.5), nrow(z)) * tcrossprod(z %*% basis, basis)
}

#' The centres of a proposal, as instances of a model that may have other surfaces
#' @param proposal From `adapt_proposal()`, or `NULL`.
#' @inheritParams outcome_proposal
#' @noRd
proposal_centres <- function(proposal, model) {
  shared <- seq_len(model$space$normals)
  centres <- lapply(proposal, function(part) c(part$mean[shared], numeric(length(model$surfaces))))
  do.call(rbind, centres)
}

#' Draw a population, in pieces, until it is large enough
#' @inheritParams outcome_proposal
#' @param proposal From `adapt_proposal()`.
#' @param most Whole number of instances at most.
#' @param enough Function of the population so far.
#' @param visit Function that is given each piece: `z`, `weight`, the features `x` and the
#'   `outputs`.
#' @return A list: the data frame `outputs`, and `weight`, which sums to one.
#' @noRd
draw_population <- function(model, proposal, seed, most, enough = function(population) FALSE,
                            visit = identity) {
  size <- min(most, piece_size(model))
  pieces <- list()
  repeat {
    piece <- draw_weighted(proposal, size, seed + 100 + length(pieces))
    instances <- model_instances(model, piece$z)
    piece$outputs <- model_outputs(model, instances$levels)
    visit(c(piece, instances))
    pieces[[length(pieces) + 1]] <- piece[c("weight", "outputs")]
    last <- size * length(pieces) >= most
    # Joining the pieces costs too, so it is done each time that they have doubled.
    if (!last && log2(length(pieces)) %% 1 != 0) next
    weight <- unlist(lapply(pieces, `[[`, "weight"))
    outputs <- list2DF(do.call(Map, c(list(c), lapply(pieces, `[[`, "outputs"))))
    population <- list(outputs = outputs, weight = unit_weights(weight / length(weight)))
    if (last || enough(population)) {
      return(population)
    }
  }
}

#' How many instances are drawn at a time
#' @inheritParams outcome_proposal
#' @noRd
piece_size <- function(model) {
  min(5e4, max(4e6 %/% model_normals(model), 2000))
}

#' Weights that sum to one
#'
#' The error of their sum comes from the few large weights, of common instances. So those take the
#' correction, which would otherwise add its noise to every rare event.
#' @param weight Numeric vector whose sum is about one.
#' @noRd
unit_weights <- function(weight) {
  weight <- weight * pmax(1 + weight * (1 - sum(weight)) / sum(weight^2), 0.5)
  weight / sum(weight)
}

#' The probability of each outcome in a population, and the variance of that estimate
#' @param population From `draw_population()`.
#' @inheritParams outcome_codes
#' @return A list of two vectors of five, `share` and `variance`, and the `count` of each outcome.
#' @noRd
outcome_shares <- function(population, plan, missing) {
  code <- outcome_codes(population$outputs, plan, missing)
  weight <- population$weight
  groups <- split(weight, structure(code, levels = as.character(1:5), class = "factor"))
  share <- vapply(groups, sum, 0, USE.NAMES = FALSE)
  variance <- pmax(vapply(groups, crossprod, 0, USE.NAMES = FALSE) - share^2 / length(code), 0)
  share[share < 1e-18] <- 0
  # The weights sum to one, so the commonest outcome is known as well as the others together.
  commonest <- which.max(share)
  variance[commonest] <- min(variance[commonest], sum(variance[-commonest]))
  list(share = share, variance = variance, count = tabulate(code, 5))
}
