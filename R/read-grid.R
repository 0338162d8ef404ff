# A grid is a table before it is understood: `cells` (a trimmed character matrix), and for each row
# its `line` in the file and its number of `fields`.

# Beside single characters, a separator may be " " for any white space, or this for one column.
no_separator <- "\n"

# Cut the lines of a text source into a grid.
text_grid <- function(lines, source) {
  declared <- match_groups(lines[1], "^ *\"?sep=([^\"])\"?\\W*$")[1]
  if (!is.na(declared)) {
    lines[1] <- ""
    source$separator <- source$separator %||% declared
  }
  ruled <- grep("^[-=|:+ ]+$", lines, perl = TRUE, useBytes = TRUE)
  lines[ruled[grepl("---.|===", lines[ruled])]] <- ""
  source$separator <- source$separator %||% find_separator(lines)
  lines <- join_quoted_lines(lines, source$separator)
  line <- grep("\\S", lines, perl = TRUE, useBytes = TRUE)
  rows <- split_fields(lines[line], source$separator)
  if (source$separator == " " && varies(lengths(rows))) rows <- align_fields(rows, lines[line])
  fields <- lengths(rows)
  # One more than the limit allows for a separator at the end of the line.
  check_size(source, "columns", max(fields, 1) - 1)
  check_size(source, "cells", as.double(max(fields, 1)) * length(rows))
  cells <- matrix("", length(rows), max(fields, 1))
  cells[cbind(rep(seq_along(rows), fields), sequence(fields))] <- unquote(unlist(rows))
  new_grid(cells, line, fields)
}

# The grid of a whole file.
whole_grid <- function(grid, source) {
  if (source$whole) grid else text_grid(source_lines(source), source)
}

# Make a grid, without its empty rows.
# `line`, `fields`: integer vectors with an element for each row.
new_grid <- function(cells, line, fields = rep(ncol(cells), nrow(cells))) {
  grid_rows(list(cells = cells, line = line, fields = fields), rowSums(cells != "") > 0)
}

# Some rows of a grid.
grid_rows <- function(grid, rows) {
  list(cells = grid$cells[rows, , drop = FALSE], line = grid$line[rows], fields = grid$fields[rows])
}

# The separator under which most of the text reads as numbers.
find_separator <- function(lines) {
  lines <- utils::head(grep("\\S", utils::head(lines, 5000), value = TRUE, perl = TRUE), 500)
  lines <- substr(lines, 1, 1000)
  sample <- utils::tail(lines, 60)
  marks <- Filter(function(x) any(grepl(x, sample, fixed = TRUE)), c("\t", ";", ",", "|"))
  if (is_decimal_comma_column(lines)) marks <- setdiff(marks, ",")
  # Above one column of numbers, the spaces of a title are not separators.
  single <- mean(cell_kinds(trim_space(sample)) == "number" & !grepl("\\d \\d", sample)) >= 0.5
  candidates <- c(marks, no_separator, if (!isTRUE(single)) " ")
  scores <- vapply(candidates, separator_score, 0, lines = sample, has_marks = length(marks) > 0)
  candidates[which.max(scores)]
}

# Are the lines one named column of numbers with decimal commas?
is_decimal_comma_column <- function(lines) {
  commas <- grepl(",", lines, fixed = TRUE)
  !commas[1] && all(grepl("^\\s*\\S?\\d+,\\d+(?:[eE][+-]?\\d+)?\\s*$", lines[commas], perl = TRUE))
}

# How many characters are in numbers when lines are cut at a separator.
# `has_marks`: do the lines have a tab, semicolon, comma or bar?
separator_score <- function(separator, lines, has_marks) {
  cells <- unquote(unlist(split_fields(lines, separator)))
  cells <- sub("^[<>=\u2264\u2265 ]+", "", cells[cells != ""], perl = TRUE)
  number <- cell_kinds(cells) == "number"
  if (separator == no_separator) {
    # "1,234" and "100 200" are more likely two fields than one.
    number <- number & !grepl("\\d \\d", cells) & !(has_marks & grepl(",", cells, fixed = TRUE))
  }
  if (separator == " " && any(grepl("\\D,|,\\D|,$", lines, perl = TRUE))) {
    number <- number & !grepl(",", cells, fixed = TRUE)
  }
  # Spaces occur inside names and notes, so they must explain much more to beat a mark.
  handicap <- if (has_marks && separator %in% c(" ", no_separator)) 0.5 else 1
  handicap * sum(nchar(cells[number]))
}

# A pattern for a whole field in quotes; some programs do not double the quotes inside.
quoted_field <- function(separator) {
  mark <- if (separator == " ") "\\s" else sprintf("\\x{%x}", utf8ToInt(separator))
  sprintf("(?s)(?<![^%1$s]) *(?:\"(?:[^\"]++|\"\")*+\"|\"[^\n]*?[^\"]\")(?= *(?:%1$s|$))", mark)
}

# Join the lines of a field that has a line break inside its quotes; the later ones become empty.
join_quoted_lines <- function(lines, separator) {
  quoted <- grep("\"", lines, fixed = TRUE)
  odd <- quoted[nchar(gsub("[^\"]+", "", lines[quoted], perl = TRUE)) %% 2 == 1]
  for (i in seq_along(odd)[-1]) {
    span <- odd[i - 1]:odd[i]
    if (length(span) > 20 || lines[span[1]] == "") next
    joined <- paste(lines[span], collapse = "\n")
    if (!grepl("\n", gsub(quoted_field(separator), "", joined, perl = TRUE), fixed = TRUE)) {
      lines[span] <- c(gsub("\n", " ", joined, fixed = TRUE), character(length(span) - 1))
    }
  }
  lines
}

# Cut lines into fields.
# Returns a list of character vectors, with their quotes.
split_fields <- function(lines, separator) {
  cut <- sprintf("\\x{%x}", utf8ToInt(separator))
  if (separator == " ") {
    lines <- sub("^[#%] +", "", trim_space(lines), perl = TRUE)
    cut <- "\\s+"
  }
  if (any(grepl("\"", lines, fixed = TRUE))) {
    cut <- paste0(quoted_field(separator), "(*SKIP)(*FAIL)|", cut)
  }
  strsplit(paste0(gsub(cut, "\n", lines, perl = TRUE), "\n", recycle0 = TRUE), "\n", fixed = TRUE)
}

# Trim fields and take them out of their quotes.
unquote <- function(fields) {
  fields <- trim_space(as.character(fields))
  quoted <- which(startsWith(fields, "\"") & endsWith(fields, "\""))
  inner <- substr(fields[quoted], 2, nchar(fields[quoted]) - 1)
  fields[quoted] <- trim_space(gsub("\"\"", "\"", inner, fixed = TRUE))
  fields
}

# The first cell of each row that is not empty.
leading_cells <- function(cells) {
  cells[cbind(seq_len(nrow(cells)), max.col(cells != "", "first"))]
}

# A function that gives words for where cells of a matrix are.
cell_place <- function(line, names, word = "line") {
  function(index) {
    at <- arrayInd(index, c(length(line), length(names)))
    sprintf("%s %d, column %s", word, line[at[, 1]], encodeString(names[at[, 2]], quote = "\""))
  }
}
