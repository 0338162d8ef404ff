test_that("densities and distributions agree with package copula, in every rotation", {
  skip_if_not_installed("copula")
  set.seed(1)
  thetas <- list(gumbel = c(1.002, 1.3, 4, 25), clayton = c(0.01, 2, 30), frank = c(0.05, 6, 12))
  rotations <- list(c(FALSE, FALSE), c(TRUE, FALSE), c(TRUE, TRUE), c(TRUE, FALSE, TRUE, TRUE))
  for (family in names(thetas)) {
    for (theta in thetas[[family]]) {
      for (flags in rotations) {
        ours <- copula_spec(family, theta = theta, reflected = flags)
        peer <- peer_archimedean(family, theta, flags)
        u <- unname(as.matrix(simulate(ours, 8)))
        expect_ratio(djoint(u, ours), copula::dCopula(u, peer), 1e-8)
        u <- rbind(u, matrix(runif(length(u)), 8))
        expect_lt(max(abs(pjoint(u, ours) - copula::pCopula(u, peer))), 1e-8)
      }
    }
  }
  u <- matrix(runif(20), 10)
  negative <- copula_spec("frank", theta = -4)
  expect_equal(pjoint(u, negative), copula::pCopula(u, copula::frankCopula(-4)), tolerance = 1e-9)
  expect_equal(djoint(u, negative), copula::dCopula(u, copula::frankCopula(-4)), tolerance = 1e-9)
})

test_that("joint upper tails keep their digits where a sum over corners would have none", {
  both_high <- function(family, theta, p) {
    pjoint(c(p, p), copula_spec(family, theta = theta, reflected = TRUE))
  }
  p <- 1e-12
  for (theta in c(1.0001, 1.01, 2, 100)) {
    expect_ratio(both_high("gumbel", theta, p), (2 - 2^(1 / theta)) * p, 1e-7)
  }
  # Without tail dependence the probability is the density at the corner times p^2.
  for (theta in c(0.001, 2, 200)) {
    expect_ratio(both_high("clayton", theta, p), (1 + theta) * p^2, 1e-7)
  }
  for (theta in c(0.001, 5, 400)) {
    expect_ratio(both_high("frank", theta, p), theta / -expm1(-theta) * p^2, 1e-7)
  }
})

test_that("the frailty integral holds for 50 columns", {
  # The chance that some column of a Gumbel copula is high is in closed form.
  model <- joint_model(rep(list(marginal("normal")), 50), copula_spec("gumbel", theta = 1.5))
  specs <- stats::setNames(rep(list(at_most(6)), 50), paste0("V", 1:50))
  faulty <- test_metrics(model, test_plan(specs))$metrics$estimate[3]
  expect_ratio(faulty, -expm1(50^(1 / 1.5) * pnorm(6, log.p = TRUE)), 1e-7)
})

test_that("integrated metrics agree with counted samples", {
  plan <- test_plan(list(a = c(-2.2, 2.6), b = at_most(2.4)), list(c = c(-2, 2.3)))
  set.seed(2)
  for (family in names(archimedean_thetas)) {
    for (flags in list(FALSE, c(TRUE, FALSE, TRUE))) {
      copula <- copula_spec(family, theta = archimedean_thetas[[family]], reflected = flags)
      model <- with_normal_margins(copula, 3)
      exact <- test_metrics(model, plan)$metrics$estimate
      counted <- test_metrics(model, plan, n = 5e5, level = 0.9999)$metrics
      expect_true(all(counted$lower < exact & exact < counted$upper))
    }
  }
})

test_that("samples have uniform margins and the family's tau, however strong", {
  for (family in names(archimedean_thetas)) {
    for (tau in c(0.001, 0.5, 0.99)) {
      theta <- cpp_archimedean_theta(family, tau)
      u <- simulate(copula_spec(family, theta = theta, reflected = c(FALSE, TRUE)), 2e4, seed = 3)
      expect_lt(abs(kendall_tau(u)[1, 2] + tau), 0.02 * (1 - tau^2))
      expect_lt(max(abs(sort(u[[2]]) - ppoints(2e4))), 0.014)
    }
  }
})

test_that("limits are set at a thousandth of a ppm", {
  plan <- test_plan(list(a = at_most(6)), list(b = at_most(0)))
  for (family in names(archimedean_thetas)) {
    model <- with_normal_margins(copula_spec(family, theta = archimedean_thetas[[family]]))
    rates <- attr(set_limits(model, plan, ratio = 10), "metrics")$metrics$estimate
    expect_ratio(rates[2] / rates[1], 10, 1e-3)
    expect_lt(rates[1], 1e-9)
  }
})

test_that("parameters are checked", {
  argument <- "anatest_error_argument"
  expect_error(copula_spec("clayton", theta = -0.5), "reflect a column", class = argument)
  expect_error(copula_spec("gumbel"), "`theta` must be a number", class = argument)
  expect_error(copula_spec("gumbel", theta = 2, cor = 0.5), "takes no `cor`", class = argument)
  expect_error(copula_spec("t", cor = 0, df = 3, theta = 2), "takes no `theta`", class = argument)
  expect_error(copula_spec("frank", theta = 2, reflected = NA), "TRUE or FALSE", class = argument)
  expect_error(with_normal_margins(copula_spec("frank", theta = -2), 3), "two", class = argument)
  expect_equal(copula_spec("gumbel", theta = 1)$family, "independence")
  named <- copula_spec("gumbel", theta = 2, reflected = c(b = TRUE, a = FALSE))
  expect_equal(with_normal_margins(named)$copula$reflected, c(a = FALSE, b = TRUE))
  expect_output(print(named), "Gumbel copula (theta = 2; reflected: b)", fixed = TRUE)
})
