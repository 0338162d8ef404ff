# The acquisition function: where another run would help most. "Candidates" are a small weighted
# sample of a model's instances, with the deviation of each surface at each. Runs are chosen among
# them to reduce a weighted integrated variance (Picheny, Ginsbourger, Roustant, Haftka and Kim,
# 2010, "Adaptive designs of experiments for accurate approximation of a target region").

# Draw candidates: from the proposal, and from wider laws where the model may have missed something.
# Gives a list: `z`, `weight`, the fields of `model_instances()`, and each surface's `deviation`.
draw_candidates <- function(model, proposal, seed, round = 0) {
  d <- model_normals(model)
  total <- sum(vapply(proposal, `[[`, 0, "share"))
  wider <- lapply(proposal, function(part) {
    list(
      mean = candidate_shrink[["wider"]] * part$mean, scale = part$scale * (1 + 1 / sqrt(d)),
      share = part$share / 2
    )
  })
  widest <- lapply(1 + c(2, 4) / sqrt(d), function(scale) {
    list(mean = numeric(d), scale = scale, share = total / 8)
  })
  size <- sample_size(model)
  sample <- draw_weighted(
    c(proposal, if (!needs_rays(model)) wider, widest), size, stream_seed(seed, "candidates", round)
  )
  candidates <- c(list(z = sample$z), model_instances(model, sample$z))
  candidates$weight <- sample$weight * unseen_weights(model, candidates$latent) / size
  # The size of the noise is an estimate too, and an error in it moves all instances together.
  runs <- vapply(model$surfaces, function(surface) surface$noise$runs, 0)
  candidates$noise_error <- sweep(candidates$noise, 2, sqrt(2 * runs), `/`)
  means <- asplit(candidates$latent - candidates$noise, 2)
  variance <- surfaces_at(model, candidates$x, "variance")
  misfits <- Map(shared_misfit, model$surfaces, means, asplit(variance, 2), list(candidates$x))
  candidates$misfit <- do.call(cbind, misfits)
  variance <- variance + candidates$noise_error^2 + candidates$misfit^2
  c(candidates, list(deviation = sqrt(variance)))
}

# How many candidates a model has. Those of one with rays choose no runs, and are large.
sample_size <- function(model) {
  if (needs_rays(model)) candidate_count / 4 else candidate_count
}

# Draw candidates, and draw again around any one that alone holds much of the acquisition weight.
focused_candidates <- function(model, proposal, plan, share, seed) {
  candidates <- draw_candidates(model, proposal, seed)
  # Among many parameters most of an instance is chance, and its neighbours are no more like it.
  for (round in seq_len(if (model_normals(model) <= many_normals) 3 else 0)) {
    total <- rowSums(acquisition_weights(model, candidates, plan, share))
    heavy <- which(total > max(heavy_candidate * c(sum(total), 1)))
    if (length(heavy) == 0) break
    each <- sum(vapply(proposal, `[[`, 0, "share")) / (4 * length(heavy))
    around <- lapply(heavy, function(k) {
      list(mean = candidate_shrink[["around"]] * candidates$z[k, ], scale = 1, share = each)
    })
    proposal <- c(proposal, around)
    candidates <- draw_candidates(model, proposal, seed, round)
  }
  candidates
}

# The events whose rates matter, with a row for each of `outcome_numbers`.
outcome_events <- vapply(
  list("escaped", "lost", c("escaped", "caught"), c("lost", "caught"), "accepted"),
  function(outcomes) c("accepted", "lost", "escaped", "caught", "open") %in% outcomes, logical(5)
)

# What an error of each surface at each candidate would cost the metrics. It is the candidate's
# weight times the chance that the error changes an event, over the probability of that event.
acquisition_weights <- function(model, candidates, plan, share) {
  steps <- error_steps
  chance <- -diff(stats::pnorm(-c(0, (steps[-1] + steps[-length(steps)]) / 2, Inf)))
  code <- latent_outcomes(model, candidates$latent, plan)
  n <- length(code)
  # Of a sampled model, which may have hundreds, all surfaces err at once, each its own way.
  signs <- if (isTRUE(model$sampled)) sign(candidates$z[, -seq_len(model$space$normals)]) else 1
  groups <- seq_along(model$surfaces)
  at_risk <- lapply(if (isTRUE(model$sampled)) list(groups) else groups, function(s) {
    error <- signs * candidates$deviation[, s]
    changed <- matrix(0, n, ncol(outcome_events))
    for (k in c(-seq_along(steps), seq_along(steps))) {
      latent <- candidates$latent
      latent[, s] <- latent[, s] + sign(k) * steps[abs(k)] * error
      moved <- latent_outcomes(model, latent, plan)
      rows <- which(moved != code)
      differs <- outcome_events[moved[rows], ] != outcome_events[code[rows], ]
      changed[rows, ] <- changed[rows, ] + chance[abs(k)] * differs
    }
    changed * candidates$weight
  })
  size <- drop(share %*% outcome_events) + Reduce(`+`, lapply(at_risk, colSums))
  do.call(cbind, lapply(at_risk, `%*%`, 1 / (size + negligible_rate(share))))
}

# A probability too small, beside those of the outcomes, to spend runs on.
negligible_rate <- function(share) {
  max(negligible_share * sum(share[c("escaped", "caught")]), least_rate)
}

# A subsample of the candidates of uncertain outcome, with the covariance of each surface there.
# Gives a list: the `rows`, the `weight` and `acquisition` that each stands for, and `covariances`.
uncertain_candidates <- function(model, candidates, plan, share, size) {
  acquisition <- acquisition_weights(model, candidates, plan, share)
  total <- rowSums(acquisition)
  # Mixing in the root of the weight keeps the unlikely errors, which give an interval its long
  # side.
  wanted <- total / max(sum(total), 1e-300) + sqrt(total) / max(sum(sqrt(total)), 1e-300)
  chance <- pmin(wanted * size / 2, 1)
  rows <- which(diff(floor(0.5 + cumsum(c(0, chance)))) > 0)
  x <- candidates$x[rows, , drop = FALSE]
  list(
    rows = rows, weight = candidates$weight[rows] / chance[rows],
    acquisition = acquisition[rows, , drop = FALSE] / chance[rows],
    covariances = if (length(rows) > 0 && !isTRUE(model$sampled)) {
      lapply(model$surfaces, surface_at, x, "covariance")
    }
  )
}
