options(cli.progress_show_after = Inf)

# ANATEST_NGSPICE names another version of ngspice to test with.
test_ngspice <- Sys.getenv("ANATEST_NGSPICE", "ngspice")
options(anatest.ngspice = test_ngspice)

skip_without_ngspice <- function() {
  testthat::skip_if_not(nzchar(Sys.which(test_ngspice)), "ngspice is not installed")
}

divider_process <- function() {
  normal_process(mean = c(top = 1e3, bottom = 2e3), sd = c(top = 50, bottom = 100))
}

divider_ratio <- function(p) p$bottom / (p$top + p$bottom)

divider_circuit <- function(process = divider_process()) {
  circuit(function(p) data.frame(ratio = p$bottom / (p$top + p$bottom)), process)
}

# A divider that notes each instance it is paid for, even in another session. `extra` is code that
# runs first, with the instances as `p`.
logged_divider <- function(log, extra = NULL, ...) {
  fun <- eval(bquote(function(p) {
    .(substitute(extra))
    cat(sprintf("%.17g\n", p$top), file = .(log), append = TRUE, sep = "")
    data.frame(ratio = p$bottom / (p$top + p$bottom))
  }), globalenv())
  circuit(fun, divider_process(), ...)
}

count_lines <- function(path) {
  if (file.exists(path)) length(readLines(path, warn = FALSE)) else 0L
}

# Writes a netlist into a folder whose name would trouble a shell.
local_netlist <- function(..., .envir = parent.frame()) {
  name <- if (l10n_info()$`UTF-8`) "My d\u00e9signs; $x" else "My designs; $x"
  folder <- file.path(withr::local_tempdir(.local_envir = .envir), name)
  dir.create(folder)
  path <- file.path(folder, "the circuit.cir")
  writeLines(c("A title", ..., ".end"), path)
  path
}

divider_lines <- c(".param top=1k bottom=2k", "v1 in 0 1", "r1 in out {top}", "r2 out 0 {bottom}")

spice_divider <- function(..., outputs = "v(out)", .envir = parent.frame()) {
  ngspice_circuit(local_netlist(divider_lines, ..., .envir = .envir), divider_process(), outputs)
}

control_block <- function(...) c(".control", ..., ".endc")

run_files <- function(store) list.files(file.path(store, "runs"), full.names = TRUE)

stored_runs <- function(store) {
  if (file.exists(manifest_path(store))) length(read_store(read_manifest(store))$key) else 0
}

wait_until <- function(condition, seconds = 60) {
  deadline <- Sys.time() + seconds
  while (!condition() && Sys.time() < deadline) Sys.sleep(0.02)
  condition()
}

is_running <- function(pid) {
  tryCatch(ps::ps_status(ps::ps_handle(as.integer(pid))) != "zombie", error = function(e) FALSE)
}

# The table of `run(timeout)`, in which one run hangs. On a busy machine a good run may pass a short
# limit too, and then a longer one is tried.
with_one_timeout <- function(run) {
  for (timeout in c(0.5, 5, 50)) {
    runs <- run(timeout)
    if (nrow(failed_runs(runs)) <= 1) break
  }
  runs
}

# Expect the warning that ngspice draws something itself, and return the value.
noisy <- function(expr) {
  testthat::expect_warning(value <- expr, class = "anatest_warning_netlist_noise")
  value
}

# Write files, given as name = lines, into a new folder, and return the path of the first.
local_files <- function(..., .envir = parent.frame()) {
  files <- list(...)
  paths <- file.path(withr::local_tempdir(.local_envir = .envir), names(files))
  for (folder in dirname(paths)) dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  Map(writeLines, files, paths)
  paths[1]
}

# What ngspice itself prints for each of some outputs, with nothing of the package.
plain_ngspice <- function(path, outputs) {
  log <- processx::run(test_ngspice, c("-b", basename(path)), FALSE, dirname(path))$stdout
  log <- gsub(" +", " ", strsplit(log, "\r?\n")[[1]])
  sapply(outputs, simplify = FALSE, function(output) {
    as.numeric(sub(".* = ", "", log[startsWith(log, paste(output, "= "))]))
  })
}

variable_names <- function(...) as.data.frame(netlist_process(...))$name

# A circuit's outputs with all variables at zero, then with each at one.
unit_runs <- function(circuit) {
  names <- model_columns(circuit$process)
  instances <- stats::setNames(as.data.frame(rbind(0, diag(length(names)))), names)
  as.matrix(run_circuit(circuit, instances)[names(circuit$outputs)])
}

# The path of a file or folder in a fresh copy of the folder `benches`. Its `stores` were made by
# the last release that did not check its decks, from three instances under seed 1.
local_bench <- function(name, .envir = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = .envir)
  file.copy(testthat::test_path("benches"), folder, recursive = TRUE)
  file.path(folder, "benches", name)
}

# The digests of all files in a netlist's folder.
folder_digests <- function(path) {
  tools::md5sum(list.files(dirname(path), all.files = TRUE, recursive = TRUE, full.names = TRUE))
}

# The path of an ngspice that first runs a shell command, and notes how many runs it was given.
counted_ngspice <- function(command = NULL, .envir = parent.frame()) {
  testthat::skip_on_os(c("windows", "mac"))
  path <- local_files(.envir = .envir, ngspice = c(
    "#!/bin/sh", "grep -c anatest_run_begins \"$anatest_folder/deck.cir\" >> \"$0.runs\"", command,
    sprintf("exec '%s' \"$@\"", Sys.which(test_ngspice))
  ))
  Sys.chmod(path)
  path
}

# The runs in each process that a circuit on such an ngspice has started.
counted_runs <- function(circuit) as.numeric(readLines(paste0(circuit$program, ".runs")))
