#' Test metrics from a circuit and a budget of simulations
#'
#' The method that needs the fewest simulations. It learns each output as a function of the
#' parameters, spends each batch of runs where the metrics are most uncertain, and counts rare
#' instances on what it has learnt. A few hundred runs usually give a few percent.
#'
#' # How large a budget
#'
#' | Circuit | Budget |
#' |---|---|
#' | Up to ten parameters, smooth outputs | 300, of which `precision = 0.1` uses about 100 |
#' | Noisy or jumping outputs | 1,000 |
#' | 50 to 200 parameters | 7 to 20 runs for each |
#' | An array, with every part as an output | 4 runs for each parameter |
#' | An array or a set of corners, with only the worst as an output | 1,500 |
#' | Thousands of parameters, of which few are strong | 2,000 |
#'
#' The result says when the budget was too small. No more than 5,000 runs are used.
#'
#' With a `store`, the budget includes the runs that are already there, from this method or any
#' other, and all of them are learnt from. So the same call resumes after an interruption, and a
#' larger budget pays only for the difference.
#'
#' # Using the result again
#'
#' The result is evidence itself. [test_metrics()], [trade_off()] and [set_limits()] take it with
#' any plan on the circuit's outputs and simulate nothing. The runs were chosen for the first plan,
#' so intervals widen away from its bounds, and a note names a bound that no run has reached.
#'
#' # What is learnt
#'
#' Each output is a Gaussian process over the parameters' normal scores: a quadratic trend, a Matern
#' process, and noise. The Matern process has a relevance for each parameter, and for two learnt
#' combinations of them. With over twelve parameters all stay in the trend, and only the weightiest
#' have a relevance. Where the runs call for it:
#'
#' * an output that spans decades is learnt on a logarithmic scale;
#' * one that is the worst of several things is learnt on top of a max-affine regression, the
#'   greatest of some planes, for up to 40 parameters;
#' * one that jumps is learnt on each side of the jump, with a probit Gaussian-process classifier
#'   between them, and another learns where runs fail;
#' * one that moves in steps, such as a count, keeps them.
#'
#' Noise counts as part of an instance: an instance is faulty if its noisy output is. A few runs are
#' replicated, to tell noise from what the model cannot follow.
#'
#' # Arrays and many parameters
#'
#' With over 12 outputs or 256 parameters, each output is first learnt as a sparse polynomial in
#' single parameters and in a few learnt sums of them, with a spline where one bends sharply. A
#' Gaussian process is tried only where that does badly. With fewer, the polynomial may replace a
#' Gaussian process that does badly.
#'
#' Report every part of an array as an output if you can: that needs the fewest runs, and gives the
#' narrowest interval. To bound them all at once, repeat the bound:
#' `setNames(rep(list(c(-1, 1)), length(parts)), parts)`. Or bound their worst as a derived column
#' of [test_plan()]: the inputs of a formula are learnt, and it is applied to them exactly.
#'
#' An output that is the worst of many parts is learnt as the greatest of many planes:
#'
#' * If the parts are alike and their parameters are listed in a regular order, one pattern is
#'   fitted to all of them. A part may add up many parameters, as a converter's integral
#'   nonlinearity does, from the line through its ends or from the line that fits best. So list an
#'   array's parameters in the order of its elements.
#' * Otherwise the output's gradient is measured at extreme runs, by finite differences. Each
#'   gradient is the plane of the part that was worst there. It costs about 20 runs if that part
#'   follows a few parameters, and one run for each parameter if it follows them all. The first
#'   gradients also show the few directions of a narrow valley.
#' * If the budget ends before all parts are found, the share of the others is estimated, and they
#'   are taken to fail as the known ones do. A note says so.
#'
#' The finite differences move each parameter by about a hundredth of a standard deviation. They
#' need outputs without noise and with six digits or more, and a budget of at least three runs for
#' each parameter. A batch of them may be smaller than `batch`.
#'
#' For all these models, the other runs are drawn with known weights. They give a second estimate
#' that holds whatever the model is, with the model as a control variate, and the two are averaged
#' by their precision. If a model of over 40 parameters explains too little to aim runs with, the
#' rest of the budget goes to subset simulation, in small batches whatever `batch` is. Its
#' interval spans a factor of ten or more. A [campaign()] has no such last resort.
#'
#' # The interval
#'
#' Surfaces that fit the runs are drawn, and the instances counted again under each. Every batch is
#' also forecast before it is learnt. Where the last two forecasts were worse than the model
#' expected, in value or in outcome, the model's variance is inflated by as much.
#'
#' The first batch and an eighth of each later one are drawn from a widened process, to find
#' separate failure regions. A narrow region that no run falls in, and that leaves no trace in the
#' outputs around it, cannot be found by this or any such method.
#'
#' @inheritParams test_metrics
#' @inheritParams monte_carlo
#' @param x A circuit, from [circuit()], [ngspice_circuit()] or [command_circuit()]; or an earlier
#'   result of this method.
#' @param ... Must be empty.
#' @param budget Whole number, at least 32: the most simulations to make.
#' @param precision `NULL` to spend the whole budget, or a number such as 0.1: stop once the
#'   intervals of test escape and yield loss are within that share of their estimates.
#' @param batch `NULL`, or the whole number of runs in each batch after the first. By default
#'   batches are multiples of eight that grow with the runs, and no smaller than the number of
#'   workers in [future::plan()]. Results are the same for any number of workers that no batch is
#'   smaller than; that is 32 from a budget of 256.
#' @param missing String: what an instance whose run fails counts as. `"drop"` leaves such instances
#'   out, with a warning; `"fail"` takes each missing output to be out of bounds.
#' @return A `test_metrics` of class `adaptive_metrics`. It also holds the `runs`, and its
#'   `diagnostics`, which `summary()` prints, hold these tables:
#'
#'   * `history`: the estimates after each batch, and how well that batch had been forecast: the
#'     outcomes that were `wrong`, the number expected, and the errors over those expected.
#'   * `drivers`: the parameters that set escaping and wrongly rejected instances apart. `share` is
#'     each one's part in that; `shift` and `spread` are its mean and deviation among such
#'     instances, in deviations of the process.
#'   * `likeliest_instances`: the most likely escaping and wrongly rejected instance of each
#'     separate region, as parameters and predicted outputs, with its `distance` from nominal in
#'     deviations.
#'   * `outputs`: what was learnt of each.
#'
#'   `plot()` draws the convergence, the `"drivers"`, the `"runs"` or the `"metrics"`.
#' @seealso [campaign()] for a simulator that R cannot call; `vignette("which-method")`.
#' @examples
#' amplifier <- circuit(
#'   function(p) data.frame(gain = 20 * log10(p$gm * p$r)),
#'   normal_process(mean = c(gm = 0.01, r = 1e3), sd = c(gm = 5e-4, r = 30))
#' )
#' set.seed(1)
#' result <- test_metrics(amplifier, test_plan(list(gain = at_least(18))), budget = 64)
#' result
#' plot(result)
#' result$diagnostics$drivers
#' @export
test_metrics.circuit <- function(x, plan, ..., budget, # nolint: object_name_linter.
                                 precision = NULL, store = NULL, batch = NULL, missing = "drop",
                                 level = 0.95) {
  check_no_dots(...)
  if (rlang::is_missing(rlang::maybe_missing(budget))) {
    stop_anatest("argument", c(
      "A circuit needs a {.arg budget}: the most simulations to make.",
      i = "Try {.code budget = 300}."
    ))
  }
  check_budget(budget, batch)
  if (!is.null(precision)) check_number(precision, 0, 1, open = TRUE)
  task <- learning_task(check_circuit(x)$process, plan, missing, level, draw_seed())
  if (!is.null(x$outputs)) {
    require_columns(source_columns(plan), c(task$space$parameters, names(x$outputs)), "x")
  }
  x <- circuit_for_columns(x, source_columns(plan))
  task[c("simulates", "notes")] <- list(TRUE, circuit_notes(x))
  store <- open_store(store, x)
  task$seed <- stored_seed(store, "adaptive", task$seed)
  stored <- utils::tail(runs_in_store(store), most_learnt_runs)
  if (!is.null(stored)) {
    inform_anatest("resume", "Continuing from the {nrow(stored)} run{?s} in {.file {store$path}}.")
  }
  ends <- batch_ends(
    min(max(budget, nrow(stored)), most_learnt_runs), length(task$space$parameters), batch,
    min(future::nbrOfWorkers(), 1000), early = !is.null(precision)
  )
  learnt <- run_batches(task, ends, simulating_filler(x, plan, store, stored), precision)
  learnt$result %||% adaptive_result(task, learnt)
}

#' @export
evidence_rows.circuit <- function(x) { # nolint: object_name_linter.
  new_evidence(check_circuit(x, "x"), unrun = TRUE)
}

# Check a budget and the size of its batches.
check_budget <- function(budget, batch) {
  check_count(budget, least_budget)
  if (!is.null(batch)) check_count(batch)
}

# What stays the same while a circuit is learnt.
learning_task <- function(process, plan, missing, level, seed, digits = 8) {
  # The slopes of a model are found through a few square matrices of the parameters.
  check_memory(6 * length(model_columns(process))^2, "Leave out parameters that cannot matter.")
  list(
    space = feature_space(process), plan = plan, level = level, seed = seed, digits = digits,
    missing = check_missing(missing), simulates = FALSE
  )
}

# A `fill` for `run_batches()` that takes stored runs first, and simulates the rest.
simulating_filler <- function(circuit, plan, store, stored) {
  parameters <- model_columns(circuit$process)
  keys <- function(runs) cpp_row_keys(parameter_matrix(runs, parameters))
  function(runs, n, propose) {
    taken <- next_rows(stored, runs, n)
    wanted <- n - NROW(taken)
    if (wanted == 0) {
      return(taken)
    }
    batch <- propose()
    # An interrupted batch is proposed again as it was, and only what is lacking is simulated.
    if (!is.null(stored)) batch <- batch[order(keys(batch) %in% keys(stored)), , drop = FALSE]
    batch <- utils::head(batch, wanted)
    first <- NULL
    if (is.null(runs) && is.null(circuit$outputs) && wanted > 1) {
      # A misspelt output should cost one run, and not a batch.
      first <- run_circuit(circuit, batch[1, , drop = FALSE], store)
      if (nrow(failed_runs(first)) == 0) require_columns(source_columns(plan), names(first), "x")
      batch <- batch[-1, , drop = FALSE]
    }
    stack_runs(taken, first, run_circuit(circuit, batch, store, give_up = is.null(runs)))
  }
}

# The rows of a table that follow those used so far.
next_rows <- function(table, used, n) {
  rows <- NROW(used) + seq_len(n)
  table[rows[rows <= NROW(table)], , drop = FALSE]
}

# Stack tables of runs; those in which every run failed lack the outputs.
stack_runs <- function(...) {
  as.data.frame(data.table::rbindlist(list(...), fill = TRUE))
}

# Go through runs that have been made, as if in batches.
replay_batches <- function(task, runs, ends, then = 0) {
  run_batches(task, ends, function(used, n, propose) next_rows(runs, used, n), then = then)
}
