#' A circuit simulated by ngspice
#'
#' Takes a netlist that runs under `ngspice -b`, as it is. For each instance the variables of the
#' process are set, the control block is run, and the outputs are read from what it prints.
#'
#' With no `process`, the variables are the netlist's own: each draw of `agauss()` and its kin that
#' can affect the circuit, as [netlist_process()] lists them. A process of your own sets the
#' `.param`s of its names, also one that the library defines by a random call. Any other variation
#' in the netlist is then drawn by ngspice, and a warning says so: it counts as noise, which a count
#' includes but no method can steer.
#'
#' The netlist is read afresh by each [monte_carlo()]. ngspice starts in the netlist's folder, so
#' `.include`, `.lib`, `.spiceinit` and `$inputdir` behave as they do there. What the control block
#' writes goes to a temporary folder instead. Plots are left out, and so is a `shell` command unless
#' an output may need it. A netlist with no control block has its analyses and `.meas` lines run.
#'
#' Hundreds of instances share one ngspice process, and each starts from a fresh circuit, with the
#' vectors and variables of the last one removed. A control block with `goto`, `cd` or another
#' command whose effect would linger gets a process for each instance, which is slower.
#'
#' @section The check against ngspice:
#' To be quick, the netlist is rewritten. So before the first run, ngspice runs the netlist as it is
#' with every draw fixed at one value, and the rewritten deck must give the same outputs, both as
#' the first run of a process and as a later one. If not, a slower and more literal deck is tried;
#' if that differs too, an error names the output. The check costs three runs, once in a session or
#' once for a `store`. It cannot compare an output that ngspice's own random numbers still move, or
#' one that has no value at that point, and says so.
#'
#' @section Outputs:
#' An output is a line `name = value`, from `print`, `meas`, `.meas` or `echo`; or a single value
#' that the bench only sends to a file, with `wrdata` or `>`, under the name that it has there;
#' or a vector in which its Monte Carlo loop collects a value of each pass, as `let gain[run] =`.
#' Parameters and `print` carry 16 digits or more, whereas ngspice itself rounds `meas` to 6 or 7
#' and `echo` to 6.
#' A complex value counts only when its imaginary part is zero: print its `mag()` or `db()`.
#'
#' A `meas` that fails leaves that output missing. An analysis that does not converge leaves all the
#' outputs at that condition missing, since they may come from part of a waveform. When ngspice
#' finds no operating point it takes the end of a short transient for one. What follows is then
#' missing too, unless an `optran` command before the first analysis asks for that method.
#'
#' @section Several benches:
#' `netlist` may be several benches of one die, such as a cheap DC netlist and a slow transient one.
#' Variables of one name are one variable, and all benches together count as one run. Each output is
#' read from the bench that prints it. [test_metrics()] and [blockade()] run only the benches that
#' their plan needs, and a `store` keeps each bench's runs for any later plan.
#'
#' @section The netlist's own loops and seeds:
#' With the netlist's own variables, a Monte Carlo loop in the control block is run for one pass,
#' and the commands after it are left out. Every `reset` then gives the same die. Any other loop of
#' analyses is run in full and named. Of an output that is printed more than once the last value
#' counts, with a warning: use `conditions` to keep each.
#'
#' What ngspice draws is seeded from the instance's parameters, in place of any seed in the netlist
#' or its includes. Where the netlist sets one seed before several `reset`s, they still give one
#' die. No seed reaches ngspice's `trnoise` source, so runs with one cannot be repeated exactly.
#'
#' @param netlist Path of the netlist, or the paths of several benches of one die.
#' @param process `NULL` for the netlist's own variation; the result of [netlist_process()]; or a
#'   distribution, such as a [normal_process()], of `.param`s outside any subcircuit.
#' @param outputs Character vector of what to read, such as `c("gain", "v(out)")`. Names, where
#'   given, are used for the columns: `c(offset = "v(out)")`. Where several benches print one name,
#'   a list of such vectors, one for each bench.
#' @inheritParams circuit
#' @param program Name or path of ngspice. On Windows, `ngspice_con` is used in its place.
#' @param conditions `NULL`, or a data frame with a named row for each condition at which the same
#'   instance is simulated. Its column `temp` is the temperature in degrees Celsius, and the others
#'   are `.param`s. Output `vref` at the row `cold` is the column `vref@cold`; see
#'   [at_conditions()]. All conditions together count as one run. A column that nothing uses, or
#'   that a command undoes, is refused, and so are conditions that all give the same outputs. One
#'   that is undone for only some of its elements gives a warning.
#' @param valid `NULL`, or a list of bounds named by outputs, such as `list(vref = c(0, 3.3))`. A
#'   value outside them cannot be true, so that simulation has failed and all its outputs are
#'   missing. A name such as `vref@cold` applies at one condition. A `store` keeps the values.
#' @param verify Flag: check the deck against ngspice? `FALSE` saves three runs, at the risk of
#'   simulating another circuit than the netlist's.
#' @return A `circuit`.
#' @seealso `vignette("connect-your-simulator")`
#' @examplesIf nzchar(Sys.which("ngspice"))
#' netlist <- tempfile(fileext = ".cir")
#' writeLines(c(
#'   "Voltage divider",
#'   ".param vdd=1 top=agauss(1k, 10, 1) bottom=agauss(1k, 10, 1)",
#'   "v1 in 0 {vdd}", "r1 in out {top}", "r2 out 0 {bottom}",
#'   ".control", "op", "print v(out)", ".endc",
#'   ".end"
#' ), netlist)
#' supplies <- data.frame(vdd = c(0.9, 1.1), row.names = c("low", "high"))
#' monte_carlo(ngspice_circuit(netlist, outputs = c(out = "v(out)"), conditions = supplies), 5)
#'
#' process <- normal_process(mean = c(top = 1e3, bottom = 1e3), sd = c(top = 50, bottom = 50))
#' monte_carlo(ngspice_circuit(netlist, process, outputs = c(ratio = "v(out)")), 5)
#' @export
ngspice_circuit <- function(netlist, process = NULL, outputs, timeout = Inf, retries = 1,
                            program = getOption("anatest.ngspice", "ngspice"), conditions = NULL,
                            valid = NULL, verify = TRUE) {
  netlist <- check_netlist_paths(netlist)
  if (rlang::is_missing(rlang::maybe_missing(outputs))) {
    stop_anatest("argument", "Give {.arg outputs} by name, as in {.code outputs = \"v(out)\"}.")
  }
  own <- is.null(process)
  process <- process %||% own_process(lapply(netlist, open_netlist), conditions)
  circuit <- new_circuit(
    "ngspice_circuit", process, timeout, retries, conditions,
    netlist = netlist, program = check_string(program)
  )
  several <- length(netlist) > 1
  flat <- if (several && is.list(outputs)) unlist(unname(outputs)) else outputs
  checked <- check_outputs(flat, model_columns(process))
  circuit <- with_outputs(circuit, checked)
  if (several) circuit$benches <- share_outputs(circuit_netlists(circuit), outputs, checked)
  circuit$valid <- check_valid(valid, circuit)
  circuit$verify <- if (!check_flag(verify)) FALSE
  prepared <- prepare_circuit(circuit)
  notes <- prepared$notes
  signal_notes(rbind(if (own) notes$redrawn, notes$noise, notes$loops, notes$cautions))
  for (bullets in notes$conditions) warn_anatest("conditions", bullets)
  circuit
}

# Check the names of outputs.
# Returns a character vector, named by the columns that the outputs will fill.
check_outputs <- function(outputs, parameters) {
  if (!is.character(outputs) || length(outputs) == 0 || anyNA(outputs) || !all(nzchar(outputs))) {
    stop_argument(outputs, "a character vector of names", "outputs")
  }
  columns <- ifelse(nzchar(rlang::names2(outputs)), rlang::names2(outputs), outputs)
  if (anyDuplicated(columns)) {
    stop_anatest("output", "{.arg outputs} has {.val {columns[duplicated(columns)]}} twice.")
  }
  if (any(columns %in% parameters)) stop_output_clash(intersect(columns, parameters))
  stats::setNames(outputs, columns)
}

# The full path of ngspice.
find_ngspice <- function(program, windows = .Platform$OS.type == "windows") {
  # On Windows ngspice.exe opens a window, and the console's program stands beside it.
  console <- sub("(?i)ngspice([.]exe)?$", "ngspice_con\\1", program, perl = TRUE)
  if (windows && nzchar(Sys.which(console))) program <- console
  find_program(program, c(
    i = "Install ngspice: {.code apt install ngspice} on Debian or Ubuntu,
         {.code brew install ngspice} on macOS, or from {.url https://ngspice.sourceforge.io}.",
    i = "If it is not on the PATH, set {.code options(anatest.ngspice = )} to its path."
  ))
}

#' @export
run_instances.ngspice_circuit <- function(circuit, # nolint: object_name_linter.
                                          parameters, seeds, finish) {
  circuit$program <- find_ngspice(circuit$program)
  guard <- start_guard()
  on.exit(stop_guard(guard))
  done <- 0
  size <- circuit$deck$size
  while (done < nrow(parameters)) {
    rows <- seq(done + 1, min(nrow(parameters), done + size))
    report <- function(which, ...) finish(rows[which], ...)
    made <- run_deck(circuit, parameters[rows, , drop = FALSE], seeds[rows], report, guard)
    done <- done + made
    # What was written for the runs after a crash is wasted.
    size <- min(circuit$deck$size, 8 * made)
  }
}

# Run some instances in one ngspice process, following its log.
# Returns how many were dealt with: at least one, and not all if it crashed or lost its circuit.
run_deck <- function(circuit, parameters, seeds, finish, guard) {
  folder <- tempfile("anatest-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  home <- dirname(circuit$netlist)
  # Newer versions look for their start-up file beside the deck before anywhere else.
  startup <- file.path(home, c(".spiceinit", "spice.rc"))
  file.copy(startup[file.exists(startup)], folder, copy.mode = FALSE)
  deck <- write_deck(circuit$deck, parameters, seeds, folder)
  # Only in a log file does ngspice write its results and its errors at once and in order.
  command <- c(circuit$program, "-b", "-o", file.path(folder, "log"), deck)
  # A deck finds both folders in the environment, where any letter of a path is safe.
  folders <- c(anatest_home = home, anatest_folder = folder)
  ngspice <- start_program(command, home, file.path(folder, "console"), guard, folders)
  on.exit(stop_program(ngspice, guard), add = TRUE, after = FALSE)
  log <- follow_log(file.path(folder, "log"))
  state <- collect_runs(circuit, ngspice, log, finish)
  begun <- any(grepl(run_markers[["begin"]], log$rest(), fixed = TRUE))
  if (state$lost || state$done == length(seeds) || (state$done > 0 && !begun)) {
    return(state$done)
  }
  message <- describe_stop(circuit, state$status, log$rest(), begun)
  finish(state$done + 1, no_outputs(names(circuit$outputs)), message, crashed = TRUE)
  state$done + 1
}

# Report runs until ngspice ends, runs out of time or has lost its circuit. Only the first run of a
# process is surely to blame for having none, so any other is left for a new process.
# Returns a list of how many are `done`, the flag `lost`, and the exit `status` if it has ended.
collect_runs <- function(circuit, ngspice, log, finish) {
  done <- 0
  deadline <- clock() + circuit$timeout
  repeat {
    ngspice$wait(100)
    alive <- ngspice$is_alive()
    runs <- read_ngspice_runs(log$finished(), circuit)
    lost <- runs$lost[done + runs$lost > 1]
    sound <- seq_len(min(length(runs$message), lost - 1))
    if (length(sound) > 0) {
      finish(done + sound, runs$outputs[sound, , drop = FALSE], runs$message[sound])
      done <- done + length(sound)
      deadline <- clock() + circuit$timeout
    }
    if (!alive || length(lost) > 0 || clock() > deadline) break
  }
  list(done = done, lost = length(lost) > 0, status = if (!alive) ngspice$get_exit_status())
}

# Say why ngspice stopped within a run; it is an error if it refused the netlist itself.
# `status`: whole number, or `NULL` when time ran out.
describe_stop <- function(circuit, status, lines, begun) {
  said <- log_complaints(lines)
  if (!begun && isTRUE(status >= 0)) {
    stop_anatest("netlist", c(
      "ngspice cannot load {.file {circuit$netlist}}. It said:",
      quote_lines(said)
    ))
  }
  how <- if (is.null(status)) timeout_message(circuit$timeout) else exit_message("ngspice", status)
  trimws(paste(how, said, sep = "\n"))
}
