# What a netlist's control block does: its blocks, its seeds and what it prints.

# The commands of a netlist up to any that quits for certain, as rows of its statements.
netlist_commands <- function(netlist) {
  commands <- netlist$statements[netlist$statements$control, ]
  quits <- starts_with_word(commands$text, "quit|exit") & block_depth(commands$text) == 0
  commands[cumsum(quits) - quits == 0, ]
}

# The netlist's `.func` lines that some commands call, directly or not. ngspice writes them out in
# the commands of the file that holds them.
called_functions <- function(netlist, commands) {
  text <- netlist$statements$text
  depth <- cumsum(starts_with_word(text, "\\.subckt") - starts_with_word(text, "\\.ends"))
  names <- match_groups(text[depth == 0], "(?i)^\\.(?:func|param)\\w*\\s+(\\w+)\\s*\\(")[, 1]
  text <- text[depth == 0][!is.na(names)]
  names <- tolower(names[!is.na(names)])
  called <- logical(length(text))
  repeat {
    more <- names %in% all_matches(tolower(toString(c(commands, text[called]))), "\\w+(?= ?\\()")
    if (identical(more, called)) break
    called <- more
  }
  without_places(text[called])
}

# How many blocks are open after each command.
block_depth <- function(commands) {
  opens <- starts_with_word(commands, paste0("if|", loop_commands))
  cumsum(opens - starts_with_word(commands, "end"))
}

runs_analysis <- function(commands) {
  starts_with_word(commands, paste0("run|", analysis_commands))
}

# The blocks that some commands open: a data frame of the `first` and `last` command of each.
command_blocks <- function(commands, openings) {
  depth <- block_depth(commands)
  first <- which(starts_with_word(commands, openings))
  last <- vapply(first, function(i) {
    i + match(TRUE, depth[-seq_len(i)] < depth[i], length(commands) - i)
  }, 0)
  data.frame(first = first, last = last)
}

# Which of `n` commands are in one of some blocks?
within_blocks <- function(blocks, n) {
  seq_len(n) %in% unlist(Map(seq, blocks$first, blocks$last))
}

# The vector or variable that each command assigns to, or `NA`.
assigned_names <- function(commands) {
  match_groups(tolower(commands), "^(?|(?:let|set)\\s+(\\w+)\\s*=|foreach\\s+(\\w+))")[, 1]
}

# What follows the first `=` of each command, or "".
assigned_values <- function(commands) {
  sub("^[^=]*=?", "", commands)
}

# Which strings hold one of some names, as a whole word?
mentions <- function(text, names) {
  matches_text(text, sprintf("(?<!\\w)(%s)(?!\\w)", paste(c(names, "(*F)"), collapse = "|")))
}

# Which commands are among the `sources`, or use a vector or variable that follows from one?
depends_on <- function(commands, sources) {
  assigned <- assigned_names(commands)
  values <- sub("^[^=$]*=?", "", commands)
  repeat {
    more <- sources | mentions(values, stats::na.omit(assigned[sources]))
    if (identical(more, sources)) break
    sources <- more
  }
  sources
}

# An output's name as ngspice prints it.
output_key <- function(names) {
  distinct <- unique(names)
  tolower(gsub("[\\s\"]", "", distinct, perl = TRUE))[match(names, distinct)]
}

# Which statements print an output, write it to a file, or may?
prints_output <- function(text, output) {
  text <- tolower(text)
  key <- output_key(output)
  measures <- starts_with_word(text, "\\.?meas\\w*")
  text[measures] <- sub("^\\S+\\s+\\S+\\s+(\\S+).*", "\\1", text[measures])
  filed <- !is.na(filed_output(text, output))
  text[!is.na(redirection(text))] <- ""
  named <- if (grepl("^\\w+$", key)) {
    grepl(sprintf("(?<![\\w(&$])%s(?![\\w(${])", key), text, perl = TRUE)
  } else {
    grepl(key, output_key(text), fixed = TRUE)
  }
  all <- grepl("^print.*\\ball[iv]?\\b", text)
  (named | all) & (measures | starts_with_word(text, "print|echo")) | filed
}

# For each output, the commands at which it is printed. A `.meas` card prints at each analysis of
# its kind. A file or a collecting vector counts only for an output that is printed nowhere.
printing_commands <- function(netlist, commands, outputs) {
  cards <- netlist_cards(netlist)
  lapply(outputs, function(output) {
    kinds <- match_groups(cards[prints_output(cards, output)], "^\\S+\\s+(\\w+)")[, 1]
    runs <- paste(c("run", kinds), collapse = "|")
    by_card <- length(kinds) > 0 & starts_with_word(commands, runs)
    prints <- prints_output(commands, output) | by_card
    # Before it is filled, a collecting vector is not the output.
    filled <- seq_along(commands) >= match(output_key(output), collecting_vectors(commands), 0)
    prints <- prints & filled
    shown <- prints & is.na(filed_output(commands, output))
    which(if (any(shown)) shown else prints)
  })
}

# What stands for an instance's seed in its commands, and for the second, third, ... of its seeds.
seed_place <- function(k = 1) {
  sprintf("{{anatest_seed_%d}}", k)
}

seed_option_pattern <- "(?i)\\sseed\\s*=\\s*\\S+"

# Which statements set the seed that ngspice applies at every `reset`?
sets_seed <- function(text) {
  found <- starts_with_word(text, "\\.opt\\w*")
  found[found] <- grepl(seed_option_pattern, text[found], perl = TRUE)
  found
}

# Commands in which the netlist's own seeds, which would make all instances alike, give way to the
# instance's. Where the netlist would draw the same die again, it still does. A seed that a loop
# changes is dropped, since each draw is a new one anyway.
# `at_reset`: does the netlist have `.option seed`?
reseed_commands <- function(commands, at_reset) {
  seeds <- match_groups(commands, "(?i)^(?|setseed\\b\\s*(.*)|set\\s+rndseed\\s*=\\s*(\\S+))$")[, 1]
  changing <- stats::na.omit(assigned_names(commands)[block_depth(commands) > 0])
  # `setseed` alone repeats the seed in force.
  for (i in which(seeds %in% "")) {
    seeds[i] <- utils::tail(c("", stats::na.omit(seeds[seq_len(i - 1)])), 1)
  }
  dropped <- tolower(gsub("\\W", "", seeds)) %in% changing
  kept <- !is.na(seeds) & !dropped
  commands[kept] <- paste("setseed", seed_place(match(seeds[kept], unique(seeds[kept]))))
  resets <- at_reset & starts_with_word(commands, "reset|mc_source")
  commands[resets] <- paste0("setseed ", seed_place(), "\n", commands[resets])
  commands[!dropped]
}
