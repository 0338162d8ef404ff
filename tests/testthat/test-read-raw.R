waves <- cbind(c(0, 1e-3, 0, 1e-3), c(0.1, 0.2, 0.3, 0.4), c(-1, -2, -3, -4.7e-6))
wave_names <- c("time", "V(out)", "I(R1)")
by_ltspice <- c("Offset:   0.0e+00", "Command: Linear Technology Corporation LTspice")

test_that("LTspice's layouts all give the same runs", {
  signed <- cbind(-waves[, 1], waves[, -1])
  lt <- function(values, flags, sizes, encoding = "UTF-16LE") {
    raw_bytes(values, wave_names, paste("real forward stepped", flags), sizes, by_ltspice, encoding)
  }
  files <- list(
    lt(signed, "", c(8, 4, 4)), lt(signed, "", c(8, 4, 4), "UTF-8"),
    lt(waves, "double", c(8, 8, 8)),
    lt(waves, "FastAccess", c(8, 4, 4)), lt(waves, "", c(8, 8, 8)),
    raw_bytes(waves, wave_names, "real stepped", endian = "big")
  )
  for (bytes in files) {
    data <- read_text(bytes)
    expect_identical(measured(data), list("V(out)" = waves[, 2], "I(R1)" = waves[, 3]))
    expect_identical(paste(data$step, data$time), c("1 0", "1 0.001", "2 0", "2 0.001"))
    expect_identical(table_units(data), c("V(out)" = "V", "I(R1)" = "A"))
  }
})

test_that("the log beside a file says whether its steps are instances or a sweep", {
  folder <- withr::local_tempdir()
  path <- write_into(folder, "a.raw", raw_bytes(waves, wave_names, "real stepped"))
  expect_match(account_of(path), "4 rows of 2 instances")
  write_into(folder, "a.log", c("1 of 2 steps:  .step r=1000", "2 of 2 steps:  .step r=4700"))
  expect_match(account_of(path), "4 rows of 1 instance.*r, time")
  path <- write_into(folder, "a.meas", c(".meas t find v(a) at 1m:", "0 0.6 0.001", "1 0.7 0.001"))
  expect_identical(levels(read_measurements(path, quiet = TRUE)$r), c("1000", "4700"))
  points <- function(x) {
    raw_bytes(cbind(x, 7:9), c("x", "V(a)"), "real stepped", plot = "Operating Point")
  }
  expect_null(table_origin(read_text(points(1:3 + 0)))$dependence)
  expect_identical(table_origin(read_text(points(c(1, 5, 9))))$dependence$conditions, "x")
})

test_that("complex values are read with a real or a complex frequency", {
  values <- cbind(c(10, 20), 0, c(1, 2), c(3, 4))
  for (columns in list(1:4, -2)) {
    data <- read_text(raw_bytes(values[, columns], c("frequency", "v(a)"), "complex"))
    expect_identical(measured(data), list("v(a)" = c(1, 2), "v(a)_imag" = c(3, 4)))
  }
})

test_that("what ngspice writes and prints agrees with the circuit", {
  skip_if(!nzchar(Sys.which("ngspice")), "ngspice is not installed")
  withr::local_dir(withr::local_tempdir())
  writeLines(c(
    "* divider", "v1 in 0 dc 1 ac 1", "r1 in out 1k", "r2 out 0 1k", "c1 out 0 1u", ".control",
    "set appendwrite", "foreach r 1k 3k", "alter r2 $r", "foreach type binary ascii", "op",
    "set filetype = $type", "write {$type}.raw", "ac dec 30 10 1k", "let top = 7",
    "write {$type}.raw v(out) top", "end", "print v(out) v(in) mag(v(out)) real(v(in))", "end",
    "quit", ".endc", ".end"
  ), "a.cir")
  system2("ngspice", "-b a.cir", stdout = "a.log", stderr = FALSE)
  r <- rep(c(1e3, 3e3), each = 61)
  gain <- 1 / (1 + 1e3 / r + 2e-3i * pi * 10^seq(1, 3, length.out = 61))
  for (file in c("binary.raw", "ascii.raw", "a.log")) {
    data <- read_measurements(file, sheet = "AC Analysis", quiet = TRUE)
    expect_equal(data[["v(out)"]] + 1i * data[["v(out)_imag"]], gain, tolerance = 1e-5)
    expect_identical(as.integer(data$step), rep(1:2, each = 61))
  }
  expect_equal(data[["mag(v(out))"]], Mod(gain), tolerance = 1e-5)
  expect_identical(unique(read_measurements("binary.raw", sheet = 2, quiet = TRUE)$top), 7)
  expect_match(account_of("binary.raw"), "2 instances.*among Operating Point, AC Analysis")
  expect_equal(read_measurements("ascii.raw", quiet = TRUE)[["v(out)"]], c(0.5, 0.75))
})

test_that("a raw file that is cut short says so, and gives its whole points on request", {
  for (sizes in list(c(8, 8, 8), NULL)) {
    bytes <- raw_bytes(waves, wave_names, sizes = sizes)
    for (size in seq(75, length(bytes) - 10, by = 19)) {
      expect_error(read_text(bytes[seq_len(size)]), class = "anatest_error_damaged")
    }
    data <- expect_caution(read_text(utils::head(bytes, -10), partial = TRUE), "damaged", "points")
    expect_identical(data[["V(out)"]], waves[1:3, 2])
  }
})

test_that("a mangled raw file gives a table or a classed error", {
  withr::local_seed(12)
  samples <- list(
    rep(raw_bytes(waves, wave_names), 2), raw_bytes(waves, wave_names, sizes = NULL),
    raw_bytes(waves, wave_names, "real stepped FastAccess", c(8, 4, 4), by_ltspice, "UTF-16LE"),
    raw_bytes(cbind(waves, 1), c("frequency", "a notype dims=2"), "complex"),
    raw_bytes(waves, wave_names, "real stepped", c(8, 4, 4), by_ltspice, plot = "Operating Point")
  )
  for (trial in 1:60) {
    bytes <- mangled(samples[[trial %% length(samples) + 1]])
    result <- tryCatch(
      suppressWarnings(read_text(bytes, partial = trial %% 4 < 2), classes = "anatest_warning"),
      error = identity, warning = identity
    )
    expect_true(inherits(result, c("data.frame", "anatest_error")), info = paste(trial, result)[1])
  }
})

test_that("a VCSV family has a run for each member, whatever their lengths", {
  for (names in list(
    c("out (mcparamset=1)", "out (mcparamset=2)"), sprintf("leafValue( out \"run\" %d )", 1:2),
    c("out", "out")
  )) {
    data <- read_text(c(
      ";Version, 1, 0", paste0(";", names, collapse = ","), ";X, Y,;X, Y", ";Re, Re,;Re, Re",
      ";time, V,;time, V", ";s, V,;s, V", "0,1,0,3", "1e-9,2,5e-10,4", " , ,1e-9,5"
    ))
    expect_identical(measured(data), list(out = c(1, 2, 3, 4, 5)))
    expect_identical(one_row_per_instance(data)$out, c(2, 5))
  }
  lines <- c(";Version, 1, 0", ";a, b", ";X, Y", ";Re, Complex", ";freq, V", ";Hz, V", "1,2,3")
  expect_identical(measured(read_text(lines)), list("a, b" = 2, "a, b_imag" = 3))
  expect_refusal(read_text(lines[-3]), "format", "VCSV")
})

test_that("QSPICE's measures may be unstepped, complex or missing", {
  lines <- c(
    ".meas tran rms rms v(in):", "  0.707", ".meas ac g find v(o) at 1k:", " ( 1.5, -2) 1000"
  )
  expect_identical(as.list(read_text(lines)), list(rms = 0.707, g = 1.5, g_imag = -2))
  lines <- c(".meas a max v(o):", "0 1", "2 3", ".meas b min v(o):", "0 4", "1 5", "2 6")
  expect_identical(measured(read_text(lines)), list(a = c(1, NA, 3), b = c(4, 5, 6)))
  expect_caution(read_text(lines[1:5]), "damaged", "fewer values")
})

test_that("Fourier results go with their steps and with the measures", {
  table <- function(thd) {
    c(
      "N-Period=1", "Fourier components of V(a)", "DC component:0.5", "Number\t[Hz]\tComponent",
      "1\t1e+3\t2e+0\t1e+0\t90\u00b0\t0\u00b0", sprintf("Total Harmonic Distortion: %s%%(9%%)", thd)
    )
  }
  steps <- c("Circuit: a.asc", ".step run=1", ".step run=2")
  measure <- c("Measurement: m", "step\tv", "1\t7", "2\t8", "")
  expected <- list(
    m = c(7, 8), "dc(V(a))" = c(0.5, 0.5), "h1(V(a))" = c(2, 2), "thd(V(a))" = c(1, 2),
    "thd_all(V(a))" = c(9, 9)
  )
  expect_identical(
    measured(read_text(c(steps[1:2], table(1), steps[3], table(2), measure))), expected
  )
  expect_identical(measured(read_text(c(steps, measure, table(1), table(2)))), expected)
  expect_identical(measured(read_text(c(steps[1], "m: v=7", table(1)))), lapply(expected, `[`, 1))
  expect_refusal(read_text(toupper(c(steps[1], "t: v(a)=1 AT 2"))), "ambiguous", "letter case")
})

test_that("runs that ngspice names for their plots are one column", {
  plots <- lapply(1:2, \(k) raw_bytes(waves[1:2, 1:2], c("time", sprintf("v(tran%d.v(out))", k))))
  expect_identical(measured(read_text(unlist(plots))), list("v(out)" = c(0.1, 0.2, 0.1, 0.2)))
  impedance <- raw_bytes(cbind(3000), "v(v1#input_impedance)", plot = "Transfer Function")
  expect_length(table_units(read_text(impedance)), 0)
  expect_refusal(read_text(c("vo = (  6.9e-01\t6.4e-01", "\t6.7e-01\t)")), "format", "print line")
})
