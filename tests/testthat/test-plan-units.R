in_milliamperes <- function(n = 10, unit = "mA") {
  idd <- seq(4.67, 5.3, length.out = n)
  lines <- c("part,idd,vos", paste0("Unit,", unit, ",mV"), paste(seq_len(n), idd, 0, sep = ","))
  read_text(lines) # nolint: object_usage_linter.
}

share_faulty <- function(x, bound, ...) {
  result_intervals(test_metrics(x, test_plan(list(idd = bound)), ...))["faulty", "estimate"]
}

test_that("units are a power of ten apart as their definitions say", {
  shifts <- list(
    list("mA", "A", -3), list("\u00b5A", "mA", -3), list("MA", "uA", 3), list("ma", "Amps", -3),
    list("MHz", "khz", 3), list("mhz", "Hz", 6), list("mHz", "Hz", -3), list("mS", "ns", 6),
    list("k\u03a9", "Ohms", 3), list("mOHM", "Mohm", -9), list("MOHM", "MOHM", 0),
    list("%", "ppm", 4), list("mV/V", "%", -1), list("V/us", "mV/ns", 0), list("[mV]", "Vrms", -3),
    list("nV/sqrt(Hz)", "uV/\u221aHz", -3), list("ppm/\u00b0C", "%/C", -4), list("um2", "mm^2", -6),
    list("MS/s", "ksps", 3), list("dBc", "dB", 0), list("DBM", "dBm", 0), list("fF", "PF", -3),
    list("MV/s", "V/us", 0), list("MV/V", "%", -1),
    list("cycles", "Cycles", 0), list("Pa", "pA", NA), list("mV", "mA", NA), list("dB", "dBm", NA),
    list("Vpp", "Vrms", NA), list("MOHM", "Ohm", NA), list("K", "degC", NA), list("V", "V/s", NA)
  )
  for (case in shifts) {
    expect_identical(unit_shift(case[[1]], case[[2]]) + 0, case[[3]] + 0, label = toString(case))
  }
})

test_that("a bound means the same however it is written", {
  data <- in_milliamperes()
  bounds <- list(
    "> 4.88 mA", "> 4880 \u00b5A", "> 0.00488 A", "> 4.88m", "> 4.88", at_least(4.88),
    at_least("4.88 mA"), c("4.88 mA", "1 A"), "4.88 to 6 mA", "5.88 mA +/- 1 mA", "6.1 mA +- 20%"
  )
  # One part is exactly at 4.88, and is good.
  for (bound in bounds) expect_identical(share_faulty(data, bound), 0.3, label = toString(bound))
  expect_refusal(share_faulty(data, "> 4.9 mV"), "units", "\"idd\" is in mV, but .* in mA")
  expect_refusal(test_plan(list(a = "1 V to 2 A")), "plan", "not understood")
  expect_identical(share_faulty(data.frame(idd = data$idd / 1000), "> 4.9 mA"), 0.4)
})

test_that("converted bounds are exactly the numbers that would be typed", {
  withr::local_seed(1)
  digits <- sample(1e6, 2000)
  exponent <- sample(-12:3, 2000, TRUE)
  for (power in c(-9, -3, 2, 6)) {
    expect_identical(
      times_ten_to(as.numeric(sprintf("%de%d", digits, exponent)), power),
      as.numeric(sprintf("%de%d", digits, exponent + power))
    )
  }
})

test_that("fits keep their table's units, and results and plots show them", {
  withr::local_seed(2)
  idd <- round(stats::rnorm(400, 5, 0.2), 4)
  gain <- round(idd * 4 + stats::rnorm(400, 0, 0.3), 4)
  data <- read_text(c("idd,gain", "mA,dB", paste(idd, gain, sep = ",")))
  typed <- test_plan(list(gain = "> 18.5 dB"), list(idd = "> 4700 uA"))
  bare <- test_plan(list(gain = at_least(18.5)), list(idd = at_least(4.7)))
  model <- fit_gaussian(data)
  tails <- fit_tails(data, typed, thresholds = list(gain = "> 19 dB", idd = "> 4.8 mA"))
  for (x in list(data, model, simulate(model, 500, seed = 1), tails)) {
    results <- lapply(list(typed, bare), function(plan) withr::with_seed(1, test_metrics(x, plan)))
    expect_identical(results[[1]], results[[2]])
  }
  expect_output(print(results[[1]]), "idd >= 4.7 mA")
  expect_s3_class(compare_methods(kept = results[[1]], again = data, plan = typed), "data.frame")
  limits <- expect_caution(set_limits(data, typed), "few_events", "too few")
  expect_identical(as.data.frame(limits)$unit, c("dB", "mA"))
  amperes <- read_text(c("idd,gain", "A,dB", paste(idd / 1000, gain, sep = ",")))
  expect_identical(test_metrics(amperes, limits)$metrics, attr(limits, "metrics")$metrics)
  curve <- expect_caution(trade_off(data, typed, points = 2), "few_events", "too few")
  expect_output(print(curve), "idd_lower (mA)", fixed = TRUE)
  picture <- plot(model, plan = typed)
  expect_identical(picture$facet$params$labeller(list(column = "idd"))[[1]], "idd (mA)")
  expect_setequal(picture$layers[[3]]$data$value, c(18.5, 4.7))
})

test_that("a plan's file keeps its units, and reads back exactly", {
  plan <- test_plan(
    list(a = "< 100 nA", b = "> 15M", c = c(1, 2), d = "+/- 5 %", e = sprintf("> %.17g kHz", pi)),
    list(a = "1 to 2 \u00b5A")
  )
  path <- withr::local_tempfile(fileext = ".csv")
  write_test_plan(plan, path)
  expect_identical(readLines(path)[2], "a,specification,,100,nA,1")
  expect_identical(read_test_plan(path)[plan_roles], plan[plan_roles])
  expect_identical(as.data.frame(read_test_plan(path))$unit, c("A", "", "", "%", "Hz", "A"))
  expect_output(print(read_test_plan(path)), "a <= 100 nA.*b >= 1.5e\\+07")
  for (lines in list(c("name,min,unit", "idd,4880,uA"), c("name,Min (A)", "idd,0.00488"))) {
    result <- test_metrics(in_milliamperes(), read_test_plan(local_file_of(lines)))
    expect_identical(result$plan$specs$idd, c(4.88, Inf))
  }
})

test_that("a bound that is overwritten has the unit of its new value", {
  plan <- test_plan(list(idd = "> 4 mA"))
  for (bound in list(c(4.9, Inf), at_least("4900 uA"))) {
    plan$specs$idd <- bound
    expect_identical(test_metrics(in_milliamperes(), plan)$plan$specs$idd, c(4.9, Inf))
  }
})

test_that("a unit that only one side has is doubted when the sizes say so", {
  data <- in_milliamperes()
  doubted <- function(x, bound) {
    "unit_doubt" %in% note_ids(test_metrics(x, test_plan(list(idd = bound))))
  }
  expect_true(doubted(data, at_least(0.0049)))
  expect_true(doubted(data.frame(idd = data$idd), "> 4.9 mA"))
  expect_false(doubted(data, at_most(5000)))
  expect_false(doubted(data.frame(idd = data$idd / 1000), "> 4.9 mA"))
})

test_that("a rescaled column loses its unit, and a cleaned one keeps it", {
  data <- in_milliamperes()
  rescaled <- list(
    within(data, idd <- idd / 1000), transform(data, idd = idd / 1000),
    replace(data, "idd", list(data$idd / 1000)), `$<-`(data, "idd", data$idd / 1000),
    `[[<-`(data, "idd", value = data$idd / 1000)
  )
  for (x in rescaled) expect_identical(table_units(x), c(vos = "mV"))
  data$idd[data$idd > 5.2] <- NA
  data$idd <- round(data$idd, 1)
  expect_identical(table_units(data), c(idd = "mA", vos = "mV"))
})

test_that("files and tables in different units are joined in the first one's", {
  lines <- function(unit, value) {
    c("n,i", paste0("Unit,", unit), paste0("USL,", 2 * value), paste0("1,", value))
  }
  paths <- c(local_file_of(lines("mA", 4.9)), local_file_of(lines("uA", 4900)))
  joined <- expect_silent(read_measurements(paths, quiet = TRUE))
  bound <- do.call(rbind, lapply(paths, read_measurements, quiet = TRUE))
  for (data in list(joined, bound)) {
    expect_identical(data$i, c(4.9, 4.9))
    expect_identical(c(file_limits(data)), list(i = c(-Inf, 9.8)))
  }
  expect_refusal(read_measurements(c(paths[1], local_file_of(lines("V", 1)))), "units", "in V")
})

test_that("bounds that are taken from another plan keep their units", {
  plan <- test_plan(list(idd = "> 4.9 mA"), list(idd = "< 5200 uA"))
  expect_identical(plan$specs, list(idd = c(0.0049, Inf)))
  kept <- list(plan = plan)
  passed_on <- function(...) test_plan(...)
  copies <- list(
    test_plan(plan$specs, plan$limits), test_plan(kept$plan$specs["idd"], c(plan$limits, list())),
    passed_on(identity(plan)$specs, list(idd = plan$limits$idd))
  )
  for (copy in copies) expect_identical(copy, plan)
  calls <- 0
  counted <- function() {
    calls <<- calls + 1
    plan
  }
  result <- test_metrics(in_milliamperes(), test_plan(counted()$specs))
  expect_identical(c(result$plan$specs$idd, calls), c(4.9, Inf, 1))
})
