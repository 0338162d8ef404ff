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
#' | `"tester"` | Text with rows of limits and units, from one make of tester | Real |
#' | | The layouts of other makes | Described |
#' | `"cadence"` | ADE's Detail-Transpose and Detail views | Real |
#' | `"vcsv"` | Traces that ViVA saved as `.vcsv` | Described |
#' | `"mcdata"` | Spectre's `mcdata`, with the `mcparam` beside it | Described |
#' | `"hspice"` | HSPICE's `.mt0`, `.ma0` and `.ms0` | Real |
#' | | The same tables from Spectre | Described |
#' | `"spectre"` | Spectre's `.measure` | Described |
#' | `"xyce"` | Measure files and `.res` | Real |
#' | `"ltspice"` | Logs, stepped or not, Fourier tables, and waveforms exported as text | Real |
#' | | AC and polar values, `WHEN`, failed measures and stepped Fourier tables | Described |
#' | `"qspice"` | QSPICE's measures, stepped or not | Real |
#' | | Complex and failed measures in those | Described |
#' | `"ngspice"` | Logs with the output of `meas` and `print` | Real |
#' | `"ngprint"` | The tables that ngspice prints for vectors | Real |
#' | `"wrdata"` | ngspice's `wrdata` tables | Real |
#' | `"raw"` | ngspice's raw files, text and binary | Real |
#' | | Text raw files of a DC sweep from LTspice, QSPICE and Xyce | Real |
#' | | Their binary and stepped raw files | Described |
#' | `"stdf"` | STDF V4 in both byte orders, with several sites, retests and alarms | Real |
#' | | Its arrays (MPR), other flags, specifications and insertions | Described |
#' | `"atdf"` | ATDF, the text form of STDF | Described |
#'
#' Any of them may be compressed with gzip or bzip2, or be in a zip file, which is read as a folder.
#' In a folder, raw files, VCSV and zip files are read only when it has no other results, and a
#' compressed copy or the ATDF of a file beside it is skipped.
#'
#' Other files are refused, by name where they are known: PSF, HSPICE's waveforms and listings,
#' Touchstone, testers' text datalogs, wafer maps, STDF V3, netlists, JSON, XML, HDF5, tar, xz and
#' more.
#'
#' @section Tables:
#' Fields may be separated by commas, semicolons, tabs, bars or spaces. Titles, a row of units,
#' empty rows, comments, a repeated header and closing totals are recognised. Text may be UTF-8,
#' UTF-16 or a Windows code page, with any line end. A title such as `Lot: A7` or `Wafer number,3`
#' gives the label `lot`, `wafer` or `site`.
#'
#' A column is a measurement when its numbers are at least as many as its different words. Other
#' words in it become `NA`, with a warning that gives their lines. A column of whole numbers is a
#' label instead when it has a name such as `run`, `index`, `part_id`, `lot`, `wafer`, `site`,
#' `bin` or `x_coord`; so are `X` and `Y` beside a bin, site or wafer, and a test time. Where nearly
#' every test has a limit or a unit, so is a column of whole numbers before the first limit.
#' `labels` overrides this. A tester's mark of failure, as in `6.4*` or `6.4 (F)`, is passed over.
#'
#' Each row is an instance. A table with a row for each test, and that test's unit or limits in it,
#' is returned as it stands with a warning: reshape it to a column for each test.
#'
#' @section Rows that are not parts:
#' Testers put limits, test conditions and statistics above the header, below it or after the parts,
#' and their rows of parts may end at the first failure. Such a row is known by where it is and by
#' lacking a part's number or serial. What it holds is judged in this order.
#'
#' | The row | Is read as |
#' |---|---|
#' | Has a label such as `USL`, `LimitL`, `Spec Max` or `Unit` | Limits or units |
#' | Holds units | Units |
#' | Holds ranges such as `1.1~1.3` or `<50` | Limits |
#' | Is the parts' mean, deviation, count, range, an extreme or a quartile | A statistic, left out |
#' | With another, encloses most of the values | Limits; the account gives the lines |
#' | Is unlike any part | A condition, left out |
#' | Is like a part | In doubt: a warning gives its line, and says if it was kept |
#'
#' In a table that does not number its rows, a row is left out, with a warning, only if it is the
#' others' mean, deviation or extreme, more closely than chance would make it, or is one of two
#' round rows that enclose them. `not_parts` overrides all of this.
#'
#' Where only spaces separate the cells, a row of limits with empty cells is read by its place on
#' the line. If the text is not set in columns either, the row is not used, and a warning says so.
#'
#' @section Units:
#' A column's unit comes from a row of units, from a heading such as `idd (mA)`, `idd [mA]` or
#' `idd_mA`, or from the format. The values stay in that unit, and [test_plan()] converts its bounds
#' to it. A column whose unit is only in its cells or its limits, as in `100nA`, is in the unit
#' without a prefix. Files, and tables in [rbind()], are converted to the units of the first. A
#' column that you rescale loses its unit and its limits.
#'
#' In a unit, `M` is milli before `V`, `A`, `s`, `F` and `W`, and `mhz` is megahertz, because many
#' files are in one letter case; `MV/s` and `Mrad/s` are mega. `MOHM` may be either, and converts to
#' nothing else.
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
#' `n/a`, a dash and spreadsheet errors such as `#N/A` are missing values. `3a` is atto among other
#' suffixes, and amperes among other currents.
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
#'   sweep. An AC value gives its magnitude, and a `_phase` column unless that is always zero.
#'   `.four` gives `thd(V(out))`, `phd(V(out))`, `dc(V(out))` and the harmonics `h1(V(out))` and so
#'   on. QSPICE's measures are read in the same way, with the steps of the log beside them.
#' * **Raw files, printed tables and VCSV.** Time, frequency or a swept source is a label, and each
#'   run is a `step`; [one_row_per_instance()] takes one point of each. Vectors with no such scale,
#'   as a control loop collects them, have an instance at each point. A raw file with several kinds
#'   of analysis gives the first, or the one that `sheet` names.
#' * **ngspice.** A log is cut into runs by its analyses and the order of its names, so that a
#'   failed `meas` shifts nothing. A complex value gives its real part, and an `_imag` column
#'   unless that is always zero. Without `wr_vecnames`, the vectors of `wrdata` are named `V1`,
#'   `V2` and so on.
#'
#' @section STDF:
#' Each part has the labels `lot`, `wafer`, `part_id`, `head`, `site`, `x`, `y`, `hard_bin`,
#' `soft_bin` and `result`. A column has its test's name, with the number first where names repeat,
#' as in `1010:idd`; `idd[2]` is an array's second result and `idd#2` a test's second run on a
#' part. An array whose records list different pins has their names instead, as in `idd[VDD]`. A
#' test whose name differs only from site to site is one column. Functional tests have no value and
#' are skipped. ATDF is read in the same way.
#'
#' * **Values** are in units without a prefix, or in percent. One is missing if it is flagged as
#'   invalid, unreliable, not run or aborted, or has an alarm, a timeout, a scale error, drift or
#'   oscillation. Parts that fail usually stop early, so their later values are missing, and not at
#'   random.
#' * **Precision.** STDF keeps single precision. A value that stands for a decimal of up to six
#'   digits is read as that decimal, so that it ties with a limit typed as `0.1`.
#' * **Limits** are each run's first. One at which the tester failed a result excludes it.
#'   [file_limits()] also gives the specifications.
#' * **Retests.** Records are of the same part when they share a place on a wafer, in any of the
#'   files, or when one is flagged to supersede the other. Within a file, a `part_id` or a place
#'   that returns is a retest too, unless each site counts its own, most return, or parts that
#'   passed return, as when a counter starts again.
#' * **Insertions** differ in their test step or temperature, or run another job's tests on the same
#'   dies. A die has one row for all of them, and a test that they share has a column for each, such
#'   as `idd@CP1`. Packaged parts are not matched between files.
#'
#' @section Size and damage:
#' | Limit | Default | Option |
#' |---|---|---|
#' | Size, on disk or decompressed | 4 GiB | `anatest.max_bytes` |
#' | Columns | 100,000 | `anatest.max_columns` |
#' | Cells of STDF, of joined files or of irregular text | An eighth of the size | |
#'
#' A compressed file or an archive is also refused once it has grown to both 256 MiB and 500 times
#' its size. A large regular table is read by [data.table::fread()]; one with totals, comments or
#' broken rows among its data takes many times the time and memory.
#'
#' A truncated or corrupt file is refused with the line or byte offset, and `partial = TRUE`
#' returns what is readable, except from a workbook. Plain text that is cut at the end of a line,
#' or within the last number of a row, cannot be told from a whole file.
#'
#' @name measurement_formats
NULL
