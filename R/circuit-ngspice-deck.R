# The input that ngspice is given: the user's control block once for each run, between markers that
# show in the log. A run's circuit comes in one of these ways.
# - Altered: the netlist is loaded once, and each run is `alterparam` and `reset`.
# - Rewritten: each run has a file of its own, since each `alterparam` searches the whole netlist,
#   which for a foundry's variables would take quadratic time.
# - Literal: likewise, from `literal_netlist()`. It serves where another way gives wrong values.
#
# A deck is a list of
# - `circuit`: the split templates that a process loads: a file, then any that it includes;
# - `once`: the commands that a process starts with, and `each`: a split template of a run's;
# - `file`: as `circuit`, for each run, unless the deck is altered;
# - `size`: the most runs for one process, and `uncovered`: variables that the process lacks;
# - `accepts`: whether the bench asks for what the log calls `paused` and `unsettled`.

run_markers <- c(begin = "anatest_run_begins", end = "anatest_run_ends")

# ngspice leaks a little memory at each load, so a process does not go on for ever.
most_runs_in_process <- 1000
# The circuits of one process are written before it starts.
most_rewritten_runs <- 240
most_rewritten_bytes <- 2e7

# The way in which a bench is tried first. One file cannot hold two dialects.
first_form <- function(bench) {
  if (is.null(bench$taken)) {
    return("altered")
  }
  included <- any(bench$netlist$statements$file != bench$netlist$path)
  if (translates_includes(bench$netlist$startup) && included) "literal" else "rewritten"
}

# The deck of a bench from `new_bench()`, in the `form` "altered", "rewritten" or "literal".
# `draw`: for the check against ngspice, the value of the draws that are not variables. Each
#   variable then keeps a place of its own.
bench_deck <- function(bench, form, draw = NULL) {
  bound <- if (is.null(draw)) bench$taken$bound
  commands <- with_passes(bench$commands$text, bench$loops)
  if (form == "rewritten") commands <- for_copies(commands, bench$taken$copies)
  if (length(bound) > 0 && length(commands) > 0) commands <- fill_places(commands, bound)
  if (!is.null(draw)) commands <- with_fixed_commands(commands, draw)
  commands <- reseed_commands(commands, any(sets_seed(netlist_cards(bench$netlist))))
  deck <- if (form == "altered") {
    altered_deck(bench, commands, draw)
  } else {
    sourced_deck(bench, commands, form, bound, draw)
  }
  # A trrandom source keeps one draw for its next use, whatever the seed.
  if (any(matches_text(random_statements(bench$netlist)$text, "\\btrrandom\\b"))) deck$size <- 1
  if (is.null(draw)) deck$uncovered <- bench$taken$uncovered else deck$once <- c(deck$once, quiet)
  deck
}

# The command that switches transient noise off.
quiet <- "set notrnoise"

altered_deck <- function(bench, commands, draw) {
  netlist <- bench$netlist
  columns <- bench$settings[tolower(bench$settings) %in% bench$set]
  temp <- temperature_column(bench$conditions)
  load <- c(
    sprintf("alterparam %s={{%s}}", tolower(columns), columns),
    sprintf("alterparam anatest_temp={{%s}}", temp), paste("setseed", seed_place()), "reset"
  )
  fixed <- fixed_draws(netlist, draw)
  circuit <- edited_circuit(netlist, settable_text(netlist, bench$set, fixed$text))
  circuit$lines <- c(
    fixed$functions, circuit$lines,
    if (length(temp) > 0) c(".param anatest_temp=27", ".temp {anatest_temp}")
  )
  deck <- deck_commands(bench, commands, load)
  if (any(starts_with_word(commands, netlist_changing_commands))) deck$size <- 1
  c(deck, list(circuit = circuit_templates(netlist, circuit)))
}

# A deck in which each run has a file of its own.
sourced_deck <- function(bench, commands, form, bound, draw) {
  netlist <- bench$netlist
  circuit <- if (form == "rewritten") {
    list(lines = bench$taken$lines)
  } else if (is.null(bench$taken)) {
    circuit_as_given(bench, draw)
  } else {
    literal_netlist(netlist, bench$set, bench$taken$per_die)
  }
  circuit$lines <- c(finished_lines(circuit$lines, bench$settings, bench$conditions, bound), ".end")
  circuit$includes <- lapply(circuit$includes, fill_places, bound)
  load <- c(paste("setseed", seed_place()), "source $anatest_folder/{{anatest_run}}.cir")
  deck <- deck_commands(bench, commands, load, "remcirc", includes = form == "literal")
  deck$file <- circuit_templates(netlist, circuit)
  bytes <- sum(nchar(unlist(lapply(deck$file, `[[`, "text")), "bytes") + 24)
  deck$size <- min(deck$size, most_rewritten_runs, max(1, floor(most_rewritten_bytes / bytes)))
  c(deck, list(circuit = list(split_template(c("anatest", called_functions(netlist, commands))))))
}

# The split templates of a circuit's `lines` and of its `includes`.
circuit_templates <- function(netlist, circuit) {
  lapply(c(list(c(netlist$title, circuit$lines)), circuit$includes), split_template)
}

# Write the input of one process into a folder, and return the path of the file to run.
write_deck <- function(deck, parameters, seeds, folder) {
  parameters <- cbind(parameters, draw_uncovered(deck$uncovered, seeds))
  further <- seq_len(sum(startsWith(unique(deck$each$names), "anatest_seed_")))
  # A row for each place, and a column for each run.
  values <- rbind(
    matrix(sprintf("%.17g", t(parameters)), ncol = length(seeds)),
    matrix(sprintf("%.0f", outer(further - 2, seeds, "+") %% (2^31 - 1) + 1), ncol = length(seeds)),
    sprintf("%d", seq_along(seeds))
  )
  places <- c(colnames(parameters), sprintf("anatest_seed_%d", further), "anatest_run")
  filled <- function(template, runs, rows = match(template$names, places)) {
    join_template(template, values[rows, runs, drop = FALSE])
  }
  write <- function(text, name) writeLines(text, file.path(folder, name), sep = "", useBytes = TRUE)
  for (k in seq_along(deck$file)) {
    rows <- match(deck$file[[k]]$names, places)
    for (run in seq_along(seeds)) {
      name <- if (k == 1) sprintf("%d.cir", run) else include_name(k - 1, run)
      write(filled(deck$file[[k]], run, rows), name)
    }
  }
  for (k in seq_along(deck$circuit)[-1]) write(filled(deck$circuit[[k]], 1), include_name(k - 1, 1))
  write(c(
    filled(deck$circuit[[1]], 1), paste0(c(".control", deck$once), "\n"),
    filled(deck$each, seq_along(seeds)), "quit\n.endc\n.end\n"
  ), "deck.cir")
  file.path(folder, "deck.cir")
}

# Draws of the variables that the process lacks, with a row for each seed.
draw_uncovered <- function(variables, seeds) {
  if (NROW(variables) == 0) {
    return(NULL)
  }
  z <- do.call(rbind, lapply(seeds, draw_normals, n = 1, d = nrow(variables)))
  z[, variables$law == "uniform"] <- 2 * stats::pnorm(z[, variables$law == "uniform"]) - 1
  z[, variables$law == "two-point"] <- sign(z[, variables$law == "two-point"])
  colnames(z) <- variables$name
  z
}
