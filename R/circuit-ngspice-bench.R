# From the netlists of an ngspice circuit to benches that can run. Each bench of several is a
# circuit of its own, which reads its share of the outputs.

#' @export
prepare_circuit.ngspice_circuit <- function(circuit) { # nolint: object_name_linter.
  netlists <- circuit_netlists(circuit)
  outputs <- circuit$benches %||% list(circuit_readings(circuit))
  settings <- c(model_columns(circuit$process), names(circuit$conditions))
  key <- list(
    "benches", lapply(netlists, `[[`, "state"), settings, outputs, circuit$conditions,
    unclass(circuit$process)[c("frozen", "same")], circuit$edit
  )
  benches <- netlist_memo(netlists[[1]], key, new_benches(netlists, outputs, circuit))
  parts <- Map(bench_circuit, benches, seq_along(benches), MoreArgs = list(circuit = circuit))
  used <- circuit$used %||% seq_along(parts)
  circuit$notes <- joined_notes(benches, used, circuit$process)
  circuit$notes$conditions <- attr(benches, "warnings")
  check_distinct_instances(circuit)
  if (length(parts) == 1) {
    circuit[c("bench", "deck", "identity")] <- parts[[1]][c("bench", "deck", "identity")]
    return(circuit)
  }
  circuit$parts <- parts[used]
  circuit$identity <- function() {
    unlist(lapply(parts, function(part) {
      digests <- part$identity()
      stats::setNames(digests, sprintf("%s of bench %d", names(digests), part$part))
    }))
  }
  circuit
}

# A circuit's netlists as they are now, with any `edit` from `with_edited_device()`.
circuit_netlists <- function(circuit) {
  paths <- check_netlist_paths(circuit$netlist)
  netlists <- lapply(paths, open_netlist, strict = takes_over(circuit$process))
  Map(function(netlist, edits) {
    if (length(edits) == 0) {
      return(netlist)
    }
    # A study edits thousands of devices in turn, so only the last is kept.
    if (!identical(netlist$memo[["edited"]]$edits, edits)) {
      edited <- netlist
      for (path in names(edits)) edited <- edit_device(edited, path, edits[[path]])
      netlist$memo[["edited"]] <- list(edits = edits, netlist = edited)
    }
    netlist$memo[["edited"]]$netlist
  }, netlists, circuit$edit %||% list(NULL))
}

# An ngspice circuit in which other `lines` stand for one device: see `edit_device()`. It keeps its
# process, and is another circuit to a store. `bench`: which of its netlists holds the device.
with_edited_device <- function(circuit, path, lines, bench = 1) {
  circuit$edit <- circuit$edit %||% rep(list(list()), length(circuit$netlist))
  circuit$edit[[bench]][[path]] <- lines
  circuit
}

# Check a circuit's netlists against its process, conditions and outputs, and make their benches.
# The attribute `warnings` is from `check_conditions_act()`.
new_benches <- function(netlists, outputs, circuit) {
  process <- circuit$process
  taken <- if (takes_over(process)) take_over(netlists, process, circuit$conditions)
  sets <- set_parameters(
    netlists, grep(".", model_columns(process), fixed = TRUE, value = TRUE, invert = TRUE),
    circuit$conditions
  )
  Map(check_printed, netlists, outputs)
  warnings <- check_conditions_act(netlists, outputs, circuit$conditions)
  benches <- Map(new_bench, netlists, outputs, sets, taken %||% list(NULL), list(circuit))
  structure(benches, warnings = warnings)
}

# What the decks of one netlist are made from. Returns a list of
# - the `netlist` and its `outputs`, with `taken` from `take_over()` if the process is its own;
# - the `settings`, which are the columns of the process and the `conditions`, and the `.param`s
#   that those `set` here;
# - the `commands` of one instance and their `loops`, as from `single_pass()`;
# - the `notes` of each kind, and `unfixed`: does ngspice draw what the check cannot fix?
# - `deck()`, which gives the deck of a form, and the `findings` on those so far.
new_bench <- function(netlist, outputs, set, taken, circuit) {
  own <- !is.null(taken)
  variation <- taken %||% variation_beside(netlist, set)
  left <- left_statements(netlist, variation, own)
  commands <- command_draws(netlist)$commands
  if (!own) commands[c("text", "taken")] <- list(commands$given, logical(nrow(commands)))
  single <- if (own) single_pass(netlist, commands, outputs) else list(commands = commands)
  loops <- loop_notes(netlist, single$commands, outputs)
  still <- draws_in_command(with_fixed_commands(single$commands$text, 0))
  bench <- list(
    netlist = netlist, outputs = outputs, taken = taken, set = set, conditions = circuit$conditions,
    settings = c(model_columns(circuit$process), names(circuit$conditions)),
    commands = single$commands, loops = single$loops, findings = utils::hashtab(),
    unfixed = any(
      still, matches_text(left$text, "^source\\s|\\btrrandom\\b"),
      !left$control & matches_text(left$text, random_call_pattern)
    ),
    notes = list(
      noise = rbind(uncovered_note(variation$uncovered), left_note(left)), lost = loops$lost,
      redrawn = redraw_note(taken$variables), loops = rbind(single$notes, loops$full)
    )
  )
  decks <- list()
  bench$deck <- function(form) decks[[form]] <<- decks[[form]] %||% bench_deck(bench, form)
  bench
}

# The circuit that runs the `k`th bench. Where there are several it has that number as `part`.
bench_circuit <- function(bench, k, circuit) {
  if (!is.null(circuit$benches)) {
    circuit[c("netlist", "part")] <- list(circuit$netlist[k], k)
    circuit[c("benches", "used", "parts")] <- NULL
    circuit <- with_outputs(circuit, bench$outputs)
  }
  circuit[c("bench", "deck")] <- list(bench, bench$deck(first_form(bench)))
  circuit$identity <- ngspice_identity(circuit, bench)
  circuit
}

# The `notes` of a prepared circuit, from the benches that are `used`.
joined_notes <- function(benches, used, process) {
  of <- function(kind) {
    unique(do.call(rbind, lapply(benches[used], function(bench) bench$notes[[kind]])))
  }
  blocks <- do.call(rbind, lapply(benches[used], function(bench) bench$taken$blocks))
  list(
    noise = of("noise"), redrawn = of("redrawn"), loops = of("loops"),
    cautions = rbind(of("lost"), copies_note(blocks, process))
  )
}

# For each netlist, the outputs that are read from it.
# `outputs`: as the user gave them; `checked`: the same from `check_outputs()`.
share_outputs <- function(netlists, outputs, checked) {
  if (is.list(outputs) && length(outputs) != length(netlists)) {
    stop_argument(outputs, "a character vector, or a list of one for each netlist", "outputs")
  }
  owner <- if (is.list(outputs)) rep(seq_along(outputs), lengths(outputs))
  owner <- owner %||% vapply(checked, printing_bench, 0, netlists)
  idle <- setdiff(seq_along(netlists), owner)
  if (length(idle) > 0) {
    stop_anatest("output", c(
      "No output is read from {.file {paths_of(netlists[idle])}}.", i = "Name one, or leave it out."
    ))
  }
  unname(split(checked, owner))
}

# Which one of some netlists prints an output?
printing_bench <- function(output, netlists) {
  prints <- vapply(netlists, function(netlist) {
    any(prints_output(c(netlist_commands(netlist)$text, netlist_cards(netlist)), output))
  }, NA)
  if (sum(prints) == 1) {
    return(as.double(which(prints)))
  }
  stop_anatest("output", c(
    if (any(prints)) "{.file {paths_of(netlists[prints])}} may each print {.val {output}}." else
      "None of {.file {paths_of(netlists)}} prints or measures {.val {output}} by name.",
    i = "Give {.arg outputs} as a list with those of each netlist, as in
         {.code list(c(dc = \"v(out)\"), c(settled = \"v(out)\"))}."
  ))
}

# A circuit that runs only the benches which give some `columns`, and has only their outputs. Other
# names are passed over, and any other circuit stays as it is. Its store is that of the whole.
circuit_for_columns <- function(circuit, columns) {
  gives <- vapply(circuit$benches, function(outputs) {
    any(names(with_outputs(circuit, outputs)$outputs) %in% columns)
  }, NA)
  if (!any(gives)) {
    return(circuit)
  }
  circuit$used <- which(gives)
  readings <- circuit_readings(circuit)
  with_outputs(circuit, readings[names(readings) %in% names(unlist(circuit$benches[gives]))])
}
