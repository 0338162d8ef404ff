# What the columns of a table of bounds stand for.

plan_headings <- local({
  lower <- "(?:lower|low|lo|min|minimum)"
  upper <- "(?:upper|high|hi|max|maximum)"
  spec <- "(?:spec|specification)(?:limit)?"
  limit <- "(?:test)?(?:limit|lim)"
  either <- function(a, b) sprintf("%1$s%2$s|%2$s%1$s", a, b)
  c(
    name = "column|name|testname|parameter|param|measurement|measure|performance|output|signal",
    test = "test|symbol|item", role = "role|kind|type", unit = "units?", version = "formatversion",
    lower = paste0(lower, "(?:bound|value)?|lsl|", either(lower, spec)),
    upper = paste0(upper, "(?:bound|value)?|usl|", either(upper, spec)),
    bound = paste0("bounds?|requirement|", spec, "s?"), target = "target",
    limit_lower = paste0("ltl|limitl|", either(lower, limit)),
    limit_upper = paste0("utl|limitu|", either(upper, limit)), limit_bound = paste0(limit, "s?")
  )
})

# What each cell of a header stands for.
# Returns a name of `plan_headings`, or `NA`, for each.
heading_roles <- function(cells) {
  keys <- gsub("[[(].*[])]|[^a-z]", "", tolower(cells))
  roles <- rep(NA_character_, length(cells))
  for (role in names(plan_headings)) {
    roles[matches_text(keys, sprintf("^(?:%s)$", plan_headings[[role]]))] <- role
  }
  roles
}

# The row of a grid with the most headings of a plan.
# Returns its index, or `NA` when no row names a bound.
plan_header <- function(grid) {
  roles <- lapply(seq_len(min(nrow(grid$cells), 100)), function(i) heading_roles(grid$cells[i, ]))
  scores <- vapply(roles, function(role) {
    sum(!is.na(role)) * any(grepl("lower|upper|bound|target", role))
  }, 0)
  if (any(scores > 0) && ncol(grid$cells) > 1) which.max(scores) else NA
}

# The columns of a table of bounds, by what they stand for.
# Returns a list of character vectors with names from `plan_headings`.
plan_fields <- function(body, header, source) {
  roles <- heading_roles(header)
  bounding <- grepl("lower|upper|bound", roles)
  # Beside a minimum or maximum, a target is the typical value.
  if (!any(bounding)) roles[roles %in% "target"] <- "bound"
  if (!"name" %in% roles) roles[match("test", roles, 1)] <- "name"
  if (anyDuplicated(roles[bounding])) {
    stop_anatest("plan", "In {.file {source$name}}, two of the headings {.val {header[bounding]}}
                          mean the same.")
  }
  kept <- !is.na(roles) & !duplicated(roles)
  fields <- stats::setNames(matrix_columns(body$cells[, kept, drop = FALSE]), roles[kept])
  if (!any(grepl("lower|upper|bound", names(fields)))) stop_no_plan(source)
  check_plan_version(fields$version, source)
  # A heading may carry the unit of its whole column, as in "Max (mA)".
  units <- stats::na.omit(match_groups(header[bounding], "[[(](.+)[])]$")[, 1])
  if (length(unique(units)) > 1) {
    stop_anatest("plan", "In {.file {source$name}}, the headings mix the units {.val {units}}.")
  }
  if (length(units) > 0) fields$unit <- fields$unit %||% rep(units[1], nrow(body$cells))
  fields$name <- sub("^'", "", fields$name)
  fields
}

# Refuse a plan that a later release wrote.
check_plan_version <- function(text, source) {
  version <- max(parse_numbers(as.character(text))$value, 0, na.rm = TRUE)
  check_version(version, plan_format_version, "{.file {source$name}}")
}

# The names and specifications in a Cadence Yield or Detail view.
view_fields <- function(body, header) {
  column <- function(...) body$cells[, stats::na.omit(match(c(...), tolower(header)))[1]]
  latest <- function(x, given) c("", x[given])[cumsum(given) + 1]
  name <- column("name", "output")
  # A Yield view follows "gain(summary)" with "gain_<corner>" for each corner.
  output <- sub("\\(summary\\)$", "", latest(name, endsWith(name, "(summary)")))
  name <- ifelse(output != "" & startsWith(name, output), output, name)
  test <- latest(column("test"), column("test") != "")
  list(name = ifelse(name == "", "", qualified_names(test, name)), bound = column("target", "spec"))
}
