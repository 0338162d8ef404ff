# Large regular tables go through data.table. Anything irregular is left to the general reader,
# which can say on which line it is.

# The data of a large text table.
# Returns as `grid_body()`, with columns of numbers or text; `NULL` when the table is irregular.
fast_body <- function(grid, layout, source) {
  start <- grid_rows(grid, seq_along(grid$line) >= layout$first)
  width <- max(start$fields)
  named <- max(which(layout$names != ""), 0)
  ragged <- layout$format == "tester"
  # Only the general reader sees a cell that is empty between spaces.
  gaps <- source$separator == " " && any(rowSums(start$cells != "") < start$fields)
  if (any(width < named, !ragged & start$fields != width, gaps)) {
    return(NULL)
  }
  columns <- try_fread(start, ragged, source)
  if (length(columns) != width || !is_plain_body(columns, start, layout, named)) {
    return(NULL)
  }
  n <- length(columns[[1]])
  columns <- lapply(columns, function(column) {
    if (is.character(column)) unquote_text(column, source) else round_ties(column)
  })
  list(
    names = layout$names, line = seq_len(n), counts = "data row",
    columns = c(columns, rep(list(NA), length(layout$names) - width))
  )
}

# Read a table's rows with `fread()`.
# `start`: a grid of the first rows of data.
# Returns a list of columns, or `NULL` when `fread()` had anything to say.
try_fread <- function(start, ragged, source) {
  style <- decimal_style(utils::head(start$cells, 200))
  comma <- identical(source$decimal %||% if (any(style == ",")) ",", ",")
  if (comma && source$separator == ",") {
    return(NULL)
  }
  kinds <- cell_kinds(utils::head(start$cells, 20))[, seq_len(max(start$fields)), drop = FALSE]
  read <- function(path, skip) {
    quiet_fread(
      file = path, sep = source$separator, dec = if (comma) "," else ".", skip = skip,
      fill = ragged, colClasses = list(character = which(colSums(kinds != "word") == 0))
    )
  }
  skip <- start$line[1] - 1
  # Up to so many cells take about a second.
  large <- file.size(source$path) / (mean(nchar(start$cells, "bytes")) + 1) > 1.5e7
  (if (large) read_in_blocks(source$path, skip, read)) %||% read(source$path, skip)
}

# `fread()` with no guessing at names, missing values or flags.
# Returns a list of columns, or `NULL` when it had anything to say.
quiet_fread <- function(...) {
  regular <- TRUE
  # A warning must not unwind fread(), which would leave its buffers for the next call to find.
  columns <- withCallingHandlers(
    tryCatch(
      data.table::fread(
        ...,
        header = FALSE, blank.lines.skip = TRUE, na.strings = NULL, integer64 = "character",
        keepLeadingZeros = TRUE, logical01 = FALSE, data.table = FALSE, showProgress = FALSE,
        nThread = thread_count()
      ),
      error = function(error) NULL
    ),
    warning = function(warning) {
      regular <<- FALSE
      invokeRestart("muffleWarning")
    }
  )
  if (regular && !is.null(columns)) unname(as.list(columns))
}

# Did `fread()` start at the right line, and are all its rows instances?
# `start`: a grid of the first rows of data.
is_plain_body <- function(columns, start, layout, named) {
  ends <- lapply(columns[layout$keys$words], utils::tail, most_extra_rows)
  if (any(has_rare_label(as.character(unlist(ends))))) {
    return(FALSE)
  }
  words <- if (is.character(columns[[1]])) unique(columns[[1]]) else character()
  foreign <- is_comment(words) | words %in% layout$names[named > 0][1] |
    grepl(summary_pattern, words, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
  beyond <- if (layout$named) columns[-seq_len(named)]
  keyed <- vapply(columns[layout$keys$columns], ends_with_part, NA, layout$keys$sure)
  blank <- vapply(beyond, is_blank_column, NA)
  plain <- all(!foreign, keyed, blank, !vapply(columns, is.object, NA))
  plain && !has_empty_row(columns) && starts_alike(columns, start$cells[1, ]) &&
    (layout$keys$sure || !has_closing_rows(columns, layout$keys$measured))
}

# Does a column of identifiers end with one? If it is `sure` to be that, it has no word either, and
# no stray gap.
ends_with_part <- function(column, sure) {
  if (!is.character(column)) {
    stray <- sure && anyNA(column) && mean(is.na(column)) < 1 / 4
    return(!is.na(column[length(column)]) && !stray)
  }
  worded <- sure && !all(grepl("\\d|^$", column, perl = TRUE, useBytes = TRUE))
  !worded && utils::tail(is_identifier(utils::tail(column, 2 * most_extra_rows)), 1)
}

# Is any row empty in every column?
has_empty_row <- function(columns) {
  is_empty <- function(x) if (is.character(x)) x == "" else is.na(x)
  if (!is.character(columns[[1]]) && !anyNA(columns[[1]])) {
    return(FALSE)
  }
  rows <- which(is_empty(columns[[1]]))
  for (column in columns[-1]) rows <- rows[is_empty(column[rows])]
  length(rows) > 0
}

# Is the first row of the columns the row that was expected?
starts_alike <- function(columns, cells) {
  numeric <- which(vapply(columns, is.numeric, NA))
  expected <- parse_numbers(chartr(",", ".", cells[numeric]))$value
  found <- vapply(columns[numeric], function(column) as.double(column[1]), 0)
  all(abs(found - expected) <= 1e-12 * abs(expected), na.rm = TRUE)
}

# Make a column of much-repeated values round exactly as R rounds a limit that is typed.
round_ties <- function(column) {
  start <- utils::head(column, 2000)
  tied <- is.double(column) && sum(duplicated(start, incomparables = NA)) > 20
  if (tied) cpp_round_as_typed(column) else column
}

# Text from `fread()` as the general reader gives it.
unquote_text <- function(column, source) {
  distinct <- unique(column)
  text <- trim_space(gsub("\"\"", "\"", decode_text(distinct, source), fixed = TRUE))
  text[match(column, distinct)]
}
