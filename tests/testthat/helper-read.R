# A temporary file of lines, or of bytes, that lasts as long as the test.
local_file_of <- function(content, ext = ".csv", eol = "\n", encoding = "UTF-8",
                          path = withr::local_tempfile(fileext = ext, .local_envir = envir),
                          envir = parent.frame()) {
  if (is.character(content)) {
    text <- enc2utf8(paste0(content, eol, collapse = ""))
    content <- iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]
  }
  writeBin(content, path)
  path
}

# Read lines, or bytes, as if they were a file.
read_text <- function(content, ..., ext = ".csv", eol = "\n", saved_as = "UTF-8") {
  read_measurements(local_file_of(content, ext, eol, saved_as), ..., quiet = TRUE)
}

# The numeric columns of a table, as a plain list.
measured <- function(data) {
  Filter(is.numeric, lapply(data, identity))
}

# A file of lines with a given name, in a folder.
write_into <- function(folder, name, content) {
  local_file_of(content, path = file.path(folder, name))
}

# Expect an error or a warning of a kind, with words that cli may have wrapped.
expect_refusal <- function(object, kind, words) {
  error <- testthat::expect_error(object, class = paste0("anatest_error_", kind))
  testthat::expect_match(gsub("\\s+", " ", conditionMessage(error)), words)
}

# Returns the value, unlike expect_warning().
expect_caution <- function(object, kind, words) {
  warning <- testthat::expect_warning(value <- object, class = paste0("anatest_warning_", kind))
  testthat::expect_match(gsub("\\s+", " ", conditionMessage(warning)), words)
  value
}

# The account that reading gives, on one line.
account_of <- function(...) {
  gsub("\\s+", " ", paste(testthat::capture_messages(read_measurements(...)), collapse = " "))
}
