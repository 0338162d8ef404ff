# In text that white space separates, an empty cell leaves no trace and a label may be several
# fields. Where such text is set in columns, a field's place on its line says which one it is in.

# Put the fields of the odd rows into the columns that the rows of numbers show.
# `rows`: list with the fields of each of the `lines`.
align_fields <- function(rows, lines) {
  fields <- lengths(rows)
  numbered <- grepl("^ *\\S*\\d", lines, perl = TRUE, useBytes = TRUE)
  width <- which.max(tabulate(fields[numbered]))
  usual <- numbered & fields == width
  # Columns are padded, and a tab or a quote hides where a field is.
  plain <- !grepl("[\t\"]", lines, perl = TRUE, useBytes = TRUE)
  odd <- which(!usual & plain & grepl("  ", lines, fixed = TRUE))
  spans <- if (length(odd) > 0) column_spans(lines[usual & plain], width)
  if (!is.null(spans)) rows[odd] <- Map(place_fields, rows[odd], lines[odd], list(spans))
  rows
}

# Where the fields of a line start and end.
field_spans <- function(line) {
  start <- gregexpr("[^ ]+", line, perl = TRUE)[[1]]
  list(start = c(start), end = c(start) + attr(start, "match.length") - 1)
}

# The same for the `width` columns of some lines; `NULL` if they are not set in columns.
column_spans <- function(lines, width) {
  spans <- lapply(lines[even_subsample(length(lines), 50)], field_spans)
  if (length(spans) < 2 || any(lengths(lapply(spans, `[[`, "start")) != width)) {
    return(NULL)
  }
  start <- do.call(pmin, lapply(spans, `[[`, "start"))
  end <- do.call(pmax, lapply(spans, `[[`, "end"))
  if (width > 1 && all(start[-1] > end[-width] + 1)) list(start = start, end = end)
}

# A line's fields by column, if each shares an edge with its own or is part of a leading label.
place_fields <- function(fields, line, spans) {
  own <- field_spans(line)
  width <- length(spans$end)
  column <- match(own$end, spans$end)
  column[is.na(column)] <- match(own$start, spans$start)[is.na(column)]
  numbers <- grepl("^[-+.]*\\d", fields, perl = TRUE)
  label <- own$end < spans$start[2] - 1 & !numbers[1]
  column[label] <- 1
  # A full row of names stays as it is, wherever they stand.
  named <- length(fields) >= width && !any(numbers)
  unfit <- length(column) != length(fields) || anyNA(column) || any(diff(column)[!label[-1]] <= 0)
  if (any(unfit, named, all(label))) {
    return(fields)
  }
  # A part's row that ends early may have been cut, so it is not filled up.
  cells <- replace(character(if (numbers[1]) max(column) else width), column, fields)
  if (any(label)) cells[1] <- paste(fields[label], collapse = " ")
  cells
}

# Move the cells of rows of limits or units to the `measured` columns, which they fall short of
# when white space stands for the empty cells before them.
# `rows`: a grid of them.
realign_short_rows <- function(rows, measured, source) {
  cells <- rows$cells
  for (i in which(rows$fields > 1 & rows$fields < max(measured, 0))) {
    own <- cells[i, seq_len(rows$fields[i])]
    values <- own[cumsum(!is_word(own) | is_unit(own) & !is_unit_label(own)) > 0]
    cells[i, ] <- ""
    if (length(values) == length(measured)) {
      cells[i, measured] <- values
    } else {
      warn_anatest("limits", c(
        "In {.file {source$name}}, line {rows$line[i]} has {length(values)} cell{?s} for
         {length(measured)} measurement{?s}, and only spaces between them. It is not used.",
        i = "Put a dash in each empty cell, or separate the cells with commas."
      ))
    }
  }
  cells
}
