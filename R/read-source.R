# A source is one file with the user's options: the one place where bytes become lines of text.

# A file is recognised, and its layout found, from this many bytes at its start.
head_bytes <- 2^20

#' The largest input that is read, which the user can change
#' @return A list of numbers: `bytes` (on disk and decompressed), `columns` and `cells`.
#' @noRd
size_limits <- function() {
  option <- function(name, default) {
    check_count(getOption(name, default), arg = sprintf("options(%s)", name))
  }
  bytes <- option("anatest.max_bytes", 2^32)
  list(bytes = bytes, columns = option("anatest.max_columns", 1e5), cells = max(bytes / 8, 2^20))
}

#' Refuse a file that is past a limit
#' @param source A source.
#' @param what String: a name in `size_limits()`.
#' @param size Number: how many there are.
#' @noRd
check_size <- function(source, what, size) {
  limit <- size_limits()[[what]]
  if (size > limit) {
    option <- if (what == "columns") "anatest.max_columns" else "anatest.max_bytes"
    stop_anatest("size", c(
      "{.file {source$name}} has more than {format_count(limit)} {what}.",
      i = paste0("If that is as it should be, raise {.code options(", option, ")}.")
    ))
  }
}

#' Whole numbers with thousands marks
#' @param n Numeric vector.
#' @noRd
format_count <- function(n) {
  formatC(n, format = "f", digits = 0, big.mark = ",", decimal.mark = ".")
}

#' Stop at a fault in a file, or warn when the user asked for what is readable
#' @param source A source.
#' @param problem String: what is wrong, and where. It is not a template.
#' @noRd
report_damage <- function(source, problem) {
  headline <- "{.file {source$name}} is cut short or corrupt: {problem}."
  if (!source$partial) {
    stop_anatest("damaged", c(headline, i = "{.code partial = TRUE} returns what is readable."))
  }
  warn_anatest("damaged", c(headline, i = "Only what was readable is returned."))
}

#' Refuse a file that holds nothing of use
#' @inheritParams report_damage
#' @noRd
stop_format <- function(source, problem) {
  stop_anatest("format", c(
    "{.file {source$name}} {problem}.",
    i = "{.code ?measurement_formats} describes the files that can be read."
  ))
}

#' Open a file
#' @param path String.
#' @param options List from `read_options()`.
#' @return A source: an environment with the options, `name` (for messages), `origin` (the file),
#'   `path` (the file or a decoded copy) and `container` (`"stdf"`, `"excel"` or `"text"`).
#' @noRd
open_source <- function(path, options) {
  source <- list2env(c(options, list(path = path.expand(path), origin = path, name = path)))
  if (!file.exists(path) || dir.exists(path) || file.access(path, 4) != 0) {
    stop_anatest("file", "{.file {path}} is not a file that exists and can be read.")
  }
  check_size(source, "bytes", file.size(path))
  source$container <- container_of(first_bytes(path))
  source
}

#' The first bytes of a file, decompressed
#' @param path String.
#' @noRd
first_bytes <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  # A damaged stream is reported, with its place, by the reader that follows.
  tryCatch(suppressWarnings(readBin(connection, "raw", 8)), error = function(error) raw())
}

#' Do bytes start with a signature?
#' @param bytes Raw vector.
#' @param signature Numeric vector of bytes.
#' @noRd
starts_with_bytes <- function(bytes, signature) {
  identical(utils::head(bytes, length(signature)), as.raw(signature))
}

#' The kind of file that starts with these bytes
#' @param bytes Raw vector.
#' @noRd
container_of <- function(bytes) {
  signatures <- list(
    stdf = c(2, 0, 0, 10), stdf = c(0, 2, 0, 10),
    excel = c(0x50, 0x4b, 3, 4), excel = c(0xd0, 0xcf, 0x11, 0xe0)
  )
  c(names(Filter(function(x) starts_with_bytes(bytes, x), signatures)), "text")[1]
}

#' Point a source at a temporary copy that a function writes
#' @param source A source.
#' @param write Function of the old and the new path.
#' @noRd
rewrite_source <- function(source, write) {
  from <- source$path
  source$path <- tempfile("anatest-")
  source$copies <- c(source$copies, source$path)
  write(from, source$path)
}

#' Remove a source's temporary copies
#' @param source A source.
#' @noRd
close_source <- function(source) {
  unlink(source$copies)
}
