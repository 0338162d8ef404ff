# How fast circuits are driven, and how a store scales. Run from the package's root, with ngspice
# and two idle cores:
#   Rscript inst/bench/circuit-speed.R [batching] [workers] [store]
library(anatest)
options(cli.progress_show_after = Inf)

# A common-emitter stage: an operating point and a sweep of 61 frequencies.
netlist <- tempfile(fileext = ".cir")
writeLines(c(
  "Common-emitter amplifier", ".param rc=4.7k re=470 beta=150",
  ".model npn npn bf={beta} vaf=80 cje=5p cjc=2p tf=0.3n",
  "vcc vcc 0 10", "vin in 0 dc 0 ac 1", "cin in b 1u", "rb1 vcc b 82k", "rb2 b 0 12k",
  "q1 c b e npn", "r1 vcc c {rc}", "r2 e 0 {re}",
  ".control", "set num_threads=1", "op", "print v(c)", "ac dec 10 100 100meg",
  "meas ac gain find vdb(c) at=10k", "quit", ".endc", ".end"
), netlist)
process <- normal_process(c(rc = 4700, re = 470, beta = 150), c(rc = 100, re = 10, beta = 15))
stage <- ngspice_circuit(netlist, process, c("v(c)", "gain"))

seconds <- function(expr) system.time(expr)[["elapsed"]]
rate <- function(n, circuit = stage) {
  n / seconds(monte_carlo(circuit, n, store = tempfile(), seed = 1))
}
row <- function(measure, baseline, value, target = NA_real_) {
  data.frame(measure, baseline, value, ratio = value / baseline, target)
}

# The baseline is only the starting of ngspice on a ready netlist: nothing is written or read.
batching <- function() {
  start <- function() system2("ngspice", c("-b", shQuote(netlist)), stdout = FALSE, stderr = FALSE)
  rate(10)
  apart <- 100 / seconds(replicate(100, start()))
  row("runs/s: a process each, ngspice_circuit()", apart, rate(3e3), 5)
}

# Two workers are timed between two timings of one session, in case the machine's speed drifts.
second_worker <- function(name, circuit) {
  rate(5, circuit)
  # About six seconds of runs. A short trial of a fast circuit is mostly the starting of ngspice.
  n <- ceiling(6 * rate(ceiling(3 * rate(20, circuit)), circuit))
  before <- rate(n, circuit)
  future::plan("multisession", workers = 2)
  rate(5, circuit)
  two <- rate(5 * n, circuit)
  future::plan("sequential")
  one <- mean(c(before, rate(n, circuit)))
  row(paste0("runs/s, ", name, ": one session, two workers"), one, two, 1.7)
}
workers <- function() {
  rbind(second_worker("stage", stage), second_worker("example LNA", example_circuit("lna")))
}

# Each step has a fresh session, whose peak memory includes the core's. It is read on Linux.
store_step <- function(n, folder) {
  step <- function(n, folder) {
    peak <- function() {
      as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))
    }
    process <- anatest::normal_process(setNames(rep(1, 14), letters[1:14]), 0.1)
    sums <- anatest::circuit(function(p) setNames(p[1:6] + p[7:12], LETTERS[1:6]), process)
    anatest::monte_carlo(sums, 10, store = tempfile())
    before <- peak()
    time <- system.time(anatest::monte_carlo(sums, n, store = folder, seed = 1))[["elapsed"]]
    c(time, (peak() - before) / 1024)
  }
  session <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(session))
  parallel::clusterCall(session, step, n, folder)[[1]]
}

store <- function() {
  sizes <- lapply(c(1e4, 1e5), function(n) {
    folder <- tempfile()
    c(store_step(n, folder), store_step(n, folder))
  })
  what <- c("seconds to store", "MB to store", "seconds to resume", "MB to resume")
  row(paste0(what, ": 1e4, 1e5 runs"), sizes[[1]], sizes[[2]])
}

parts <- commandArgs(trailingOnly = TRUE)
for (part in if (length(parts) > 0) parts else c("batching", "workers", "store")) {
  result <- match.fun(part)()
  result[-1] <- signif(result[-1], 3)
  write.csv(result, sprintf("inst/bench/results/circuit-%s.csv", part), row.names = FALSE)
  print(result)
}
