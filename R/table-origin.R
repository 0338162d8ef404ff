# The one record of where a table came from. Any of its parts may be `NULL`:
# - `selection`: how its rows were widened or picked, if it is no plain sample (table-selected.R).
# - `drawn`: the number of runs behind the fitted model that it was drawn from.
# - `process`: the number of runs behind the fitted process at which a circuit was run.
# - `notes`: what was noted about the circuit that made it.
# - `limits`: the limits and units that its file stated, a row for each column.
# - `dependence`: how its rows repeat instances (table-repeats.R).
# Each part is kept in an attribute, and gives the table a class whose methods (table-verbs.R) carry
# the whole record along. Saved tables hold these names, so they cannot change.
origin_attributes <- c(
  selection = "selection", drawn = "fitted_rows", process = "process_rows", limits = "limits",
  dependence = "dependence", notes = "circuit_notes"
)
origin_classes <- c(
  selection = "selected_runs", drawn = "drawn_table", process = "circuit_runs",
  limits = "measurement_table", dependence = "measurement_table", notes = "circuit_runs"
)

# The record of a data frame or matrix.
table_origin <- function(data) {
  origin <- lapply(origin_attributes, function(name) attr(data, name, exact = TRUE))
  if (!is.null(origin$selection) || inherits(data, "selected_runs")) {
    origin$selection <- selection_of(data)
  }
  origin
}

# Replace a table's record. With nothing to carry it is a plain data frame again, and whatever is
# not a data frame, such as a column that `[` returned, stays as it is.
with_origin <- function(data, origin) {
  if (!is.data.frame(data)) {
    return(data)
  }
  origin$limits <- stated_limits(origin$limits, names(data))
  for (part in names(origin_attributes)) attr(data, origin_attributes[[part]]) <- origin[[part]]
  known <- names(origin_classes) %in% names(Filter(Negate(is.null), origin))
  class(data) <- c(unique(unname(origin_classes[known])), setdiff(class(data), origin_classes))
  data
}

# Replace the parts of a table's record that are named.
mark_origin <- function(data, ...) {
  parts <- list(...)
  with_origin(data, replace(table_origin(data), names(parts), parts))
}

without_origin <- function(data) {
  with_origin(data, list())
}

# A table of limits and units. STDF may state specifications beside the limits of its tests.
new_limits <- function(column = character(), lower = NA, upper = NA, unit = "", spec_lower = NA,
                       spec_upper = NA) {
  along <- function(x, absent) {
    x <- c(x, absent[0])[seq_along(column)]
    replace(x, is.na(x), absent)
  }
  list2DF(list(
    column = column, lower = along(lower, -Inf), upper = along(upper, Inf), unit = along(unit, ""),
    spec_lower = along(spec_lower, -Inf), spec_upper = along(spec_upper, Inf)
  ))
}

limit_sides <- c("lower", "upper", "spec_lower", "spec_upper")

# The limits in a table's record, with every field of `new_limits()`.
table_limits <- function(data) {
  do.call(new_limits, lapply(table_origin(data)$limits, identity))
}

# The rows of a file's limits that say something about one of some columns, or `NULL`. The fields
# for specifications are kept only when there are any.
stated_limits <- function(limits, columns) {
  specified <- is.finite(limits$spec_lower) | is.finite(limits$spec_upper)
  if (!any(specified)) limits[c("spec_lower", "spec_upper")] <- NULL
  said <- is.finite(limits$lower) | is.finite(limits$upper) | limits$unit != ""
  said[which(specified)] <- TRUE
  stated <- limits$column %in% columns & !duplicated(limits$column) & said
  if (any(stated)) {
    structure(list2DF(lapply(limits, `[`, stated)), format_version = object_format_version)
  }
}

# The record of a table that is made of several: whatever is in doubt in one is so in the whole.
join_origins <- function(tables) {
  origins <- lapply(Filter(is.data.frame, tables), table_origin)
  known <- function(part) unname(Filter(Negate(is.null), lapply(origins, `[[`, part)))
  fewest <- function(part) Reduce(min, known(part))
  first <- function(part) Find(is.list, known(part))
  list(
    selection = first("selection"), drawn = fewest("drawn"), process = fewest("process"),
    limits = do.call(rbind, lapply(Filter(is.data.frame, tables), table_limits)),
    dependence = first("dependence"), notes = unique(do.call(rbind, known("notes")))
  )
}

# Say which errors of earlier fits are left out.
origin_notes <- function(origin) {
  rbind(
    if (!is.null(origin$drawn)) {
      note("unsupported", id = "drawn_table", sprintf(paste(
        "The table was drawn from a model fitted to %s runs, and the error of that fit is left out",
        "of the intervals. Give that model itself to test_metrics()."
      ), format_count(origin$drawn)))
    },
    process_note(origin$process), origin$notes
  )
}

# Say that the error of a fitted process is left out.
# `rows`: the number of rows behind the process; 0 or `NULL` if it was given.
process_note <- function(rows) {
  if (isTRUE(rows > 0)) {
    note("caution", id = "fitted_process", sprintf(
      "The process was fitted to %s runs, and the error of that fit is left out. Fit it to more,
       or compare the results of fits to each half of them.",
      format_count(rows)
    ))
  }
}
