test_that("one or two stray rows move the estimate and the interval, and are named", {
  set.seed(1)
  x <- c(rnorm(998), 20.1, 20.2)
  result <- column_metrics(x, at_most(19.5))
  expect_ratio(estimates(result)[["faulty"]], 0.002, 0.01)
  expect_ratio(interval(result, "faulty"), binom.test(2, 1000)$conf.int, 0.15)
  expect_note(result, "outliers", "caution", naming = "rows 999, 1000")
  # The population does not stop at its most extreme row.
  past <- vapply(c(20.15, 20.25, 40, 400), \(b) estimates(column_metrics(x, at_most(b)))[[3]], 0)
  expect_ratio(past[1:2], 0.001, 0.01)
  expect_true(all(diff(past) < 0))
  expect_lt(past[4], 1e-9)
  expect_length(fit_quietly(data.frame(x), outliers = "keep")$fit$outliers, 0)
})

test_that("strays are found at any scale and sign, and seldom in a smooth tail", {
  set.seed(2)
  x <- c(rnorm(1000), 8)
  for (values in list(x, 2.4e9 - 1e3 * x, 1e-12 * x, round(x, 1))) {
    expect_identical(which(stray_values(list(values))[[1]]), 1001L)
  }
  for (draw in list(rnorm, runif, rlnorm, \(n) rt(n, 6), \(n) round(3 * rnorm(n)))) {
    expect_lte(sum(replicate(30, any(stray_values(list(draw(500)))[[1]]))), 1)
  }
})

test_that("a stray value does not bend a skewed tail", {
  set.seed(4)
  x <- rlnorm(999, 0, 0.45)
  expect_equal(fit_quietly(data.frame(x = c(x, -1.5)))$margins, fit_quietly(data.frame(x))$margins)
})

test_that("strays in another column take away the support of an extrapolation alone", {
  set.seed(3)
  runs <- normal_rows(1000, 0)
  verdict <- function(runs, bound) test_metrics(fit_quietly(runs), test_plan(list(x = bound)))
  expect_equal(verdict(runs, at_most(3.8))$diagnostics$verdict, "supported")
  runs$y[5] <- 12
  expect_note(verdict(runs, at_most(3.8)), "strays_elsewhere", "supported", naming = "in y")
  expect_equal(verdict(runs, at_most(2))$diagnostics$verdict, "supported")
})

test_that("a second path that the measure does not see is a floor under test escape", {
  set.seed(1)
  z <- rnorm(1000)
  model <- fit_quietly(data.frame(x = pmax(z, -4 + 2.2 * rnorm(1000)), y = z + 0.2 * rnorm(1000)))
  result <- test_metrics(model, upper_plan(4.2457, 3.37))
  expect_covers(result, "test_escape", pnorm(-(4.2457 + 4) / 2.2))
  expect_note(result, "second_path", "caution", naming = "x is far higher")
  mirrored <- test_metrics(model, test_plan(list(y = at_most(3.37)), list(x = at_most(4.2457))))
  expect_covers(mirrored, "yield_loss", pnorm(-(4.2457 + 4) / 2.2))
})

test_that("no rows leave an elliptical copula, however heavy its tails", {
  set.seed(5)
  for (df in c(4, 100)) {
    expect_lte(sum(replicate(100, length(departing(rt(1000, df) / 4, departure_level)) > 0)), 2)
  }
})
