# What a table says beside its parts: limits, units, and the lot, wafer and site that it is of.

# Read the rows of limits and units.
# `body`: list from `grid_body()`.
# Returns a list of `lower`, `upper` and `unit`, each along the columns; the columns that hold the
# rows' `labels`; and `notes`.
read_annotations <- function(layout, body, source) {
  rows <- bind_grids(layout$annotations, body$others, length(body$columns))
  unit <- heading_units(body$names, body$columns)
  if (length(rows$line) == 0) {
    return(list(lower = NA, upper = NA, unit = unit))
  }
  measured <- layout$keys$measured
  label <- leading_labels(rows$cells, measured)
  telling <- telling_columns(rows$cells, measured)
  roles <- layout$roles[seq_along(label)]
  if (anyNA(roles) || any(is_vague(label))) {
    roles <- row_roles(rows$cells, telling, column_values(body$columns[telling]))
  }
  familiar <- which(!is.na(layout$roles) & roles[seq_along(layout$roles)] != "statistic")
  roles[familiar] <- layout$roles[familiar]
  left_out <- rows$line > layout$header_line
  if (layout$keys$sure && is.null(source$not_parts)) {
    full <- rowMeans(rows$cells[, telling, drop = FALSE] != "") > 0.5
    warn_rows(source, rows$line[which(left_out & roles == "near" & full)], kept = FALSE)
  }
  chosen <- choose_rows(rows, roles, label, source)
  cells <- limit_cells(grid_rows(rows, chosen), label[chosen], body$names, measured, source)
  ranged <- if (all(is.na(chosen[1:2]))) find_range_row(rows$cells, roles, measured)
  if (length(ranged) > 0) {
    chosen[1:2] <- ranged
    cells[1:2, measured] <- range_sides(rows$cells[ranged, measured])
  }
  stated <- sub("^-$", "", sub("^[[(](.*)[])]$", "\\1", cells[3, ]))
  limits <- read_limit_rows(
    cells[1:2, , drop = FALSE], ifelse(stated == "", unit, stated), body$columns,
    cell_place(rows$line[chosen[1:2]], body$names), source
  )
  unused <- left_out & !seq_along(roles) %in% chosen
  unused[familiar] <- FALSE
  valued <- any(roles %in% c("lower", "upper") | left_out & roles %in% c("statistic", "far"))
  c(limits, list(
    labels = union(attr(cells, "labels"), if (valued) layout$keys$columns),
    notes = annotation_notes(rows$line[attr(roles, "guessed")], rows$line[unused])
  ))
}

# The cells of the lower limits, the upper limits and the units, without those that only label them.
# `rows`: a grid of those three, with `NA` for one that is absent.
# Returns a matrix, whose attribute `labels` has the columns in which a row's `label` stood.
limit_cells <- function(rows, label, names, measured, source) {
  spaced <- identical(source$separator, " ")
  cells <- if (spaced) realign_short_rows(rows, measured, source) else rows$cells
  # Some testers repeat a row's label over each column that it has nothing to say about.
  labelled <- !is.na(cells) & cells == label & cells != "" &
    (!is_unit(label) | is_unit_label(label))
  cells[is.na(cells) | labelled] <- ""
  # Others fill in the lot and the wafer as for a part, or number these rows too.
  other <- setdiff(which(colSums(cells != "") > 0), measured)
  ends <- cell_values(cells[1:2, other, drop = FALSE])
  counted <- abs(ends[2, ] - ends[1, ]) %in% 1 & other == 1
  filled_in <- cells[1, other] == cells[2, other] & cells[1, other] != "" | counted |
    is_void_number(cells[1, other]) & is_void_number(cells[2, other])
  counter <- names[other] == "" | !is.na(label_roles(names[other], "tester"))
  cells[, other[filled_in & counter]] <- ""
  cells[1:2, other][is_word(cells[1:2, other]) & !grepl("\\d", cells[1:2, other])] <- ""
  structure(cells, labels = which(colSums(labelled) > 0))
}

# The first row that gives both limits in each cell, as in "1.1~1.3" or "<50"; `NULL` if none does.
find_range_row <- function(cells, roles, measured) {
  Find(function(i) {
    own <- cells[i, measured]
    any(own != "") && mean(is_range(own[own != ""])) > 0.5
  }, which(roles %in% c("text", "far", "near")))
}

is_range <- function(cells) {
  between <- "[-+]?[\\d.]+ ?[^\\s\\d=]{0,4} ?(?:~|\\.\\.|to|\u00b1|\\+/-)"
  grepl(sprintf("^(?:[<>\u2264\u2265\u00b1]|%s)[-+=. ]*\\d", between), cells, perl = TRUE)
}

# Such cells as two rows of text.
range_sides <- function(cells) {
  vapply(cells, USE.NAMES = FALSE, FUN.VALUE = character(2), function(text) {
    bound <- parse_bound(text)
    if (is.null(bound)) {
      return(c(text, ""))
    }
    ifelse(is.finite(bound), paste0(exact_text(typed_amount(bound)), unit_of(bound)$name), "")
  })
}

annotation_notes <- function(guessed, unused) {
  c(
    if (length(guessed) > 0) {
      sprintf("Lines %d and %d enclose the values, and are read as limits.", guessed[1], guessed[2])
    },
    if (length(unused) > 0) {
      sprintf("Lines of statistics, conditions or remarks are left out: %s.", list_some(unused, 8))
    }
  )
}

# The rows of one grid and then of another, in `width` columns.
bind_grids <- function(first, second, width) {
  cells <- lapply(list(first$cells, second$cells), function(cells) {
    cells <- cells %||% matrix("", 0, 0)
    cbind(cells, matrix("", nrow(cells), width))[, seq_len(width), drop = FALSE]
  })
  list(
    cells = do.call(rbind, cells), line = c(first$line, second$line),
    fields = c(first$fields, second$fields)
  )
}

# Columns of numbers or text as a matrix of values, roughly.
column_values <- function(columns) {
  values <- lapply(columns, \(x) if (is.character(x)) cell_values(cbind(x)) else as.double(x))
  matrix(as.double(unlist(values, use.names = FALSE)), max(lengths(columns), 0), length(columns))
}

# The rows of the lower limits, the upper limits and the units, with `NA` for one that is absent. Of
# several, the first is taken, but "Min" and "Max" give way to a label that says more.
choose_rows <- function(rows, roles, label, source) {
  ranked <- order(is_vague(label))
  chosen <- ranked[match(c("lower", "upper", "unit"), roles[ranked])]
  first <- chosen[match(roles, c("lower", "upper", "unit"))]
  differs <- rowSums(rows$cells != rows$cells[first, , drop = FALSE]) > 0
  changed <- which(label == label[first] & differs)
  if (length(changed) > 0) {
    warn_anatest("limits", c(
      "In {.file {source$name}}, the limits or units change at line {rows$line[changed[1]]}.",
      i = "The first are kept, and no value is converted."
    ))
  }
  chosen
}

# Read a row of lower limits and one of upper limits.
# `unit`: the unit that the table states for each of its `columns`.
read_limit_rows <- function(text, unit, columns, place, source) {
  text[] <- sub("^[<>=\u2264\u2265]+ *", "", text, perl = TRUE)
  # Where other limits have a unit, a dash after the number says that this one has none.
  if (any(grepl("\\d *[A-Za-z]+$", text, perl = TRUE))) text[] <- sub("(\\d)-$", "\\1", text)
  # A tester that writes "mA" or "MHz" minds the case of its suffixes.
  cased <- any(grepl("\\d *(?:[munpk]|MHz|MOhm)", text, perl = TRUE))
  dialect <- source$dialect %||% if (cased) "cadence"
  text <- with_decimal_points(text, source, place)
  if (is.null(source$dialect)) text[] <- plain_prefixes(text)
  parsed <- parse_numbers(text, dialect)
  check_dialect(parsed$ambiguous, text, source, place)
  warn_unread(which(parsed$kind == "word"), text, source, place)
  carried <- matrix(parsed$unit, 2)
  carried <- ifelse(carried[2, ] == "", carried[1, ], carried[2, ])
  whole <- matrix(parsed$value, 2)
  value <- matrix(in_column_units(parsed, text, unit), 2)
  # Some testers state "nA" for display, and give their data in amperes all the same.
  doubled <- which(carried != "" & unit != "")
  for (j in doubled[unit_power(unit[doubled]) != 0]) {
    size <- stats::median(abs(column_values(columns[j])), na.rm = TRUE)
    ends <- c(max(abs(whole[, j]), 0, na.rm = TRUE), max(abs(value[, j]), 0, na.rm = TRUE))
    off <- abs(log10(ends / size))
    if (isTRUE(off[1] < off[2])) {
      warn_whole_units(place(2 * j), unit[j], carried[j], source)
      value[, j] <- whole[, j]
      unit[j] <- carried[j]
    }
  }
  list(lower = value[1, ], upper = value[2, ], unit = ifelse(unit == "", carried, unit))
}

warn_whole_units <- function(place, stated, whole, source) {
  warn_anatest("units", c(
    "In {.file {source$name}}, {place}, the unit is said to be {stated}, but the values are nearer
     to the limits in {whole}, and are taken to be in that.",
    i = "Check it with {.fn file_limits}."
  ))
}

# A heading's unit is in brackets, or is a prefixed one after a mark. After a short name such as "v"
# or "db", round brackets usually hold a node, so only a prefixed unit in its proper case counts.
heading_pattern <- local({
  proper <- "[fpnum\u00b5\u03bckMG](?:V|A|W|F|Hz|Ohms?|\u03a9)|[pnum\u00b5\u03bc]s|Hz|dBm?"
  any_case <- "(?i:[mu][vaw]|na|[nu]s|[kmg]hz|kohms?)"
  paste0(
    "(?|\\S\\s*[[{<\uff08]\\s*([^][]+?)\\s*[]}>\uff09]$|",
    "(?:\\S\\s+|[^\\W\\d]\\w{2,}(?=\\((?![a-z]\\))))\\(([^()]+)\\)$|",
    sprintf("\\S\\s*[[(](%s)[])]|", proper),
    sprintf("[\\w)](?:[-_/ ]+|\\.+)(%s)(?:\\.?$|_-?\\d+C$)|\\w_(%s)$)", proper, any_case)
  )
})

# The unit in each heading, such as "idd (mA)", "idd [mA]", "idd/mA" or "idd_mA". It is left out for
# a column whose cells have suffixes of their own.
heading_units <- function(names, columns) {
  unit <- character(length(names))
  marked <- grep("[^A-Za-z\\d]", names, perl = TRUE)
  found <- match_groups(names[marked], heading_pattern)[, 1]
  marked <- marked[!is.na(found)]
  found <- found[!is.na(found)]
  if (length(found) > 0) {
    plain <- "^[-+]?[\\d.,]*[1-9][\\d.,]*(?:[eE][-+]?\\d+)?$"
    bare <- vapply(columns[marked], function(x) {
      !is.character(x) || any(grepl(plain, utils::head(x, 200), perl = TRUE))
    }, NA)
    # A single letter may be an index, unless it is the symbol of a common unit.
    known <- split_units(found)$known & !grepl("^[a-rt-zB-EG-UX-Z]$", found) |
      matches_text(found, "^db")
    unit[marked] <- ifelse(known & bare, found, "")
  }
  unit
}

# A key that starts a cell, perhaps "number" or the like, what parts it from its value, and the
# value, which is not the first of a row of numbers.
title_pattern <- paste0(
  "(?i)(?:^[#/*\\s]*|[\t,;]\\s*|\\s\\s|\\sfor\\s|\\d\\s)",
  "%s(?:[ _\t-]?(?:id|no\\.?|num|number|name|#))?",
  "(\\s*[:=]\\s*|\t|\\s\\s+| (?=\\S+$))",
  "([^\\s:=,;][^\t:=,;]*?)(?:$|[\t,;]\\s*(?!\\d)|\\s\\s|\\s(?=\\w+\\s*[:=]))"
)

# Labels for the lot, wafer and site that a table's titles state, such as "Lot number: L17".
# `rows`: a grid of the titles, which may come again among the parts.
# `line`: the line of each part.
# Returns a named list of factors.
title_labels <- function(rows, line, source) {
  cells <- rows$cells[, seq_len(min(ncol(rows$cells), 20)), drop = FALSE]
  text <- trimws(gsub("\t+", "\t", do.call(paste, c(matrix_columns(cells), sep = "\t"))))
  spaced <- identical(source$separator, " ")
  if (spaced) text[rowSums(cells != "") > 3 & !grepl("[:=]", text)] <- ""
  labels <- lapply(c(lot = "lot", wafer = "wafer", site = "site"), function(key) {
    found <- match_groups(text, sprintf(title_pattern, key))
    # Without a digit or a colon it may be the heading of a summary, as in "Site, Pass, Fail".
    plain <- grepl("[:=]", found[, 1]) | rowSums(cells != "") == 2 & found[, 1] %in% "\t"
    stated <- which(grepl("\\d", found[, 2]) | key == "lot" & plain)
    if (length(stated) > 0) {
      stated <- stated[order(rows$line[stated])]
      as_label(found[stated, 2])[pmax(findInterval(line, rows$line[stated]), 1)]
    }
  })
  Filter(Negate(is.null), labels)
}
