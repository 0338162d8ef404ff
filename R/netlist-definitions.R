# The definitions of a netlist: its top level and each `.subckt`, with their parameters, functions,
# models and elements. A library has hundreds, so each is worked out only when an instance needs it.

# Sort a netlist's statements into definitions.
# `set`: top-level parameters whose values come from outside.
# `per_die`: top-level random parameters that are drawn once, or `TRUE` for all.
# Returns the top level. A definition is an environment with its `name`, its `rows` of the
# statements with its `header` and `end`, the `parent` that it is written in, the `subcircuits`
# written in it, and `deck`, which all share.
netlist_definitions <- function(netlist, set = character(), per_die = character()) {
  statements <- netlist$statements[!netlist$statements$control, ]
  deck <- rlang::env(
    netlist = netlist, statements = statements, text = statements$text, definitions = list(),
    set = set, per_die = per_die, dialect = has_dialect(netlist$startup), chain = 0,
    programs = utils::hashtab(), draws = new.env(), drawn = 0, formulas = random_formulas
  )
  define <- function(name, header, parent) {
    rlang::env(
      name = name, header = header, parent = parent, deck = deck, subcircuits = new.env(),
      depth = if (is.null(parent)) 0 else parent$depth + 1
    )
  }
  opens <- starts_with_word(deck$text, "\\.subckt|\\.macro")
  marks <- which(opens | starts_with_word(deck$text, "\\.ends|\\.eom"))
  top <- current <- define("", NULL, NULL)
  ends <- c(marks, length(opens) + 1)
  top$rows <- seq_len(ends[1] - 1)
  for (i in seq_along(marks)) {
    row <- marks[i]
    if (opens[row]) {
      name <- c(leading_words(canonical_text(deck$text[row])), "?")[2]
      inner <- define(name, row, current)
      # Of two subcircuits with one name, ngspice keeps the first.
      current$subcircuits[[name]] <- current$subcircuits[[name]] %||% inner
      current <- deck$definitions[[length(deck$definitions) + 1]] <- inner
    } else {
      current$end <- row
      current <- current$parent %||% stop_at(statements[row, ], "This .ends closes no .subckt.")
    }
    current$rows <- c(current$rows, row + seq_len(ends[i + 1] - row - 1))
  }
  if (current$depth > 0) stop_at(statements[current$header, ], "This .subckt has no .ends.")
  open_definition(top)
}

# Work out a definition. It gains
# - `body`: a data frame of `row`, canonical `text` and `word`, the first, for its elements and
#   other statements, and `models`: one of `row`, `name` and `family`, the name less a bin's number;
# - `parameters`: its plain parameters by name, each a list of `name`, `text` and `row`;
# - `macros`: likewise, for all that ngspice writes out at each use. Functions have `arguments`.
open_definition <- function(definition) {
  if (!is.null(definition$body)) {
    return(definition)
  }
  deck <- definition$deck
  rows <- definition$rows
  is_model <- starts_with_word(deck$text[rows], "\\.model")
  names <- tolower(match_groups(deck$text[rows[is_model]], "^\\S+\\s+([^\\s(]+)")[, 1])
  definition$models <- data.frame(
    row = rows[is_model], name = names, family = sub("\\.\\d+$", "", names)
  )
  rows <- c(definition$header, rows[!is_model])
  text <- canonical_text(deck$text[rows])
  defines <- starts_with_word(text, "\\.para\\w*|\\.func\\w*") | rows %in% definition$header
  entries <- unlist(Map(defined_names, text[defines], rows[defines]), FALSE, FALSE)
  sort_parameters(definition, entries)
  body <- data.frame(row = rows, text = text, word = sub("[ (].*", "", text))
  definition$body <- body[!defines, ]
  definition$branches <- ".if" %in% body$word
  definition$prepared <- new.env()
  definition
}

# What a `.param`, `.func` or `.subckt` defines: a list of `name`, `text`, `row` and `arguments`.
defined_names <- function(text, row) {
  text <- sub("^\\.func\\w* ([^()]*\\([^()]*\\))[ =]?", ".param \\1=", text, perl = TRUE)
  values <- assignments(text)
  # The only value on a line may have spaces.
  if (length(values) == 1 && startsWith(text, ".para")) values[] <- sub("^[^=]*=", "", text)
  Map(function(name, text) {
    arguments <- if (endsWith(name, ")")) spice_arguments(name)
    list(name = sub(" ?\\(.*", "", name), text = text, row = row, arguments = arguments)
  }, names(values), values)
}

# A `.param` or `.subckt` statement with other `values` for those of its parameters that they name.
with_parameters <- function(text, values) {
  canonical <- canonical_text(text)
  entries <- defined_names(canonical, 0)
  given <- names(entries) %in% names(values)
  if (!any(given)) {
    return(text)
  }
  values <- ifelse(given, values[names(entries)], field_of(entries, "text", ""))
  pairs <- paste0(names(entries), "=", values)
  if (startsWith(canonical, ".para")) {
    return(paste(".param", pairs, collapse = "\n"))
  }
  paste(c(leading_words(canonical), "params:", pairs), collapse = " ")
}

# The names in the brackets of "f(a, b)".
spice_arguments <- function(text) {
  all_matches(sub("^[^(]*", "", text), "[^(), ]+")
}

# Part a definition's parameters from its macros. The last of a name counts, but ngspice turns a
# parameter that holds a random call into a function, and that hides any plain one. It does the
# same with one that holds `temper`, or uses such a one.
sort_parameters <- function(definition, entries) {
  deck <- definition$deck
  names <- vapply(entries, `[[`, "", "name")
  text <- vapply(entries, `[[`, "", "text")
  entries <- stats::setNames(as.list(entries), names)
  is_function <- !vapply(entries, function(entry) is.null(entry$arguments), NA)
  random <- grepl(random_call_pattern, text, perl = TRUE) & !is_function
  heated <- logical(length(text))
  sources <- c("temper", definition$parent$heated)
  while (length(sources) > 0) {
    pattern <- sprintf("\\b(%s)\\b", paste(grep("^\\w+$", sources, value = TRUE), collapse = "|"))
    fresh <- !heated & grepl(pattern, text, perl = TRUE)
    heated <- heated | fresh
    sources <- grep("^\\w+$", names[fresh], value = TRUE)
  }
  definition$heated <- c(definition$parent$heated, names[heated])
  macro <- random | is_function | heated
  if (definition$depth == 0) {
    definition$random <- unique(names[random])
    once <- random & (isTRUE(deck$per_die) | names %in% deck$per_die)
    macro <- macro & !once & !names %in% deck$set
    hidden <- names %in% names[once] & !once
  } else {
    hidden <- FALSE
  }
  last <- function(keep) entries[keep][!duplicated(names[keep], fromLast = TRUE)]
  plain <- last(!macro & !hidden & !names %in% names[macro])
  definition$order <- names(plain)
  definition$parameters <- list2env(plain)
  definition$macros <- list2env(lapply(last(macro), c, list(depth = definition$depth)))
  definition$special <- c(names(random_formulas), names[macro], definition$parent$special)
}

# Look a name up in a definition's `subcircuits` or `macros`, then in those it is written in.
find_defined <- function(definition, field, name) {
  while (!is.null(definition) && is.null(definition[[field]][[name]])) {
    definition <- definition$parent
  }
  definition[[field]][[name]]
}

# The definition that a canonical `x` line calls, or `NULL` for any other statement.
called_definition <- function(definition, text) {
  if (startsWith(text, "x")) {
    find_defined(definition, "subcircuits", utils::tail(leading_words(text), 1))
  }
}

# The names by which a definition's elements may call a model.
model_names <- function(definition) {
  if (!is.null(definition)) {
    c(definition$models$name, definition$models$family, model_names(definition$parent))
  }
}
