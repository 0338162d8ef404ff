test_that("just past a steep edge the interval is that of counting", {
  set.seed(6)
  x <- sin(runif(300, -pi / 2, pi / 2)) + 0.01 * rnorm(300)
  for (bound in min(x) - c(1e-6, 1e-3)) {
    result <- column_metrics(x, at_least(bound))
    expect_covers(result, "faulty", mean(pnorm((bound - sin(pi * (ppoints(1e4) - 0.5))) / 0.01)))
    expect_ratio(interval(result, "faulty")[2], binom.test(0, 300)$conf.int[2], 0.15)
    expect_gt(estimates(result)[["faulty"]], 1e-3)
  }
})

test_that("a short tail is covered from both sides", {
  set.seed(1)
  beyond <- function(t) 0.02 * (dnorm(t) - t * pnorm(-t)) - 1e-4
  bound <- 1 + 0.02 * uniroot(beyond, c(0, 10))$root
  ends_of <- function(x, bound) interval(column_metrics(x, at_most(bound)), "faulty")
  ends <- cbind(
    replicate(10, ends_of(runif(1000) + rnorm(1000) / 50, bound)),
    replicate(10, ends_of(runif(1000), 1 - 1e-4))
  )
  expect_gte(sum(ends[1, ] <= 1e-4 & ends[2, ] >= 1e-4), 18)
})

test_that("the doubt at the edge agrees with a simulation of its model", {
  set.seed(2)
  values <- c(5:1, rep(0, 20))
  drawn <- rbeta(1e5, 1, 25) * exp(-rgamma(1e5, 5) * 2 / 15)
  p <- c(0.1, 0.5, 0.95)
  expect_ratio(edge_quantiles(p, values, 25, 7), quantile(drawn, p), 0.1)
  expect_equal(edge_quantiles(c(0.025, 0.975), values, 25, 2.5), c(binom.test(3, 25)$conf.int))
})

test_that("a bound of negligible share earns no caution", {
  set.seed(3)
  runs <- transform(normal_rows(1000, 0), steps = sample(3, 1000, TRUE), named = rnorm(1000))
  runs$y <- runs$x^2 + runs$y / 10
  model <- fit_quietly(runs, margins = c(named = "normal"))
  verdict <- function(...) {
    test_metrics(model, test_plan(list(x = at_most(3.5), ...)))$diagnostics$verdict
  }
  expect_equal(verdict(steps = at_most(9), named = at_most(12), y = at_most(1e3)), "supported")
  expect_equal(verdict(named = at_most(3.5)), "caution")
  expect_equal(verdict(y = at_most(12)), "caution")
})

test_that("no runs are promised for an interval at the floor", {
  set.seed(1)
  expect_false("interval_width" %in% note_ids(column_metrics(rnorm(1000), at_most(50))))
})

test_that("the amplifier's short plan gets the model's own rates", {
  model <- fit_copula(read.csv(example_file("lna")))
  given <- joint_model(lapply(model$margins, \(x) replace(x, "fit", list(NULL))), model$copula)
  given$copula$fit <- NULL
  expect_ratio(
    estimates(test_metrics(model, example_plan("lna"))),
    estimates(test_metrics(given, example_plan("lna"))), 1e-9
  )
})

test_that("the estimate does not grow with the number of bounds", {
  set.seed(4)
  model <- fit_quietly(matrix(rnorm(1000 * 30), 1000), "independence")
  plan <- test_plan(lapply(model$margins, function(margin) at_most(-qnorm(1e-4 / 30))))
  result <- test_metrics(model, plan)
  summed <- sum(result$diagnostics$bounds$ppm) / 1e6
  expect_gt(summed, 2e-4)
  expect_lt(abs(log(estimates(result)[["faulty"]] / 1e-4)), log(2))
  expect_covers(result, "faulty", 1e-4)
  expect_note(result, "many_bounds")
  plan$limits <- plan$specs[1:15]
  expect_ratio(estimates(test_metrics(model, plan))[["fault_coverage"]], 0.5, 0.6)
  plan$limits <- list()
  # With one bound that matters, nothing is corrected.
  plan$specs$V1 <- at_most(2)
  expect_false("many_bounds" %in% note_ids(test_metrics(model, plan)))
})

test_that("an extrapolation is a caution when the tail is short or unlike its column", {
  set.seed(7)
  trimmed <- runif(1000)
  expect_note(column_metrics(trimmed, at_most(1.001)), "short_tail", "caution")
  expect_equal(column_metrics(trimmed, at_most(0.99))$diagnostics$verdict, "supported")
  modes <- rnorm(1000) + 5 * (runif(1000) < 0.4)
  expect_note(column_metrics(modes, at_most(max(modes) + 0.1)), "irregular_tail", "caution")
  expect_equal(column_metrics(modes, at_most(7))$diagnostics$verdict, "supported")
})

test_that("a rate that 1,000 runs support is too rare for 300", {
  set.seed(8)
  smooth <- function(n) sample(qnorm(ppoints(n)))
  expect_equal(column_metrics(smooth(1000), at_most(3.9))$diagnostics$verdict, "supported")
  expect_note(column_metrics(smooth(300), at_most(3.9)), "rough_estimate", "caution")
  expect_equal(column_metrics(smooth(300), at_most(2.7))$diagnostics$verdict, "supported")
})

test_that("a bound is no extrapolation once a row lies beyond it", {
  set.seed(9)
  steps <- sample(rep(0:2, c(700, 299, 1)))
  within <- column_metrics(steps, at_most(1.5))
  expect_equal(within$diagnostics$verdict, "supported")
  expect_ratio(interval(within, "faulty")[2], binom.test(1, 1000)$conf.int[2], 0.02)
  expect_note(column_metrics(steps, at_most(2.5)), "no_tail_law", "caution")
  expect_false("extrapolated" %in% note_ids(column_metrics(c(rnorm(998), 20, 21), at_most(19))))
})

test_that("a gap at one of many bounds is put down to chance", {
  x <- qnorm(ppoints(1000))
  margin <- fit_marginal(replace(x, 1000, 5))
  upper <- function(plan_size) pnorm(-with_edge(c(7, 7), margin, 2, 5.1, c(0.5, 0.975), plan_size))
  expect_gt(upper(1)[2], 3 * upper(50)[2])
})
