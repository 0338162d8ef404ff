# The variables that a user's function reads. Two of one name may be different variables: one local
# to a function that made another, and one global.

# Every variable that a function reads, directly or through the functions that it reads, also those
# in lists and environments. A package's functions are not looked into.
# Returns a list of records of `name`, `value`, and the environment `where` it is. Its attribute
# `assigned` has the names that those functions assign to with `<<-`.
read_variables <- function(fun) {
  search <- rlang::env(seen = utils::hashtab(), found = list(), assigned = NULL)
  search_value(fun, search)
  structure(search$found, assigned = search$assigned)
}

# Add to `search$found` what the functions in a value read.
search_value <- function(value, search) {
  if (is_own_environment(value) && first_sight(value, search)) {
    value <- as.list.environment(value, all.names = TRUE)
  }
  if (is.list(value)) lapply(Filter(Negate(is.atomic), unclass(value)), search_value, search)
  if (rlang::is_closure(value) && !is_package(environment(value))) {
    search$assigned <- c(search$assigned, assigned(body(value)))
    for (variable in free_variables(value)) search_variable(variable, search)
  }
}

search_variable <- function(variable, search) {
  if (first_sight(variable[c("name", "where")], search)) {
    search$found <- c(search$found, list(variable))
    if (!is_package(variable$where)) search_value(variable$value, search)
  }
}

first_sight <- function(key, search) {
  unseen <- is.null(search$seen[[key]])
  search$seen[[key]] <- TRUE
  unseen
}

is_own_environment <- function(x) {
  is.environment(x) && !is_package(x) && !is_attached(x)
}

# The variables that one function reads from outside itself. A name that is called skips any value
# that is no function, so it may stand for two.
free_variables <- function(fun) {
  names <- setdiff(globals::findGlobals(fun, envir = environment(fun)), "...")
  found <- lapply(names[!grepl("^\\.\\.\\d+$", names)], function(name) {
    unique(lapply(c("any", "function"), function(mode) {
      where <- environment(fun)
      while (!identical(where, emptyenv()) && !has_value(name, where, mode)) {
        where <- parent.env(where)
      }
      if (!identical(where, emptyenv())) list(name = name, value = where[[name]], where = where)
    }))
  })
  Filter(Negate(is.null), unlist(found, recursive = FALSE))
}

# An argument that was left out, or whose value is an error, has none.
has_value <- function(name, where, mode) {
  exists(name, where, inherits = FALSE) &&
    tryCatch(mode == "any" | is.function(get(name, where)), error = function(error) FALSE)
}

is_package <- function(env) {
  isNamespace(env) || grepl("^(package:|imports:|base$|R_EmptyEnv$)", environmentName(env))
}

# Is an environment the global one, or data that were attached?
is_attached <- function(env) {
  !is_package(env) && any(vapply(rlang::search_envs(), identical, NA, env))
}
