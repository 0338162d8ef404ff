# The table of a circuit's devices. A foundry's device is a subcircuit around a transistor and its
# parasitics, and counts as one.

# List the devices of a netlist, in its order. Both branches of an `.if` that is random are listed.
# `kinds`: character vector named by subcircuits or models: the kind of each, where it is not
#   recognised. "block" makes a subcircuit's elements devices of their own.
# Returns a data frame with a row for each device:
# - `path`, such as "xamp.xm1"; its `kind`, from `element_rules`; and its `model` or subcircuit;
# - `terminals`, a list of their names, and `nets`, of the nets on them as ngspice names those;
# - `multiplier`: how many stand in parallel, by its own `m=` and those that ngspice hands down;
# - `values`: a list of its named values, such as `w` and `l`, which are `NA` where they are random;
# - the canonical `text` of its statement, with that statement's `file` and `line`.
netlist_devices <- function(netlist, kinds = character()) {
  netlist_memo(netlist, list("devices", kinds), {
    scope <- top_scope(netlist)
    sweep_multipliers(scope$definition, leaves = TRUE)
    devices <- scope_devices(scope, stats::setNames(kinds, tolower(names(kinds))))
    at <- netlist$statements[!netlist$statements$control, ][field_of(devices, "row", 0), ]
    listed <- function(field) lapply(devices, `[[`, field)
    list2DF(list(
      path = field_of(devices, "path", ""), kind = field_of(devices, "kind", ""),
      model = field_of(devices, "model", ""), terminals = listed("terminals"),
      nets = listed("nets"), multiplier = field_of(devices, "multiplier", 0),
      values = listed("values"), text = canonical_text(at$text), file = at$file, line = at$line
    ))
  })
}

# The devices of one instance, as a list of records whose paths and nets are as it sees them.
scope_devices <- function(scope, kinds) {
  body <- scope$definition$body[open_branches(scope), ]
  body <- body[!startsWith(body$word, "."), ]
  models <- model_names(scope$definition)
  scope$contents <- utils::hashtab()
  found <- Map(function(text, row) {
    called <- called_definition(scope$definition, text)
    device <- element_record(text, row, models, scope, kinds)
    if (is.null(called)) {
      return(list(device))
    }
    given <- assignments(text)
    key <- c(called$name, names(given), given)
    inner <- scope$contents[[key]] <- scope$contents[[key]] %||%
      subcircuit_contents(inner_scope(scope, called, given, row), kinds)
    if (is.null(inner$device)) {
      return(lapply(inner$parts, seen_from_caller, device, inner$pins, called$deck))
    }
    list(utils::modifyList(device, inner$device))
  }, body$text, body$row)
  unlist(unname(found), recursive = FALSE)
}

# The record of one canonical element.
element_record <- function(text, row, models, scope, kinds) {
  words <- element_words(text)
  nets <- element_nets(text, function(words) words %in% models)
  rule <- element_rules[[substr(text, 1, 1)]] %||% other_element
  after <- words[-seq_len(1 + length(nets))]
  model <- c(if (rule$model) after else intersect(after, models), "")[1]
  given <- assignments(text)
  given <- given[!duplicated(names(given), fromLast = TRUE)]
  values <- vapply(given, function(value) evaluate_in(scope, value)$value, 0)
  list(
    path = words[1], kind = if (model %in% names(kinds)) kinds[[model]] else rule$kind,
    model = model, terminals = terminal_names(rule$terminals, length(nets)),
    nets = replace(nets, nets == "gnd", "0"), multiplier = c(values[names(values) == "m"], 1)[[1]],
    values = values[names(values) != "m"], row = row
  )
}

# The names of `n` terminals: those that are `known`, then numbers.
terminal_names <- function(known, n) {
  c(known, paste0("pin", length(known) + seq_len(n)))[seq_len(n)]
}

# A device inside the instance `call`, as the caller sees it.
seen_from_caller <- function(device, call, pins, deck) {
  if (is.null(deck$globals)) {
    globals <- tolower(deck$text[starts_with_word(deck$text, "\\.global")])
    deck$globals <- c("0", unlist(lapply(strsplit(globals, "\\s+"), `[`, -1)))
  }
  pin <- match(device$nets, pins)
  inner <- ifelse(is.na(pin), paste0(call$path, ".", device$nets), call$nets[pin])
  device$nets <- as.character(ifelse(device$nets %in% deck$globals, device$nets, inner))
  device$path <- paste0(call$path, ".", device$path)
  device
}
