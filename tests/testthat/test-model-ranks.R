test_that("Kendall's tau and the ranks agree with R's, with and without ties", {
  set.seed(1)
  for (digits in c(0, 1, 8)) {
    x <- round(normal_rows(300, 0.6, c("a", "b", "c")), digits)
    x$c[1:3] <- c(-Inf, Inf, -Inf)
    expect_equal(kendall_tau(x), cor(x, method = "kendall"), tolerance = 1e-13)
    expect_equal(pseudo_observations(x), sapply(x, rank) / 301)
  }
  expect_null(dimnames(kendall_tau(unname(as.matrix(x)))))
})

test_that("tau agrees with pcaPP where counts pass 2^31", {
  skip_if_not_installed("pcaPP")
  set.seed(2)
  x <- as.matrix(round(normal_rows(1e5, -0.3), 2))
  expect_equal(kendall_tau(x), pcaPP::cor.fk(x), tolerance = 1e-12)
})

test_that("missing values and constant columns are reported", {
  set.seed(3)
  x <- normal_rows(60, 0.5, c("a", "b", "c"))
  x$a[1:5] <- NA
  x$b[4:9] <- NaN
  expect_warning(tau <- kendall_tau(x), "11 missing", class = "anatest_warning_missing")
  expect_equal(tau, cor(x, method = "kendall", use = "pairwise"))
  expect_warning(u <- pseudo_observations(x), class = "anatest_warning_missing")
  expect_equal(u[, "a"], rank(x$a, "keep") / 56)
  expect_warning(tau <- kendall_tau(cbind(a = 1:9, b = 2)), "\"b\" is constant")
  expect_identical(tau["a", "b"], NA_real_)
})
