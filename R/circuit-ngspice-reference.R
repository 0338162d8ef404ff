# The netlist as it is, with its draws fixed: what every deck is compared with. ngspice loads the
# user's own lines and includes, in a process of their own, and finds the random calls itself.

# A `.func` replaces ngspice's function of that name, in every library. Here Z stands for the draw,
# and N, A and S for the nominal value, the variation and its number of standard deviations.
fixed_functions <- c(
  agauss = "(N,A,S) {((N)+(A)*sgn(S)/max(abs(S),1e-30)*Z)}",
  gauss = "(N,A,S) {((N)*(1+(A)*sgn(S)/max(abs(S),1e-30)*Z))}",
  aunif = "(N,A) {((N)+(A)*Z)}", unif = "(N,A) {((N)*(1+(A)*Z))}", limit = "(N,A) {((N)+(A))}"
)

# Make each random call give the standardised value `draw`, or 1 if it has two points.
# Returns a list of the `functions` to put after the title, and the `text` of the statements. That
# changes only where a name has another use too, as PSpice's `limit()` has: the random calls then
# get another name.
fixed_draws <- function(netlist, draw) {
  text <- netlist$statements$text
  circuit <- !netlist$statements$control
  rows <- if (!is.null(draw)) which(matches_text(text, random_call_pattern))
  functions <- character()
  for (name in names(fixed_functions)) {
    regular <- paste0("(?i)", call_pattern(name, random_formulas[[name]]$arity))
    renamed <- gsub(regular, paste0("anatest_", name), text[rows], perl = TRUE)
    calls <- circuit[rows] & renamed != text[rows]
    defines <- matches_text(text[rows], sprintf("^\\.(func|param)\\w*\\s+%s\\s*\\(", name))
    if (!any(calls) || any(defines & calls)) next
    others <- ifelse(circuit[rows], renamed, text[rows])
    shared <- any(matches_text(others, sprintf("(?<![\\w.])%s ?\\(", name)))
    if (shared) text[rows[calls]] <- renamed[calls]
    body <- gsub("([NAS])", "anatest_\\L\\1", sub("Z", draw, fixed_functions[[name]]), perl = TRUE)
    functions <- c(functions, paste0(".func ", if (shared) "anatest_", name, body))
  }
  list(functions = functions, text = text)
}

# A bench's own circuit, with a place for each `.param` that is set, and any `draw` fixed.
circuit_as_given <- function(bench, draw) {
  fixed <- fixed_draws(bench$netlist, draw)
  circuit <- circuit_with_settings(bench$netlist, bench$set, fixed$text)
  circuit$lines <- c(fixed$functions, circuit$lines)
  circuit
}

# The deck of the reference. A Monte Carlo loop makes one pass more than an instance does, by its
# own opening command, so that a loop whose passes differ in more than their draws shows.
reference_deck <- function(bench, draw) {
  commands <- bench$commands
  # Commands draw for themselves, except that no function reaches `alterparam` for certain.
  own <- (commands$taken %||% FALSE) & !starts_with_word(commands$text, "alterparam")
  text <- replace(commands$text, own, commands$given[own])
  text <- with_fixed_commands(with_passes(text, bench$loops, more = 1), draw)
  circuit <- circuit_as_given(bench, draw)
  circuit$lines <- finished_lines(circuit$lines, bench$settings, bench$conditions)
  deck <- deck_commands(bench, text, load = NULL)
  deck$once <- c(deck$once, quiet)
  c(deck, list(circuit = circuit_templates(bench$netlist, circuit)))
}
