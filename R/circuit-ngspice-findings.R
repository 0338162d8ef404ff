# Keeping the finding of `verify_deck()`, in the session and in the store, so that it is paid for
# once. The runs of a store without one were not checked, and are before they are used.

#' @export
verify_circuit.ngspice_circuit <- function(circuit, store) { # nolint: object_name_linter.
  if (isFALSE(circuit$verify)) {
    return(circuit)
  }
  finding <- read_finding(store, circuit) %||% session_finding(circuit)
  write_finding(store, circuit, finding)
  with_verified_deck(circuit, finding)
}

# The finding for a bench, worked out once for each program. A session that only hands out the work
# may have no ngspice, and then a worker does it.
session_finding <- function(circuit) {
  findings <- circuit$bench$findings
  key <- list(circuit$program, Sys.which(circuit$program), circuit$timeout)
  if (!is.null(findings[[key]])) {
    return(findings[[key]])
  }
  here <- has_program(circuit$program) || inherits(future::plan(), "sequential")
  finding <- if (here) verify_deck(circuit)
  finding <- finding %||% future::value(call_on_worker(verify_deck, list(circuit)))
  # Where nothing ran, the set-up may yet be mended.
  if (finding$ran || finding$stopped) findings[[key]] <- finding
  finding
}

# A bench with the deck that a finding chose.
with_verified_deck <- function(circuit, finding) {
  circuit$deck <- circuit$bench$deck(finding$form)
  if (finding$alone) circuit$deck$size <- 1
  circuit
}

# The file of a bench's finding in a store. `digest`: that of the circuit, which `same_circuit`
# lets change under one Id.
finding_path <- function(store, circuit, digest = digest_content(unname(store$identity))) {
  name <- sprintf("%s-%d-%s.dcf", store$id, circuit$part %||% 1, substr(digest, 1, 12))
  file.path(store$path, "checks", name)
}

# A store that may only be read does without.
write_finding <- function(store, circuit, finding) {
  if (!is.null(store) && isTRUE(finding$ran)) {
    fields <- c(
      Deck = finding$form, Alone = finding$alone, Draw = finding$draw,
      Outputs = join_names(names(finding$values)),
      Values = join_names(sprintf("%.17g", finding$values))
    )
    dir.create(file.path(store$path, "checks"), showWarnings = FALSE)
    lines <- paste0(names(fields), ": ", fields)
    try(write_once(finding_path(store, circuit), lines), silent = TRUE)
  }
}

# The finding that a store keeps, or `NULL`. A damaged one is removed, to be made again.
read_finding <- function(store, circuit) {
  path <- if (!is.null(store)) finding_path(store, circuit)
  if (!isTRUE(file.exists(path %||% ""))) {
    return(NULL)
  }
  fields <- tryCatch(as.list(read.dcf(path)[1, ]), error = function(error) list())
  forms <- c(first_form(circuit$bench), "literal")
  if (!isTRUE(fields$Deck %in% forms) || !isTRUE(fields$Alone %in% c("TRUE", "FALSE"))) {
    unlink(path)
    return(NULL)
  }
  list(form = fields$Deck, alone = as.logical(fields$Alone))
}

#' @export
audit_runs.ngspice_circuit <- function(circuit, store) { # nolint: object_name_linter.
  checked <- list.files(file.path(store$path, "checks"))
  prefix <- sub("\\.dcf$", "", basename(finding_path(store, circuit, "")))
  if (any(startsWith(checked, prefix), isFALSE(circuit$verify), !has_program(circuit$program))) {
    return(invisible())
  }
  stored <- telling_runs(store)
  if (is.null(stored)) {
    return(invisible())
  }
  finding <- session_finding(circuit)
  again <- run_task(for_workers(with_verified_deck(circuit, finding)), stored$parameters, NULL)
  again <- best_results(again, cpp_row_keys(stored$parameters))
  then <- stored$outputs[, colnames(again$outputs), drop = FALSE]
  now <- again$outputs
  # What ngspice draws for itself is not the same in every deck, and a run may fail by chance.
  differs <- relative_gaps(then, now) > deck_tolerances[["printed"]] &
    NROW(circuit$bench$notes$noise) == 0
  unsettled <- grepl(unsettled_message, again$message, fixed = TRUE)[row(now)]
  wrong <- !is.na(then) & ifelse(is.na(now), unsettled, differs)
  if (any(wrong)) {
    stop_anatest("store", c(
      "The store {.file {store$path}} holds wrong values of
       {.val {colnames(now)[colSums(wrong) > 0]}}. Its runs were not checked against ngspice's own
       run of the netlist.",
      x = "One has {shown_values(then[wrong][1])} where the netlist gives
           {shown_values(now[wrong][1])}.",
      quote_lines(again$message[row(now)[wrong][1]]), i = "Give {.arg store} a new folder.",
      i = "If another version of ngspice made them and that is the only cause, give
           {.code verify = FALSE} to {.fn ngspice_circuit}."
    ))
  }
  write_finding(store, circuit, finding)
}

# The two runs of a store that are likeliest to show a fault, as a list of `parameters` and
# `outputs`, or `NULL` if none gave values. One is the second, as the first run of a process
# inherits nothing. The other is the furthest from the rest, like a false operating point.
telling_runs <- function(store) {
  pieces <- read_run_files(store)
  results <- bind_results(pieces)
  usable <- which(gave_values(results) & !duplicated(results$key))
  if (length(usable) == 0) {
    return(NULL)
  }
  outputs <- results$outputs[usable, , drop = FALSE]
  distance <- abs(scale(outputs))
  rows <- unique(c(min(2, length(usable)), row(outputs)[which.max(distance)]))
  parameters <- do.call(rbind, lapply(pieces, `[[`, "parameters"))[usable, , drop = FALSE]
  list(parameters = parameters[rows, , drop = FALSE], outputs = outputs[rows, , drop = FALSE])
}
