# Tables with a row for each instance: plain ones, tester text and Cadence's Detail-Transpose.

# Read a table.
# `grid`: a grid: all of the table, or only its start when `source$whole` is false.
read_table <- function(grid, source) {
  layout <- find_layout(grid, source)
  layout$format <- table_format(layout, source)
  if (layout$format == "cadence") source$dialect <- source$dialect %||% "cadence"
  regular <- !source$whole && is.null(source$cut) && all(source$not_parts < grid$line[layout$first])
  body <- if (isTRUE(regular)) fast_body(grid, layout, source)
  body <- body %||% grid_body(whole_grid(grid, source), layout, source)
  kept <- body$names != "" | !vapply(body$columns, is_blank_column, NA)
  check_size(source, "columns", sum(kept))
  if (source$format == "auto" && layout$format != "cadence") warn_test_rows(body, source)
  said <- read_annotations(layout, body, source)
  names <- column_names(body$names, body$columns)
  columns <- stats::setNames(body$columns, names)[kept]
  limits <- new_limits(names, said$lower, said$upper, said$unit)[kept, ]
  place <- function(names) cell_place(body$line, names, body$counts)
  piece <- if (layout$format == "cadence") {
    transpose_piece(columns, limits, source, place)
  } else {
    limited <- source$format == "auto" && any(is.finite(c(limits$lower, limits$upper)))
    format <- if (limited) "tester" else layout$format
    titles <- bind_grids(layout$titles, body$others, length(body$columns))
    with_titles(
      table_piece(columns, limits, format, source, place, names[said$labels]),
      if (any(matches_text(titles$cells, "lot|wafer|site"))) title_labels(titles, body$line, source)
    )
  }
  piece$notes <- c(
    said$notes, if (!layout$named) "No row of names was found; see `header`.", piece$notes
  )
  piece
}

# Point out a table whose rows are tests, so that a column mixes their results. Its cells give
# several units, or each row names a test and gives that test's limits.
warn_test_rows <- function(body, source) {
  named <- which(matches_text(body$names, "unit|test|param|name|item|meas"))
  worded <- named[vapply(body$columns[named], is.character, NA)]
  kinds <- lapply(body$columns[worded], function(x) setdiff(utils::head(x, 1000), c("", "-")))
  several <- lengths(kinds) > 1 & vapply(kinds, function(x) !"number" %in% cell_kinds(x), NA)
  if (!any(several)) {
    return()
  }
  roles <- heading_roles(body$names)
  units <- plain_unit(as.character(unlist(kinds[several & roles[worded] %in% "unit"])))
  units <- split_units(units[units != ""])
  sides <- sub("limit_", "", roles[!is_vague(body$names)], fixed = TRUE)
  limited <- any(several & roles[worded] %in% c("name", "test")) & c("lower", "upper") %in% sides
  if (varies(units$base[units$known]) || all(limited)) {
    warn_anatest("rows", c(
      "{.file {source$name}} has a row for each test, not for each part, so its rows are not
       instances and its columns mix the tests.",
      i = "Reshape it to a column for each test; {.code format = \"table\"} reads it without this
           warning. {.fn read_test_plan} reads a table of limits."
    ))
  }
}

# Put the labels from a table's titles before its columns, unless it has such a column itself.
with_titles <- function(piece, labels) {
  own <- tolower(names(piece$columns)[!is.na(label_roles(names(piece$columns), "table"))])
  labels <- labels[!vapply(names(labels), function(name) any(startsWith(own, name)), NA)]
  piece$columns <- c(labels, piece$columns)
  if (!is.null(piece$instance)) {
    piece$instance <- c(setdiff(names(labels), "site"[piece$repeats == "retests"]), piece$instance)
  }
  piece
}

is_transposed_view <- function(names) {
  all(c("point", "pass/fail") %in% tolower(names))
}

# Which kind of table a layout belongs to.
table_format <- function(layout, source) {
  if (source$format %in% c("table", "tester", "cadence")) {
    source$format
  } else if (is_transposed_view(layout$names)) {
    "cadence"
  } else if (any(layout$roles %in% c("lower", "upper")) || has_numbers_above(layout)) {
    "tester"
  } else {
    "table"
  }
}

# Are there rows of numbers between the header and the parts, as only testers write them?
has_numbers_above <- function(layout) {
  rows <- layout$annotations
  any(cell_kinds(rows$cells[rows$line > layout$header_line, ]) == "number")
}

# The data of a table that is all in memory.
# Returns a list of `names`, `columns` (of text), each row's `line`, what that `counts`, and a grid
# of the `others` that are among or after them.
grid_body <- function(grid, layout, source) {
  grid <- grid_rows(grid, seq_along(grid$line) >= layout$first)
  layout$names <- c(layout$names, character(ncol(grid$cells) - length(layout$names)))
  check_tabular(grid, layout, source)
  foreign <- foreign_rows(grid, layout, source)
  others <- grid_rows(grid, foreign)
  grid <- grid_rows(grid, !foreign)
  if (has_row_names(grid, layout)) layout$names <- c("", utils::head(layout$names, -1))
  grid <- grid_rows(grid, sound_rows(grid, layout, source))
  list(
    names = layout$names, columns = matrix_columns(grid$cells), line = grid$line,
    counts = if (source$container == "excel") "row" else "line", others = others
  )
}

# Refuse text that only has some numbers in it, such as a log, a netlist or a datalog: its lines are
# ragged and have words in place of numbers, or many are longer than the header.
check_tabular <- function(grid, layout, source) {
  told <- !is.null(c(source$header, source$not_parts)) | source$format != "auto"
  regular <- source$container == "excel" | !varies(c(grid$fields, layout$fields[layout$named]))
  if (told || regular) {
    return()
  }
  rows <- grid_rows(grid, even_subsample(length(grid$line), 500))
  long <- long_rows(rows, layout) & !source$partial & !has_row_names(grid, layout)
  if (sum(long) > max(1, 0.1 * length(long)) || is_prose(rows, layout)) stop_not_table(source)
}

is_prose <- function(rows, layout) {
  if (layout$keys$sure) {
    # Numbered parts may have titles and summaries among them, but come in unbroken runs.
    keyed <- !unkeyed_rows(rows$cells, layout$keys)
    if (sum(diff(which(keyed)) == 1) >= max(1, sum(keyed) / 2)) rows <- grid_rows(rows, keyed)
  }
  ragged <- mean(rows$fields != header_width(rows, layout) & rows$fields != layout$fields)
  cells <- rows$cells[, seq_len(min(ncol(rows$cells), 50)), drop = FALSE]
  if (!isTRUE(ragged > 0.3)) {
    return(FALSE)
  }
  words <- is_word(cells)
  stray <- rowSums(words[, which(layout$numeric[seq_len(ncol(cells))]), drop = FALSE]) > 0
  isTRUE(mean(words[cells != ""]) > 0.5 || ragged > 0.5 && sum(stray) > max(1, length(stray) / 4))
}

long_rows <- function(grid, layout) {
  max.col(grid$cells != "", "last") > header_width(grid, layout) & grid$fields > layout$fields
}

# How many fields a row should have.
header_width <- function(grid, layout) {
  if (layout$named) max(which(layout$names != "")) else stats::median(grid$fields)
}

stop_not_table <- function(source) {
  stop_anatest("format", c(
    "{.file {source$name}} is not a table of instances: its layout is not supported.",
    i = "If it is one, give the line of its names as {.arg header}, and its {.arg separator}.",
    i = "{.code ?measurement_formats} describes the files that can be read."
  ))
}

# Does each row start with a name that the header does not count, as `write.table()` leaves it?
has_row_names <- function(grid, layout) {
  width <- max(which(layout$names != ""), 0)
  first <- grid$cells[, 1]
  if (!layout$named || max(grid$fields, 0) <= layout$fields || layout$names[1] == "") {
    return(FALSE)
  }
  identical(first, as.character(seq_along(first))) &&
    all(max.col(grid$cells != "", "last") == width + 1)
}

# Which rows fit the header; the others are reported.
sound_rows <- function(grid, layout, source) {
  width <- header_width(grid, layout)
  describe <- function(row, n) {
    sprintf("line %d has %d fields where %.0f are expected", grid$line[row], n[row], width)
  }
  # A sheet has no separators to lose, so a cell beside its table is only a column with no name.
  long <- long_rows(grid, layout) & source$container != "excel"
  if (any(long)) {
    extent <- max.col(grid$cells != "", "last")
    report_long_rows(source, describe(which(long)[1], extent), sum(long))
  }
  short <- grid$fields < width
  cut <- short & seq_along(short) == length(short) & isFALSE(source$ended)
  if (layout$format == "tester") {
    # Rows end at the first failure, so only a last one with no line end is in doubt.
    short <- cut
    cut[] <- FALSE
  }
  if (any(cut)) report_damage(source, describe(which(cut), grid$fields))
  short <- which(short & !cut)
  if (length(short) > 0) {
    warn_anatest("short_rows", c(
      "In {.file {source$name}}, {length(short)} row{?s} end{?s/} early:
       {describe(short[1], grid$fields)}.",
      i = "The last cells are read as missing. Check that none was lost from the middle."
    ))
  }
  !long & !cut
}

# The file may be whole, with a stray separator in a row or a header that was not found.
report_long_rows <- function(source, problem, count) {
  headline <- "In {.file {source$name}}, {count} row{?s} {?does/do} not fit the header: {problem}."
  if (!source$partial) {
    stop_anatest("damaged", c(
      headline,
      i = "Check the line, or give the right {.arg header} and {.arg separator}.",
      i = "{.code partial = TRUE} reads the other rows only."
    ))
  }
  warn_anatest("damaged", c(headline, i = "Only the other rows are returned."))
}

# Is there nothing at all in a column?
is_blank_column <- function(column) {
  blank <- function(x) if (is.character(x)) is.na(x) | x == "" else is.na(x) & !is.nan(x)
  blank(column[1]) && all(blank(column))
}

# Give every column a name of its own.
column_names <- function(names, columns) {
  names[1] <- sub("^# +", "", names[1])
  if (names[1] == "" && any(names != "")) {
    steps <- diff(suppressWarnings(as.numeric(columns[[1]])))
    if (isTRUE(all(steps >= 1 & steps %% 1 == 0))) names[1] <- "row"
  }
  make.unique(ifelse(names == "", paste0("V", seq_along(names)), names), sep = "#")
}
