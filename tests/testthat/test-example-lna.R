shipped <- read.csv(example_file("lna"))

test_that("the shipped runs are all good, and the built-in test tracks the performances", {
  expect_named(shipped, c("nf", "s11", "gain", "p1db", "iip3", "bit"))
  expect_identical(nrow(shipped), 1000L)
  metrics <- as.data.frame(test_metrics(shipped, example_plan("lna")))
  expect_identical(metrics$estimate[metrics$metric %in% c("faulty", "failing")], c(0, 0))
  expect_true(all(abs(cor(shipped)["bit", c("nf", "gain", "p1db")]) > 0.8))
  expect_error(example_file("mixer"), "one of \"lna\"", class = "anatest_error_argument")
})

test_that("the circuit gives the shipped runs", {
  skip_without_ngspice()
  runs <- monte_carlo(example_circuit("lna"), 3, seed = 1)
  # The shipped runs are of version 39. Version 46 gives an intercept that is 0.02 dB higher.
  same_version <- grepl("ngspice-39", processx::run(test_ngspice, "--version")$stdout)
  exact <- setdiff(names(shipped), if (!same_version) "iip3")
  expect_equal(runs[exact], shipped[1:3, exact], tolerance = 1e-3)
  expect_lt(max(abs(runs$iip3 - shipped$iip3[1:3])), 0.03)
})

test_that("the large-signal outputs agree with longer waveforms analysed in R", {
  skip_without_ngspice()
  lna <- example_circuit("lna")
  nominal <- run_circuit(lna, from_normals(lna$process, matrix(0, 1, 14)))
  netlist <- open_netlist(lna$netlist)
  circuit_lines <- edited_circuit(netlist, netlist$statements$text)$lines
  volts <- function(dbm) sqrt(8 * 50 * 1e-3 * 10^(dbm / 10))
  # Output voltage and supply current over 10 ns, so that element k + 1 of an FFT is at k x 100 MHz.
  waveforms <- function(first, second = -Inf) {
    path <- local_netlist(circuit_lines, control_block(
      "set num_threads=1",
      sprintf("alter @vtone%d[sin] = [ 0 %g %s ]", 1:2, volts(c(first, second)), c("1.9g", "2g")),
      "tran 5p 25n 15n 5p", "linearize v(out) i(vdd)", "wrdata waves v(out) i(vdd)", "quit"
    ))
    processx::run(test_ngspice, c("-b", basename(path)), wd = dirname(path))
    read.table(file.path(dirname(path), "waves"))[1:2000, c(2, 4)]
  }
  dbm <- function(wave, k) 10 * log10((2 * Mod(fft(wave)[k + 1]) / 2000)^2 / 100 / 1e-3)

  small <- waveforms(-30)
  expect_equal(dbm(small[[1]], 19) + 30, nominal$gain, tolerance = 2e-3)
  correlation <- convolve(small[[1]], small[[2]] - mean(small[[2]])) / 2000
  expect_equal(1.5e4 * sqrt(mean(correlation^2)) - 0.55, nominal$bit, tolerance = 0.05)

  compressed <- dbm(waveforms(nominal$p1db)[[1]], 19) - nominal$p1db
  expect_equal(nominal$gain - compressed, 1, tolerance = 0.05)

  tones <- waveforms(-33, -33)[[1]]
  expect_lt(abs(-33 + (dbm(tones, 19) - dbm(tones, 18)) / 2 - nominal$iip3), 0.3)
})
