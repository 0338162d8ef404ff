# Which draws can affect the circuit. Each instance of a subcircuit is followed from its elements
# and the models that they use back through the parameters. Like instances are followed once.

# The most variables, and instances of subcircuits, that a netlist may have. ngspice takes minutes
# to load one of that size.
most_variables <- 50000
most_instances <- 500000

# The parameters as one instance sees them: its own, then those of the instances that it is in.
# `given`: named character vector: the expressions on its `x` line.
new_scope <- function(definition, caller = NULL, given = character()) {
  rlang::env(
    definition = open_definition(definition), caller = caller, given = given, known = new.env(),
    like = utils::hashtab(), depth = if (is.null(caller)) 0 else caller$depth + 1
  )
}

# The scope of the instance that the `x` line at `row` makes. The last value of a name counts.
inner_scope <- function(scope, called, given, row) {
  if (scope$depth > deepest_nesting) {
    stop_at(called$deck$statements[row, ], "The subcircuit {.val {called$name}} contains itself.")
  }
  new_scope(called, scope, given[!duplicated(names(given), fromLast = TRUE)])
}

# The scope, from this one outwards, that defines a parameter; or `NULL`.
defining_scope <- function(scope, name) {
  while (!is.null(scope) && is.null(scope$definition$parameters[[name]])) scope <- scope$caller
  scope
}

scope_value <- function(scope, name) {
  scope <- defining_scope(scope, name)
  if (is.null(scope)) NA_real_ else parameter_result(scope, name)$value
}

evaluate_in <- function(scope, text) {
  evaluate_text(text, function(name) scope_value(scope, name), scope$definition$deck$programs)
}

# One of a scope's own parameters: its `value`, the names that it `uses` as this scope sees them,
# and those that it `needs` as the caller does.
parameter_result <- function(scope, name) {
  if (!is.null(scope$known[[name]])) {
    return(scope$known[[name]])
  }
  deck <- scope$definition$deck
  is_given <- name %in% names(scope$given)
  text <- if (is_given) scope$given[[name]] else prepared_parameter(scope$definition, name)$text
  # This stands if the definition is circular or too long a chain.
  result <- list(value = NA_real_, uses = names_in(text))
  scope$known[[name]] <- result
  if (scope$depth == 0 && name %in% deck$set) {
    result$uses <- NULL
  } else if (deck$chain < deepest_nesting) {
    deck$chain <- deck$chain + 1
    lookup <- function(other) given_value(scope, other, other == name, is_given)
    result <- evaluate_text(text, lookup, deck$programs)
    deck$chain <- deck$chain - 1
  }
  if (name %in% deck$altered) result$value <- NA_real_
  result$needs <- if (is_given) result$uses else intersect(result$uses, name)
  scope$known[[name]] <- result
}

# The value of a name within a parameter's definition. ngspice evaluates an `x` line one parameter
# after another inside the new instance, so there a name may be the caller's or the instance's own.
given_value <- function(scope, name, is_itself, is_given) {
  if (is_itself) {
    return(scope_value(scope$caller, name))
  }
  own <- scope_value(scope, name)
  ambiguous <- is_given && !is.null(defining_scope(scope$caller, name))
  if (ambiguous && !identical(own, scope_value(scope$caller, name))) NA_real_ else own
}

# Follow one instance, or the top level. Returns an environment with
# - its `definition`, the `rows` and `lines` of the statements that it keeps, and for each of them
#   the like result of the instance that it makes, or `NULL`, as `children`;
# - the `draws` of its own that matter, and how many `variables` and `instances` it holds in all;
# - the parameters that it `needs` of its caller, and the `models` of outer definitions, by row;
# - perhaps a `card` from `shareable_card()`.
follow_instance <- function(scope) {
  definition <- scope$definition
  body <- definition$body[open_branches(scope), ]
  if (nrow(body) > long_body) check_long_body(scope, body)
  several <- definition$depth == 0 || sum(!startsWith(definition$body$word, ".")) > 1
  result <- rlang::env(definition = definition, variables = 0, instances = 1)
  found <- lapply(seq_len(nrow(body)), function(i) {
    holder <- if (several) sub("^\\.", "", body$word[i])
    statement <- prepared_statement(definition, body$row[i], body$text[i], holder)
    follow_statement(scope, statement, body$row[i], result)
  })
  models <- unique(c(unlist(lapply(found, `[[`, "models")), models_in_commands(definition)))
  own <- definition$models[definition$models$row %in% models, ]
  found <- c(found, lapply(seq_len(nrow(own)), function(i) {
    statement <- prepared_model(definition, own[i, ])
    list(text = statement$text, uses = statement_uses(scope, statement))
  }))
  result$rows <- c(body$row, own$row)
  result$lines <- vapply(found, `[[`, "", "text")
  result$children <- lapply(found, `[[`, "child")
  result$models <- setdiff(models, own$row)
  odd <- grep("^\\w+$", definition$order, value = TRUE, invert = TRUE)
  trace_uses(scope, c(unlist(lapply(found, `[[`, "uses")), odd), result)
  result$card <- shareable_card(scope, result)
  count_within(result, length(result$draws), 0, c(definition$header, result$rows)[1])
  result
}

# What one statement depends on: a list of its `text`, `uses`, `models` and perhaps a `child`.
follow_statement <- function(scope, statement, row, result) {
  text <- statement$text
  called <- called_definition(scope$definition, text)
  if (is.null(called)) {
    models <- if (!startsWith(text, ".")) element_models(scope, text)
    return(list(text = text, uses = statement_uses(scope, statement), models = models))
  }
  given <- assignments(text)
  key <- c(called$name, names(given), given)
  child <- scope$like[[key]]
  if (is.null(child)) {
    child <- scope$like[[key]] <- follow_instance(inner_scope(scope, called, given, row))
  }
  count_within(result, child$variables, child$instances, row)
  multiplier <- if ("m" %in% names(given)) evaluate_in(scope, given[["m"]])$uses
  list(text = text, uses = c(child$needs, multiplier), models = child$models, child = child)
}

statement_uses <- function(scope, statement) {
  uses <- lapply(statement$expressions, function(text) evaluate_in(scope, text)$uses)
  c(statement$names, unlist(uses))
}

# Go from names back through a scope's parameters, and record the `draws` and `needs` in `result`.
trace_uses <- function(scope, names, result) {
  definition <- scope$definition
  seen <- needs <- character()
  while (length(names <- setdiff(names, seen)) > 0) {
    seen <- c(seen, names)
    is_own <- rlang::env_has(definition$parameters, names)
    needs <- c(needs, names[!is_own])
    results <- lapply(names[is_own], parameter_result, scope = scope)
    needs <- c(needs, unlist(lapply(results, `[[`, "needs")))
    names <- c(unlist(lapply(results, `[[`, "uses")), macro_uses(definition, names[!is_own]))
  }
  needs <- unique(needs)
  draws <- mget(needs[rlang::env_has(definition$deck$draws, needs)], definition$deck$draws)
  draws <- draws[field_of(draws, "site", 0) %in% c(definition$header, definition$rows)]
  ranked <- order(field_of(draws, "site", 0), field_of(draws, "number", 0))
  result$draws <- as.character(names(draws))[ranked]
  result$needs <- setdiff(needs, result$draws)
}

# The names in those macros that were left to ngspice.
macro_uses <- function(definition, names) {
  macros <- lapply(intersect(names, definition$special), find_defined, definition = definition,
                   field = "macros")
  names_in(unlist(lapply(macros, `[[`, "text")))
}

# One field of each of a list of records.
field_of <- function(records, name, type) {
  vapply(records, `[[`, type, name, USE.NAMES = FALSE)
}

# Add to what an instance holds, and refuse too much.
count_within <- function(result, variables, instances, row) {
  result$variables <- result$variables + variables
  result$instances <- result$instances + instances
  if (result$variables > most_variables || result$instances > most_instances) {
    stop_at(result$definition$deck$statements[row, ], c(
      "The netlist has over {format_count(most_variables)} random variables or
       {format_count(most_instances)} instances of subcircuits, which is the limit.",
      i = "Simulate one block at a time, or switch mismatch off where it cannot matter."
    ))
  }
}

# A flat netlist would take a minute to reach the limit statement by statement. So its own random
# calls are counted first, with those of the `x` lines that come many times but for their nodes.
long_body <- 1000

check_long_body <- function(scope, body) {
  direct <- grepl(random_call_pattern, body$text, perl = TRUE)
  total <- rlang::env(definition = scope$definition, variables = 0, instances = 0)
  count_within(total, sum(direct), 0, body$row[match(TRUE, direct)])
  calls <- which(startsWith(body$text, "x") & !direct)
  groups <- split(calls, without_nets(body$text[calls]))
  for (rows in groups[lengths(groups) > long_body / 10]) {
    first <- body[rows[1], ]
    statement <- prepared_statement(scope$definition, first$row, first$text, first$word)
    child <- follow_statement(scope, statement, first$row, total)$child
    count_within(total, (length(rows) - 1) * (child$variables %||% 0), 0, first$row)
  }
}

# Which statements of a definition's body may be in force? `.if` and its kin themselves always are.
open_branches <- function(scope) {
  body <- scope$definition$body
  open <- rep(TRUE, nrow(body))
  marks <- which(body$word %in% c(".if", ".elseif", ".else", ".endif"))
  # For each `.if` that is open, innermost first: may this branch be taken, and was one for certain?
  possible <- settled <- logical()
  for (k in seq_along(marks)) {
    i <- marks[k]
    if (body$word[i] == ".if") {
      possible <- c(TRUE, possible)
      settled <- c(FALSE, settled)
    }
    if (length(possible) == 0) {
      stop_at(scope$definition$deck$statements[body$row[i], ], "This {body$word[i]} has no .if.")
    }
    if (body$word[i] == ".endif") {
      possible <- possible[-1]
      settled <- settled[-1]
    } else {
      text <- prepared_statement(scope$definition, body$row[i], body$text[i], "if")$text
      holds <- body$word[i] == ".else" || evaluate_in(scope, sub("^\\.\\w+", "", text))$value != 0
      possible[1] <- !settled[1] && !isFALSE(holds)
      settled[1] <- settled[1] || isTRUE(holds)
    }
    open[i + seq_len(c(marks, nrow(body) + 1)[k + 1] - i - 1)] <- all(possible)
  }
  open
}
