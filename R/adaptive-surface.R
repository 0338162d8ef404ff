# A surface is a Gaussian process over the features: a trend, a Matern 5/2 process and noise
# (Rasmussen and Williams, 2006, "Gaussian Processes for Machine Learning", sections 2.7 and 4.2).
# Its fields, whose names saved results fix, are those of `Surface` in the core, with
#   variance   of the Matern process, which is the unit of `nugget` and `prior`;
#   facets     NULL, or a max-affine regression that is taken from the values first;
#   level      each run's latent value, and `y`, what that regression leaves of it;
#   columns    NULL, or the only features that it sees;
#   nugget     the variance of each run's noise;
#   noise      a table from the latent value (`level`) to the `deviation` of the noise there;
#   trust      the variance inflation, as a factor of the deviations.

# Fit a surface to values of about unit spread. Its kernel is tuned from a `start`. The search sees
# only some of the runs, and may fit directions to their chance. So if its error is well above what
# it was `before`, the start and the kernel without directions are tried on all the runs too.
fit_surface <- function(x, y, owners, start = NULL, pieces = NULL, before = Inf) {
  if (length(y) < least_tuning_runs) {
    return(vague_surface(x, y, owners))
  }
  latent <- y
  y <- latent - max_affine_at(pieces, x)$height
  trend <- screen_trend(x, y, owners)
  design <- cpp_trend_design(x, trend$terms)
  scores <- x[, unique(owners), drop = FALSE]
  noise_factor <- noise_factors(scores)
  refit <- function(kernel) {
    projection <- kernel_projection(kernel, trend)
    points <- t(design %*% projection)
    white <- cpp_whiten_runs(points, kernel$nugget * noise_factor, design, y, silent_runtime())
    trend <- shrink_trend(white$design, white$y, trend$terms, owners)
    list(projection = projection, points = points, white = white, trend = trend)
  }
  conditioned <- function(kernel) {
    fit <- refit(kernel)
    used <- fit$trend$prior > 0 | rowSums(fit$projection != 0) > 0
    fit$white$design <- fit$white$design[, used, drop = FALSE]
    surface <- list(
      terms = trend$terms[used, , drop = FALSE], prior = pmax(fit$trend$prior[used], 1e-30),
      projection = fit$projection[used, , drop = FALSE], points = fit$points, kernel = kernel,
      y = y, level = latent, facets = pieces,
      nugget = kernel$nugget * noise_factor, variance = fit$trend$noise, trust = 1
    )
    condition_surface(surface, x, fit$white)
  }
  # Among many parameters, weak effects show only once a Matern process has taken the bends.
  if (max(owners) > most_in_products) {
    start <- start %||% tune_kernel(design, y, noise_factor, trend, owners, NULL)
    trend <- refit(start)$trend
  }
  kernel <- tune_kernel(design, y, noise_factor, trend, owners, start)
  surface <- conditioned(kernel)
  if (left_out_mad(surface) > strayed_error * before) {
    plain <- if (!is.null(kernel$directions)) c(kernel$axes_alone, kernel["axes_alone"])
    surfaces <- c(list(surface), lapply(Filter(length, list(start, plain)), conditioned))
    surface <- surfaces[[which.max(vapply(surfaces, left_out_score, 0))]]
  }
  surface <- with_noise_table(surface, sqrt(surface$variance * surface$kernel$nugget))
  pairs <- find_replicates(scores)
  surface$noise$random <- replicates_differ(pairs, y, min(surface$noise$deviation))
  with_noise_law(surface)
}

# How much more loosely each run is fitted than an ordinary one. Runs far beyond any instance that
# matters are where a circuit is least like its trend, and would otherwise pull it the most. At
# least the share `ordinary` of the runs are.
noise_factors <- function(scores, ordinary = 0.5) {
  squares <- rowSums(scores^2)
  d <- ncol(scores)
  pmax(squares / max(d + 3 * sqrt(2 * d) + far_distance^2, stats::quantile(squares, ordinary)), 1)^3
}

# A surface through a handful of values, which claims little away from them.
vague_surface <- function(x, y, owners) {
  terms <- trend_terms(owners, NULL)[seq_len(max(owners) + 1), , drop = FALSE]
  projection <- score_coordinates(terms, unique(owners)) / (2 * sqrt(max(owners)))
  surface <- list(
    terms = terms, prior = c(1e6, rep(0.1 / max(owners), max(owners))), projection = projection,
    points = t(cpp_trend_design(x, terms) %*% projection), y = y, level = y,
    nugget = rep(1e-6, length(y)), variance = 1, trust = 1, noise = constant_noise(0, 1)
  )
  condition_surface(surface, x)
}

# Give a surface its weights, and the factor that its variances need. The factor is large and
# quickly made again, so saved surfaces go without it.
condition_surface <- function(surface, x, white = NULL) {
  white <- white %||% cpp_whiten_runs(
    surface$points, surface$nugget, cpp_trend_design(x, surface$terms), surface$y, silent_runtime()
  )
  given <- cpp_condition(white$factor, white$design, white$y, surface$prior, silent_runtime())
  replace(surface, names(given), given)
}

# Each run's error when the others predict it, in deviations (Dubrule, 1983).
left_out_errors <- function(surface) {
  surface$weight / sqrt(surface$precision * surface$variance)
}

# A table of noise that is the same everywhere.
constant_noise <- function(deviation, runs) {
  list(level = c(-1, 1), deviation = rep(deviation, 2), runs = runs)
}

# Measure a surface's noise, in bins of its prediction if it clearly differs between them.
with_noise_table <- function(surface, deviation) {
  n <- length(surface$y)
  bins <- min(max(n %/% noise_bins[["runs"]], 1), noise_bins[["most"]])
  surface$noise <- constant_noise(deviation, n / bins)
  latent <- surface$level - surface$weight / surface$precision
  # On a flat surface a left-out prediction is the mean of the other runs, so it falls as the run's
  # own noise rises. Binning by it would sort the noise itself.
  if (stats::sd(latent) < least_signal * deviation) {
    return(replace(surface, "noise", list(constant_noise(deviation, n))))
  }
  bin <- ceiling(rank(latent, ties.method = "first") * bins / n)
  size <- abs(left_out_errors(surface))
  # Levene's (1960) test, and mean sizes, since long tails would mislead those built on squares.
  means <- c(tapply(size, bin, mean))
  levene <- n * mean((means - mean(size))^2) / stats::var(size)
  if (bins > 1 && isTRUE(levene > stats::qchisq(0.95, bins - 1))) {
    surface$noise$level <- c(tapply(latent, bin, stats::median)) + 1e-9 * seq_len(bins)
    surface$noise$deviation <- deviation * means / mean(size)
  }
  surface
}

# The deviation of a surface's noise at some latent values.
noise_at <- function(surface, latent) {
  table <- surface$noise
  if (all(table$deviation == table$deviation[1])) {
    return(rep(table$deviation[1], length(latent)))
  }
  stats::approx(table$level, table$deviation, latent, rule = 2, ties = "ordered")$y
}

# A surface's mean at some instances, or how unsure of it the runs leave us.
surface_at <- function(surface, x, what = "mean") {
  if (is_polynomial(surface)) {
    return(polynomial_at(surface, x, what))
  }
  if (!is.null(surface$columns)) x <- x[, surface$columns, drop = FALSE]
  value <- cpp_surface(surface, x, what, silent_runtime())
  if (what == "mean") {
    return(value + max_affine_at(surface$facets, x)$height)
  }
  surface$trust^2 * surface$variance * value
}
