# What the check against ngspice adds to a first call, in plain runs of ngspice on the same netlist,
# and what a run costs beside an earlier release in the R library `released`. Times are processor
# seconds, the median of three sessions. From the package's root:
#   Rscript inst/bench/netlist-check-speed.R pdk released
source("inst/bench/netlist-circuits.R")

# In a session of its own: the seconds of a first call of one run, of a second, and of many runs.
time_calls <- function(path, output, runs, process) {
  options(cli.progress_show_after = Inf, anatest.threads = 1)
  seconds <- function(expr) sum(system.time(expr)[c(1, 2, 4, 5)])
  small <- tempfile()
  writeLines(c("t", "v1 a 0 {agauss(0,1,1)}", ".control", "op", "print a", ".endc"), small)
  anatest::monte_carlo(anatest::ngspice_circuit(small, outputs = "a"), 1)
  circuit <- suppressWarnings(suppressMessages(anatest::ngspice_circuit(path, process, output)))
  vapply(c(1, 1, runs), function(n) seconds(anatest::monte_carlo(circuit, n, seed = 1)), 0)
}

# nolint start: object_usage_linter.
time_circuit <- function(name, lines, output, runs = 100, process = NULL) {
  path <- write_netlist(lines)
  times <- replicate(3, {
    timed <- lapply(list(.libPaths(), c(arguments[2], .libPaths())), function(libraries) {
      callr::r(time_calls, list(path, output, runs, process), libpath = libraries)
    })
    own <- cpu_seconds(for (i in 1:3) processx::run(ngspice, c("-b", path), FALSE, work)) / 3
    c(own, timed[[1]][1] - timed[[1]][2], timed[[1]][3] / runs, timed[[2]][3] / runs)
  })
  times <- apply(times, 1, stats::median)
  data.frame(
    circuit = name, ngspice_s = times[1], check_s = times[2], check_in_runs = times[2] / times[1],
    run_ms = 1000 * times[3], released_run_ms = 1000 * times[4]
  )
}
# nolint end

bandgap <- example_circuit("bandgap")$netlist
file.copy(file.path(dirname(bandgap), "demo180.lib"), work)
amplifier <- read_circuit("sky130_amplifier")
supply <- normal_process(c(vdd = 1.8), 0.02)
store_result(rbind(
  time_circuit("example bandgap", readLines(bandgap), "v(vref)", 400),
  time_circuit("gf180mcu bandgap", read_circuit("gf180mcu_bandgap"), "vref"),
  time_circuit("sky130 amplifier", amplifier, "offset"),
  time_circuit("sky130 amplifier, own process", amplifier, "offset", 5, supply)
), "netlist-check-speed")
