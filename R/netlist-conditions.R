# The ways in which a bench can leave a condition without effect: nothing uses its parameter, or a
# command gives what it sets another value.

# Refuse a column of `conditions` that reaches no output, or that `alter` undoes before one.
# `outputs`: for each netlist, what is read from it.
# Returns a list of warnings, as cli bullets, for what may be meant: one bench of several that has
# no use for a condition, and a command that sets some of the elements that use one.
check_conditions_act <- function(netlists, outputs, conditions) {
  warnings <- lapply(names(conditions), function(name) {
    effects <- Map(function(netlist, outputs) {
      netlist_memo(netlist, list("effect", name, outputs), condition_effect(name, netlist, outputs))
    }, netlists, outputs)
    kinds <- field_of(effects, "kind", "")
    if (!any(kinds == "acts")) stop_idle_condition(name, netlists, swept = any(kinds == "swept"))
    idle <- lapply(netlists[kinds != "acts"], function(netlist) {
      escape_braces(c(
        sprintf("The condition \"%s\" changes nothing in %s.", name, netlist$path),
        i = "If its outputs should depend on that, use the parameter there too."
      ))
    })
    c(idle, lapply(effects, `[[`, "warning"))
  })
  Filter(length, unlist(warnings, recursive = FALSE))
}

stop_idle_condition <- function(name, netlists, swept) {
  stop_anatest("parameter", c(
    "The condition {.val {name}} would change nothing in {.file {paths_of(netlists)}}.",
    i = if (swept) {
      "Every output comes from a {.code dc} sweep of what it sets. Leave that column out."
    } else {
      "No element uses that parameter. Write {.code {{{name}}}} where its value belongs."
    }
  ))
}

# What a condition does to a netlist's outputs. Returns a list of any `warning`, and the `kind`: it
# "acts", is "unused", or is "swept" over for all.
condition_effect <- function(name, netlist, outputs) {
  is_temperature <- tolower(name) == "temp"
  users <- if (!is_temperature) parameter_users(netlist, tolower(name))
  if (!is_temperature && length(users$text) == 0) {
    return(list(kind = if (netlist$complete) "unused" else "acts"))
  }
  commands <- netlist_commands(netlist)
  text <- tolower(commands$text)
  printed <- printing_commands(netlist, text, outputs)
  # A sweep undoes the condition only if nothing else uses it.
  swept <- if (is_temperature) "temp" else sub(" .*", "", users$text)
  sweeps <- starts_with_word(text, "dc") &
    vapply(strsplit(text, "\\s+"), function(words) all(swept %in% words), NA)
  list(
    kind = if (all(vapply(printed, reads_only, NA, sweeps, text))) "swept" else "acts",
    warning = if (!is_temperature) check_not_undone(name, users, netlist, printed, outputs)
  )
}

# Refuse commands that set all the elements which use a condition, before an output is `printed`.
# Returns a warning if they set some, as a bench does that switches its enable pin off.
check_not_undone <- function(name, users, netlist, printed, outputs) {
  commands <- netlist_commands(netlist)
  text <- tolower(commands$text)
  elements <- grep("^([^.x]|\\.model)", users$text, value = TRUE)
  undoing <- undoing_commands(text, elements, users$names, netlist)
  for (wholly in c(TRUE, FALSE)) {
    undone <- rowSums(undoing > 0) >= if (wholly) max(1, length(elements)) else 1
    lost <- vapply(printed, reads_only, NA, undone, text)
    if (!any(lost)) next
    at <- commands[max(undoing[seq_len(max(printed[[which(lost)[1]]])), ]), ]
    said <- escape_braces(sprintf(
      "`%s` at %s undoes the condition \"%s\"%s before the output %s.", at$text, place_of(at), name,
      if (wholly) "" else " for that element", toString(outputs[lost])
    ))
    advice <- "take that command out, or leave out the outputs that follow it."
    if (wholly) stop_anatest("parameter", c(said, i = sub("t", "T", advice)))
    return(c(said, i = paste("Unless that is meant,", advice)))
  }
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

# Where do commands, in lower case, give canonical `elements` a value of their own in place of one
# that uses some parameters' `names`? One that starts from the circuit's present values does not,
# and one that was put by from those restores it, as `reset` does.
# Returns a matrix with a row for each command and a column for each element: the number of the
# command whose value is then in force, or 0.
undoing_commands <- function(commands, elements, names, netlist) {
  parts <- match_groups(commands, "^alter(?:mod)?\\s+@?([^\\s=[]+)[\\s[]*([a-z_]\\w*)?")
  shared <- netlist$statements$text[starts_with_word(netlist$statements$text, "\\.csparam")]
  values <- sub("^alter\\w*\\s+[^\\s=]+", "", commands)
  present <- matches_text(values, "@|\\b[vi]\\(")
  derived <- depends_on(commands, present | mentions(values, names_in(tolower(shared))))
  last <- function(flags) cummax(seq_along(flags) * flags)
  in_force <- lapply(elements, function(element) {
    name <- sub(" .*", "", sub("^\\.model ", "", element))
    sets <- parts[, 1] %in% name | sub(".*\\.", "", parts[, 1]) %in% name
    sets[sets] <- vapply(parts[sets, 2], function(property) {
      any(names %in% names_in(property_value(element, property)))
    }, NA)
    restores <- starts_with_word(commands, "reset|mc_source") | sets & derived & !present
    last(sets & !derived) * (last(sets & !derived) > last(restores))
  })
  matrix(as.numeric(unlist(in_force)), length(commands), length(elements))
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
