# The coordinates in which a surface's Matern process varies. A "kernel" is a list of
#   logs         the log relevance of each axis, by name: a parameter's number, or "trend";
#   directions   NULL, or a matrix with a row for each of some parameters, named by number;
#   nugget       the variance of the noise, and log_noise, its parameter;
#   axes_alone   the kernel that was best without directions.
# Circuits bend along combinations of parameters, such as an overdrive or a mismatch, more often
# than along one. Directions are such combinations, and the likelihood finds them.

most_tuning_runs <- 384
most_in_directions <- 64

#' Choose a kernel
#' @param design Numeric matrix with a column for each term of `trend`.
#' @param trend From `shrink_trend()`.
#' @param looseness From `run_looseness()`.
#' @inheritParams fit_surface
#' @noRd
tune_kernel <- function(design, y, looseness, trend, owners, start) {
  rows <- unique(round(seq(1, length(y), length.out = most_tuning_runs)))
  free <- largest_terms(trend, min(48, length(rows) %/% 4))
  axes <- kernel_axes(trend, owners)
  mixed <- unique(owners)
  if (length(mixed) > most_in_directions) mixed <- strong_parameters(trend, owners)
  mixed <- sort(utils::head(mixed, most_in_directions))
  scores <- design[, mixed + 1, drop = FALSE]
  runs <- list(
    axes = design[rows, , drop = FALSE] %*% axis_coordinates(axes, trend),
    mixed = scores[rows, , drop = FALSE], design = design[rows, free, drop = FALSE],
    y = (y - drop(design %*% replace(trend$coefficient, free, 0)))[rows],
    looseness = looseness[rows]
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

#' The names of the axes
#'
#' They are all the parameters, or else the weightiest and the trend itself, along which an output
#' of many small effects may bend.
#' @inheritParams tune_kernel
#' @noRd
kernel_axes <- function(trend, owners) {
  if (max(owners) <= most_in_kernel) {
    return(as.character(unique(owners)))
  }
  c(utils::head(strong_parameters(trend, owners), most_in_kernel), "trend")
}

#' Some scores as combinations of terms: a matrix with a row for each term
#' @param terms Terms.
#' @param chosen Integer vector of parameters.
#' @noRd
score_coordinates <- function(terms, chosen) {
  outer(terms[, 1], chosen, `==`) * (terms[, 2] == 0)
}

#' Some axes as combinations of a trend's terms
#' @param axes From `kernel_axes()`.
#' @inheritParams tune_kernel
#' @noRd
axis_coordinates <- function(axes, trend) {
  slope <- replace(trend$coefficient, 1, 0)
  coordinates <- score_coordinates(trend$terms, as.integer(setdiff(axes, "trend")))
  if ("trend" %in% axes) cbind(coordinates, slope / max(sqrt(sum(slope^2)), 1e-12)) else coordinates
}

#' A kernel's coordinates as combinations of a trend's terms
#' @param kernel A kernel.
#' @inheritParams tune_kernel
#' @noRd
kernel_projection <- function(kernel, trend) {
  along <- if (!is.null(kernel$directions)) {
    score_coordinates(trend$terms, as.integer(rownames(kernel$directions))) %*% kernel$directions
  }
  cbind(sweep(axis_coordinates(names(kernel$logs), trend), 2, exp(kernel$logs), `*`), along)
}

#' The kernel of greatest likelihood near a start
#' @param runs List for `cpp_tune_kernel()`.
#' @inheritParams axis_coordinates
#' @param start `NULL`, or a kernel whose axes and noise to start from.
#' @param directions `NULL`, or those to start from.
#' @noRd
tuned_from <- function(runs, axes, start, directions) {
  logs <- stats::setNames(rep(-1 - log(length(axes)) / 2, length(axes)), axes)
  # The likelihood is flat where an axis or the noise has been switched off, so a start that stayed
  # there could never switch it on again.
  if (!is.null(start)) logs[] <- pmax(start$logs[axes], -4 - !is.null(directions), na.rm = TRUE)
  log_noise <- max(start$log_noise %||% -4, -14)
  tuned <- cpp_tune_kernel(runs, c(logs, log_noise, directions), silent_runtime())
  logs[] <- tuned$parameters[seq_along(logs)]
  if (!is.null(directions)) directions[] <- utils::tail(tuned$parameters, length(directions))
  list(
    logs = logs, log_noise = tuned$parameters[length(logs) + 1], directions = directions,
    nugget = tuned$nugget, cost = tuned$cost
  )
}

#' A kernel whose axes leave room for directions to take over
#' @inheritParams kernel_projection
#' @noRd
faint <- function(kernel) {
  list(logs = kernel$logs - 1.5, log_noise = max(kernel$log_noise, -6))
}

#' Two directions to start from: an earlier kernel's, or the steepest and the most curved
#' @param scores Numeric matrix with a column for each of the parameters `mixed`.
#' @param mixed Integer vector.
#' @inheritParams tune_kernel
#' @noRd
first_directions <- function(scores, y, mixed, start) {
  directions <- matrix(0, length(mixed), 2, dimnames = list(mixed, NULL))
  known <- intersect(rownames(directions), rownames(start$directions))
  if (length(known) > 0) directions[known, ] <- start$directions[known, ]
  size <- sqrt(colSums(directions^2))
  if (all(size > 0.02)) {
    return(directions)
  }
  linear <- stats::lm.fit(cbind(1, scores, rowSums(scores^2)), y)
  slope <- linear$coefficients[1 + seq_along(mixed)]
  slope[is.na(slope)] <- 0
  # Principal Hessian directions, with each run at unit length so that the widest do not decide.
  unit <- scores / sqrt(rowSums(scores^2) + 1e-12)
  bends <- eigen(crossprod(unit * linear$residuals, unit), symmetric = TRUE)
  bend <- bends$vectors[, which.max(abs(bends$values))]
  # Either sign serves, but one must be chosen, and not by the linear algebra library.
  bend <- bend * sign(bend[which.max(abs(bend))])
  fresh <- 0.4 * cbind(bend, slope / sqrt(sum(slope^2) + 1e-300))
  directions[, size <= 0.02] <- fresh[, seq_len(sum(size <= 0.02))]
  directions
}
