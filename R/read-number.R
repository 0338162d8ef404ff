# The numbers in the cells of a file, and what is said of those that are in doubt.

# What each cell holds, whichever the decimal mark and the dialect.
# Returns the `kind` of `parse_numbers()`, in the shape of `cells`.
cell_kinds <- function(cells) {
  kinds <- cells
  kinds[] <- c("number", "blank")[1 + (cells == "")]
  # Most cells are plain numbers, and the others are often alike.
  plain <- grepl(sprintf("^(?:%s)?$", number_pattern), cells, perl = TRUE, useBytes = TRUE)
  if (!all(plain)) {
    distinct <- unique(cells[!plain])
    text <- plain_cells(distinct)
    marked <- grep("\\d", text, perl = TRUE, useBytes = TRUE)
    marked <- marked[decimal_style(text[marked]) != ""]
    text[marked] <- gsub("[.,' ](?=\\d)", "", text[marked], perl = TRUE)
    kinds[!plain] <- parse_numbers(text)$kind[match(cells[!plain], distinct)]
  }
  kinds
}

# Numbers without a tester's mark of failure, as in "6.4*" or "6.4 (F)", and with the sign in front
# where a spreadsheet shows "(0.5)" or "0.5-".
plain_cells <- function(cells) {
  odd <- which(endsWith(cells, ")") | endsWith(cells, "-") | endsWith(cells, "*"))
  cells[odd] <- sub("^([-+.]*\\d.*?) *(?:\\*|\\(F\\))$", "\\1", cells[odd], perl = TRUE)
  cells[odd] <- sub("^(?|\\((\\d[\\d.,]*)\\)|(\\d[\\d.,]*)-)$", "-\\1", cells[odd], perl = TRUE)
  cells
}

# Spell out the prefixes that one letter case leaves no doubt about, as `split_units()` reads them:
# "5MA" is in milliamperes and "2mhz" in megahertz.
plain_prefixes <- function(text) {
  text <- sub("(?<=[\\d. ])M(?=(?:[AVSFW]|SEC)$)", "m", text, perl = TRUE)
  sub("(?<=[\\d. ])(?:mhz|MHZ)$", "megHz", text, perl = TRUE)
}

# Refuse suffixes that the dialects read differently.
check_dialect <- function(ambiguous, cells, source, place) {
  if (any(ambiguous)) {
    stop_anatest("ambiguous", c(
      "In {.file {source$name}}, {place(which(ambiguous)[1])}, the suffix of
       {.val {cells[ambiguous][1]}} has two meanings.",
      i = "Give {.code dialect = \"cadence\"} if M is mega and F is farad, or
           {.code dialect = \"spice\"} if M is milli and F is femto."
    ))
  }
}

# Say which cells of measurements were not numbers.
warn_unread <- function(unread, cells, source, place) {
  if (length(unread) > 0) {
    shown <- utils::head(unread, 3)
    examples <- paste0(place(shown), ": ", encodeString(strtrim(cells[shown], 40), quote = "\""))
    warn_anatest("cells", c(
      "In {.file {source$name}}, {length(unread)} cell{?s} {?is/are} not a number and
       {?is/are} read as missing.",
      stats::setNames(escape_braces(examples), rep("x", length(shown)))
    ))
  }
}

# Read the values that a simulator printed.
printed_values <- function(text, line, source, dialect = "spice") {
  parsed <- parse_numbers(text, source$dialect %||% dialect)
  # Simulators print no units, so this is atto.
  atto <- which(parsed$unit == "a")
  atto <- atto[grepl("\\da$", text[atto], perl = TRUE)]
  parsed$value[atto] <- times_ten_to(parsed$value[atto], -18)
  warn_unread(which(parsed$kind == "word"), text, source, function(i) paste("line", line[i]))
  parsed$value
}
