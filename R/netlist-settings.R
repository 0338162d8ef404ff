# The `.param`s that a process or conditions set from outside.

# For each of some netlists, the `.param`s that a process's `parameters` and the columns of
# `conditions` set in it, in lower case. Each must be in one netlist at least.
# `temp` is the temperature, and is also set where it is a `.param`.
set_parameters <- function(netlists, parameters, conditions) {
  names <- c(parameters, names(conditions))
  check_parameter_names(names)
  twins <- names[tolower(names) %in% tolower(names)[duplicated(tolower(names))]]
  if (length(twins) > 0) {
    stop_anatest("parameter", "ngspice ignores case, so {.val {twins}} are the same parameter.")
  }
  needed <- setdiff(names, temperature_column(conditions))
  defined <- lapply(netlists, function(netlist) {
    c(top_parameters(netlist)$all, if (!netlist$complete) tolower(needed))
  })
  absent <- needed[!tolower(needed) %in% unlist(defined)]
  if (length(absent) > 0) {
    owner <- if (absent[1] %in% parameters) "The process" else "`conditions`"
    stop_absent_parameter(absent, unlist(defined), paths_of(netlists), owner = owner)
  }
  sets <- lapply(defined, intersect, x = tolower(names))
  Map(check_not_overridden, netlists, sets, list(conditions))
  sets
}

# The name of the column of `conditions` that is the temperature; none if there is none.
temperature_column <- function(conditions) {
  names(conditions)[tolower(names(conditions)) == "temp"]
}

# Refuse commands that would set again what is set from outside.
check_not_overridden <- function(netlist, set, conditions) {
  commands <- netlist_commands(netlist)
  altered <- tolower(match_groups(commands$text, "(?i)^alterparam\\s+(\\w+)\\s*=")[, 1])
  heats <- matches_text(commands$text, "^(set|options?)\\s(.*\\s)?temp\\s*=")
  if (length(temperature_column(conditions)) > 0) altered[heats] <- "temp"
  undoes <- which(altered %in% c(set, tolower(temperature_column(conditions))))
  if (length(undoes) > 0) {
    looped <- within_blocks(command_blocks(commands$text, loop_commands), nrow(commands))
    stop_anatest("parameter", c(
      "The control block sets {.val {unique(altered[undoes])}} at {place_of(commands[undoes, ])},
       which would undo the values of the process or the conditions.",
      i = if (any(looped[undoes])) {
        "Take out the netlist's own loop, leaving the commands for one instance."
      } else {
        "Take that command out."
      }
    ))
  }
}

# Refuse names that a simulator would read as something else.
check_parameter_names <- function(names, dots = FALSE) {
  pattern <- sprintf("^[A-Za-z_][A-Za-z0-9_%s]*\\z", if (dots) "." else "")
  bad <- names[!grepl(pattern, names, perl = TRUE)]
  if (length(bad) > 0) {
    stop_anatest("parameter", c(
      "{.val {bad}} cannot be {?the name of a netlist parameter/names of netlist parameters}.",
      i = "Use letters, digits and underscores, and do not start with a digit."
    ))
  }
}

# Refuse the `absent` parameters, which are not among those `present` in the netlists at `path`.
stop_absent_parameter <- function(absent, present, path, advice = NULL, owner = "The process") {
  stop_anatest("parameter", c(
    "{owner} has {.val {absent}}, which {.file {path}} lack{?s/}.",
    suggest_nearest(absent[1], present),
    i = escape_braces(advice %||% "Each parameter needs a .param outside any subcircuit.")
  ))
}
