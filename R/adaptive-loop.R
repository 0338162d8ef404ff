# The loop of the budgeted method: learn, estimate, choose a batch, simulate. It depends on the
# runs and a seed alone, so stored runs are simply taken in place of the batches that gave them.

# Time grows as the cube of the runs and memory as their square, for ever less gain.
most_learnt_runs <- 5000
exploring_share <- 1 / 8

#' The number of runs at the end of each batch
#' @param budget Whole number.
#' @param parameters Whole number.
#' @param batch `NULL`, or the whole number of runs in each batch after the first.
#' @param workers Whole number.
#' @noRd
batch_ends <- function(budget, parameters, batch = NULL, workers = 1) {
  fill <- function(size) {
    size <- 8 * ceiling(size / 8)
    if (workers > size) workers else size
  }
  ends <- min(fill(64 + 3 * parameters), max(fill(budget / 3), 16), budget %/% 2)
  while (max(ends) < budget) {
    size <- batch %||% fill(max(min(32, budget / 8), max(ends) / 3.5))
    left <- budget - max(ends)
    ends <- c(ends, max(ends) + if (left < size * if (is.null(batch)) 1.4 else 1) left else size)
  }
  ends
}

#' Independent normals of a widened process, which reach rare regions in every direction
#' @param n,d Whole numbers: rows and columns.
#' @param spreads Numeric vector, recycled: how much each row is widened, in few dimensions.
#' @param seed From `draw_seed()`.
#' @noRd
exploring_normals <- function(n, d, spreads, seed) {
  # In many dimensions a widened instance is extreme in all, and far from any that matters.
  spreads <- 1 + (spreads - 1) * min(1, max((8 / d)^0.3, 0.4))
  draw_scores(if (d <= 32) "sobol" else "random", n, d, seed) * rep_len(spreads, n)
}

#' The first batch, in which a few instances have twins for `twins_differ()`
#' @param space From `feature_space()`.
#' @param n Whole number.
#' @param seed From `draw_seed()`.
#' @return A data frame of parameters.
#' @noRd
first_batch <- function(space, n, seed) {
  twins <- if (n < 48) 2 else 3
  z <- exploring_normals(n - twins, space$normals, c(1, 1.7, 2.3, 2.7, 3), seed)
  from_normals(space$process, rbind(z, z[seq_len(twins), , drop = FALSE] * (1 + 1e-5)))
}

#' Learn from the runs so far, and estimate the outcomes roughly
#' @param task From `learning_task()`.
#' @param runs Data frame of parameters and outputs.
#' @param earlier `NULL`, or the stage of the runs before the last batch.
#' @param next_size Whole number: how many runs will be chosen from this stage.
#' @return A "stage": the `model`, its `proposal`, `candidates`, `doubt`, `shares`, `changes` and
#'   `metrics`, the `checks` so far, the number of `runs`, and a `seed` of its own.
#' @noRd
learn_stage <- function(task, runs, earlier = NULL, next_size = 0) {
  plan <- task$plan
  seed <- task$seed + 1e4 * nrow(runs)
  checks <- earlier$checks
  if (!is.null(earlier)) {
    fresh <- runs[-seq_len(earlier$runs), , drop = FALSE]
    checks <- c(checks, list(check_forecast(earlier$model, fresh, plan, seed)))
  }
  model <- learn_circuit(task, runs, earlier$model)
  model <- with_ordered_kernels(with_trust(model, checks), plan)
  count <- function(proposal) {
    outcome_shares(draw_population(model, proposal, seed, piece_size(model)), plan, task$missing)
  }
  proposal <- earlier$proposal
  shares <- if (next_size > 0 && may_keep_proposal(model, earlier, checks)) count(proposal)
  if (is.null(shares) || any(abs(shares$share - earlier$shares$share) > 0.3 * shares$share)) {
    proposal <- outcome_proposal(model, plan, seed, proposal)
    shares <- count(proposal)
  }
  candidates <- focused_candidates(model, proposal, plan, shares$share, seed)
  size <- max(doubt_count, min(3 * next_size, 1536))
  doubt <- doubtful_candidates(model, candidates, plan, shares$share, size)
  changes <- outcome_changes(model, candidates, doubt, plan, seed)
  list(
    model = model, proposal = proposal, candidates = candidates, doubt = doubt, shares = shares,
    changes = changes, metrics = doubtful_metrics(shares, changes, task$level, seed, model$widen),
    checks = checks, runs = nrow(runs), seed = seed
  )
}

#' Is the last proposal worth trying? Among many parameters, a search is most of a stage's time
#' @param model From `learn_circuit()`.
#' @inheritParams learn_stage
#' @inheritParams with_trust
#' @noRd
may_keep_proposal <- function(model, earlier, checks) {
  length(checks) > 0 && checks[[length(checks)]]$surprises == 0 &&
    model_normals(model) > 24 && model_normals(model) == model_normals(earlier$model)
}

#' The next batch: mostly where the metrics are most in doubt, and partly anywhere rare
#' @param stage From `learn_stage()`.
#' @param n Whole number.
#' @return A data frame of parameters.
#' @noRd
next_batch <- function(stage, n) {
  space <- stage$model$space
  aimed <- n - floor(n * exploring_share)
  rows <- aimed_rows(stage, aimed)
  # A model in no doubt may still be wrong, so half of what is left tests its rare outcomes.
  others <- setdiff(order(draw_normals(candidate_count, 1, stage$seed + 14)), rows)
  rows <- c(rows, utils::head(others, (aimed - length(rows)) %/% 2))
  # A region as likely as the rarer metric lies at about this distance, in any direction.
  rates <- stage$shares$share[2:3]
  rate <- max(min(rates[rates > 0], 1e-2) / 10, if (all(rates == 0)) 0 else 1e-10)
  spread <- if (all(rates == 0)) 4 else -stats::qnorm(rate) / 1.7
  wide <- exploring_normals(max(n - length(rows), 1), space$normals, spread, stage$seed + 15)
  z <- rbind(stage$candidates$z[rows, seq_len(space$normals), drop = FALSE], wide)
  from_normals(space$process, z[seq_len(n), , drop = FALSE])
}

#' The candidates, by number, whose runs would take most from the doubt
#'
#' Those are at the edges of the doubtful region. Where a surface has a misfit, most are instead
#' drawn in proportion to their stakes, so that it averages to nothing where it matters.
#' @inheritParams next_batch
#' @noRd
aimed_rows <- function(stage, n) {
  doubt <- stage$doubt
  surfaces <- stage$model$surfaces
  n <- min(n, ceiling(length(doubt$rows) / 2))
  if (n == 0) {
    return(integer())
  }
  misfit <- vapply(surfaces, function(s) isFALSE(s$noise$random) && is_noisy(s), NA)
  noise <- vapply(surfaces, function(surface) max(surface$noise$deviation)^2, 0)
  size <- if (any(misfit)) ceiling(n / 3) else n
  chosen <- 1 + cpp_choose_batch(doubt$covariances, doubt$stakes, noise, size, silent_runtime())
  waits <- -stats::pnorm(draw_normals(length(doubt$rows), 1, stage$seed + 18), log.p = TRUE)
  doubt$rows[utils::head(union(chosen, order(waits / rowSums(doubt$stakes))), n)]
}

#' Go through the batches
#' @inheritParams learn_stage
#' @param ends From `batch_ends()`.
#' @param fill Function of the runs so far, the number to add, and a function that proposes so many.
#'   It returns the next runs.
#' @param precision `NULL`, or the relative width at which to stop.
#' @param then Whole number of runs that will be chosen from the last stage.
#' @return A list: the `runs`, the last `stage`, and the `history`, with a row for each stage.
#' @noRd
run_batches <- function(task, ends, fill, precision = NULL, then = 0) {
  bar <- cli::cli_progress_bar("Learning the circuit", total = max(ends), current = FALSE)
  runs <- stage <- history <- NULL
  sizes <- diff(c(0, ends))
  for (k in seq_along(sizes)) {
    propose <- function() {
      if (k == 1) first_batch(task$space, sizes[1], task$seed) else next_batch(stage, sizes[k])
    }
    runs <- stack_runs(runs, in_fixed_order(fill(runs, sizes[k], propose), task$space))
    require_columns(plan_columns(task$plan), names(runs), "x")
    cli::cli_progress_update(id = bar, set = nrow(runs))
    previous <- stage$shares
    stage <- learn_stage(task, runs, stage, c(sizes, then)[k + 1])
    stage$previous <- previous
    history <- rbind(history, history_row(stage))
    if (k > 2 && precise_enough(stage, task, precision)) break
  }
  list(runs = runs, stage = stage, history = history)
}

#' A batch in an order that does not depend on which run finished first
#' @param runs Data frame.
#' @inheritParams learn_stage
#' @noRd
in_fixed_order <- function(runs, space) {
  scores <- instance_features(space, runs)
  runs[order(rowSums(scores^2)), , drop = FALSE]
}

#' Has the interval become as narrow as was asked?
#' @inheritParams next_batch
#' @inheritParams run_batches
#' @noRd
precise_enough <- function(stage, task, precision) {
  if (is.null(precision)) {
    return(FALSE)
  }
  # The last estimate is from a much larger population, so the error of this one is left out.
  shares <- replace(stage$shares, "variance", list(numeric(5)))
  metrics <- doubtful_metrics(
    shares, stage$changes, task$level, stage$seed, stage$model$widen, outcome_drift(stage)
  )
  all(metrics[3, 1] > 0, relative_width(metrics) <= 0.8 * precision, na.rm = TRUE)
}

#' How much the last batch moved each outcome, beyond the error of sampling, as a relative deviation
#' @inheritParams next_batch
#' @noRd
outcome_drift <- function(stage) {
  old <- stage$previous %||% stage$shares
  new <- stage$shares
  moved <- (new$share - old$share)^2 - 4 * (new$variance + old$variance)
  sqrt(pmax(moved, 0)) / pmax(new$share, old$share, 1e-300) / 3
}

#' One row of the history
#' @inheritParams next_batch
#' @noRd
history_row <- function(stage) {
  check <- utils::tail(stage$checks, 1)[[1]] %||% list(wrong = NA, expected = NA)
  ratio <- if (is.null(check$errors)) NA else max(vapply(check$errors, error_ratio, 0))
  values <- stats::setNames(c(t(stage$metrics[1:2, ])), trade_off_columns)
  data.frame(
    runs = stage$runs, as.list(values),
    wrong = check$wrong, expected_wrong = check$expected, error_ratio = ratio
  )
}
