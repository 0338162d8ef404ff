# Random calls become formulas in named draws. ngspice writes out each function and each random
# parameter wherever it is used, and so draws once for each use; the same is done here.

# Functions that call each other can double a statement at each level.
longest_expansion <- 1e6

# Write out the macros and random calls in canonical text.
# `site`: a list of the `definition` and `row`, the `holder` whose name leads the draws' names, the
#   `key` that names a draw where nothing else does, and the `family` of bins that share draws.
# Returns a list of the `text` and its `draws`, each of which is described in the deck's `draws`.
take_draws <- function(text, site) {
  special <- site$definition$special
  if (!any(all_matches(text, name_pattern) %in% special)) {
    return(list(text = text, draws = character()))
  }
  site <- list2env(c(site, list(draws = character(), labels = character(), size = 0)))
  tokens <- spice_tokens(text)
  # In an element or a model, what comes before the first value is nodes and names.
  start <- if (isTRUE(site$whole)) 1 else match(TRUE, tokens %in% c("=", "{"), length(tokens) + 1)
  if (startsWith(text, ".if") || startsWith(text, ".elseif")) start <- 3
  head <- seq_along(tokens) < start
  keys <- c(site$key, tokens)[cummax(seq_along(tokens) * c(tokens[-1] == "=", FALSE)) + 1]
  origin <- list(row = site$row, depth = 0)
  rest <- write_out(tokens[!head], site, origin, keys[!head])
  list(text = paste(c(tokens[head], rest), collapse = ""), draws = site$draws)
}

# The text of some tokens, with their macros and random calls written out.
# `origin`: a list of the `row` they come from, their `depth` among macros, the `macro` that names
#   their draws, and the top-level random parameter, `global`, that they are part of.
# `keys`: for each token, the name being assigned to.
write_out <- function(tokens, site, origin, keys) {
  site$size <- site$size + length(tokens)
  if (origin$depth > deepest_nesting || site$size > longest_expansion) {
    at <- site$definition$deck$statements[site$row, ]
    stop_at(at, "Functions or random parameters are defined by each other without end.")
  }
  keys <- rep_len(keys, length(tokens))
  level <- cumsum(tokens %in% c("(", "{")) - cumsum(tokens %in% c(")", "}"))
  done <- 0
  for (i in which(tokens %in% site$definition$special & c(tokens[-1], "") != "=")) {
    if (i <= done) next
    call <- call_at(tokens, level, i)
    text <- write_out_call(tokens[i], call$arguments, site, origin, keys[i])
    if (!is.null(text)) {
      done <- call$end
      tokens[i:done] <- c(text, character(done - i))
    }
  }
  paste(tokens, collapse = "")
}

# The `arguments` that follow the name at token `i`, each as tokens, and the `end` of the call.
call_at <- function(tokens, level, i) {
  open <- i + 1 + identical(tokens[i + 1], " ")
  end <- if (identical(tokens[open], "(")) open + match(level[open] - 1, level[-seq_len(open)])
  if (!isTRUE(end > 0)) {
    return(list(arguments = NULL, end = i))
  }
  inside <- open + seq_len(end - open - 1)
  comma <- tokens[inside] == "," & level[inside] == level[open]
  inner <- chartr("{}", "()", tokens[inside])
  list(arguments = unname(split(inner[!comma], cumsum(comma)[!comma])), end = end)
}

# The text that stands for one use of a macro or one random call, or `NULL` to leave it to ngspice.
write_out_call <- function(name, arguments, site, origin, key) {
  macro <- find_defined(site$definition, "macros", name)
  if (is.null(macro)) {
    return(write_out_random(site$definition$deck$formulas[[name]], arguments, site, origin, key))
  }
  body <- spice_tokens(chartr("{}", "()", macro$text))
  if (length(arguments) != length(macro$arguments) || has_odd_call(body)) {
    return(NULL)
  }
  if (is.null(macro$arguments) && grepl(random_call_pattern, macro$text, perl = TRUE)) {
    origin$macro <- origin$macro %||% name
    if (macro$depth == 0) origin$global <- origin$global %||% name
    origin$row <- macro$row
  }
  origin$depth <- origin$depth + 1
  given <- match(body, macro$arguments)
  body <- as.list(body)
  body[!is.na(given)] <- lapply(arguments[given[!is.na(given)]], function(x) c("(", x, ")"))
  paste0("(", write_out(unlist(body), site, origin, key), ")")
}

write_out_random <- function(random, arguments, site, origin, key) {
  if (identical(as.double(length(arguments)), random$arity)) {
    values <- lapply(arguments, write_out, site, origin, key)
    if (random$arity == 3) values[[3]] <- per_deviation(values[[3]])
    do.call(sprintf, c(random$formula, values, new_draw(site, origin, key, random$law)))
  }
}

# The factor for a variation that is given at so many deviations.
per_deviation <- function(sigmas) {
  if (isTRUE(spice_number(trimws(sigmas)) > 0)) {
    return(sprintf("/(%s)", sigmas))
  }
  sprintf("*sgn(%1$s)/max(abs(%1$s),1e-30)", sigmas)
}

# Do tokens hold a random call with other arguments than ngspice documents? `limit()` with three is
# PSpice's clamp, and not random there.
has_odd_call <- function(tokens) {
  level <- cumsum(tokens %in% c("(", "{")) - cumsum(tokens %in% c(")", "}"))
  any(vapply(which(tokens %in% setdiff(names(random_formulas), "limit")), function(i) {
    given <- call_at(tokens, level, i)$arguments
    !is.null(given) && length(given) != random_formulas[[tokens[i]]]$arity
  }, NA))
}

# Name a new draw. A device has one bin at a time, so the bins that only it uses share theirs.
new_draw <- function(site, origin, key, law) {
  deck <- site$definition$deck
  label <- paste(c(site$holder, origin$macro %||% key), collapse = ".")
  site$labels <- c(site$labels, label)
  shared <- paste(site$family, label, sum(site$labels == label), law)
  name <- if (!is.null(site$family)) site$definition$prepared[[shared]]
  if (is.null(name)) {
    deck$drawn <- deck$drawn + 1
    name <- sprintf("anatest_%.0f", deck$drawn)
    deck$draws[[name]] <- list(
      label = label, law = law, row = origin$row, global = origin$global %||% NA_character_,
      site = site$row, depth = site$definition$depth, number = deck$drawn
    )
    if (!is.null(site$family)) site$definition$prepared[[shared]] <- name
  }
  site$draws <- c(site$draws, name)
  name
}

# A plain parameter with its draws taken: a list of `text` and `draws`.
prepared_parameter <- function(definition, name) {
  key <- paste0("=", name)
  if (is.null(definition$prepared[[key]])) {
    entry <- definition$parameters[[name]]
    site <- list(definition = definition, row = entry$row, key = name, whole = TRUE)
    taken <- take_draws(entry$text, site)
    if (definition$depth == 0) name_die_draws(definition$deck, taken$draws, name)
    if (taken$text != entry$text) taken$text <- sprintf("{%s}", chartr("{}", "()", taken$text))
    definition$prepared[[key]] <- taken
  }
  definition$prepared[[key]]
}

# The draws of a top-level parameter hold for the whole die, and go by that parameter's name.
name_die_draws <- function(deck, draws, name) {
  for (draw in draws) {
    parts <- c(name, if (length(draws) > 1) deck$draws[[draw]]$label)
    deck$draws[[draw]]$label <- paste(c("die", unique(parts)), collapse = ".")
  }
}

# An element, model or other statement with its draws taken. Beside `text` and `draws` it has its
# `expressions`, and the other `names` in it, any of which ngspice may take for a parameter.
prepared_statement <- function(definition, row, text, holder, family = NULL) {
  key <- as.character(row)
  if (is.null(definition$prepared[[key]])) {
    site <- list(definition = definition, row = row, holder = holder, key = "value")
    taken <- take_draws(with_bare_values(text, definition), c(site, list(family = family)))
    taken$expressions <- unique(all_matches(taken$text, expression_pattern))
    rest <- gsub(expression_pattern, " ", sub("^[^ (]+", "", taken$text), perl = TRUE)
    taken$names <- used_names(rest)
    definition$prepared[[key]] <- taken
  }
  definition$prepared[[key]]
}

# HSPICE takes a parameter's bare name for a value, as in `r1 a 0 rload`. Where that parameter is a
# macro it gets braces, so that its draw is found.
with_bare_values <- function(text, definition) {
  if (!grepl("^[rclviefgh]", text) || !any(element_words(text) %in% definition$special)) {
    return(text)
  }
  skipped <- sprintf("^(?:[^ (),]+[ (),]+){%d}", 1 + length(element_nets(text)))
  names <- setdiff(intersect(names_in(text), definition$special), model_names(definition))
  bare <- sprintf("(?<![^ (,])(%s)(?![^ ),])", paste(c(names, "(*F)"), collapse = "|"))
  gsub(paste0("(?:", skipped, "|[={].*)(*SKIP)(*F)|", bare), "{\\1}", text, perl = TRUE)
}
