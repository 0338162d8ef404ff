# The model of a circuit that the budgeted method learns. It holds
#   space      from feature_space();
#   surfaces   a list of surfaces, each with the `rows` of the runs that it was fitted to;
#   outputs    for each output, the numbers of its surfaces: `main`, and if need be the gate `jump`
#              with the surface `other` beyond it, and the gate `failure`; and its `lattice`;
#   mixing     the factor of the correlation of the surfaces' noises;
#   missing    the rule for failed runs.
# An instance of it is a vector of independent normals: the process's, then one for each surface's
# noise. "Levels" are a matrix with a column for each surface.

least_runs_to_learn <- 8

#' Learn the outputs that a plan names
#' @param task From `learning_task()`.
#' @param runs Data frame of parameters and outputs.
#' @param earlier `NULL`, or a model of fewer runs, to start from.
#' @noRd
learn_circuit <- function(task, runs, earlier = NULL) {
  space <- task$space
  x <- instance_features(space, runs)
  owners <- feature_owners(space)
  surfaces <- flags <- list()
  add <- function(surface) length(surfaces <<- c(surfaces, list(surface)))
  # Outputs that fail or jump together share a gate.
  gate <- function(flag) {
    same <- Position(function(old) identical(old, flag), flags)
    if (!is.na(same)) {
      return(same)
    }
    known <- which(!is.na(flag))
    surface <- fit_gate(x[known, , drop = FALSE], flag[known], owners)
    surface$rows <- known[surface$rows]
    flags[[length(surfaces) + 1]] <<- flag
    add(surface)
  }
  outputs <- lapply(rlang::set_names(plan_columns(task$plan)), function(column) {
    start <- if (!is.null(earlier)) earlier$surfaces[[earlier$outputs[[column]]$main]]
    lattice <- find_lattice(runs[[column]], task$digits)
    parts <- learn_output(x, finite_values(runs[[column]], column), owners, start)
    c(
      list(main = add(without_rounding(parts$main, lattice)), lattice = lattice),
      if (!is.null(parts$other)) list(other = add(parts$other), jump = gate(parts$beyond)),
      if (anyNA(runs[[column]])) list(failure = gate(is.na(runs[[column]])))
    )
  })
  list(
    space = space, surfaces = surfaces, outputs = outputs, missing = task$missing,
    mixing = noise_mixing(surfaces, nrow(runs))
  )
}

#' An output with each infinite value put far beyond the others, where it counts as a jump
#' @param y Numeric vector.
#' @param column String: its name.
#' @noRd
finite_values <- function(y, column) {
  finite <- y[is.finite(y)]
  if (length(finite) < least_runs_to_learn) {
    stop_anatest("simulation", c(
      "Only {length(finite)} of {length(y)} runs gave a finite value of {.val {column}}.",
      i = "Try {.code monte_carlo(circuit, 20)}, and see what {.fn failed_runs} says."
    ))
  }
  reach <- 1e3 * max(diff(range(finite)), plain_warp(finite)$spread)
  pmin(pmax(y, min(finite) - reach), max(finite) + reach)
}

#' The surfaces of one output
#' @inheritParams fit_surface
#' @param start `NULL`, or an earlier surface of the same output.
#' @return A list: `main`, and if it jumps, `other` and the flags `beyond`.
#' @noRd
learn_output <- function(x, y, owners, start) {
  known <- which(!is.na(y))
  design_of <- function(rows) rough_design(x[rows, , drop = FALSE], y[rows], owners)
  fit <- function(rows, warp, start = NULL) {
    # A warp was chosen for the trend's sake, and stays only if the whole surface gains by it.
    plain <- list(centre = warp$centre, spread = warp$spread, width = Inf)
    surfaces <- lapply(unique(list(warp, plain)), function(warp) {
      surface <- fit_faceted_surface(
        x[rows, , drop = FALSE], to_level(warp, y[rows]), owners, start
      )
      c(surface, list(rows = rows, warp = warp))
    })
    surfaces[[which.max(vapply(surfaces, left_out_score, 0))]]
  }
  design <- design_of(known)
  warp <- choose_warp(design, y[known])
  jumped <- find_jump(design, to_level(plain_warp(y[known]), y[known]))
  # What a warp straightens was a long tail, and no jump.
  if (is.finite(warp$width) && any(jumped)) jumped <- find_jump(design, to_level(warp, y[known]))
  if (!any(jumped)) {
    return(list(main = fit(known, warp, start)))
  }
  main <- known[!jumped]
  other <- known[jumped]
  step <- abs(stats::median(y[other]) - stats::median(y[main]))
  other_warp <- plain_warp(y[other], 1e-6 * step)
  if (length(other) < least_tuning_runs) {
    other_warp$spread <- max(other_warp$spread, min(plain_warp(y[main], step)$spread, step) / 4)
  }
  list(
    main = fit(main, choose_warp(design_of(main), y[main]), start), other = fit(other, other_warp),
    beyond = replace(rep(NA, length(y)), known, jumped)
  )
}

#' The factor of the correlation between the surfaces' noises
#'
#' A source of variation that the process leaves out often moves several outputs at once.
#' @param surfaces List of surfaces.
#' @param n Whole number of runs.
#' @noRd
noise_mixing <- function(surfaces, n) {
  errors <- vapply(surfaces, function(surface) {
    replace(numeric(n), surface$rows, if (is.null(surface$warp)) 0 else left_out_errors(surface))
  }, numeric(n))
  size <- sqrt(colSums(errors^2))
  cor <- crossprod(sweep(errors, 2, pmax(size, 1e-300), `/`))
  cor <- 0.9999 * cor + diag(1 - 0.9999 * diag(cor), length(surfaces))
  chol(cor)
}

#' How many independent normals make an instance of a model
#' @param model From `learn_circuit()`.
#' @noRd
model_normals <- function(model) {
  model$space$normals + length(model$surfaces)
}

#' Something of each surface at some instances, as a matrix
#' @inheritParams model_normals
#' @inheritParams surface_at
#' @noRd
surfaces_at <- function(model, x, what = "mean") {
  do.call(cbind, lapply(model$surfaces, surface_at, x, what))
}

#' Instances of a model
#' @inheritParams model_normals
#' @param z Numeric matrix of independent normals.
#' @return A list of matrices: the features `x`, the `levels`, and the `noise` that is part of them.
#' @noRd
model_instances <- function(model, z) {
  x <- normal_features(model$space, z)
  means <- surfaces_at(model, x)
  noise <- model_noise(model, means, z[, -seq_len(model$space$normals), drop = FALSE])
  list(x = x, levels = means + noise, noise = noise)
}

#' The noise of each surface
#' @inheritParams model_normals
#' @param means Levels without noise.
#' @param normals Numeric matrix of the same size.
#' @noRd
model_noise <- function(model, means, normals) {
  noise <- normals %*% model$mixing
  for (s in seq_along(model$surfaces)) {
    surface <- model$surfaces[[s]]
    noise[, s] <- shaped_noise(noise[, s], surface$noise$law) * noise_at(surface, means[, s])
  }
  noise
}

#' The outputs that some levels stand for
#' @inheritParams model_normals
#' @param levels Levels.
#' @param columns Character vector.
#' @param stepped Flag: put outputs on their lattices?
#' @return A data frame.
#' @noRd
model_outputs <- function(model, levels, columns = names(model$outputs), stepped = TRUE) {
  list2DF(lapply(model$outputs[columns], function(output) {
    value <- function(s, rows = TRUE) from_level(model$surfaces[[s]]$warp, levels[rows, s])
    y <- value(output$main)
    beyond <- which(levels[, output$jump] > 0)
    if (length(beyond) > 0) y[beyond] <- value(output$other, beyond)
    if (stepped) y <- on_lattice(y, output$lattice)
    replace(y, which(levels[, output$failure] > 0), NA)
  }))
}

#' The outcome of each instance: 1 to 4 as in `outcome_metrics()`, and 5 if it is dropped
#' @param outputs Data frame.
#' @param plan A `test_plan`.
#' @param missing String: "drop" or "fail".
#' @noRd
outcome_codes <- function(outputs, plan, missing) {
  good <- within_bounds(outputs, plan$specs)
  pass <- within_bounds(outputs, plan$limits)
  if (missing == "fail") {
    good[is.na(good)] <- FALSE
    pass[is.na(pass)] <- FALSE
  }
  code <- 4L - 2L * good - pass
  replace(code, is.na(code), 5L)
}

#' The outcome of each row of some levels
#' @inheritParams model_outputs
#' @inheritParams outcome_codes
#' @noRd
level_outcomes <- function(model, levels, plan) {
  outcome_codes(model_outputs(model, levels, plan_columns(plan)), plan, model$missing)
}
