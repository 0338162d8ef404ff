test_that("chi and chi-bar agree with counts, and tell lasting dependence from fading", {
  set.seed(1)
  x <- draw_factor_normals(1e5, c(a = 0.84, b = -0.84))
  curve <- tail_dependence(x, c("upper", "lower"))
  count <- round(curve$share[10] * 1e5)
  both <- sum(rank(-x$a) <= count & rank(x$b) <= count)
  expect_equal(curve$chi[10], both / count)
  expect_equal(curve$chi_bar[10], 2 * log(count / 1e5) / log(both / 1e5) - 1)
  expect_equal(
    c(curve$chi_lower[10], curve$chi_upper[10]), c(binom.test(both, count)$conf.int)
  )
  expect_lt(curve$chi_upper[20], curve$chi_lower[1])
  expect_lt(max(curve$chi_bar_upper[1:20]), 0.85)

  lasting <- tail_dependence(fit_bgpd2(rbgpd2(20000, 1), c(0, 0), n = 1e6))
  expect_equal(lasting$chi[1:10], rep(0.5, 10), tolerance = 0.05)
  expect_error(tail_dependence(x[1:50, ]), "too few rows", class = "anatest_error_exceedances")
})

test_that("the test of dependence keeps its size and rejects fading dependence", {
  set.seed(2)
  p_value <- function(x, threshold) gof_bgpd2(fit_bgpd2(x, threshold), replicates = 19)$p.value
  p <- replicate(40, p_value(rbgpd2(300, 1.2), c(0, 0)))
  expect_lt(mean(p <= 0.1), 0.25)
  expect_gt(mean(p <= 0.5), 0.25)
  expect_equal(p_value(draw_factor_normals(3e4, c(a = 0.8, b = 0.8)), c(1, 1)), 0.05)
})
