hspice <- c(
  "$DATA1 SOURCE='HSPICE' VERSION='X'", ".TITLE 'amp, 2 stages'", " index  gain", "  delay temper",
  " alter#", " 1  2.5x  3.0n", "  25.0 1", " 2  1.5M  failed", "  25.0 1"
)

test_that("a measure table is unwrapped, in SPICE's dialect", {
  data <- read_text(hspice, ext = ".txt")
  expect_identical(measured(data), list(gain = c(2.5e6, 1.5e-3), delay = c(3e-9, NA)))
  expect_named(data, c("index", "gain", "delay", "temper", "alter#"))
  expect_identical(read_text(hspice[-(1:2)]), data)
  expect_identical(read_text(c(hspice[1:7], hspice[-(6:7)])), data)
})

test_that("a swept variable before HSPICE's index is a condition", {
  rows <- paste(c(1, 1, 2, 2), 1:2, 5:8, 25, 1)
  data <- one_row_per_instance(read_text(c(hspice[1], "vdd index d temper alter#", rows)))
  expect_identical(measured(data), list("d@vdd=1" = c(5, 6), "d@vdd=2" = c(7, 8)))
})

test_that("a measure table with a lost value gives the line", {
  expect_refusal(read_text(hspice[-9]), "damaged", "line 8")
  expect_identical(
    expect_caution(read_text(hspice[-9], partial = TRUE), "damaged", "8")$gain, 2.5e6
  )
  expect_refusal(read_text(sub("3.0n", "", hspice)), "damaged", "line 6")
  expect_refusal(read_text(hspice[1:4]), "damaged", "before any value")
})

test_that("a Xyce folder is read in numerical order, with its parameters", {
  folder <- withr::local_tempdir()
  for (i in 0:11) {
    write_into(folder, paste0("amp.mt", i), c(sprintf("TD = %e", i), "PW = FAILED"))
    write_into(folder, paste0("amp.ma", i), sprintf("GAIN = %e", i - 3))
  }
  write_into(
    folder, "amp.res", c("STEP  R1:R", paste(0:11, -(0:11)), "End of Xyce(TM) Parameter Sweep")
  )
  write_into(folder, "amp.cir", c("* amp", "R1 1 2 1000", "C1 2 0 1e-9"))
  data <- expect_caution(read_measurements(folder, quiet = TRUE), "minus_one", "1 value.*GAIN")
  expect_identical(measured(data), list(
    "R1:R" = -(0:11) + 0, GAIN = replace(-3:8 + 0, 3, NA), TD = 0:11 + 0, PW = rep(NA_real_, 12)
  ))
  expect_match(account_of(folder, keep_minus_one = TRUE), "12 failed cells.*Skipped: amp.cir")
  cut <- charToRaw("A = 1.5e-09\nB = 2.5")
  expect_refusal(read_text(cut, ext = ".mt0"), "damaged", "line 2")
})

test_that("Spectre's measures are read", {
  data <- read_text(c(
    "Exported variables from results directory:  ./amp.raw", "", "date  :  1:15:14 PM, Sun",
    "Measurement Name   :  sweep", "Analysis Type      :  ac", "bw    =  15M ", "pm    =  NaN "
  ), ext = ".measure")
  expect_identical(data, data.frame(bw = 15e6, pm = NA_real_))
})

test_that("mcdata takes names and limits from mcparam", {
  folder <- withr::local_tempdir()
  values <- write_into(folder, "mcdata", c("1.5\t-1.11111e+36\t", "1.11111e+36\t2e-9\t"))
  expect_match(account_of(values), "No mcparam")
  names <- write_into(
    folder, "mcparam", c("DC gain\t1\t1e+36\t\"f(a b)\"", "td\t-1e36\t5e-9\t\"g\"")
  )
  for (path in c(values, names, folder)) {
    data <- read_measurements(path, quiet = TRUE)
    expect_identical(measured(data), list("DC gain" = c(1.5, NA), td = c(NA, 2e-9)))
    expect_identical(c(file_limits(data)), list("DC gain" = c(1, Inf), td = c(-Inf, 5e-9)))
  }
  write_into(folder, "mcparam", "td\t0\t1\t\"g\"")
  expect_refusal(read_measurements(values), "damaged", "names 1 column")
})

test_that("a Detail-Transpose view has labels up to Pass/Fail, and no waveforms", {
  lines <- c(
    "Point,Corner,vdd,mc_iteration,Pass/Fail,/out,\"ymax(v(\"/o\" ?result \"ac\"),1)\",bw",
    "1,nom,900m,1,pass,,1.5,15M", "2,nom,900m,2,fail,,sim err,eval err"
  )
  data <- read_text(lines)
  expect_identical(unname(measured(data)), list(c(1.5, NA), c(15e6, NA)))
  expect_identical(names(data)[6], "ymax(v(\"/o\" ?result \"ac\"),1)")
  expect_identical(levels(data$vdd), "0.9")
  expect_match(account_of(local_file_of(lines)), "Cadence ADE: 2 instances.*left out: /out")
})

detail <- c(
  ",,Parameter,,,,,,C0,C1", ",,temperature,,,,,,27,125", "",
  "Point,Test,Output,Spec,Weight,Pass/Fail,Min,Max,C0,C1", "Parameters: mc_iteration=1, r=5k",
  "1,ac,g,> 15M,,pass,16M,17M,16M,17M", "1,tran,g,range -5m 5m,,,,,1m,eval err",
  "1,tran,/out,,,,,,,", "\"Parameters: mc_iteration=2, r=5k\",,",
  "2,ac,g,> 15M,,pass,18M,19M,18M,19M", "2,tran,g,range -5m 5m,,,,,3m,4m", "2,tran,/out,,,,,,,"
)

test_that("a Detail view is turned to a row for each point and corner", {
  data <- read_text(detail)
  expect_identical(measured(data), list("ac:g" = 16:19 * 1e6, "tran:g" = c(1e-3, NA, 3e-3, 4e-3)))
  expect_identical(
    paste(data$mc_iteration, data$temperature, data$r)[2:3], c("1 125 5000", "2 27 5000")
  )
  specs <- list("ac:g" = c(15e6, Inf), "tran:g" = c(-5e-3, 5e-3))
  expect_identical(c(file_limits(data)), specs)
  expect_identical(read_test_plan(local_file_of(detail))$specs, specs)
  expect_identical(one_row_per_instance(data)[["ac:g@Corner=C1"]], c(17e6, 19e6))
  expect_refusal(read_text(detail[1:10]), "damaged", "line 10")
  single <- read_text(c("Test,Output,Nominal,Spec,Weight,Pass/Fail", "ac,g,3.5,< 4,,pass"))
  expect_identical(measured(single), list(g = 3.5))
})

stepped <- c(
  "Circuit: * C:\\amp.asc", ".step run=1", ".step run=2", ".step run=3", "",
  "Measurement: td", "  step\tv(o)=1\tFROM\tTO", "     1\t1e-006\t0\t1", "     3\t3e-006\t0\t1", "",
  "Measurement \"never\" FAIL'ed", "Measurement: g", "  step\tv(o)\tat",
  sprintf("     %d\t(3%d.5dB,-17%d\u00b0)\t1000", 1:3, 1:3, 1:3)
)

test_that("a stepped LTspice log is joined on the step", {
  for (encoding in c("UTF-16LE", "CP1252")) {
    data <- expect_silent(read_text(stepped, saved_as = encoding, eol = "\r\n"))
    expect_identical(measured(data), list(
      td = c(1e-6, NA, 3e-6), g = 31:33 + 0.5, never = rep(NA_real_, 3), g_phase = -(171:173) + 0
    ))
  }
  expect_match(account_of(local_file_of(stepped)), "LTspice: 3 instances")
  expect_match(account_of(local_file_of(sub("run=(.)", "r=\\1k", stepped))), "3 rows of 1 instance")
  expect_refusal(read_text(utils::head(stepped, -1)), "damaged", "line 15")
})

test_that("an unstepped LTspice log gives each measure's answer", {
  data <- read_text(c(
    "LTspice 24.0.1 for Windows", "Circuit: a=1.net", "tnom = 27", "top: MAX(v(o))=1.5 FROM 0 TO 1",
    "at1: v(o)=0.25 at 0.001", "cross: v(o)=0.5 AT 2e-006", "rise=3e-009 FROM 1 TO 2",
    "g: v(o)=(6dB,0\u00b0) at 10", "Measurement \"x\" FAIL'ed", "Total elapsed time: 0.1 seconds."
  ))
  expect_identical(unlist(data), c(top = 1.5, at1 = 0.25, cross = 2e-6, rise = 3e-9, g = 6, x = NA))
})

test_that("an LTspice export has a waveform for each run", {
  runs <- sprintf("Step Information: Run=%d T=%d  (Run: %d/4)", 1:2, c(0, 0, 85, 85), 1:4)
  lines <- c("time\tV(o)", rbind(runs, "0\t0", paste0("1e-3\t", 1:4)))
  data <- read_text(lines)
  expect_identical(measured(data), list("V(o)" = c(0, 1, 0, 2, 0, 3, 0, 4)))
  ends <- measured(one_row_per_instance(data))
  expect_identical(ends, list("V(o)@T=0" = c(1, 2), "V(o)@T=85" = c(3, 4)))
  expect_caution(read_text(lines[1:7]), "damaged", "2 of its 4 runs")
  expect_refusal(read_text(c(lines, "2e-3")), "damaged", "line 14")
})

test_that("failures anywhere in an ngspice log shift nothing", {
  withr::local_seed(3)
  begin <- "Doing analysis at TEMP = 27.000000 and TNOM = 27.000000"
  for (trial in 1:30) {
    values <- matrix(as.double(1:32), 8, dimnames = list(NULL, c("a", "b", "c", "d")))
    values[cbind(sample(8, 6, TRUE), sample(4, 6, TRUE))] <- NA
    # `meas` says that it failed; `print` says nothing.
    measure <- function(name, x) {
      ifelse(
        is.na(x), sprintf(" meas tran %s when v(o)=1 failed!", name), sprintf("%-20s=  %e", name, x)
      )
    }
    print <- function(name, x) ifelse(is.na(x), "", sprintf("%s = %e", name, x))
    log <- rbind(
      begin, measure("a", values[, 1]), print("b", values[, 2]), print("a", values[, 1]),
      begin, print("c", values[, 3]), print("d", values[, 4])
    )
    data <- read_text(c("Circuit: amp", log, "Stack = 0 bytes."))
    expect_identical(as.matrix(data[colnames(values)]), values)
  }
})

test_that("runs that only complain are kept, and an analysis before the loop is not a run", {
  begin <- "Doing analysis at TEMP = 27.000000 and TNOM = 27.000000"
  complaint <- "Warning from checkvalid: vector a is not available or has zero length."
  log <- c(begin, rbind(begin, c(complaint, "a = 1", "a = 1", complaint, "a = 2", complaint)))
  expect_identical(read_text(log)$a, c(NA, 1, 1, NA, 2, NA))
  broken_off <- rbind(begin, paste("a =", 1:6), begin, paste("b =", 1:6))[-(7:8)]
  expect_identical(as.list(read_text(broken_off)), list(a = 1:6 + 0, b = c(1, NA, 3:6)))
})

test_that("ngspice's bare and complex values are read", {
  data <- read_text(sprintf(c("nf = %d.5,0", "s = %d,-1"), c(1, 1, 2, 2)))
  expect_identical(data, data.frame(nf = c(1.5, 2.5), s = c(1, 2), s_imag = -1))
  bare <- c("a = 1", "b = 2", "b = 4", "a = 5", "b = 6")
  expect_identical(expect_caution(read_text(bare), "runs", "lack values")$a, c(1, NA, 5))
})

test_that("what ngspice itself writes is read", {
  skip_if(Sys.which("ngspice") == "", "ngspice is absent")
  withr::local_dir(withr::local_tempdir())
  writeLines(c(
    "rc", "v1 in 0 pulse(0 1 0 1p 1p 1 2)", "r1 in out 1k", "c1 out 0 1n", ".control",
    "set appendwrite", "foreach r 100k 1k 2k", "alter r1 = $r", "tran 5n 2u",
    "meas tran half when v(out)=0.5", "meas tran top max v(out)", "print top",
    "wrdata waves.txt v(out) v(in)", "end", ".endc", ".end"
  ), "rc.cir")
  system2("ngspice", c("-b", "rc.cir", "-o", "rc.log"), stdout = FALSE, stderr = FALSE)
  tau <- c(100, 1, 2) * 1e-6
  log <- read_measurements("rc.log", quiet = TRUE)
  expect_equal(log$half / tau, c(NA, log(2), log(2)), tolerance = 1e-3)
  expect_equal(log$top, 1 - exp(-2e-6 / tau), tolerance = 1e-3)
  ends <- one_row_per_instance(read_measurements("waves.txt", quiet = TRUE))
  expect_equal(measured(ends), list(V1 = log$top, V2 = rep(1, 3)), tolerance = 1e-6)
})

test_that("wrdata's scale is not a measurement", {
  table <- function(...) do.call(paste, lapply(list(...), function(x) sprintf("% .8e", x + 0)))
  a <- c(3, 1, 4, 1.5, 9, 2)
  expect_identical(measured(read_text(table(0:5, a, 0:5, -a))), list(V1 = a, V2 = -a))
  expect_identical(measured(read_text(c(" a a a b", table(a, a, a, -a)))), list(a = a, b = -a))
  expect_identical(measured(read_text(table(a, -a))), list(V1 = a, V2 = -a))
  complex <- read_text(c(" frequency v v", table(10^(1:6), a, -a)))
  expect_identical(measured(complex), list(v = a, v_imag = -a))
})
