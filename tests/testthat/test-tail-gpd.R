test_that("estimates, errors and likelihood agree with evd", {
  skip_if_not_installed("evd")
  set.seed(1)
  for (shape in c(-0.3, 0, 0.2, 1.5)) {
    x <- round(draw_gpd(2000, 2, shape), 2)
    fit <- fit_gpd(x, 0.5)
    start <- as.list(coef(fit, "evd") * 1.02)
    peer <- evd::fpot(x, 0.5, start = start, control = list(reltol = 1e-14))
    expect_equal(nobs(fit), peer$nat)
    expect_equal(coef(fit), peer$estimate, tolerance = 1e-3)
    expect_equal(sqrt(diag(vcov(fit))), peer$std.err, tolerance = 1e-2)
    expect_gte(c(logLik(fit)), -peer$deviance / 2 - 1e-8)
    expect_equal(c(logLik(fit)), gpd_log_likelihood(fit$excesses, coef(fit)[[1]], coef(fit)[[2]]))
  }
  expect_output(print(fit), "equal the threshold")
})

test_that("a sample whose best shape is exactly zero gets it, with the closed-form information", {
  # The score in the shape vanishes at zero when the mean square is twice the squared mean.
  x <- qexp(ppoints(200))
  x <- x^uniroot(function(a) mean(x^(2 * a)) - 2 * mean(x^a)^2, c(0.5, 2), tol = 1e-15)$root
  fit <- fit_gpd(x, 0)
  expect_equal(coef(fit), c(scale = mean(x), shape = 0), tolerance = 1e-12)
  z <- x / mean(x)
  information <- matrix(c(200, 200, 200, 2 * sum(z^3) / 3 - 400), 2)
  expect_equal(unname(vcov(fit)), solve(information) * tcrossprod(c(mean(x), 1)))
})

test_that("short tails reach the constrained maximum, down to the uniform law and past it", {
  set.seed(2)
  for (shape in c(-0.6, -0.9, -1, -1.5)) {
    for (n in c(12, 500)) {
      x <- draw_gpd(n, 1, shape)
      fit <- fit_gpd(x, 0)
      grid <- expand.grid(shape = seq(-1, 0.5, by = 0.023), gap = 10^seq(-9, 1, by = 0.25))
      scale <- abs(grid$shape) * max(x) * (1 + grid$gap)
      best <- max(mapply(gpd_log_likelihood, list(x), scale, grid$shape))
      expect_gte(c(logLik(fit)), best - 1e-7)
    }
    ends <- confint(fit, "shape", level = 0.999)
    expect_true(ends[1] <= max(shape, -1) + 1e-9 && max(shape, -1) <= ends[2])
    expect_true(all(is.na(vcov(fit))))
  }
  expect_identical(coef(fit), c(scale = max(x), shape = -1))
})

test_that("units and direction do not matter", {
  set.seed(3)
  x <- draw_gpd(500, 1, 0.1)
  fit <- fit_gpd(x, 0.2)
  for (unit in c(1e-12, 1e-3, 1e9)) {
    scaled <- fit_gpd(-unit * x, -unit * 0.2, "lower")
    expect_equal(coef(scaled) / c(unit, 1), coef(fit), tolerance = 1e-10)
    expect_equal(confint(scaled) / c(unit, 1), confint(fit), tolerance = 1e-8)
    expect_equal(predict(scaled, -unit * 9)[-1], predict(fit, 9)[-1], tolerance = 1e-7)
  }
  expect_equal(coef(fit_gpd(2.4e9 + 1e3 * x, 2.4e9 + 200)), coef(fit) * c(1e3, 1), tolerance = 1e-7)
})

test_that("a profile interval ends where the likelihood has dropped by half a chi-square", {
  set.seed(4)
  x <- draw_gpd(150, 2, 0.2)
  fit <- fit_gpd(x, 0)
  ends <- confint(fit, level = 0.9)
  best <- function(f, range) optimize(f, range, maximum = TRUE, tol = 1e-10)$objective
  profile <- c(
    vapply(ends["scale", ], function(s) best(function(k) gpd_log_likelihood(x, s, k), c(0, 1)), 0),
    vapply(ends["shape", ], function(k) best(function(s) gpd_log_likelihood(x, s, k), c(1, 4)), 0)
  )
  expect_equal(unname(c(logLik(fit)) - profile), rep(qchisq(0.9, 1) / 2, 4), tolerance = 1e-6)
  expect_equal(colnames(ends), c("5 %", "95 %"))
})

test_that("predictions keep their digits, cover the truth, and are never zero", {
  set.seed(5)
  fit <- fit_gpd(draw_gpd(3000, 1, 0.2), 0, n = 1e6)
  law <- as.list(coef(fit))
  exact <- 3e-3 * (1 + law$shape * 5e3 / law$scale)^(-1 / law$shape)
  expect_equal(predict(fit, 5e3)$estimate / exact, 1)
  covered <- replicate(200, {
    ends <- predict(fit_gpd(rexp(2000), 2), 8)
    ends$lower < exp(-8) && exp(-8) < ends$upper
  })
  expect_gt(mean(covered), 0.89)
  short <- fit_gpd(rnorm(5000), 0.5)
  past <- 0.6 - coef(short)[["scale"]] / coef(short)[["shape"]]
  expect_gt(predict(short, past)$lower, 0)
  expect_error(predict(short, 0), "beyond the threshold", class = "anatest_error_argument")
})

test_that("samples follow the fitted law", {
  set.seed(6)
  fit <- fit_gpd(3 - draw_gpd(500, 2, -0.2), 3, "lower")
  draws <- simulate(fit, 1e5, seed = 1)
  expect_equal(coef(fit_gpd(draws$x, 3, "lower")), coef(fit), tolerance = 0.02)
})

test_that("the test of fit has the usual statistics, its size, and power", {
  set.seed(7)
  fit <- fit_gpd(draw_gpd(200, 1, 0.1), 0)
  law <- as.list(coef(fit))
  u <- sort(1 - (1 + law$shape * fit$excesses / law$scale)^(-1 / law$shape))
  expect_equal(gof_gpd(fit, "ks", 1)$statistic[[1]], ks.test(u, "punif")$statistic[[1]])
  expect_equal(
    gof_gpd(fit, "ad", 1)$statistic[[1]], -200 - mean((2 * 1:200 - 1) * log(u * (1 - rev(u))))
  )
  p_value <- function(x) gof_gpd(fit_gpd(x, 0), replicates = 59)$p.value
  for (coarsen in list(identity, function(x) floor(4 * x) / 4 + 1 / 8)) {
    rejected <- mean(replicate(150, p_value(coarsen(rexp(100)))) <= 0.1)
    expect_gt(rejected, 0.03)
    expect_lt(rejected, 0.18)
  }
  expect_lt(p_value(rgamma(500, 2)), 0.02)
})

test_that("the test of fit is the same on one thread and two", {
  fit <- fit_gpd(qexp(ppoints(100))^1.1, 0)
  run <- function(threads) {
    withr::with_options(list(anatest.threads = threads), withr::with_seed(1, gof_gpd(fit)))
  }
  expect_identical(run(1), run(2))
})

test_that("tails that cannot be fitted are refused", {
  expect_error(fit_gpd(1:100, 97), "has 3 values beyond", class = "anatest_error_exceedances")
  expect_error(fit_gpd(rep(1:2, 50), 1), "all equal", class = "anatest_error_exceedances")
  expect_error(fit_gpd(1:100, NA), "threshold", class = "anatest_error_argument")
  expect_error(fit_gpd(1:100, 5, n = 10), "at least 100", class = "anatest_error_argument")
  expect_error(gof_gpd(1), "fit_gpd", class = "anatest_error_argument")
})
