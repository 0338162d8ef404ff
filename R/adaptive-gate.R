# A gate is a surface whose sign says which of two things an instance does: whether its run fails,
# or on which side of a jump it lies. Its noise has unit deviation, so a steep gate is a sharp
# boundary and a flat one is chance.

most_gate_runs <- 448

# The prior deviations that are tried: of each slope, each curvature, and the Matern process.
gate_priors <- list(
  chance = c(slope = 1e-3, curve = 1e-3, bend = 1e-2),
  soft = c(slope = 1, curve = 0.1, bend = 0.3),
  flat = c(slope = 30, curve = 0.3, bend = 1),
  curved = c(slope = 20, curve = 5, bend = 5),
  free = c(slope = 10, curve = 2, bend = 60)
)
# A boundary can be tested by runs near it and chance cannot, so a boundary is tried first.
gate_handicaps <- c(3, 2, 0, 0, 0)

#' Fit a gate
#' @param x Numeric matrix of features.
#' @param flag Logical vector, with both values in it.
#' @param owners From `feature_owners()`.
#' @return A surface that is positive where the flag holds, with `rows`, the runs that it uses, and
#'   `kind`, a name in `gate_priors`.
#' @noRd
fit_gate <- function(x, flag, owners) {
  chosen <- gate_parameters(x, flag, owners)
  terms <- trend_terms(owners, utils::head(chosen, most_in_products))
  terms <- terms[terms[, 1] %in% c(0, chosen), , drop = FALSE]
  projection <- score_coordinates(terms, chosen) / sqrt(length(chosen) + 2)
  rows <- gate_rows(flag)
  design <- cpp_trend_design(x[rows, , drop = FALSE], terms)
  points <- t(design %*% projection)
  gates <- lapply(gate_priors, function(size) {
    constant <- 3 + 4 * size[["slope"]]
    deviation <- c(constant, ifelse(terms[-1, 2] == 0, size[["slope"]], size[["curve"]]))
    prior <- (deviation / size[["bend"]])^2
    variance <- size[["bend"]]^2
    label <- 2 * flag[rows] - 1
    sites <- cpp_label_sites(points, design, prior, label, 1 / variance, silent_runtime())
    list(
      terms = terms, prior = prior, projection = projection, points = points, rows = rows,
      y = sites$value * size[["bend"]], nugget = sites$noise, variance = variance, trust = 1,
      noise = constant_noise(1, Inf), score = sites$score
    )
  })
  best <- which.max(vapply(gates, `[[`, 0, "score") - gate_handicaps)
  condition_surface(c(gates[[best]], kind = names(gates)[best]), x[rows, , drop = FALSE])
}

#' The parameters that a gate may depend on
#' @inheritParams fit_gate
#' @noRd
gate_parameters <- function(x, flag, owners) {
  if (max(owners) <= 3) {
    return(unique(owners))
  }
  # Labels say little, so each parameter is judged alone, by the place and spread of the rarer kind.
  scores <- x[, unique(owners), drop = FALSE]
  follows <- function(values) suppressWarnings(drop(stats::cor(values, flag)))^2 * length(flag)
  evidence <- pmax(follows(scores), follows(scores^2) / 2, 0, na.rm = TRUE)
  clear <- sum(evidence > 2 * log(max(owners)) + 2)
  utils::head(order(-evidence), min(max(clear, most_in_kernel), 4 * most_in_kernel))
}

#' The runs that a gate is fitted to: the first, which go everywhere, and the last
#' @inheritParams fit_gate
#' @noRd
gate_rows <- function(flag) {
  rows <- seq_along(flag)
  ends <- union(utils::head(rows, most_gate_runs / 4), utils::tail(rows, most_gate_runs * 3 / 4))
  rare <- which(flag == (mean(flag) < 0.5))
  if (length(rare) < 20) sort(union(ends, rare)) else ends
}
