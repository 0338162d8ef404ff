# Copies of one block. A bench often holds the circuit several times, once for each analysis, and
# ngspice gives each copy a mismatch of its own. On silicon they are one circuit.

# More like blocks than this are an array, and not a bench's copies.
most_copies <- 8

# The variables that `same` makes copies of others.
# `variables`: the data frame of all. Returns the names of their originals, named by theirs.
copied_variables <- function(same, variables) {
  sets <- if (is.list(same)) same else if (!is.null(same) && !isFALSE(same)) list(same)
  usable <- function(set) is.character(set) && !anyNA(set) && length(unique(tolower(set))) > 1
  if (!all(vapply(sets, usable, NA))) {
    stop_argument(same, "the names of two or more instances, a list of such sets, or FALSE", "same")
  }
  original <- seq_len(nrow(variables))
  for (set in sets) {
    for (group in like_variables(unique(set), variables)) {
      original[original %in% original[group]] <- original[group[1]]
    }
  }
  stats::setNames(variables$name[original], variables$name)[original != seq_along(original)]
}

# The rows of `variables` that have one name within each of some instances, as a list of groups.
like_variables <- function(instances, variables) {
  prefixes <- paste0(plain_names(tolower(instances)), ".")
  rows <- lapply(prefixes, function(prefix) which(startsWith(variables$name, prefix)))
  if (any(lengths(rows) == 0)) {
    absent <- instances[lengths(rows) == 0]
    stop_anatest("parameter", c(
      "{.arg same} names {.val {absent}}, but no instance of that name has a random variable.",
      suggest_nearest(absent[1], unique(sub("\\.[^.]*$", "", variables$name)))
    ))
  }
  inner <- Map(function(rows, prefix) {
    paste(substring(variables$name[rows], nchar(prefix) + 1), variables$law[rows])
  }, rows, prefixes)
  unlike <- !vapply(inner, setequal, NA, inner[[1]])
  if (any(unlike)) {
    odd <- variables$name[unlist(rows)[!unlist(inner) %in% Reduce(intersect, inner)]]
    stop_anatest("parameter", c(
      "{.val {instances[c(1, which(unlike))]}} are not copies of one block.",
      x = sprintf("These variables have no like in all of them: %s.", first_few(odd)),
      i = "Give {.arg same} the parts that are alike, as in {.code c(\"x1.xamp\", \"x2.xamp\")}."
    ))
  }
  split(unlist(rows), unlist(inner))
}

# The top-level instances that could be copies: those of a block, not a device, with variation.
# `whole`: the top level from `follow_instance()`, and its `scope`.
# Returns a data frame of their `name`, their `block`, which is the subcircuit with its parameters,
# and whether each is `alone`: joined to no like one but by ground and by ideal voltage sources.
top_blocks <- function(scope, whole) {
  at <- which(vapply(whole$children, function(child) isTRUE(child$variables > 0), NA))
  text <- scope$definition$body$text[match(whole$rows[at], scope$definition$body$row)]
  block <- without_nets(text)
  few <- Filter(function(rows) length(rows) <= most_copies, split(seq_along(at), block))
  rows <- sort(unlist(Filter(function(rows) {
    first <- at[rows[1]]
    child <- whole$children[[first]]
    inner <- inner_scope(scope, child$definition, assignments(text[rows[1]]), whole$rows[first])
    contents <- if (child$instances <= most_copies) subcircuit_contents(inner, character())
    is.null(contents$device) && length(contents$parts) != 1
  }, few), use.names = FALSE))
  blocks <- data.frame(name = plain_names(sub(" .*", "", text[rows])), block = block[rows])
  blocks$alone <- rep(TRUE, nrow(blocks))
  if (anyDuplicated(blocks$block)) {
    elements <- which(!startsWith(whole$lines, "."))
    links <- signal_nets(whole$lines[elements], model_names(scope$definition))
    own <- links[match(at[rows], elements)]
    reached <- lapply(own, reached_nets, links)
    blocks$alone <- vapply(seq_along(own), function(i) {
      !any(unlist(own[setdiff(which(blocks$block == blocks$block[i]), i)]) %in% reached[[i]])
    }, NA)
  }
  blocks
}

# For each canonical element, its nets less those that voltage sources tie to ground.
signal_nets <- function(elements, models) {
  nets <- lapply(elements, element_nets, function(words) words %in% models)
  lapply(nets, setdiff, reached_nets(c("0", "gnd"), nets[startsWith(elements, "v")]))
}

# Name the instances that look like copies of one block, and vary apart in a process.
# `blocks`: the rows of `top_blocks()` for all benches.
copies_note <- function(blocks, process) {
  if (NROW(blocks) < 2 || isTRUE(process$separate)) {
    return(NULL)
  }
  free <- model_columns(process)
  cor <- process$copula$cor
  if (!is.null(cor)) free <- free[rowSums(lower.tri(cor) & cor > 0.99) == 0]
  blocks <- blocks[blocks$name %in% sub("\\..*", "", free), ]
  sets <- lapply(split(blocks, blocks$block), function(like) if (all(like$alone)) unique(like$name))
  sets <- vapply(sets[lengths(sets) > 1], function(set) toString(dQuote(set, FALSE)), "")
  note("caution", id = "netlist_copies", sprintf(
    "%1$s look like copies of one block, but each has its own mismatch, so a test on one says
     little of another. Give netlist_process(netlist, same = c(%1$s)) as the process; or
     same = FALSE if they are separate circuits.", unname(sets)
  ))
}
