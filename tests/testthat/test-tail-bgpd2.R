mar1 <- c(0.2, 1.1, 0.1)
mar2 <- c(-0.1, 0.8, -0.1)

test_that("the negative logistic law has its reference values", {
  at <- rbind(c(1, 0.5), c(-0.4, 0.7))
  expect_equal(pbgpd2(at, 1.7, "neglog", mar1, mar2), c(0.5486004, 0.08310672), tolerance = 2e-7)
  expect_equal(dbgpd2(at, 1.7, "neglog", mar1, mar2), c(0.1725986, 0.04869932), tolerance = 3e-7)
})

test_that("every model agrees with the law built from evd's, at shape zero too", {
  skip_if_not_installed("evd")
  at <- as.matrix(expand.grid(c(-1.2, -0.3, 0, 0.4, 3), c(-1, 0, 0.2, 2.5, 9)))
  for (case in bgpd2_cases) {
    for (first in list(mar1, c(0.3, 2, 0))) {
      exponent <- function(q) {
        arguments <- c(list(q, model = case$model, mar1 = first, mar2 = mar2), case$evd)
        -log(do.call(evd::pbvevd, arguments))
      }
      built <- (exponent(pmin(at, 0)) - exponent(at)) / exponent(c(0, 0))
      expect_lt(max(abs(pbgpd2(at, case$dep, case$model, first, mar2) - built)), 1e-8)
    }
  }
})

test_that("the density is the mixed derivative of the distribution function", {
  at <- rbind(c(1, 0.5), c(-0.4, 0.7), c(2, -0.6), c(-1, -1))
  for (case in bgpd2_cases) {
    cdf <- function(...) pbgpd2(t(t(at) + 1e-4 * c(...)), case$dep, case$model, mar1, mar2)
    slope <- (cdf(1, 1) - cdf(1, -1) - cdf(-1, 1) + cdf(-1, -1)) / 4e-8
    expect_equal(dbgpd2(at, case$dep, case$model, mar1, mar2), slope, tolerance = 1e-6)
  }
})

test_that("the edges of the support and the far tail are right", {
  for (case in bgpd2_cases) {
    at <- rbind(c(Inf, Inf), c(-Inf, 1), c(-50, 1), c(1, NA))
    expect_equal(pbgpd2(at, case$dep, case$model, mar1, mar2), c(1, 0, 0, NA))
    expect_equal(dbgpd2(rbind(at, c(1, 50)), case$dep, case$model, mar1, mar2), c(0, 0, 0, NA, 0))
    # On standard Gumbel margins a common shift multiplies the exponent function.
    expect_equal(pbgpd2(c(60, 60), case$dep, case$model, lower.tail = FALSE) / exp(-60), 1)
  }
  expect_equal(dbgpd2(c(900, 1), 2, log = TRUE), log(3 / (2 - sqrt(0.5))) + 2 * 901 - 5 * 900)
})

test_that("samples follow the distribution function, on any number of threads", {
  at <- rbind(c(1, 0.5), c(-0.4, 0.7), c(3, -0.2), c(0, 100), c(4, 3))
  for (case in bgpd2_cases) {
    draw <- function(threads) {
      withr::local_options(anatest.threads = threads)
      withr::with_seed(1, rbgpd2(1e5, case$dep, case$model, mar1, mar2))
    }
    x <- draw(1)
    expect_identical(draw(2), x)
    p <- pbgpd2(at, case$dep, case$model, mar1, mar2)
    counted <- apply(at, 1, function(q) mean(x[, 1] <= q[1] & x[, 2] <= q[2]))
    expect_lt(max(abs(counted - p) / sqrt(p * (1 - p) / 1e5)), 4)
  }
})

test_that("the likelihoods are the density's, and their gradients agree with differences", {
  set.seed(2)
  for (case in bgpd2_cases) {
    x <- rbgpd2(200, case$dep, case$model, mar1, mar2)
    working <- to_working(check_bgpd2(case$dep, case$model, mar1, mar2))
    for (censored in c(FALSE, TRUE)) {
      likelihood <- bgpd2_likelihood(x, case$model, censored)
      slopes <- vapply(seq_along(working), function(i) {
        step <- 1e-6 * (seq_along(working) == i)
        (likelihood(working + step)$value - likelihood(working - step)$value) / 2e-6
      }, 0)
      expect_equal(likelihood(working)$gradient, slopes, tolerance = 1e-6)
    }
    # A censored row's term is the density integrated over the values short of the threshold.
    density <- function(y) dbgpd2(cbind(0.7, y), case$dep, case$model, mar1, mar2)
    expect_equal(
      bgpd2_likelihood(cbind(0.7, -1), case$model, TRUE)(working)$value,
      log(integrate(density, -Inf, 0, rel.tol = 1e-9)$value),
      tolerance = 1e-7
    )
  }
})

test_that("both likelihoods recover the parameters of every model", {
  set.seed(3)
  for (case in bgpd2_cases) {
    x <- rbgpd2(8000, case$dep, case$model, mar1, mar2)
    truth <- law_parameters(check_bgpd2(case$dep, case$model, mar1, mar2))
    for (likelihood in c("censored", "full")) {
      fit <- expect_silent(fit_bgpd2(x, c(0, 0), case$model, likelihood))
      expect_lt(max(abs(coef(fit) - truth) / sqrt(diag(vcov(fit)))), 3.7)
      expect_lt(max(sqrt(diag(vcov(fit)))), 0.05)
    }
    expect_equal(c(logLik(fit)), sum(dbgpd2(x, fit$dep, fit$model, fit$mar1, fit$mar2, log = TRUE)))
    # The logistic model is a special case of the bilogistic, which AIC takes one time in six.
    chosen <- fit_bgpd2(x, c(0, 0), "auto", "full")$model
    expect_true(chosen %in% c(case$model, if (case$model == "log") "bilog"))
  }
})

test_that("the censored fit agrees with evd's, in evd's convention", {
  skip_if_not_installed("evd")
  set.seed(4)
  x <- evd::rbvevd(1e5, dep = 0.6, model = "log")
  for (model in c("log", "neglog", "hr", "bilog")) {
    fit <- fit_bgpd2(x, c(4.5, 4.8), model)
    start <- as.list(coef(fit, convention = "evd"))
    peer <- evd::fbvpot(x, c(4.5, 4.8), model, start = start, std.err = FALSE)
    expect_equal(coef(fit, convention = "evd"), peer$estimate, tolerance = 0.03)
  }
})

test_that("units, direction and a table of extremes alone give the same fit", {
  set.seed(5)
  x <- as.matrix(draw_factor_normals(2e4, c(nf = 0.9, gain = 0.9)))
  fit <- fit_bgpd2(x, c(1.8, 2))
  other <- data.frame(nf = 1e-12 * x[, 1], gain = 2.4e9 - 1e3 * x[, 2])[x[, 1] > 1 | x[, 2] > 1, ]
  threshold <- c(gain = 2.4e9 - 2e3, nf = 1.8e-12)
  turned <- fit_bgpd2(other, threshold, n = 2e4, tail = c("upper", "lower"))
  expect_equal(coef(turned) / c(1e-12, 1, 1e3, 1, 1, 1), coef(fit), tolerance = 1e-5)
  expect_equal(predict(turned, c(3e-12, 2.4e9 - 3e3)), predict(fit, c(3, 3)), tolerance = 1e-5)
  expect_equal(predict(fit, c(1.8, 2)), mean(x[, 1] > 1.8 | x[, 2] > 2))
  draws <- simulate(turned, 500, seed = 1)
  expect_true(all(draws$nf > threshold[["nf"]] | draws$gain < threshold[["gain"]]))
  expect_warning(predict(fit, c(99, 99)), "end points", class = "anatest_warning_end_point")
  expect_output(print(summary(turned)), "gain < 2399998000")
})

test_that("the tau rule is the paper's formula, and misses a weak dependence", {
  set.seed(6)
  x <- rbgpd2(5000, 0.5)
  both <- x[x[, 1] > 0 & x[, 2] > 0, ]
  fit <- fit_bgpd2(x, c(0, 0), dependence = "tau")
  expect_equal(fit$dep, 1 / (1 - cor(both[, 1], both[, 2], method = "kendall")))
  expect_gt(fit$dep, 1.1)
  expect_equal(fit_bgpd2(x, c(0, 0))$dep, 0.5, tolerance = 0.05)
})

test_that("opposite and nearly equal columns reach the ends of the dependence", {
  set.seed(7)
  x <- rexp(5000)
  for (model in names(dependence_models)) {
    chi <- function(y) {
      fit <- fit_bgpd2(cbind(x, y), c(3, 3), model)
      cpp_tail_overlap(cbind(1, 1), fit$law)
    }
    expect_lt(chi(-log(-expm1(-x))), 0.01)
    expect_gt(chi(x + rnorm(5000, sd = 0.02)), 0.98)
  }
})

test_that("bad arguments are named", {
  expect_error(dbgpd2(1:3, 2), "two numbers", class = "anatest_error_argument")
  expect_error(pbgpd2(1:2, 0.5, "log"), "above 1", class = "anatest_error_argument")
  expect_error(rbgpd2(5, 0.5, "bilog"), "two numbers", class = "anatest_error_argument")
  expect_error(rbgpd2(5, 2, mar1 = c(3, 1, 0.5)), "zero inside", class = "anatest_error_argument")
  x <- cbind(a = 1:100, b = 100:1)
  expect_error(fit_bgpd2(x, 50), "two finite", class = "anatest_error_argument")
  expect_error(fit_bgpd2(x, c(50, 99)), "b has 1 value", class = "anatest_error_exceedances")
  expect_error(
    fit_bgpd2(x, c(60, 60), dependence = "tau"), "beyond both",
    class = "anatest_error_exceedances"
  )
  selected <- mark_selected(as.data.frame(x), "selected by thresholds")
  expect_error(fit_bgpd2(selected, c(60, 60)), "plain sample", class = "anatest_error_selected")
  set.seed(8)
  expect_warning(
    fit_bgpd2(rbind(rbgpd2(100, 2), NA), c(0, 0)), "1 row",
    class = "anatest_warning_missing"
  )
})
