format_titles <- c(
  table = "Table", tester = "Tester text", cadence = "Cadence ADE"
)

#' Read a simulator's or tester's output
#'
#' @param path A file.
#' @param format `"auto"`.
#' @param ... Not used.
#' @param dialect,decimal,encoding,header,labels,partial,quiet Settle what a file leaves open.
#' @return A data frame whose numeric columns are the measurements.
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c("run;gain;idd", "1;17,2;5,1m", "2;16,9;#N/A"), path)
#' read_measurements(path)
#' @export
read_measurements <- function(path, format = "auto", ..., dialect = NULL, decimal = NULL,
                              encoding = NULL, header = NULL, labels = NULL, partial = FALSE,
                              quiet = FALSE) {
  check_no_dots(...)
  options <- list(
    format = check_choice(format, c("auto", names(format_titles))), dialect = dialect,
    decimal = decimal, encoding = encoding, header = header, labels = labels,
    partial = check_flag(partial)
  )
  source <- open_source(check_string(path), options)
  on.exit(close_source(source))
  prepare_text(source)
  data <- list2DF(read_table(text_grid(source$head, source), source)$columns)
  if (!check_flag(quiet)) inform_anatest("read", "{nrow(data)} instance{?s}.")
  data
}
