# The units of derived columns. Once a formula has met columns of known units it carries them, in
# its attribute `units`: those of its inputs and, under its own name, its own (`""` if unknown). On
# columns in other units it is rewritten to convert them, so its bounds keep their meaning.

# What the formulas of a plan carry, by column.
carried_units <- function(plan) {
  units <- c(character(), unlist(lapply(unname(plan[["derived"]]), attr, "units", exact = TRUE)))
  units[!duplicated(names(units))]
}

# A plan whose formulas suit columns in some `units`.
formulas_in_units <- function(plan, units) {
  units <- units[!names(units) %in% names(plan$derived)]
  for (name in names(plan$derived)) {
    formula <- plan$derived[[name]]
    made_in <- c(character(), attr(formula, "units", exact = TRUE))
    inputs <- units[intersect(formula_columns(formula), names(units))]
    if (length(inputs) > 0) {
      if (!name %in% names(made_in)) made_in[name] <- infer_unit(plan, name, inputs)
      formula[[2]] <- convert_inputs(formula[[2]], name, made_in, inputs)
      plan$derived[[name]] <- structure(formula, units = replace(made_in, names(inputs), inputs))
    }
    if (name %in% names(made_in)) units[name] <- made_in[[name]]
  }
  with_format_version(plan)
}

# The code of a formula that was made for inputs in some units, for inputs in others.
convert_inputs <- function(code, name, made_in, units) {
  changed <- names(which(units != made_in[names(units)] & units != ""))
  scaled <- lapply(stats::setNames(nm = changed), function(column) {
    shift <- unit_shift(units[[column]], made_in[[column]])
    if (is.na(shift)) {
      stop_anatest("units", c(
        "The formula of {.val {name}} was made for {.val {column}} in {made_in[[column]]}, but that
         column is in {units[[column]]}.",
        i = "Check that it is the same measurement, or write the formula again for these units."
      ))
    }
    scale <- call(if (shift > 0) "*" else "/", as.name(column), 10^abs(shift))
    if (shift == 0) as.name(column) else call("(", scale)
  })
  do.call(substitute, list(code, scaled))
}

# The unit of a derived column, from those of its `inputs`, or `""`. A bound on a column of no known
# unit is taken without its prefix, so one with a unit is refused if the formula has a prefix.
infer_unit <- function(plan, name, inputs) {
  refuse <- function(why, advice) {
    stop_anatest(c("units", "formula"), c(paste("The formula of {.val {name}}", why), i = advice))
  }
  dimension <- formula_dimension(
    plan$derived[[name]][[2]],
    function(column) unit_dimension(if (column %in% names(inputs)) inputs[[column]] else ""),
    function(a, b) {
      refuse(escape_braces(sprintf("adds %s in %s to %s in %s.", a, inputs[a], b, inputs[b])),
             "Multiply one of them by the factor between the two.")
    }
  )
  unit <- dimension_unit(dimension, inputs[inputs != ""])
  bounds <- lapply(plan_roles, function(role) plan_quantities(plan, role)[[name]])
  typed <- lapply(c(bounds, plan[["error"]][[name]][error_parts]), unit_of)
  typed <- Filter(Negate(is.null), typed)
  fits <- vapply(typed, \(x) unit != "" && (is_suffix(x) || !is.na(unit_shift(x$name, unit))), NA)
  # A plain sum has its terms' unit, whatever the bound says. But a weight may have a unit of its
  # own, as a resistance in a formula for a current does.
  if (all(fits) || unit != "" && unit %in% inputs && !isTRUE(dimension$weighted)) {
    return(unit)
  }
  if (!0 %in% dimension$powers) {
    refuse(
      escape_braces(sprintf(
        "has a bound in %s, which does not follow from its columns in %s.",
        typed[!fits][[1]]$name, toString(unique(inputs[inputs != ""]))
      )),
      "Give the bound as a bare number, which is in whatever the formula computes."
    )
  }
  ""
}
