# Weighted samples of a learnt model. A "population" is large and has only outputs: it gives the
# estimates. "Candidates" are few and have deviations too: they say where the model is in doubt.

candidate_count <- 6144

#' A proposal that visits each rare outcome of a plan
#' @param model From `learn_circuit()`.
#' @param plan A `test_plan`.
#' @param seed From `draw_seed()`.
#' @param earlier `NULL`, or a proposal for a model like this one.
#' @noRd
outcome_proposal <- function(model, plan, seed, earlier = NULL) {
  event_proposal(model, rare_outcomes(model, plan), seed, earlier)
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
#' @param visit Function that is given each piece: `z`, `weight`, the features `x` and the `outputs`.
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
  # The weights sum to one, so the commonest outcome is known as well as the others together.
  commonest <- which.max(share)
  variance[commonest] <- min(variance[commonest], sum(variance[-commonest]))
  list(share = share, variance = variance, count = tabulate(code, 5))
}

#' Draw candidates: from the proposal, and from wider laws where the model may have missed something
#' @inheritParams draw_population
#' @return A list: `z`, `weight`, the fields of `model_instances()`, and each level's `deviation`.
#' @noRd
draw_candidates <- function(model, proposal, seed) {
  d <- model_normals(model)
  total <- sum(vapply(proposal, `[[`, 0, "share"))
  wider <- lapply(proposal, function(part) {
    list(mean = 0.85 * part$mean, scale = part$scale * (1 + 1 / sqrt(d)), share = part$share / 2)
  })
  widest <- lapply(1 + c(2, 4) / sqrt(d), function(scale) {
    list(mean = numeric(d), scale = scale, share = total / 8)
  })
  sample <- draw_weighted(c(proposal, wider, widest), candidate_count, seed + 10)
  candidates <- c(list(z = sample$z), model_instances(model, sample$z))
  candidates$weight <- sample$weight / candidate_count
  # The size of the noise is an estimate too, and an error in it moves all instances together.
  runs <- vapply(model$surfaces, function(surface) surface$noise$runs, 0)
  candidates$noise_error <- sweep(candidates$noise, 2, sqrt(2 * runs), `/`)
  means <- asplit(candidates$levels - candidates$noise, 2)
  candidates$misfit <- do.call(cbind, Map(shared_misfit, model$surfaces, means))
  variance <- surfaces_at(model, candidates$x, "variance") +
    candidates$noise_error^2 + candidates$misfit^2
  c(candidates, list(deviation = sqrt(variance)))
}

# For each outcome, is it an escape, a loss, faulty, failing, and good and passing?
outcome_events <- cbind(1:5 == 3, 1:5 == 2, 1:5 %in% 3:4, 1:5 %in% c(2, 4), 1:5 == 1)

#' What an error of each surface at each candidate would cost the metrics
#'
#' It is the candidate's weight times the chance that the error changes an event, over the
#' probability of that event.
#' @inheritParams outcome_proposal
#' @param candidates From `draw_candidates()`.
#' @param share The probabilities of the five outcomes.
#' @return Matrix with a column for each surface.
#' @noRd
candidate_stakes <- function(model, candidates, plan, share) {
  steps <- c(0.2, 0.6, 1.1, 1.7, 2.4, 3.2, 4.2)
  chance <- -diff(stats::pnorm(-c(0, (steps[-1] + steps[-length(steps)]) / 2, Inf)))
  code <- level_outcomes(model, candidates$levels, plan)
  n <- length(code)
  at_risk <- lapply(seq_along(model$surfaces), function(s) {
    changed <- matrix(0, n, ncol(outcome_events))
    for (k in c(-seq_along(steps), seq_along(steps))) {
      levels <- candidates$levels
      levels[, s] <- levels[, s] + sign(k) * steps[abs(k)] * candidates$deviation[, s]
      moved <- level_outcomes(model, levels, plan)
      rows <- which(moved != code)
      differs <- outcome_events[moved[rows], ] != outcome_events[code[rows], ]
      changed[rows, ] <- changed[rows, ] + chance[abs(k)] * differs
    }
    changed * candidates$weight
  })
  size <- drop(share %*% outcome_events) + Reduce(`+`, lapply(at_risk, colSums))
  do.call(cbind, lapply(at_risk, `%*%`, 1 / (size + negligible_rate(share))))
}

#' A probability too small, beside those of the outcomes, to spend runs on
#' @inheritParams candidate_stakes
#' @noRd
negligible_rate <- function(share) {
  max(1e-4 * sum(share[3:4]), 1e-12)
}

#' A subsample of the candidates that are in doubt, with the joint doubt of each surface there
#' @inheritParams candidate_stakes
#' @param size Whole number: about how many.
#' @return A list: the `rows`, the `weight` and `stakes` that each stands for, and `covariances`.
#' @noRd
doubtful_candidates <- function(model, candidates, plan, share, size) {
  stakes <- candidate_stakes(model, candidates, plan, share)
  stake <- rowSums(stakes)
  # A mix of the stake and its root keeps the unlikely errors, which give an interval its long side.
  wanted <- stake / max(sum(stake), 1e-300) + sqrt(stake) / max(sum(sqrt(stake)), 1e-300)
  chance <- pmin(wanted * size / 2, 1)
  rows <- which(diff(floor(0.5 + cumsum(c(0, chance)))) > 0)
  x <- candidates$x[rows, , drop = FALSE]
  list(
    rows = rows, weight = candidates$weight[rows] / chance[rows],
    stakes = stakes[rows, , drop = FALSE] / chance[rows],
    covariances = if (length(rows) > 0) lapply(model$surfaces, surface_at, x, "covariance")
  )
}
