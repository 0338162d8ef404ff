# Which rows of a table are not parts: limits, test conditions and statistics, under any label or
# none. They are told by their position, at either end of the parts or beside a repeated header, and
# by their content: no identifier, or values that no part would have (read-row-roles.R).

# No tester puts more such rows at one end of its parts.
most_extra_rows <- 40

# The columns that identify a table's parts: the first, and the first that is named as a counter.
# `cells`: matrix of the rows below the header.
# Returns a list of those `columns`; is any `sure`, so that a row without it is hardly a part; the
# columns that are `measured`; those of `words`, in which a numbered row may have its label; and any
# `type` of record that the parts have.
find_keys <- function(cells, kinds, names) {
  roles <- label_roles(names, "tester")
  candidates <- unique(stats::na.omit(c(1, match("run", roles))))
  strength <- vapply(candidates, function(j) key_strength(cells[, j], kinds[, j], roles[j]), 0)
  columns <- candidates[strength > 0]
  valued <- colSums(kinds == "number") > 0 & is.na(roles) & !seq_along(names) %in% columns
  # Above the parts of a short table, words may outnumber its values.
  numeric <- valued & kinds[nrow(kinds), ] == "number" | colMeans(kinds != "word") >= 0.5 & valued
  sure <- any(strength == 2)
  words <- if (sure) setdiff(which(colMeans(kinds == "word") > 0.5), columns)
  type <- part_record_type(cells[, 1], names[1])
  list(
    columns = columns, sure = sure || !is.null(type), measured = which(numeric),
    words = utils::head(words, 3), type = type
  )
}

# Some testers start every line, the header too, with a code for its kind. Gives the code of the
# parts, which are one block, or `NULL` for any other first column.
part_record_type <- function(cells, name) {
  codes <- c(name, cells)
  if (length(cells) < 3 || !all(grepl("^[A-Z]+$", codes, useBytes = TRUE)) ||
    any(nchar(codes) != min(nchar(name), 3))) {
    return(NULL)
  }
  blocks <- rle(cells)
  longest <- which.max(blocks$lengths)
  if (blocks$lengths[longest] > length(cells) / 2 && !anyDuplicated(blocks$values) &&
    all(blocks$lengths[-longest] <= 2)) {
    blocks$values[longest]
  }
}

# 2 for a column of serial numbers, 1 for one that may be, and 0 for any other.
key_strength <- function(cells, kinds, role) {
  rows <- which(is_identifier(cells))
  counts <- grepl("^\\d+$", cells[rows], perl = TRUE)
  measured <- any(kinds[rows] == "number" & !counts & !grepl("^-?\\d+[A-Za-z]?$", cells[rows]))
  words <- cells[kinds == "word" & !seq_along(cells) %in% rows]
  words <- tabulate(match(words, words))
  if (length(rows) < 1 + is.na(role) || measured || any(words > max(2, length(rows) / 2))) {
    return(0)
  }
  ordered <- all(counts) && !is.unsorted(as.numeric(cells[rows]), strictly = TRUE)
  if (ordered || role %in% c("run", "batch", "place", "site")) 2 else 1
}

# Could each cell name a part? Such a name has a digit, and is no label such as "Bias 1", "Q3"
# or "3 sigma", nor a date among numbers.
is_identifier <- function(cells) {
  found <- grepl("\\d", cells, perl = TRUE, useBytes = TRUE)
  worded <- which(found & grepl("[A-Za-z%/:]", cells, perl = TRUE, useBytes = TRUE))
  if (length(worded) > 0) {
    # Parts are numbered, or else named alike.
    stem <- gsub("\\d+", "", cells[worded], perl = TRUE, useBytes = TRUE)
    first <- which(!duplicated(stem))
    kind <- match(stem, stem[first])
    stem <- tolower(stem[first])
    count <- tabulate(match(stem, stem)[kind])[match(stem, stem)]
    plain <- sum(found) - length(worded)
    # Among names, a few more that are alike are another group of parts.
    rare <- count < plain | count < max(count) & count <= 3
    odd <- rare & (grepl("[a-z]{3}|[ %+/:]", stem, useBytes = TRUE) |
      matches_text(cells[worded[first]], "^(?:q[13]|p\\d[059]|-?\\ds)$"))
    found[worded[(odd | !is.na(label_hints(cells[worded[first]])))[kind]]] <- FALSE
  }
  found
}

# Which rows lack what identifies a part, or have a label that is plainly not a part's.
unkeyed_rows <- function(cells, keys) {
  lacking <- lapply(keys$columns, function(j) !is_identifier(cells[, j]))
  labelled <- lapply(keys$words, function(j) has_rare_label(cells[, j]))
  other <- if (is.null(keys$type)) logical(nrow(cells)) else cells[, 1] != keys$type
  Reduce(`|`, c(lacking, labelled), other)
}

# Which cells are a familiar label, such as "Spec Min" or "Average", that no other repeats.
has_rare_label <- function(cells) {
  found <- !cells %in% cells[duplicated(cells)] & !grepl("\\d", cells, perl = TRUE, useBytes = TRUE)
  replace(found, found, !is.na(label_hints(cells[found])) & !is_vague(cells[found]))
}

# How many rows at the start of a grid are not parts. The end of a table is given in reverse.
# `keys`: list from `find_keys()`.
count_extra_rows <- function(grid, keys, source) {
  count <- count_unkeyed_rows(grid, keys, source)
  rest <- if (count > 0) grid_rows(grid, -seq_len(count)) else grid
  if (!has_numbered_limits(rest$cells, keys)) {
    return(count)
  }
  warn_rows(source, rest$line[1:2], kept = FALSE)
  count + 2 + count_unkeyed_rows(grid_rows(rest, -(1:2)), keys, source)
}

# The same up to the first row that has an identifier.
count_unkeyed_rows <- function(grid, keys, source) {
  start <- utils::head(grid$cells, 1000)
  count <- match(FALSE, unkeyed_rows(start, keys), 1) - 1
  if (any(length(keys$measured) == 0, count == 0 & keys$sure, count > most_extra_rows)) {
    return(0)
  }
  if (count == 0) {
    return(count_unmarked_rows(grid, keys, source))
  }
  roles <- block_roles(grid$cells, count, unkeyed_rows(grid$cells, keys), keys)
  telling <- !roles %in% c("near", if (!keys$sure) c("far", "text"))
  extra <- if (keys$sure && any(telling)) count else max(which(telling), 0)
  kept <- setdiff(which(roles != "text"), seq_len(extra))
  if (keys$sure) warn_rows(source, grid$line[kept], kept = TRUE)
  extra
}

# Are the first two rows limits that were given a number which no part has, such as 0 or -1?
has_numbered_limits <- function(cells, keys) {
  ids <- cells[seq_len(min(nrow(cells), 5)), keys$columns, drop = FALSE]
  void <- array(is_void_number(ids), dim(ids))
  if (!keys$sure || nrow(ids) < 5 || !any(void[1, ] & void[2, ] & !void[4, ])) {
    return(FALSE)
  }
  cells <- cells[, utils::head(keys$measured, judged_columns), drop = FALSE]
  is_round_pair(cell_values(cells), shown_digits(utils::head(cells, 30)), 2)
}

is_void_number <- function(cells) {
  grepl("^(?:0|-\\d+)$", cells, perl = TRUE)
}

# The roles of the first `count` rows, as from `row_roles()`, with the benefit of any doubt.
block_roles <- function(cells, count, unkeyed, keys) {
  block <- cells[seq_len(count), , drop = FALSE]
  measured <- telling_columns(block, keys$measured)
  roles <- row_roles(block, measured, cell_values(cells[!unkeyed, measured, drop = FALSE]))
  guessed <- which(attr(roles, "guessed"))
  if (!keys$sure || any(grepl("\\d", block[guessed, keys$columns], useBytes = TRUE))) {
    # Slow and fast corners, or two odd parts, may enclose the others too, but are not round.
    digits <- shown_digits(utils::head(cells, count + 30)[, measured, drop = FALSE])
    vague <- which(is_vague(leading_labels(block, measured)))
    if (!is_rounder(digits, c(guessed, vague))) roles[c(guessed, vague)] <- "near"
  }
  # A lone row of plain numbers with no label may be a part that died.
  if (count == 1 && roles == "far" && !any(grepl("[A-DF-Za-df-z]", block))) roles[] <- "near"
  roles
}

# Name the lines that may or may not be parts.
warn_rows <- function(source, lines, kept) {
  if (length(lines) > 0) {
    word <- paste0(if (source$container == "excel") "row" else "line", if (length(lines) > 1) "s")
    warn_anatest("rows", c(
      paste(
        "In {.file {source$name}},", word, "{list_some(sort(lines), 8)} may be parts, or may be",
        "limits, conditions or statistics."
      ),
      i = paste(
        if (kept) "They are read as parts." else "They are left out.",
        "{.arg not_parts} lists the lines to leave out; {.code integer()} is none."
      )
    ))
  }
}

# Which rows below the first part are not parts: comments, a repeated header with what comes with
# it, and what follows the last part.
# `grid`: a grid of those rows.
foreign_rows <- function(grid, layout, source) {
  cells <- grid$cells
  label <- leading_cells(cells)
  foreign <- is_comment(label)
  again <- repeated_headers(cells, layout)
  foreign[again] <- TRUE
  if (!is.null(source$not_parts)) {
    return(foreign | grid$line %in% source$not_parts)
  }
  unkeyed <- unkeyed_rows(cells, layout$keys)
  if (layout$keys$sure && any(unkeyed)) {
    foreign <- foreign | rows_among_parts(grid, unkeyed, again, layout, source)
  }
  apart <- short_closing_block(grid) & !foreign & !unkeyed & layout$format == "tester"
  warn_rows(source, grid$line[apart], kept = FALSE)
  foreign <- foreign | apart
  foreign[!foreign] <- closing_remarks(grid_rows(grid, !foreign), layout)
  rows <- rev(which(!foreign))
  if (layout$format != "cadence" && length(rows) > 0) {
    foreign[rows[seq_len(count_extra_rows(grid_rows(grid, rows), layout$keys, source))]] <- TRUE
  }
  foreign
}

# The rows after the first empty line, if they are few and all end early, as a count of bins does.
short_closing_block <- function(grid) {
  after <- cumsum(c(FALSE, diff(grid$line) > 1))[seq_along(grid$line)] > 0
  if (!any(after) || sum(after) > most_extra_rows) {
    return(logical(length(after)))
  }
  extent <- max.col(grid$cells != "", "last")
  after & all(extent[after] < stats::median(extent[!after]))
}

# The rows that repeat the header, or the part of it that names the labels.
repeated_headers <- function(cells, layout) {
  again <- which(leading_cells(cells) == layout$names[layout$names != ""][1])
  cells <- t(cells[again, , drop = FALSE])
  again[colSums(cells != layout$names & cells != "") == 0]
}

# Which rows without an identifier, before the last part, are not parts.
# `again`: the rows that repeat the header.
rows_among_parts <- function(grid, unkeyed, again, layout, source) {
  rows <- which(unkeyed)
  cells <- grid$cells[rows, , drop = FALSE]
  label <- leading_labels(cells, layout$keys$measured)
  above <- layout$annotations$cells
  text <- function(x) sub("\t+$", "", do.call(paste, c(matrix_columns(x), sep = "\t")))
  known <- !is.na(label_hints(label)) | text(cells) %in% text(above) | rows %in% again |
    (label != "" & label %in% leading_labels(above, layout$keys$measured))
  run <- cumsum(c(TRUE, diff(rows) > 1))
  foreign <- replace(logical(length(unkeyed)), rows, run %in% run[known])
  # Summaries may have numbered rows of their own, such as a count for each bin, but short ones.
  extent <- max.col(grid$cells != "", "last")
  last <- max(which(!unkeyed & extent >= stats::quantile(extent[!unkeyed], 0.9, na.rm = TRUE)), 0)
  wordy <- rows[rows > last & rowSums(cell_kinds(cells) == "number") == 0 & label != ""]
  summary <- seq_along(unkeyed) >= c(wordy, Inf)[1]
  if (any(summary & !unkeyed) && !any(again > last)) {
    warn_rows(source, grid$line[summary & !unkeyed], kept = FALSE)
    foreign <- foreign | summary
  }
  # Those at either end are judged there.
  parts <- which(!unkeyed & !foreign)
  # Where many rows have neither identifier nor label, the cells of a group were merged.
  bare <- rowSums(cells[, layout$keys$columns, drop = FALSE] != "") == 0
  telling <- label != "" | bare & sum(bare) < length(parts) / 3
  inside <- rows > min(parts, Inf) & rows < max(parts, 0) & !foreign[rows] & telling
  warn_rows(source, grid$line[rows[inside & !is_comment(label)]], kept = TRUE)
  foreign
}

# Which of the last rows are totals under a familiar label, or a last word.
closing_remarks <- function(grid, layout) {
  label <- leading_cells(grid$cells)
  last <- utils::tail(seq_along(label), most_extra_rows)
  kinds <- cell_kinds(grid$cells[last, , drop = FALSE])
  once <- !label[last] %in% label[duplicated(label)]
  total <- matches_text(label[last], summary_pattern) & once
  # "min" and "max" alone in a column of names are corners.
  if (!layout$numeric[1] && all(is_vague(label[last][total]))) total[] <- FALSE
  # A full row of words is a part that failed; a few words are a remark.
  short <- grid$fields[last] < sum(layout$names != "")
  prose <- rowSums(kinds == "number" | kinds == "missing") == 0 & length(layout$names) > 1 &
    (short | layout$numeric[1] & rowSums(kinds == "word") == 1)
  remark <- rev(cumprod(rev(total | prose))) == 1
  # Among other such rows these are judged with them.
  if (layout$keys$sure && any(total & remark)) {
    unkeyed <- unkeyed_rows(grid$cells, layout$keys)[last]
    remark <- rev(cumprod(rev(unkeyed | remark))) == 1
  }
  replace(logical(length(label)), last, remark)
}

# Does each cell start a comment, as opposed to a spreadsheet's error or a numbered part?
is_comment <- function(cells) {
  grepl("^(?:#|//)(?:\\s|$|[a-z]{2})", cells, perl = TRUE)
}
