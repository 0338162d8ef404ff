# From paths to pieces: folders, and which reader a file needs.

# Read files and folders into one piece.
read_paths <- function(path, options) {
  if (!is.character(path) || length(path) == 0 || anyNA(path)) {
    stop_argument(path, "the names of files or folders", "path")
  }
  repeated <- path[duplicated(normalizePath(path, mustWork = FALSE))]
  if (length(repeated) > 0) {
    stop_anatest("argument", "{.arg path} names {.file {repeated[1]}} more than once.")
  }
  along <- if (length(path) > 1) cli::cli_progress_along(path, "Reading") else 1
  pieces <- unlist(recursive = FALSE, lapply(along, function(i) {
    if (!dir.exists(path[i])) {
      return(read_file(path[i], options))
    }
    read_folder(list.files(sub("(.)/+$", "\\1", path[i]), full.names = TRUE), options)
  }))
  field <- function(name) vapply(pieces, `[[`, "", name)
  files <- field("origin")
  shown <- field("name")
  names(pieces) <- if (anyDuplicated(basename(unique(shown)))) shown else basename(shown)
  skipped <- field("format") == ""
  if (all(skipped)) stop_no_measurements(pieces, path)
  piece <- join_pieces(separate_insertions(merge_samples(pieces[!skipped], files[!skipped])))
  piece$count <- length(unique(files[!skipped]))
  if (any(skipped)) {
    piece$notes <- c(piece$notes, sprintf("Skipped: %s.", list_some(names(pieces)[skipped], 5)))
  }
  piece
}

# Refuse folders or archives whose files were all skipped, with the reason for the first.
stop_no_measurements <- function(pieces, path) {
  stop_anatest("format", c(
    "{.file {toString(path)}} holds no file of measurements.",
    x = if (length(pieces) > 0) "{pieces[[1]]$refusal}",
    i = "{.code ?measurement_formats} describes the files that can be read."
  ))
}

# Read a folder's files, with numbers in their names in numerical order.
# Returns a list of pieces, in which a file that is skipped has the format `""`.
read_folder <- function(files, options) {
  # Excel leaves "~$" files beside open workbooks; mcparam is read with its mcdata.
  files <- files[!dir.exists(files) & !grepl("^~\\$|mcparam", basename(files), useBytes = TRUE)]
  padded <- gsub("(\\d+)", paste0(strrep("0", 20), "\\1"), files, useBytes = TRUE)
  padded <- gsub("0*(\\d{20})", "\\1", padded, perl = TRUE, useBytes = TRUE)
  files <- files[order(padded, method = "radix")]
  copy <- is_copy(files)
  # Archives and waveforms usually repeat what is beside them, so they are the last resort.
  for (passed_over in list(c("zip", "raw", "vcsv"), "zip", NULL)) {
    options$passed_over <- passed_over
    pieces <- lapply(cli::cli_progress_along(files, "Reading"), function(i) {
      if (copy[i]) list(skipped_piece(files[i], options)) else try_file(files[i], options)
    })
    pieces <- unlist(pieces, recursive = FALSE)
    formats <- vapply(pieces, `[[`, "", "format")
    if (any(formats != "")) break
  }
  # A log repeats the values of the measure file beside it.
  if (any(formats %in% c("hspice", "xyce", "spectre", "mcdata"))) {
    for (i in which(formats %in% c("ngspice", "ngprint"))) pieces[[i]]$format <- ""
  }
  as.list(pieces)
}

# Which files repeat another of them: compressed, or as ATDF beside STDF.
is_copy <- function(files) {
  plain <- sub("\\.(gz|bz2)$", "", files, ignore.case = TRUE, useBytes = TRUE)
  stem <- sub("\\.[as]tdf?$", "", plain, ignore.case = TRUE, useBytes = TRUE)
  atdf <- grepl("\\.atdf?$", plain, ignore.case = TRUE, useBytes = TRUE)
  (plain != files & plain %in% files) | (atdf & stem %in% stem[stem != plain & !atdf])
}

skipped_piece <- function(path, options, refusal = "") {
  list(format = "", origin = path, name = shown_name(path, options$archive), refusal = refusal)
}

# Read a file that was found in a folder, and may be a netlist or anything else.
try_file <- function(path, options) {
  # An empty measure file is a simulation that failed, not a bystander.
  if (grepl(sample_pattern, path, useBytes = TRUE)) {
    return(read_file(path, options))
  }
  tabular <- "\\.(csv|tsv|tab|txt|dat|data|xls.?)(\\.gz|\\.bz2)?$"
  options$bystander <- !grepl(tabular, path, ignore.case = TRUE, useBytes = TRUE)
  tryCatch(read_file(path, options), anatest_error_format = function(error) {
    list(skipped_piece(path, options, cli::ansi_strip(error$message[1])))
  })
}

# Read one file.
# Returns a list of pieces, each with the `origin` and `name` of its source.
read_file <- function(path, options) {
  source <- open_source(path, options)
  on.exit(close_source(source))
  format <- source_format(source)
  if (format %in% source$passed_over) stop_format(source, "is passed over")
  if (format == "zip") {
    return(read_archive(source, options[!names(options) %in% c("passed_over", "bystander")]))
  }
  logged <- format %in% c("stdf", "atdf")
  pieces <- if (logged) read_stdf(source, format) else list(read_source(source, format))
  lapply(pieces, function(piece) replace(piece, c("origin", "name"), list(path, source$name)))
}

# Which reader a source needs; a text source is prepared for it.
source_format <- function(source) {
  if (source$container == "zip") open_zip(source)
  if (source$container %in% c("zip", "excel", "stdf")) {
    return(source$container)
  }
  if (source$format %in% c("stdf", "raw")) {
    return(source$format)
  }
  if (source$format == "auto" && is_raw(source$start)) {
    return("raw")
  }
  prepare_text(source)
  if (source$format == "auto") text_format(source) else source$format
}

# Returns a piece.
read_source <- function(source, format) {
  switch(format,
    excel = read_workbook(source, read_grid),
    raw = read_raw(source),
    vcsv = read_vcsv(source),
    qspice = read_qspice(source),
    hspice = read_hspice(source),
    spectre = ,
    xyce = read_assignments(source, format),
    ltspice = read_ltspice(source),
    ngspice = read_ngspice(source),
    ngprint = read_printed_tables(source),
    wrdata = read_wrdata(source),
    mcdata = read_mcdata(source),
    {
      if (isTRUE(source$bystander) && source$format == "auto") stop_format(source, "is not known")
      read_grid(text_grid(source$head, source), source)
    }
  )
}

# Recognise a text file from its first lines.
# Returns a name of `format_titles`; `"table"` for everything that is laid out as a grid.
text_format <- function(source) {
  lines <- utils::head(source$head, 5000)
  lines <- trim_space(substr(grep("\\S", lines, value = TRUE, perl = TRUE), 1, 2000))
  if (length(lines) == 0) {
    return("table")
  }
  recognisers <- list(
    atdf = is_atdf, vcsv = is_vcsv, qspice = is_qspice, hspice = is_hspice, spectre = is_spectre,
    ltspice = is_ltspice, ngspice = is_ngspice_log, xyce = is_xyce, foreign = refuse_foreign_text,
    ngspice = is_ngspice, mcdata = is_mcdata, wrdata = is_wrdata
  )
  # Such files come by the thousand, so the formats that their name suggests are tried first.
  if (grepl(sample_pattern, source$origin, perl = TRUE, useBytes = TRUE)) {
    recognisers <- recognisers[order(!names(recognisers) %in% c("hspice", "spectre", "xyce"))]
  }
  found <- Position(function(is_format) is_format(lines, source), recognisers)
  if (is.na(found)) "table" else names(recognisers)[found]
}

# Read a grid from text or from a sheet.
read_grid <- function(grid, source) {
  if (!is.na(header_row(grid, yield_names))) {
    stop_anatest("format", c(
      "{.file {source$name}} is a Cadence Yield view: it holds specifications but no samples.",
      i = "Read its specifications with {.fn read_test_plan}.",
      i = "For the samples, export the Detail-Transpose view."
    ))
  }
  if (is.na(header_row(grid, detail_names))) {
    read_table(grid, source)
  } else {
    read_detail(whole_grid(grid, source), source)
  }
}

# The extension of a file that holds one sample's measures from one kind of analysis.
sample_pattern <- "[.][mM][tasTAS]([0-9]+)$"

# Put side by side the files that describe the same samples: `.mt0` and `.ma0`, and Xyce's `.res`.
merge_samples <- function(pieces, files) {
  sample <- sub(sample_pattern, "\n\\1", files, useBytes = TRUE)
  merged <- logical(length(pieces))
  for (i in which(duplicated(sample))) {
    first <- match(sample[i], sample)
    added <- Filter(is.numeric, pieces[[i]]$columns)
    merged[i] <- piece_rows(pieces[[i]]) == piece_rows(pieces[[first]])
    if (merged[i]) pieces[[first]]$columns <- add_columns(pieces[[first]]$columns, added)
  }
  add_xyce_steps(pieces[!merged], sample[!merged])
}

# Add columns to a list of them; a copy is dropped, and a namesake gets a number.
add_columns <- function(columns, added) {
  copy <- vapply(names(added), function(name) identical(columns[[name]], added[[name]]), NA)
  columns <- c(columns, added[!copy])
  stats::setNames(columns, make.unique(names(columns), sep = "#"))
}
