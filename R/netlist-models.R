# The model cards that an element uses. A transistor names a family, such as `nch`, and ngspice
# picks among its bins `nch.1`, `nch.2`, ... by length and width.

# The rows of the cards that an element may use.
element_models <- function(scope, text) {
  words <- strsplit(text, "[ ()]+")[[1]][-1]
  definition <- scope$definition
  rows <- numeric()
  while (!is.null(definition)) {
    models <- definition$models
    words <- c(words, base_models(definition, words))
    exact <- models$name %in% words
    binned <- models$family %in% words & !exact
    if (any(binned) && startsWith(text, "m")) {
      binned[binned] <- fitting_bins(scope, text, bin_edges(definition)[binned, , drop = FALSE])
    }
    rows <- c(rows, models$row[exact | binned])
    # A card hides outer ones of its name, unless it may be switched off.
    if (!definition$branches) words <- setdiff(words, c(models$name, models$family))
    definition <- definition$parent
  }
  rows
}

# The names of the cards that some of a definition's cards are derived from by PSpice's `ako:`.
base_models <- function(definition, names) {
  found <- character()
  while (definition$deck$dialect && length(names) > 0) {
    text <- tolower(definition$deck$text[definition$models$row[definition$models$name %in% names]])
    names <- setdiff(match_groups(text, "\\sako:\\s*([^\\s(]+)")[, 1], c(found, NA))
    found <- c(found, names)
  }
  found
}

# A matrix with the `lmin`, `lmax`, `wmin` and `wmax` of each of a definition's cards.
bin_edges <- function(definition) {
  if (is.null(definition$edges)) {
    text <- definition$deck$text[definition$models$row]
    edges <- rlang::set_names(c("lmin", "lmax", "wmin", "wmax"))
    definition$edges <- do.call(cbind, lapply(edges, function(edge) {
      pattern <- sprintf("(?i)[\\s(]%s\\s*=\\s*([^\\s)]+)", edge)
      spice_number(tolower(match_groups(text, pattern)[, 1]))
    }))
  }
  definition$edges
}

# Which bins may a transistor fall in? All that are in doubt count. Whether the width is that of a
# finger depends on settings, so both do.
fitting_bins <- function(scope, text, edges) {
  given <- assignments(text)
  size <- function(name, default = NA) {
    if (name %in% names(given)) evaluate_in(scope, given[[name]])$value else default
  }
  scale <- scope$definition$deck$scale
  inside <- function(x, low, high) {
    beyond <- pmax(edges[, low] - x * scale, x * scale - edges[, high])
    is.na(beyond) | beyond <= bin_tolerance
  }
  width <- size("w")
  fits <- inside(size("l"), "lmin", "lmax") &
    (inside(width, "wmin", "wmax") | inside(width / size("nf", 1), "wmin", "wmax"))
  fits | !any(fits)
}

# What `.option scale` multiplies sizes by; `NA` if that is in doubt, or if commands change sizes.
size_scale <- function(netlist) {
  text <- c(netlist$statements$text, netlist$startup$commands)
  settings <- text[starts_with_word(text, "\\.?opt\\w*|set\\w*")]
  scales <- match_groups(tolower(settings), "\\sscale\\s*=\\s*(\\S+)")[, 1]
  scales <- unique(spice_number(scales[!is.na(scales)]))
  resized <- starts_with_word(text, "alter") & matches_text(text, "\\b(w|l|nf)\\b|\\$")
  if (length(scales) > 1 || any(resized)) NA_real_ else c(scales, 1)[1]
}

# The rows of the top-level cards that the control block names, as `altermod` does.
models_in_commands <- function(definition) {
  models <- definition$models
  if (definition$depth == 0) models$row[models$name %in% definition$deck$command_words]
}

# A card, given as a row of a definition's `models`, with its draws taken.
prepared_model <- function(definition, model) {
  known <- definition$prepared[[as.character(model$row)]]
  if (!is.null(known)) {
    return(known)
  }
  uses <- function(words) any(c(model$family, model$name) %in% words)
  alone <- definition$depth > 0 && length(definition$subcircuits) == 0 &&
    sum(vapply(strsplit(definition$body$text, "[ ()]+"), uses, NA)) == 1
  prepared_statement(
    definition, model$row, canonical_text(definition$deck$text[model$row]),
    holder = if (!alone) model$name, family = if (alone) model$family
  )
}

# ngspice parses a card inside a subcircuit again for each instance, and searches all those copies
# for each transistor. So a card that is the same for many is written once, at the top level.
fewest_sharing_instances <- 3

# The card of an instance that holds one transistor, as it would read at the top level, or `NULL`.
# It must be the only bin that fits, and depend on nothing random or unknown below the top level.
# `result`: from `follow_instance()`. Returns a list of its `family`, and its `text` from the
# bin's number on.
shareable_card <- function(scope, result) {
  definition <- scope$definition
  at <- which(result$rows %in% definition$models$row)
  plain <- identical(substr(result$lines, 1, 1), c("m", ".")) && length(at) == 1
  named <- c("altermod", "showmod") %in% definition$deck$command_words
  if (!all(plain, definition$depth > 0, !named)) {
    return(NULL)
  }
  family <- definition$models$family[definition$models$row == result$rows[at]]
  text <- sub(".model ", "", result$lines[at], fixed = TRUE)
  text <- substring(text, nchar(family) + 1, nchar(text))
  statement <- definition$prepared[[as.character(result$rows[at])]]
  names <- c(statement$names, names_in(statement$expressions))
  owners <- lapply(names, defining_scope, scope = scope)
  inner <- unique(names[vapply(owners, function(owner) isTRUE(owner$depth > 0), NA)])
  values <- vapply(inner, scope_value, 0, scope = scope)
  used <- identical(utils::tail(leading_words(result$lines[1]), 1), family)
  if (any(is.na(values), statement$draws %in% result$draws, draws_for_itself(text), !used)) {
    return(NULL)
  }
  for (name in inner) {
    use <- sprintf("(?<![\\w.])%s(?![\\w.]|=[^=])", name)
    text <- gsub(use, sprintf("(%.17g)", values[[name]]), text, perl = TRUE)
  }
  list(family = family, text = fill_draws(text, character()))
}

# Count, in the hash table `users`, the instances at or below one that could share each card.
count_card_users <- function(instance, users) {
  key <- instance$card[c("family", "text")]
  if (!is.null(key)) users[[key]] <- (users[[key]] %||% 0) + 1
  for (child in instance$children[lengths(instance$children) > 0]) count_card_users(child, users)
  users
}

# An instance's lines, less its card if that is written at the top level.
with_shared_card <- function(instance, out) {
  card <- instance$card
  key <- card[c("family", "text")]
  if (is.null(card) || out$users[[key]] < fewest_sharing_instances) {
    return(instance$lines)
  }
  if (is.null(out$shared[[key]])) {
    out$shared[[key]] <- sprintf("%s_%d_shared", card$family, length(out$cards) + 1)
    out$cards <- c(out$cards, paste0(".model ", out$shared[[key]], card$text))
  }
  c(with_last_word(instance$lines[1], out$shared[[key]]), "")
}
