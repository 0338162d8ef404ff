# The five metrics are functions of four outcomes, so estimates that were made or moved one by one
# may contradict each other.

# Take the estimates of some metrics from `others`, with intervals that hold both.
adopt_metrics <- function(metrics, others, adopted) {
  if (length(adopted) == 0) {
    return(metrics)
  }
  metrics[adopted, ] <- widen_to(others, metrics)[adopted, ]
  coherent_metrics(metrics, adopted)
}

# Make the other estimates agree with some that were moved: an escape is faulty, and a lost part
# fails. Fault coverage is what is left of the faulty share.
coherent_metrics <- function(metrics, moved) {
  for (main in main_metrics) {
    whole <- crossing_metrics[[main]]
    among <- 1 - metrics[setdiff(crossing_metrics, whole), "estimate"]
    if (!isTRUE(metrics[main, "estimate"] * among > metrics[whole, "estimate"])) next
    if (main %in% moved) {
      metrics[whole, -2] <- pmax(metrics[whole, -2], metrics[main, -2] * among)
    } else {
      metrics[main, "estimate"] <- metrics[whole, "estimate"] / among
    }
  }
  estimate <- metrics[, "estimate"]
  escaping <- estimate[["test_escape"]] * (1 - estimate[["failing"]]) / estimate[["faulty"]]
  if (is.finite(escaping)) metrics["fault_coverage", "estimate"] <- max(0, 1 - escaping)
  widen_to(metrics, metric_intervals(metrics[, "estimate"]))
}

# No part is ever greater than its whole. Beyond that, fault coverage agrees with the other metrics
# to the first of these shares. The failing share, which some methods estimate apart and from other
# runs, agrees to the second.
coherence_slack <- c(coverage = 0.1, failing = 1 / 3)

# Make a finished set of metrics agree, in both of the ways that tie them:
#   faulty (1 - fault coverage) = test escape (1 - failing)
#   failing = yield loss (1 - faulty) + faulty fault coverage
# `counted`: the metrics that are counts, which are not moved. Otherwise `failing` gives way.
reconcile_metrics <- function(metrics, counted = NULL) {
  if (anyNA(metrics[-5, "estimate"]) || all(metric_names %in% counted)) {
    return(metrics)
  }
  if (parts_disagree(as.list(metrics[, "estimate"]))) metrics <- coherent_metrics(metrics, counted)
  at <- as.list(metrics[, "estimate"])
  lost <- at$yield_loss * (1 - at$faulty)
  caught <- max(at$faulty * at$fault_coverage, 0, na.rm = TRUE)
  if (!are_apart(lost + caught, at$failing, "failing", at) && caught <= at$failing + dust(at)) {
    return(metrics)
  }
  if (all("failing" %in% counted, !"yield_loss" %in% counted, at$failing > caught)) {
    metrics["yield_loss", "estimate"] <- min((at$failing - caught) / (1 - at$faulty), 1)
  } else {
    failing <- (lost + at$faulty - at$test_escape) / (1 - at$test_escape)
    metrics["failing", "estimate"] <- min(max(failing, lost, na.rm = TRUE), 1)
  }
  coherent_metrics(metrics, counted)
}

# Do a list of estimates break the first of those ties, or has one a part greater than its whole?
parts_disagree <- function(at) {
  escaping <- at$test_escape * (1 - at$failing)
  are_apart(escaping, at$faulty * (1 - at$fault_coverage), "coverage", at) ||
    any(c(escaping, at$yield_loss * (1 - at$faulty)) > c(at$faulty, at$failing) * (1 + 1e-9))
}

are_apart <- function(a, b, slack, at) {
  isTRUE(abs(a - b) > coherence_slack[[slack]] * max(a, b) + dust(at))
}

# What rounding leaves of a difference between such estimates.
dust <- function(at) {
  1e-9 * (at$faulty + at$failing)
}
