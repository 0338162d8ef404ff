# Changing one instance of a device. The subcircuits on the way down to it are copied, so that no
# other instance changes, and the variables keep their names, since those follow the instances.

# A netlist in which other statements stand for one device.
# `path`: as in `netlist_devices()`. `lines`: the statements, with the nets named as they are in the
#   device's own; `with_nets()` rewires that one.
edit_device <- function(netlist, path, lines) {
  statements <- netlist$statements
  circuit <- which(!statements$control)
  steps <- path_steps(netlist, tolower(path))
  # For each statement, those that stand in its place. A copy follows the `.ends` of its original.
  text <- as.list(statements$text)
  for (k in rev(seq_along(steps)[-1])) {
    original <- steps[[k]]$definition
    name <- sprintf("%s_edit_%d", original$name, nrow(statements))
    span <- circuit[original$header:original$end]
    copy <- replace(text, circuit[steps[[k]]$row], list(lines))[span]
    copy[[1]] <- sub("^(\\S+\\s+)[^\\s(]+", paste0("\\1", name), copy[[1]], perl = TRUE)
    copy[[length(copy)]] <- ".ends"
    text[[max(span)]] <- c(text[[max(span)]], unlist(copy))
    copies <- stats::setNames(rep(original$name, 2), c(original$name, name))
    text[statements$control] <- lapply(text[statements$control], for_copies, copies)
    lines <- with_last_word(steps[[k - 1]]$text, name)
  }
  text[[circuit[steps[[1]]$row]]] <- lines
  edited <- statements[rep(seq_along(text), lengths(text)), ]
  edited$edited <- (edited$edited %||% FALSE) | edited$text != unlist(text)
  edited$text <- unlist(text)
  netlist[c("statements", "memo")] <- list(edited, utils::hashtab())
  netlist
}

# The statements on the way down to a device, outermost first. Each is a list of its `row`, its
# canonical `text`, and the `definition` that it stands in.
path_steps <- function(netlist, path) {
  scope <- netlist_memo(netlist, "scope", top_scope(netlist))
  steps <- list()
  rest <- path
  repeat {
    definition <- scope$definition
    body <- definition$body[open_branches(scope), ]
    found <- body[body$word == rest | startsWith(rest, paste0(body$word, ".")), ]
    called <- if (nrow(found) == 1 && found$word != rest) called_definition(definition, found$text)
    if (nrow(found) != 1 || is.null(called) && found$word != rest) {
      stop_anatest("netlist", c(
        "{.file {netlist$path}} has no single device {.val {path}}.",
        suggest_nearest(path, netlist_devices(netlist)$path)
      ))
    }
    steps <- c(steps, list(list(row = found$row, text = found$text, definition = definition)))
    if (is.null(called)) {
      return(steps)
    }
    scope <- inner_scope(scope, called, assignments(found$text), found$row)
    rest <- substring(rest, nchar(found$word) + 2)
  }
}

# The nets of a row of `netlist_devices()` as its own statement names them.
local_nets <- function(device) {
  element_words(device$text)[1 + seq_along(device$nets[[1]])]
}

# The statement of a row of `netlist_devices()` with other `nets`, named by terminals.
with_nets <- function(device, nets) {
  text <- device$text
  words <- gregexpr("[^ (),]+", text)
  at <- 1 + match(names(nets), device$terminals[[1]])
  regmatches(text, words) <- list(replace(regmatches(text, words)[[1]], at, nets))
  text
}
