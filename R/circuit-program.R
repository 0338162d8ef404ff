# Outside programs. They are started with a vector of arguments, never through a shell, and never
# outlive the call that started them.

# The full path of a program.
# `program`: a name on the PATH, or a path.
# `advice`: character vector of cli bullets, shown when it is not there.
find_program <- function(program, advice) {
  path <- unname(Sys.which(path.expand(program)))
  if (!nzchar(path)) {
    stop_anatest("program", c("Cannot find the program {.val {program}}.", advice))
  }
  # The program's own name stays, since some simulators are links to one launcher.
  file.path(normalizePath(dirname(path)), basename(path))
}

has_program <- function(program) {
  nzchar(Sys.which(path.expand(program)))
}

# Start a guard, which ends the running program if R itself is killed.
# The guard reads process ids from a pipe, and kills the last one's group when the pipe closes.
# Windows needs none, as processx ties programs to the life of R there.
#
# Returns a processx process or `NULL`, to be given to `stop_guard()`.
start_guard <- function() {
  if (.Platform$OS.type == "unix") {
    script <- 'while read -r id; do last=$id; done; [ -z "$last" ] || kill -9 "-$last"'
    processx::process$new("/bin/sh", c("-c", script), stdin = "|")
  }
}

stop_guard <- function(guard) {
  if (!is.null(guard)) guard$kill()
}

# Start a program.
# `console`: the file that takes its output and errors. `variables`: to add to its environment.
# Returns a processx process, to be given to `stop_program()`.
start_program <- function(command, folder, console, guard, variables = NULL) {
  # processx marks a program's descendants with a tag from R's generator. Sessions under one seed
  # would share a tag, and kill each other's programs. Callers put the generator back.
  set.seed(NULL)
  program <- tryCatch(
    processx::process$new(
      command[1], command[-1], wd = folder, stdout = console, stderr = "2>&1",
      env = if (!is.null(variables)) c("current", variables)
    ),
    error = function(error) {
      stop_anatest("program", "Cannot start {.val {command[1]}} in {.file {folder}}.",
                   parent = error)
    }
  )
  if (!is.null(guard)) guard$write_input(paste0(program$get_pid(), "\n"))
  program
}

# End a program and, unless it finished well, all that it started.
stop_program <- function(program, guard) {
  if (!identical(program$get_exit_status(), 0L)) {
    try(program$kill_tree(), silent = TRUE)
    program$kill()
  }
  if (!is.null(guard)) guard$write_input("\n")
}

# Say how a program ended.
exit_message <- function(name, status) {
  # Windows has no signals. There a negative status is the code of a crash.
  killed <- isTRUE(status < 0) && .Platform$OS.type == "unix"
  how <- if (killed) "was killed by signal" else "ended with status"
  sprintf("%s %s %d.", name, how, if (killed) -status else status)
}

# The lines of a log that tell what went wrong.
# Returns one string: the complaints and the lines that explain them, or else its `last` lines.
log_complaints <- function(lines, last = 5) {
  lines <- trimws(grep("^\\s*$|^\\*\\*|^anatest_", lines, value = TRUE, invert = TRUE))
  lines <- lines[!matches_text(lines, log_patterns[["chatter"]])]
  pattern <- "error|warning|fail|abort|too small|no such|not available|undefined|cannot|can't"
  bad <- grep(pattern, lines, ignore.case = TRUE)
  opening <- grep("(error|line no).*:$", lines, ignore.case = TRUE)
  shown <- unique(lines[intersect(seq_along(lines), c(bad, opening, opening + 1, opening + 2))])
  if (length(shown) == 0) shown <- utils::tail(lines, last)
  if (length(shown) > 12) shown <- c(shown[1:6], "...", utils::tail(shown, 5))
  paste(substr(shown, 1, 300), collapse = "\n")
}
