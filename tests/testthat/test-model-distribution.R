three_cor <- matrix(c(1, 0.9, -0.4, 0.9, 1, -0.2, -0.4, -0.2, 1), 3)

test_that("elliptical densities agree with package copula", {
  skip_if_not_installed("copula")
  set.seed(1)
  u <- matrix(runif(60), 20)
  pairs <- copula::P2p(three_cor)
  expect_ratio(
    djoint(u, copula_spec("gaussian", cor = three_cor)),
    copula::dCopula(u, copula::normalCopula(pairs, 3, "un")), 1e-9
  )
  expect_ratio(
    djoint(u, copula_spec("t", cor = three_cor, df = 3.7)),
    copula::dCopula(u, copula::tCopula(pairs, 3, "un", df = 3.7)), 1e-9
  )
})

test_that("elliptical distributions agree with Genz's exact ones for two and three columns", {
  skip_if_not_installed("mvtnorm")
  set.seed(2)
  exact <- mvtnorm::TVPACK(1e-13)
  pair <- function(r) matrix(c(1, r, r, 1), 2)
  for (cor in list(pair(0.3), pair(-0.95), pair(0.9999), three_cor)) {
    u <- rbind(matrix(runif(3 * ncol(cor)), 3), 1e-4, 0.9999)
    normal <- apply(qnorm(u), 1, function(x) {
      mvtnorm::pmvnorm(upper = x, corr = cor, algorithm = exact)
    })
    expect_lt(max(abs(pjoint(u, copula_spec("gaussian", cor = cor)) - normal)), 1e-9)
    for (df in c(1, 4)) {
      student <- apply(qt(u, df), 1, function(x) {
        mvtnorm::pmvt(upper = x, corr = cor, df = df, algorithm = exact)
      })
      expect_lt(max(abs(pjoint(u, copula_spec("t", cor = cor, df = df)) - student)), 1e-9)
    }
  }
})

test_that("wide, singular and edge cases have their closed forms", {
  expect_ratio(pjoint(rep(0.5, 6), copula_spec("t", cor = 0.5, df = 5)), 1 / 7, 2e-4)
  expect_equal(pjoint(c(0.3, 0.6), copula_spec("gaussian", cor = 1)), 0.3)
  expect_ratio(pjoint(c(1e-12, 1e-9), copula_spec("independence")), 1e-21, 1e-9)
  edges <- rbind(c(0, 0.4), c(1, 0.4), c(1, 1), c(NA, 0.4))
  for (copula in list(copula_spec("t", cor = 0.5, df = 3), copula_spec("frank", theta = -3))) {
    expect_equal(pjoint(edges, copula), c(0, 0.4, 1, NA))
    expect_equal(djoint(edges, copula), c(0, 0, 0, NA))
  }
})

test_that("a model with GEV margins and a Gumbel copula is evd's logistic law", {
  skip_if_not_installed("evd")
  gev <- function(p) marginal("gev", loc = p[1], scale = p[2], shape = p[3])
  first <- c(1, 2, 0.1)
  second <- c(-3, 0.5, -0.2)
  model <- joint_model(list(a = gev(first), b = gev(second)), copula_spec("gumbel", theta = 2.5))
  x <- simulate(model, 20, seed = 1)
  peer <- function(f) unname(f(as.matrix(x), dep = 0.4, model = "log", mar1 = first, mar2 = second))
  expect_ratio(djoint(x[2:1], model), peer(evd::dbvevd), 1e-9)
  expect_ratio(pjoint(x, model), peer(evd::pbvevd), 1e-9)
})

test_that("points are checked", {
  copula <- copula_spec("gaussian", cor = three_cor)
  model <- with_normal_margins(copula, 3)
  expect_error(pjoint(c(0.5, 2, 0.5), copula), "unit scale", class = "anatest_error_argument")
  expect_error(pjoint(c(0.5, 0.5), copula), "has 3 columns", class = "anatest_error_correlation")
  expect_error(djoint(c(a = 1, b = 2, d = 3), model), "\"c\"", class = "anatest_error_column")
  expect_error(djoint("a", model), "numeric table", class = "anatest_error_argument")
  expect_error(
    djoint(c(0.5, 0.5), copula_spec("gaussian", cor = 1)), "singular",
    class = "anatest_error_no_density"
  )
})

test_that("the empirical copula is a plain count, with and without ties", {
  set.seed(3)
  data <- cbind(rnorm(1300), round(rnorm(1300), 1), rexp(1300))
  u <- pseudo_observations(data)
  at <- rbind(matrix(runif(8100), ncol = 3), u[1:50, ], 0, 1)
  by_hand <- apply(at, 1, function(point) mean(colSums(t(u) <= point) == 3))
  expect_equal(empirical_copula(data, at), by_hand)
  expect_equal(empirical_copula(data)[1:50], by_hand[2701:2750])
  expect_equal(empirical_copula(data, c(NA, 1, 1)), NA_real_)
  expect_warning(
    expect_equal(empirical_copula(rbind(data, NA), at[1, ]), by_hand[1]), "Left out 1 row",
    class = "anatest_warning_missing"
  )
  expect_error(empirical_copula(data, c(0.5, 0.5)), "2 columns", class = "anatest_error_column")
  skip_if_not_installed("copula")
  expect_equal(empirical_copula(data, at[1:99, ], ties = "max"), copula::C.n(at[1:99, ], data))
})
