# The path of a real simulator or tester file, which is not part of the package. The test is
# skipped when the folder is absent. ANATEST_SHARED_FILES names the folder.
shared_file <- function(...) {
  root <- Sys.getenv("ANATEST_SHARED_FILES", file.path("..", "..", "..", "shared", "files"))
  path <- file.path(root, ...)
  testthat::skip_if_not(all(file.exists(path)), "the real input files are absent")
  path
}
