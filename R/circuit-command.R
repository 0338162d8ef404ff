#' A circuit simulated by any program
#'
#' For each instance, fills in a netlist template, runs a program on it, and reads what the program
#' wrote. This is the way to HSPICE, Spectre, Xyce and any simulator with a command line.
#'
#' Each run has a fresh, temporary working folder, which holds the filled netlist under the
#' template's own name and is deleted afterwards. Files that the template includes by a relative
#' path are still found. No shell is involved: each element of `command` is one argument, whatever
#' characters it holds. The exception is a `.bat` or `.cmd` file on Windows, whose arguments
#' `cmd.exe` parses again, so name the `.exe` if you can.
#'
#' A run fails when the program runs out of time or ends with a status other than zero, or when its
#' results cannot be read. It then has missing outputs, and [failed_runs()] has the program's words.
#'
#' @param command Character vector: the program, then its arguments. `{{netlist}}` stands for the
#'   name of the filled netlist, which comes last if no argument mentions it.
#' @param template Path of a netlist in which `{{name}}` stands for the value of the parameter
#'   `name`, as in `.param vth={{vth}}`. Values are written with 17 digits.
#'   [write_netlist_template()] makes one from a netlist with a foundry's library.
#' @inheritParams circuit
#' @param results Name of the file in which the program leaves its results, which may have
#'   wildcards, as in `"*.mt0"`. The columns of several files are joined. With `NULL`, what the
#'   program prints is read.
#' @param read Function that takes the path of such a file and returns one row of numbers, as a data
#'   frame or a named vector. `NULL` stands for [read_measurements()].
#' @param outputs Character vector of the columns to keep; names, where given, rename them. `NULL`
#'   keeps every numeric column that is not a parameter.
#' @param files Character vector of the paths of other files to copy into each run's folder.
#' @param conditions `NULL`, or a data frame of numbers with a named row for each condition. The
#'   program is run at each, with `{{temp}}` and the like standing for its columns. Output `vref` at
#'   the row `cold` becomes the column `vref@cold`; see [at_conditions()].
#' @param base_units What to do where the results state a unit with a prefix, like mA. A circuit's
#'   outputs carry no units, so a bound such as `"> 4.9 mA"` is 0.0049 on them. `TRUE` converts the
#'   outputs to match, here to amperes. `FALSE` keeps their numbers, for a plan of bare numbers.
#'   `NULL` keeps them too, with a warning.
#' @return A `circuit`.
#' @seealso [ngspice_circuit()], which is much faster for ngspice;
#'   `vignette("connect-your-simulator")`.
#' @examplesIf nzchar(Sys.which("ngspice"))
#' template <- tempfile(fileext = ".cir")
#' writeLines(c(
#'   "Voltage divider",
#'   "v1 in 0 1", "r1 in out {{top}}", "r2 out 0 {{bottom}}",
#'   ".control", "op", "let ratio = v(out)", "print ratio", "quit", ".endc",
#'   ".end"
#' ), template)
#' process <- normal_process(mean = c(top = 1e3, bottom = 1e3), sd = c(top = 10, bottom = 10))
#' divider <- command_circuit(c("ngspice", "-b", "{{netlist}}"), template, process)
#' monte_carlo(divider, 3)
#' @export
command_circuit <- function(command, template, process, results = NULL, read = NULL,
                            outputs = NULL, files = character(), timeout = Inf, retries = 1,
                            conditions = NULL, base_units = NULL) {
  command <- check_command(command)
  if (!is.null(read) && !is.function(read)) stop_argument(read, "a function or NULL", "read")
  circuit <- new_circuit(
    "command_circuit", process, timeout, retries, conditions,
    command = unname(command), netlist = check_file_path(template), read = read,
    results = if (!is.null(results)) check_results_pattern(results),
    files = vapply(files, check_file_path, "", arg = "files", USE.NAMES = FALSE)
  )
  circuit$base_units <- if (!is.null(base_units)) check_flag(base_units)
  if (!is.null(outputs)) {
    circuit <- with_outputs(circuit, check_outputs(outputs, model_columns(process)))
  }
  prepare_circuit(circuit)
  circuit
}

# A program given by a relative path is found from here, not from a run's folder.
check_command <- function(command) {
  if (!is.character(command) || length(command) == 0 || anyNA(command)) {
    stop_argument(command, "a character vector of the program and its arguments", "command")
  }
  if (basename(command[1]) != command[1] && file.exists(command[1])) {
    command[1] <- check_file_path(command[1], "command")
  }
  command
}

# Check that results are looked for in the run's own folder, where none can be another run's.
check_results_pattern <- function(results) {
  if (is_absolute_path(check_string(results)) || grepl("^~|\\.\\.[/\\\\]", results)) {
    stop_argument(results, "a path inside the run's working folder, such as \"*.mt0\"", "results")
  }
  results
}

#' @export
prepare_circuit.command_circuit <- function(circuit) { # nolint: object_name_linter.
  path <- check_file_path(circuit$netlist, "template")
  circuit$template <- file_lines(path)
  check_placeholders(
    circuit$template, c(model_columns(circuit$process), names(circuit$conditions)), path
  )
  files <- netlist_identity(
    grep("^\\s*(\\*|//|$)", circuit$template, value = TRUE, invert = TRUE),
    c(included_files(path), circuit$files),
    "the command" = c(basename(circuit$command[1]), circuit$command[-1]),
    "the outputs" = c(
      "", circuit$results, names(circuit$outputs), circuit$outputs,
      if (isTRUE(circuit$base_units)) "in base units"
    )
  )
  reader <- if (is.null(circuit$read)) character else function_identity(circuit$read, "the reader")
  circuit$identity <- function() c(files(), reader(), conditions_identity(circuit$conditions))
  circuit
}

# Check that a template and a process have the same parameters.
check_placeholders <- function(lines, parameters, path) {
  check_parameter_names(parameters, dots = TRUE)
  lines <- grep("^\\s*(\\*([^#]|$)|//)", lines, value = TRUE, invert = TRUE)
  found <- unlist(regmatches(lines, gregexpr(placeholder_pattern, lines, perl = TRUE)))
  found <- unique(sub(placeholder_pattern, "\\1", found, perl = TRUE))
  absent <- setdiff(parameters, found)
  if (length(absent) > 0) {
    advice <- sprintf("Write {{%s}} where its value goes.", absent[1])
    stop_absent_parameter(absent, found, path, advice)
  }
  unknown <- setdiff(found, parameters)
  if (length(unknown) > 0) {
    stop_anatest("parameter", c(
      "{.file {path}} has a place for {.val {unknown}}, which the process lacks.",
      suggest_nearest(unknown[1], parameters)
    ))
  }
}

#' @export
run_instances.command_circuit <- function(circuit, # nolint: object_name_linter.
                                          parameters, seeds, finish) {
  circuit$command[1] <- find_program(circuit$command[1], c(
    i = "The first element of {.arg command} is the program alone, on the PATH or with its path;
         each argument is a further element."
  ))
  guard <- start_guard()
  on.exit(stop_guard(guard))
  prefixed <- NULL
  for (row in seq_len(nrow(parameters))) {
    run <- run_command(circuit, parameters[row, , drop = FALSE], guard)
    finish(row, run$outputs %||% no_outputs(names(circuit$outputs)), run$message, run$crashed)
    prefixed <- union(prefixed, run$prefixed)
  }
  if (is.null(circuit$base_units) && length(prefixed) > 0) {
    warn_anatest("units", c(
      "The results give {list_some(prefixed, 5)}, but a plan takes a circuit's outputs to have no
       prefix.",
      i = "{.code base_units = TRUE} converts them. With {.code base_units = FALSE}, give the
           bounds as bare numbers."
    ))
  }
}

# Simulate one instance in a folder of its own.
# Returns a list of `outputs` (a matrix, or `NULL` when there are none), `message` and `crashed`.
run_command <- function(circuit, instance, guard) {
  folder <- tempfile("anatest-")
  console <- paste0(folder, ".log")
  on.exit(unlink(c(folder, console), recursive = TRUE))
  netlist <- write_run_folder(circuit, instance, folder)
  command <- gsub("{{netlist}}", netlist, circuit$command, fixed = TRUE)
  if (identical(command, circuit$command)) command <- c(command, netlist)

  program <- start_program(command, folder, console, guard)
  on.exit(stop_program(program, guard), add = TRUE, after = FALSE)
  deadline <- clock() + circuit$timeout
  while (program$is_alive() && clock() < deadline) program$wait(50)
  status <- program$get_exit_status()
  run <- if (is.null(status)) {
    list(message = timeout_message(circuit$timeout))
  } else if (!identical(status, 0L)) {
    list(message = exit_message(basename(command[1]), status))
  } else {
    read_run(circuit, instance, folder, console)
  }
  if (run$message != "") {
    run$message <- trimws(paste(run$message, log_complaints(file_lines(console)), sep = "\n"))
  }
  c(run, list(crashed = !identical(status, 0L)))
}

# Make a run's folder, with its netlist and other files.
write_run_folder <- function(circuit, instance, folder) {
  dir.create(folder)
  if (!all(file.copy(circuit$files, folder))) {
    stop_anatest("file", "Cannot copy {.file {circuit$files}} to {.file {folder}}.")
  }
  lines <- reach_includes(circuit$template, dirname(circuit$netlist), folder)
  lines <- fill_places(lines, stats::setNames(sprintf("%.17g", instance), colnames(instance)))
  name <- basename(circuit$netlist)
  writeLines(lines, file.path(folder, name), useBytes = TRUE)
  if (startsWith(name, "-")) file.path(".", name) else name
}

# Make a netlist's relative includes work from another folder.
# They go through a link to the netlist's folder where links can be made, because simulators split
# some paths at spaces and may change their case.
#
# `home`, `folder`: where the netlist was, and where it will be.
reach_includes <- function(lines, home, folder) {
  paths <- included_paths(lines, home)
  names <- sub(include_pattern, "\\2", lines, perl = TRUE)
  relative <- which(paths == file.path(home, names))
  if (length(relative) > 0) {
    linked <- .Platform$OS.type == "unix" && file.symlink(home, file.path(folder, ".home"))
    paths <- file.path(if (linked) ".home" else home, names[relative])
    lines[relative] <- with_included_path(lines[relative], paths)
  }
  lines
}

# Read the results of a program that ended well.
# Returns a list of `message` and, if there are any, `outputs` and words for those that the files
# give in `prefixed` units.
read_run <- function(circuit, instance, folder, console) {
  paths <- console
  if (!is.null(circuit$results)) {
    paths <- Sys.glob(file.path(gsub("([][*?])", "[\\1]", folder), circuit$results))
  }
  if (length(paths) == 0) {
    message <- "No file matches %s among %s."
    return(list(message = sprintf(message, circuit$results, toString(list.files(folder)))))
  }
  tables <- tryCatch(lapply(paths, circuit$read %||% read_numeric_columns), error = identity)
  if (inherits(tables, "error")) {
    return(list(message = paste("Cannot read the results:", plain_message(tables))))
  }
  columns <- unlist(lapply(tables, as_output_columns, "read"), recursive = FALSE)
  units <- c(character(), unlist(lapply(Filter(is.data.frame, tables), table_units)))
  units <- units[unit_power(units) != 0 & names(units) %in% names(columns)]
  if (isTRUE(circuit$base_units)) {
    columns[names(units)] <- Map(times_ten_to, columns[names(units)], unit_power(units))
  }
  wanted <- circuit$outputs %||% names(columns)
  if (is.null(circuit$outputs)) {
    columns <- columns[!tolower(names(columns)) %in% tolower(colnames(instance))]
  } else {
    columns <- choose_outputs(columns, circuit$outputs)
  }
  units <- units[tolower(names(units)) %in% tolower(wanted)]
  outputs <- as_outputs(columns, instance, "read")
  absent <- colnames(outputs)[is.na(outputs)]
  message <- if (length(absent) > 0) sprintf("No value for %s.", toString(absent)) else ""
  list(outputs = outputs, message = message, prefixed = sprintf("%s in %s", names(units), units))
}

# The measurements in a file. Missing ones are reported once for all runs, not by each.
read_numeric_columns <- function(path) {
  data <- suppressMessages(suppressWarnings(read_measurements(path)))
  data[vapply(data, is.numeric, NA)]
}

# Pick outputs by name, ignoring case where there is no exact match.
choose_outputs <- function(columns, outputs) {
  found <- match(outputs, names(columns))
  found[is.na(found)] <- match(tolower(outputs[is.na(found)]), tolower(names(columns)))
  stats::setNames(lapply(columns[found], `%||%`, NA_real_), names(outputs))
}
