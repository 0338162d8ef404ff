# What every kind of circuit shares. A kind has two methods: prepare_circuit() and run_instances().
# One that rewrites what the user gave it has two more: verify_circuit() and audit_runs().

# Make a circuit.
# `retries`: further tries after a crash or a timeout.
new_circuit <- function(kind, process, timeout, retries, conditions = NULL, ...) {
  circuit <- new_object(
    c(kind, "circuit"),
    process = check_class(process, "joint_model", "normal_process() or joint_model"),
    timeout = check_number(timeout, min = 0, open = TRUE, finite = FALSE),
    retries = check_count(retries, min = 0),
    ...
  )
  circuit$conditions <- check_conditions(conditions, model_columns(process))
  circuit
}

# Check that a value is a circuit.
check_circuit <- function(circuit, arg = caller_arg(circuit)) {
  check_class(circuit, "circuit", "circuit(), ngspice_circuit() or command_circuit", arg)
}

# Read and check what a circuit depends on, as it is now.
# Returns the circuit with all that a worker needs, and with `identity`: a function that gives a
# named character vector with a digest of each thing that decides the results. It may also have
# - `parts`: prepared circuits that are run in its place, each for some of its outputs;
# - `notes`: a list of those on `noise`, on `redrawn` parameters and on how `loops` are run, of
#   other `cautions`, and of warnings about `conditions`.
prepare_circuit <- function(circuit) {
  UseMethod("prepare_circuit")
}

circuit_parts <- function(circuit) {
  circuit$parts %||% list(circuit)
}

# The notes that results from a circuit carry, or `NULL`. How its loops are run is said only once.
# `plain`: are they a plain sample? That holds all the variation, whoever drew it.
circuit_notes <- function(circuit, plain = FALSE) {
  notes <- prepare_circuit(circuit)$notes
  rbind(notes$redrawn, if (!plain) notes$noise, notes$cautions)
}

# Make sure that a prepared part simulates what the user gave, before its first run.
# Returns the part as it must be run.
verify_circuit <- function(circuit, store) {
  UseMethod("verify_circuit")
}

#' @export
verify_circuit.default <- function(circuit, store) {
  circuit
}

# Stop if a store holds runs of a prepared part that were never verified, and are wrong.
audit_runs <- function(circuit, store) {
  UseMethod("audit_runs")
}

#' @export
audit_runs.default <- function(circuit, store) {
  invisible()
}

# A prepared part, less what only this session needs.
for_workers <- function(circuit) {
  circuit[c("identity", "bench")] <- NULL
  circuit
}

# Simulate instances, reporting each as soon as it is finished.
# `parameters`: numeric matrix with named columns and a row for each instance.
# `finish`: function of `rows`, `outputs` (a matrix with named columns), `message` (`""` for a run
# that went well) and `crashed` (flag: might another try succeed?).
run_instances <- function(circuit, parameters, seeds, finish) {
  UseMethod("run_instances")
}

# The outputs of a run that gave none.
no_outputs <- function(columns = character(), n = 1) {
  matrix(NA_real_, n, length(columns), dimnames = list(NULL, columns))
}

# The message of a run that was stopped.
timeout_message <- function(timeout) {
  sprintf("Stopped at the time limit of %s s.", format(timeout))
}

# An error's message, without colours.
plain_message <- function(error) {
  cli::ansi_strip(paste(conditionMessage(error), collapse = "\n"))
}

# Seconds since some fixed moment.
clock <- function() {
  proc.time()[["elapsed"]]
}

#' @export
format.circuit <- function(x, ...) {
  listed <- function(names) toString(names, width = 70)
  c(
    sprintf("<%s>", class(x)[1]),
    if (!is.null(x$command)) paste("Command:   ", paste(x$command, collapse = " ")),
    if (!is.null(x$netlist)) paste("Netlist:   ", x$netlist),
    paste("Parameters:", first_few(model_columns(x$process), 6)),
    if (!is.null(x$outputs)) paste("Outputs:   ", listed(names(circuit_readings(x)))),
    if (!is.null(x$conditions)) paste("Conditions:", listed(rownames(x$conditions))),
    if (!is.null(x$valid)) paste("Validated: ", listed(names(x$valid))),
    if (is.finite(x$timeout)) sprintf("Time limit: %s s a run", format(x$timeout)),
    if (x$retries > 0) paste("Retries:   ", x$retries)
  )
}

#' @export
print.circuit <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}
