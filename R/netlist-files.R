# A netlist with all that it includes: `.include`, `.lib` sections, and the search path that
# ngspice's start-up file sets.

# Includes that double at each level would otherwise fill the memory.
most_statements <- 2e6
# R's own stack ends at a few hundred levels. ngspice expands subcircuits 21 deep.
deepest_nesting <- 60

# Read a netlist as ngspice would from its own folder.
# `strict`: is a file that cannot be found an error?
# Returns a list of
# - `path`, `title`, and `startup` from `read_startup()`;
# - the `lines` of the main file, and its `own` statements as `spice_statements()` gives them;
# - `statements`: those of all files in order, also with their `file` and their `root`, the row of
#   `own` that brought them in;
# - `files` that were read, `tried` for all paths that were looked at, and the flag `complete`.
read_netlist <- function(path, strict = TRUE) {
  reader <- rlang::env(
    home = dirname(path), startup = read_startup(dirname(path)), strict = strict,
    pool = list(), size = 0, expanded = list(), tried = character(), complete = TRUE
  )
  lines <- netlist_lines(path)
  # ngspice follows an include even where the title should be.
  title <- gsub("[{}]", " ", c(lines, "")[1])
  if (starts_with_word(title, "\\.inc\\w*|\\.lib")) title <- "*" else lines[1] <- ""
  own <- add_file(reader, path, lines)
  rows <- which(!own$in_section)
  pieces <- expand_rows(reader, own, rows, normalizePath(path))
  pool <- data.table::rbindlist(reader$pool)
  fields <- rlang::set_names(c("text", "file", "line", "control"))
  statements <- list2DF(lapply(fields, function(field) pool[[field]][unlist(pieces)]))
  statements$root <- rep(rows, lengths(pieces))
  check_not_spectre(path, title, statements)
  list(
    path = path, title = title, startup = reader$startup, own = own, lines = lines,
    statements = statements, files = names(reader$pool)[-1], complete = reader$complete,
    tried = unique(c(path, reader$tried, reader$startup$tried))
  )
}

# Refuse a netlist in Spectre's own language, of which SPICE's rules would read nothing right.
check_not_spectre <- function(path, title, statements) {
  text <- c(title, statements$text[!statements$control])
  declares <- function(lang) starts_with_word(text, paste0("simulator\\s+lang\\s*=\\s*", lang))
  native <- starts_with_word(text[-1], "(inline\\s+)?subckt|parameters\\s+\\w+\\s*=.*|ahdl_include")
  if (any(declares("spectre"), native, matches_text(path, "\\.scs$") && !any(declares("spice")))) {
    stop_anatest("netlist", c(
      "{.file {path}} is a Spectre netlist, or includes one. Only SPICE netlists can be read.",
      i = "Write {.code {{{{name}}}}} in a copy where each parameter's value goes, and give that to
           {.code command_circuit(c(\"spectre\", \"{{{{netlist}}}}\"), template, process)}."
    ))
  }
}

# The statements of a file, with what each includes: a `target` and perhaps its `section`.
# Each also has an `id` among all that were read, and the name of any section that it `opens`.
# `control`: is it included in a control block, so that its lines are commands?
add_file <- function(reader, path, lines = netlist_lines(path), control = FALSE) {
  if (!is.null(reader$pool[[path]])) {
    return(reader$pool[[path]])
  }
  dollar <- !grepl("ps", reader$startup$behavior)
  file <- spice_statements(lines, control || is_script(lines), dollar)
  word <- "(?|\"([^\"]+)\"|'([^']+)'|(\\S+))"
  parts <- match_groups(file$text, sprintf("(?i)^\\.(inc|lib)\\w*\\s+%s(?:\\s+%s)?", word, word))
  sectioned <- tolower(parts[, 1]) %in% "lib" & !has_dialect(reader$startup)
  # With one word, `.lib` opens a section, unless that word is a file's name.
  sectioned[sectioned] <- parts[sectioned, 3] != "" | !grepl("[./]", parts[sectioned, 2]) |
    any(starts_with_word(file$text, "\\.endl"))
  opens <- sectioned & parts[, 3] == ""
  file$target <- replace(parts[, 2], opens, NA)
  commands <- file$control & is.na(parts[, 1])
  file$target[commands] <- sourced_scripts(reader, file$text[commands])
  file$section <- replace(tolower(parts[, 3]), !sectioned | opens, NA)
  file$opens <- replace(tolower(parts[, 2]), !opens, NA)
  file$closes <- starts_with_word(file$text, "\\.endl")
  last <- function(flags) cummax(seq_along(flags) * flags)
  file$in_section <- last(opens) > last(file$closes) | file$closes
  file$file <- rep(path, nrow(file))
  file$id <- reader$size + seq_len(nrow(file))
  reader$size <- reader$size + nrow(file)
  reader$pool[[path]] <- file
}

# The lines of a file, less the byte order mark that an editor may have put first.
netlist_lines <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  marked <- identical(bytes[1:3], as.raw(c(0xef, 0xbb, 0xbf)))
  lines <- bytes_to_lines(if (marked) bytes[-(1:3)] else bytes)
  Encoding(lines) <- "UTF-8"
  lines
}

is_script <- function(lines) {
  starts_with_word(c(lines, "")[1], "\\*ng_script")
}

# For each command, the path of the script that it runs by `source`, or `NA`.
sourced_scripts <- function(reader, commands) {
  names <- match_groups(commands, "(?i)^source\\s+[\"']?(?:\\$inputdir/)?([^\\s\"'$]+)[\"']?$")[, 1]
  paths <- paths_from(reader$home, names)
  script <- !is.na(names) & utils::file_test("-f", paths)
  script[script] <- vapply(paths[script], function(path) is_script(netlist_lines(path)), NA)
  replace(paths, !script, NA)
}

# For each of some rows of a file, the ids of the statements that it stands for.
# `trail`: the files and sections that are being read, outermost first.
expand_rows <- function(reader, file, rows, trail) {
  pieces <- as.list(file$id[rows])
  for (i in which(!is.na(file$target[rows]))) {
    pieces[[i]] <- expand_include(reader, file[rows[i], ], trail)
    if (sum(lengths(pieces)) > most_statements) {
      stop_at(file[rows[i], ], "The netlist has over {format_count(most_statements)} statements.")
    }
  }
  pieces
}

# The ids of the statements that one `.include` or `.lib` brings in.
expand_include <- function(reader, at, trail) {
  path <- find_include(reader, at)
  if (is.na(path)) {
    return(at$id)
  }
  key <- if (is.na(at$section)) path else paste(path, at$section)
  if (key %in% trail || length(trail) > deepest_nesting) {
    circle <- basename(c(trail[seq(match(key, trail, 1), length(trail))], key))
    circle <- escape_braces(paste(circle, collapse = " > "))
    stop_at(at, sprintf("The includes go round in a cycle: %s.", circle))
  }
  if (is.null(reader$expanded[[key]])) {
    file <- add_file(reader, path, control = at$control)
    part <- list(file = file, rows = which(!file$in_section))
    if (!is.na(at$section)) part <- find_section(reader, file, at)
    pieces <- expand_rows(reader, part$file, part$rows, c(trail, key))
    reader$expanded[[key]] <- as.numeric(unlist(pieces))
  }
  reader$expanded[[key]]
}

# The `file` and `rows` of a section, which may stand in a file that the library includes.
find_section <- function(reader, file, at) {
  queue <- list(file)
  seen <- file$file[1]
  sections <- character()
  while (length(queue) > 0) {
    file <- queue[[1]]
    start <- match(at$section, file$opens)
    if (!is.na(start)) {
      end <- start + match(TRUE, file$closes[-seq_len(start)])
      if (is.na(end)) stop_at(file[start, ], "The section {.val {at$section}} has no .endl.")
      return(list(file = file, rows = start + seq_len(end - start - 1)))
    }
    sections <- c(sections, stats::na.omit(file$opens))
    rows <- which(!is.na(file$target) & is.na(file$section) & !file$in_section)
    paths <- setdiff(vapply(rows, function(row) find_include(reader, file[row, ]), ""), c(seen, NA))
    seen <- c(seen, paths)
    queue <- c(queue[-1], lapply(paths, add_file, reader = reader))
  }
  stop_at(at, c(
    "{.file {at$target}} has no section {.val {at$section}}.", suggest_nearest(at$section, sections)
  ))
}

# The file that a statement includes. ngspice looks in its working folder, then on its search path,
# and only then beside the including file.
find_include <- function(reader, at) {
  name <- path.expand(expand_variables(at$target))
  folders <- c(reader$home, reader$startup$sourcepath, dirname(at$file))
  tries <- if (is_absolute_path(name)) name else file.path(folders, name)
  found <- match(TRUE, utils::file_test("-f", tries))
  reader$tried <- c(reader$tried, tries[seq_len(min(found, length(tries), na.rm = TRUE))])
  if (!is.na(found)) {
    return(normalizePath(tries[found]))
  }
  if (reader$strict) {
    stop_at(at, c(
      "Cannot find {.file {at$target}}.",
      i = "It was looked for in {.file {unique(dirname(tries))}}. The {.code sourcepath} of a
           {.file .spiceinit} adds folders."
    ))
  }
  reader$complete <- FALSE
  NA_character_
}

# Fill in environment variables, as in `$PDK_ROOT/models.lib`. One that is not set stays.
expand_variables <- function(paths) {
  found <- gregexpr("\\$(\\w+|\\{\\w+\\}|\\(\\w+\\))", paths)
  regmatches(paths, found) <- lapply(regmatches(paths, found), function(uses) {
    vapply(uses, function(use) Sys.getenv(gsub("\\W", "", use), use), "")
  })
  paths
}

is_absolute_path <- function(path) {
  grepl("^([/\\\\]|[A-Za-z]:)", path)
}

# Paths as they are seen from a folder.
paths_from <- function(folder, paths) {
  relative <- !is_absolute_path(paths)
  replace(paths, relative, file.path(folder, paths[relative]))
}

paths_of <- function(netlists) {
  field_of(netlists, "path", "")
}

# Where statements stand, as "models.lib:12".
place_of <- function(statements) {
  sprintf("%s:%d", basename(statements$file), statements$line)
}

# Refuse a netlist, naming the statement `at` which the fault lies.
stop_at <- function(at, message, .envir = parent.frame()) {
  place <- escape_braces(sprintf("See line %d of %s.", at$line, at$file))
  stop_anatest("netlist", c(message[1], x = place, message[-1]), .envir = .envir)
}
