# Files that are recognised only so that the refusal can name them, and say what to export instead.

# Refuse a sound file of a kind that is not read.
# `kind`, `advice`: plain text.
stop_foreign <- function(source, kind, advice) {
  stop_anatest("format", c(
    "{.file {source$name}} is {kind}, which cannot be read.",
    i = "{advice}",
    i = "{.code ?measurement_formats} describes the files that can be read."
  ))
}

foreign_advice <- c(
  unpack = "Unpack it. Of archives and compressed files, zip, gzip and bzip2 are read.",
  table = "Save the measurements as CSV, with a row for each instance.",
  r = "Open it with readRDS() or load(): any data frame will do for the estimators.",
  waves = "Measure the waveforms in the simulator, and give the file of those measures.",
  psf = "Export the results from ADE as CSV, or the traces from ViVA as VCSV.",
  input = "Give the file that the simulation wrote.",
  listing = "Give the measure file (.mt0, .ma0 or .ms0) that was written with it.",
  columns = "Print the vectors with `print col`, or write a raw file.",
  datalog = "This layout is not supported. Have the tester write STDF, ATDF or CSV.",
  stdf = "Have the tester, or a converter, write STDF V4 with IEEE numbers."
)

# Each is what a file is, a name of `foreign_advice`, and a pattern for its first bytes in hex.
foreign_binaries <- local({
  text <- function(x) paste(charToRaw(x), collapse = "")
  anywhere <- function(x) paste0("(?:..)*", text(x))
  list(
    c("compressed with xz", "unpack", "fd377a585a"),
    c("compressed with Zstandard", "unpack", "28b52ffd"),
    c("compressed with Unix compress", "unpack", "1f9d"),
    c("compressed with gzip twice over", "unpack", "1f8b08"),
    c("an empty zip file", "input", "504b0506"),
    c("a 7-Zip archive", "unpack", "377abcaf271c"),
    c("a RAR archive", "unpack", "526172211a07"),
    c("a tar archive", "unpack", paste0(".{514}", text("ustar"), "[02]0")),
    c("STDF V3", "stdf", "(?:00..|..00)010a0[012]03"),
    c("a PDF document", "table", text("%PDF-")),
    c("a picture", "table", "89504e47|ffd8ff|474946383[79]61"),
    c("a MATLAB file", "table", paste0(text("MATLAB "), "3.2e3.", text(" MAT-file"))),
    c("an HDF5 file", "table", "894844460d0a"),
    c("a Parquet file", "table", paste0(text("PAR1"), "15")),
    c("an Arrow file", "table", paste0(text("ARROW1"), "00")),
    c("a NumPy array", "table", paste0("93", text("NUMPY"))),
    c("an SQLite database", "table", text("SQLite format 3")),
    c("a LabVIEW TDMS file", "table", paste0(text("TDSm"), "..00")),
    c("a file of R's own", "r", "580a0000000[23]|5244583[23]0a"),
    c("Cadence's binary PSF", "psf", paste0("00", anywhere("PSFversion"))),
    c("a file of HSPICE's waveforms", "waves", "(?:04000000|00000004).{8}(?:04000000|00000004)")
  )
})

# The same for text, with a pattern for its first lines, trimmed and joined by line ends.
foreign_texts <- list(
  c("an HTML page", "table", "\\A(?:<\\?xml.*\\s*)?<(?:!doctype html|html|table)\\b"),
  c("a QSPICE schematic", "input", "\\A.{0,5}\u00abschematic"),
  c("an XML file", "table", "\\A<(?:\\?xml|[a-z][\\w:]*(?: [^<>]*)?>\\s*<)"),
  c("a JSON file", "table", "\\A(?:\\[\\s*)?(?:\\{\\s*\"[^\"]*\"\\s*:|\\[\\s*[-\\d\"]|\\{\\s*$)"),
  c("Cadence's ASCII PSF", "psf", "\\AHEADER\n\"PSFversion\""),
  c("a file of HSPICE's waveforms", "waves", "\\A\\d{20,24}\\s(?s:.*)\\$&%#"),
  c("a CSDF file of waveforms", "waves", "\\A#H\\s+SOURCE="),
  c("a VCD file of waveforms", "waves", "^\\$(?:timescale|enddefinitions)\\b"),
  c("a Touchstone file", "waves", "^#\\s*[kmg]?hz\\s+[syzgh]\\s+(?:db|ma|ri)\\b"),
  c("an HSPICE listing", "listing", "^\\S*\\s*\\*{4,}\\s+(?:PrimeSim )?HSPICE\\b"),
  c("an LTspice schematic", "input", "\\AVersion [\\d.]+\n(?:SHEET|SymbolType) "),
  c("a netlist", "input", "^(?:\\.(?:end$|subckt\\s|model\\s|control$)|simulator lang\\s*=)"),
  c("the output of ngspice's `print line`", "columns", "\\A\\S+ = \\( +\\S+\\s+[-\\d]"),
  c("a CITIfile", "waves", "\\ACITIFILE "),
  c("an IC-CAP file of sweeps", "waves", "^BEGIN_HEADER\nICCAP_"),
  c("a Tecplot file", "waves", "^VARIABLES ?= ?\"(?s:.*)^ZONE\\b"),
  c("an EasyEXPERT file of sweeps", "waves", "^Dimension1,(?s:.*)^DataName,"),
  c("a wafer map", "table", "^RowData:|\\A(?:\\.+[\\dX]{2,}\\.+\n){2}"),
  c("an in-circuit tester's log", "datalog", "\\A\\{@[A-Z]+\\|"),
  c("a KLARF file of defects", "table", "\\A(?:FileVersion \\d+ \\d+;|Record FileRecord)"),
  c("a tester's text datalog", "datalog", paste0(
    "^Number +Site +(?:Result +)?Test Name\\b|^Device#: |^(?:Device: *\\d+ +Station:)|",
    "^(?:\\d+ [^,;\t\n]*\\d *[a-z]* +<=? +[-+.\\d]+ *[a-z]* +(?:\\(F\\) +)?<=? .*\n){2}"
  ))
)

# Refuse a source whose `start` matches one of some kinds.
refuse_foreign <- function(source, kinds, start, pattern) {
  any_kind <- paste(vapply(kinds, `[`, "", 3), collapse = "|")
  for (kind in kinds[matches_text(start, sprintf(pattern, any_kind))]) {
    if (matches_text(start, sprintf(pattern, kind[3]))) {
      stop_foreign(source, kind[1], foreign_advice[[kind[2]]])
    }
  }
}

refuse_foreign_bytes <- function(source, bytes) {
  # Of these kinds, only PDF may start as plain text does.
  if (all(bytes > 8 & bytes < 128) && !starts_with_bytes(bytes, charToRaw("%"))) {
    return()
  }
  refuse_foreign(source, foreign_binaries, paste(utils::head(bytes, 270), collapse = ""), "^(?:%s)")
}

# As a recogniser for `text_format()`, which never says yes.
refuse_foreign_text <- function(lines, source) {
  lines <- substr(c(utils::head(lines, 200), utils::tail(lines, 2)), 1, 200)
  # Rows of numbers, which are most of a table, tell nothing.
  lines <- lines[seq_along(lines) < 3 | !grepl("^[-\\d][^<$]*$", lines, perl = TRUE)]
  refuse_foreign(source, foreign_texts, paste0(lines, "\n", collapse = ""), "(?m)%s")
  FALSE
}

# Refuse a zip file that is an office document, and no Excel workbook.
refuse_foreign_archive <- function(source, names) {
  kinds <- c(
    "an OpenDocument file" = "content.xml", "a Word document" = "word/document.xml",
    "a binary workbook (.xlsb)" = "xl/workbook.bin", "a presentation" = "ppt/presentation.xml",
    "a Numbers spreadsheet" = "Index/Document.iwa"
  )
  found <- names(kinds)[kinds %in% names]
  if (length(found) > 0) stop_foreign(source, found[1], "Save the table as .xlsx or CSV.")
}
