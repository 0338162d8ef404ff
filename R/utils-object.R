# The version of the layout of every object that users may save. Raise it, and migrate the older
# layout, when a field changes its meaning.
object_format_version <- 1L

# Version 2 is a plan with measurement error or derived columns, and version 3 one whose formulas
# carry units. Plan files are numbered alike. Other objects are still version 1.
plan_format_version <- 3L

# Make a plain list that carries its class and format version.
new_object <- function(class, ...) {
  structure(list(..., format_version = object_format_version), class = class)
}

# A function of a budget that serves smaller budgets from its result for a larger one.
remember_by_budget <- function(f) {
  known <- list(budget = -1)
  function(budget) {
    if (budget > known$budget) known <<- list(budget = budget, value = f(budget))
    known$value
  }
}
