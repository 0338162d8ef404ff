# The files that a control block writes. Hundreds of runs would write over the user's own, and
# workers over each other's, so they go to the run's folder, whose path is in `$anatest_folder`.

file_word_pattern <- "\"[^\"]*\"|'[^']*'|[^\\s>]+"
redirection_pattern <- sprintf("\"[^\"]*\"(*SKIP)(*F)|>>?&?\\s*(%s)\\s*$", file_word_pattern)

# The file that each command sends its output to with `>` or `>>`, or `NA`.
redirection <- function(commands) {
  files <- match_groups(commands, redirection_pattern)[, 1]
  replace(files, !starts_with_word(commands, redirected_commands), NA)
}

# The vector in which each command collects a value of its loop, as `let gain[run] = ...`; or `NA`.
collecting_vectors <- function(commands) {
  pattern <- "^let\\s+(?:[^\\s=]+\\.)?(\\w+)\\[\\s*\\{?\\$?&?[a-z_]\\w*\\}?\\s*\\]\\s*="
  if (!any(grepl("[", commands, fixed = TRUE))) {
    return(rep(NA_character_, length(commands)))
  }
  looped <- within_blocks(command_blocks(commands, loop_commands), length(commands))
  replace(match_groups(tolower(commands), pattern)[, 1], !looped, NA)
}

# A collected value is printed under its vector's name with this before it.
collected_prefix <- "anatest_collected_"

# The commands that print the `term` of `filed_output()` for an output.
printing_term <- function(term, output) {
  if (output_key(term) == output_key(output)) {
    return(paste("print", term))
  }
  name <- paste0(collected_prefix, output_key(output))
  c(sprintf("let %s = %s", name, term), paste("print", name))
}

# For each command that writes an output to a file or collects it, the term for its value; or `NA`.
filed_output <- function(commands, output) {
  found <- rep(NA_character_, length(commands))
  to_file <- starts_with_word(commands, "print|echo|meas") & !is.na(redirection(commands))
  for (i in which(to_file | starts_with_word(commands, "wrdata"))) {
    text <- sub(redirection_pattern, "", commands[i], perl = TRUE)
    text <- sub(sprintf("(?i)^(wrdata\\s+(%s)|\\w+)\\s*", file_word_pattern), "", text, perl = TRUE)
    terms <- switch(tolower(sub("\\s.*", "", commands[i])),
      echo = all_matches(text, "\\$&\\K[\\w.#]+(\\([^()]*\\))?"),
      meas = all_matches(text, "\\S+")[2],
      c(all_matches(text, value_pattern), text)
    )
    found[i] <- terms[match(output_key(output), output_key(terms))]
  }
  collects <- collecting_vectors(commands) %in% output_key(output)
  replace(found, collects, match_groups(commands[collects], "^\\S+\\s+([^=]*\\])")[, 1])
}

# Commands that print each output, draw no plot, and leave the netlist's folder as it is.
# Returns a list of the `commands`, and two flags: must they run `at_home`, since they read files
# there, and do they `read_back` a file that they wrote?
private_commands <- function(netlist, commands, outputs) {
  printed <- printing_commands(netlist, commands, outputs)
  by_card <- vapply(outputs, function(name) any(prints_output(netlist_cards(netlist), name)), NA)
  reads <- starts_with_word(commands, reading_commands) |
    matches_text(commands, "^set\\w*\\s.*<|`") & !starts_with_word(commands, "echo")
  shell <- starts_with_word(commands, "shell")
  at_home <- any(reads, names_files(netlist), any(shell) & lengths(printed) == 0 & !by_card)
  # An empty `echo` keeps a block from being empty.
  commands[starts_with_word(commands, drawing_commands) | shell & !at_home] <- "echo"
  prints <- vector("list", length(commands))
  for (k in seq_along(outputs)) {
    terms <- filed_output(commands, outputs[[k]])
    for (i in intersect(printed[[k]], which(!is.na(terms)))) {
      prints[[i]] <- c(prints[[i]], printing_term(terms[i], outputs[[k]]))
    }
  }
  moved <- with_private_files(commands, reads | shell & at_home, netlist)
  commands <- as.character(unlist(Map(c, moved$commands, prints)))
  list(commands = commands, at_home = at_home, read_back = moved$read_back)
}

# Does an element or a model read a file while it is simulated, as a code model may?
names_files <- function(netlist) {
  netlist_memo(netlist, "names files", {
    text <- netlist$statements$text[!netlist$statements$control]
    any(matches_text(text, "^(a|\\.model).*(\"|file\\s*=)|^[vi].*file\\s*="))
  })
}

# Move the files that commands write, also where those that are `readers` name them.
with_private_files <- function(commands, readers, netlist) {
  commands <- sub("(?i)^(write|load)$", "\\1 rawspice.raw", commands, perl = TRUE)
  first <- sprintf("(?i)^(?:%s)\\s+(%s)", writing_commands, file_word_pattern)
  files <- match_groups(commands, first)[, 1]
  redirected <- is.na(files)
  files[redirected] <- redirection(commands[redirected])
  for (i in which(!is.na(files))) {
    at <- regexpr(if (redirected[i]) redirection_pattern else first, commands[i], perl = TRUE)
    start <- attr(at, "capture.start")[1]
    rest <- substring(commands[i], start + nchar(files[i]), nchar(commands[i]))
    commands[i] <- paste0(substr(commands[i], 1, start - 1), private_path(files[i]), rest)
  }
  # A variable in a file's name may stand for any text.
  names <- private_name(stats::na.omit(files))
  names <- gsub("\\{?\\$&?\\w+\\}?", "\\\\E.*\\\\Q", names, perl = TRUE)
  written <- sprintf("^(%s)$", paste(c(sprintf("\\Q%s\\E", names), "(*F)"), collapse = "|"))
  before <- commands
  for (i in which(readers & cumsum(!is.na(files)) > 0)) {
    words <- gregexpr(file_word_pattern, commands[i], perl = TRUE)
    regmatches(commands[i], words) <- lapply(regmatches(commands[i], words), function(word) {
      theirs <- matches_text(private_name(word), written) & seq_along(word) > 1
      ifelse(theirs, private_path(word), word)
    })
  }
  shells <- starts_with_word(commands, "shell") & cumsum(!is.na(files)) > 0
  if (any(shells) && identical(commands[shells], before[shells])) stop_hidden_files(netlist, files)
  list(commands = commands, read_back = !identical(commands, before))
}

# The last part of a file's path, in letters that need no quotes.
private_name <- function(files) {
  gsub("[^\\w.${}&]", "_", sub(".*[/\\\\](?![{}])", "", gsub("[\"']", "", files), perl = TRUE),
       perl = TRUE)
}

private_path <- function(files) {
  paste0("$anatest_folder/own_", private_name(files))
}

# A program that opens a written file by itself would find an old one in the netlist's folder.
stop_hidden_files <- function(netlist, files) {
  stop_anatest("netlist", c(
    "{.file {netlist$path}} writes {.file {unique(files[!is.na(files)])}} and then runs a
     {.code shell} command that may read {?it/them}. Runs do not write in the netlist's folder.",
    i = "Give the file to that command as an argument, or use {.fn command_circuit}, which has a
         folder for each run."
  ))
}
