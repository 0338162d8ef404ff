# *Scouts* are the most distant of many candidates, in whatever direction. They show ways of failing
# that set in too far out for the first iteration to see, before a classifier can block them.

# The share of the candidates that are sent as scouts.
scout_share <- 1e-3

# Simulate the scouts, as an iteration in which no track draws.
send_scouts <- function(x, circuit, store) {
  size <- min(x$settings$scouts, x$settings$budget - nrow(x$runs))
  count <- min(round(x$settings$scouts / scout_share), x$settings$candidates)
  furthest <- furthest_candidates(x$process, size + 1, count, x$seed + 2^27)
  x$scouts <- list(candidates = count, radius = min(squared_radius(furthest, x$process)))
  runs <- run_for_plan(circuit, x$plan, utils::head(furthest, size), store)
  record_iteration(x, runs, idle_shares(x, nrow(runs)))
}

# The candidates that lie furthest from the centre of a process, the furthest first.
# `size`, `count`: how many to keep, and how many to draw.
furthest_candidates <- function(process, size, count, seed) {
  kept <- NULL
  chunks <- diff(unique(c(seq(0, count, by = chunk_rows(process)), count)))
  for (chunk in cli::cli_progress_along(chunks, "Choosing scouts")) {
    candidates <- with_portable_kernels(draw_instances(process, chunks[chunk], seed + 2 * chunk))
    if (!is.null(kept)) candidates <- list2DF(Map(c, kept, candidates))
    rows <- utils::head(order(-squared_radius(candidates, process)), size)
    kept <- list2DF(lapply(candidates, `[`, rows))
  }
  kept
}

# How far out each instance lies. The weights are right for any such measure, however rough.
squared_radius <- function(instances, process) {
  rowSums(run_scores(instances, process)^2)
}

# For each run, the candidates among which it would have been sent as a scout.
scout_chances <- function(x) {
  if (is.null(x$scouts)) {
    return(0)
  }
  x$scouts$candidates * (is_scout(x) | squared_radius(x$runs, x$process) > x$scouts$radius)
}

# Which runs are scouts?
is_scout <- function(x) {
  !is.null(x$scouts) & x$iteration == 2
}

# The most probability that a region can have, given the scouts that fell in it.
# With few parameters nearly all of a distant region is as far out as the scouts, and with many
# hardly any of it is. The bound is twice that for a flat boundary, in normal scores.
scouted_mass <- function(x, count, level) {
  freedom <- length(x$scaling$centre)
  sent <- sum(is_scout(x)) / x$scouts$candidates
  radius <- stats::qchisq(sent, freedom, lower.tail = FALSE)
  step <- 0.01
  distance <- seq(10, 0, by = -step) + step / 2
  far <- stats::pchisq(radius - distance^2, freedom - 1, lower.tail = FALSE)
  expected <- x$scouts$candidates * cumsum(step * stats::dnorm(distance) * far)
  nearest <- which(expected >= stats::qgamma((1 + level) / 2, count + 1))[1]
  if (is.na(nearest)) 1 else 2 * stats::pnorm(step / 2 - distance[nearest])
}
