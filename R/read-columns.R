# Which columns of a table are measurements, and which only say where a row came from.

# Names are compared in lower case, without spaces and punctuation.
label_patterns <- c(
  run = paste0(
    "^(?:(?:mc|montecarlo)?(?:run|iteration|iter|trial|sample|instance)|index|idx|id|row|no|nou|",
    "mc|point|step|seed|serial|sn|part|dut|device|die|chip|unit)(?:id|no|nr|num|number|index)?$"
  ),
  batch = "^(?:lot|sublot|waf(?:er)?|batch)(?:id|no|num|number)?$",
  place = "^(?:(?:die|chip)[xy]|[xy](?:coord|pos|loc|adr)(?:inate)?)$",
  site = "^(?:site|head)(?:id|no|num|number)?$",
  other = paste0(
    "^(?:(?:(?:h|s|hw|sw|hard|soft)?bin|corner|passfail|partflg|date|timestamp)",
    "(?:id|no|num|number)?|test(?:num|count)|(?:num|total)tests?|passfg|dutpass)$"
  ),
  duration = "^(?:t|test|index|elapsed|handler)time(?:[[(]?m?s[])]?)?$"
)

# The role that each column's name suggests.
# Returns a name of `label_patterns`, or `NA`, for each.
label_roles <- function(names, format) {
  keys <- gsub("[ _.#/-]", "", tolower(names))
  roles <- rep(NA_character_, length(names))
  for (role in names(label_patterns)) roles[grepl(label_patterns[[role]], keys)] <- role
  on_wafer <- format == "tester" || any(grepl("bin|site|wafer", keys[!is.na(roles)]))
  for (pair in list(c("x", "y"), c("row", "col"), c("row", "column"))[on_wafer]) {
    if (all(pair %in% keys)) roles[keys %in% pair] <- "place"
  }
  roles
}

# Make a piece from the columns of a plain table or tester text.
# `limits`: data frame from `new_limits()`, with a row for each column.
# `place`: function of column names that gives a function as `cell_place()` does.
# `keys`: names of the columns that hold the labels of the rows of limits, and so no measurement.
table_piece <- function(columns, limits, format, source, place, keys = character()) {
  roles <- label_roles(names(columns), format)
  bounded <- is.finite(limits$lower) | is.finite(limits$upper)
  leading <- before_tests(bounded, limits$unit)
  roles[leading & tolower(names(columns)) == "time"] <- "duration"
  guessed <- !is.na(roles) | names(columns) %in% keys | leading & limits$unit == ""
  guessed <- guessed & !bounded & is.null(source$labels)
  guessed[guessed] <- vapply(columns[guessed], could_be_label, NA) | roles[guessed] %in% "duration"
  label <- guessed | names(columns) %in% source$labels
  columns[label] <- lapply(columns[label], as_label)
  values <- read_columns(columns[!label], limits$unit[!label], source, place)
  columns[!label] <- values
  limits$unit <- replace(character(length(label)), !label, attr(values, "units"))
  limits$unit[vapply(columns, is.factor, NA)] <- ""
  named <- function(...) names(columns)[label & roles %in% c(...)]
  on_wafer <- length(named("place")) == 2 && max(vapply(columns[named("place")], nlevels, 0)) > 1
  corners <- names(columns)[matches_text(names(columns), "^corner") & label]
  runs <- Filter(function(name) numbers_instances(columns[[name]]), named("run"))
  # Each site may count its own parts.
  key <- if (on_wafer) named("place") else c(runs, if (length(runs) > 0) named("site"))
  new_piece(
    format, columns, limits,
    instance = if (length(key) > 0) c(named("batch"), key),
    conditions = corners,
    repeats = if (on_wafer && length(corners) == 0) "retests" else "conditions"
  )
}

# Which columns come before the first with a limit, where nearly all the later ones have a limit or
# a unit. Testers put their counters there, under any name.
before_tests <- function(bounded, units) {
  leading <- cumsum(bounded) == 0
  leading & any(bounded) & mean((bounded | units != "")[!leading]) >= 0.9
}

# Does a label tell instances apart, as opposed to naming a few kinds of device?
numbers_instances <- function(x) {
  nlevels(x) > 1 && (grepl("^\\d+$", levels(x)[1]) || nlevels(x) > max(3, length(x) / 20))
}

# Could a column be run numbers or names? Fractions say that it was measured.
could_be_label <- function(column) {
  values <- utils::head(column, 1000)
  if (is.character(values)) values <- parse_numbers(chartr(",", ".", values))$value
  all(values == trunc(values), na.rm = TRUE)
}

# A column as a factor; numbers keep their order, and are spelt as R spells them.
as_label <- function(x) {
  if (is_compact(x)) {
    offset <- x - min(x) + 1L
    present <- tabulate(offset) > 0
    return(new_factor(cumsum(present)[offset], which(present) - 1L + min(x)))
  }
  levels <- unique(x)
  levels <- levels[!is.na(levels) & !levels %in% ""[is.character(x)]]
  codes <- match(x, levels)
  # Leading zeros and very long serial numbers would not survive as numbers.
  plain <- sprintf("^(?!0\\d|\\d{16})%s$", number_pattern)
  if (is.character(levels) && all(grepl(plain, levels, perl = TRUE))) levels <- as.numeric(levels)
  if (is.numeric(levels)) {
    sorted <- sort(unique(if (is.double(levels)) signif(levels, 15) else levels))
    codes <- match(if (is.double(levels)) signif(levels, 15) else levels, sorted)[codes]
    whole <- all(sorted == trunc(sorted) & abs(sorted) < 2^31)
    levels <- if (whole) as.integer(sorted) else sorted
  }
  new_factor(codes, levels)
}

# Make a factor from its parts.
new_factor <- function(codes, levels) {
  structure(codes, levels = as.character(levels), class = "factor")
}

# Turn columns into numbers, or into factors when they are mostly words.
# `units`: the unit that the table states for each.
# Returns them with the attribute `units`, which adds those that their cells carry.
read_columns <- function(columns, units, source, place) {
  flags <- vapply(columns, function(x) is.logical(x) && !all(is.na(x)), NA)
  columns[flags] <- lapply(columns[flags], as_label)
  text <- vapply(columns, is.character, NA)
  columns[!text & !flags] <- lapply(columns[!text & !flags], as.double)
  if (any(text)) {
    cells <- matrix(unlist(columns[text], use.names = FALSE), ncol = sum(text))
    columns[text] <- read <- read_cells(cells, units[text], source, place(names(columns)[text]))
    units[text] <- attr(read, "units")
  }
  structure(columns, units = units)
}

# Read a matrix of text, a column at a time.
# Returns a list of numeric vectors and factors.
read_cells <- function(cells, units, source, place) {
  text <- plain_cells(cells)
  # A lone F is the tester's mark of a failure too, in a column that is not of farads.
  for (j in which(units != "" & colSums(array(endsWith(text, " F"), dim(text))) > 0)) {
    if (split_units(units[j])$base != "F") text[, j] <- sub("(\\d) +F$", "\\1", text[, j])
  }
  text <- with_decimal_points(text, source, place)
  # A cell that spells out its column's unit is not in doubt, whatever the dialect.
  for (j in which(unit_power(units) != 0)) {
    own <- endsWith(text[, j], units[j])
    text[own, j] <- trim_space(substr(text[own, j], 1, nchar(text[own, j]) - nchar(units[j])))
  }
  parsed <- parse_numbers(text, source$dialect)
  parsed <- settle_atto(parsed, text, source, place)
  column <- col(cells)
  words <- which(parsed$kind == "word")
  numbers <- tabulate(column[parsed$kind == "number"], ncol(cells))
  # "<0.1" is a reading that was out of range, and no sign of a column of text.
  names <- words[!grepl("^[<>]", cells[words], perl = TRUE)]
  by_column <- split(cells[names], factor(column[names], seq_along(numbers)))
  # A column whose numbers outnumber its different words is a measurement with some failures.
  measured <- numbers >= lengths(lapply(by_column, unique))
  check_dialect(parsed$ambiguous & measured[column], cells, source, place)
  warn_unread(words[measured[column[words]]], cells, source, place)
  warn_mostly_text(which(parsed$kind == "number" & !measured[column]), source, place)
  values <- matrix(in_column_units(parsed, text, units), ncol = ncol(cells))
  carrying <- which(parsed$unit != "")
  carried <- lapply(
    split(parsed$unit[carrying], factor(column[carrying], seq_along(units))), unique
  )
  agreed <- units == "" & lengths(carried) == 1 & measured
  structure(
    lapply(seq_along(measured), function(j) if (measured[j]) values[, j] else as_label(cells[, j])),
    units = replace(units, agreed, as.character(unlist(carried[agreed])))
  )
}

# The values of a matrix of cells in their columns' `units`: in millivolts, "5 uV" and "5u" are
# 0.005.
# `parsed`: list from `parse_numbers()`.
in_column_units <- function(parsed, cells, units) {
  values <- parsed$value
  stated <- which(units != "")
  for (j in stated[unit_power(units[stated]) != 0]) {
    at <- (j - 1) * nrow(cells) + grep("[^\\d.]$", cells[, j], perl = TRUE)
    values[at] <- times_ten_to(values[at], -unit_power(units[j]))
  }
  values
}

# Read "3a" as atto among other suffixes that are not amperes, and as amperes among those that are.
settle_atto <- function(parsed, cells, source, place) {
  small <- which(parsed$unit == "a" & grepl("\\da$", cells, perl = TRUE, useBytes = TRUE))
  if (length(small) == 0) {
    return(parsed)
  }
  column <- col(cells)
  suffixed <- replace(parsed$kind == "number" & grepl("[^\\d.]$", cells, perl = TRUE), small, FALSE)
  amperes <- column[small] %in% column[suffixed & tolower(parsed$unit) == "a"]
  atto <- !amperes & (column[small] %in% column[suffixed] | identical(source$dialect, "cadence"))
  parsed$value[small[atto]] <- times_ten_to(parsed$value[small[atto]], -18)
  parsed$unit[small[atto]] <- ""
  doubt <- small[!amperes & !atto]
  if (length(doubt) > 0) {
    warn_anatest("cells", c(
      "In {.file {source$name}}, {place(doubt[1])}, {.val {cells[doubt[1]]}} is read as amperes.",
      i = "If the suffix is atto, give {.code dialect = \"cadence\"}."
    ))
  }
  parsed
}

# Say that numbers were found in a column that is read as text.
warn_mostly_text <- function(index, source, place) {
  if (length(index) > 0) {
    warn_anatest("cells", c(
      "In {.file {source$name}}, {place(index[1])} is a number, but its column is mostly words and
       is read as text.",
      i = "If it is a column of names, give it in {.arg labels}."
    ))
  }
}
