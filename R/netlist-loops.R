# The loops of a control block that run an analysis. One of Monte Carlo is cut to a single instance,
# and any other runs in full.

# The loops that run an analysis: a data frame of the `first` and `last` command, and the `kind`,
# which is "Monte Carlo", "corner" or "other", such as a search for a trim code.
analysis_loops <- function(commands) {
  commands <- tolower(commands)
  loops <- command_blocks(commands, loop_commands)
  draws <- draws_in_command(commands)
  random <- depends_on(commands, draws)
  loops$kind <- vapply(seq_len(nrow(loops)), function(k) {
    rows <- setdiff(loops$first[k]:loops$last[k], loops$first[k])
    inner <- which(within_blocks(loops[loops$first %in% rows, ], length(commands)))
    own <- c(loops$first[k], setdiff(rows, inner))
    if (!any(runs_analysis(commands[rows]))) {
      return("")
    }
    loop_kind(commands[own], commands[rows], random[own], any(draws[own]))
  }, "")
  loops[loops$kind != "", ]
}

monte_carlo_loops <- function(commands) {
  loops <- analysis_loops(commands)
  loops[loops$kind == "Monte Carlo", ]
}

# A loop is of Monte Carlo when its passes differ by random draws alone.
# `own`: its opening, and its commands that are in no inner loop. `body`: all of its commands.
# `random`: which of `own` depend on a draw? `draws`: does one of them draw?
loop_kind <- function(own, body, random, draws) {
  assigned <- stats::na.omit(assigned_names(own))
  read <- lapply(own, all_matches, "\\$[&{]?\\K\\w+")
  uses <- function(names) vapply(read, function(variables) any(variables %in% names), NA)
  counts <- starts_with_word(own, "echo|setseed|set\\s+rndseed\\S*")
  if (starts_with_word(own[1], "foreach") && any(uses(assigned[1]) & !counts)) {
    return("corner")
  }
  sets <- starts_with_word(own, "alter\\w*|options?|set\\s+temp\\S*") & !random
  steers <- sets | runs_analysis(own) | starts_with_word(own, "source")
  # `alter` takes an expression of vectors, and the others only variables.
  alters <- starts_with_word(own, "alter|altermod") & !random
  chosen <- sets & within_blocks(command_blocks(own, "if"), length(own))
  sweeps <- steers & uses(assigned) | alters & mentions(assigned_values(own), assigned) | chosen
  fixed <- matches_text(own, sprintf("=\\s*[-+]?%s[a-z]*$", unsigned_pattern))
  redraws <- any(starts_with_word(body, "reset|mc_source")) && !any(alters & !fixed)
  if ((redraws || draws) && !any(sweeps)) "Monte Carlo" else "other"
}

# The commands of one instance: each Monte Carlo loop is cut to one pass, and what follows such a
# loop works on all its passes, and is left out.
# `commands`: from `command_draws()`.
# Returns a list of
# - `commands`, and the `notes` that say so;
# - `loops`: the outermost loops that were cut, with their `opening` command and the `passes` to
#   run. That is two where the first may be nominal: when a draw stands under an `if`, or is made
#   for the next pass.
single_pass <- function(netlist, commands, outputs) {
  text <- netlist_commands(netlist)$text
  loops <- monte_carlo_loops(text)
  if (nrow(loops) == 0) {
    return(list(commands = commands))
  }
  depth <- block_depth(text)
  end <- match(TRUE, depth <= 0 & seq_along(depth) >= max(loops$last), length(depth))
  late <- late_outputs(netlist, text, outputs, end)
  if (length(late) > 0) {
    stop_at(commands[loops$first[1], ], c(
      "The netlist has its own Monte Carlo loop, and prints {.val {unname(late)}} only after it.",
      i = "Each instance is one pass. Print the outputs inside the loop, or take the loop out."
    ))
  }
  loops$opening <- commands$text[loops$first]
  first_item <- sub("^(\\S+\\s+\\S+\\s+\\S+).*", "\\1", loops$opening)
  by_item <- starts_with_word(loops$opening, "foreach")
  commands$text[loops$first] <- ifelse(by_item, first_item, "repeat 1")
  notes <- note("supported", id = "netlist_loop_used", sprintf(
    "The Monte Carlo loop at %s is run once for each instance, and what follows it is left out.",
    place_of(commands[loops$first, ])
  ))
  loops$passes <- mapply(function(first, last) {
    body <- text[first:last]
    chosen <- within_blocks(command_blocks(body, "if"), length(body))
    afterwards <- seq_along(body) > max(which(runs_analysis(body)))
    1 + any(commands$taken[first:last] & (chosen | afterwards))
  }, loops$first, loops$last)
  outermost <- loops$last > c(0, cummax(loops$last))[seq_len(nrow(loops))]
  kept <- seq_along(depth) <= end | starts_with_word(text, "quit|exit") & depth == 0
  list(commands = commands[kept, ], notes = notes, loops = loops[outermost | loops$passes > 1, ])
}

# The outputs that have a value only after the command `end`. One that a loop collects before then
# has one for each pass, unless it is worked on afterwards.
late_outputs <- function(netlist, commands, outputs, end) {
  before <- seq_along(commands) <= end
  collected <- setdiff(collecting_vectors(commands)[before], assigned_names(commands)[!before])
  printed <- printing_commands(netlist, commands, outputs)
  late <- vapply(printed, function(rows) length(rows) > 0 && all(rows > end), NA)
  outputs[late & !output_key(outputs) %in% collected]
}

# What the log shows at the start of a loop's first pass, and of its second. The lines between them
# are not the instance's.
pass_markers <- c("anatest_first_pass", "anatest_second_pass")

# The text of commands from `single_pass()`, in which each of its `loops` that needs several passes
# makes them by its own opening command. `more`: how many to add to each.
with_passes <- function(commands, loops, more = 0) {
  commands <- as.list(commands)
  for (k in which(loops$passes + more > 1)) {
    count <- sprintf("anatest_pass_%d", k)
    steps <- lapply(seq(loops$passes[k] + more, 1), function(pass) {
      marker <- if (pass <= 2 && loops$passes[k] > 1) paste("echo", pass_markers[pass])
      c(sprintf("if $%s = %d", count, pass - 1), sprintf("set %s = %d", count, pass), marker, "end")
    })
    commands[[loops$first[k]]] <- c(
      sprintf("set %s = 0", count), loops$opening[k],
      sprintf("if $%s = %d", count, loops$passes[k] + more), "break", "end", unlist(steps)
    )
  }
  as.character(unlist(commands))
}

# What to say of the loops that run in full, and of outputs that are printed several times.
# Returns a list of notes: `lost`, where an output holds only the last of its values, and `full`.
loop_notes <- function(netlist, commands, outputs) {
  text <- commands$text
  loops <- analysis_loops(text)
  loops <- loops[!matches_text(text[loops$first], "^(repeat\\s+1|foreach\\s+\\S+\\s+[^\\s$]+)$"), ]
  printed <- printing_commands(netlist, text, outputs)
  analyses <- cumsum(runs_analysis(text))
  lost <- vapply(seq_len(nrow(loops)), function(k) {
    rows <- loops$first[k]:loops$last[k]
    forgets <- loops$kind[k] != "other" && !keeps_passes(text[rows[-1]])
    toString(outputs[vapply(printed, function(at) {
      any(at %in% rows) || (forgets && any(at > max(rows) & analyses[at] == analyses[max(rows)]))
    }, NA)])
  }, "")
  names <- sprintf("%s loop at %s", loops$kind, place_of(commands[loops$first, ]))
  names <- sub("^other ", "", names)
  advice <- "To have each temperature or supply as an output, give `conditions`; or print each under
             a name of its own."
  steps <- ifelse(
    loops$kind == "Monte Carlo", "Leave out `process` to run one pass an instance.", advice
  )
  again <- Filter(function(at) varies(analyses[at]), printed)
  list(
    full = note("supported", id = "netlist_loop_used", sprintf(
      "The %s runs in full for each instance.", names[lost == ""]
    )),
    lost = note("caution", id = "netlist_last_pass", c(
      sprintf("Only the last pass of the %s counts for %s. %s", names, lost, steps)[lost != ""],
      sprintf(
        "%s is printed after several analyses, and only its last value, at %s, counts. %s",
        outputs[names(again)], place_of(commands[vapply(again, max, 0), ]), advice
      )
    ))
  )
}

# Does a loop carry anything but a count from one pass to the next?
keeps_passes <- function(body) {
  counts <- matches_text(body, "^let\\s+(\\w+)\\s*=\\s*\\1\\s*\\+\\s*1$")
  keeping <- c(
    choice = "^if\\b", plot = "\\$curplot", element = "^let\\s+[^=]*[[$]",
    running_total = "^let\\s+(\\w+)\\s*=.*(?<!\\b[vi]\\()\\b\\1\\b"
  )
  any(matches_text(body, paste(keeping, collapse = "|")) & !counts)
}
