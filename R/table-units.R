# The units of a table's columns, which are part of its record (table-origin.R).

# The unit of each column that has one, by name, from the record of a table.
origin_units <- function(origin) {
  units <- stats::setNames(as.character(origin$limits$unit), origin$limits$column)
  units[units != ""]
}

table_units <- function(data) {
  origin_units(table_origin(data))
}

# The part of a table's record that says only what its units are, for a table or a fit made from it.
units_origin <- function(x) {
  units <- evidence_rows(x)$units
  if (length(units) > 0) list(limits = new_limits(names(units), unit = unname(units)))
}

# Names with their units, as an axis shows them.
column_titles <- function(columns, units) {
  unit <- unname(units[columns])
  said <- is.na(unit) | endsWith(sub("[])]$", "", columns), unit) & grepl("[_/[(]", columns)
  ifelse(said, columns, sprintf("%s (%s)", columns, unit))
}

# The same for the panels of a plot.
unit_labeller <- function(units) {
  ggplot2::as_labeller(function(columns) column_titles(columns, units))
}

# Convert several tables to the unit in which the first of them has each column.
# `tables`: named list, each a list with `columns` and their `limits`.
in_common_units <- function(tables) {
  field <- function(name) unlist(lapply(unname(tables), function(table) table$limits[[name]]))
  units <- stats::setNames(field("unit"), field("column"))[field("unit") != ""]
  if (all(units == units[names(units)])) {
    return(tables)
  }
  Map(function(table, name) {
    limits <- table$limits
    common <- unname(units[limits$column])
    shift <- unit_shift(limits$unit, common)
    for (i in which(limits$unit != "" & limits$unit != common)) {
      column <- limits$column[i]
      if (is.na(shift[i])) {
        stop_anatest("units", c(
          "{.val {column}} is in {limits$unit[i]} in {name}, but in {common[i]} before that.",
          i = "If they are different measurements, give them different names."
        ))
      }
      if (is.numeric(table$columns[[column]])) {
        table$columns[[column]] <- times_ten_to(table$columns[[column]], shift[i])
      }
      table$limits[i, limit_sides] <- times_ten_to(unlist(limits[i, limit_sides]), shift[i])
      table$limits$unit[i] <- common[i]
    }
    table
  }, tables, names(tables))
}

# Several data frames, each in the units of the first that states them.
frames_in_common_units <- function(frames) {
  tables <- lapply(frames, \(frame) list(columns = as.list(frame), limits = table_limits(frame)))
  converted <- in_common_units(stats::setNames(tables, paste("table", seq_along(tables))))
  unname(Map(function(frame, before, after) {
    changed <- before$limits$column[before$limits$unit != after$limits$unit]
    changed <- intersect(changed, names(frame))
    if (length(changed) == 0) {
      return(frame)
    }
    origin <- replace(table_origin(frame), "limits", list(after$limits))
    with_origin(replace(without_origin(frame), changed, after$columns[changed]), origin)
  }, frames, tables, converted))
}

# A second table in the units of a first. Anything else stays as it is.
in_units_like <- function(x, first) {
  if (is.data.frame(x) && is.data.frame(first)) frames_in_common_units(list(first, x))[[2]] else x
}

# The record of a table once some columns were changed: one that was rescaled has lost its unit and
# its limits. One that was cleaned, rounded or centred has not.
changed_origin <- function(before, after) {
  origin <- table_origin(before)
  if (!is.null(origin$limits) && is.data.frame(after)) {
    rescaled <- vapply(origin$limits$column, function(column) {
      is_rescaled(.subset2(before, column), .subset2(after, column))
    }, NA)
    origin$limits <- origin$limits[!rescaled, ]
  }
  origin
}

# Have both the size and the spread of some values changed by more than any step between two units
# could hide in? The smallest such step is a hundred, from a fraction to percent.
is_rescaled <- function(before, after) {
  if (!is.numeric(before) || !is.numeric(after) || identical(before, after)) {
    return(FALSE)
  }
  measure <- function(x) {
    x <- x[even_subsample(length(x), 1000)]
    x <- x[is.finite(x) & x != 0]
    c(stats::median(abs(x)), stats::mad(x))
  }
  change <- abs(log10(measure(after) / measure(before)))
  !anyNA(change[1]) && all(change > 0.9, na.rm = TRUE)
}
