#' Example circuits, with their plans and data
#'
#' Each example is a circuit that can be simulated, a plan for testing it, and a file of runs. The
#' files are our own simulations, and serve where the simulator is not installed.
#'
#' * `"lna"`: a 1.9 GHz low-noise amplifier with a built-in test; see [example-lna].
#' * `"filter"`: a switched-capacitor filter with an oscillation test; see [example-filter].
#'
#' @param name String: one of the names above.
#' @return `example_circuit()` gives a `circuit` for [monte_carlo()], `example_plan()` a
#'   [test_plan()], and `example_file()` the path of a CSV file.
#' @examples
#' example_plan("lna")
#' head(read.csv(example_file("lna")))
#' example_circuit("lna")
#' @export
example_circuit <- function(name) {
  find_example(name)$circuit()
}

#' @rdname example_circuit
#' @export
example_plan <- function(name) {
  find_example(name)$plan()
}

#' @rdname example_circuit
#' @export
example_file <- function(name) {
  system.file("extdata", find_example(name)$file, package = "anatest", mustWork = TRUE)
}

#' Look an example up. Each has a line here, a bullet above, and a file R/example-<name>.R.
#' @param name The value given.
#' @return A list: the functions `circuit` and `plan`, and `file`, a name in inst/extdata.
#' @noRd
find_example <- function(name) {
  examples <- list(
    lna = list(circuit = lna_circuit, plan = lna_plan, file = "lna.csv"),
    filter = list(circuit = filter_circuit, plan = filter_plan, file = "filter.csv")
  )
  examples[[check_choice(name, names(examples))]]
}

#' The path of one of the package's netlists
#' @param file String: a name in inst/circuits.
#' @noRd
example_netlist <- function(file) {
  system.file("circuits", file, package = "anatest", mustWork = TRUE)
}
