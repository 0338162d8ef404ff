# What is checked and noted about an ngspice circuit before it runs, and how a store knows it.

# Check that some command could print each output.
check_printed <- function(netlist, outputs) {
  lines <- tolower(c(netlist_commands(netlist)$text, netlist_cards(netlist)))
  printing <- lines[starts_with_word(lines, "print|echo|wrdata|\\.?meas\\w*|shell|source")]
  printing <- c(printing, paste("let", stats::na.omit(collecting_vectors(lines))))
  anything <- "^shell|^source|^print.*\\ball[iv]?\\b|^(print|meas \\w+ ).*\\$"
  open_ended <- any(grepl(anything, printing))
  text <- output_key(printing)
  named <- function(name) {
    if (grepl("^\\w+$", name)) {
      any(grepl(sprintf("\\b%s\\b", name), printing))
    } else {
      any(grepl(name, text, fixed = TRUE))
    }
  }
  absent <- outputs[!vapply(output_key(outputs), named, NA)]
  if (length(absent) > 0 && !open_ended && netlist$complete) {
    words <- unlist(strsplit(sub("^(\\.?meas\\w*\\s+\\w+|\\w+)", "", printing), "[ \t=\"]+"))
    stop_anatest("output", c(
      "{.file {netlist$path}} never prints or measures {.val {unname(absent)}}.",
      suggest_nearest(absent[1], setdiff(words, "")),
      i = "Add a {.code print} or {.code meas} command to its control block."
    ))
  }
}

# What is random in a netlist beside a process of `.param`s: the `uncovered` variables, and the
# statements `left`. Such a netlist runs as it is, so nothing that stands in the way of taking it
# over is an error here.
variation_beside <- function(netlist, set) {
  found <- list(left = random_statements(netlist))
  if (nrow(found$left) > 0) {
    found <- tryCatch(rewritten_netlist(netlist, set), error = function(error) found)
  }
  list(left = found$left, uncovered = found$variables)
}

# Instances with the same parameters are simulated once, and would be one die.
check_distinct_instances <- function(circuit) {
  noise <- circuit$notes$noise$text
  families <- unique(field_of(circuit$process$margins, "family", ""))
  if (length(noise) > 0 && identical(families, "discrete")) {
    stop_anatest("parameter", c(
      "The process has no continuous parameter, so instances would repeat, and share what ngspice
       draws for them.",
      x = escape_braces(noise[1])
    ))
  }
}

# A function that gives the digests of one bench's circuit.
ngspice_identity <- function(circuit, bench) {
  netlist <- bench$netlist
  outputs <- c(names(circuit$outputs), circuit$outputs)
  conditions <- conditions_identity(circuit$conditions)
  frozen <- circuit$process$frozen
  same <- circuit$process$same
  noisy <- NROW(bench$notes$noise) > 0
  if (takes_over(circuit$process)) {
    text <- identity_text(netlist)
    digests <- netlist_identity(
      text$netlist, character(), "the outputs" = outputs,
      "the start-up file" = c("", netlist$startup$commands), "the frozen variables" = c("", frozen),
      "the conditions" = c("", conditions)
    )
    return(function() {
      c(
        digests(), "the copies" = if (!is.null(same)) digest_content(c(names(same), same)),
        if (length(text$included) > 0) later_digest("commands", text$included)
      )
    })
  }
  edits <- netlist$statements$text[netlist$statements$edited %||% FALSE]
  function() {
    near <- included_files(netlist$path)
    own <- c(digested_text(file_lines(netlist$path)[-1]), edits)
    far <- c(netlist$startup$commands, tools::md5sum(setdiff(netlist$files, near)))
    c(
      netlist_identity(own, near, "the outputs" = outputs)(), conditions,
      if (noisy && seed_ties_draws(netlist)) c("the treatment of the netlist's seed" = "2"),
      later_digest("startup", c("", unname(far)))
    )
  }
}

# The text of a netlist's statements in two parts: what its control block has `included`, and the
# rest of the `netlist`, with those `.include` lines as they stand.
identity_text <- function(netlist) {
  root <- netlist$statements$root
  text <- netlist$statements$text
  included <- netlist$own$control[root] & startsWith(netlist$own$text[root], ".")
  outer <- replace(text, included, netlist$own$text[root][included])
  list(netlist = outer[!included | !duplicated(root)], included = text[text != outer])
}

# Release 0.1.0 left in force a seed that was included or on a continuation line, and drew a new die
# at each `reset` although the netlist seeded it. Its runs of such a netlist are wrong.
seed_ties_draws <- function(netlist) {
  seeds <- netlist$statements[sets_seed(netlist$statements$text), ]
  plain <- seeds$file == netlist$path & sets_seed(file_lines(netlist$path))[seeds$line]
  commands <- netlist_commands(netlist)$text
  seeded <- nrow(seeds) > 0 || any(starts_with_word(commands, "setseed"))
  analyses <- cumsum(runs_analysis(commands))
  redraws <- starts_with_word(commands, "reset") & analyses > 0 & analyses < max(0, analyses)
  !all(plain) || (seeded && any(redraws))
}
