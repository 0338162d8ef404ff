# Where a learnt model is in doubt. "Candidates" are a small weighted sample of its instances, with
# the deviation of each surface at each.

candidate_count <- 6144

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
  variance <- surfaces_at(model, candidates$x, "variance")
  misfits <- Map(shared_misfit, model$surfaces, means, asplit(variance, 2), list(candidates$x))
  candidates$misfit <- do.call(cbind, misfits)
  variance <- variance + candidates$noise_error^2 + candidates$misfit^2
  c(candidates, list(deviation = sqrt(variance)))
}

#' Draw candidates, and draw again around any one that alone holds much of the doubt
#' @inheritParams draw_population
#' @inheritParams candidate_stakes
#' @noRd
focused_candidates <- function(model, proposal, plan, share, seed) {
  candidates <- draw_candidates(model, proposal, seed)
  # Among many parameters most of an instance is chance, and its neighbours are no more like it.
  for (round in seq_len(if (model_normals(model) <= 24) 3 else 0)) {
    stake <- rowSums(candidate_stakes(model, candidates, plan, share))
    heavy <- which(stake > 0.1 * sum(stake) & stake > 0.005)
    if (length(heavy) == 0) break
    each <- sum(vapply(proposal, `[[`, 0, "share")) / (4 * length(heavy))
    around <- lapply(
      heavy, function(k) list(mean = 0.9 * candidates$z[k, ], scale = 1, share = each)
    )
    proposal <- c(proposal, around)
    candidates <- draw_candidates(model, proposal, seed + 1000 * round)
  }
  candidates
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
