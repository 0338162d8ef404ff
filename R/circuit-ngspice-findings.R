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
  stored <- later_stored_run(store)
  if (is.null(stored)) {
    return(invisible())
  }
  finding <- session_finding(circuit)
  again <- run_task(for_workers(with_verified_deck(circuit, finding)), stored$parameters, NULL)
  then <- stored$outputs[1, colnames(again$outputs)]
  now <- again$outputs[1, ]
  # What ngspice draws for itself is not the same in every deck, and a run may fail by chance.
  differs <- relative_gaps(then, now) > deck_tolerances[["printed"]] &
    NROW(circuit$bench$notes$noise) == 0
  wrong <- !is.na(then) & ifelse(is.na(now), grepl(unsettled_message, again$message), differs)
  if (any(wrong)) {
    stop_anatest("store", c(
      "The store {.file {store$path}} holds wrong values of {.val {colnames(again$outputs)[wrong]}}.
       Its runs were not checked against ngspice's own run of the netlist.",
      x = "One has {shown_values(then[wrong][1])} where the netlist gives
           {shown_values(now[wrong][1])}.",
      quote_lines(again$message), i = "Give {.arg store} a new folder.",
      i = "If another version of ngspice made them and that is the only cause, give
           {.code verify = FALSE} to {.fn ngspice_circuit}."
    ))
  }
  write_finding(store, circuit, finding)
}

# One of a store's runs that gave values, as a list of one-row `parameters` and `outputs`, or
# `NULL`. It is the second of a file if it can be, as the first run of a process inherits nothing.
later_stored_run <- function(store) {
  pieces <- read_run_files(store)
  usable <- lapply(pieces, function(piece) which(gave_values(piece)))
  if (any(lengths(usable) > 0)) {
    k <- which.max(lengths(usable))
    row <- utils::tail(utils::head(usable[[k]], 2), 1)
    lapply(pieces[[k]][c("parameters", "outputs")], function(x) x[row, , drop = FALSE])
  }
}
