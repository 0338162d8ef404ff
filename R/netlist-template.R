# Templates: text with a place `{{name}}` for each value that changes from run to run.

placeholder_pattern <- "\\{\\{\\s*([A-Za-z_][\\w.]*)\\s*\\}\\}"

# A user's text in which nothing reads as a place. To ngspice the added space makes no difference.
without_places <- function(text) {
  gsub("\\{(?=\\{\\s*\\w)", "{ ", text, perl = TRUE)
}

# A template in parts: the `names` in its places, and the `text` around them, which has one more.
split_template <- function(lines) {
  marked <- gsub(placeholder_pattern, "\r\\1\r", lines, perl = TRUE)
  parts <- strsplit(paste0(marked, "\n", collapse = ""), "\r", fixed = TRUE)[[1]]
  is_name <- seq_along(parts) %% 2 == 0
  list(text = parts[!is_name], names = parts[is_name])
}

# The text of a split template, in pieces: once for each column of `values`, which has a row for
# each place.
join_template <- function(template, values) {
  pieces <- matrix("", 2 * length(template$text) - 1, NCOL(values))
  pieces[2 * seq_along(template$text) - 1, ] <- template$text
  pieces[2 * seq_along(template$names), ] <- values
  as.vector(pieces)
}

# Put named text in those places of a template that have its names.
fill_places <- function(lines, values) {
  template <- split_template(lines)
  filled <- values[match(template$names, names(values))]
  filled[is.na(filled)] <- sprintf("{{%s}}", template$names[is.na(filled)])
  strsplit(paste(join_template(template, filled), collapse = ""), "\n", fixed = TRUE)[[1]]
}
