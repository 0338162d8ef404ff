# Reading ngspice's log while it grows. The log is cut into runs before any value is read, so a
# value that one run lacks can never be taken from the next.

# Follow a log file.
# Returns a list of two functions. `finished()` gives the new lines up to the end of the last
# finished run, and `rest()` the lines after it.
follow_log <- function(path) {
  position <- 0
  lines <- character()
  new_lines <- function() {
    size <- file.size(path) - position
    if (!isTRUE(size > 0)) {
      return(character())
    }
    file <- file(path, "rb")
    on.exit(close(file))
    seek(file, position)
    bytes <- readBin(file, "raw", size)
    whole <- max(0, grepRaw("\n", bytes, fixed = TRUE, all = TRUE))
    position <<- position + whole
    length(bytes) <- whole
    bytes_to_lines(bytes, skip = log_patterns[["routine"]])
  }
  finished <- function() {
    fresh <- new_lines()
    ends <- length(lines) + which(endsWith(fresh, run_markers[["end"]]))
    all <- c(lines, fresh)
    taken <- seq_along(all) <= max(0, ends)
    lines <<- all[!taken]
    all[taken]
  }
  list(finished = finished, rest = function() lines)
}

# Read finished runs.
# `lines`: character vector that ends with a run's end marker.
# Returns a list of `outputs` (a matrix), `message` and the runs that had no circuit, `lost`;
# or `NULL` when there are no lines.
read_ngspice_runs <- function(lines, circuit) {
  if (length(lines) == 0) {
    return(NULL)
  }
  ends <- endsWith(lines, run_markers[["end"]])
  run <- cumsum(ends) - ends + 1
  # Lines before a run begins are about loading the netlist, or clearing up after another run.
  last <- function(marker) cummax(seq_along(lines) * endsWith(lines, marker))
  inside <- cumsum(endsWith(lines, run_markers[["begin"]])) == run &
    last(pass_markers[1]) <= pmax(last(pass_markers[2]), last(run_markers[["begin"]]))
  logged <- function(what) grepl(log_patterns[[what]], lines, perl = TRUE)
  accepts <- circuit$deck$accepts
  unsettled <- inside & !accepts[["unsettled"]] & logged("unsettled")
  # What is printed after a false operating point may come from it.
  sound <- inside & cummax(run * unsettled) < run
  check_parameters_set(lines, circuit)
  outputs <- no_outputs(names(circuit$outputs), sum(ends))
  values <- logged_values(lines[inside])
  values$value[!sound[inside][values$line]] <- NA
  for (j in seq_along(circuit$outputs)) {
    key <- output_key(circuit$outputs[j])
    found <- c(which(values$short == key), which(values$name == key))
    outputs[run[inside][values$line[found]], j] <- values$value[found]
  }
  broken <- inside & logged("broken")
  if (accepts[["paused"]]) broken <- broken & !logged("paused")
  outputs[run[broken], ] <- NA

  message <- character(nrow(outputs))
  failed <- which(rowSums(is.na(outputs)) > 0)
  wanted <- inside & run %in% failed
  logs <- split(lines[wanted], factor(match(run[wanted], failed), seq_along(failed)))
  message[failed] <- vapply(seq_along(failed), function(i) {
    absent <- circuit$outputs[is.na(outputs[failed[i], ])]
    failure_message(logs[[i]], absent, failed[i] %in% run[unsettled])
  }, "")
  list(outputs = outputs, message = message, lost = failed[vapply(logs, function(log) {
    any(matches_text(log, log_patterns[["lost"]]))
  }, NA)])
}

unsettled_message <- paste(
  "ngspice found no operating point, and took the end of a short transient for one. Mend the",
  "circuit, or give the control block an `optran` command with time enough to settle."
)

# Why a run has no value for the `absent` outputs, with the cause first.
failure_message <- function(log, absent, unsettled) {
  # ngspice names what stopped it on the line that says so, or on the one before.
  stops <- grep(log_patterns[["broken"]], log, perl = TRUE)
  first <- seq_along(log) %in% (utils::head(stops, 1) - 0:1) & !grepl(":$", log)
  said <- log_complaints(c(log[first], log), last = 0)
  table <- if (any(matches_text(log, "^index\\s"))) "A waveform is no output: `meas` it."
  lacking <- paste0("No single real value for ", toString(absent), ".")
  lines <- c(
    if (unsettled) unsettled_message, said, lacking, table %||% if (said == "") log_complaints(log)
  )
  paste(lines[nzchar(lines)], collapse = "\n")
}

# The values in a log.
# Returns a list of `line`, `name`, its `short` form and `value`. A complex value is missing, and so
# is all that is printed under the name of a failed `meas`, since that is an older vector.
logged_values <- function(lines) {
  found <- regexpr("^([^=]++)=\\s*([^\\s,]+)(?:,\\s*(\\S+))?", lines, perl = TRUE)
  line <- which(found > 0)
  first <- attr(found, "capture.start")[line, , drop = FALSE]
  last <- first + attr(found, "capture.length")[line, , drop = FALSE] - 1
  part <- function(group) substr(lines[line], first[, group], last[, group])
  name <- output_key(part(1))
  value <- suppressWarnings(ifelse(as.numeric(part(3)) %in% c(0, NA), as.numeric(part(2)), NA))

  # One `print` of vectors from several plots puts the plot's name before each.
  before <- sprintf("^((const|(%s)\\d+)\\.|%s)", analysis_commands, collected_prefix)
  short <- sub(before, "", name, perl = TRUE)

  failed <- which(endsWith(lines, " failed!"))
  if (length(failed) > 0) {
    run <- cumsum(endsWith(lines, run_markers[["begin"]]))
    measures <- sub("^\\s*\\.?meas\\w*\\s+\\w+\\s+(\\S+).*", "\\1", lines[failed], perl = TRUE)
    value[paste(run[line], short) %in% paste(run[failed], output_key(measures))] <- NA
  }
  list(line = line, name = name, short = short, value = value)
}

# Stop if ngspice did not take a parameter, as every run would then be at its nominal value.
check_parameters_set <- function(lines, circuit) {
  names <- model_columns(circuit$process)
  complaints <- lines[startsWith(lines, "Error: parameter '")]
  absent <- names[tolower(names) %in% sub(".*'(.*)' not found.*", "\\1", complaints)]
  if (length(absent) > 0) stop_absent_parameter(absent, character(), circuit$netlist)
}
