# The netlist written out again in one piece, with a place `{{name}}` for each variable and without
# what no instance uses. A device's subcircuit takes its draws as parameters, so like devices still
# share one definition. A subcircuit that holds such devices is copied for each instance.

# ngspice sorts a subcircuit's parameters in quadratic time, so one with more draws is copied too.
most_draw_parameters <- 50

# Take over a netlist's random calls.
# `netlist`: from `read_netlist()`. `set`, `per_die`: see `netlist_definitions()`.
# Returns a list of
# - `lines`: the circuit, without title or commands. Each parameter in `set` has a place too;
# - `variables`: a data frame of `name`, `law`, `file`, `line` and `global`, the top-level random
#   parameter that it is a draw of;
# - `left`: the statements that still draw for themselves;
# - `copies`: for each subcircuit that was written, by its name, the name of the original;
# - `blocks`: see `top_blocks()`;
# - `switches`: top-level parameters that are zero, and are named like a switch of variation.
rewrite_netlist <- function(netlist, set = character(), per_die = character()) {
  scope <- top_scope(netlist, set, per_die)
  top <- scope$definition
  deck <- top$deck
  sweep_multipliers(top, leaves = FALSE)
  whole <- follow_instance(scope)
  out <- rlang::env(
    names = character(whole$variables), draws = character(whole$variables), count = 0,
    taken = new.env(), left = numeric(), copies = new.env(), cards = character(),
    shared = utils::hashtab(), users = count_card_users(whole, utils::hashtab())
  )
  lines <- write_instance(whole, NULL, list(), out)$lines
  # ngspice drops the models that it takes for unused, at times wrongly, unless there is an `.if`.
  branches <- function(text) any(matches_text(text, "^\\.if\\b"))
  if (branches(deck$text) && !branches(lines)) lines <- c(lines, ".if (1)", ".endif")
  switches <- Filter(function(name) identical(scope$known[[name]]$value, 0), top$order)
  list(
    lines = lines, left = deck$statements[sort(unique(out$left)), ],
    copies = unlist(as.list(out$copies, sorted = TRUE)), variables = variable_table(out, deck),
    blocks = top_blocks(scope, whole),
    switches = grep("mc|mm|stat|mis|monte|switch", switches, value = TRUE)
  )
}

# The top level's scope, in a deck that knows what the netlist's commands may change.
top_scope <- function(netlist, set = character(), per_die = character()) {
  top <- netlist_definitions(netlist, set, per_die)
  deck <- top$deck
  commands <- tolower(netlist$statements$text[netlist$statements$control])
  deck$command_words <- unlist(strsplit(commands, "[^\\w.]+", perl = TRUE))
  deck$altered <- match_groups(commands, "^alterparam\\s+(?:\\w+\\s+)?(\\w+)\\s*=")[, 1]
  # A parameter that is altered by way of a variable may be any that the commands name.
  if (any(grepl("^alterparam[^=]*\\$", commands))) deck$altered <- deck$command_words
  deck$scale <- size_scale(netlist)
  new_scope(top)
}

# The `variables` of `rewrite_netlist()`, from those that `add_variables()` has entered in `out`.
variable_table <- function(out, deck) {
  draws <- mget(out$draws, deck$draws)
  at <- deck$statements[field_of(draws, "row", 0), ]
  data.frame(
    name = out$names, law = field_of(draws, "law", ""), file = at$file, line = at$line,
    global = field_of(draws, "global", "")
  )
}

# Write one instance.
# `instance`: from `follow_instance()`. `path`: the names of the instances down to it.
# `shelves`: for each definition around it, where the subcircuits written in that one are gathered.
# Returns a list: the `lines` of its definition, and the `settings` that its `x` line must add.
write_instance <- function(instance, path, shelves, out) {
  definition <- instance$definition
  places <- sprintf("{{%s}}", add_variables(instance, path, out))
  in_place <- any(
    definition$depth == 0, length(places) > most_draw_parameters,
    instance$variables > length(places)
  )
  settings <- if (!in_place) paste0(instance$draws, "=", places, recycle0 = TRUE)
  if (!is.null(instance$written)) {
    return(list(lines = instance$written, settings = settings))
  }
  shelf <- rlang::env(names = utils::hashtab(), counts = new.env(), lines = list())
  shelves <- c(shelves[seq_len(definition$depth)], shelf)
  lines <- with_shared_card(instance, out)
  for (i in which(lengths(instance$children) > 0)) {
    lines[i] <- write_call(lines[i], instance$children[[i]], path, shelves, out)
  }
  inner <- c(if (definition$depth == 0) out$cards, unlist(shelf$lines, use.names = FALSE))
  parameters <- written_parameters(definition, c(lines, inner), out)
  out$left <- c(out$left, instance$rows[draws_for_itself(lines, definition$deck$dialect)])
  lines <- c(parameters, Filter(nzchar, lines[order(instance$rows)]))
  if (definition$depth > 0) {
    formals <- if (!in_place) paste0(instance$draws, "=0", recycle0 = TRUE)
    nodes <- leading_words(canonical_text(definition$deck$text[definition$header]))[-(1:2)]
    lines <- c(paste(c(nodes, formals), collapse = " "), lines)
  }
  values <- if (in_place) sprintf("(%s)", places) else instance$draws
  lines <- fill_draws(lines, stats::setNames(values, instance$draws))
  lines <- append(lines, inner, after = length(parameters) + (definition$depth > 0))
  if (!in_place && definition$depth == 1) instance$written <- lines
  list(lines = lines, settings = settings)
}

# Write the instance that an `x` line makes, and return that line as it must now be.
write_call <- function(line, child, path, shelves, out) {
  called <- child$definition
  written <- write_instance(child, c(path, sub(" .*", "", line)), shelves, out)
  shelf <- shelves[[called$depth]]
  key <- c(called$name, written$lines)
  name <- shelf$names[[key]]
  if (is.null(name)) {
    count <- shelf$counts[[called$name]] <- (shelf$counts[[called$name]] %||% 0) + 1
    name <- if (count == 1) called$name else sprintf("%s_copy_%.0f", called$name, count)
    shelf$names[[key]] <- name
    header <- paste(".subckt", name, written$lines[1])
    shelf$lines[[length(shelf$lines) + 1]] <- c(header, written$lines[-1], ".ends")
    out$copies[[name]] <- called$name
  }
  paste(c(with_last_word(line, name), written$settings), collapse = " ")
}

# Enter an instance's draws as variables, and return their names.
add_variables <- function(instance, path, out) {
  if (length(instance$draws) == 0) {
    return(character())
  }
  labels <- field_of(mget(instance$draws, instance$definition$deck$draws), "label", "")
  names <- paste0(paste0(path, ".", collapse = "", recycle0 = TRUE), labels)
  names <- sub("^(?=[\\d.])", "model_", plain_names(names), perl = TRUE)
  for (i in seq_along(names)) {
    count <- out$taken[[names[i]]] <- (out$taken[[names[i]]] %||% 0) + 1
    if (count > 1) names[i] <- sprintf("%s.%.0f", names[i], count)
  }
  at <- out$count + seq_along(names)
  out$count <- out$count + length(names)
  out$names[at] <- names
  out$draws[at] <- instance$draws
  names
}

# Names such as "x<1>.mis" in the letters that a place in a template may hold.
plain_names <- function(names) {
  gsub("[^\\w.]", "_", gsub("[]>]", "", names), perl = TRUE)
}

# The `.param` and `.func` lines of a definition whose other `lines` are written. A subcircuit keeps
# all its plain parameters, since a caller may set them; the rest stay only if something names them.
written_parameters <- function(definition, lines, out) {
  deck <- definition$deck
  plain <- definition$order
  # A macro is used only in a value, and a node may share its name.
  named <- function(lines) {
    macros <- names(definition$macros)
    in_values <- if (length(macros) > 0) used_names(sub("^[^={]*=?", "", lines, perl = TRUE))
    c(if (definition$depth == 0) setdiff(used_names(lines), macros), intersect(in_values, macros))
  }
  names <- if (definition$depth > 0) plain else intersect(c(deck$set, deck$command_words), plain)
  names <- c(names, grep("^\\w+$", plain, value = TRUE, invert = TRUE), named(unique(lines)))
  defined <- c(plain, sort(names(definition$macros), method = "radix"))
  text <- character()
  while (length(names <- setdiff(intersect(names, defined), names(text))) > 0) {
    text[names] <- vapply(names, parameter_line, "", definition = definition)
    names <- named(text[names])
  }
  text <- text[intersect(defined, names(text))]
  for (name in names(text)[draws_for_itself(text, deck$dialect)]) {
    out$left <- c(out$left, (definition$macros[[name]] %||% definition$parameters[[name]])$row)
  }
  unname(text)
}

parameter_line <- function(definition, name) {
  macro <- definition$macros[[name]]
  if (!is.null(macro$arguments)) {
    return(sprintf(".func %s(%s) %s", name, paste(macro$arguments, collapse = ","), macro$text))
  }
  is_set <- definition$depth == 0 && name %in% definition$deck$set
  value <- if (is_set) sprintf("{{%s}}", name) else macro$text
  sprintf(".param %s=%s", name, value %||% prepared_parameter(definition, name)$text)
}

# Put `values`, named by draws, in the place of those draws, and zero in the place of all others.
fill_draws <- function(lines, values) {
  at <- grep("anatest_", lines, fixed = TRUE)
  found <- gregexpr("(?<!\\w)anatest_\\d+(?![\\d=])", lines[at], perl = TRUE)
  draws <- regmatches(lines[at], found)
  filled <- unname(values[match(unlist(draws), names(values))])
  filled[is.na(filled)] <- "0"
  line <- factor(rep(seq_along(at), lengths(draws)), seq_along(at))
  regmatches(lines[at], found) <- split(filled, line)
  lines
}

# Which canonical statements hold a random call or a source of random values?
# `dialect`: is the netlist read as PSpice's or LTspice's, whose `limit(x, low, high)` is a clamp?
draws_for_itself <- function(text, dialect = FALSE) {
  if (dialect) text <- gsub(call_pattern("limit", 3), "clamp", text, perl = TRUE)
  grepl(paste0(random_call_pattern, "|\\str(noise|random)\\b"), text, perl = TRUE)
}
