# A table as a tester logs it, with a row of units.
logged <- function(columns, units) {
  path <- withr::local_tempfile(fileext = ".csv")
  rows <- do.call(paste, c(unname(columns), sep = ","))
  writeLines(c(paste(names(columns), collapse = ","), paste(units, collapse = ","), rows), path)
  read_measurements(path, quiet = TRUE)
}
faulty_share <- function(x, bound, formula) {
  test_metrics(x, test_plan(list(f = bound), derived = list(f = formula)))$metrics$estimate[3]
}

test_that("a formula has the unit that follows from its columns, whatever their prefixes", {
  set.seed(1)
  base <- list(vdd = rnorm(400, 1.8, 0.1), out = rnorm(400, 1.5, 0.1), idd = rnorm(400, 2e-3, 1e-4))
  cases <- list(
    list(~ vdd - out, 0.35, "< 350 mV"), list(~ vdd * idd, 3.7e-3, "< 3.7 mW"),
    list(~ out / idd, 800, "< 0.8 kOhm"), list(~ max(vdd, out) / 2, 0.95, "< 950000 uV"),
    list(~ sqrt(vdd^2 + out^2), 2.4, "< 2.4 V"), list(~ (vdd - out) / vdd, 0.2, "< 20 %")
  )
  for (prefixes in list(c(0, 0), c(3, 3), c(3, 6), c(0, 3))) {
    units <- paste0(c("", "m", "u")[prefixes[c(1, 1, 2)] / 3 + 1], c("V", "V", "A"))
    parts <- logged(Map(`*`, base, 10^prefixes[c(1, 1, 2)]), units)
    for (case in cases) {
      counted <- mean(eval(case[[1]][[2]], c(base, max = pmax)) > case[[2]])
      expect_equal(faulty_share(parts, case[[3]], case[[1]]), counted)
    }
  }
})

test_that("a unit that does not follow is refused, and a bare number is taken", {
  parts <- logged(list(a = c(1.5, 2.5, 3.5), b = c(100.5, 200.5, 300.5)), c("V", "mV"))
  expect_error(faulty_share(parts, "< 2 V", ~ a - b), "a in V.*b in mV", "anatest_error_units")
  expect_error(faulty_share(parts, "< 20 dB", ~ 20 * log10(a / b)), class = "anatest_error_units")
  expect_error(faulty_share(parts, "< 2 mA", ~ b + b), class = "anatest_error_units")
  expect_equal(faulty_share(parts, at_most(5.5), ~ log(b)), 1 / 3)
})

test_that("a saved design judges the same parts alike in other units", {
  set.seed(1)
  a <- rnorm(4000)
  b <- rnorm(4000)
  gain <- 20 + 0.2 * (a + b) + 0.05 * rnorm(4000)
  in_unit <- function(k, unit) {
    logged(list(g = gain, v = k * (1200 + 10 * a), w = k * (600 + 5 * b)), c("dB", unit, unit))
  }
  millivolts <- in_unit(1, "mV")
  path <- withr::local_tempfile(fileext = ".csv")
  for (form in c("box", "linear", "quadratic")) {
    design <- design_test(
      millivolts, test_plan(list(g = "< 20.6 dB")), c("v", "w"),
      form = form, max_escape = 3e-3, error = if (form != "quadratic") list(v = "1 mV")
    )
    write_test_plan(design, path)
    own <- test_metrics(millivolts, design)$metrics
    expect_gt(own$estimate[4], 0.01)
    expect_equal(test_metrics(in_unit(1e-3, "V"), read_test_plan(path))$metrics, own)
    expect_error(test_metrics(in_unit(1, "mA"), design), class = "anatest_error_units")
  }
})

test_that("a prefix means the same before any unit", {
  for (unit in c("rad/s", "Hz", "Ohm", "V/s")) {
    parts <- logged(list(w = c(4e6, 4.5e6, 6e6, 7e6) + 0.5, b = 1:4 / 10), c(unit, "V"))
    for (amount in c("5 M", "5000 k", "0.005 G")) {
      plan <- test_plan(list(w = paste0("> ", amount, unit)))
      expect_equal(test_metrics(parts, plan)$metrics$estimate[3], 0.5, label = paste(amount, unit))
    }
  }
})

test_that("any name survives a plan file exactly, or is refused when written", {
  set.seed(1)
  pieces <- c(" ", "  ", "\n", "\t", "\r", ",", "\"", "'", "=", "#", "%", "a", "Z", "1", "\u00b5")
  path <- withr::local_tempfile(fileext = ".csv")
  names <- c("gain ", "x\ny", replicate(40, paste(sample(pieces, 3, TRUE), collapse = "")))
  kept <- vapply(names, function(name) {
    plan <- test_plan(stats::setNames(list(at_most(1)), name))
    if (is.null(tryCatch(write_test_plan(plan, path), anatest_error_plan = function(e) NULL))) {
      return(FALSE)
    }
    expect_identical(read_test_plan(path)$specs, plan$specs)
    TRUE
  }, NA)
  expect_true(all(kept[1:2]) && mean(kept) > 0.9)
})
