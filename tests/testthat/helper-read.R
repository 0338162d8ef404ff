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
