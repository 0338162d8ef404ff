#' @export
print.test_plan <- function(x, ...) {
  cat("Test plan\n")
  print_bounds("Good when", plan_quantities(x, "specs"))
  print_bounds("Passes when", plan_quantities(x, "limits"))
  print_lines("Derived", derived_lines(x))
  print_lines("Tester adds", error_lines(x))
  metrics <- attr(x, "metrics")
  if (same_plan(metrics$plan, x)) {
    if (!is.null(attr(x, "guard_bands"))) {
      cat("\nGuard bands\n")
      print(guard_band_cells(x), row.names = FALSE, right = FALSE)
    }
    cat("\n")
    print(metrics)
  }
  invisible(x)
}

#' @export
summary.test_plan <- function(object, ...) {
  as.data.frame(object)
}

# Print a plan's specifications or limits.
print_bounds <- function(title, bounds) {
  lines <- paste(format(names(bounds)), vapply(bounds, format_bound, ""))
  print_lines(title, if (length(bounds) == 0) "always (no limits)" else lines)
}

derived_lines <- function(plan) {
  text <- vapply(plan[["derived"]], formula_text, "")
  c(sprintf("%s = %s", names(text), text), input_units_line(plan))
}

# The units that a plan's formulas take their inputs in.
input_units_line <- function(plan) {
  units <- carried_units(plan)
  units <- units[!names(units) %in% names(plan$derived)]
  if (length(units) > 0) paste("with", list_some(paste(names(units), "in", units)))
}

error_lines <- function(plan) {
  sprintf("%s: %s", names(plan[["error"]]), vapply(plan[["error"]], format, ""))
}

# A bound in words, in the unit that it was given in.
format_bound <- function(bound) {
  unit <- unit_of(bound)
  if (!is.null(unit) && !is_suffix(unit) && any(is.finite(bound))) {
    return(paste(format_bound(typed_amount(bound)), unit$name))
  }
  bound <- as.vector(bound)
  finite <- is.finite(bound)
  # Enough digits to tell the ends apart, as for 2.4 GHz within a kilohertz.
  extra <- if (all(finite) && diff(bound) > 0) log10(max(abs(bound)) / diff(bound)) else 0
  text <- vapply(bound, format, "", digits = min(15, max(7, 4 + ceiling(extra))))
  switch(1 + finite[1] + 2 * finite[2],
    "has any value",
    paste(">=", text[1]),
    paste("<=", text[2]),
    sprintf("in [%s, %s]", text[1], text[2])
  )
}

# The bounds of a plan that have units, in one sentence; `NULL` if there are none.
describe_units <- function(plan) {
  bounds <- do.call(c, unname(lapply(plan_roles, plan_quantities, plan = plan)))
  bounds <- bounds[unlist(lapply(plan_roles, bound_units, plan = plan)) != ""]
  if (length(bounds) > 0) {
    text <- unique(paste(names(bounds), vapply(bounds, format_bound, "")))
    sprintf("Bounds with units: %s.", list_some(text, 4))
  }
}

# The table as users see it, with each guard band in standard deviations of the reading's noise.
guard_band_cells <- function(plan) {
  bands <- attr(plan, "guard_bands")
  sd <- new_tester(plan)$sd[bands$column]
  data.frame(
    limit = paste(bands$column, bands$side),
    `guard band` = trimws(paste(
      format_digits(bands$guard_band, 3), bound_units(plan, "limits")[bands$column]
    )),
    `in sd of the noise` = ifelse(sd > 0, format_digits(bands$guard_band / sd, 2), ""),
    `inside that of` = paste(
      ifelse(bands$reference == "specification", "the", "a"), bands$reference
    ),
    check.names = FALSE, row.names = NULL
  )
}
