# What the variation between wafers, lots or sites does to the intervals, for any kind of evidence.
# The groups in a table are taken to be a sample of those to come.

# Under so many groups, the variance between them is not known within a factor of three.
fewest_groups <- 8
# Pooled labels are a caution if a column of the plan differs between them at this level, and by at
# least this share of its variance. Less moves a rate at four standard deviations by under a tenth.
pooled_level <- 0.01
pooled_share <- 0.01
# The test of that looks at no more rows than this.
most_rows_compared <- 20000
# Rows without labels are compared in so many consecutive stretches. No label points to a
# difference there, so the level is stricter.
drift_stretches <- 10
drift_level <- 0.001

# Allow for the groups of a result's plain runs, or else look for a drift along them.
check_groups <- function(result, evidence) {
  runs <- if (evidence$noise == "counted") result$basis$rows else evidence$sample
  groups <- evidence$groups
  if (is.null(runs) || !is.null(evidence$weight)) {
    return(result)
  }
  runs <- runs[plan_columns(result$plan)]
  if (nlevels(groups$labels) > 1) result <- allow_for_groups(result, runs, groups$labels)
  pooled <- pooled_note(runs, groups)
  drift <- if (is.null(groups$labels) && !"caution" %in% pooled$verdict) {
    main <- lapply(runs, replace, evidence$fit$outliers, NA)
    drift_note(main, setdiff(names(runs), result$basis$idle))
  }
  add_notes(result, group_count_note(groups), pooled, drift)
}

# Widen a result for the variation between some groups.
allow_for_groups <- function(result, runs, labels) {
  roles <- result$plan[plan_roles]
  metrics <- result_intervals(result)
  raised <- with_further_groups(metrics, roles, runs, labels)
  # Further groups do not change what was counted.
  raised[result$basis$counted, "estimate"] <- metrics[result$basis$counted, "estimate"]
  metrics <- add_reach(raised, lapply(roles, group_reach, runs, labels, result$level))
  revise_metrics(result, widen_to(metrics, clustered_intervals(runs, labels, result)))
}

# Raise the metrics for groups that lie further out than any that was seen.
# Past the data, a pooled tail is only that of the outermost group. So its normal score moves
# towards that of normally distributed group means, by the share of the variance that they have.
with_further_groups <- function(metrics, roles, runs, labels) {
  for (i in 1:2) {
    rows <- c(main_metrics[i], crossing_metrics[[i]])
    sides <- vapply(side_list(bound_sides(roles[[i]])), random_effects_rate, c(0, 0), runs, labels)
    score <- -stats::qnorm(min(sum(sides[1, ]), 0.5))
    own <- -stats::qnorm(metrics[rows[2], "estimate"])
    if (!isTRUE(own > score)) next
    share <- stats::weighted.mean(sides[2, ], sides[1, ])
    rate <- stats::pnorm(-score - (1 - share) * min(own - score, score))
    # What is added escapes, or is lost, as often as the rest does.
    part <- c(min(metrics[rows[1], "estimate"] / metrics[rows[2], "estimate"], 1, na.rm = TRUE), 1)
    added <- part * max(rate - stats::pnorm(-own), 0, na.rm = TRUE)
    metrics[rows, -2] <- pmin(metrics[rows, -2] + added, 1)
  }
  metrics
}

# The rate past one side if the groups' means are normal, and the share of the variance between
# them. The deviations within groups are taken as normal, with the scale of their outer hundredth.
# The rate is zero for a side that some runs cross, which needs no such help, and for one that the
# groups at hand would have crossed if their deviations were normal.
random_effects_rate <- function(side, runs, labels) {
  values <- outward_values(side, runs)
  known <- is.finite(values)
  share <- between_groups(values, labels)[["share"]]
  if (is.na(share) || sum(values > outward_bound(side), na.rm = TRUE) >= fewest_to_check) {
    return(c(0, 0))
  }
  centres <- stats::ave(values[known], labels[known], FUN = stats::median)
  within <- stats::quantile(values[known] - centres, 0.99, names = FALSE) / stats::qnorm(0.99)
  expected <- sum(stats::pnorm(outward_bound(side), centres, within, FALSE))
  if (stats::ppois(fewest_to_check - 1, expected) < pooled_level) {
    return(c(0, 0))
  }
  between <- stats::var(centres) * nlevels(labels) / (nlevels(labels) - 1)
  c(stats::pnorm(outward_bound(side), mean(centres), sqrt(within^2 + between), FALSE), share)
}

# How far the normal score of the share past some bounds may lie `below` and `above` its estimate,
# because the groups are few.
# Each group's mean and standard deviation put the bounds at a score of its own. These scores are
# normal with mean m and variance t^2 plus their sampling error, as in a random-effects
# meta-analysis, and all groups together then have the score m / sqrt(1 + t^2).
group_reach <- function(bounds, runs, labels, level) {
  sides <- side_list(bound_sides(bounds))
  shares <- vapply(sides, group_tail_shares, numeric(nlevels(labels)), runs, labels)
  known <- rowSums(!is.na(shares)) > 0
  if (sum(known) < 2) {
    return(c(below = 0, above = 0))
  }
  scores <- -stats::qnorm(pmin(pmax(rowSums(shares, TRUE)[known], 1e-300), 1 - 1e-9))
  df <- length(scores) - 1
  sampling <- mean((1 + scores^2 / 2) / tabulate(labels)[known])
  squares <- df * stats::var(scores)
  variance <- pmax(squares / stats::qchisq(unit_lattice[, 1], df) - sampling, 0)
  centre <- mean(scores) + sqrt(variance / length(scores)) * stats::qnorm(unit_lattice[, 2])
  ends <- stats::quantile(centre / sqrt(1 + variance), (1 + c(-1, 1) * level) / 2, names = FALSE)
  pooled <- mean(scores) / sqrt(1 + max(squares / length(scores) - sampling, 0))
  c(below = max(pooled - ends[1], 0), above = max(ends[2] - pooled, 0))
}

# Each group's share past one side, if its values were normal and the bound lay where a normal
# distribution has the pooled share beyond it. `NA` for a group with too few values.
group_tail_shares <- function(side, runs, labels) {
  values <- outward_values(side, runs)
  parts <- lapply(split(winsorised(values), labels), stats::na.omit)
  spread <- vapply(parts, function(x) if (length(x) >= least_group_size) stats::sd(x) else NA, 0)
  # Rounding can leave a group constant.
  spread <- pmax(spread, stats::median(spread, na.rm = TRUE) / 2, 1e-3)
  score <- rough_score(values[!is.na(values)], outward_bound(side))
  stats::pnorm((vapply(parts, mean, 0) - score) / spread)
}

# The normal score of a bound among outward values: counted, or carried on in a straight line.
rough_score <- function(values, bound) {
  beyond <- sum(values > bound)
  score <- -stats::qnorm(min(max(beyond, 0.5), length(values) - 0.5) / length(values))
  middle <- stats::median(values)
  if (beyond > 0) score else min(score * (bound - middle) / (max(values) - middle), 8, na.rm = TRUE)
}

# Add that doubt to the intervals, in squares on the scale of normal scores.
# Escape, loss and fault coverage depend on both roles, and take the greater.
add_reach <- function(metrics, reach) {
  either <- pmax(reach$specs, reach$limits)
  reach <- rbind(either, either, reach$specs, reach$limits, max(either))
  scores <- -stats::qnorm(metrics)
  # An estimate of nothing has no score, and the end itself then moves.
  further <- function(end, by) {
    own <- abs(scores[, end] - scores[, "estimate"])
    ifelse(is.finite(own), sqrt(own^2 + by^2) - own, by)
  }
  widen_to(metrics, metric_intervals(
    NA, stats::pnorm(-scores[, "lower"] - further("lower", reach[, "above"])),
    stats::pnorm(further("upper", reach[, "below"]) - scores[, "upper"])
  ))
}

# The intervals of Korn and Graubard (1998, Survey Methodology 24) for the metrics whose events
# crowd in some groups, as defects do: those of a count on fewer, independent rows. Else missing.
clustered_intervals <- function(runs, labels, result) {
  tallies <- lapply(split(runs, labels), tally_plan, result$plan, result$basis$missing)
  counts <- lapply(tallies, metric_counts)
  events <- vapply(counts, `[[`, numeric(length(metric_names)), "events")
  out_of <- vapply(counts, `[[`, numeric(length(metric_names)), "out_of")
  total <- rowSums(out_of)
  rate <- rowSums(events) / total
  df <- nlevels(labels) - 1
  effect <- rowSums((events - rate * out_of)^2) * (df + 1) / df / (total * rate * (1 - rate))
  tail <- (1 + result$level) / 2
  rows <- total / effect * (stats::qnorm(tail) / stats::qt(tail, df))^2
  rows[!(effect > 1) %in% TRUE] <- NA
  exact_intervals(list(events = rate * rows, out_of = rows), result$level)
}

# Say when the groups are too few to show how they vary.
group_count_note <- function(groups) {
  count <- nlevels(groups$labels)
  batches <- as.list(groups$pooled)
  if (count > 0) batches[[group_name(groups)]] <- groups$labels
  batches <- vapply(batches[grepl(batch_label_pattern, names(batches), TRUE)], nlevels, 0)
  if (count == 1 || (length(batches) > 0 && all(batches == 1))) {
    note("caution", id = "one_group", sprintf(
      "All the rows have the same %s. The intervals hold for these parts, and leave out how others
       differ, which often matters more. Add several, and give group =.",
      if (count == 1) group_name(groups) else paste(names(batches), collapse = " and ")
    ))
  } else if (count > 1) {
    few <- count < fewest_groups
    note(if (few) "caution" else "supported", id = "few_groups", paste0(
      sprintf("The intervals allow for the variation between %d of %s", count, group_name(groups)),
      if (few) sprintf(", which is poorly known from under %d. Add more", fewest_groups), ".",
      if (any(batches == 1)) sprintf(" All have the same %s.", names(which(batches == 1))[1])
    ))[few || any(batches == 1), ]
  }
}

# Say which labels were pooled, and whether the plan's columns differ between them.
pooled_note <- function(runs, groups) {
  rows <- even_subsample(nrow(runs), most_rows_compared)
  pooled <- Filter(function(x) nlevels(x) > 1, groups$pooled)
  do.call(rbind, unname(Map(function(labels, name) {
    tests <- vapply(runs, function(x) between_groups(x[rows], labels[rows]), numeric(2))
    plain <- ncol(runs) * tests["p_value", ] < pooled_level
    differ <- which(plain & tests["share", ] > pooled_share)
    if (length(differ) == 0) {
      return(note("supported", id = "pooled_groups", sprintf(
        "The rows are pooled over %s, by which the plan's columns hardly differ.", name
      )))
    }
    note("caution", id = "pooled_groups", sprintf(
      "The rows are pooled over %s, which accounts for up to %.0f%% of the variance of %s. The
       intervals are too narrow for any but these %d. Give group = \"%s\".",
      name, 100 * max(tests["share", differ]), list_some(names(runs)[differ], 5), nlevels(labels),
      name
    ))
  }, pooled, names(pooled))))
}

# Say when some columns drift along the rows, as they do across a wafer or between unlabelled ones.
# Independent runs never do. The order of a table that was sorted by one of them means nothing.
drift_note <- function(runs, columns) {
  rows <- even_subsample(length(runs[[1]]), most_rows_compared)
  runs <- lapply(runs, `[`, rows)
  is_sorted <- function(x) xor(is.unsorted(x, na.rm = TRUE), is.unsorted(-x, na.rm = TRUE))
  if (length(columns) == 0 || any(vapply(runs, is_sorted, NA))) {
    return(NULL)
  }
  stretch <- factor(ceiling(drift_stretches * seq_along(rows) / length(rows)))
  tests <- vapply(runs[columns], between_groups, numeric(2), stretch)
  plain <- length(columns) * tests["p_value", ] < drift_level
  drifting <- which(plain & tests["share", ] > pooled_share)
  if (length(drifting) > 0) {
    note("caution", id = "drifting_rows", sprintf(
      "The order of the rows accounts for up to %.0f%% of the variance of %s, so they are not
       independent, and the intervals are too narrow for later parts. Give their wafers or lots as
       group =, or shuffle them if they are a fair sample of all parts.",
      100 * max(tests["share", drifting]), list_some(columns[drifting], 5)
    ))
  }
}

#' @name anatest-notes
#' @section Groups:
#' * `one_group`: The table is of one wafer or lot, and says nothing of how others differ.
#' * `few_groups`: Under eight groups leave the variance between them poorly known, which is a
#'   caution. It also says when wafers are all of one lot.
#' * `pooled_groups`: The table labels wafers, lots, sites or files, and they were not given as
#'   `group`. It is a caution if the plan's columns differ between them.
#' * `drifting_rows`: A column of the plan differs between ten consecutive stretches of the rows.
#'   The intervals are of the parts that the table spans, and later ones may lie elsewhere.
NULL
