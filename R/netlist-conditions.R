# The ways in which a bench can leave a condition without effect: nothing uses its parameter, or a
# command gives what it sets another value.

# Refuse a column of `conditions` that reaches no output, or that `alter` undoes before one.
# `outputs`: for each netlist, what is read from it.
# Returns, for each netlist, the columns that can affect it.
check_conditions_act <- function(netlists, outputs, conditions) {
  effects <- Map(function(netlist, outputs) {
    netlist_memo(netlist, list("effects", names(conditions), outputs), {
      vapply(names(conditions), condition_effect, "", netlist, outputs)
    })
  }, netlists, outputs)
  for (name in names(conditions)) {
    effect <- field_of(effects, name, "")
    if (any(effect == "acts")) next
    stop_anatest("parameter", c(
      "The condition {.val {name}} would change nothing in {.file {paths_of(netlists)}}.",
      i = if (any(effect == "swept")) {
        "Every output comes from a {.code dc} sweep of what it sets. Leave that column out."
      } else {
        "No element uses that parameter. Write {.code {{{name}}}} where its value belongs."
      }
    ))
  }
  lapply(effects, function(effect) names(effect)[effect == "acts"])
}

# Whether a condition "acts" on a netlist's outputs, is "unused", or is "swept" over for all.
condition_effect <- function(name, netlist, outputs) {
  is_temperature <- tolower(name) == "temp"
  users <- if (!is_temperature) parameter_users(netlist, tolower(name))
  if (!is_temperature && length(users$text) == 0) {
    return(if (netlist$complete) "unused" else "acts")
  }
  commands <- netlist_commands(netlist)
  text <- tolower(commands$text)
  undoes <- if (!is_temperature) undoing_commands(text, users, netlist) else logical(length(text))
  last <- function(flags) cummax(seq_along(flags) * flags)
  undone <- last(undoes) > last(starts_with_word(text, "reset|mc_source"))
  printed <- printing_commands(netlist, text, outputs)
  lost <- vapply(printed, reads_only, NA, undone, text)
  if (any(lost)) {
    stop_undone(commands[last(undoes)[max(printed[[which(lost)[1]]])], ], name, outputs[lost])
  }
  # A sweep undoes the condition only if nothing else uses it.
  swept <- if (is_temperature) "temp" else sub(" .*", "", users$text)
  sweeps <- starts_with_word(text, "dc") &
    vapply(strsplit(text, "\\s+"), function(words) all(swept %in% words), NA)
  if (all(vapply(printed, reads_only, NA, sweeps, text))) "swept" else "acts"
}

stop_undone <- function(at, name, outputs) {
  stop_anatest("parameter", c(
    "{.code {at$text}} at {place_of(at)} undoes the condition {.val {name}} before
     {.val {unname(outputs)}} {?is/are} measured.",
    i = "Take that command out, or leave out the outputs that follow it."
  ))
}

# Does an output that is printed at some `rows` come only from analyses that are `flagged`? It
# comes from the last one before it, and from earlier ones if it reaches into another plot.
reads_only <- function(rows, flagged, commands) {
  analyses <- which(runs_analysis(commands) & seq_along(commands) <= max(0, rows))
  if (length(analyses) == 0) {
    return(FALSE)
  }
  since <- commands[max(analyses):max(rows)]
  reaches <- sprintf("^setplot|\\b(const|(%s)\\d+)\\.|^(let|print).*\\$", analysis_commands)
  earlier <- stats::na.omit(assigned_names(commands[seq_len(min(analyses))]))
  carries <- any(matches_text(since, reaches), mentions(since[-1], earlier))
  all(flagged[if (carries) analyses else max(analyses)])
}

# The statements whose values use a parameter, directly or through others, in any subcircuit.
# Returns a list of their canonical `text`, and the `names` that carry the parameter.
parameter_users <- function(netlist, name) {
  statements <- netlist$statements
  all <- statements$text[!statements$control | starts_with_word(statements$text, "alterparam")]
  names <- users <- character()
  while (length(name <- setdiff(name, names)) > 0) {
    names <- c(names, name)
    text <- canonical_text(all[mentions(all, name)])
    defines <- starts_with_word(text, "\\.para\\w*|\\.func\\w*|\\.subckt")
    uses <- vapply(text, function(text) any(name %in% value_names(text)), NA) & !defines
    users <- union(users, text[uses])
    handing <- text[defines | uses & startsWith(text, "x")]
    entries <- unlist(lapply(handing, defined_names, row = 0), FALSE)
    name <- names(Filter(function(entry) any(name %in% names_in(entry$text)), entries))
  }
  list(text = users, names = names)
}

# The names in the values of a canonical statement, which its nets are not among.
value_names <- function(text) {
  probe <- "\\b[vi](db|[mpri])? ?\\([^()]*\\)"
  bare <- if (grepl("^[^.x]", text)) element_words(text)[-seq_len(1 + length(element_nets(text)))]
  c(bare, names_in(all_matches(gsub(probe, "(0)", text, perl = TRUE), expression_pattern)))
}

# Which commands, in lower case, give a value of their own to what a parameter set? One that starts
# from the circuit's present values does not.
# `users`: from `parameter_users()`.
undoing_commands <- function(commands, users, netlist) {
  parts <- match_groups(commands, "^alter(?:mod)?\\s+@?([^\\s=[]+)[\\s[]*([a-z_]\\w*)?")
  shared <- netlist$statements$text[starts_with_word(netlist$statements$text, "\\.csparam")]
  values <- sub("^alter\\w*\\s+[^\\s=]+", "", commands)
  present <- matches_text(values, "@|\\b[vi]\\(") | mentions(values, names_in(tolower(shared)))
  elements <- sub(" .*", "", sub("^\\.model ", "", users$text))
  vapply(seq_along(commands), function(i) {
    targets <- users$text[elements %in% c(parts[i, 1], sub(".*\\.", "", parts[i, 1]))]
    any(users$names %in% names_in(unlist(lapply(targets, property_value, parts[i, 2]))))
  }, NA) & !depends_on(commands, present)
}

# The text of one property of a canonical element or model; "" stands for its principal value.
property_value <- function(text, property) {
  named <- assignments(text)
  principal <- c("", "dc", "r", "resistance", "c", "cap", "capacitance", "l", "inductance", "gain")
  if (!property %in% principal || !grepl("^[rclviefgh]", text)) {
    keyword <- if (property == "acmag") "ac" else property
    after <- sprintf(" %s ?(%s)", keyword, value_pattern)
    return(c(named[names(named) == property], stats::na.omit(match_groups(text, after)[, 1])))
  }
  words <- all_matches(text, value_pattern)[-seq_len(1 + length(element_nets(text)))]
  first <- utils::head(setdiff(words, "dc"), 1)
  c(named[names(named) %in% c("dc", substr(text, 1, 1))], first[!grepl("^\\w+[=(]", first)])
}
