test_that("the statistic is Anderson and Darling's, and the p-value Stephens' for a normal fit", {
  set.seed(1)
  x <- rt(80, 7)
  result <- gof_marginal(fit_marginal(x, "normal"), 2000)
  u <- sort(pnorm(x, mean(x), sd(x) * sqrt(79 / 80)))
  by_hand <- -80 - mean((2 * 1:80 - 1) * (log(u) + log(1 - rev(u))))
  expect_ratio(result$statistic, by_hand, 1e-3)

  # The 5% point is 0.752 with mean and variance estimated, and 2.492 without.
  statistics <- cpp_gof_marginal(sort(x), "normal", rounding_of(x), 2000, 1, runtime())
  expect_lt(abs(mean(statistics > 0.752) - 0.05), 0.015)
})

test_that("rounding is recognised, and raises no alarm", {
  set.seed(2)
  expect_equal(rounding_of(sort(round(rnorm(500, 18, 0.25), 1)))$step, 0.1)
  expect_equal(rounding_of(sort(signif(rlnorm(500, -20), 2)))$digits, 2)
  p <- replicate(40, {
    gof_marginal(fit_marginal(signif(rnorm(200, 10, 0.2), 3), "normal"), 19)$p.value
  })
  expect_lt(abs(mean(p) - 0.525), 0.14)
})

test_that("a model's margins are each tested", {
  set.seed(3)
  runs <- data.frame(a = -rgamma(300, 4), b = rgamma(300, 4), c = rnorm(300), k = rep(1:2, 150))
  model <- suppressMessages(fit_copula(runs, margins = c(a = "gamma", b = "normal")))
  table <- gof_marginal(model, 49)
  expect_equal(table$family, c("gamma", "normal", "averaged", "discrete"))
  expect_equal(table$p_value <= 0.02, c(FALSE, TRUE, FALSE, NA))
  expect_error(gof_marginal(marginal("normal")), "fitted", class = "anatest_error_argument")
})
