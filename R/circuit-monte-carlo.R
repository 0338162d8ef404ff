#' Simulate instances of a circuit
#'
#' Draws parameters from the circuit's process and simulates each instance. A run that fails has
#' missing outputs; a warning counts such runs, and [failed_runs()] gives the simulator's messages.
#' Instances with the very same parameters are simulated once.
#'
#' @section Workers:
#' Runs are made in this session unless you have set a [future::plan()], such as
#' `future::plan("multisession", workers = 4)`. The table is the same for any plan. Workers need
#' anatest and the simulator, and must find the netlist's folder at the same path.
#'
#' @section Widened tables:
#' With `inflate` above 1, rare instances become common, and a count of the table says nothing about
#' the process. So the table is marked, by the class `selected_runs` and by row names such as
#' `x2_17`, and estimators either reweight it or refuse it. The mark survives subsetting, `rbind()`,
#' `cbind()`, `merge()`, `transform()`, `as.matrix()` and dplyr's verbs on rows and columns. It is
#' lost when single columns are taken out, or a file is written without row names.
#'
#' @param circuit The result of [circuit()], [ngspice_circuit()], [command_circuit()] or
#'   [example_circuit()].
#' @param n Whole number of instances.
#' @param inflate Positive number that multiplies the process's normal scores: 2 doubles the
#'   standard deviation of each normal parameter.
#' @param store Path of a folder that keeps each result, so that the same call resumes after an
#'   interruption; see [store]. `NULL` keeps nothing.
#' @param ... Must be empty.
#' @param sampling `"random"` for independent instances, `"lhs"` for a Latin hypercube, or `"sobol"`
#'   for scrambled Sobol points, which do best when `n` is a power of two. The last two cover the
#'   process more evenly. Intervals computed from them still assume independent instances.
#' @param seed Whole number to use for this call alone. With `NULL`, the seed is the one that
#'   `store` has kept for this kind of sample, or else comes from R's generator.
#' @param retry_failed Flag: simulate again the stored instances that failed, for example while a
#'   licence server was down?
#' @param same_circuit Flag: accept the store although the circuit has changed. Use it only when the
#'   change cannot alter any result.
#' @return A data frame with a row for each instance: the parameters, then the outputs.
#' @seealso `vignette("connect-your-simulator")`
#' @examples
#' amplifier <- circuit(
#'   function(p) data.frame(gain = 20 * log10(p$gm * p$r)),
#'   normal_process(mean = c(gm = 0.01, r = 1e3), sd = c(gm = 5e-4, r = 30))
#' )
#' set.seed(1)
#' summary(monte_carlo(amplifier, 1000))
#' monte_carlo(amplifier, 4, inflate = 2, sampling = "sobol")
#' @export
monte_carlo <- function(circuit, n, inflate = 1, store = NULL, ..., sampling = "random",
                        seed = NULL, retry_failed = FALSE, same_circuit = FALSE) {
  check_no_dots(...)
  process <- check_circuit(circuit)$process
  n <- check_count(n, max = .Machine$integer.max)
  inflate <- check_number(inflate, min = 0, open = TRUE)
  check_choice(sampling, c("random", "lhs", "sobol"))
  check_flag(retry_failed)
  check_flag(same_circuit)
  # Scores, parameters and keys, in several copies. The outputs are not known yet.
  check_memory(n * (12 * normals_needed(process) + 20), "Ask for fewer runs.")
  drawn <- draw_seed(seed)
  store <- open_store(store, circuit, same_circuit)

  sample <- paste0(sampling, if (sampling == "lhs") sprintf("%.0f", n), "-x", inflate)
  kept <- stored_seed(store, sample, drawn)
  if (is.null(seed) && kept != drawn) {
    inform_anatest("resume", c(
      "Continuing the sample in {.file {store$path}}.",
      i = "For different instances, give {.arg seed} or another {.arg store}."
    ))
    drawn <- kept
  }
  parameters <- with_portable_kernels(
    from_normals(process, inflate * draw_scores(sampling, n, normals_needed(process), drawn))
  )
  runs <- run_circuit(circuit, parameters, store, retry_failed, give_up = TRUE)
  attr(runs, "simulated") <- NULL
  runs <- mark_process(runs, process, circuit_notes(circuit, plain = inflate == 1))
  warn_failed_runs(runs)
  if (inflate == 1) runs else mark_widened(runs, process, inflate)
}

# Independent standard normal scores.
draw_scores <- function(sampling, n, d, seed) {
  switch(sampling,
    random = draw_normals(n, d, seed),
    sobol = stats::qnorm(call_core(cpp_sobol(n, d, seed))),
    lhs = {
      z <- draw_normals(n, 2 * d, seed)
      stratum <- apply(z[, seq_len(d), drop = FALSE], 2, rank, ties.method = "first")
      stats::qnorm((stratum - stats::pnorm(z[, -seq_len(d), drop = FALSE])) / n)
    }
  )
}

#' Why runs failed
#'
#' @param runs A table from [monte_carlo()].
#' @return A data frame with a row for each run that has a missing output: `run`, its row in the
#'   table as it was returned, and `message`, what the simulator said.
#' @examples
#' fragile <- circuit(
#'   function(p) if (any(p$v > 1)) stop("no convergence") else data.frame(i = exp(p$v)),
#'   normal_process(mean = c(v = 0), sd = c(v = 1))
#' )
#' runs <- suppressWarnings(monte_carlo(fragile, 20, seed = 1))
#' failed_runs(runs)
#' @export
failed_runs <- function(runs) {
  attr(runs, "failures") %||% stop_argument(runs, "a table as monte_carlo() returned it", "runs")
}

# Warn of runs with missing outputs.
warn_failed_runs <- function(runs) {
  failures <- failed_runs(runs)
  if (nrow(failures) > 0) {
    warn_anatest("failed_runs", c(
      "{nrow(failures)} of {nrow(runs)} runs failed, leaving missing values in
       {.val {names(Filter(anyNA, runs))}}. Run {failures$run[1]} said:",
      quote_lines(failures$message[1]),
      i = "{.fn failed_runs} gives every message."
    ))
  }
}

# Mark runs with the rows behind a fitted process, and with the notes on their circuit.
mark_process <- function(runs, process, notes) {
  mark_origin(
    runs,
    process = if (fitted_rows(process) > 0) fitted_rows(process), notes = if (NROW(notes) > 0) notes
  )
}
