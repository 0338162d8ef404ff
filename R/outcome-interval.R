# Arithmetic on probabilities with intervals, each held as `c(estimate, lower, upper)`. A `level` of
# `NULL` asks for no interval, and all three are then the estimate.

# A counted share with its Clopper-Pearson interval.
exact_share <- function(count, total, level) {
  if (total == 0) {
    return(if (is.null(level)) c(0, 0, 0) else c(0, 0, 1))
  }
  if (is.null(level)) {
    return(rep(count / total, 3))
  }
  c(exact_intervals(list(events = count, out_of = total), level))
}

# The product of two independent factors, whose relative errors add in quadrature.
multiply_intervals <- function(a, b) {
  if (a[1] == 0 || b[1] == 0) {
    return(a * b)
  }
  reach <- sqrt((log(a) - log(a[1]))^2 + (log(b) - log(b[1]))^2)
  product <- exp(log(a[1]) + log(b[1]) + c(0, -1, 1) * reach)
  c(a[1] * b[1], min(product[2], a[1] * b[1]), max(min(product[3], a[3] * b[3]), a[1] * b[1]))
}

# Widen an interval to hold another.
cover_interval <- function(a, b) {
  c(a[1], min(a, b, na.rm = TRUE), max(a, b, na.rm = TRUE))
}

# Metrics with their intervals: a matrix with a row for each of `metric_names`, and the columns
# `estimate`, `lower` and `upper`.
metric_intervals <- function(estimate, lower = estimate, upper = estimate) {
  values <- lapply(list(estimate, lower, upper), rep_len, length(metric_names))
  matrix(unlist(values), ncol = 3, dimnames = list(metric_names, c("estimate", "lower", "upper")))
}

# Widen the intervals of some metrics to hold those of others, where they have any.
widen_to <- function(metrics, others) {
  metrics[, "lower"] <- pmin(metrics[, "lower"], others[, "lower"], na.rm = TRUE)
  metrics[, "upper"] <- pmax(metrics[, "upper"], others[, "upper"], na.rm = TRUE)
  metrics
}

# The intervals of Clopper and Pearson (1934) for the result of `metric_counts()`.
exact_intervals <- function(counts, level) {
  k <- counts$events
  n <- counts$out_of
  tail <- (1 - level) / 2
  cbind(
    estimate = k / n, lower = stats::qbeta(tail, k, n - k + 1),
    upper = stats::qbeta(tail, k + 1, n - k, lower.tail = FALSE)
  )
}

# The standard error of each metric in an importance sample, by the delta method.
# `squares`: the tally of the squared weights.
sampling_errors <- function(tally, squares) {
  sums <- metric_counts(tally)
  rate <- sums$events / sums$out_of
  squares <- metric_counts(squares)
  others <- pmax(squares$out_of - squares$events, 0)
  sqrt(squares$events * (1 - rate)^2 + others * rate^2) / sums$out_of
}

normal_intervals <- function(estimate, error, level) {
  half <- stats::qnorm((1 + level) / 2) * error
  metric_intervals(estimate, pmax(estimate - half, 0), pmin(estimate + half, 1))
}

# Carry intervals from some rates to others near them, in proportion: that of the complement for a
# rate above a half. Where the rates are counts or zero, the old ends are kept too.
scale_intervals <- function(metrics, from, to, smooth) {
  high <- from > 0.5 & !is.na(from)
  scaled <- metrics * to / from
  scaled[high, ] <- (1 - (1 - metrics) * (1 - to) / (1 - from))[high, ]
  unscaled <- !is.finite(rowSums(scaled)) | to[, "estimate"] %in% 0:1
  scaled[unscaled, ] <- to[unscaled, ]
  scaled[] <- pmin(pmax(scaled, 0), 1)
  kept <- unscaled | !smooth
  scaled[kept, ] <- widen_to(scaled, metrics)[kept, ]
  scaled
}
