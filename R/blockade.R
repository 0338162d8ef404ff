#' Find faulty instances of a slow circuit by statistical blockade
#'
#' Simulates only the instances that a classifier expects to be extreme, and blocks the rest. Each
#' iteration learns from the last and reaches further into the tails. The result holds a *fault
#' model* and a set of marginal instances, which are true draws from the process, and
#' [test_metrics()][test_metrics.blockade()] turns it into probabilities.
#'
#' @section The loop:
#' The first iteration is a plain Monte Carlo run of `batch` instances, and the second sends the
#' `scouts`. Then, for each side of each bound:
#'
#' 1. A threshold is set beyond which lies the share `quantile` of the side's latest runs, or at the
#'    bound if that is nearer.
#' 2. A classifier learns which parameters lead beyond it.
#' 3. Candidates are drawn from the process, and those that all of the side's classifiers accept are
#'    simulated.
#'
#' The sides share each `batch` equally, and a run that several accept serves them all. A side gets
#' no further classifier once a quarter of its runs cross the bound, nor one that shows no skill on
#' held-out runs. The loop ends when the budget is spent or every side is in one of these states:
#'
#' | State | Meaning |
#' |---|---|
#' | `complete` | `faults` of its runs are beyond the bound |
#' | `negligible` | It can add at most 2% to the probability of being faulty, or of failing |
#' | `out of reach` | `candidates` allow no runs rare enough to cross it |
#'
#' Four sigma takes about 3,000 runs for one side and 5,000 for three. The method follows each
#' output's own slope outwards, so it cannot find a way of failing that leaves no trace in the less
#' extreme runs or the scouts. That is likelier the more parameters there are.
#'
#' @section One pass:
#' With `recursive = FALSE` there is one classifier for each side, and all further runs are a plain
#' sample of what they accept. Give the result to [fit_tails()] as `extremes`, with its `first` as
#' `data`.
#'
#' @inheritParams monte_carlo
#' @param plan A [test_plan()].
#' @param ... Settings of the classifiers, such as `cost`, `gamma` or `hidden`: see
#'   [fit_classifier()].
#' @param budget Whole number: the most simulations, counting those that fail or come from `store`.
#' @param batch Whole number of simulations in an iteration: the paper's n'.
#' @param quantile Number up to 0.5: the share of an iteration's runs that count as extreme. The
#'   paper's q = 10 is 0.1.
#' @param faults Whole number of runs wanted beyond each bound: the paper's N. `Inf` spends the
#'   whole budget.
#' @param margin The paper's epsilon: a good instance is marginal when it is this near to a
#'   specification, in the performance's units. One number, or one named for each performance. By
#'   default, each performance's standard deviation in the first iteration.
#' @param relax Flag: move each boundary back, so that it accepts about 95% of the extreme runs that
#'   its classifier did not see? `FALSE`, as in the paper, accepts only as many runs as are extreme:
#'   faults come sooner, but more are blocked, so estimates tend to be low and intervals wide.
#' @param scouts Whole number of runs that are the furthest of a thousand times as many candidates
#'   from the centre of the process, in any direction. They show the first classifiers the ways of
#'   failing that set in only far out. The paper has none, and nor has one pass.
#' @param recursive Flag: train further classifiers after the first?
#' @param follow String: `"all"` follows the limits as well as the specifications, which yield loss
#'   needs; `"specs"` is enough for a fault model.
#' @param method String: `"svm"` or `"ann"`.
#' @param candidates Whole number: the most candidates to classify in one iteration. A few million
#'   take a second. Events much rarer than `10 / candidates` are out of reach.
#' @param missing String: `"drop"` leaves a run with a missing output out of that output's
#'   classifiers; `"fail"` takes it to be out of bounds, and seeks more like it.
#' @param store Path of a folder that keeps each result; see [store]. The same call then resumes,
#'   and a larger `budget` or `faults` goes on from the runs already made.
#' @return A `blockade`: a list with
#'   * `faults` and `marginal`: the faulty runs, and the good ones within `margin` of being faulty.
#'   * `runs`: all parameters and outputs, with the vectors `iteration` and `weight`, the
#'     probability that each run stands for. These three tables are marked as not being plain
#'     samples. `first` holds the first iteration, which is one.
#'   * `history`: a row for the scouts, and for each side in each iteration, with its `threshold`,
#'     the `candidates` screened, the `runs` accepted, their `median`, how many are `beyond` the
#'     bound, and the share of held-out extreme runs that its newest classifier `blocked`.
#'   * `sides`: each side's `state` at the end, and `stopped`: `"complete"`, `"budget"` or
#'     `"out of reach"`. The last two come with a warning if a side that matters has under 30 runs
#'     beyond it.
#'   * `simulations`: the number of runs.
#' @references Stratigopoulos, Barragan, Mir, Le Gall, Bhargava and Bal (2015). Evaluation of
#'   low-cost mixed-signal test techniques for circuits with long simulation times. *IEEE
#'   International Test Conference*. \doi{10.1109/TEST.2015.7342385}
#' @seealso [plot.blockade()], `vignette("blockade")`
#' @examples
#' process <- normal_process(c(a = 0, b = 0), sd = 1)
#' adder <- circuit(function(p) data.frame(sum = p$a + p$b, probe = p$a + 0.8 * p$b), process)
#' plan <- test_plan(list(sum = at_most(5)), list(probe = at_most(4.5)))
#' found <- blockade(adder, plan, budget = 3000, faults = 100, seed = 1)
#' summary(found)
#' head(found$faults)
#' test_metrics(found, plan)
#'
#' once <- blockade(adder, plan, budget = 3000, recursive = FALSE, seed = 1)
#' test_metrics(fit_tails(once$first, plan, extremes = once), plan)
#' @export
blockade <- function(circuit, plan, ..., budget = 5000, batch = if (recursive) 500 else 1000,
                     quantile = if (recursive) 0.1 else 0.03, faults = 300, margin = NULL,
                     relax = TRUE, scouts = if (relax && recursive) batch %/% 2 else 0,
                     recursive = TRUE, follow = "all", method = "svm", candidates = 3e7,
                     missing = "drop", store = NULL, seed = NULL) {
  process <- check_circuit(circuit)$process
  check_class(plan, "test_plan")
  settings <- list(
    recursive = check_flag(recursive), relax = check_flag(relax),
    budget = check_count(budget, 50, 1e7), batch = check_count(batch, 50, 1e7),
    quantile = check_number(check_number(quantile, 0, open = TRUE), max = 0.5, arg = "quantile"),
    faults = if (identical(faults, Inf)) Inf else check_count(faults),
    candidates = check_count(candidates, batch, 1e11), method = method,
    scouts = check_count(scouts, 0, candidates - 1)
  )
  if (scouts > 0 && !recursive) stop_anatest("argument", "One pass takes no {.arg scouts}.")
  new_learner(method, 1, "boundary", ...)
  x <- new_object(
    "blockade",
    plan = structure(plan, metrics = NULL), process = process, settings = settings,
    margin = check_margin(margin, plan), missing = check_missing(missing),
    tracks = new_tracks(plan, check_choice(follow, c("all", "specs"))), seed = draw_seed(seed)
  )
  circuit <- circuit_for_columns(circuit, source_columns(plan))
  store <- open_store(store, circuit)
  if (is.null(seed)) x$seed <- stored_seed(store, "blockade", x$seed)

  x <- first_iteration(x, circuit, store)
  learner <- new_learner(method, length(x$scaling$centre), "boundary", ...)
  finish_blockade(later_iterations(x, circuit, learner, store))
}

# Check the width of the marginal band.
# Returns numbers named for the performances, or `NULL`.
check_margin <- function(margin, plan) {
  if (is.null(margin)) {
    return(NULL)
  }
  if (!is.numeric(margin) || !all(is.finite(margin) & margin >= 0)) {
    stop_argument(margin, "one or more numbers of at least 0", "margin")
  }
  columns <- names(plan$specs)
  stats::setNames(match_columns(margin, columns, length(columns), "margin"), columns)
}

# Run the plain sample that a blockade starts from.
first_iteration <- function(x, circuit, store) {
  size <- min(x$settings$batch, x$settings$budget)
  parameters <- with_portable_kernels(draw_instances(x$process, size, x$seed))
  if (!any(vapply(parameters, varies, NA))) {
    stop_anatest("column", "No parameter of the process varies, so there is nothing to classify.")
  }
  x$scaling <- input_scaling(Filter(varies, parameters))
  # A few runs go first, so that a misspelt name does not cost a whole batch.
  trial <- seq_len(20)
  runs <- run_for_plan(circuit, x$plan, parameters[trial, , drop = FALSE], store, give_up = TRUE)
  require_columns(plan_columns(x$plan), names(runs), "circuit")
  runs <- bind_runs(runs, run_for_plan(circuit, x$plan, parameters[-trial, , drop = FALSE], store))
  for (column in plan_columns(x$plan)) check_column(runs[[column]], column)
  x$first <- mark_process(runs, x$process, circuit_notes(circuit))
  everything <- list(candidates = size, own = rep(TRUE, size))
  record_iteration(x, runs, rep(list(everything), length(x$tracks)))
}

# Iterate until the budget is spent or no side is left to follow.
later_iterations <- function(x, circuit, learner, store) {
  budget <- x$settings$budget
  progress <- progress_bar(total = budget, format = paste(
    "Blockade {cli::pb_bar} iteration {max(x$iteration) + 1} |",
    "{format_count(nrow(x$runs))} of at most {format_count(budget)} runs"
  ))
  while (nrow(x$runs) < budget && length(open_tracks(x)) > 0) {
    progress(set = nrow(x$runs))
    due <- x$settings$scouts > 0 && is.null(x$scouts)
    x <- if (due) send_scouts(x, circuit, store) else next_iteration(x, circuit, learner, store)
  }
  x
}

# Train, screen and simulate once.
next_iteration <- function(x, circuit, learner, store) {
  iteration <- length(x$tracks[[1]]$candidates) + 1
  # Far enough apart for the streams of every chunk of candidates.
  seed <- x$seed + 2^28 * iteration
  open <- open_tracks(x)
  if (x$settings$recursive || iteration == 2) {
    x$tracks[open] <- lapply(x$tracks[open], extend_track, x, learner, length(open), seed - 100)
  }
  size <- min(x$settings$batch, x$settings$budget - nrow(x$runs))
  screened <- screen_candidates(x, open, size, seed)
  x$tracks[open] <- screened$tracks
  taken <- nrow(screened$parameters)
  shares <- replace(idle_shares(x, taken), open, screened$shares)
  runs <- if (taken > 0) run_for_plan(circuit, x$plan, screened$parameters, store) else x$runs[0, ]
  record_iteration(x, runs, shares)
}

# The shares of an iteration in which no track draws.
idle_shares <- function(x, size) {
  rep(list(list(candidates = 0, own = logical(size))), length(x$tracks))
}

# Add an iteration's runs, and judge each side again.
# `shares`: for each track, a list of `candidates` and `own`: see `screen_candidates()`.
record_iteration <- function(x, runs, shares) {
  x$tracks <- Map(add_track_runs, x$tracks, shares, MoreArgs = list(runs = runs, x = x))
  x$runs <- if (is.null(x$runs)) runs else bind_runs(x$runs, runs)
  x$iteration <- c(x$iteration, rep(length(x$tracks[[1]]$candidates), nrow(runs)))
  x$weight <- run_weights(x)
  x$sides <- judge_tracks(x)
  x
}

# Join two tables of runs, either of which may lack outputs, keeping the failures' messages.
bind_runs <- function(earlier, later) {
  if (nrow(later) == 0) {
    return(earlier)
  }
  failures <- failed_runs(later)
  failures$run <- failures$run + nrow(earlier)
  runs <- data.table::setDF(data.table::rbindlist(list(earlier, later), fill = TRUE))
  structure(runs, failures = rbind(failed_runs(earlier), failures))
}

# Pick out the faulty and marginal runs, and say why the loop stopped.
finish_blockade <- function(x) {
  warn_failed_runs(x$runs)
  specs <- x$plan$specs
  deviation <- function(values) stats::sd(values[is.finite(values)])
  x$margin <- x$margin %||% vapply(x$first[names(specs)], deviation, 0)
  good <- within_bounds(x$runs, specs, x$missing)
  clear <- within_bounds(x$runs, Map(function(bound, by) bound + c(by, -by), specs, x$margin))
  x$history <- blockade_history(x)
  x$runs <- mark_selected(x$runs, "picked by the classifiers of a blockade", prefix = "blockade_")
  some <- function(rows) structure(x$runs[which(rows), , drop = FALSE], failures = NULL)
  x$faults <- some(!good)
  x$marginal <- some(good & !clear)
  x$simulations <- nrow(x$runs)
  x$stopped <- c(names(stop_states)[stop_states %in% x$sides$state], "complete")[1]
  short <- short_sides(x)
  if (nrow(short) > 0) {
    warn_anatest("stopped_short", escape_braces(c(
      sprintf("Only %s.", toString(paste(short$beyond, "runs have", short$side))),
      i = why_stopped(x)
    )))
  }
  x
}

# Each reason for stopping short, with the state of a side that gives it.
stop_states <- c(budget = "unfinished", "out of reach" = "out of reach")

# The sides that matter and have few runs beyond them.
short_sides <- function(x) {
  x$sides[x$sides$state %in% stop_states & x$sides$beyond < few_runs & x$settings$recursive, ]
}
