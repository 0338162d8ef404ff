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
