# What drawn runs (adaptive-draws.R) say of each outcome, and how that corrects a model.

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
  expected <- rowsum(drawn$weight * forecast_chances(model, latent, plan, fit$seed), drawn$cluster)
  drawn$weight <- drawn$weight * unseen_run_weights(model, runs, latent)
  climbed <- isTRUE(drawn$climbed)
  vapply(outcome_numbers[settled_names], function(outcome) {
    sums <- rowsum(drawn$weight * (code == outcome), drawn$cluster)
    control <- if (climbed) 1 else control_factor(sums, expected[, outcome], rates[[outcome]])
    # Runs that show less than the model expects may just have missed an event of the usual weight,
    # so half of one is added, as by Jeffreys' prior. In subset simulation it lies in the last
    # subset.
    usual <- if (climbed) min(drawn$weight) else rates[[outcome]] * drawn$variance[[outcome]]
    sums <- c(sums, max(min(usual / 2, rates[[outcome]] - sum(sums)), 0))
    relative <- max(sum(sums^2) / sum(sums)^2 - 1 / drawn$clusters, 1 / drawn$clusters^2)
    # That estimate cannot exceed one, and is too small if the rare large weights were not drawn.
    variance <- max(relative / (1 - relative), drawn$variance[[outcome]])
    c(
      share = sum(sums) * control, variance = min(variance, largest_log_variance),
      mistaken = if (climbed) Inf else sum(drawn$weight[(code == outcome) != (guess == outcome)])
    )
  }, numeric(3))
}

# The chance of each settled outcome, as columns, that a model gives runs with these `latent` means.
# It is weighted as the model's own instances are.
forecast_chances <- function(model, latent, plan, seed) {
  count <- max(forecast_draws %/% ncol(latent), 1)
  rows <- rep(seq_len(nrow(latent)), count)
  normals <- draw_normals(length(rows), ncol(latent), stream_seed(seed, "forecast_noise"))
  latent <- latent[rows, , drop = FALSE]
  latent <- latent + model_noise(model, latent, normals)
  code <- latent_outcomes(model, latent, plan)
  rowsum(unseen_weights(model, latent) * outer(code, 1:4, `==`), rows) / count
}

# A control variate. Runs that happen to show more of an outcome than is usual do so under the model
# too, whose `rate` is known. Given what each has `shown` and was `expected` to, gives the factor
# that corrects their sum. Its variance is taken to be no less: the gain is in the events that the
# model knows, and the danger in those that it does not.
control_factor <- function(shown, expected, rate) {
  a <- shown / sum(shown) - 1 / length(shown)
  b <- expected / sum(expected) - 1 / length(shown)
  gap <- log(rate / sum(expected))
  # A rate that the runs could not have missed so far by chance has events where none of them falls.
  if (!isTRUE(gap^2 < near_deviations^2 * sum(b^2) && sum(a * b) > 0)) {
    return(1)
  }
  exp(gap * min(sum(a * b) / sum(b^2), 1))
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
