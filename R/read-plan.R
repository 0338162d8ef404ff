#' Read and write a test plan
#'
#' `read_test_plan()` reads a table of bounds from a text file or a workbook, or the specifications
#' in a Cadence Yield or Detail view. `write_test_plan()` writes a CSV file that reads back exactly.
#'
#' The table has a row for each bound, under these headings, in any case and order. Other columns,
#' titles and rows with no bound are ignored.
#'
#' | Heading | Holds |
#' |---|---|
#' | `column`, `name`, `parameter`, `measurement`, `output` or `test` | The column of the data |
#' | `lower` and `upper`; `min` and `max`; `LSL` and `USL` | One side each, empty for none |
#' | `bound`, `spec` or `target` | A whole bound, in a form that [test_plan()] takes as text |
#' | `role` or `type` | `specification` (the default) or `limit` |
#' | `unit` | The unit of bare numbers, which [test_plan()] keeps: 15 with `MHz` is `"15 MHz"` |
#'
#' A row can hold both a specification and a test limit, with headings such as `spec` and `limit`,
#' or `spec min`, `spec max`, `limit min` and `limit max`.
#'
#' A row whose role is `error` gives a measure's [measurement_error()] under the headings `sd`,
#' `bias` and `resolution`. A row whose role is `derived` gives a column's `formula`, which is
#' checked to be the arithmetic that [test_plan()] lists and is never run as R code. A row whose
#' role is `unit` gives the `unit` that the formulas take a column in, or give it in.
#'
#' A name with a line end, or with blanks that a spreadsheet would tidy, is also written
#' percent-encoded under `encoded_column`, which then counts. A plan is written as format version 3
#' if it has such names or units, as version 2 if it has errors or formulas, and else as version 1.
#'
#' @param path A file.
#' @param plan A [test_plan()].
#' @param dialect `"cadence"` reads the suffix `M` as mega, as a data sheet does; `"spice"` reads
#'   it as milli.
#' @inheritParams read_measurements
#' @return A [test_plan()]. `write_test_plan()` returns `plan` invisibly.
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "name,role,min,max", "gbw,spec,15 MHz,", "leakage,spec,,100 nA", "idd,limit,4.5m,5.5m"
#' ), path)
#' plan <- read_test_plan(path)
#' plan
#' write_test_plan(plan, path)
#' readLines(path)
#' @export
read_test_plan <- function(path, ..., dialect = "cadence", decimal = NULL, encoding = NULL,
                           separator = NULL, sheet = NULL) {
  check_no_dots(...)
  check_choice(dialect, c("cadence", "spice"))
  options <- read_options(dialect, decimal, encoding, separator, NULL, sheet)
  source <- open_source(check_string(path), options)
  on.exit(close_source(source))
  if (source$container == "zip") open_zip(source)
  if (source$container %in% c("stdf", "zip")) stop_no_plan(source)
  found <- if (source$container == "excel") {
    read_workbook(source, plan_rows)
  } else {
    prepare_text(source)
    plan_rows(plan_grid(source_lines(source), source), source)
  }
  for (note in found$notes) inform_anatest("read", "{note}")
  plan_from_rows(found$rows, source, found$error, found$derived)
}

# Cut lines into a grid at the separator that shows a plan's headings.
plan_grid <- function(lines, source) {
  if (is.null(source$separator)) {
    marks <- c("\t", ";", ",", "|", " ")
    headings <- vapply(marks, function(mark) {
      fields <- split_fields(utils::head(lines, 100), mark)
      max(vapply(fields, function(row) sum(!is.na(heading_roles(unquote(row)))), 0))
    }, 0)
    # Prose has such words too, so spaces are the last resort.
    headings[" "] <- min(headings[" "], 1.5)
    source$separator <- marks[which.max(headings)]
  }
  text_grid(lines, source)
}

# Refuse a file that has no table of bounds.
stop_no_plan <- function(source) {
  stop_anatest("format", c(
    "{.file {source$name}} has no table of bounds.",
    i = "Expected a column of names and headings such as {.val min}, {.val max} or {.val spec}.",
    i = "For the limits in a tester's file, use {.fn file_limits}."
  ))
}

# The bounds in a grid.
# Returns a list of `rows`, a data frame of `name`, `role`, `lower`, `upper`, `line` and `quantity`.
plan_rows <- function(grid, source) {
  view <- c(yield = header_row(grid, yield_names), detail = header_row(grid, detail_names))
  top <- c(stats::na.omit(view), plan_header(grid))[[1]]
  if (is.na(top) || top == nrow(grid$cells)) stop_no_plan(source)
  header <- grid$cells[top, ]
  body <- grid_rows(grid, -seq_len(top))
  check_plan_width(body, header, source)
  roles <- c(cbind(body$cells[, heading_roles(header) %in% "role", drop = FALSE], "")[, 1])
  of_role <- function(pattern) matches_text(roles, pattern)
  body <- with_exact_names(body, header)
  units <- grid_rows(body, which(of_role(unit_role)))
  errors <- grid_rows(body, which(of_role(error_role)))
  formulas <- grid_rows(body, which(of_role(formula_role)))
  body <- grid_rows(body, which(!of_role(paste(error_role, formula_role, unit_role, sep = "|"))))
  if (nrow(body$cells) == 0) stop_no_plan(source)
  fields <- if (all(is.na(view))) plan_fields(body, header, source) else view_fields(body, header)
  fields <- with_plan_decimals(fields, body$line, source)
  sets <- Filter(function(set) any(paste0(set, bound_fields) %in% names(fields)), c("", "limit_"))
  # "Lower limit" and "upper limit" are specifications when the table has nothing else.
  roles <- list("specs", "limits")
  if (length(sets) == 1) roles <- list(read_roles(fields$role, body$line, source))
  rows <- Map(function(set, role) set_rows(fields, set, role, body$line, source), sets, roles)
  list(
    rows = do.call(rbind, rows), error = read_errors(errors, header, source),
    derived = with_read_units(read_formulas(formulas, header, source), units, header, source)
  )
}

# Refuse a row that has more cells than the header, as an unquoted comma makes it.
# `body`: a grid of the rows below the header.
check_plan_width <- function(body, header, source) {
  long <- max.col(body$cells != "", "last") > max(which(header != ""))
  if (any(long) && source$container != "excel") {
    stop_plan_line(source, body$line[long][1], "there are more fields than headings")
  }
}

# Refuse a line of a plan's file.
stop_plan_line <- function(source, line, problem, advice = NULL) {
  stop_anatest("plan", c("In {.file {source$name}}, line {line}, {problem}.", i = advice))
}
