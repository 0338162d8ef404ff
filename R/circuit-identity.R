# Digests of what decides a circuit's results, by which a store knows its own circuit. They are
# taken of text and of plain numbers, so that they outlast a session and a version of R.

# A digest of lines of text, or of bytes.
digest_content <- function(content) {
  path <- tempfile()
  on.exit(unlink(path))
  writeBin(content, path, useBytes = TRUE)
  unname(tools::md5sum(path))
}

# A digest of a process: its parameters at a few fixed normal scores.
process_identity <- function(process) {
  probe <- matrix(4 * sin(seq_len(8 * normals_needed(process))^2), nrow = 8)
  values <- with_portable_kernels(from_normals(process, probe))
  c("the process" = digest_content(c(enc2utf8(names(values)), sprintf("%.11e", unlist(values)))))
}

# Digests of a function's code, and of the user's variables and functions that it reads.
# Returns a function that gives them, as only a store needs them.
function_identity <- function(fun, label) {
  force(fun)
  force(label)
  function() {
    used <- Filter(Negate(is.environment), function_inputs(fun))
    # A variable that the function assigns to is its state, such as a count of calls.
    state <- unlist(lapply(Filter(rlang::is_closure, c(fun, used)), function(f) assigned(body(f))))
    used <- used[!names(used) %in% state]
    digests <- vapply(c(fun, used), function(x) digest_content(describe_exactly(x)), "")
    names(digests) <- c(label, sprintf("`%s`, used by %s", names(used), label))
    hidden <- hidden_inputs(fun, used)
    c(digests, if (length(hidden) > 0) later_digest("hidden", describe_exactly(hidden)))
  }
}

# A named list of what a function reads beside its state and the variables that are `known`: those
# that share a name with another, and those of the functions in its lists and environments.
hidden_inputs <- function(fun, known) {
  read <- read_variables(fun)
  read <- Filter(function(variable) {
    !is_package(variable$where) && !is.environment(variable$value) &&
      !variable$name %in% attr(read, "assigned") &&
      !identical(known[[variable$name]], variable$value)
  }, read)
  stats::setNames(lapply(read, `[[`, "value"), field_of(read, "name", ""))
}

# The variables and functions outside packages that a function reads, directly or not.
function_inputs <- function(fun) {
  found <- globals::globalsOf(
    quote(.circuit_fun), envir = list2env(list(.circuit_fun = fun), parent = baseenv()),
    mustExist = FALSE, recursive = TRUE
  )
  own <- vapply(attr(found, "where"), function(env) is.environment(env) && !is_package(env), NA)
  unclass(found)[own & !names(found) %in% c(".circuit_fun", "...")]
}

# The names that some code assigns to with `<<-`.
assigned <- function(code) {
  if (!is.call(code)) {
    return(character())
  }
  target <- if (identical(code[[1]], quote(`<<-`))) all.vars(code[[2]])[1]
  c(target, unlist(lapply(Filter(is.call, as.list(code)), assigned)))
}

# Text that changes when a value does, but not with comments, layout or memory addresses.
describe_exactly <- function(x) {
  if (is.function(x) || is.language(x)) {
    code <- deparse(x, control = c("keepInteger", "keepNA", "niceNames", "digits17"))
    return(gsub("\\s+|<pointer: \\w+>", "", paste(code, collapse = "")))
  }
  if (is.list(x)) {
    return(c("list", names(x), unlist(lapply(unclass(x), describe_exactly), use.names = FALSE)))
  }
  if (is.null(x) || !is.atomic(x)) {
    return(typeof(x))
  }
  values <- if (is.double(x)) sprintf("%.14e", unclass(x)) else enc2utf8(as.character(x))
  c(length(x), dim(x), names(x), values)
}

# Digests of a netlist and of the files that it includes.
# `files`: character vector of the paths of other files.
# `...`: character vectors of other settings, named by what to call them in messages.
netlist_identity <- function(lines, files, ...) {
  settings <- list("the netlist" = lines, ...)
  force(files)
  function() {
    labels <- make.unique(sprintf("the file %s", basename(files)), sep = " #")
    c(vapply(settings, digest_content, ""), stats::setNames(tools::md5sum(files), labels))
  }
}
