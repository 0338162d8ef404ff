# The coordinates in which a surface's Matern process varies. A "kernel" is a list of
#   logs         the log relevance of each axis, by name: a parameter's number, or "trend";
#   directions   NULL, or a matrix with a row for each of some parameters, named by number;
#   nugget       the variance of the noise, and log_noise, its parameter;
#   axes_alone   the kernel that was best without directions.
# Circuits bend along combinations of parameters, such as an overdrive or a mismatch, more often
# than along one. Directions are such combinations, and the likelihood finds them
# (Tripathy, Bilionis and Gonzalez, 2016, "Gaussian processes with built-in dimensionality
# reduction"). It is the restricted likelihood (Patterson and Thompson, 1971).

# Choose a kernel.
tune_kernel <- function(design, y, noise_factor, trend, owners, start) {
  rows <- unique(round(seq(1, length(y), length.out = most_tuning_runs)))
  free <- largest_terms(trend, min(most_free_terms, length(rows) %/% 4))
  axes <- kernel_axes(trend, owners)
  mixed <- unique(owners)
  if (length(mixed) > most_in_directions) {
    # A Matern process takes up the effects of its own parameters, which the trend then lacks.
    mixed <- union(weightiest_parameters(start$directions), strong_parameters(trend, owners))
  }
  mixed <- sort(utils::head(mixed, most_in_directions))
  scores <- design[, mixed + 1, drop = FALSE]
  runs <- list(
    axes = design[rows, , drop = FALSE] %*% axis_coordinates(axes, trend),
    mixed = scores[rows, , drop = FALSE], design = design[rows, free, drop = FALSE],
    y = (y - drop(design %*% replace(trend$coefficient, free, 0)))[rows],
    noise_factor = noise_factor[rows]
  )
  plain <- tuned_from(runs, axes, start$axes_alone, NULL)
  best <- plain
  if (length(mixed) >= 2 && length(rows) > 3 * length(mixed) && trend$noise > 1e-8) {
    directions <- first_directions(scores, y, mixed, start)
    bent <- tuned_from(
      runs, axes, if (is.null(start$directions)) faint(plain) else start, directions
    )
    if (bent$cost + length(directions) < plain$cost) best <- bent
  }
  c(best, list(axes_alone = plain))
}

# The names of the axes. They are all the parameters, or else the weightiest and the trend itself,
# along which an output of many small effects may bend.
kernel_axes <- function(trend, owners) {
  if (max(owners) <= most_in_kernel) {
    return(as.character(unique(owners)))
  }
  c(utils::head(strong_parameters(trend, owners), most_in_kernel), "trend")
}

# Some scores as combinations of terms: a matrix with a row for each term.
score_coordinates <- function(terms, chosen) {
  outer(terms[, 1], chosen, `==`) * (terms[, 2] == 0)
}

# Some axes as combinations of a trend's terms.
axis_coordinates <- function(axes, trend) {
  slope <- replace(trend$coefficient, 1, 0)
  coordinates <- score_coordinates(trend$terms, as.integer(setdiff(axes, "trend")))
  if ("trend" %in% axes) cbind(coordinates, slope / max(sqrt(sum(slope^2)), 1e-12)) else coordinates
}

# A kernel's coordinates as combinations of a trend's terms.
kernel_projection <- function(kernel, trend) {
  along <- if (!is.null(kernel$directions)) {
    score_coordinates(trend$terms, as.integer(rownames(kernel$directions))) %*% kernel$directions
  }
  cbind(sweep(axis_coordinates(names(kernel$logs), trend), 2, exp(kernel$logs), `*`), along)
}

# The kernel of greatest likelihood near a start.
tuned_from <- function(runs, axes, start, directions) {
  logs <- stats::setNames(rep(-1 - log(length(axes)) / 2, length(axes)), axes)
  least <- kernel_start[["least_relevance"]] - !is.null(directions)
  if (!is.null(start)) logs[] <- pmax(start$logs[axes], least, na.rm = TRUE)
  log_noise <- max(start$log_noise %||% kernel_start[["noise"]], kernel_start[["least_noise"]])
  tuned <- cpp_tune_kernel(runs, c(logs, log_noise, directions), silent_runtime())
  logs[] <- tuned$parameters[seq_along(logs)]
  if (!is.null(directions)) directions[] <- utils::tail(tuned$parameters, length(directions))
  list(
    logs = logs, log_noise = tuned$parameters[length(logs) + 1], directions = directions,
    nugget = tuned$nugget, cost = tuned$cost
  )
}

# A kernel whose axes leave room for directions to take over.
faint <- function(kernel) {
  list(
    logs = kernel$logs - direction_start[["fainter"]],
    log_noise = max(kernel$log_noise, direction_start[["least_noise"]])
  )
}

# Two directions to start from: an earlier kernel's, or the steepest and the most curved.
first_directions <- function(scores, y, mixed, start) {
  directions <- matrix(0, length(mixed), 2, dimnames = list(mixed, NULL))
  known <- intersect(rownames(directions), rownames(start$directions))
  if (length(known) > 0) directions[known, ] <- start$directions[known, ]
  off <- sqrt(colSums(directions^2)) <= direction_start[["shorter"]]
  if (!any(off)) {
    return(directions)
  }
  linear <- stats::lm.fit(cbind(1, scores, rowSums(scores^2)), y)
  slope <- linear$coefficients[1 + seq_along(mixed)]
  slope[is.na(slope)] <- 0
  bend <- hessian_direction(scores, linear$residuals)
  fresh <- direction_start[["length"]] * cbind(bend, slope / sqrt(sum(slope^2) + 1e-300))
  directions[, off] <- fresh[, seq_len(sum(off))]
  directions
}

# The parameters, by number, that make up some directions, if there are any and a few do.
weightiest_parameters <- function(directions) {
  weight <- if (!is.null(directions)) rowSums(directions^2)
  chosen <- names(which(weight > strong_coefficient^2 * max(weight, 0)))
  if (length(chosen) <= most_in_kernel) as.integer(chosen)
}

# The first principal Hessian direction (Li, 1992) of some residuals, with each run at unit length
# so that the widest do not decide.
hessian_direction <- function(scores, residual) {
  unit <- scores / sqrt(rowSums(scores^2) + 1e-12)
  bends <- eigen(crossprod(unit * residual, unit), symmetric = TRUE)
  leading_positive(bends$vectors[, which.max(abs(bends$values))])
}

# Either sign of a direction serves, but one must be chosen, and not by the linear algebra library.
leading_positive <- function(direction) {
  direction * sign(direction[which.max(abs(direction))])
}

# The columns of a matrix at unit length. One of zeros stays so.
unit_columns <- function(x) {
  sweep(x, 2, sqrt(colSums(x^2)) + 1e-300, `/`)
}
