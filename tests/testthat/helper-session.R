skip_if_not_really_installed <- function() {
  installed <- file.exists(file.path(getNamespaceInfo("anatest", "path"), "Meta"))
  testthat::skip_if_not(installed, "other sessions need the installed package")
}

# Starts a fresh R process that calls `fun` with anatest attached. `result()` waits for its value.
start_fresh_r <- function(fun, ..., .envir = parent.frame()) {
  skip_if_not_really_installed()
  files <- withr::local_tempfile(pattern = c("call", "value", "log"), .local_envir = .envir)
  environment(fun) <- globalenv()
  saveRDS(list(fun, list(...)), files[1])
  code <- "library(anatest); files <- commandArgs(TRUE); call <- readRDS(files[1])
    saveRDS(do.call(call[[1]], call[[2]]), files[2])"
  process <- processx::process$new(
    file.path(R.home("bin"), "Rscript"), c("-e", gsub("\n", ";", code), files[1:2]),
    stdout = "|", stderr = files[3],
    env = c("current", R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  )
  withr::defer(process$kill(), envir = .envir)
  result <- function(seconds = 300) {
    process$wait(1000 * seconds)
    if (!identical(process$get_exit_status(), 0L)) {
      stop("R failed or is still running:\n", paste(readLines(files[3]), collapse = "\n"))
    }
    readRDS(files[2])
  }
  list(process = process, result = result)
}

# Starts monte_carlo() in another R session. `limit` caps the size of its files, in blocks.
start_session <- function(..., limit = "unlimited", .envir = parent.frame()) {
  testthat::skip_on_os("windows")
  skip_if_not_really_installed()
  arguments <- withr::local_tempfile(.local_envir = .envir)
  saveRDS(list(...), arguments)
  code <- "invisible(do.call(anatest::monte_carlo, readRDS(commandArgs(TRUE))))"
  script <- "trap '' XFSZ; ulimit -f $0; exec \"$@\""
  session <- processx::process$new(
    "sh", c("-c", script, limit, file.path(R.home("bin"), "Rscript"), "-e", code, arguments),
    stderr = "|", env = c("current", R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "")
  )
  withr::defer(session$kill(), envir = .envir)
  session
}
