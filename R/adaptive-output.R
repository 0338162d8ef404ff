# Which surfaces an output gets. A Gaussian process follows almost anything in a few parameters, at
# a cost that grows as the cube of the runs. A polynomial is cheap, and reaches many parameters.

# A function that learns one of the `values`, a list of outputs, given its earlier main surface.
# Runs with a `base` are probes, and `probed` is from `output_prober()`.
output_learner <- function(x, values, owners, base, probed) {
  many <- length(values) > most_separate_outputs
  if (!many && max(owners) <= most_max_affine_parameters && all(is.na(base))) {
    return(function(column, start) learn_output(x, values[[column]], owners, start))
  }
  shared <- shared_features(x, owners, many)
  latent <- vapply(values, function(y) to_latent(plain_warp(y[!is.na(y)]), y), numeric(nrow(x)))
  slopes <- if (many) stats::setNames(shared_slopes(shared, latent), names(values))
  function(column, start) {
    y <- replace(values[[column]], !is.na(base), NA)
    cheap <- function() {
      learn_polynomial(shared, y, slopes[[column]], start, if (!all(is.na(base))) probed(column))
    }
    if (many || max(owners) > most_direct_parameters) {
      return(polynomial_first(cheap(), x, y, owners, start))
    }
    process_first(cheap, x, y, owners, start, length(values) == 1)
  }
}

# Keep a `polynomial`, unless it is rough and a Gaussian process on its parameters does better.
polynomial_first <- function(polynomial, x, y, owners, start) {
  inputs <- leading_inputs(polynomial)
  chosen <- utils::head(unique(owners[inputs[inputs > 0]]), most_in_directions)
  if (!has_misfit(polynomial, rough_error) || length(chosen) == 0 || has_parts(polynomial)) {
    return(list(main = polynomial))
  }
  columns <- which(owners %in% chosen)
  parts <- learn_output(
    x[, columns, drop = FALSE], y, match(owners[columns], sort(chosen)),
    if (identical(start$columns, columns)) start
  )
  for (part in intersect(c("main", "other"), names(parts))) parts[[part]]$columns <- columns
  if (left_out_score(parts$main) > left_out_score(polynomial)) parts else list(main = polynomial)
}

# Keep a Gaussian process, unless it is poor and the polynomial that `cheap()` gives is as good. If
# the output is `alone`, a much better polynomial also replaces a good process; beside other outputs
# it would keep their runs from being chosen. A process that has lost waits for many more runs.
process_first <- function(cheap, x, y, owners, start, alone) {
  runs <- sum(!is.na(y))
  if (still_outdoes(start, runs)) {
    return(list(main = c(cheap(), outdid = start$outdid)))
  }
  parts <- learn_output(x, y, owners, if (!is_polynomial(start)) start)
  if (!has_misfit(parts$main, if (alone && is.null(parts$other)) least_noise else poor_error)) {
    return(parts)
  }
  polynomial <- cheap()
  needed <- polynomial_gains[[if (has_misfit(parts$main, poor_error)) "poor" else "usual"]]
  if (!has_parts(polynomial) && left_out_score(polynomial) < left_out_score(parts$main) + needed) {
    return(parts)
  }
  list(main = c(polynomial, outdid = runs))
}

# Does a surface that outdid a Gaussian process stand, at so many `runs`, without a new trial? It
# does for good if it has found what its output is made of.
still_outdoes <- function(surface, runs) {
  !is.null(surface$outdid) &&
    any(runs < retry_growth * surface$outdid, has_parts(surface), surface$error < fine_error)
}

# Does a surface predict its own runs with more than this latent error, for a reason other than
# noise?
has_misfit <- function(surface, error) {
  # A surface that interpolates has so little noise that even replicates seem to differ.
  random <- isTRUE(surface$noise$random) && max(surface$noise$deviation) > error / 2
  # Far runs are fitted loosely on purpose, and count so much the less.
  !is.null(surface$warp) && !random &&
    left_out_rmse(surface, min(surface$nugget) / surface$nugget) > error
}

# The best polynomial surface of an output: a smooth one, or one in the worst of some planes. Planes
# that were `probed` are what the output is made of, so they stand unless another surface is good.
learn_polynomial <- function(shared, y, slope, start, probed) {
  own <- shared_rows(shared, which(!is.na(y)))
  plain <- plain_warp(y[own$rows])
  latent <- to_latent(plain, y)
  gradients <- if (length(probed$tangents$solved) > 0) probed$tangents$slopes
  surfaces <- if (!has_like_parts(start)) {
    smooth_polynomials(own, y[own$rows], slope, start, gradients)
  }
  rough <- function(error) all(vapply(surfaces, has_misfit, NA, error))
  sizes <- length(own$rows) >= least_runs_for_parts &&
    length(shared$preferred) <= most_worst_of_parameters
  if (all(rough(rough_error), !shared$many, sizes)) {
    smooth <- min(vapply(surfaces, `[[`, 0, "error"), Inf)
    polynomial <- like_parts_polynomial(own, latent[own$rows], start$template, gradients, smooth)
    surfaces <- c(surfaces, list(output_surface(polynomial, own, y[own$rows], plain)))
  }
  survey <- probed$survey
  usable <- isTRUE(survey$holds) && survey$unseen$deviation < most_unseen_deviation
  if (usable && !any(vapply(surfaces, has_like_parts, NA)) && rough(poor_error)) {
    own <- shared_rows(shared, setdiff(own$rows, survey$foreign))
    # The runs that are left were picked by their values, and would show effects that are not there.
    polynomial <- worst_polynomial(own, latent[own$rows], survey$planes, 0, screen = FALSE)
    return(with_unseen_parts(output_surface(polynomial, own, y[own$rows], plain), survey$unseen))
  }
  surfaces[[which.max(vapply(surfaces, left_out_score, 0))]]
}

# The polynomial surface of an output on its own scale, and on a warped one if it spans decades.
smooth_polynomials <- function(shared, y, slope, start, gradients) {
  fit <- function(warp, slope = NULL) {
    smooth <- is_polynomial(start) && is.null(plane_index(start))
    earlier <- if (smooth && is.finite(start$warp$width) == is.finite(warp$width)) start
    polynomial <- fit_polynomial(shared, to_latent(warp, y), slope, earlier, gradients)
    output_surface(polynomial, shared, y, warp)
  }
  plain <- plain_warp(y)
  latent <- to_latent(plain, y)
  surfaces <- list(fit(plain, if (!anyNA(slope)) slope))
  if (has_misfit(surfaces[[1]], rough_error) && max(abs(latent)) > long_tail_span) {
    clipped <- grow_polynomial(shared, pmin(pmax(latent, -trend_clip), trend_clip))
    warp <- choose_warp(cbind(1, shared$x[, term_features(clipped), drop = FALSE]), y)
    if (is.finite(warp$width)) surfaces <- c(surfaces, list(fit(warp)))
  }
  surfaces
}

# A polynomial of an output `y` under a `warp`, as a surface.
output_surface <- function(polynomial, shared, y, warp) {
  latent <- to_latent(warp, y)
  surface <- polynomial_surface(polynomial, shared$x, latent)
  surface$noise$random <- replicates_differ(shared$pairs, latent, min(surface$noise$deviation))
  # What planes leave has long tails where another part is worst, and drawn runs measure those.
  if (surface$noise$random || is.null(plane_index(surface))) surface <- with_noise_law(surface)
  c(surface, list(rows = shared$rows, warp = warp, template = polynomial$template))
}

# The Gaussian processes of one output. Gives a list: `main`, and if it jumps, `other` and the flags
# `beyond`.
learn_output <- function(x, y, owners, start) {
  known <- which(!is.na(y))
  design_of <- function(rows) rough_design(x[rows, , drop = FALSE], y[rows], owners)
  fit <- function(rows, warp, start = NULL) {
    # A warp was chosen for the trend's sake, and stays only if the whole surface gains by it.
    plain <- list(centre = warp$centre, spread = warp$spread, width = Inf)
    surfaces <- lapply(unique(list(warp, plain)), function(warp) {
      comparable <- identical(is.finite(start$warp$width), is.finite(warp$width))
      before <- if (comparable && is.null(start$facets)) left_out_mad(start) else Inf
      surface <- fit_piecewise_surface(
        x[rows, , drop = FALSE], to_latent(warp, y[rows]), owners, start, before
      )
      c(surface, list(rows = rows, warp = warp))
    })
    surfaces[[which.max(vapply(surfaces, left_out_score, 0))]]
  }
  design <- design_of(known)
  warp <- choose_warp(design, y[known])
  jumped <- find_jump(design, to_latent(plain_warp(y[known]), y[known]))
  # What a warp straightens was a long tail, and no jump.
  if (is.finite(warp$width) && any(jumped)) jumped <- find_jump(design, to_latent(warp, y[known]))
  if (!any(jumped)) {
    return(list(main = fit(known, warp, start)))
  }
  main <- known[!jumped]
  other <- known[jumped]
  surface <- fit(main, choose_warp(design_of(main), y[main]), start)
  if (follows_runs(surface, x[other, , drop = FALSE], y[other])) {
    return(list(main = fit(known, warp, start)))
  }
  step <- abs(stats::median(y[other]) - stats::median(y[main]))
  other_warp <- plain_warp(y[other], 1e-6 * step)
  if (length(other) < least_tuning_runs) {
    other_warp$spread <- max(other_warp$spread, min(plain_warp(y[main], step)$spread, step) / 4)
  }
  list(
    main = surface, other = fit(other, other_warp),
    beyond = replace(rep(NA, length(y)), known, jumped)
  )
}

# Does a surface forecast some runs that it was not fitted to? A kink or a steep bend, which a trend
# takes for a jump, is no surprise to it.
follows_runs <- function(surface, x, y) {
  miss <- abs(to_latent(surface$warp, y) - surface_at(surface, x))
  all(miss < pmax(jump_gap[["size"]], near_deviations * sqrt(surface_at(surface, x, "variance"))))
}
