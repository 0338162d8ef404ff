# The model of a circuit that the budgeted method learns. It holds
#   space      from feature_space();
#   surfaces   a list of surfaces, each with the `rows` of the runs that it was fitted to;
#   outputs    for each output, its `lattice` and the numbers of its surfaces: `main`, and if need
#              be the classifiers `failure` and `jump`, with the surface `other` beyond the jump;
#   mixing     the factor of the correlation of the surfaces' noises;
#   missing    the rule for failed runs;
#   sampled    are its runs drawn from its proposal, so that they can correct it? Otherwise they are
#              chosen one by one, which needs a Gaussian process for each of a few outputs.
# An instance of it is a vector of independent normals: the process's, then one for each surface's
# noise. "Latent values" are outputs on their surfaces' own scales, in a column for each surface.

# Learn the outputs that a plan names, from runs with the features `x`. Those with a `base` are
# probes, and `probed` is from `output_prober()`.
learn_circuit <- function(task, runs, x, base, probed, earlier = NULL) {
  space <- task$space
  owners <- feature_owners(space)
  surfaces <- flags <- list()
  add <- function(surface) length(surfaces <<- c(surfaces, list(surface)))
  # Outputs that fail or jump together share a classifier.
  classifier <- function(flag) {
    same <- Position(function(old) identical(old, flag), flags)
    if (!is.na(same)) {
      return(same)
    }
    known <- which(!is.na(flag) & is.na(base))
    surface <- fit_probit_classifier(x[known, , drop = FALSE], flag[known], owners)
    surface$rows <- known[surface$rows]
    flags[[length(surfaces) + 1]] <<- flag
    add(surface)
  }
  columns <- rlang::set_names(source_columns(task$plan))
  values <- lapply(columns, function(column) finite_values(runs[[column]], column))
  learn <- output_learner(x, values, owners, base, probed)
  earlier <- earlier$whole %||% earlier
  outputs <- lapply(columns, function(column) {
    start <- if (!is.null(earlier)) earlier$surfaces[[earlier$outputs[[column]]$main]]
    lattice <- find_lattice(runs[[column]], task$digits)
    parts <- learn(column, start)
    c(
      list(main = add(without_rounding(parts$main, lattice)), lattice = lattice),
      if (!is.null(parts$other)) list(other = add(parts$other), jump = classifier(parts$beyond)),
      if (anyNA(runs[[column]])) list(failure = classifier(is.na(runs[[column]])))
    )
  })
  model <- list(
    space = space, surfaces = surfaces, outputs = outputs, missing = task$missing,
    mixing = noise_mixing(surfaces, nrow(runs))
  )
  poor <- vapply(surfaces, is_poor, NA, max(owners))
  model$sampled <- any(is_large(model), poor, vapply(surfaces, is_polynomial, NA))
  for (s in which(poor)) model$surfaces[[s]]$poor <- TRUE
  without_idle_parameters(with_unseen_quantiles(model, task$seed))
}

# Is a surface in `d` parameters too far from its runs to be counted on alone? What planes leave is
# nothing like noise, so there a smaller misfit counts.
is_poor <- function(surface, d) {
  if (!is.null(plane_index(surface))) {
    return(has_misfit(surface, rough_error))
  }
  (d > most_max_affine_parameters || is_polynomial(surface)) && has_misfit(surface, poor_error)
}

# An output with each infinite value put far beyond the others, where it counts as a jump.
finite_values <- function(y, column) {
  finite <- y[is.finite(y)]
  if (length(finite) < least_runs_to_learn) {
    stop_anatest("simulation", c(
      "Only {length(finite)} of {length(y)} runs gave a finite value of {.val {column}}.",
      i = "Try {.code monte_carlo(circuit, 20)}, and see what {.fn failed_runs} says."
    ))
  }
  reach <- infinite_reach * max(diff(range(finite)), plain_warp(finite)$spread)
  pmin(pmax(y, min(finite) - reach), max(finite) + reach)
}

# The factor of the correlation between the surfaces' noises. A source of variation that the process
# leaves out often moves several outputs at once.
noise_mixing <- function(surfaces, n) {
  errors <- vapply(surfaces, function(surface) {
    replace(numeric(n), surface$rows, if (is.null(surface$warp)) 0 else left_out_errors(surface))
  }, numeric(n))
  cor <- crossprod(unit_columns(errors))
  cor <- 0.9999 * cor + diag(1 - 0.9999 * diag(cor), length(surfaces))
  chol(cor)
}

# How many independent normals make an instance of a model.
model_normals <- function(model) {
  model$space$normals + length(model$surfaces)
}

# Something of each surface at some instances, as a matrix.
surfaces_at <- function(model, x, what = "mean") {
  indices <- lapply(model$surfaces, `[[`, "indices")
  values <- index_values(do.call(c, indices), x)
  owner <- rep(seq_along(indices), lengths(indices))
  do.call(cbind, Map(function(surface, s) {
    if (!is_polynomial(surface)) {
      return(surface_at(surface, x, what))
    }
    polynomial_at(surface, x, what, values[, owner == s, drop = FALSE])
  }, model$surfaces, seq_along(indices)))
}

# Instances of a model. Gives a list of matrices: the features `x`, the `latent`, and the `noise`
# that is part of them.
model_instances <- function(model, z) {
  x <- normal_features(model$space, z)
  means <- surfaces_at(model, x)
  noise <- model_noise(model, means, z[, -seq_len(model$space$normals), drop = FALSE])
  list(x = x, latent = means + noise, noise = noise)
}

# The noise of each surface.
model_noise <- function(model, means, normals) {
  mixing <- model$mixing
  varied <- seq_along(model$surfaces)
  if (isTRUE(model$sampled)) {
    # There may be hundreds, so normal noise of one size is scaled within the product.
    sizes <- vapply(model$surfaces, function(surface) range(surface$noise$deviation), numeric(2))
    plain <- sizes[1, ] == sizes[2, ] & vapply(model$surfaces, function(s) is.null(s$noise$law), NA)
    mixing <- sweep(mixing, 2, ifelse(plain, sizes[1, ], 1), `*`)
    noise <- cpp_linear_indices(normals, mixing, silent_runtime())
    varied <- which(!plain)
  } else {
    noise <- normals %*% mixing
  }
  for (s in varied) {
    surface <- model$surfaces[[s]]
    noise[, s] <- shaped_noise(noise[, s], surface$noise$law) * noise_at(surface, means[, s])
  }
  noise
}

# The outputs that some latent values stand for.
model_outputs <- function(model, latent, columns = names(model$outputs), stepped = TRUE) {
  list2DF(lapply(model$outputs[columns], function(output) {
    y <- from_latent(model$surfaces[[output$main]]$warp, latent[, output$main])
    beyond <- which(latent[, output$jump] > 0)
    if (length(beyond) > 0) {
      y[beyond] <- from_latent(model$surfaces[[output$other]]$warp, latent[beyond, output$other])
    }
    if (stepped) y <- on_lattice(y, output$lattice)
    if (is.null(output$failure)) y else replace(y, which(latent[, output$failure] > 0), NA)
  }))
}

# The cells of a tally, by number. An instance is `open` if the rule for missing values leaves it
# so.
outcome_numbers <- c(accepted = 1L, lost = 2L, escaped = 3L, caught = 4L, open = 5L)
settled_names <- c("accepted", "lost", "escaped", "caught")

# The number of each instance's likeliest outcome.
outcome_codes <- function(outputs, plan, missing) {
  outcomes <- plan_outcomes(outputs, plan, missing)
  code <- 1L + (outcomes$fails > 0.5) + 2L * outcomes$faulty
  replace(code, is.na(code), outcome_numbers[["open"]])
}

# The outcome of each row of some latent values.
latent_outcomes <- function(model, latent, plan) {
  outcome_codes(model_outputs(model, latent, source_columns(plan)), plan, model$missing)
}
