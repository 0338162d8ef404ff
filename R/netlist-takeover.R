# Joining netlists to a process and to conditions, and saying what is left to ngspice.

# Does a process hold the netlist's own variables? Their names have a dot, and no `.param`'s has.
takes_over <- function(process) {
  inherits(process, "netlist_process") || any(grepl(".", model_columns(process), fixed = TRUE))
}

# All the variables of a netlist: those of its `rewritten_netlist()`, then those of its commands.
netlist_variables <- function(netlist, rewritten) {
  rbind(rewritten$variables, command_draws(netlist)$variables)
}

# Join the benches of one die to a process of their own variables.
# Returns, for each netlist, the result of `rewritten_netlist()` with the `set` and `per_die` that
# it was made for, with the `variables` of the commands too, and with
# - `uncovered`: the variables that the process lacks;
# - `bound`: what stands in the place of each frozen variable, and of each copy of another.
take_over <- function(netlists, process, conditions) {
  columns <- model_columns(process)
  own <- grep(".", columns, fixed = TRUE, value = TRUE)
  sets <- set_parameters(netlists, setdiff(columns, own), conditions)
  bound <- c(sprintf("{{%s}}", process$same), rep("0", length(process$frozen)))
  names(bound) <- c(names(process$same), process$frozen)
  bound[which(process$same %in% process$frozen)] <- "0"
  covered <- c(own, names(bound))
  for_die <- sub("^die\\.(\\w+).*", "\\1", covered[startsWith(covered, "die.")])
  taken <- Map(function(netlist, set) {
    per_die <- intersect(top_parameters(netlist)$random, for_die)
    taken <- rewritten_netlist(netlist, set, per_die)
    taken$variables <- netlist_variables(netlist, taken)
    uncovered <- taken$variables[!taken$variables$name %in% covered, ]
    c(taken, list(set = set, per_die = per_die, uncovered = uncovered, bound = bound))
  }, netlists, sets)
  present <- unlist(lapply(taken, function(one) one$variables$name))
  if (!all(own %in% present)) {
    advice <- "netlist_process() lists the variables of the netlist as it is now."
    stop_absent_parameter(setdiff(own, present), present, paths_of(netlists), advice)
  }
  taken
}

# A circuit's lines without seeds, with the temperature of `conditions`, and with each place of a
# `.param` spelt as in `settings`, the columns of the process and the conditions.
# `bound`: what to put in other places.
finished_lines <- function(lines, settings, conditions, bound = NULL) {
  places <- stats::setNames(sprintf("{{%s}}", settings), tolower(settings))
  lines <- fill_places(lines, c(bound, places))
  lines[sets_seed(lines)] <- gsub(seed_option_pattern, "", lines[sets_seed(lines)], perl = TRUE)
  c(lines, sprintf(".temp {{%s}}", temperature_column(conditions)))
}

# Commands in which `alterparam` on a subcircuit reaches all its `copies`.
for_copies <- function(commands, copies) {
  parts <- match_groups(commands, "(?i)^alterparam\\s+(\\S+)\\s+(\\w+\\s*=.*)")
  commands <- as.list(commands)
  for (i in which(tolower(parts[, 1]) %in% copies)) {
    commands[[i]] <- paste("alterparam", names(copies)[copies == tolower(parts[i, 1])], parts[i, 2])
  }
  as.character(unlist(commands))
}

# The statements and commands whose randomness is left to ngspice.
# `taken`: are the draws of commands taken over where they can be?
left_statements <- function(netlist, rewritten, taken = TRUE) {
  commands <- netlist_commands(netlist)
  text <- if (taken) command_draws(netlist)$commands$text else commands$text
  left <- draws_in_command(text) | matches_text(text, "^source\\s|\\btr(noise|random)\\b")
  rbind(rewritten$left, commands[left, ])
}

# Say that statements are `left` to ngspice.
left_note <- function(left) {
  if (nrow(left) > 0) {
    note("caution", id = "netlist_noise", paste0(
      sprintf("What is random at %s cannot be taken over. ", first_few(place_of(left))),
      "ngspice draws it, and it counts as noise, whose far tail the runs cannot show.",
      if (any(matches_text(left$text, "\\btrnoise\\b"))) {
        " No seed reaches ngspice's trnoise, so these runs cannot be repeated exactly."
      }
    ))
  }
}

# Say that the netlist has `variables` which the process lacks.
uncovered_note <- function(variables) {
  if (NROW(variables) > 0) {
    note("caution", id = "netlist_noise", sprintf(
      "The netlist has variation that the process does not cover: %s. It counts as noise, whose far
       tail the runs cannot show. Leave out `process`, or make it with netlist_process().",
      first_few(sprintf("%s (%s)", variables$name, place_of(variables)))
    ))
  }
}

# Say which top-level parameters are drawn more than once.
redraw_note <- function(variables) {
  again <- unique(stats::na.omit(variables$global[duplicated(variables$global)]))
  if (length(again) > 0) {
    note("supported", id = "netlist_redrawn", sprintf(
      "ngspice draws these top-level parameters again at each use, so they act as mismatch: %s. For
       one draw per die, give netlist_process(netlist, once_per_die = TRUE) as the process.",
      first_few(again)
    ))
  }
}

first_few <- function(items, most = 5) {
  more <- if (length(items) > most) sprintf(" and %s more", format_count(length(items) - most))
  paste0(toString(utils::head(items, most)), more)
}

# Give notes as they arise: a caution as a warning, and any other as a message.
signal_notes <- function(notes) {
  for (i in seq_len(NROW(notes))) {
    signal <- if (notes$verdict[i] == "supported") inform_anatest else warn_anatest
    signal(notes$id[i], escape_braces(notes$text[i]))
  }
}

#' @name anatest-notes
#' @section Netlists:
#' * `netlist_noise`: The netlist has variation that is not in the process. ngspice draws it, so a
#'   method that learns the circuit must take it for noise. See [netlist_process()].
#' * `netlist_redrawn`: ngspice draws a top-level random parameter again at each use, where one
#'   value for the die may have been meant.
#' * `netlist_last_pass`: An output is printed more than once, as in a loop over corners, and only
#'   its last value counts. Give `conditions` to [ngspice_circuit()].
#' * `netlist_copies`: A bench seems to hold one block several times, and each copy has its own
#'   mismatch. Give `same` to [netlist_process()].
#' * `netlist_loop_used`: How a loop of analyses in the control block is run.
NULL
