# The files of runs in a store. Their format is described in ?store.

# A function that appends results to a file that no other writer uses.
# Returns a function of a matrix of parameters and their results.
store_writer <- function(store) {
  path <- columns <- NULL
  synced <- -Inf
  function(values, results) {
    if (is.null(store)) {
      return(invisible())
    }
    numbers <- cbind(values, results$outputs)
    if (!identical(colnames(numbers), columns)) {
      columns <<- colnames(numbers)
      path <<- start_run_file(store, columns)
    }
    # Waiting for the disk after each fast run would cost more than the runs that it protects.
    sync <- clock() - synced > 1
    call_core(cpp_append_records(path, escape_field(results$message), t(numbers), sync))
    if (sync) synced <<- clock()
  }
}

# Start a file of runs.
start_run_file <- function(store, columns) {
  time <- format(Sys.time(), "%Y%m%dT%H%M%OS6", tz = "UTC")
  writer <- digest_content(c(Sys.info()[["nodename"]], Sys.getpid(), tempfile()))
  name <- sprintf("%s-%s-%s.tsv", store$id, time, substr(writer, 1, 12))
  path <- enc2native(file.path(store$path, "runs", name))
  call_core(cpp_append_records(path, join_names(columns), matrix(0, 0, 1), FALSE))
  path
}

# All the results in a store, oldest first.
read_store <- function(store) {
  bind_results(read_run_files(store))
}

# A store as one part of its circuit sees it: the files that have that part's outputs.
part_store <- function(store, part) {
  if (!is.null(store) && !is.null(part$part)) store$outputs <- names(part$outputs)
  store
}

# The instances in a store with their outputs, each once, oldest first. Where the store's circuit
# has several parts, they are those that every part has run.
# Returns a data frame, or `NULL` if no stored run gave a value.
runs_in_store <- function(store) {
  pieces <- lapply(circuit_parts(store$circuit), function(part) {
    read_run_files(part_store(store, part))
  })
  results <- lapply(pieces, bind_results)
  keys <- results[[1]]$key
  first <- !duplicated(keys) & Reduce(`&`, lapply(results, function(part) keys %in% part$key))
  if (any(first) && all(vapply(results, function(part) any(gave_values(part)), NA))) {
    values <- do.call(rbind, lapply(pieces[[1]], `[[`, "parameters"))
    results <- circuit_results(results, keys[first], store$circuit)
    results_table(values[first, , drop = FALSE], keys[first], results)
  }
}

# The results in each of a store's files, oldest first, with their `parameters`.
read_run_files <- function(store) {
  if (is.null(store)) {
    return(list())
  }
  files <- list.files(file.path(store$path, "runs"), "\\.tsv$")
  files <- sort(files[startsWith(files, paste0(store$id, "-"))], method = "radix")
  pieces <- lapply(file.path(store$path, "runs", files), read_run_file, length(store$parameters))
  Filter(function(piece) !is.null(piece) && all(store$outputs %in% colnames(piece$outputs)), pieces)
}

# The results in one file, or `NULL` when it has none.
read_run_file <- function(path, n_parameters) {
  records <- call_core(cpp_read_records(enc2native(path)))
  if (length(records$text) < 2 && all(records$width == 0)) {
    return(NULL)
  }
  columns <- split_names(records$text[1])
  if (records$width[1] != 0 || any(records$width[-1] != length(columns))) {
    warn_anatest("store", "The first line of {.file {path}} is damaged, so its runs are ignored.")
    return(NULL)
  }
  numbers <- matrix(records$numbers, ncol = length(columns), byrow = TRUE)
  colnames(numbers) <- columns
  parameters <- numbers[, seq_len(n_parameters), drop = FALSE]
  outputs <- numbers[, -seq_len(n_parameters), drop = FALSE]
  results <- new_results(cpp_row_keys(parameters), outputs, unescape_field(records$text[-1]))
  c(results, list(parameters = parameters))
}

field_escapes <- c("%25" = "%", "%09" = "\t", "%0A" = "\n", "%0D" = "\r", "%2C" = ",")

# Make text fit in one field of a line, and the reverse.
escape_field <- function(text, codes = names(field_escapes)[1:4]) {
  text <- enc2utf8(text)
  for (code in codes) text <- gsub(field_escapes[[code]], code, text, fixed = TRUE, useBytes = TRUE)
  text
}

unescape_field <- function(text) {
  for (code in rev(names(field_escapes))) {
    text <- gsub(code, field_escapes[[code]], text, fixed = TRUE, useBytes = TRUE)
  }
  Encoding(text) <- "UTF-8"
  text
}

# Put names in one field, and the reverse.
join_names <- function(names) {
  paste(escape_field(names, names(field_escapes)), collapse = ",")
}

split_names <- function(text) {
  unescape_field(strsplit(text, ",", fixed = TRUE, useBytes = TRUE)[[1]])
}
