test_that("a count that the estimate makes improbable takes its place, and its rows are named", {
  set.seed(1)
  runs <- normal_rows(1000, 0.95)
  runs[c(17, 400), ] <- cbind(c(3.2, 3.3), c(0.1, -0.4))
  plan <- upper_plan(3.1, 1.8)
  result <- test_metrics(fit_quietly(runs), plan)
  counted <- test_metrics(runs, plan)
  expect_ratio(estimates(result)[["test_escape"]], estimates(counted)[["test_escape"]], 0.3)
  expect_ratio(interval(result, "test_escape")[2], interval(counted, "test_escape")[2], 0.1)
  expect_note(result, c("counted_instead", "second_path"), "caution", naming = "17, .*400")
})

test_that("a result that has other runs gives way only to a flat contradiction", {
  plan <- upper_plan(3, 3)
  sharp <- test_metrics(normal_pair(0.8), plan)
  runs <- function(escapes) data.frame(x = rep(c(4, 0), c(escapes, 1000 - escapes)), y = 0)
  expect_identical(check_against_runs(sharp, runs(4), "drop", FALSE)$metrics, sharp$metrics)
  alone <- check_against_runs(sharp, runs(5), "drop")
  expect_equal(estimates(alone)[["test_escape"]], 0.005)
  refuted <- check_against_runs(sharp, runs(12), "drop", FALSE)
  expect_note(refuted, "contradicts_runs", "unsupported")
  expect_equal(interval(refuted, "test_escape")[2], binom.test(12, 1000)$conf.int[2])
  expect_gte(estimates(refuted)[["faulty"]], 0.012 * (1 - estimates(refuted)[["failing"]]))
})

test_that("a widened run refutes a result only by the probability that it stands for", {
  result <- test_metrics(normal_pair(0.8), upper_plan(5, 5))
  sample <- function(weight) weighted_sample(data.frame(x = c(6, 0), y = 0), c(weight, 1))
  expect_identical(check_against_weighted(result, sample(1e-6), "drop"), result)
  refuted <- check_against_weighted(result, sample(1e-3), "drop")
  expect_note(refuted, "contradicts_runs", naming = "row 1")
  expect_equal(estimates(refuted)[["test_escape"]], 1e-3)
})

test_that("every fit that extrapolates gives what the runs alone show", {
  set.seed(2)
  runs <- normal_rows(1000, 0.8)
  plan <- upper_plan(4.5, 4.5)
  for (fit in list(fit_copula, fit_gaussian, fit_kde, fit_distances, \(x) fit_tails(x, plan))) {
    result <- test_metrics(fit(runs), plan)
    expect_note(result, "runs_alone", naming = "3,700")
    expect_equal(result$diagnostics$runs_alone$upper[1], 1e6 * binom.test(0, 1000)$conf.int[2])
  }
})

test_that("limits meet their cap by the estimate that is reported", {
  set.seed(3)
  runs <- normal_rows(1000, 0.95)
  runs[1, ] <- c(3.3, 1.6)
  plan <- set_limits(fit_quietly(runs, "gaussian"), upper_plan(3.2, 0), max_escape = 1e-6)
  expect_lt(plan$limits$y[2], 1.6)
  expect_lte(attr(plan, "metrics")$metrics$estimate[1], 1e-6)
})

test_that("rows that repeat instances are unsupported for every table and fit", {
  set.seed(4)
  sweep <- data.frame(run = factor(1:150), temp = factor(rep(1:2, each = 150)), x = rnorm(300))
  sweep <- mark_origin(
    sweep, dependence = list(repeats = "conditions", instance = "run", conditions = "temp")
  )
  plan <- test_plan(list(x = at_most(1)))
  for (fit in list(identity, fit_copula, fit_kde, fit_distances, \(x) fit_tails(x, plan))) {
    expect_note(quietly(test_metrics(fit(sweep), plan)), "dependent_rows", "unsupported")
  }
  expect_equal(test_metrics(sweep[1:150, ], plan)$diagnostics$verdict, "supported")
  expect_note(quietly(test_metrics(fit_kde(sweep[1:150, ]), plan)), "kernel_bias", "supported")
})

test_that("a few more events than the estimate expects are a caution, and are named", {
  runs <- data.frame(x = replace(numeric(1000), 12, 4), y = 0)
  checked <- function(ppm, ...) {
    sharp <- test_metrics(normal_pair(0), test_plan(list(x = at_most(-qnorm(ppm / 1e6)))))
    check_against_runs(sharp, runs, "drop", ...)
  }
  expect_note(checked(200), "more_events", "caution", naming = "row 12")
  expect_ratio(estimates(checked(200))[["faulty"]], 200e-6, 1e-3)
  expect_equal(checked(500)$diagnostics$verdict, "supported")
  expect_equal(checked(200, alone = FALSE)$diagnostics$verdict, "supported")
})
