#' The files that can be read
#'
#' What [read_measurements()] expects of each format, and which were checked on real files.
#'
#' @section Formats:
#' *Real* means checked on files that the tool itself wrote. *Described* means built from a
#' description and checked only on files written to match it: compare a few values the first time.
#'
#' | `format` | Files | Checked on |
#' |---|---|---|
#' | `"table"` | Delimited text | Real |
#' | | Excel `.xlsx` and `.xls` | Real |
#' | `"tester"` | Text with rows of limits and units | Described |
#' | `"cadence"` | ADE's Detail-Transpose and Detail views | Real |
#' | `"mcdata"` | Spectre's `mcdata`, with the `mcparam` beside it | Described |
#' | `"hspice"` | HSPICE's `.mt0`, `.ma0` and `.ms0` | Real |
#' | | The same tables from Spectre | Described |
#' | `"spectre"` | Spectre's `.measure` | Described |
#' | `"xyce"` | Measure files and `.res` | Real |
#' | `"ltspice"` | Logs, stepped or not, and waveforms exported as text | Real |
#' | | AC values, `WHEN` measures and failed measures in those | Described |
#' | `"ngspice"` | Logs with the output of `meas` and `print` | Real |
#' | `"wrdata"` | ngspice's `wrdata` tables | Real |
#' | `"stdf"` | STDF V4 in both byte orders, with several sites and retests | Real |
#' | | Its arrays (MPR) and flags for invalid results | Described |
#'
#' @section Tables:
#' Fields may be separated by commas, semicolons, tabs, bars or spaces. Titles, a row of units,
#' empty rows, comments, a repeated header and closing totals are recognised. Text may be UTF-8,
#' UTF-16 or a Windows code page, with any line end. A row of units does not rescale the data.
#'
#' A column is a measurement when its numbers are at least as many as its different words. Other
#' words in it become `NA`, with a warning that gives their lines. A column of whole numbers is a
#' label instead when it has a name such as `run`, `index`, `part_id`, `lot`, `wafer`, `site`,
#' `bin` or `x_coord`; so are `X` and `Y` beside a bin, site or wafer. `labels` overrides this.
#'
#' In tester text, rows labelled `LimitU` and `LimitL` (or `USL`, `LSL`, `Upper limit` and the
#' like), `Unit` and `Bias` may be above or below the header, and rows may end at the first
#' failure.
#'
#' @section Numbers:
#' | | `dialect = "spice"` | `dialect = "cadence"` |
#' |---|---|---|
#' | Letter case | Ignored | Matters |
#' | `M` | 1e-3 | 1e6 |
#' | `F` | 1e-15 | Farad |
#' | `meg` | 1e6; also `X` | 1e6 |
#' | `T G k m u n p f` | As usual | As usual; also `K` |
#'
#' A unit may follow, as in `100nA`. Decimal commas, thousands marks, a Unicode minus and the micro
#' sign are understood. `INF` and `-INF` stay infinite. `failed`, `eval err`, `sim err`, `NaN`,
#' `n/a`, a dash and spreadsheet errors such as `#N/A` are missing values.
#'
#' @section Simulators:
#' * **Cadence.** Points, corners, swept variables and `mc_iteration` are labels. Waveform outputs,
#'   which are empty, are left out. A Yield view has no samples: see [read_test_plan()]. In
#'   `mcdata`, 1.11111e+36 of either sign is missing.
#' * **HSPICE.** `index`, what precedes it,
#'   `temper` and `alter#` are labels. The file does not say which other
#'   columns are parameters; name those in `labels`. A `.mt0` and a `.ma0` of one run are put side
#'   by side.
#' * **Xyce.** Give the folder, which has a file for each sample. The parameters in its `.res` are
#'   added to each row as numeric columns.
#' * **LTspice.** A stepped variable that counts in ones numbers the instances; any other is a
#'   sweep. An AC value gives its magnitude in dB, and a `_phase` column unless that is always
#'   zero.
#' * **ngspice.** A log is cut into runs by its analyses and the order of its names, so that a
#'   failed `meas` shifts nothing. A complex value gives its real part, and an `_imag` column
#'   unless that is always zero. Without `wr_vecnames`, the vectors of `wrdata` are named `V1`,
#'   `V2` and so on.
#'
#' @section STDF:
#' Each part has the labels `lot`, `wafer`, `part_id`, `head`, `site`, `x`, `y`, `hard_bin`,
#' `soft_bin` and `result`. A column has its test's name, with the number first where names repeat,
#' as in `1010:idd`; `idd[2]` is an array's second result and `idd#2` a test's second run on a
#' part. Values are in base units, and missing where flagged invalid or not run. Functional tests
#' have no value and are skipped.
#'
#' Records are of the same part when they share a place on a wafer, in any of the files, or else a
#' `part_id` within one file. Parts that fail usually stop early, so their later values are
#' missing, and not at random.
#'
#' @section Size and damage:
#' | Limit | Default | Option |
#' |---|---|---|
#' | Size, on disk or decompressed | 4 GiB | `anatest.max_bytes` |
#' | Columns | 100,000 | `anatest.max_columns` |
#' | Cells of STDF, of joined files or of irregular text | An eighth of the size | |
#'
#' A gzipped file is also refused once it has grown to both 256 MiB and 500 times its size. A large
#' regular table is read by [data.table::fread()]; one with totals, comments or broken rows among
#' its data takes many times the time and memory.
#'
#' A truncated or corrupt file is refused with the line or byte offset, and `partial = TRUE`
#' returns what is readable, except from a workbook. Plain text that is cut at the end of a line,
#' or within the last number of a row, cannot be told from a whole file.
#'
#' @name measurement_formats
NULL
