# Designing a test on a model. The sets are ranked on a *working sample*: instances whose
# performances are drawn in normal scores, often near and beyond the specifications, and whose other
# columns are their regression on those plus normal residuals like the real rows'. The evidence
# itself then sets the limits of the sets that come near the goal.

working_instances <- 8000

# A set is put to the evidence if its ranking loss is within this factor of what the goal needs, and
# no more sets than this are, beyond those on the way along the front.
ranking_slack <- 1.3
most_rechecks <- 6

modelled_design <- function(task) {
  task <- with_regression_rows(task)
  rows <- seq_len(nrow(task$readings))
  untested <- task_metrics(task, with_limits(task$plan, list()))
  sample <- working_sample(task, untested)
  designs <- search_sets(task, working_judge(task, sample, rows))
  worthy <- mark_front(designs[!has_idle_measure(designs), ])
  fold_searches <- remember_by_budget(function(budget) {
    lapply(seq_len(design_folds), function(fold) {
      search_sets(task, working_judge(task, sample, rows[row_folds(length(rows)) != fold]), budget)
    })
  })
  confirm <- function(set) {
    time <- set_time(set, task)
    chosen <- !is.null(task$evidence$rows) && length(set) > 0
    inflation <- if (chosen) held_out_inflation(task, set, time, fold_searches(time)) else 1
    c(confirm_set(task, sample, set, inflation, untested), list(time = time))
  }
  c(choose_design(task, worthy, confirm), list(designs = designs))
}

# A measure that lowers the loss by less than this share cannot be told from the chance of the rows.
idle_gain <- 0.03

# Which designs do as well without one of their measures?
has_idle_measure <- function(designs) {
  key <- function(set) paste(c("set", set), collapse = "\r")
  keys <- vapply(designs$measures, key, "")
  smaller <- lapply(designs$measures, function(set) vapply(seq_along(set), \(k) key(set[-k]), ""))
  owner <- rep(seq_along(keys), lengths(smaller))
  without <- designs$yield_loss[match(unlist(smaller), keys)]
  seq_along(keys) %in% owner[which(without <= (1 + idle_gain) * designs$yield_loss[owner])]
}

# The cheapest design that meets the goals or, if none does, the best that was put to the evidence.
# `tried` holds the result of `confirm()` for those rows of `designs` that were.
choose_design <- function(task, designs, confirm) {
  wanted <- task$max_loss %||% ((1 + least_gain) * min(designs$yield_loss))
  tried <- vector("list", nrow(designs))
  front <- which(designs$front)
  k <- c(front[designs$yield_loss[front] <= wanted], max(front))[1]
  repeat {
    tried[[k]] <- confirm(designs$measures[[k]])
    if (tried[[k]]$met || k == max(front)) break
    k <- c(front[front > k & hopeful_designs(designs, tried, k, wanted)[front]], max(front))[1]
  }
  for (recheck in seq_len(if (is.null(task$max_loss)) 0 else most_rechecks)) {
    k <- next_rival(designs, tried, wanted)
    if (is.na(k)) break
    tried[[k]] <- confirm(designs$measures[[k]])
  }
  tried[[best_tried(tried)]]
}

best_tried <- function(tried) {
  done <- which(lengths(tried) > 0)
  field <- function(name) vapply(tried[done], function(one) as.double(one[[name]]), 0)
  done[order(ifelse(field("met") == 1, field("time"), Inf), field("loss"), field("escape"))[1]]
}

# Which designs have a chance, given how much more the evidence lost with `k` than was ranked?
hopeful_designs <- function(designs, tried, k, wanted) {
  factor <- tried[[k]]$loss / designs$yield_loss[k]
  if (!tried[[k]]$capped || !is.finite(factor) || factor == 0) factor <- 1
  designs$yield_loss * factor <= ranking_slack * wanted
}

# The untried design that is likeliest to beat the best so far, or `NA`.
next_rival <- function(designs, tried, wanted) {
  k <- best_tried(tried)
  time <- if (tried[[k]]$met) designs$time[k] else Inf
  as_good <- designs$yield_loss <= ranking_slack * designs$yield_loss[k]
  better <- designs$time < time | designs$time == time & as_good
  rivals <- which(better & hopeful_designs(designs, tried, k, wanted) & lengths(tried) == 0)
  rivals[order(designs$time[rivals] == time, designs$yield_loss[rivals])[1]]
}

# Normal scores of each column's ranks, with a missing value at the middle.
rank_scores <- function(values) {
  for (j in seq_len(ncol(values))) values[, j] <- normal_ranks(values[, j])
  replace(values, is.na(values), 0)
}

# The working sample: its performances' `scores`, `weight`, `faulty`; the real rows' scores, `seen`;
# each specification's `bounds` in scores; and the `cap` that the estimate must meet.
# `untested`: the evidence's result with no limits.
working_sample <- function(task, untested) {
  seen <- rank_scores(as.matrix(task$performances))
  cor <- stats::cor(seen + 1e-6 * draw_normals(nrow(seen), ncol(seen), reading_seed))
  sides <- side_list(bound_sides(task$plan$specs))
  bounds <- list()
  for (side in sides) {
    alone <- with_limits(replace(task$plan, "specs", list(set_side(list(), side))), list())
    result <- if (length(sides) == 1) untested else task_metrics(task, alone)
    share <- result_intervals(result)["faulty", task$cap_on]
    bounds <- set_side(bounds, move_side(side, -stats::qnorm(min(max(share, 1e-15), 0.49))))
  }
  root <- chol(cor + diag(1e-9, ncol(cor)))
  # A side gets instances as far as it matters, at the depths where good parts are lost too.
  scored <- side_list(bound_sides(bounds))
  shares <- vapply(scored, function(side) stats::pnorm(-outward_bound(side)), 0)
  shares <- sqrt(shares) / sum(sqrt(shares))
  proposal <- list(list(mean = numeric(ncol(cor)), scale = 1, share = 0.2))
  for (k in seq_along(scored)) {
    towards <- scored[[k]]$bound * root[, scored[[k]]$column]
    proposal <- c(proposal, Map(function(depth, share) {
      list(mean = depth * towards, scale = 1, share = share * shares[k])
    }, c(0.6, 1), c(0.25, 0.55)))
  }
  drawn <- draw_weighted(proposal, working_instances, reading_seed)
  scores <- drawn$z %*% root
  list(
    scores = scores, weight = drawn$weight, bounds = bounds, seen = seen, cap = task$max_escape,
    faulty = !within_bounds(as.data.frame(scores), bounds),
    normals = draw_normals(working_instances, length(task$measures) + ncol(cor), reading_seed + 1)
  )
}

# The working sample's values of some columns, from their values on some of the real rows.
# `inflation`: the factor by which their unexplained variance is raised.
working_values <- function(sample, values, rows, inflation = 1) {
  seen <- sample$seen[rows, , drop = FALSE]
  values <- rank_scores(values)
  slopes <- qr.coef(qr(crossprod(seen)), crossprod(seen, values))
  slopes[is.na(slopes)] <- 0
  covariance <- inflation * crossprod(values - seen %*% slopes) / length(rows)
  # The same normals serve every set, so that chance does not decide between two.
  normals <- sample$normals[, seq_len(ncol(values)), drop = FALSE]
  sample$scores %*% slopes + normals %*% chol(covariance + diag(1e-10, ncol(values)))
}

# The widest limits of a rule's columns, in the working sample's scores.
working_bounds <- function(task, sample, rule) {
  task$plan$specs <- sample$bounds
  task$direct <- intersect(task$direct, names(sample$bounds))
  rule_bounds(task, rule)
}

# A function from a set to its loss at the cap, with the rules learnt from some of the rows.
working_judge <- function(task, sample, rows) {
  own <- working_values(sample, as.matrix(task$readings[rows, , drop = FALSE]), rows)
  own[, task$direct] <- sample$scores[, task$direct]
  function(set) {
    rule <- learn_rule(task, set, rows)
    values <- own[, rule$direct, drop = FALSE]
    if (length(rule$scores) > 0) {
      scores <- rule_values(task, replace(rule, "direct", list(character())), rows)
      values <- cbind(values, working_values(sample, scores, rows))
    }
    loss_at_cap(peel(values, sample, working_bounds(task, sample, rule), sample$cap), sample$cap)
  }
}

# A set that cannot meet the cap loses everything. Among sets that lose the same, the one with the
# fewest escapes is the best.
loss_at_cap <- function(peeled, cap) {
  (if (peeled$escape > cap * (1 + 1e-9)) 1 else peeled$loss) + 1e-12 * peeled$escape
}

# How much greater a set's errors of prediction will be on new parts than on the rows that chose it:
# the ratio of the held-out sum of squares, with the set chosen again in each fold, to the fitted
# one.
held_out_inflation <- function(task, set, time, searches) {
  fold <- row_folds(nrow(task$readings))
  squares <- function(set, learnt, judged) {
    terms <- score_terms(length(set), if (task$form == "box") "linear" else task$form)
    values <- score_term_values(task$ordinary$readings[, set, drop = FALSE], terms)
    y <- task$ordinary$performances
    fitted <- values[judged, , drop = FALSE] %*%
      least_squares(values[learnt, , drop = FALSE], y[learnt, , drop = FALSE])
    colMeans((y[judged, , drop = FALSE] - fitted)^2, na.rm = TRUE)
  }
  held_out <- rowMeans(matrix(vapply(seq_len(design_folds), function(k) {
    squares(best_within(searches[[k]], time), fold != k, fold == k)
  }, numeric(ncol(task$performances))), ncol(task$performances)))
  ratios <- held_out / squares(set, fold > 0, fold > 0)
  ratios <- ratios[!names(task$performances) %in% intersect(set, task$direct)]
  max(1, mean(ratios[is.finite(ratios)]), na.rm = TRUE)
}

# Set the limits of one set on the evidence. Returns the `plan`, its `metrics`, `loss` and `escape`,
# and the flags `capped` and `met`.
confirm_set <- function(task, sample, set, inflation, untested) {
  rows <- seq_len(nrow(task$readings))
  rule <- learn_rule(task, set, rows)
  start <- working_bounds(task, sample, rule)
  values_at <- function(inflation) {
    values <- working_values(sample, rule_values(task, rule, rows), rows, inflation)
    direct <- intersect(rule$direct, task$direct)
    values[, direct] <- sample$scores[, direct]
    values
  }
  ends <- start
  worse <- c(test_escape = 1, yield_loss = 1)
  if (length(set) > 0) {
    values <- values_at(1)
    ends <- useful_ends(values, sample, start)
    if (inflation > 1) worse <- working_rates(values_at(inflation), values, sample, ends)
  }
  # The search moves every finite limit, whatever its value, but never beyond a measured
  # specification.
  widest <- rule_bounds(task, rule)
  medians <- apply(rule_values(task, rule, rows), 2, stats::median, na.rm = TRUE)
  moved <- is.finite(ends) & !is.finite(widest)
  plan <- rule_plan(task, rule, ifelse(moved, rep(medians, each = 2), widest))
  cap <- task$max_escape / worse[["test_escape"]]
  result <- if (length(plan$limits) == 0) untested else capped_metrics(task, plan, cap)
  metrics <- result_intervals(result)
  raised <- c("estimate", "upper")
  metrics[main_metrics, raised] <- pmin(metrics[main_metrics, raised] * worse, 1)
  chosen <- if (result$simulations > 0 && length(set) > 0) {
    note(id = "chosen_on_data", text = sprintf(
      "The test was chosen on these runs. Held-out runs show errors of prediction %s%% greater in
       variance, so test escape was raised by %s%% and yield loss by %s%%.",
      format_digits(100 * (inflation - 1), 2), format_digits(100 * (worse[[1]] - 1), 2),
      format_digits(100 * (worse[[2]] - 1), 2)
    ))
  }
  raise <- function(result) revise_metrics(result, reconcile_metrics(metrics, main_metrics), chosen)
  result <- without_remarks(with_verdict(adjust_result(result, list(chosen_on_data = raise))))
  capped <- isTRUE(metrics["test_escape", task$cap_on] <= task$max_escape * (1 + 1e-9))
  list(
    plan = result$plan, metrics = result, capped = capped, met = capped && meets_loss(task, result),
    loss = if (capped) metrics["yield_loss", "estimate"] else 1,
    escape = metrics["test_escape", task$cap_on]
  )
}

# The limits that peeling finds for a cap well below the one wanted, which shows every side that the
# evidence may need; those that it leaves infinite are of no use.
useful_ends <- function(values, sample, start) {
  ends <- peel(values, sample, start, sample$cap)$ends
  tighter <- peel(values, sample, ends, sample$cap / 3)$ends
  ifelse(is.finite(ends), ends, ifelse(is.finite(tighter), sign(ends) * 1e3, ends))
}

# The factors by which the two rates grow, under the same limits, from some values to noisier ones.
# The limits are blurred a little, so that a small change is not lost between the instances.
working_rates <- function(noisier, values, sample, ends) {
  blurred <- list(
    limits = asplit(ends, 2),
    noise = diag(apply(noisier - values, 2, stats::sd) + 0.02, ncol(values))
  )
  rates <- function(values) {
    outcomes <- list(faulty = sample$faulty, fails = fail_chances(values, blurred))
    tally_rates(tally_outcomes(outcomes, sample$weight))[main_metrics]
  }
  pmax(rates(noisier) / rates(values), 1, na.rm = TRUE)
}

# The result of a plan at the limits that meet a cap or, if none do, at those that come nearest.
# A limit that would be moved as far out as it can go is left out.
capped_metrics <- function(task, plan, cap) {
  group <- task$evidence$groups$columns
  search <- without_remarks(
    rlang::exec(limit_search, task$evidence$x, plan, !!!task$options, group = group)
  )
  found <- tryCatch(cap_escape(search, cap, task$cap_on), anatest_error_unreachable = function(e) {
    settle_limits(search, least_cost(search, c(1, cap)))
  })
  idle <- found$k >= search$widest & !search$sides$column %in% task$direct
  if (any(idle) && !all(idle)) {
    limits <- sides_to_bounds(side_list(search$sides[!idle, ]))
    return(capped_metrics(task, with_limits(plan, limits), cap))
  }
  metrics_at(found, found$k)
}
