test_that("a table is counted with inclusive bounds and exact intervals", {
  runs <- data.frame(
    x = rep(c(1, 1, 2, 2), c(900, 50, 12, 38)), y = rep(c(3, 4, 3, 4), c(900, 50, 12, 38))
  )
  result <- test_metrics(runs, upper_plan(1, 3), level = 0.9)
  events <- c(12, 50, 50, 88, 38)
  out_of <- c(912, 950, 1000, 1000, 50)
  exact <- t(mapply(function(k, n) binom.test(k, n, conf.level = 0.9)$conf.int, events, out_of))
  expect_equal(as.data.frame(result), data.frame(
    metric = c("test_escape", "yield_loss", "faulty", "failing", "fault_coverage"),
    estimate = events / out_of, lower = exact[, 1], upper = exact[, 2]
  ))
  expect_equal(result$simulations, 1000)
  expect_equal(result$diagnostics$verdict, "supported")
  expect_equal(test_metrics(as.matrix(runs), upper_plan(1, 3), level = 0.9), result)
})

test_that("the wafer gives its known counts", {
  wafer <- suppressMessages(read_measurements(shared_file("tester", "lna_wafer.csv")))
  counts <- test_metrics(wafer, wafer_plan)$diagnostics$counts
  expect_equal(c(counts$events[1:2], counts$out_of[1:2]), c(8, 41, 2816, 2849))
})

test_that("an upper bound is zero only where the plan rules the event out", {
  runs <- data.frame(x = 1:100, y = 1:100)
  unseen <- test_metrics(runs, upper_plan(200, 200))
  expect_equal(interval(unseen, "test_escape"), c(0, 1 - 0.025^(1 / 100)))
  expect_equal(interval(unseen, "fault_coverage"), c(0, 1))
  expect_note(unseen, "few_events", "caution", "fit_copula")
  untested <- test_metrics(runs, test_plan(list(x = at_most(90))))
  expect_equal(untested$metrics$upper[c(2, 4, 5)], c(0, 0, 0))
  expect_equal(estimates(untested)[["test_escape"]], 0.1)
  guarded <- test_metrics(runs, test_plan(list(x = at_most(90)), list(x = at_most(80))))
  expect_equal(interval(guarded, "test_escape"), c(0, 0))
  expect_equal(interval(guarded, "fault_coverage"), c(1, 1))
})

test_that("a missing value is dropped only where it leaves a verdict open", {
  plan <- test_plan(list(a = at_most(1), b = at_most(1)), list(m = at_most(1)))
  runs <- data.frame(a = c(0, 0, 2, NA), b = c(0, 0, NA, 0), m = 0)
  expect_equal(estimates(expect_silent(test_metrics(runs[1:3, ], plan)))[["faulty"]], 1 / 3)
  expect_warning(
    dropped <- test_metrics(runs, plan), "1 row.*500,000",
    class = "anatest_warning_missing"
  )
  expect_equal(estimates(dropped)[["test_escape"]], 1 / 3)
  expect_note(dropped, "dropped_rows", "supported")
  holed <- runs[rep(c(1, 4), 50), ]
  expect_note(quietly(test_metrics(holed, plan)), "dropped_rows", "caution")
  expect_equal(estimates(test_metrics(runs, plan, missing = "fail"))[["test_escape"]], 1 / 2)
})

test_that("when nothing passes, test escape is undefined and the result says so", {
  expect_warning(
    result <- test_metrics(data.frame(x = 1:9, y = 5), upper_plan(4, 0)), "Nothing passes",
    class = "anatest_warning_undefined"
  )
  expect_equal(estimates(result)[1:2], c(test_escape = NA, yield_loss = 1))
  expect_note(result, "undefined", "unsupported")
})

test_that("a table that cannot be counted says why", {
  plan <- upper_plan(1, 1)
  refused <- function(x, kind, message, ...) {
    expect_error(test_metrics(x, plan, ...), message, class = paste0("anatest_error_", kind))
  }
  refused(data.frame(X = 1, y = 1), "column", "nearest name is \"X\"")
  refused(data.frame(x = NA, y = 1), "column", "missing in every row")
  refused(data.frame(x = c("1", "{oops}"), y = 1), "column", "Row 2 holds \"\\{oops\\}\"")
  refused(data.frame(x = factor(1), y = 1), "column", "not numeric")
  refused(cbind(x = 1, x = 2, y = 1), "column", "More than one")
  refused(data.frame(x = 1, y = 1)[0, ], "rows", "empty")
  refused("runs.csv", "argument", "a table of instances")
  refused(data.frame(x = 1, y = 1), "argument", "levle", levle = 0.9)
  refused(data.frame(x = 1, y = 1), "argument", "below 1", level = 95)
  expect_error(test_metrics(cbind(x = 1), list()), "test_plan", class = "anatest_error_argument")
})

test_that("a result prints the digits that its interval supports", {
  expect_equal(format_interval(49.37, 6.71, 312.4), c("49", "6.7", "320"))
  expect_equal(format_interval(69.352, 69.31, 69.394), c("69.35", "69.31", "69.4"))
  expect_equal(format_interval(2841, 1227, 5590), c("2,800", "1,200", "5,600"))
  expect_equal(format_interval(0, 0, 3.68e-7), c("0", "0", "3.7e-07"))
  expect_equal(format_interval(NA, 0, 100), c("NA", "0", "100"))
  result <- test_metrics(data.frame(x = 1:100, y = 1:100), upper_plan(80, 200))
  expect_match(printed(summary(result)), "Test escape 200,000 ppm.*counts")
  drawn <- ggplot2::layer_data(plot(result), 2)
  expect_equal(10^drawn$x[1], 2e5)
  expect_true(all(is.finite(drawn$x)))
})
