#' @section Where to start:
#' | To | Use |
#' |---|---|
#' | Read a simulator's or tester's file | [read_measurements()], [measurement_formats] |
#' | State specifications and limits | [test_plan()], [sigma_bounds()], [read_test_plan()] |
#' | Get test escape and yield loss | [test_metrics()], [compare_methods()] |
#' | Choose the limits | [trade_off()], [set_limits()], [write_test_plan()] |
#' | Write a page for a design review | [test_report()] |
#' | Try it on an example | [example_file()], [example_plan()], [example_circuit()] |
#'
#' `vignette("anatest")` goes through the main job.
#'
#' @section What to give `test_metrics()`:
#' | You have | Use |
#' |---|---|
#' | A very large table | The table itself |
#' | A few hundred or thousand runs | [fit_copula()]; [anatest-intervals] says how far it holds |
#' | A first run and extreme instances | [fit_tails()] |
#' | Runs with widened spread | [fit_surrogate()] |
#' | A simulator and a budget | The circuit itself: [test_metrics.circuit()] |
#' | A simulator that R cannot call | [campaign()] |
#' | A simulator, and a need for faulty instances | [blockade()] |
#'
#' `vignette("which-method")` compares them.
#'
#' @section The parts:
#' | To | Use |
#' |---|---|
#' | Describe a process | [normal_process()], [joint_model()], [marginal()], [copula_spec()] |
#' | Connect a simulator | [ngspice_circuit()], [command_circuit()], [circuit()] |
#' | Run it | [monte_carlo()], [failed_runs()], [store] |
#' | Fit one column, or a rival density | [fit_marginal()], [fit_gaussian()], [fit_kde()] |
#' | Measure dependence | [kendall_tau()], [empirical_copula()], [tail_dependence()] |
#' | Fit tails | [select_threshold()], [fit_gpd()], [fit_bgpd2()] |
#' | Test a fit | [gof_copula()], [gof_marginal()], [gof_gpd()], [gof_bgpd2()] |
#' | Train a classifier | [fit_classifier()] |
#' | Work with copula and evd | [as_joint_model()], [as_mvdc()], [as_marginal()] |
#'
#' @section Options:
#' * `anatest.threads`: how many threads to use; two by default. Results do not depend on it.
#' * `anatest.instruction_set`: `"auto"` for the fastest vector code that the processor runs, or
#'   `"portable"`, `"avx2"` or `"avx512"`. Results agree to rounding.
#' * `anatest.max_bytes`, `anatest.max_columns`: the largest file to read; see
#'   [measurement_formats].
#'
#' @section Long and large work:
#' Ctrl-C stops a computation within about a second. A single step of R's own, such as sorting tens
#' of millions of values, runs to its end first.
#'
#' A request that would not fit in memory is refused with an `anatest_error_memory`. The limit is
#' R's own, [mem.maxVSize()], and on Linux also the free memory and that of a container or a job.
#'
#' @section Conditions:
#' Errors have the classes `anatest_error` and `anatest_error_<cause>`, such as
#' `anatest_error_column`. Warnings and messages are named likewise.
#'
#' @keywords internal
#' @useDynLib anatest, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom rlang .data %||% caller_arg caller_env
"_PACKAGE"
