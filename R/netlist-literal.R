# The netlist with as little changed as can be. Every statement stays where it is, used or not, and
# an include with nothing to change stays an include. ngspice then loads the whole library for each
# run, so this form is slower than that of `rewrite_netlist()`.

# A netlist's circuit with other `text` for some of its statements, without title, commands or
# seeds. An include that holds a changed statement is written out.
# Returns a list of the `lines`, and of `includes`: the lines of the files that they name by
# `include_name()`. Those are needed where ngspice reads included files in another dialect.
edited_circuit <- function(netlist, text) {
  statements <- netlist$statements
  seeded <- sets_seed(text)
  text[seeded] <- gsub(seed_option_pattern, "", text[seeded], perl = TRUE)
  same <- text == statements$text & !(statements$edited %||% FALSE)
  text[same] <- without_places(text[same])
  changed <- unique(statements$root[statements$control | !same])
  written <- statements$root %in% changed & !statements$control
  pieces <- split(text[written], statements$root[written])
  roots <- as.numeric(names(pieces))
  apart <- translates_includes(netlist$startup) & !is.na(netlist$own$target[roots])
  includes <- unname(pieces[apart])
  pieces[apart] <- as.list(paste(".include", include_name(seq_along(includes))))
  root <- findInterval(seq_along(netlist$lines), netlist$own$line)
  kept <- root %in% setdiff(which(!netlist$own$in_section), changed) &
    !starts_with_word(netlist$lines, "\\.control|\\.endc?")
  lines <- c(without_places(netlist$lines[kept]), unlist(pieces, use.names = FALSE))
  list(lines = lines[order(c(root[kept], rep(roots, lengths(pieces))))], includes = includes)
}

# The name of a run's `k`th included file, which is written beside the file that includes it.
include_name <- function(k, run = "{{anatest_run}}") {
  sprintf("anatest_%s_%d.inc", run, k)
}

# The text of a netlist's statements with the random top-level parameters in `set` made plain, so
# that `alterparam` or a later `.param` reaches them.
settable_text <- function(netlist, set, text = netlist$statements$text) {
  random <- intersect(set, top_parameters(netlist)$random)
  depth <- cumsum(starts_with_word(text, "\\.subckt") - starts_with_word(text, "\\.ends"))
  rows <- which(length(random) > 0 & depth == 0 & starts_with_word(text, "\\.para\\w*"))
  zeros <- stats::setNames(rep("0", length(random)), random)
  replace(text, rows, vapply(text[rows], with_parameters, "", zeros))
}

# `edited_circuit()` with a place for each parameter in `set`. The last `.param` of a name counts.
circuit_with_settings <- function(netlist, set, text = netlist$statements$text) {
  circuit <- edited_circuit(netlist, settable_text(netlist, set, text))
  circuit$lines <- c(circuit$lines, sprintf(".param %1$s={{%1$s}}", set))
  circuit
}

# The `lines` and `includes` of a netlist with a place for each variable and each parameter in
# `set`. No subcircuit is copied: each takes the draws of all that it holds as parameters.
literal_netlist <- function(netlist, set = character(), per_die = character()) {
  whole <- follow_instance(top_scope(netlist, set, per_die))
  out <- rlang::env(
    names = character(), draws = character(), count = 0, taken = new.env(), users = new.env()
  )
  variables <- gather_slots(whole, NULL, out)
  text <- whole$definition$deck$text
  for (user in as.list(out$users)) {
    definition <- user$definition
    values <- slot_names(definition, user$slots, out)
    if (definition$depth == 0) values <- sprintf("{{%s}}", variables[user$slots])
    text <- with_slots(text, definition, stats::setNames(values, user$slots), out)
  }
  all <- replace(netlist$statements$text, !netlist$statements$control, text)
  circuit_with_settings(netlist, set, all)
}

# A slot is a draw as a definition sees it: the rows of the `x` lines down to it, then its name.
# Enter in `out$users` each definition with the slots that any of its instances has.
# Returns this instance's variables, named by their slots.
gather_slots <- function(instance, path, out) {
  variables <- stats::setNames(add_variables(instance, path, out), instance$draws)
  inner <- lapply(which(lengths(instance$children) > 0), function(i) {
    found <- gather_slots(instance$children[[i]], c(path, sub(" .*", "", instance$lines[i])), out)
    stats::setNames(found, paste0(instance$rows[i], "/", names(found), recycle0 = TRUE))
  })
  variables <- c(variables, unlist(inner))
  key <- definition_key(instance$definition)
  slots <- union(out$users[[key]]$slots, as.character(names(variables)))
  out$users[[key]] <- list(definition = instance$definition, slots = slots)
  variables
}

definition_key <- function(definition) {
  as.character(definition$header %||% 0)
}

# The parameters by which a definition takes some of its slots. No two definitions share a name.
slot_names <- function(definition, slots, out) {
  key <- definition_key(definition)
  sprintf("anatest_in%s_%d", key, match(slots, out$users[[key]]$slots))
}

# The `text` of all statements, in which one definition uses and hands on its slots.
# `values`: what stands for each slot in this definition, named by the slots.
with_slots <- function(text, definition, values, out) {
  fill <- function(lines) fill_draws(lines, stats::setNames(sprintf("(%s)", values), names(values)))
  drawing <- Filter(function(x) is.list(x) && length(x$draws) > 0, as.list(definition$prepared))
  taken <- stats::setNames(fill(field_of(drawing, "text", "")), names(drawing))
  plain <- startsWith(as.character(names(taken)), "=")
  text[as.numeric(names(taken)[!plain])] <- taken[!plain]
  parameters <- stats::setNames(taken[plain], substring(names(taken)[plain], 2))
  rows <- definition$rows[starts_with_word(text[definition$rows], "\\.para\\w*")]
  for (row in if (any(plain)) c(definition$header, rows)) {
    text[row] <- with_parameters(text[row], parameters)
  }
  below <- grep("/", names(values), fixed = TRUE, value = TRUE)
  for (slots in split(below, sub("/.*", "", below))) {
    row <- as.numeric(sub("/.*", "", slots[1]))
    called <- called_definition(definition, canonical_text(definition$deck$text[row]))
    given <- if (definition$depth == 0) values[slots] else sprintf("{%s}", values[slots])
    names <- slot_names(called, sub("^\\d+/", "", slots), out)
    text[row] <- paste(c(text[row], paste0(names, "=", given)), collapse = " ")
  }
  formals <- paste0(values, "=0", recycle0 = TRUE)
  replace(text, definition$header, paste(c(text[definition$header], formals), collapse = " "))
}
