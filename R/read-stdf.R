# STDF V4: the core parses the records; this names the columns and finds the retests.

#' Read an STDF file
#' @param source A source.
#' @return A piece.
#' @noRd
read_stdf <- function(source) {
  if (source$container != "stdf") stop_format(source, "does not start as STDF does")
  lot <- call_core(cpp_read_stdf(enc2native(source$path), size_limits(source), byte_progress()))
  if (!is.null(lot$past)) check_size(source, lot$past, Inf)
  report_stdf_faults(lot, source)
  parts <- lapply(lot$parts, function(x) if (is.character(x)) decode_text(x, source) else x)
  if (length(parts$site) == 0) stop_format(source, "holds no tested part")
  tests <- lot$tests
  names <- stdf_names(tests, decode_text(tests$name, source))
  verdict <- ifelse(bitwAnd(parts$flags, 16) > 0, NA, bitwAnd(parts$flags, 8) > 0)
  labels <- lapply(parts[names(parts) != "flags"], as_label)
  labels$result <- factor(verdict + 1L, 1:2, c("pass", "fail"))
  varying <- names$short[tests$vary]
  piece <- new_piece(
    "stdf", c(labels, stats::setNames(lot$results, names$long)),
    new_limits(names$long, tests$lower, tests$upper, decode_text(tests$unit, source)),
    aliases = stats::setNames(names$short, names$long), repeats = "retests",
    notes = if (any(tests$vary)) {
      sprintf("Limits change within the file; the first are kept: %s.", list_names(varying))
    }
  )
  c(piece, list(identity = part_identity(parts, source$origin)))
}

#' Report what the parser found wrong
#' @param lot List from `cpp_read_stdf()`.
#' @param source A source.
#' @noRd
report_stdf_faults <- function(lot, source) {
  describe <- function(fault) {
    where <- if (source$gzipped) " of the decompressed data" else ""
    sprintf("%s, at byte %.0f%s", fault$what, fault$offset, where)
  }
  if (nzchar(lot$damage$what)) {
    return(report_damage(source, describe(lot$damage)))
  }
  if (nzchar(lot$doubt$what)) {
    warn_anatest("damaged", "{.file {source$name}} may be incomplete: {describe(lot$doubt)}.")
  }
  if (lot$unfinished > 0) {
    warn_anatest("damaged", "In {.file {source$name}}, {lot$unfinished} part{?s} never finished
                             testing and {?is/are} left out.")
  }
}

#' Names for the columns of results
#' @param tests List of vectors from `cpp_read_stdf()`.
#' @param text Character vector: the tests' names, decoded.
#' @return A list: `long` names, which have the test's number, and `short` ones, which do not.
#' @noRd
stdf_names <- function(tests, text) {
  text <- gsub("\\s+", " ", text, perl = TRUE)
  ending <- paste0(
    ifelse(tests$pins > 1, sprintf("[%.0f]", tests$pin), ""),
    ifelse(tests$turn > 1, sprintf("#%.0f", tests$turn), "")
  )
  number <- sprintf("%.0f", tests$number)
  list(
    long = make.unique(paste0(number, ifelse(text == "", "", ":"), text, ending), sep = "#"),
    short = paste0(ifelse(text == "", number, text), ending)
  )
}

#' What makes two part records the same part
#'
#' A die is known by its place on a wafer, in any file; another part by its identifier, in its own
#' file. Testers also fill these fields with constants or count each site apart, so a field that
#' mostly repeats is believed only where a record's flags say that it replaces an earlier one.
#' @param parts List of vectors from `cpp_read_stdf()`.
#' @param file String.
#' @return A list of vectors `scope`, `a` and `b`, which are all equal for the same part.
#' @noRd
part_identity <- function(parts, file) {
  n <- length(parts$site)
  flagged <- function(bit) bitwAnd(parts$flags, bit) > 0
  believed <- function(groups, bit) max(groups) > n / 2 | groups %in% groups[flagged(bit)]
  places <- row_groups(parts, c("lot", "wafer", "x", "y"))
  on_wafer <- parts$wafer != "" & (n == 1 || max(row_groups(parts, c("x", "y"))) > 1)
  by_place <- !is.na(parts$x) & !is.na(parts$y) & (on_wafer | believed(places, 2))
  ids <- row_groups(parts, c("lot", "wafer", "part_id"))
  by_id <- parts$part_id != "" & believed(ids, 1)
  batch <- row_groups(parts, c("lot", "wafer"))
  first <- match(seq_len(max(batch)), batch)
  wafer <- paste(parts$lot[first], parts$wafer[first], ifelse(parts$wafer[first] == "", file, ""))
  list(
    scope = replace(wafer[batch], !by_place, file),
    a = ifelse(by_place, parts$x, ifelse(by_id, ids, -seq_len(n))),
    b = replace(parts$y, !by_place, NA)
  )
}

#' Keep one record of each retested part, or mark them all
#' @param piece A piece, after joining.
#' @param retests String: the user's choice.
#' @noRd
settle_retests <- function(piece, retests) {
  if (length(piece$identity$a) != piece_rows(piece) || is.null(piece$identity)) {
    return(piece)
  }
  parts <- row_groups(piece$identity, names(piece$identity))
  extra <- duplicated(parts, fromLast = retests == "last")
  if (any(extra) && retests == "all") {
    piece$columns <- c(list(part = as_label(parts)), piece$columns)
    piece[c("instance", "global")] <- list("part", TRUE)
  } else if (any(extra)) {
    piece$columns <- lapply(piece$columns, `[`, which(!extra))
    piece$notes <- c(piece$notes, sprintf(
      "%s part records hold %s parts; of a retested part, the %s is kept (see `retests`).",
      format_count(length(parts)), format_count(max(parts)), retests
    ))
  }
  piece$notes <- c(piece$notes, early_stop_note(piece$columns))
  piece
}

#' A note when failing parts lack results, which are then not missing at random
#' @param columns Named list, with `result`.
#' @noRd
early_stop_note <- function(columns) {
  failed <- which(columns$result == "fail")
  if (any(vapply(Filter(is.numeric, columns), function(x) anyNA(x[failed]), NA))) {
    "Failing parts lack some results, so the values that are missing are not missing at random."
  }
}
