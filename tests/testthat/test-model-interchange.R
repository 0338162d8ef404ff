skip_if_not_installed("copula")
skip_if_not_installed("evd")

test_that("an mvdc of ours has our density and distribution, for every margin and copula", {
  set.seed(1)
  x <- rgamma(200, 9)
  margins <- list(
    marginal("normal", mean = 1, sd = 2), marginal("lognormal", sdlog = 0.3, reflected = TRUE),
    marginal("gamma", shape = 3, shift = 2), marginal("log_gamma", shape = 2),
    marginal("gev", shape = -0.2), marginal("t", df = 5, skew = 0.2),
    marginal("sinh_arcsinh", skew = 0.3), marginal("johnson_su"), marginal("johnson_sb"),
    fit_marginal(x), fit_marginal(x, "kde"), fit_marginal(x, "gev")
  )
  copulas <- list(
    copula_spec("independence"), copula_spec("gaussian", cor = -0.5),
    copula_spec("t", cor = 0.5, df = 4), copula_spec("frank", theta = -3),
    copula_spec("gumbel", theta = 2, reflected = c(TRUE, FALSE)),
    copula_spec("clayton", theta = 2, reflected = TRUE)
  )
  for (i in seq_along(copulas)) {
    model <- joint_model(stats::setNames(margins[2 * i - 1:0], c("a", "b")), copulas[[i]])
    law <- as_mvdc(model)
    points <- copula::rMvdc(4, law)
    expect_ratio(copula::dMvdc(points, law), djoint(unname(points), model), 1e-8)
    expect_lt(max(abs(copula::pMvdc(points, law) - pjoint(unname(points), model))), 1e-8)
    back <- as_joint_model(law)
    expect_equal(simulate(back, 5, seed = 1), simulate(model, 5, seed = 1), ignore_attr = TRUE)
    expect_named(back$margins, c("a", "b"))
  }
  discrete <- as_mvdc(joint_model(list(fit_marginal(rep(1:2, 20)), margins[[1]])))
  expect_setequal(copula::rMvdc(30, discrete)[, 1], 1:2)
  expect_equal(copula::pMvdc(c(1, 1), discrete), 0.25)
})

test_that("margins of R and evd come in with their own distribution", {
  withr::local_package("evd")
  laws <- list(
    norm = list(3, 2), lnorm = list(sdlog = 0.5), gamma = list(shape = 3, rate = 2),
    exp = list(rate = 3), chisq = list(df = 4), t = list(df = 6), weibull = list(2, scale = 3),
    gev = list(loc = 1, scale = 2, shape = 0.1), gumbel = list(loc = 1),
    logis = list(scale = 2), beta = list(shape1 = 2, shape2 = 5), unif = list(min = 1, max = 3)
  )
  p <- c(1e-9, 5e-5, 0.3, 0.9, 1 - 5e-5)
  for (law in names(laws)) {
    x <- do.call(paste0("q", law), c(list(p), laws[[law]]))
    expect_ratio(pmarginal(x, import_margin(law, laws[[law]])), p, 1e-5)
  }
  expect_error(import_margin("pois", list(3)), "not continuous", class = "anatest_error_margin")
  expect_error(import_margin("none", list()), "qnone", class = "anatest_error_margin")
})

test_that("test_metrics() and set_limits() take an mvdc", {
  peer <- copula::normalCopula(0.8, 3, "ar1")
  law <- copula::mvdc(peer, rep("norm", 3), rep(list(list(mean = 0, sd = 1)), 3))
  plan <- test_plan(list(V1 = at_most(3)), list(V3 = at_most(2.5)))
  same <- normal_process(c(V1 = 0, V3 = 0), 1, cor = 0.64)
  expect_equal(test_metrics(law, plan)$metrics, test_metrics(same, plan)$metrics)
  expect_equal(set_limits(law, plan)$limits, set_limits(same, plan)$limits)
})

test_that("fits come in with their error", {
  set.seed(2)
  runs <- simulate(with_normal_margins(copula_spec("gumbel", theta = 2)), 300)
  fit <- copula::fitCopula(copula::gumbelCopula(), pseudo_observations(runs), "itau")
  model <- with_normal_margins(fit)
  expect_equal(model$copula$theta, unname(coef(fit)))
  escape <- test_metrics(model, test_plan(list(a = at_most(4)), list(b = at_most(3))))$metrics[1, ]
  expect_gt(escape$upper / escape$lower, 1.5)

  values <- evd::rgev(500, 17.5, 0.12, -0.1)
  fits <- list(evd::fgev(values), evd::fgev(values, shape = 0), evd::fgev(values, prob = 0.1))
  for (gev in fits) {
    margin <- as_marginal(gev)
    expect_equal(as.double(logLik(margin)), -deviance(gev) / 2)
    faulty <- test_metrics(joint_model(list(x = margin)), test_plan(list(x = at_most(18.1))))
    expect_gt(faulty$metrics$upper[3], 1.5 * faulty$metrics$lower[3])
  }
  trend <- evd::fgev(values, nsloc = seq(-1, 1, length.out = 500))
  expect_error(as_marginal(trend), "trend", class = "anatest_error_argument")
})

test_that("what cannot be carried over is refused or announced", {
  expect_error(
    with_normal_margins(copula::joeCopula(2)), "joeCopula",
    class = "anatest_error_family"
  )
  expect_error(
    with_normal_margins(copula::gumbelCopula()), "not set",
    class = "anatest_error_argument"
  )
  expect_error(
    with_normal_margins(copula::gumbelCopula(2, 3)), "3 columns",
    class = "anatest_error_correlation"
  )
  expect_error(as_joint_model(1), "an mvdc", class = "anatest_error_argument")
  model <- with_normal_margins(copula_spec("t", cor = 0.5, df = 4.4))
  expect_message(law <- as_mvdc(model), "4.4 to 4", class = "anatest_message_rounded")
  expect_equal(as_joint_model(law)$copula$df, 4)
  expect_equal(as_joint_model(as_mvdc(model, round_df = FALSE))$copula$df, 4.4)
})
