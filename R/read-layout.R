# Where the parts of a table are: titles, the header, rows of units and limits, data and totals.

annotation_patterns <- c(
  upper = "^(?:limit_?[uh]|(?:upper|high|hi|max|[uh])[ _-]?(?:spec|lim|limit)?|usl|utl):?$",
  lower = "^(?:limit_?l|(?:lower|low|lo|min|l)[ _-]?(?:spec|lim|limit)?|lsl|ltl):?$",
  unit = "^units?:?$",
  other = "^(?:bias ?\\d*|test ?(?:#|no\\.?|num|number)|target|nominal|typ):?$"
)

# Find the layout of a table.
# `grid`: a grid of the table's first rows, or all of them.
# Returns a list of `names`; `first` (the grid's first row of data); `numeric` (logical: which
# columns look like numbers); `keys`, as from `find_keys()`; `annotations` (a grid of the rows that
# may hold limits or units) with the `roles` that familiar labels give them; `titles` (a grid of the
# other rows above); `named` (flag); and the header's `header_line` and number of `fields`.
find_layout <- function(all, source) {
  enough <- sum(all$line <= (source$header %||% 0)) + max(60, min(1000, 2e5 %/% ncol(all$cells)))
  grid <- grid_rows(all, utils::head(seq_along(all$line), enough))
  kinds <- cell_kinds(grid$cells)
  # In a row with no number, a dash stands for "no unit" and not for "no value".
  kinds[grid$cells == "-" & rowSums(kinds == "number") == 0] <- "word"
  labelled <- annotation_roles(grid$cells, kinds)
  numeric <- numeric_columns(kinds[is.na(labelled), , drop = FALSE])
  solid <- first_solid_row(grid, kinds, numeric, labelled, source$header)
  if (is.na(solid)) stop_format(source, "has no rows of numbers")
  row <- seq_along(labelled)
  roles <- replace(labelled, row >= solid, NA)
  roles[unit_rows(grid, kinds, roles, solid)] <- "unit"
  header <- find_header(grid, kinds, roles, solid, source)
  roles[header] <- NA
  names <- header_names(grid, kinds, roles, header, solid)
  roles[names$rows] <- "other"
  below <- row > header & is.na(roles)
  keys <- find_keys(grid$cells[below, , drop = FALSE], kinds[below, , drop = FALSE], names$names)
  first <- first_part(all, max(header, which(!is.na(roles))) + 1, header, keys, names$names, source)
  if (first > solid) names <- header_names(grid, kinds, roles, header, min(first, nrow(kinds)))
  roles <- ifelse(is.na(roles), labelled, roles)
  # Above the header, a row may hold limits or units if it fills most of the measured columns.
  filled <- rowSums(kinds[, keys$measured, drop = FALSE] != "blank")
  limiting <- filled >= max(2, length(keys$measured) / 2) | (filled > 0 & row < header &
    !is.na(label_hints(ifelse(row < header, leading_cells(grid$cells), ""))) &
    length(keys$measured) < 3)
  annotating <- row < first & row != header & (row > header | !is.na(roles) | limiting)
  list(
    names = names$names, first = first, numeric = numeric, keys = keys,
    annotations = grid_rows(grid, annotating), roles = roles[annotating],
    titles = grid_rows(grid, row < first & row != header & is.na(roles)), named = header > 0,
    header_line = sum(grid$line[header]), fields = sum(grid$fields[header])
  )
}

# The row of the first part.
# `from`: the first row below the header and those with familiar labels.
first_part <- function(grid, from, header, keys, names, source) {
  rows <- which(seq_along(grid$line) >= from)
  if (!is.null(source$not_parts)) {
    return(c(rows[!grid$line[rows] %in% source$not_parts], from)[1])
  }
  if (header == 0 || is_transposed_view(names) || length(rows) == 0) {
    return(from)
  }
  # A row without an identifier among those with familiar labels is one of them.
  familiar <- which(unkeyed_rows(grid$cells[seq_len(min(max(rows), 1000)), , drop = FALSE], keys))
  company <- keys$sure && from > header + 1 && (from - 1) %in% familiar
  extra <- count_extra_rows(grid_rows(grid, c(if (company) from - 1, rows)), keys, source)
  from + max(extra - company, 0)
}

# The header's names, with those that testers put on another row: the labels' names below the
# limits, or the tests' names above them.
# Returns a list of the `names`, and the other `rows` that gave some.
header_names <- function(grid, kinds, roles, header, solid) {
  names <- if (header > 0) grid$cells[header, ] else character(ncol(kinds))
  used <- colSums(kinds[solid:nrow(kinds), , drop = FALSE] != "blank") > 0
  rows <- integer()
  open <- setdiff(which(is.na(roles[seq_len(solid - 1)])), header)
  for (row in c(open[open > header], open[open < header])) {
    filled <- kinds[row, ] != "blank"
    lacking <- used & names == ""
    fits <- if (row > header) {
      any(names[filled] == "")
    } else {
      # It names exactly the other columns, which are more than a first one of row names.
      any(lacking[-1]) & all(filled[lacking]) & all(used[filled]) &
        !all(is_unit(grid$cells[row, lacking]))
    }
    overlap <- sum(names[filled] != "")
    if (fits && all(kinds[row, filled] == "word") && overlap < min(2, sum(filled))) {
      if (row < header) filled <- lacking
      names[filled] <- grid$cells[row, filled]
      rows <- c(rows, row)
    }
  }
  list(names = names, rows = rows)
}

# Which rows are labelled as limits, units or test conditions.
# Returns a name of `annotation_patterns`, or `NA`, for each row.
annotation_roles <- function(cells, kinds) {
  label <- leading_cells(cells)
  roles <- rep(NA_character_, nrow(cells))
  for (role in names(annotation_patterns)) {
    roles[matches_text(label, annotation_patterns[[role]])] <- role
  }
  # A header may start with the same word, and a corner may be called "max".
  expected <- rowSums(kinds == "number" | kinds == "missing")
  for (i in which(roles == "other")) expected[i] <- expected[i] + sum(is_setting(cells[i, ]))
  for (row in which(roles == "unit")) expected[row] <- sum(is_unit(cells[row, ]))
  roles[expected < rowSums(kinds != "blank" & cells != label) / 2] <- NA
  vague <- is_vague(label)
  data <- is.na(roles) & rowSums(kinds == "number") > 0
  named_rows <- !any(data) || mean(kinds[data, 1] == "word") > 0.5
  roles[vague & (named_rows | label %in% label[duplicated(label)])] <- NA
  roles
}

# Does each cell look like a unit?
is_unit <- function(cells) {
  bare <- grepl("^[[(].*[])]$|^(?:-|units?|a\\.u\\.)$", cells, perl = TRUE)
  # "nf" is a noise figure far more often than it is nanofarads.
  known <- !is.na(parse_suffix(plain_signs(cells), "cadence")$power)
  bare | (known & !cells %in% c("", "nf", "NF"))
}

is_unit_label <- function(cells) {
  matches_text(cells, annotation_patterns[["unit"]])
}

# Is each cell a test's condition, such as "VCE=5V", or its range?
is_setting <- function(cells) {
  grepl("^\\w+ ?= ?[-+.]*\\d", cells, perl = TRUE) | is_range(cells)
}

# Which columns hold mostly numbers, in the rows that are richest in them.
numeric_columns <- function(kinds) {
  values <- kinds == "number" | kinds == "missing"
  rich <- rowSums(values) > max(rowSums(values), 0) / 2
  colSums(values[rich, , drop = FALSE]) >= pmax(1, colSums(kinds[rich, , drop = FALSE] == "word"))
}

# The first row that is certainly data.
# `header`: the user's line of the header, or `NULL`.
first_solid_row <- function(grid, kinds, numeric, roles, header) {
  line <- grid$line
  count <- function(kind) rowSums(kinds[, numeric, drop = FALSE] == kind)
  values <- (count("number") + count("missing")) * (is.na(roles) & line > (header %||% 0))
  clean <- count("word") == 0 & rowSums(kinds == "number") + (line > line[1]) > 0
  solid <- values > max(values) / 2 & (clean | !any(clean & values > max(values) / 2))
  if (is.null(header)) {
    # A few lines of "key, value" can pass for data, until a gap and a full row of names follow.
    names <- count("word") == sum(numeric) & is.na(roles)
    names <- names & cumsum(names) == 1 & c(FALSE, diff(line) > 1)
    keyed <- cumsum(solid & (kinds[, 1] != "word" | rowSums(kinds != "blank") > 2)) == 0
    restart <- which(names & keyed & cumsum(solid) < sum(solid))
    solid[seq_len(max(restart, header_below_limits(grid, kinds, numeric, solid), 0))] <- FALSE
  }
  which(solid)[1]
}

# The first row of names, if only rows of limits or the like come before it, and parts after it.
header_below_limits <- function(grid, kinds, numeric, solid) {
  measured <- numeric & seq_along(numeric) > 1
  words <- rowSums(kinds[, measured, drop = FALSE] == "word")
  rows <- utils::head(which(words > sum(measured) / 2 & rowSums(kinds == "number") == 0), 10)
  is_names <- function(row) {
    cells <- grid$cells[row, measured]
    !anyDuplicated(cells[cells != ""]) && mean(is_unit(cells)) < 0.5
  }
  row <- Find(is_names, rows)
  if (is.null(row) || row > most_extra_rows || words[row] < sum(measured)) {
    return(NULL)
  }
  before <- seq_along(solid) < row
  if (all(kinds[before & solid, 1] != "number") && any(solid & !before)) row
}

# Unlabelled rows of units, just below a row of names.
unit_rows <- function(grid, kinds, roles, solid) {
  rows <- which(is.na(roles[seq_len(solid - 1)]))
  # A number in the first column only counts the lines.
  filled <- (rowSums(kinds != "blank") - (kinds[, 1] == "number"))[rows]
  units <- vapply(rows, function(row) sum(is_unit(grid$cells[row, ])), 0)
  above <- c(0, rowSums(kinds == "word")[rows])[seq_along(rows)]
  # Names such as "a" and "v" are units too, so a gap above asks for more of them.
  convincing <- units == filled | (units > filled / 2 & c(0, diff(grid$line[rows])) == 1)
  width <- sum(kinds[solid, ] != "blank")
  # With two units or more, one word may be the row's label, and the names may be further up.
  labelled <- units >= pmax(2, filled - 1) & cummax(above) >= pmax(filled, width / 2)
  rows[labelled | convincing & above >= filled & above > width / 2]
}

# The row of names: the fullest one above the data, and the last of those.
# Returns its index, or 0 when there is none.
find_header <- function(grid, kinds, roles, solid, source) {
  if (!is.null(source$header)) {
    row <- match(source$header, c(0, grid$line)) - 1
    if (is.na(row)) stop_format(source, sprintf("has no names on line %.0f", source$header))
    return(row)
  }
  used <- colSums(kinds[solid:nrow(kinds), , drop = FALSE] != "blank") > 0
  rows <- which(is.na(roles[seq_len(solid - 1)]))
  scores <- vapply(rows, function(row) {
    length(unique(grid$cells[row, used & kinds[row, ] != "blank"])) -
      0.75 * sum(kinds[row, ] %in% c("number", "missing"))
  }, 0)
  # Between rows that are as full, names of labels speak for one, and settings against it.
  for (k in which(scores == max(scores, 0) & sum(scores == max(scores, 0)) > 1)) {
    cells <- grid$cells[rows[k], ]
    named <- any(label_roles(cells, "table") %in% c("run", "place", "site") & !is_unit_label(cells))
    scores[k] <- scores[k] + (named - mean(is_setting(cells))) / 10
  }
  worded <- (rowSums(kinds == "word") > 0 | rowSums(kinds == "number") == 0)[rows]
  if (any(worded)) {
    return(max(rows[worded & scores == max(scores[worded])]))
  }
  if ("unit" %in% roles) {
    return(match("unit", roles))
  }
  if (any(kinds[solid, ] == "word")) {
    stop_anatest("ambiguous", c(
      "In {.file {source$name}}, line {grid$line[solid]} may be names or may be data.",
      i = "Give {.code header = {grid$line[solid]}} if it is names, or {.code header = 0}."
    ))
  }
  0
}
