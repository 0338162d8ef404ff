#' @section Where to start:
#' | To | Use |
#' |---|---|
#' | Read a simulator's or tester's file | [read_measurements()] |
#' | State specifications and limits | [test_plan()], [sigma_bounds()], [read_test_plan()] |
#' | Model a few hundred or thousand runs | [fit_copula()] |
#' | Check a model, or try its rivals | [gof_copula()], [fit_kde()], [compare_methods()] |
#' | Model extreme instances | [fit_tails()], [fit_gpd()], [fit_bgpd2()] |
#' | Learn from widened runs | [fit_surrogate()], [fit_classifier()] |
#' | Get test escape and yield loss | [test_metrics()]; [anatest-intervals] says how |
#' | Choose the limits | [trade_off()], [set_limits()] |
#' | Write a page for a design review | [test_report()] |
#' | Describe a process and draw from it | [normal_process()], [joint_model()] |
#' | Run a simulator | [ngspice_circuit()], [command_circuit()], [monte_carlo()] |
#'
#' `vignette("anatest")` goes through the main job.
#'
#' @section Options:
#' * `anatest.threads`: how many threads to use; two by default. Results do not depend on it.
#' * `anatest.instruction_set`: `"auto"` for the fastest vector code that the processor runs, or
#'   `"portable"`, `"avx2"` or `"avx512"`. Results agree to rounding.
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
