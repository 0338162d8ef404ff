# How ngspice hands `m=` on an instance down to what the subcircuit holds. It makes one sweep over
# the `x` lines, in the order of the deck. At one with `m=` whose subcircuit has no such parameter,
# it adds the parameter, and `m={m}` to each line up to the first `.ends`. So the multiplier goes no
# further through a subcircuit that the sweep has passed, or beyond a nested definition.

# Make that sweep in the text of a deck whose subcircuits are not yet opened, so that it gives the
# same circuit in any order and with any subcircuit copied or left out.
# `leaves`: also write it into a subcircuit that holds only elements without multipliers? ngspice
#   does that alike in any order, and its versions differ on which elements take part.
sweep_multipliers <- function(top, leaves) {
  deck <- top$deck
  calls <- if (any(has_multiplier(deck$text) & matches_text(deck$text, "^x"))) subcircuit_calls(top)
  given <- deck$text
  for (call in calls) {
    if (multiplies_anew(call)) hand_multiplier(call_target(call), leaves)
  }
  # A multiplier that came too late for its subcircuit must not reach it now.
  late <- field_of(Filter(multiplies_anew, calls), "row", 0)
  deck$text[late] <- given[late]
}

# Does a call give `m=` to a subcircuit that has no such parameter yet?
multiplies_anew <- function(call) {
  called <- if (has_multiplier(call$owner$deck$text[call$row])) call_target(call)
  !is.null(called) && !takes_multiplier(called)
}

has_multiplier <- function(text) {
  matches_text(text, "[\\s,]m\\s*=")
}

# The `x` lines that ngspice keeps, in order: a list of each one's `row` and its `owner`.
subcircuit_calls <- function(top) {
  calls <- unlist(lapply(loaded_definitions(top), function(owner) {
    rows <- owner$rows[matches_text(top$deck$text[owner$rows], "^x")]
    # No line of the top level changes, so one call of each kind serves.
    rows <- rows[owner$depth > 0 | !duplicated(without_nets(canonical_text(top$deck$text[rows])))]
    lapply(rows, function(row) list(row = row, owner = owner))
  }), recursive = FALSE)
  calls[order(field_of(calls, "row", 0))]
}

call_target <- function(call) {
  called_definition(call$owner, canonical_text(call$owner$deck$text[call$row]))
}

# Has a definition a parameter `m`, of its own or from the sweep?
takes_multiplier <- function(definition) {
  if (is.null(definition$multiplied)) {
    text <- definition$deck$text[c(definition$header, definition$rows)]
    if (any(has_multiplier(text[starts_with_word(text, "\\.subckt|\\.para\\w*")]))) {
      definition$multiplied <- TRUE
    }
  }
  isTRUE(definition$multiplied)
}

# Give a definition the parameter `m`, and hand that to its lines up to the first `.ends`.
hand_multiplier <- function(definition, leaves) {
  deck <- definition$deck
  definition$multiplied <- TRUE
  ends <- field_of(deck$definitions, "end", 0)
  rows <- setdiff(definition$header:min(ends[ends > definition$header]), definition$header)
  text <- deck$text[rows]
  nested <- starts_with_word(text, "\\.subckt")
  elements <- matches_text(text, sprintf("^[^.%s]", unmultiplied_letters))
  leaf <- definition$depth == 1 && !any(nested, matches_text(text, "^x"), has_multiplier(text))
  if (leaves || !leaf) {
    takes <- elements | nested & !has_multiplier(text)
    combine <- multipliers_combine(deck$netlist$startup)
    deck$text[rows[takes]] <- with_multiplier(text[takes], combine)
    deck$text[definition$header] <- paste(deck$text[definition$header], "m=1")
  }
}

# Statements that take their subcircuit's multiplier. `combine`: does it multiply their own?
with_multiplier <- function(text, combine) {
  vapply(canonical_text(text), function(line) {
    own <- assignments(line)["m"]
    if (!combine || is.na(own)) {
      return(paste(line, "m={m}"))
    }
    product <- sprintf(" m={m*(%s)}", chartr("{}", "()", own))
    sub(paste0(" m=", own), product, line, fixed = TRUE)
  }, "", USE.NAMES = FALSE)
}

# The top level and the definitions that ngspice keeps. Unless there is an `.if`, it drops those at
# the top level that nothing calls, with all that is written in them.
loaded_definitions <- function(top) {
  text <- top$deck$text
  all <- top$deck$definitions
  outermost <- vapply(all, function(one) {
    while (one$depth > 1) one <- one$parent
    one$name
  }, "")
  kept <- rep(any(matches_text(text, "^\\.if\\b")), length(all))
  fresh <- list(top)
  while (length(fresh) > 0) {
    calls <- text[unlist(lapply(fresh, `[[`, "rows"))]
    calls <- canonical_text(calls[matches_text(calls, "^x")])
    called <- !kept & outermost %in% sub(" .*", "", without_nets(calls))
    kept <- kept | called
    fresh <- all[called]
  }
  c(list(top), all[kept])
}
