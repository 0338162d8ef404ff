# The weighted sample that the sampling methods share: a list of `outputs`, a data frame, and
# `weight`, the probability or the count that each row stands for.

weighted_sample <- function(outputs, weight = rep(1, nrow(outputs))) {
  list(outputs = outputs, weight = weight)
}

# A quick function from a plan to a sample's tally, for plans that differ from `plan` only in the
# values of their limits.
# `faulty`: each instance's flag, where the sample does not hold the performances.
sample_tally <- function(sample, plan, missing,
                         faulty = plan_outcomes(sample$outputs, plan, missing)$faulty) {
  outputs <- derive(sample$outputs, plan, names(plan$limits))
  measures <- list2DF(as.list(outputs)[names(plan$limits)], nrow(outputs))
  complete <- !is.na(faulty) & stats::complete.cases(measures)
  groups <- lapply(c(good = FALSE, faulty = TRUE), function(flag) {
    rows <- which(complete & faulty == flag)
    list(values = do.call(cbind, lapply(measures, `[`, rows)), weight = sample$weight[rows])
  })
  rest <- which(!complete)
  measures <- measures[rest, , drop = FALSE]
  function(plan) {
    tally <- as_tally(vapply(groups, split_weight, numeric(2), plan))
    if (length(rest) == 0) {
      return(tally)
    }
    outcomes <- list(faulty = faulty[rest], fails = fails(measures, plan, missing))
    tally + tally_outcomes(outcomes, sample$weight[rest])
  }
}

# The weight of a group's `values` that passes, and that fails.
split_weight <- function(group, plan) {
  if (is.null(plan[["noise"]])) {
    return(cpp_split_weight(group$values, group$weight, bound_matrix(plan$limits)))
  }
  chances <- fail_chances(group$values, plan)
  c(sum(group$weight * (1 - chances)), sum(group$weight * chances))
}

# A column's weighted distribution: its finite `value`s in order, and the normal `score` of each.
# `own`: the part of a value's own weight that is taken to lie beyond it.
quantile_scale <- function(values, weight, own = 0.5) {
  kept <- order(values)
  kept <- kept[is.finite(values[kept])]
  weight <- weight[kept] / sum(weight[kept])
  below <- cumsum(weight) - (1 - own) * weight
  above <- rev(cumsum(rev(weight))) - (1 - own) * weight
  # Each tail is summed from its own end, so that it keeps its digits.
  tail <- pmin(pmax(pmin(below, above), 1e-300), 0.5)
  list(value = values[kept], score = cummax(ifelse(below < above, 1, -1) * stats::qnorm(tail)))
}

# A scale's quantile as a function of the normal score: interpolated, and constant beyond its ends.
smooth_quantile <- function(scale) {
  if (length(scale$value) < 2) {
    return(step_quantile(scale))
  }
  stats::approxfun(scale$score, scale$value, rule = 2, ties = "ordered")
}

# The same in steps: the outermost value that is no further out than the score.
step_quantile <- function(scale) {
  function(score) {
    at <- findInterval(score, scale$score, left.open = score < 0) + (score < 0)
    scale$value[min(max(at, 1), length(scale$value))]
  }
}
