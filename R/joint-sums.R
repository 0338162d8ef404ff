# Metrics that add up the tails of several bounds.

# The bias of a few bounds is well within the error of a single tail. It is left, so that the
# metrics of a short plan are those of the model's own samples.
most_uncorrected_bounds <- 6
# So is a skew under the first of these, where one bound outweighs the rest. From the second, all of
# the bias goes.
sum_bias_ramp <- c(1.5, 2)
# The draws of a heavy tail are far wider than the scatter of its estimates, and overstate the bias.
# In simulations of six distributions it grew no faster than this power of the number of bounds.
sum_bias_power <- 1 / 3

# The second of each pair is the share past all the bounds of that role.
role_metrics <- list(specification = c("test_escape", "faulty"), limit = c("yield_loss", "failing"))

# The factor by which each metric is too high, from adding up many tails.
# An outcome that rests on fewer of the tails than its role does has less bias, which its own draws
# show. `outcomes`, `draws`: the four of the main population.
bias_of_sums <- function(outcomes, draws, bounds, scores, own) {
  roles <- vapply(names(role_metrics), role_bias, c(skew = 0, lead = 0, bias = 0), bounds, scores)
  # Good and fails, faulty and passes, faulty and fails.
  roles <- roles[, c("limit", "specification", names(which.max(roles["bias", ])))]
  skew <- apply(draws[, -1], 2, stats::median) / outcomes[-1] * roles["lead", ]
  part <- pmin(pmax(log(skew) / log(roles["skew", ]), 0, na.rm = TRUE), 1)
  corrected <- outcomes / c(1, roles["bias", ]^part)
  corrected[1] <- corrected[1] + sum(outcomes - corrected)
  rates <- function(outcomes) outcome_metrics(with_own_population(outcomes, own))[1, ]
  bias <- rates(outcomes) / rates(corrected)
  replace(bias, !is.finite(bias), 1)
}

# The `bias` of the share past the bounds of one role.
# The estimate of a small probability is skewed: each is as often too low as too high, yet their sum
# is nearly always too high. As in a bootstrap, the draws show by how much. `skew` is the median of
# their sums over the sum of their medians, and `lead` the sum of the estimates over the same.
role_bias <- function(role, bounds, scores) {
  bounds <- bounds[bounds$role == role & bounds$known_from == "average", ]
  shares <- stats::pnorm(-side_sign(bounds) * scores[bounds$row, , drop = FALSE])
  many <- nrow(bounds) > most_uncorrected_bounds
  medians <- if (many) sum(apply(shares, 1, stats::median)) else 0
  if (medians == 0) {
    return(c(skew = 1, lead = 1, bias = 1))
  }
  skew <- stats::median(colSums(shares)) / medians
  lead <- sum(bounds$ppm) / 1e6 / medians
  part <- min(max((skew - sum_bias_ramp[1]) / diff(sum_bias_ramp), 0), 1)
  c(skew = skew, lead = lead, bias = min(skew * max(lead, 1), nrow(bounds)^sum_bias_power)^part)
}

# Take that bias out of a result's estimates and intervals.
correct_for_sums <- function(result, setting, doubt) {
  ends <- doubt$ends
  # Draws that come from counting are skewed by design, and stay where they are.
  if (sum(setting$own$counts) == 0 && all(doubt$bounds$known_from != "counting")) {
    medians <- apply(doubt$draws, 2, stats::median, na.rm = TRUE)
    ends <- correct_sums(ends, doubt$exact[, "estimate"] / medians, doubt$bounds)
  }
  most <- max(doubt$bias[c(main_metrics, crossing_metrics)])
  revise_metrics(result, widen_to(pmin(doubt$exact / doubt$bias, 1), ends), if (most > 1.05) {
    note("supported", id = "many_bounds", sprintf(
      "A sum of many uncertain tails comes out too high, so the estimates were divided by up to %s.
       Samples from the model show the uncorrected rates.", format_digits(most, 2)
    ))
  })
}

# Correct the intervals of metrics that add up several tails.
# The draws let the tails' errors cancel, but an error of form is often common to them all: so the
# lower end comes down to where all are light at once. And a sum of skewed draws lies above the
# estimate: so the upper end comes down by that bias, by half at most, and no further than to the
# upper end for a single bound.
# `bias`: each metric's estimate over the median of its draws.
correct_sums <- function(ends, bias, bounds) {
  for (role in intersect(names(role_metrics), bounds$role)) {
    rows <- role_metrics[[role]]
    own <- bounds[bounds$role == role, ]
    total <- 1e6 * ends[rows[2], ]
    lower <- min(1, sum(own$lower) / total[["lower"]], na.rm = TRUE)
    upper <- pmin(1, pmax(bias[rows], 0.5, max(own$upper) / total[["upper"]], na.rm = TRUE))
    ends[rows, ] <- ends[rows, ] * cbind(lower, upper)
  }
  ends
}
