test_that("every estimate from a drawn table says that the first fit's error is left out", {
  set.seed(1)
  rows <- normal_rows(400, 0.8)
  drawn <- simulate(fit_gaussian(rows), 1000)
  plan <- upper_plan(2, 2)
  for (fit in list(identity, fit_copula, fit_gaussian, fit_kde, \(x) fit_tails(x, plan))) {
    result <- test_metrics(fit(drawn[c("y", "x")]), plan)
    expect_equal(result$diagnostics$verdict, "unsupported")
    expect_match(printed(result), "drawn from a model fitted to 400 runs")
  }
  expect_false(grepl("drawn from", printed(test_metrics(fit_gaussian(rows), plan))))
})

test_that("runs at a fitted process are real runs, with a caution about the process", {
  set.seed(1)
  process <- fit_gaussian(normal_rows(400, 0, c("a", "b", "c")))
  runs <- monte_carlo(linear_circuit(process), 2000)
  for (x in list(runs, fit_tails(runs, linear_plan(1, 1)))) {
    result <- test_metrics(x, linear_plan(1, 1))
    expect_equal(result$diagnostics$verdict, "caution")
    expect_equal(result$simulations, 2000)
    expect_match(printed(result), "The process was fitted to 400 runs")
  }
})
