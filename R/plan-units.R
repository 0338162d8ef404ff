# The units of a plan's bounds, and the one place where they are converted to those of some
# evidence.
#
# A *quantity* is numbers with the attribute `unit`: a list of the unit's `name`, as it was typed,
# and a `power`. The numbers are 10^power times the amount in that unit, so "4.9 mA" is 0.0049 with
# the power -3. On a column of no known unit they apply as they are. Numbers without the attribute
# are bare: they are in the column's own unit, whatever that is.
#
# A plan keeps its bounds as plain numbers, and their units in its data frame `units`, if it has
# any.

as_quantity <- function(x, name, power = 0) {
  structure(as.vector(x), unit = if (nzchar(name)) list(name = name, power = power))
}

unit_of <- function(x) {
  attr(x, "unit", exact = TRUE)
}

# Is this only a suffix, as in "15M"? It is a multiple of the column's unit without its prefix.
is_suffix <- function(unit) {
  unit$power != 0 && matches_text(unit$name, sprintf("^(?:%s)$", prefix_pattern()))
}

# The amount of a quantity, in the unit that it names.
typed_amount <- function(x) {
  times_ten_to(as.vector(x), -sum(unit_of(x)$power))
}

# A quantity, or bare numbers, in the unit of a column.
# `what`: words for it in an error, such as "The bound".
convert_quantity <- function(x, unit, column, what = "The bound") {
  from <- unit_of(x)
  if (is.null(from) || identical(from$name, unit)) {
    return(as_quantity(typed_amount(x), unit))
  }
  shift <- if (is_suffix(from)) -unit_power(unit) else unit_shift(from$name, unit) - from$power
  if (is.na(shift)) {
    stop_anatest("units", c(
      "{what} on {.val {column}} is in {from$name}, but that column is in {unit}.",
      i = "Give it in {unit}, or as a bare number, which is in the column's own unit."
    ))
  }
  as_quantity(times_ten_to(as.vector(x), shift), unit)
}

# A plan's specifications or limits, as a named list of quantities and bare bounds.
# `role`: "specs" or "limits".
plan_quantities <- function(plan, role) {
  bounds <- plan[[role]]
  units <- plan[["units"]]
  for (i in which(units$role == role & units$column %in% names(bounds))) {
    bound <- bounds[[units$column[i]]]
    # A bound that was typed with a unit, and has since been overwritten, is bare.
    kept <- units$power[i] == 0 || identical(bound, c(units$lower[i], units$upper[i]))
    if (kept && is.null(unit_of(bound))) {
      bounds[[units$column[i]]] <- as_quantity(bound, units$unit[i], units$power[i])
    }
  }
  bounds
}

# The value of an argument of `test_plan()`, in which another plan's `$specs` or `$limits` are
# quantities. The fields themselves stay plain, because programs compare them and compute with them.
# `value`: the same argument, which is evaluated in place of the `quosure` when that names neither.
copied_bounds <- function(quosure, value) {
  code <- rlang::quo_get_expr(quosure)
  if (!is.call(code) || !any(plan_roles %in% all.names(code))) {
    return(value)
  }
  field <- function(x, name) {
    name <- as.character(substitute(name))
    own <- inherits(x, "test_plan") && name %in% plan_roles
    if (own) plan_quantities(x, name) else eval(call("$", quote(x), name))
  }
  eval(code, list(`$` = field), rlang::quo_get_env(quosure))
}

# Give a plan its bounds.
# `bounds`: list of `specs` and `limits`, each as from `plan_quantities()`.
with_quantities <- function(plan, bounds) {
  plan[names(bounds)] <- lapply(bounds, lapply, as.vector)
  all <- do.call(c, unname(bounds))
  stated <- !vapply(all, function(bound) is.null(unit_of(bound)), NA)
  field <- function(get, type) unname(vapply(all[stated], get, type))
  plan$units <- if (any(stated)) {
    list2DF(list(
      role = rep(names(bounds), lengths(bounds))[stated], column = names(all)[stated],
      unit = field(\(x) unit_of(x)$name, ""), power = field(\(x) unit_of(x)$power, 0),
      lower = field(\(x) x[1], 0), upper = field(\(x) x[2], 0)
    ))
  }
  plan
}

plan_roles <- c(specs = "specs", limits = "limits")

# A plan in the units of some evidence, from `evidence_rows()`. To do it twice changes nothing.
# Returns the plan, with the attribute `doubts` (a sentence for each role) if its units seem
# mistaken.
in_units_of <- function(plan, evidence) {
  bounds <- lapply(plan_roles, plan_quantities, plan = check_class(plan, "test_plan"))
  units <- evidence$units
  if (length(plan[["derived"]]) > 0) {
    plan <- formulas_in_units(plan, units)
    derived <- carried_units(plan)[intersect(names(plan$derived), names(carried_units(plan)))]
    units <- c(derived[derived != ""], units[!names(units) %in% names(plan$derived)])
  }
  if (length(plan[["error"]]) > 0) plan$error <- errors_in_units(plan$error, units)
  if (length(units) == 0 && all(vapply(do.call(c, bounds), \(x) is.null(unit_of(x)), NA))) {
    return(plan)
  }
  rows <- evidence$rows[even_subsample(NROW(evidence$rows), 1000), , drop = FALSE]
  if (all(source_columns(plan) %in% colnames(rows))) rows <- add_derived(rows, plan)
  doubts <- c(attr(plan, "doubts"), unlist(lapply(bounds, doubt_units, units, rows)))
  attr(plan, "doubts") <- doubts[!duplicated(names(doubts))]
  with_quantities(plan, lapply(bounds, convert_bounds, units))
}

# A named list of bounds, with those on columns of known `units` in them.
convert_bounds <- function(bounds, units) {
  for (column in intersect(names(bounds), names(units))) {
    bounds[[column]] <- convert_quantity(bounds[[column]], units[[column]], column)
  }
  bounds
}

# Where only the bound or only the column has a unit, nothing can be converted. Say so if the bound
# is over a hundred times off the column's values, and would be within ten with the other reading.
doubt_units <- function(bounds, units, values) {
  doubted <- vapply(intersect(names(bounds), colnames(values)), function(column) {
    bound <- bounds[[column]]
    unit <- unit_of(bound)
    x <- if (is.matrix(values)) values[, column] else values[[column]]
    if (is.null(unit) != column %in% names(units) || !is.numeric(x) || length(x) == 0) {
      return(FALSE)
    }
    other <- if (is.null(unit)) -unit_power(units[[column]]) else -unit$power
    if (other == 0 && !is.null(unit)) other <- unit_power(unit$name)
    size <- stats::median(abs(x), na.rm = TRUE)
    off <- log10(max(abs(bound[is.finite(bound)]), 0) / size)
    isTRUE(abs(off) > 2 && abs(off + other) < 1)
  }, NA)
  if (any(doubted)) {
    sprintf(paste(
      "The bound on %s is far from the values, as if in another unit. Check it: a bare number is",
      "in the column's own unit, and a column of no known unit is taken to have no prefix."
    ), list_some(names(doubted)[doubted], 5))
  }
}

# The unit of each bound of a role, as its numbers stand in the plan; `""` for none.
bound_units <- function(plan, role) {
  vapply(plan_quantities(plan, role), function(bound) {
    unit <- unit_of(bound)
    if (is.null(unit) || is_suffix(unit)) {
      return("")
    }
    if (unit$power == 0) unit$name else sub("^(?i:meg|.) ?", "", unit$name, perl = TRUE)
  }, "")
}

# The same by column, for both roles and the inputs of formulas, where there is one.
plan_units <- function(plan) {
  units <- do.call(c, unname(lapply(plan_roles, bound_units, plan = plan)))
  units <- c(units, carried_units(plan))
  units <- units[units != ""]
  units[!duplicated(names(units))]
}

#' @name anatest-notes
#' @section Units:
#' * `unit_doubt`: A bound and its column do not both have a unit, so nothing was converted, and
#'   their sizes differ by about the factor of a prefix. See [test_plan()].
NULL
