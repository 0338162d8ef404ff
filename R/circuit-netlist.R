# The files that a netlist of any simulator may include, whatever sections it uses. A store's
# digests are taken of these and of `digested_text()`, so what they give must not change.

# The text of a netlist that a store's digest is taken of: all its statements, less the comments
# that every simulator shares.
digested_text <- function(lines) {
  lines <- trimws(sub("(;|\\s\\$\\s|\\s//).*", "", lines, perl = TRUE))
  lines[!grepl("^([^*]|\\*#)", lines, perl = TRUE)] <- ""
  join_lines(lines)$text
}

include_pattern <- paste0(
  "(?i)^(\\s*(?:\\.inc\\w*|\\.hdl|include|ahdl_include|source|",
  # With a section's name alone, .lib opens that section.
  "\\.lib(?=\\s+\\S+\\s+\\S|.*[.\"']))\\s+)",
  "(?|\"([^\"]+)\"|'([^']+)'|(\\S+))(.*)$"
)

# The file that each line includes.
# `folders`: where relative paths start, in the order to try.
# Returns a path for each line: `NA` where it includes nothing, `""` where the file is not found.
included_paths <- function(lines, folders) {
  paths <- rep(NA_character_, length(lines))
  including <- grepl(include_pattern, lines, perl = TRUE)
  names <- sub(include_pattern, "\\2", lines[including], perl = TRUE)
  paths[including] <- vapply(names, function(name) {
    name <- path.expand(expand_variables(name))
    tries <- if (is_absolute_path(name)) name else file.path(folders, name)
    c(tries[utils::file_test("-f", tries)], "")[1]
  }, "")
  paths
}

# Point include lines at other paths.
with_included_path <- function(lines, paths) {
  part <- function(group) sub(include_pattern, group, lines, perl = TRUE)
  sprintf("%s\"%s\"%s", part("\\1"), paths, part("\\3"))
}

# Every file that a netlist includes, directly or not.
included_files <- function(path) {
  files <- character()
  queue <- path
  while (length(queue) > 0) {
    files <- c(files, queue[1])
    found <- stats::na.omit(included_paths(file_lines(queue[1]), dirname(c(path, queue[1]))))
    queue <- setdiff(c(queue, normalizePath(found[nzchar(found)])), files)
  }
  files[-1]
}
