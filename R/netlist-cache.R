# A method reads its netlist afresh for every batch of runs, and a library has megabytes. So what
# was worked out is kept while every file that was read, or looked for, stays as it was.

netlist_cache <- new.env()
most_cached_netlists <- 8

# `read_netlist()`, with a `memo` for what is worked out from it.
open_netlist <- function(path, strict = TRUE) {
  variables <- rlang::hash(Sys.getenv())
  digests <- function(paths) unname(tools::md5sum(ifelse(dir.exists(paths), "", paths)))
  netlist <- netlist_cache$recent[[path]]
  fresh <- !is.null(netlist) && (netlist$complete || !strict) &&
    identical(netlist$state, c(variables, digests(netlist$tried)))
  if (!fresh) {
    netlist <- read_netlist(path, strict)
    netlist$state <- c(variables, digests(netlist$tried))
    netlist$memo <- utils::hashtab()
    others <- netlist_cache$recent[names(netlist_cache$recent) != path]
    recent <- c(stats::setNames(list(netlist), path), others)
    netlist_cache$recent <- utils::head(recent, most_cached_netlists)
  }
  netlist
}

# The `value`, which is evaluated only if this netlist has none under `key`.
netlist_memo <- function(netlist, key, value) {
  if (is.null(netlist$memo[[key]])) netlist$memo[[key]] <- value
  netlist$memo[[key]]
}

# The top-level parameters of a netlist: a list of `all` their names, and of the `random` ones.
top_parameters <- function(netlist) {
  netlist_memo(netlist, "parameters", {
    top <- netlist_definitions(netlist)
    list(all = c(top$order, top$random), random = top$random)
  })
}

# `rewrite_netlist()`, worked out once.
rewritten_netlist <- function(netlist, set = character(), per_die = character()) {
  set <- sort(as.character(set))
  per_die <- sort(as.character(per_die))
  netlist_memo(netlist, list(set, per_die), rewrite_netlist(netlist, set, per_die))
}

# The statements, used or not, that hold a random call or a source of random values.
random_statements <- function(netlist) {
  netlist_memo(netlist, "random", {
    statements <- netlist$statements[!netlist$statements$control, ]
    statements[draws_for_itself(tolower(statements$text), has_dialect(netlist$startup)), ]
  })
}

# The text of a netlist's analyses, options and measurements outside its control block.
netlist_cards <- function(netlist) {
  text <- netlist$statements$text
  netlist_memo(netlist, "cards", {
    text[starts_with_word(text, sprintf("\\.(meas\\w*|opt\\w*|%s)", analysis_commands))]
  })
}
