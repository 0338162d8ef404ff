# The last resort, where no model predicts an output: subset simulation (Au and Beck, 2001,
# "Estimation of small failure probabilities in high dimensions by subset simulation"). Markov
# chains of real runs climb to the bounds through ever rarer subsets. Their steps are preconditioned
# Crank-Nicolson, with the adaptive size of Papaioannou, Betz, Zwirglmaier and Straub (2015).

# A function from runs to how far each lies beyond its nearest bound, in the deviations of `plain`
# ones.
excess_function <- function(plain, plan, missing) {
  sides <- side_list(plan_sides(plan))
  outward <- function(runs, rule) lapply(sides, outward_values, derive(runs, plan), rule)
  spreads <- vapply(outward(plain, "drop"), function(y) plain_warp(y[is.finite(y)])$spread, 0)
  function(runs) {
    excess <- Map(function(side, values, spread) {
      (values - outward_bound(side)) / spread
    }, sides, outward(runs, missing), spreads)
    do.call(pmax, c(excess, -Inf, na.rm = TRUE))
  }
}

# How many more subsets some runs' `excess` suggests. Their tail is taken to be exponential, which
# falls more slowly than a normal one, so that there is an allowance.
subsets_left <- function(excess) {
  threshold <- stats::quantile(excess, 1 - 1 / chain_length, names = FALSE, type = 1)
  beyond <- excess[is.finite(excess) & excess > threshold] - threshold
  steps <- subset_allowance * -threshold / mean(beyond) / log(chain_length)
  min(max(floor(steps), 1, na.rm = TRUE), most_subsets)
}

# Spend `left` runs on subset simulation, from the normals `z` of the plain runs `first`. `simulate`
# takes instances and gives their runs, or `NULL` if it cannot. Gives a draw, or `NULL`.
subset_simulation <- function(task, z, first, left, simulate, seed) {
  excess_of <- excess_function(first, task$plan, task$missing)
  count <- nrow(z)
  states <- list(
    z = z, excess = excess_of(first), keys = instance_keys(task$space, first),
    cluster = seq_len(count)
  )
  draw <- list(keys = NULL, weight = NULL, cluster = NULL)
  keep <- function(rows, weight) {
    Map(c, draw, list(states$keys[rows], rep(weight, length(rows)), states$cluster[rows]))
  }
  mass <- 1
  size <- first_chain_step
  while (left >= 2 * chain_length) {
    runs <- left %/% subsets_left(states$excess)
    chains <- min(max(runs %/% (chain_length - 1), 2), length(states$excess) %/% 2)
    threshold <- min(sort(states$excess, decreasing = TRUE)[chains], 0)
    inside <- which(states$excess >= threshold)
    draw <- keep(setdiff(seq_along(states$excess), inside), mass / length(states$excess))
    mass <- mass * length(inside) / length(states$excess)
    # Ties, or the bound itself, may leave more instances than there are runs to move them.
    inside <- inside[round(seq(1, length(inside), length.out = min(length(inside), chains)))]
    chain <- lapply(states, rows_of, inside)
    visited <- list(chain)
    for (step in seq_len(max(if (threshold < 0) runs else left, chains) %/% chains)) {
      if (left < chains) break
      noise <- draw_normals(chains, ncol(z), stream_seed(seed, "chain_steps", left))
      moved <- sqrt(1 - size^2) * chain$z + size * noise
      fresh <- simulate(from_normals(task$space$process, moved))
      if (is.null(fresh)) {
        return(NULL)
      }
      left <- left - chains
      excess <- excess_of(fresh)
      taken <- excess >= threshold
      chain$z[taken, ] <- moved[taken, ]
      chain$excess[taken] <- excess[taken]
      chain$keys[taken] <- instance_keys(task$space, fresh)[taken]
      visited <- c(visited, list(chain))
      size <- min(size * exp((mean(taken) - chain_acceptance) / sqrt(step)), 1)
    }
    states <- do.call(Map, c(list(join_rows), visited))
  }
  draw <- keep(seq_along(states$excess), mass / length(states$excess))
  variance <- stats::setNames(numeric(4), settled_names)
  c(draw, list(clusters = count, climbed = TRUE, share = 0, variance = variance))
}

# Some rows of a matrix, or elements of a vector; and several of either, joined.
rows_of <- function(x, rows) {
  if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows]
}

join_rows <- function(first, ...) {
  if (is.matrix(first)) rbind(first, ...) else c(first, ...)
}

# Spend the rest of a `budget` on subset simulation, if enough plain runs have been drawn to start
# from. `add` is that of `run_batches()`. Gives a draw, or `NULL`.
climb <- function(task, stage, draws, runs, budget, add) {
  keys <- instance_keys(task$space, runs)
  plain <- Filter(function(draw) !is.null(draw$plain) && all(draw$keys %in% keys), draws)
  z <- do.call(rbind, lapply(plain, `[[`, "plain"))
  left <- budget - nrow(runs)
  if (NROW(z) < plain_budget_share * budget || left < NROW(z)) {
    return(NULL)
  }
  first <- runs[match(unlist(lapply(plain, `[[`, "keys")), keys), , drop = FALSE]
  simulate <- function(instances) {
    fresh <- utils::tail(add(nrow(instances), function() instances), nrow(instances))
    rows <- match(instance_keys(task$space, instances), instance_keys(task$space, fresh))
    # Other runs came from a store, and the chains cannot go on from those.
    if (!anyNA(rows)) fresh[rows, , drop = FALSE]
  }
  subset_simulation(task, z, first, left, simulate, stage$seed)
}
