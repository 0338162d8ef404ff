# The loop of the budgeted method: learn, estimate, choose a batch, simulate. It depends on the
# runs and a seed alone, so stored runs are simply taken in place of the batches that gave them.

# The number of runs at the end of each batch. Batches are smaller if they may stop `early`.
batch_ends <- function(budget, parameters, batch = NULL, workers = 1, early = FALSE) {
  fill <- function(size) {
    size <- batch_unit * ceiling(size / batch_unit)
    if (workers > size) workers else size
  }
  fixed <- first_batch_runs[[if (early) "early" else "fixed"]]
  first <- fill(fixed + first_batch_runs[["per_parameter"]] * parameters)
  finer <- if (early) 2 else 1
  ends <- min(first, max(fill(budget / 3), least_budget / 2), budget %/% 2)
  while (max(ends) < budget) {
    size <- batch %||%
      fill(max(min(least_batch / finer, budget / batch_unit), max(ends) * batch_growth / finer))
    left <- budget - max(ends)
    longest <- if (is.null(batch)) size * longest_last_batch else size
    ends <- c(ends, max(ends) + if (left < longest) left else size)
  }
  ends
}

# Independent normals of a widened process, which reach rare regions in every direction.
exploring_normals <- function(n, d, spreads, seed) {
  sampling <- if (d <= most_sobol_dimensions) "sobol" else "random"
  draw_scores(sampling, n, d, seed) * rep_len(spreads, n)
}

# Widenings for `d` normals and so many `outputs`, given those for a few. In many dimensions a
# widened instance is extreme in all, and far from any that matters. But where each part is
# reported, one widened run takes many of them to their bounds.
faded_spreads <- function(spreads, d, outputs) {
  kept <- min(1, max((widening[["full_up_to"]] / d)^widening[["power"]], widening[["least"]]))
  kept <- kept * min(most_direct_parameters / d, 1)
  if (outputs > most_separate_outputs) kept <- max(kept, widening[["parts"]])
  1 + (spreads - 1) * kept
}

# The first batch. Gives a list: the `instances`, and the `weight` of each but the replicates, which
# is the process's density over that of the mixture of widened ones.
first_batch <- function(task, n) {
  d <- task$space$normals
  count <- replicates_in(n)
  spreads <- faded_spreads(first_spreads, d, length(source_columns(task$plan)))
  z <- exploring_normals(n - count, d, spreads, task$seed)
  ratios <- exp(t(outer(1 - spreads^-2, rowSums(z^2) / 2) - d * log(spreads)))
  list(
    instances = from_normals(task$space$process, rbind(z, replicates_of(z, count))),
    weight = 1 / drop(ratios %*% tabulate(rep_len(seq_along(spreads), nrow(z)), length(spreads)))
  )
}

# Those runs of a first batch of `n` that were made, as their `rows` and `weight`.
widened_runs <- function(task, runs, n) {
  first <- first_batch(task, n)
  keys <- utils::head(instance_keys(task$space, first$instances), length(first$weight))
  rows <- match(keys, instance_keys(task$space, runs))
  list(rows = rows[!is.na(rows)], weight = first$weight[!is.na(rows)])
}

# How many runs of a batch of `n` may be replicates.
replicates_in <- function(n) {
  min(if (n < 1.5 * least_budget) replicate_count - 1 else replicate_count, n %/% 2)
}

# Normals that all but coincide with the first rows of `z`, for `replicates_differ()`.
replicates_of <- function(z, count) {
  z[seq_len(count), , drop = FALSE] * (1 + replicate_step)
}

# Learn from the runs so far, and estimate the outcomes roughly. Gives a "stage": the `model`, its
# `proposal`, `candidates`, `uncertain`, `shares`, `changes` and `metrics`, the `checks` so far, the
# number of `runs`, a `seed` of its own, and the `probes` that are to be the next batch, if any.
learn_stage <- function(task, runs, earlier = NULL, next_size = 0) {
  plan <- task$plan
  seed <- stream_seed(task$seed, "stage", nrow(runs))
  checks <- earlier$checks
  x <- instance_features(task$space, runs)
  base <- probe_bases(task$space, x)
  fresh <- which(seq_len(nrow(runs)) > earlier$runs & is.na(base))
  if (length(fresh) > 0) {
    checks <- c(checks, list(check_forecast(earlier$model, runs[fresh, ], plan, seed)))
  }
  probed <- output_prober(task, runs, x, base)
  model <- learn_circuit(task, runs, x, base, probed, earlier$model)
  probes <- wanted_probes(task, model, probed, x, base, next_size)
  model <- with_ordered_kernels(with_inflation(model, checks), plan)
  count <- function(proposal) {
    size <- if (needs_rays(model)) candidate_count else piece_size(model)
    outcome_shares(draw_population(model, proposal, seed, size), plan, task$missing)
  }
  same <- identical(model$space$parameters, earlier$model$space$parameters)
  proposal <- if (same) earlier$proposal
  shares <- if (next_size > 0 && !is.null(proposal) && may_keep_proposal(model, earlier, checks)) {
    count(proposal)
  }
  moved <- abs(shares$share - earlier$shares$share) > proposal_tolerance * shares$share
  if (is.null(shares) || any(moved)) {
    proposal <- outcome_proposal(model, plan, seed, proposal)
    shares <- count(proposal)
  }
  candidates <- focused_candidates(model, proposal, plan, shares$share, seed)
  size <- max(uncertain_count[["least"]], min(3 * next_size, uncertain_count[["most"]]))
  uncertain <- uncertain_candidates(model, candidates, plan, shares$share, size)
  changes <- outcome_changes(model, candidates, uncertain, plan, seed)
  list(
    model = model, proposal = proposal, candidates = candidates, uncertain = uncertain,
    shares = shares, changes = changes, checks = checks, runs = nrow(runs), seed = seed,
    metrics = path_intervals(shares, changes, task$level, seed, model$widen),
    replicated = length(find_replicates(x)) > 0, plan = plan, probes = probes,
    blind = is.null(probes) && is_blind(model, seed)
  )
}

# Is the last proposal worth trying? Among many parameters, a search is most of a stage's time.
may_keep_proposal <- function(model, earlier, checks) {
  length(checks) > 0 && checks[[length(checks)]]$surprises == 0 && !needs_rays(model) &&
    model_normals(model) > many_normals && model_normals(model) == model_normals(earlier$model)
}

# The next batch: mostly where the metrics are most uncertain, and partly anywhere rare. Gives a
# list: the `instances`, and the `draw` that records those of them which have known weights, if any.
next_batch <- function(stage, n) {
  if (!is.null(stage$probes)) {
    return(list(instances = stage$probes))
  }
  model <- stage$model
  space <- model$space
  many <- length(model$outputs) > most_separate_outputs
  # Stored runs may have taken the place of the first batch.
  replicates <- if (stage$replicated) 0 else replicates_in(n)
  share <- if (stage$blind) 0 else exploring_shares[[if (many) "parts" else "usual"]]
  aimed <- max(n - floor(n * share) - replicates, 1)
  draw <- if (model$sampled) proposed_normals(stage, aimed)
  own <- seq_len(space$normals)
  z <- draw$z %||% stage$candidates$z[chosen_rows(stage, aimed), own, drop = FALSE]
  spread <- exploring_spread(stage$shares$share[c("lost", "escaped")])
  wide <- exploring_normals(
    max(n - nrow(z), 1), space$normals, faded_spreads(spread, space$normals, length(model$outputs)),
    stream_seed(stage$seed, "exploring_runs")
  )
  z <- whole_normals(space, rbind(z, wide), stream_seed(stage$seed, "idle_parameters"))
  # Replicates come first, since stored runs may also take the place of this batch's end.
  z <- rbind(replicates_of(z, replicates), z)[seq_len(n), , drop = FALSE]
  instances <- from_normals(whole_space(space)$process, z)
  if (!is.null(draw)) {
    rows <- replicates + seq_len(aimed)
    draw <- c(draw[c("weight", "share", "variance")], list(
      keys = instance_keys(space, instances)[rows], cluster = seq_len(aimed), clusters = aimed,
      plain = if (stage$blind) z[rows, , drop = FALSE]
    ))
  }
  list(instances = instances, draw = draw)
}

# At most `n` candidates, by number. A model that is sure may still be wrong, so half of what the
# uncertain ones leave tests its rare outcomes.
chosen_rows <- function(stage, n) {
  rows <- aimed_rows(stage, n)
  shuffled <- order(draw_normals(candidate_count, 1, stream_seed(stage$seed, "spare_runs")))
  c(rows, utils::head(setdiff(shuffled, rows), (n - length(rows)) %/% 2))
}

# The widening that reaches a region somewhat less likely than the rarest of some `rates`.
exploring_spread <- function(rates) {
  if (all(rates == 0)) {
    return(exploring$blind)
  }
  rate <- min(max(exploring$share * min(rates[rates > 0]), exploring$rates[1]), exploring$rates[2])
  -stats::qnorm(rate) / exploring$score
}

# The candidates, by number, whose runs would remove most uncertainty. Those are at the edges of the
# uncertain region. Where a surface has a misfit, most are instead drawn in proportion to their
# acquisition weights, so that the misfit averages to nothing where it matters.
aimed_rows <- function(stage, n) {
  uncertain <- stage$uncertain
  surfaces <- stage$model$surfaces
  n <- min(n, ceiling(length(uncertain$rows) / 2))
  if (n == 0) {
    return(integer())
  }
  misfit <- vapply(surfaces, function(s) isFALSE(s$noise$random) && is_noisy(s), NA)
  noise <- vapply(surfaces, function(surface) max(surface$noise$deviation)^2, 0)
  size <- if (any(misfit)) ceiling(n / 3) else n
  chosen <- 1 + cpp_choose_batch(
    uncertain$covariances, uncertain$acquisition, noise, size, silent_runtime()
  )
  # The first to arrive of exponential waits with these rates are a weighted sample.
  normals <- draw_normals(length(uncertain$rows), 1, stream_seed(stage$seed, "weighted_runs"))
  waits <- -stats::pnorm(normals, log.p = TRUE) / rowSums(uncertain$acquisition)
  uncertain$rows[utils::head(union(chosen, order(waits)), n)]
}

# Go through the batches. `fill` takes the runs so far, the number to add, and a function that
# proposes so many; it gives the next runs. `then` runs will be chosen from the last stage. Gives a
# list: the `runs`, the last `stage`, the `draws`, and the `history`, with a row for each stage;
# and the `result`, if that has reached a `precision`.
run_batches <- function(task, ends, fill, precision = NULL, then = 0) {
  progress <- progress_bar("Learning the circuit", total = max(ends))
  runs <- stage <- history <- NULL
  draws <- task$draws
  task$budget <- task$budget %||% max(ends)
  add <- function(n, propose) {
    runs <<- stack_runs(runs, in_fixed_order(fill(runs, n, propose), task$space))
    require_columns(source_columns(task$plan), names(add_derived(runs, task$plan)), "x")
    progress(set = nrow(runs))
    runs
  }
  while (NROW(runs) < max(ends)) {
    size <- ends[ends > NROW(runs)][1] - NROW(runs)
    climbed <- if (must_climb(task, stage)) climb(task, stage, draws, runs, max(ends), add)
    if (!is.null(climbed)) {
      draws <- list(climbed)
      ends <- nrow(runs)
    } else if (is.null(stage)) {
      add(size, function() first_batch(task, size)$instances)
    } else if (nrow(runs) == stage$runs) {
      batch <- sampled_batch(task, stage, size)
      # Probes may leave a batch short.
      size <- nrow(batch$instances) %||% size
      add(size, function() (batch %||% next_batch(stage, size))$instances)
      draws <- c(draws, if (!is.null(batch$draw)) list(batch$draw))
    }
    previous <- stage$shares
    stage <- learn_stage(task, runs, stage, c(ends[ends > nrow(runs)] - nrow(runs), then)[1])
    stage$previous <- previous
    history <- rbind(history, history_row(stage))
    learnt <- list(
      runs = runs, stage = stage, history = history, draws = draws, precision = precision
    )
    learnt$result <- if (nrow(runs) < max(ends)) precise_result(task, learnt)
    if (!is.null(learnt$result)) break
  }
  learnt
}

must_climb <- function(task, stage) {
  task$simulates && isTRUE(stage$blind)
}

# The next batch if it is drawn or is of probes, or else `NULL`. It is proposed even if its runs are
# stored, since only that shows them to be a draw's.
sampled_batch <- function(task, stage, size) {
  if (task$simulates && (stage$model$sampled || !is.null(stage$probes))) next_batch(stage, size)
}

# A batch in an order that does not depend on which run finished first.
in_fixed_order <- function(runs, space) {
  scores <- instance_features(space, runs)
  runs[order(rowSums(scores^2)), , drop = FALSE]
}

# The result of a learning, if its interval has become as narrow as was asked; or else `NULL`.
precise_result <- function(task, learnt) {
  # The last two forecasts set the width of an interval.
  if (is.null(learnt$precision) || nrow(learnt$history) < 3 || !looks_precise(task, learnt)) {
    return(NULL)
  }
  result <- adaptive_result(task, learnt)
  if (open_width(result_intervals(result), task$plan) <= learnt$precision) result
}

# Is the last stage's own interval narrow enough to be worth a full result? That is from a much
# larger population, so the error of this one is left out.
looks_precise <- function(task, learnt) {
  stage <- learnt$stage
  shares <- replace(stage$shares, "variance", list(0 * stage$shares$variance))
  metrics <- path_intervals(
    shares, stage$changes, task$level, stage$seed, stage$model$widen, outcome_drift(stage)
  )
  all(metrics["faulty", "estimate"] > 0, relative_width(metrics) <= learnt$precision, na.rm = TRUE)
}

# How much the last batch moved each outcome, beyond the error of sampling, as a relative deviation.
outcome_drift <- function(stage) {
  old <- stage$previous %||% stage$shares
  new <- stage$shares
  moved <- (new$share - old$share)^2 - 4 * (new$variance + old$variance)
  sqrt(pmax(moved, 0)) / pmax(new$share, old$share, 1e-300) * drift_share
}

# One row of the history.
history_row <- function(stage) {
  check <- utils::tail(stage$checks, 1)[[1]] %||% list(wrong = NA, expected = NA)
  ratio <- if (is.null(check$errors)) NA else max(vapply(check$errors, error_ratio, 0))
  values <- stats::setNames(c(t(stage$metrics[main_metrics, ])), trade_off_columns)
  data.frame(
    runs = stage$runs, as.list(values),
    wrong = check$wrong, expected_wrong = check$expected, error_ratio = ratio
  )
}
