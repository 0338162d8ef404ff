# Which subcircuits are one device, of what kind, and with which terminal at each pin.

# What an instance of a subcircuit holds: a list of its `pins` and its devices as `parts`, and, if
# it is one device itself, as `device` the `kind`, `terminals` and `multiplier` of that.
subcircuit_contents <- function(scope, kinds) {
  definition <- scope$definition
  pins <- element_words(canonical_text(definition$deck$text[definition$header]))[-(1:2)]
  devices <- scope_devices(scope, kinds)
  kind <- if (definition$name %in% names(kinds)) kinds[[definition$name]]
  kind <- kind %||% subcircuit_kind(definition, pins, devices)
  contents <- list(pins = pins, parts = devices)
  if (kind != "block") {
    core <- Find(function(device) device$kind == kind, devices) %||% devices[1][[1]]
    contents$device <- list(
      kind = kind, terminals = pin_terminals(kind, pins, core, devices),
      multiplier = core$multiplier %||% 1
    )
  }
  contents
}

# The kind of device that a subcircuit is, or "block". It is a device if it holds one element
# between its pins, or if it is a library's and holds one transistor or, on up to three pins, none.
subcircuit_kind <- function(definition, pins, devices) {
  kinds <- field_of(devices, "kind", "")
  active <- which(kinds %in% c(transistor_kinds, "unknown"))
  wraps <- length(devices) == 1 && all(utils::head(devices[[1]]$nets, 3) %in% pins)
  if (any(!wraps && !in_library(definition), length(active) > 1, length(pins) < 2)) {
    "block"
  } else if (length(active) == 1) {
    active_kind(definition, pins, devices[[active]], devices)
  } else if (wraps) {
    kinds
  } else {
    passive_kind(definition, pins, devices)
  }
}

# The kind of a subcircuit around one transistor or compiled model, its `core`. Unless each of the
# transistor's terminals has a pin, it is a block, or a capacitor by its name.
active_kind <- function(definition, pins, core, devices) {
  named <- named_kind(definition$name)
  if (core$kind == "unknown") {
    return(named %||% "unknown")
  }
  terminals <- pin_terminals(core$kind, pins, core, devices)
  whole <- all(utils::head(core$terminals, 3) %in% terminals, length(pins) <= 5)
  c(core$kind[whole], intersect(named, "capacitor"), "block")[1]
}

# Is a subcircuit part of a library of models? Then it holds a model card, or stands in another file
# than the netlist: one that holds such cards, that `.lib` names, or that is a foundry's by name.
in_library <- function(definition) {
  deck <- definition$deck
  at <- deck$statements[definition$header, ]
  if (is.null(deck$libraries)) {
    deck$libraries <- unique(deck$statements$file[starts_with_word(deck$text, "\\.model")])
  }
  by_section <- starts_with_word(deck$netlist$own$text[at$root], "\\.lib")
  nrow(definition$models) > 0 || at$file != deck$netlist$path &&
    any(at$file %in% deck$libraries, by_section, grepl("_fd_pr__", definition$name, fixed = TRUE))
}

# How libraries name their devices. This serves where the elements do not tell, as with a compiled
# model.
device_name_patterns <- c(
  capacitor = "(^|_)(cap|cmim|mim|s?var)", diode = "diode|antenna", mosfet = "[np](mos|fet)",
  bipolar = "npn|pnp", inductor = "(^|_)ind", resistor = "(^|_)res|poly|^r(ppd|high|sil)"
)

named_kind <- function(name) {
  fits <- vapply(device_name_patterns, grepl, NA, name)
  if (any(fits)) names(which(fits))[1]
}

# The kind of a library's subcircuit without a transistor: what its name says, or else the first
# kind that, with resistors, joins its first two pins. A source in it may make it anything.
passive_kind <- function(definition, pins, devices) {
  named <- setdiff(named_kind(definition$name), transistor_kinds)
  joins <- vapply(c("resistor", "inductor", "diode", "capacitor"), function(kind) {
    pins[2] %in% joined_nets(pins[1], devices, c("resistor", kind))
  }, NA)
  passive <- !"source" %in% field_of(devices, "kind", "")
  c(if (length(pins) <= 3) c(named, names(which(joins & passive))), "block")[1]
}

# The nets that are reached from one through devices of some kinds.
joined_nets <- function(net, devices, kinds) {
  links <- lapply(Filter(function(device) device$kind %in% kinds, devices), function(device) {
    setdiff(utils::head(device$nets, 2), "0")
  })
  reached_nets(net, links)
}

# The nets that are reached from some by `links`, a list of the nets that each element joins.
reached_nets <- function(nets, links) {
  owner <- rep(seq_along(links), lengths(links))
  all <- unlist(links)
  repeat {
    more <- union(nets, all[owner %in% owner[all %in% nets]])
    if (length(more) == length(nets)) break
    nets <- more
  }
  nets
}

# The terminal at each pin of a device's subcircuit. For a transistor or diode it is that of the
# `core` which the pin reaches, directly or else through resistors. Otherwise it goes by position.
pin_terminals <- function(kind, pins, core, devices) {
  rule <- Find(function(rule) rule$kind == kind, element_rules)
  known <- c(rule$terminals, if (length(rule$terminals) == 2) "bulk")
  by_position <- terminal_names(known, length(pins))
  if (!kind %in% c(transistor_kinds, "diode") || !identical(core$kind, kind)) {
    return(by_position)
  }
  direct <- match(pins, core$nets)
  found <- vapply(seq_along(pins), function(i) {
    free <- replace(core$nets, direct, NA)
    through <- match(TRUE, free %in% joined_nets(pins[i], devices, "resistor"))
    if (is.na(direct[i])) through else direct[i]
  }, 0L)
  terminals <- replace(core$terminals[found], duplicated(found), NA)
  unnamed <- by_position %in% terminals | seq_along(pins) <= rule$least
  spare <- ifelse(unnamed, paste0("pin", seq_along(pins)), by_position)
  ifelse(is.na(terminals), spare, terminals)
}
