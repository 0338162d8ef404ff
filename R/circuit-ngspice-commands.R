# The commands of a deck: the bench's own, with what keeps one run from reaching the next.

# The parts of a deck that come from the commands: `once`, `each`, `size` and `accepts`.
# ngspice starts in the netlist's folder, and leaves it unless the bench reads files there, since
# some models write a report into the working folder.
# `load`, `unload`: the commands that make a run's circuit, and that remove it.
# `includes`: does `load` read files from the netlist's folder?
deck_commands <- function(bench, commands, load, unload = NULL, includes = FALSE) {
  netlist <- bench$netlist
  early <- starts_with_word(commands, "pre_\\w+")
  once <- gsub("$inputdir", ".", commands[early], fixed = TRUE)
  private <- private_commands(netlist, commands[!early], bench$outputs)
  commands <- with_all_digits(private$commands, netlist_cards(netlist))
  leave <- if (!private$at_home) "cd $anatest_folder"
  if (includes && !private$at_home) load <- c("cd $anatest_home", load, leave)
  analysed <- cumsum(runs_analysis(commands)) > 0
  optran <- starts_with_word(commands, "optran")
  alone <- any(starts_with_word(commands, lingering_commands), optran & analysed, private$read_back)
  list(
    once = c(once, "set num_threads=1", leave),
    each = run_commands(netlist, commands, load, unload),
    size = if (alone) 1 else most_runs_in_process,
    accepts = c(
      paused = any(starts_with_word(commands, "stop")),
      unsettled = any(optran & !analysed, starts_with_word(netlist$startup$commands, "optran"))
    )
  )
}

all_digits <- "set numdgt=17"

# Commands that do not round what they print. A `reset` applies the netlist's `cards` again.
with_all_digits <- function(commands, cards) {
  sets <- starts_with_word(commands, "set|options?")
  commands[sets] <- gsub("(?i)\\snumdgt\\s*=\\s*\\S+", " numdgt=17", commands[sets], perl = TRUE)
  resets <- any(mentions(cards, "numdgt")) & matches_text(commands, "(^|\n)(reset|mc_source)\\b")
  replace(commands, resets, paste0(commands[resets], "\n", all_digits))
}

# A split template of the commands for one run.
run_commands <- function(netlist, commands, load, unload) {
  quits <- starts_with_word(commands, "quit|exit")
  ends <- quits & block_depth(commands) == 0
  run <- if (!any(ends) && needs_run(commands, netlist_cards(netlist))) "run"
  end <- paste("echo", run_markers[["end"]])
  # Quitting from inside a condition ends the instance, and counts as a crash if it gives a status.
  commands[quits & !grepl("\\s[1-9]", commands)] <- paste0(end, "\nquit")
  commands <- commands[!ends]
  split_template(c(
    paste("echo", run_markers[["begin"]]), load, "set inputdir=.", all_digits, commands, run,
    end, "destroy all", "delete all", unload, clearing_commands(commands, netlist$startup$commands)
  ))
}

# Does the netlist leave an analysis for batch mode to run after the control block?
needs_run <- function(commands, cards) {
  if (!any(runs_analysis(commands) | starts_with_word(commands, "source"))) {
    return(TRUE)
  }
  !any(starts_with_word(commands, "run")) && any(starts_with_word(cards, "\\.meas\\w*")) &&
    any(starts_with_word(cards, sprintf("\\.(%s)", analysis_commands)))
}

# Commands that remove a run's vectors and variables, and put back those of the start-up file.
clearing_commands <- function(commands, startup) {
  vectors <- match_groups(tolower(commands), "^(?:let|compose)\\s+(\\w+)")[, 1]
  variables <- setdiff(unlist(set_variables(commands)), kept_variables)
  again <- vapply(set_variables(startup), function(names) any(names %in% variables), NA)
  c(
    sprintf("unlet %s", unique(vectors[!is.na(vectors)])), sprintf("unset %s", variables),
    startup[again], if (any(again)) "set num_threads=1"
  )
}

# For each command, the variables that it sets.
set_variables <- function(commands) {
  sets <- starts_with_word(commands, "set|setcs|options?")
  text <- ifelse(sets, sub("^\\S+", "", tolower(commands)), "")
  text <- gsub("=\\s*(\\([^)]*\\)|\"[^\"]*\"|'[^']*'|\\S+)|<.*", " ", text, perl = TRUE)
  lapply(text, all_matches, "(?<!\\S)[a-z_]\\w*(?!\\S)")
}
