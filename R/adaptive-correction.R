# The safety net. Where a model may be poor, runs are drawn from laws of known density, so that they
# give an estimate which holds whatever the model is: importance sampling corrected by real runs
# (Dubourg, Sudret and Deheeger, 2013, "Metamodel-based importance sampling for structural
# reliability analysis"). A "draw" records one such batch:
#   keys       those of its instances, by which they are found among the runs;
#   weight     the probability that each stands for;
#   cluster    a number that is shared by instances which are not independent, out of `clusters`;
#   climbed    `TRUE` if they are those of subset simulation;
#   share      the probability of each settled outcome that was expected, and the relative
#              `variance` of each, by which draws are averaged.

instance_keys <- function(space, instances) {
  cpp_row_keys(parameter_matrix(instances, whole_space(space)$parameters))
}

# Does a model explain too little to aim runs with?
is_blind <- function(model, seed) {
  model$sampled && unexplained_share(model, seed) > most_unexplained
}

# The share of a model's variance that is misfit, for the output where that is greatest.
unexplained_share <- function(model, seed) {
  poor <- Filter(function(surface) has_misfit(surface, poor_error), model$surfaces)
  poor <- Filter(Negate(has_parts), poor)
  if (length(poor) == 0) {
    return(0)
  }
  z <- draw_normals(plain_instances, model$space$normals, stream_seed(seed, "plain_instances"))
  x <- normal_features(model$space, z)
  max(vapply(poor, function(surface) {
    means <- surface_at(surface, x)
    # A Gaussian process may pass through every run, and claim no noise at all.
    misfit <- max(mean(noise_at(surface, means)^2) * surface$trust^2, left_out_mad(surface)^2)
    misfit / (misfit + stats::var(means))
  }, 0))
}

# `n` runs from a stage's proposal, or from the process itself if its model is `blind`. Gives their
# normals `z`, and their `weight`, `share` and `variance` as in a draw.
proposed_normals <- function(stage, n) {
  model <- stage$model
  own <- seq_len(model$space$normals)
  # No run can choose its noise, so the proposal is taken without it.
  proposal <- lapply(stage$proposal, function(part) replace(part, "mean", list(part$mean[own])))
  if (stage$blind) proposal <- list(list(mean = numeric(length(own)), scale = 1, share = 1))
  size <- max(sample_size(model), 2 * n, 2 * length(proposal))
  sample <- draw_weighted(proposal, size, stream_seed(stage$seed, "proposed_runs"))
  noise <- draw_normals(size, length(model$surfaces), stream_seed(stage$seed, "proposed_noise"))
  instances <- model_instances(model, cbind(sample$z, noise))
  wanted <- if (stage$blind) logical(size) else near_rare_outcome(stage, instances)
  chance <- inclusion_chances(wanted, n)
  weight <- sample$weight / (size * chance)
  code <- latent_outcomes(model, instances$latent, stage$plan)
  counted <- weight * unseen_weights(model, instances$latent)
  variance <- vapply(outcome_numbers[settled_names], function(outcome) {
    share <- stage$shares$share[[outcome]]
    squares <- n * sum(chance * counted^2 * (code == outcome))
    if (share == 0) 0 else if (squares == 0 || stage$blind) 1 / share else max(squares / share^2, 1)
  }, 0)
  # Rows come component by component, so systematic sampling from a random start is stratified.
  rows <- 1 + findInterval(seq_len(n) - 1 + stats::pnorm(noise[1]), cumsum(chance)[-size])
  list(
    z = sample$z[rows, , drop = FALSE], weight = weight[rows],
    share = stage$shares$share[settled_names], variance = variance / n
  )
}

# Could each of some instances have a rare outcome, given how far the model may be wrong?
near_rare_outcome <- function(stage, instances) {
  model <- stage$model
  means <- instances$latent - instances$noise
  noise <- do.call(cbind, Map(noise_at, model$surfaces, asplit(means, 2)))
  reach <- near_deviations * sqrt(surfaces_at(model, instances$x, "variance") + noise^2)
  commonest <- which.max(stage$shares$share)
  Reduce(`|`, lapply(-1:1, function(side) {
    latent_outcomes(model, means + side * reach, stage$plan) != commonest
  }))
}

# The chance that each instance is among `n`, at least half of which are to be those that are
# `wanted`. A normal law fits a narrow region loosely, and this makes up for it.
inclusion_chances <- function(wanted, n) {
  share <- mean(wanted)
  extra <- if (share < 0.5) min(n * (0.5 - share) / (1 - share), sum(wanted) / 2) else 0
  (n - extra) / length(wanted) + extra * wanted / max(sum(wanted), 1)
}

# The runs of those `draws` that were made in full, as one weighted sample: `rows`, `weight`,
# `cluster`, `clusters`, `climbed` and `variance`. `NULL` if there are none.
drawn_runs <- function(draws, stage, runs) {
  keys <- if (length(draws) > 0) instance_keys(stage$model$space, runs)
  draws <- Filter(function(draw) all(draw$keys %in% keys), draws)
  if (length(draws) == 0) {
    return(NULL)
  }
  field <- function(name) lapply(draws, `[[`, name)
  # A draw that aimed at a rate far from the last stage's is so much the less efficient.
  variances <- vapply(draws, function(draw) {
    ratio <- (draw$share + least_rate) / (stage$shares$share[settled_names] + least_rate)
    draw$variance * pmax(ratio, 1 / ratio)
  }, numeric(4))
  total <- colSums(variances[c("lost", "escaped"), , drop = FALSE])
  part <- ifelse(total > 0, 1 / total, least_rate)
  part <- part / sum(part)
  clusters <- unlist(field("clusters"))
  list(
    rows = match(unlist(field("keys")), keys), clusters = sum(clusters),
    climbed = any(unlist(field("climbed"))),
    weight = unlist(Map(`*`, field("weight"), part)), variance = drop(variances %*% part^2),
    cluster = unlist(Map(`+`, field("cluster"), cumsum(clusters) - clusters))
  )
}

# What a fit's drawn runs say of each settled outcome, whose `rates` its model has given. Gives a
# matrix with the rows `share`, the `variance` of its logarithm, and the weight of the runs that the
# model has `mistaken`.
drawn_shares <- function(fit, runs, plan, rates) {
  drawn <- fit$drawn
  model <- fit$model
  runs <- runs[drawn$rows, , drop = FALSE]
  code <- outcome_codes(runs, plan, model$missing)
  latent <- surfaces_at(model, instance_features(model$space, runs))
  guess <- latent_outcomes(model, latent, plan)
  drawn$weight <- drawn$weight * unseen_run_weights(model, runs, latent)
  climbed <- isTRUE(drawn$climbed)
  vapply(outcome_numbers[settled_names], function(outcome) {
    sums <- rowsum(drawn$weight * (code == outcome), drawn$cluster)
    # Runs that show less than the model expects may just have missed an event of the usual weight,
    # so half of one is added, as by Jeffreys' prior. In subset simulation it lies in the last
    # subset.
    usual <- if (climbed) min(drawn$weight) else rates[[outcome]] * drawn$variance[[outcome]]
    sums <- c(sums, max(min(usual / 2, rates[[outcome]] - sum(sums)), 0))
    relative <- max(sum(sums^2) / sum(sums)^2 - 1 / drawn$clusters, 1 / drawn$clusters^2)
    # That estimate cannot exceed one, and is too small if the rare large weights were not drawn.
    variance <- max(relative / (1 - relative), drawn$variance[[outcome]])
    c(
      share = sum(sums), variance = min(variance, largest_log_variance),
      mistaken = if (climbed) Inf else sum(drawn$weight[(code == outcome) != (guess == outcome)])
    )
  }, numeric(3))
}

# Join a model's `shares` and their `changes` to what drawn runs say. Each outcome but the commonest
# gets the mean of the two logarithms, weighted by their precision. A model that the runs contradict
# is taken to be as uncertain as it is far from them. Gives a list: `shares`, `changes`, and the
# `pull` of the runs on each outcome, from 0 to 1.
corrected_shares <- function(shares, changes, real, seed) {
  normals <- draw_normals(path_count, 4, stream_seed(seed, "correction"))
  pull <- stats::setNames(numeric(4), settled_names)
  commonest <- names(which.max(shares$share[settled_names]))
  for (name in setdiff(settled_names[real["share", ] > 0], commonest)) {
    share <- max(shares$share[[name]], least_rate)
    paths <- log(pmax(1 + changes[, name] / share, 1 / widest_log_stretch^2))
    own <- mean(paths^2) + shares$variance[[name]] / share^2
    gap <- log(real["share", name] / share)
    variance <- real["variance", name]
    conflict <- gap^2 > conflict_score^2 * (own + variance) &&
      real["mistaken", name] > conflict_share * real["share", name]
    extra <- if (conflict || shares$share[[name]] == 0) gap^2 else 0
    pull[[name]] <- a <- (own + extra) / (own + extra + variance)
    moved <- (1 - a) * paths +
      sqrt(a^2 * variance + (1 - a)^2 * extra) * normals[, match(name, settled_names)]
    joined <- share * exp(a * gap)
    shares$share[[commonest]] <- max(shares$share[[commonest]] + share - joined, 0)
    shares$share[[name]] <- joined
    shares$variance[[name]] <- shares$variance[[name]] * ((1 - a) * joined / share)^2
    changes[, name] <- joined * expm1(moved)
  }
  list(shares = shares, changes = changes, pull = pull)
}
