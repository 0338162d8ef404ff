plan <- linear_plan(3.3, 0)
runs <- monte_carlo(linear_circuit(), 4000, inflate = 2, seed = 1)
surrogate <- quick_surrogate(runs)

test_that("limits meet a ratio by retrained classifiers, and nearly so in truth", {
  chosen <- set_limits(surrogate, plan, ratio = 10, n = 5e4)
  result <- attr(chosen, "metrics")
  expect_equal(estimates(result)[[2]] / estimates(result)[[1]], 10, tolerance = 0.2)
  expect_identical(result$metrics, test_metrics(surrogate, chosen, n = 5e4)$metrics)
  gap <- function(limit) diff(log(linear_truth(linear_plan(3.3, limit)))) - log(10)
  expect_equal(chosen$limits$y[2], uniroot(gap, c(2.5, 4))$root, tolerance = 0.02)
})

test_that("a cap holds for the reported estimate, or for its upper end", {
  capped <- function(...) {
    attr(set_limits(surrogate, plan, max_escape = 1e-4, n = 2e4, ...), "metrics")$metrics[1, ]
  }
  estimate <- capped()$estimate
  expect_lte(estimate, 1e-4)
  expect_gt(estimate, 0.8e-4)
  expect_lte(capped(cap_on = "upper")$upper, 1e-4)
})

test_that("the trade-off follows the true curve", {
  curve <- trade_off(surrogate, plan, points = 5, n = 2e4)
  truth <- sapply(curve$y_upper, function(limit) linear_truth(linear_plan(3.3, limit)))
  expect_true(all(diff(curve$y_upper) > 0))
  expect_true(all(truth[1, ] < curve$test_escape_upper & truth[2, ] < curve$yield_loss_upper))
  expect_ratio(curve$yield_loss[1:3], truth[2, 1:3], 0.2)
})

test_that("a ladder of classifiers recovers a measure's values", {
  ladder <- learn_ladder("y", surrogate)
  fresh <- monte_carlo(linear_circuit(), 500, inflate = 1.5, seed = 2)
  values <- ladder_values(surrogate, ladder, side_scores(surrogate, fresh, ladder))
  expect_lt(quantile(abs(values - fresh$y), 0.95), 0.05)
})
