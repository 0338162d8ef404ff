test_that("a side that catches nothing stays at its specification, and the cap is used", {
  specs <- list(bv = c(697, 900))
  plan <- test_plan(specs, specs, error = list(bv = 0.1))
  chosen <- set_limits(normal_process(c(bv = 700), 1), plan, max_escape = 10e-6)
  limit <- chosen$limits$bv[1]
  escapes <- integrate(\(x) dnorm(x, 700) * pnorm(x, limit, 0.1), 695, 697, rel.tol = 1e-8)$value
  expect_ratio(escapes / pnorm(700, limit, sqrt(1.01)), 10e-6, 0.01)
  expect_equal(attr(chosen, "guard_bands")$guard_band, c(limit - 697, 0))
})

test_that("under a cap no guard band is missing or negative, and the cap is used", {
  set.seed(1)
  for (trial in 1:8) {
    model <- normal_process(c(y = 0, m = 0), 1, runif(1, 0.9, 0.995))
    tested <- sample(list("y", "m", c("y", "m")), 1)[[1]]
    error <- measurement_error(runif(1, 0.05, 0.3), rnorm(1, 0, 0.2))
    plan <- test_plan(
      list(y = c(-runif(1, 3, 9), runif(1, 2.5, 3.2))), sapply(tested, \(x) list(c(-1, 1))),
      error = sapply(tested, \(x) list(error))
    )
    cap <- 10^runif(1, -6, -4.7)
    chosen <- set_limits(model, plan, max_escape = cap)
    expect_gte(min(attr(chosen, "guard_bands")$guard_band), 0)
    expect_ratio(test_metrics(model, chosen)$metrics$estimate[1], 0.99 * cap, 0.0102)
  }
})

test_that("runs that were chosen for a noisy plan are not taken for those of another", {
  noisy <- circuit(function(p) {
    data.frame(freq = exp(0.3 * p$x1 + 0.1 * p$x2), idd = exp(0.25 * p$x1 + 0.02 * p$x3))
  }, standard_process(3))
  plan <- test_plan(list(freq = c(0.4, 2.6)), list(idd = c(0.5, 2)), error = list(idd = 0.005))
  set.seed(1)
  result <- test_metrics(noisy, plan, budget = 48)
  expect_identical(result$diagnostics$verdict, "supported")
  expect_note(result, "equivalent_limits")
  expect_note(result, "forecasts")
  bands <- attr(set_limits(result, plan, max_escape = 500e-6), "guard_bands")$guard_band
  expect_true(all(bands >= 0 & bands < 0.005))
})
