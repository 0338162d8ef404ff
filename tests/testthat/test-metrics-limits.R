# Test escape and yield loss of normal_pair() with an upper specification, by quadrature.
pair_rates <- function(spec, limits, cor) {
  within <- function(x) {
    pnorm(limits[2], cor * x, sqrt(1 - cor^2)) - pnorm(limits[1], cor * x, sqrt(1 - cor^2))
  }
  over <- function(f, from, to) integrate(\(x) dnorm(x) * f(x), from, to, rel.tol = 1e-9)$value
  c(
    over(within, spec, 10) / diff(pnorm(limits)),
    over(\(x) 1 - within(x), -10, spec) / pnorm(spec)
  )
}

test_that("each criterion is met, by an independent reckoning", {
  model <- normal_pair(0.9)
  rates <- function(...) pair_rates(4, set_limits(model, upper_plan(4, 0), ...)$limits$y, 0.9)
  expect_ratio(do.call(`/`, as.list(rev(rates()))), 1, 0.01)
  expect_ratio(do.call(`/`, as.list(rev(rates(ratio = 10)))), 10, 0.01)
  expect_ratio(rates(max_escape = 2e-6)[1], 2e-6, 0.01)
  least <- optimize(\(limit) sum(c(10, 1) * pair_rates(4, c(-Inf, limit), 0.9)), c(2, 6))$objective
  expect_ratio(sum(c(10, 1) * rates(cost = c(loss = 1, escape = 10))), least, 0.002)
})

test_that("two sides are equal on request, and otherwise no worse", {
  plan <- test_plan(list(x = at_most(4)), list(y = c(-1, 1)))
  equal <- set_limits(normal_pair(0.9), plan, ratio = 10, sides = "equal")$limits$y
  expect_equal(equal[1], -equal[2])
  expect_ratio(do.call(`/`, as.list(rev(pair_rates(4, equal, 0.9)))), 10, 0.01)
  best <- set_limits(normal_pair(0.9), plan, ratio = 10)$limits$y
  one_sided <- set_limits(normal_pair(0.9), upper_plan(4, 0), ratio = 10)$limits$y
  expect_equal(best[2], one_sided[2], tolerance = 1e-3)
  expect_true(is.finite(best[1]) && best[1] < -6)
})

test_that("several measures reach the least cost that a general optimiser finds", {
  cor <- matrix(c(1, 0.9, -0.8, 0.9, 1, -0.6, -0.8, -0.6, 1), 3)
  model <- normal_process(c(x = 0, a = 0, b = 0), 1, cor)
  plan_at <- function(k) {
    test_plan(list(x = at_most(4)), list(a = at_most(k[1]), b = at_least(-k[2])))
  }
  cost <- function(plan) sum(c(20, 1) * estimates(test_metrics(model, plan))[1:2])
  found <- optim(c(3.5, 4), \(k) log(cost(plan_at(k))), control = list(reltol = 1e-5))
  expect_lt(cost(set_limits(model, plan_at(1:2), cost = c(20, 1))), 1.005 * exp(found$value))
  loss <- function(...) {
    estimates(attr(set_limits(model, plan_at(1:2), max_escape = 5e-6, ...), "metrics"))[1:2]
  }
  expect_ratio(loss()[1], 5e-6, 0.005)
  expect_lt(loss()[2], 0.95 * loss(sides = "equal")[2])
})

test_that("limits on a table meet the criterion in its counts", {
  set.seed(1)
  runs <- normal_rows(1e5, 0.9)
  rates <- function(...) estimates(test_metrics(runs, set_limits(runs, upper_plan(2.5, 0), ...)))
  expect_ratio(rates(ratio = 10)[2] / rates(ratio = 10)[1], 10, 0.03)
  capped <- rates(max_escape = 1e-3)[[1]]
  expect_true(capped <= 1e-3 && capped > 0.98e-3)
  limits <- seq(1.5, 3, by = 0.02)
  grid <- vapply(
    limits, \(y) sum(c(5, 1) * estimates(test_metrics(runs, upper_plan(2.5, y)))[1:2]), 0
  )
  expect_lt(sum(c(5, 1) * rates(cost = c(5, 1))[1:2]), 1.02 * min(grid))
  expect_warning(
    suppressMessages(set_limits(runs[1:50, ], upper_plan(4, 0))), "0 faulty",
    class = "anatest_warning_few_events"
  )
})

test_that("a cap can hold at the upper end of the interval", {
  set.seed(2)
  model <- fit_copula(normal_rows(1000, 0.9))
  plan <- set_limits(model, upper_plan(3.8, 0), max_escape = 2e-5, cap_on = "upper")
  upper <- interval(test_metrics(model, plan), "test_escape")[2]
  expect_true(upper <= 2e-5 && upper > 1.9e-5)
  expect_lt(plan$limits$y[2], set_limits(model, upper_plan(3.8, 0), max_escape = 2e-5)$limits$y[2])
  expect_match(printed(plan), "Passes when.*Test escape")
})

test_that("the trade-off curve is monotone, and each row is its own limits' metrics", {
  plan <- test_plan(list(x = at_most(4)), list(y = c(-1, 1)))
  for (sides in c("best", "equal")) {
    curve <- trade_off(normal_pair(0.9), plan, points = 6, sides = sides)
    expect_true(all(diff(curve$test_escape) > 0 & diff(curve$yield_loss) < 0))
    row <- as.data.frame(curve)[3, ]
    expect_ratio(row[c("test_escape", "yield_loss")], pair_rates(4, unlist(row[1:2]), 0.9), 0.005)
  }
  expect_match(printed(summary(curve)), "y_lower y_upper test_escape yield_loss")
  expect_equal(10^ggplot2::layer_data(plot(curve), 4)$x, 1e6 * curve$yield_loss)
})

test_that("criteria that are absent, needless or out of reach are reported", {
  model <- normal_pair(0)
  plan <- upper_plan(3, 0)
  refused <- function(kind, message, ...) {
    expect_error(set_limits(model, ...), message, class = paste0("anatest_error_", kind))
  }
  refused("unreachable", "10 ppm", plan, max_escape = 1e-5)
  refused("plan", "no limit to move", test_plan(plan$specs))
  refused("argument", "only one", plan, ratio = 1, max_escape = 0.1)
  refused("argument", "below 1", plan, max_escape = 50)
  refused("argument", "two positive prices", plan, cost = c(escape = 1, lost = 1))
  refused("argument", "raito", plan, raito = 10)
  expect_message(set_limits(model, plan, max_escape = 0.01), class = "anatest_message_no_test")
})

test_that("skipping stretches of a grid never loses its least cost", {
  set.seed(1)
  grid <- seq(6, -2, by = -0.1)
  asked <- 0
  for (trial in 1:50) {
    # Counted rates are staircases, whose sum has many dips.
    faulty <- rnorm(30, runif(1, 1, 4))
    good <- rnorm(1e4)
    rates <- function(k) c(sum(faulty <= k) / (sum(faulty <= k) + sum(good <= k)), mean(good > k))
    prices <- c(10^runif(1, -1, 2), 1)
    costs <- grid_costs(grid, rates, prices)
    expect_lte(min(costs), min(vapply(grid, \(k) log_cost(rates(k), prices), 0)) + 1e-4)
    asked <- asked + mean(is.finite(costs)) / 50
  }
  expect_lt(asked, 0.4)
})

test_that("moving a setting's limits is the same as making it afresh", {
  set.seed(1)
  rows <- normal_rows(300, 0.8)
  rows$y[1:3] <- c(NA, 50, 60)
  model <- suppressWarnings(fit_quietly(rows))
  wider <- upper_plan(2, 55)
  for (missing in c("drop", "fail")) {
    moved <- move_limits(plan_setting(model, upper_plan(2, 1), missing), wider$limits)
    expect_identical(moved, plan_setting(model, wider, missing))
  }
})
