# Derived columns: one-sided formulas of other columns, in the arithmetic of utils-arithmetic.R.

# R evaluates a formula by recursion, and each term of a sum is one step deeper.
deepest_formula <- 500

# Check the argument `derived`. Returns the formulas, each after those that it uses.
check_derived <- function(derived) {
  check_named_list(derived, "derived", "list(score = ~ 0.7 * a + 0.7 * b)")
  derived <- Map(check_formula, derived, names(derived))
  ordered <- character()
  while (length(ordered) < length(derived)) {
    left <- setdiff(names(derived), ordered)
    ready <- left[!vapply(derived[left], function(f) any(formula_columns(f) %in% left), NA)]
    if (length(ready) == 0) {
      stop_anatest("formula", c(
        "The formula{?s} of {.val {left}} {?is/are} circular.",
        i = "A derived column cannot use itself, directly or through another. Give it a new name."
      ))
    }
    ordered <- c(ordered, ready)
  }
  derived[ordered]
}

# Check one formula, or the text of its right side, and return it with no environment of its own.
check_formula <- function(formula, name) {
  refuse <- function(why) {
    stop_anatest("formula", c(
      "The formula of {.val {name}} {why}.",
      i = "A formula is arithmetic on columns and numbers, such as {.code ~ 0.7 * a + log(b)},
           with the functions {.code {grep('^[a-z]', names(arithmetic_functions), value = TRUE)}}.
           Put an unusual column name in backticks."
    ))
  }
  if (rlang::is_string(formula)) {
    code <- tryCatch(str2lang(sub("^\\s*~", "", formula)), error = function(e) NULL)
    formula <- if (is.null(code)) refuse("is not understood") else call("~", code)
  }
  if (!rlang::is_formula(formula, lhs = FALSE)) refuse("must be one-sided, as in ~ a + b")
  parts <- list(formula[[2]])
  for (depth in seq_len(deepest_formula)) {
    for (fault in unlist(lapply(parts, arithmetic_fault))) refuse(fault)
    parts <- do.call(c, lapply(Filter(is.call, parts), function(part) as.list(part)[-1]))
    if (length(parts) == 0) break
  }
  if (length(parts) > 0) refuse(paste("has more than", deepest_formula, "terms in a row"))
  if (length(formula_columns(formula)) == 0) refuse("uses no column")
  structure(rlang::new_formula(NULL, formula[[2]], baseenv()), units = attr(formula, "units"))
}

# The formulas that some columns need, in their order.
needed_formulas <- function(derived, columns) {
  for (name in rev(names(derived))) {
    if (name %in% columns) columns <- union(columns, formula_columns(derived[[name]]))
  }
  derived[names(derived) %in% columns]
}

# Some columns with all that they are computed from, derived or not.
reached_columns <- function(derived, columns) {
  union(columns, unlist(lapply(needed_formulas(derived, columns), formula_columns)))
}

# The columns that a plan needs of its evidence.
source_columns <- function(plan) {
  setdiff(reached_columns(plan$derived, plan_columns(plan)), names(plan$derived))
}

# Some outputs with the derived ones among a plan's `columns` that they lack.
derive <- function(outputs, plan, columns = plan_columns(plan)) {
  if (length(plan[["derived"]]) == 0) {
    return(outputs)
  }
  derived <- needed_formulas(plan$derived, setdiff(columns, names(outputs)))
  for (name in setdiff(names(derived), names(outputs))) {
    outputs[[name]] <- evaluate_formula(derived[[name]][[2]], as.list(outputs))
  }
  outputs
}

# The same for a user's table, with checks.
# `arg`: what to call the table.
add_derived <- function(rows, plan, arg = "x") {
  derived <- needed_formulas(plan$derived, plan_columns(plan))
  if (length(derived) > 0 && is.matrix(rows)) rows <- as.data.frame(rows)
  for (name in if (is.data.frame(rows)) names(derived)) {
    inputs <- formula_columns(derived[[name]])
    check_inputs(rows, inputs, arg)
    values <- evaluate_formula(derived[[name]][[2]], lapply(as.list(rows)[inputs], as.double))
    if (name %in% names(rows) && !isTRUE(all.equal(rows[[name]], values, tolerance = 0))) {
      stop_anatest("formula", c(
        "{.arg {arg}} has a column {.val {name}} already, which differs from that formula.",
        i = "Give the derived column another name."
      ))
    }
    rows[[name]] <- values
  }
  rows
}

# Refuse a table that lacks columns to compute with. One that is missing throughout gives a result
# that is missing throughout.
check_inputs <- function(rows, inputs, arg) {
  require_columns(inputs, names(rows), arg)
  for (input in inputs) if (!all(is.na(rows[[input]]))) check_column(rows[[input]], input)
}

# How some columns move with each of `sources`: a matrix with a row for each column and a column
# for each source. A row is `NA` where a formula is not linear in the sources.
column_slopes <- function(derived, columns, sources) {
  known <- list()
  of_column <- function(name) known[[name]] %||% as.double(sources == name)
  derived <- needed_formulas(derived, columns)
  for (name in names(derived)) {
    known[[name]] <- formula_slopes(derived[[name]][[2]], of_column) + (sources == name)
  }
  slopes <- as.double(unlist(lapply(columns, of_column)))
  matrix(slopes, length(columns), length(sources), TRUE, list(columns, sources))
}
