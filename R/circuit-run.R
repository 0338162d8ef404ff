# Running a circuit on given parameters. "Results" here are a list of `key` (a hash of each run's
# parameters), `outputs` (a matrix) and `message` (`""` for a run that went well).

# Run a circuit on a table of parameters.
# Instances that the store holds are not run again, so a method may call this batch by batch with
# one store, and is resumed by repeating its calls. The time limit and the retries are the
# circuit's, and the workers are those of `future::plan()`. R's generator is left as it was.
#
# `parameters`: data frame with a numeric column for each parameter of the process.
# `store`: `NULL`, the path of a folder, or the result of `open_store()`.
# `give_up`: stop with an error when the first runs all give nothing?
# Returns a data frame of parameters and outputs, with the attributes `failures` (see
# [failed_runs()]) and `simulated`, the number of runs that this call paid for.
run_circuit <- function(circuit, parameters, store = NULL, retry_failed = FALSE, give_up = FALSE) {
  circuit <- prepare_circuit(check_circuit(circuit))
  if (!inherits(store, "run_store")) store <- open_store(store, circuit)
  values <- parameter_matrix(parameters, model_columns(circuit$process))
  keys <- cpp_row_keys(values)
  done <- lapply(circuit_parts(circuit), run_part, values, keys, store, retry_failed, give_up)
  runs <- results_table(values, keys, circuit_results(lapply(done, `[[`, "results"), keys, circuit))
  pending <- unique(unlist(lapply(done, `[[`, "pending")))
  structure(runs, simulated = length(pending))
}

# Run one part of a circuit on the instances for which the store has none of its results.
# Returns a list of all its `results`, old and new, and the rows that were `pending`.
run_part <- function(part, values, keys, store, retry_failed, give_up) {
  store <- part_store(store, part)
  stored <- read_store(store)
  # Where nothing has ever worked the fault was in the set-up, which may have been mended.
  has_worked <- any(gave_values(stored))
  kept <- if (retry_failed || !has_worked) stored$key[stored$message == ""] else stored$key
  pending <- which(!keys %in% kept & !duplicated(keys))
  if (length(pending) > 0) part <- verify_circuit(part, store)

  watch <- watch_runs(length(pending), give_up && !has_worked)
  run <- if (inherits(future::plan(), "sequential")) run_task else run_on_workers
  fresh <- run(for_workers(part), values[pending, , drop = FALSE], store, watch)
  list(results = bind_results(list(stored, fresh)), pending = pending)
}

# The parameters as a matrix, in the order of the process.
parameter_matrix <- function(parameters, columns) {
  parameters <- unclass(parameters)[columns]
  usable <- vapply(parameters, function(x) is.numeric(x) && all(is.finite(x)), NA)
  if (!all(usable)) {
    stop_anatest("parameter", "Every instance needs a finite value of {.val {columns[!usable]}}.")
  }
  values <- unlist(parameters, use.names = FALSE)
  matrix(as.double(values), ncol = length(columns), dimnames = list(NULL, columns))
}

# Run instances in this session, with retries, storing each result as it comes.
# `watch`: function that is given each new piece of results.
run_task <- function(circuit, values, store, watch = identity) {
  keys <- cpp_row_keys(values)
  seeds <- as.integer((Re(keys) + Im(keys)) %% (2^31 - 1) + 1)
  write <- store_writer(store)
  pieces <- list()
  todo <- seq_along(keys)
  tries <- 0
  finish <- function(rows, outputs, message, crashed = FALSE) {
    rows <- todo[rows]
    if (crashed && tries < circuit$retries) {
      again[rows] <<- TRUE
      return()
    }
    piece <- new_results(keys[rows], outputs, message)
    write(values[rows, , drop = FALSE], piece)
    pieces[[length(pieces) + 1]] <<- piece
    watch(piece)
  }
  while (length(todo) > 0) {
    again <- logical(length(keys))
    instances <- values[todo, , drop = FALSE]
    keeping_random_state(run_at_conditions(circuit, instances, seeds[todo], finish))
    todo <- which(again)
    tries <- tries + 1
  }
  bind_results(pieces)
}

# Evaluate an expression, and put R's generator back as it was.
keeping_random_state <- function(expr) {
  state <- globalenv()$.Random.seed
  kind <- RNGkind()
  on.exit({
    if (is.null(state)) suppressWarnings(RNGkind(kind[1], kind[2], kind[3]))
    restore_random_state(state)
  })
  expr
}

# How many instances to take next, so that a batch lasts about `target` seconds.
# `size`: whole number of instances in the last batch.
# `growth`: the most that the size may be multiplied by.
next_size <- function(size, seconds, target, growth = 8) {
  max(1, min(floor(size * target / seconds), growth * size, 1e5))
}

# Follow the runs: show progress, and stop a job in which nothing works.
# `give_up`: stop when the first twenty, or all, give no value?
# Returns a function of a piece of results.
watch_runs <- function(total, give_up, .envir = parent.frame()) {
  update <- progress_bar(
    total = total, .envir = .envir,
    format = "Simulating {cli::pb_bar} {cli::pb_current}/{cli::pb_total} | time left {cli::pb_eta}"
  )
  if (total > 0) update(set = 0)
  done <- 0
  function(piece) {
    done <<- done + length(piece$key)
    give_up <<- give_up && !any(gave_values(piece))
    if (give_up && length(piece$key) > 0 && done >= min(total, 20)) {
      stop_anatest("simulation", c(
        "None of the first {done} run{?s} gave a value. The last one said:",
        quote_lines(piece$message[length(piece$message)])
      ))
    }
    if (total > 0) update(set = done)
  }
}

# A program's own words, as cli bullets.
# `text`: character vector, whose elements may hold several lines.
quote_lines <- function(text) {
  lines <- escape_braces(unlist(strsplit(text, "\n", fixed = TRUE)))
  rlang::set_names(lines, rep(" ", length(lines)))
}

# Make results, in which every run with a missing value has a message.
new_results <- function(key, outputs, message) {
  message <- rep_len(message, length(key))
  missing <- is.na(outputs)
  outputs[missing] <- NA_real_
  silent <- message == "" & (rowSums(missing) > 0 | ncol(outputs) == 0)
  message[silent] <- "The run ended without a value for every output."
  list(key = key, outputs = outputs, message = message)
}

# Which runs gave at least one value?
gave_values <- function(results) {
  rowSums(!is.na(results$outputs)) > 0
}

# Join pieces of results, matching outputs by name.
bind_results <- function(pieces) {
  field <- function(name) unlist(lapply(pieces, `[[`, name))
  # The widest piece sets the order, so that it does not depend on which run finished first.
  names <- lapply(pieces, function(piece) colnames(piece$outputs))
  key <- as.complex(field("key"))
  outputs <- no_outputs(unique(unlist(names[order(-lengths(names))])), length(key))
  done <- 0
  for (piece in pieces) {
    outputs[done + seq_along(piece$key), colnames(piece$outputs)] <- piece$outputs
    done <- done + length(piece$key)
  }
  list(key = key, outputs = outputs, message = as.character(field("message")))
}

# The result for each of some keys, in their order. A key may come more than once in `results`: the
# fullest, then the latest, counts.
best_results <- function(results, keys) {
  best <- order(-rowSums(!is.na(results$outputs)), -seq_along(results$key))
  found <- result_rows(results, best[match(keys, results$key[best])])
  new_results(keys, found$outputs, found$message)
}

# A circuit's results for some keys, from a list of those of its parts, less what is not `valid`.
circuit_results <- function(parts, keys, circuit) {
  if (length(parts) == 1 && is.null(circuit$valid)) {
    return(parts[[1]])
  }
  parts <- lapply(parts, function(results) {
    without_invalid(best_results(results, keys), circuit$valid, rownames(circuit$conditions))
  })
  outputs <- do.call(cbind, lapply(parts, `[[`, "outputs"))[, names(circuit$outputs), drop = FALSE]
  messages <- lapply(parts, `[[`, "message")
  new_results(keys, outputs, Reduce(function(a, b) trimws(paste(a, b, sep = "\n")), messages))
}

# The table of parameters and outputs.
results_table <- function(values, keys, results) {
  results <- best_results(results, keys)
  failed <- which(results$message != "")
  structure(
    cbind(as.data.frame(values), as.data.frame(results$outputs)),
    failures = data.frame(run = failed, message = results$message[failed])
  )
}
