# Writing a plan, in the layout that read-plan.R reads.

#' @rdname read_test_plan
#' @export
write_test_plan <- function(plan, path) {
  check_class(plan, "test_plan")
  if (matches_text(check_string(path), "\\.xls.?$")) {
    stop_argument(path, "the name of a CSV file, which spreadsheets open", "path")
  }
  rows <- as.data.frame(plan)
  bounds <- do.call(c, unname(lapply(plan_roles, plan_quantities, plan = plan)))
  cells <- vapply(bounds, bound_cells, character(3))
  fields <- list(
    column = rows$column, role = rows$role, lower = cells[1, ],
    upper = cells[2, ], unit = if (any(cells[3, ] != "")) spreadsheet_text(cells[3, ])
  )
  fields <- Filter(Negate(is.null), fields)
  if (needs_tester(plan)) fields <- with_tester_rows(fields, plan)
  fields <- with_name_cells(fields, with_format_version(plan)$format_version)
  lines <- c(paste(names(fields), collapse = ","), do.call(paste, c(fields, sep = ",")))
  check_reads_back(plan, lines)
  write_csv_lines(path, lines)
  invisible(plan)
}

# Spreadsheets and readers tidy blanks and line ends. So a name that has any but single inner spaces
# is also written percent-encoded, in a column that version 3 adds.
with_name_cells <- function(fields, version) {
  names <- enc2utf8(fields$column)
  untidy <- grepl("^ | $|  |(?! )[\\p{Z}\\p{C}]", names, perl = TRUE)
  fields$column <- spreadsheet_text(gsub("(?! )[\\p{Z}\\p{C}]", "?", names, perl = TRUE))
  fields$column[untidy & trimws(names) == ""] <- "?"
  if (any(untidy)) {
    encoded <- vapply(names, function(name) paste0("%", charToRaw(name), collapse = ""), "")
    fields$encoded_column <- ifelse(untidy, encoded, "")
  }
  c(fields, list(format_version = if (any(untidy)) plan_format_version else version))
}

# Refuse to write lines that would not give the same plan.
check_reads_back <- function(plan, lines) {
  path <- tempfile(fileext = ".csv")
  on.exit(unlink(path))
  write_csv_lines(path, lines)
  back <- tryCatch(without_remarks(read_test_plan(path)), anatest_error = function(error) NULL)
  names_of <- function(plan) c(plan_columns(plan), source_columns(plan), names(plan[["error"]]))
  lost <- setdiff(names_of(plan), names_of(back))
  if (length(lost) > 0) {
    stop_anatest("plan", c(
      "A plan file cannot hold the name{?s} {.val {lost}} exactly, so none was written.",
      i = "Rename the column, or keep the plan with {.fn saveRDS}."
    ))
  }
}

# Add a row for each error, each formula and each unit that those carry.
with_tester_rows <- function(fields, plan) {
  size_cell <- function(size) {
    cells <- bound_cells(structure(rep(as.vector(size), 2), unit = unit_of(size)))
    if (cells[3] == "") cells[1] else spreadsheet_text(paste(cells[1], cells[3]))
  }
  errors <- c(
    list(column = names(plan$error), role = rep("error", length(plan$error))),
    lapply(error_parts, function(part) vapply(plan$error, \(error) size_cell(error[[part]]), ""))
  )
  formulas <- list(
    column = names(plan$derived), role = rep("derived", length(plan$derived)),
    formula = spreadsheet_text(sprintf("~ %s", vapply(plan$derived, formula_text, "")))
  )
  units <- carried_units(plan)
  units <- list(
    column = names(units), role = rep("unit", length(units)), unit = spreadsheet_text(units)
  )
  parts <- Filter(function(part) length(part$role) > 0, list(fields, errors, formulas, units))
  rows <- data.table::rbindlist(parts, fill = TRUE)
  lapply(rows, function(cells) replace(cells, is.na(cells), ""))
}

# The lower side, the upper side and the unit of a bound, as text that reads back exactly.
bound_cells <- function(bound) {
  unit <- unit_of(bound) %||% list(name = "", power = 0)
  finite <- is.finite(bound)
  text <- ifelse(finite, exact_text(typed_amount(bound)), "")
  # With more digits than are ever typed, a shift of the exponent is the only exact way.
  suffix <- if (unit$power != 0) suffix_of(unit$power)
  back <- parse_numbers(paste0(text, suffix), "cadence")$value
  for (i in which(finite & back != bound)) {
    parts <- strsplit(sprintf("%.16e", bound[i]), "e", fixed = TRUE)[[1]]
    text[i] <- sprintf("%se%.0f", parts[1], as.numeric(parts[2]) - unit$power)
  }
  if (is_suffix(unit)) c(ifelse(finite, paste0(text, suffix), ""), "") else c(text, unit$name)
}

# Write the lines of a CSV file, whole or not at all.
write_csv_lines <- function(path, lines) {
  bytes <- charToRaw(enc2utf8(paste0(lines, "\n", collapse = "")))
  # Excel takes a file for UTF-8 only when it has a byte-order mark.
  replace_file(path, c(if (any(bytes > 127)) as.raw(c(0xef, 0xbb, 0xbf)), bytes))
}

# Text as a CSV field that a spreadsheet will not run as a formula.
spreadsheet_text <- function(text) {
  text <- sub("^(?=[-=+@'\\s])", "'", enc2utf8(as.character(text)), perl = TRUE)
  quoted <- grepl("[\",;|\\s]", text, perl = TRUE)
  ifelse(quoted, paste0("\"", gsub("\"", "\"\"", text, fixed = TRUE), "\""), text)
}
