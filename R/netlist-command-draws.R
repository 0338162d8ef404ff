# Draws in the control block. ngspice's own Monte Carlo examples vary a circuit by `alter` and
# `altermod`, with `sgauss()` and `sunif()` or with functions that they `define` from those, and
# `alterparam` takes the netlist's random calls. Each draw that reaches the circuit so becomes a
# variable, unless a loop that runs in full would draw it again.

# The functions that commands define from random ones, as the macros of `take_draws()`.
random_functions <- function(commands) {
  parts <- match_groups(tolower(commands), "^define\\s+(\\w+)\\s*(\\([^()]*\\))\\s*=?\\s*(.+)")
  parts <- parts[!is.na(parts[, 1]) & !duplicated(parts[, 1], fromLast = TRUE), , drop = FALSE]
  random <- matches_text(parts[, 3], random_vector_pattern)
  for (depth in seq_along(random)) random <- random | mentions(parts[, 3], parts[random, 1])
  macros <- lapply(which(random), function(i) {
    list(text = parts[i, 3], arguments = spice_arguments(parts[i, 2]), depth = 1)
  })
  stats::setNames(macros, parts[random, 1])
}

# Which commands draw a random number themselves?
draws_in_command <- function(commands) {
  text <- tolower(commands)
  functions <- names(random_functions(commands))
  calls <- sprintf("\\b(%s)\\s*\\(", paste(c(functions, "(*F)"), collapse = "|"))
  by_vector <- matches_text(text, paste0(random_vector_pattern, "|", calls))
  by_parameter <- starts_with_word(text, "alterparam") & matches_text(text, random_call_pattern)
  by_vector & !starts_with_word(text, "define|echo") | by_parameter
}

# The commands of a netlist with a place for each draw that becomes a variable.
# Returns a list of the `commands`, as `netlist_commands()` gives them, with the flag `taken` and
# the text as `given`; and the `variables`, as `rewrite_netlist()` gives them.
command_draws <- function(netlist) {
  netlist_memo(netlist, "command draws", {
    commands <- netlist_commands(netlist)
    commands$text <- commands$given <- without_places(commands$text)
    commands$taken <- takeable_draws(commands$text)
    deck <- rlang::env(statements = commands, draws = new.env(), drawn = 0)
    out <- rlang::env(names = character(), draws = character(), count = 0, taken = new.env())
    macros <- random_functions(commands$text)
    for (row in which(commands$taken)) {
      commands$text[row] <- with_draw_places(commands$text[row], row, macros, deck, out)
    }
    list(commands = commands, variables = variable_table(out, deck))
  })
}

# Which commands draw single numbers that reach the circuit, once for each instance?
takeable_draws <- function(commands) {
  text <- tolower(commands)
  alters <- starts_with_word(text, "alter|altermod|alterparam")
  feeds <- alters
  repeat {
    more <- feeds | assigned_names(text) %in% names_in(assigned_values(text[feeds]))
    if (identical(more, feeds)) break
    feeds <- more
  }
  loops <- command_blocks(text, loop_commands)
  loops <- loops[!loops$first %in% monte_carlo_loops(text)$first, ]
  assigns <- starts_with_word(text, "let|alter\\w*") & grepl("=", text, fixed = TRUE)
  draws_in_command(text) & feeds & assigns & !within_blocks(loops, length(text))
}

# One command with its draws written out, which are entered in `out` as variables. They are named
# for the command and what it sets, as in "altermod.nch.vth0".
with_draw_places <- function(command, row, macros, deck, out) {
  parts <- match_groups(tolower(command), "^([^=]*=)(.*)")
  by_parameter <- starts_with_word(command, "alterparam")
  if (by_parameter) macros <- list()
  deck$formulas <- if (by_parameter) random_formulas else command_formulas
  definition <- rlang::env(
    deck = deck, depth = 1, macros = list2env(macros),
    special = c(names(deck$formulas), names(macros))
  )
  key <- paste(all_matches(parts[1], "\\w+"), collapse = ".")
  taken <- take_draws(parts[2], list(definition = definition, row = row, key = key, whole = TRUE))
  # A draw for each element of a vector is left to ngspice.
  if (matches_text(taken$text, "\\(0\\*\\((?! *[\\d.]+ *\\)\\+anatest_)")) {
    return(command)
  }
  names <- add_variables(list(definition = definition, draws = taken$draws), NULL, out)
  places <- stats::setNames(sprintf("({{%s}})", names), taken$draws)
  paste0(parts[1], fill_draws(taken$text, places))
}

# Commands in which each call that draws one number gives `z`.
with_fixed_commands <- function(commands, z) {
  single <- "(?i)\\b(sgauss|sunif)\\s*\\(\\s*[\\d.]+\\s*\\)"
  gsub(single, sprintf("(%s)", z), commands, perl = TRUE)
}
