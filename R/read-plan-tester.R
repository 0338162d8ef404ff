# The rows of a plan's file that give measurement errors and formulas. Their headings mean nothing
# in other rows, where a column called "SD" or "Bias" is the user's own.

error_role <- "^(?:measurement[ _]?)?error$"
formula_role <- "^(?:derived|formula)$"
unit_role <- "^unit$"

# The cells of a grid's rows under the first heading that is one of some words, or else blanks.
cells_under <- function(rows, header, words) {
  at <- match(TRUE, trim_space(gsub("[[(].*[])]", "", tolower(header))) %in% words)
  if (is.na(at)) character(nrow(rows$cells)) else sub("^'", "", rows$cells[, at])
}

plan_row_names <- function(rows, header, source) {
  roles <- heading_roles(header)
  names <- sub("^'", "", rows$cells[, c(which(roles == "name"), which(roles == "test"), 1)[1]])
  if (any(names == "")) stop_plan_line(source, rows$line[names == ""][1], "the row has no name")
  names
}

read_errors <- function(rows, header, source) {
  if (nrow(rows$cells) == 0) {
    return(NULL)
  }
  words <- list(sd = c("sd", "noise", "sigma"), bias = "bias", resolution = "resolution")
  text <- lapply(words, cells_under, rows = rows, header = header)
  text[] <- with_plan_decimals(stats::setNames(text, rep("bound", 3)), rows$line, source)
  units <- gsub("^[[(]|[])]$", "", cells_under(rows, header, c("unit", "units")))
  errors <- lapply(seq_along(rows$line), function(i) {
    given <- Filter(nzchar, lapply(text, `[`, i))
    sizes <- lapply(given, parse_quantity, source$dialect, units[i])
    wrong <- !is.finite(as.double(sizes)) | unlist(sizes) < 0 & names(sizes) != "bias"
    if (length(sizes) == 0 || any(wrong)) {
      stop_plan_line(
        source, rows$line[i], "the measurement error is not understood",
        "Give a size of at least 0 under {.val sd} or {.val resolution}, or any under {.val bias}."
      )
    }
    replace(measurement_error(), names(sizes), sizes)
  })
  stats::setNames(errors, plan_row_names(rows, header, source))
}

read_formulas <- function(rows, header, source) {
  if (nrow(rows$cells) == 0) {
    return(NULL)
  }
  names <- plan_row_names(rows, header, source)
  text <- sub("^=", "", cells_under(rows, header, c("formula", "expression")))
  formulas <- lapply(seq_along(names), function(i) {
    withCallingHandlers(check_formula(text[i], names[i]), anatest_error_formula = function(error) {
      stop_anatest("formula", "In {.file {source$name}}, line {rows$line[i]}:", parent = error)
    })
  })
  stats::setNames(formulas, names)
}

# Some formulas with the units of the `rows` that concern each.
with_read_units <- function(formulas, rows, header, source) {
  if (nrow(rows$cells) == 0) {
    return(formulas)
  }
  units <- cells_under(rows, header, c("unit", "units"))
  names(units) <- plan_row_names(rows, header, source)
  Map(function(formula, name) {
    own <- units[intersect(c(name, formula_columns(formula)), names(units))]
    structure(formula, units = if (length(own) > 0) own)
  }, formulas, names(formulas))
}

# A grid in which each name that is also given percent-encoded has its exact text.
with_exact_names <- function(rows, header) {
  encoded <- cells_under(rows, header, "encoded_column")
  at <- match("name", heading_roles(header))
  for (i in if (!is.na(at)) grep("^(?:%[0-9a-f]{2})+$", encoded, perl = TRUE)) {
    bytes <- as.raw(strtoi(strsplit(encoded[i], "%", fixed = TRUE)[[1]][-1], 16))
    name <- iconv(rawToChar(bytes[bytes != 0]), "UTF-8", "UTF-8")
    if (!is.na(name)) rows$cells[i, at] <- paste0("'", name)
  }
  rows
}
