test_that("a surface agrees with the textbook formulas under every instruction set", {
  set.seed(1)
  x <- matrix(rnorm(3 * 101), ncol = 3)
  new <- matrix(rnorm(3 * 45), ncol = 3)
  terms <- trend_terms(1:3)
  surface <- list(
    terms = terms, prior = runif(nrow(terms), 0.1, 5), y = sin(x[, 1]) + x[, 2] * x[, 3],
    projection = score_coordinates(terms, 1:3) %*% matrix(rnorm(6), 3), nugget = runif(101) / 50,
    variance = 2, trust = 1.5
  )
  design <- function(x) cbind(1, x, x^2, x[, 1] * x[, 2], x[, 1] * x[, 3], x[, 2] * x[, 3])
  surface$points <- t(design(x) %*% surface$projection)
  prior <- function(a, b) {
    matern_matrix(design(a) %*% surface$projection, design(b) %*% surface$projection) +
      design(a) %*% (surface$prior * t(design(b)))
  }
  inverse <- solve(prior(x, x) + diag(surface$nugget))
  covariance <- 2 * 1.5^2 * (prior(new, new) - prior(new, x) %*% inverse %*% prior(x, new))
  for (set in cpp_instruction_sets()) {
    withr::local_options(anatest.instruction_set = set)
    given <- condition_surface(surface, x)
    expect_equal(surface_at(given, new), drop(prior(new, x) %*% inverse %*% surface$y))
    expect_equal(surface_at(given, new, "covariance"), covariance, tolerance = 1e-6)
    expect_equal(surface_at(given, new, "variance"), diag(covariance), tolerance = 1e-6)
    expect_equal(given$precision, diag(inverse), tolerance = 1e-6)
  }
})

test_that("the cost of a kernel is the restricted likelihood, and its gradient is right", {
  set.seed(2)
  x <- matrix(rnorm(4 * 70), ncol = 4)
  runs <- list(
    axes = x[, 1:2], mixed = x, design = cbind(1, x[, 1]), y = abs(rowSums(x)),
    noise_factor = runif(70, 1, 3)
  )
  at <- c(-1, -0.5, -3, rnorm(8) / 3)
  directions <- matrix(at[-(1:3)], 4)
  points <- cbind(sweep(x[, 1:2], 2, exp(at[1:2]), `*`), x %*% directions)
  root <- chol(matern_matrix(points, points) + diag(exp(at[3]) * runs$noise_factor))
  fit <- lm.fit(
    backsolve(root, runs$design, transpose = TRUE), backsolve(root, runs$y, transpose = TRUE)
  )
  expected <- 34 * log(sum(fit$residuals^2) / 68) + sum(log(diag(root))) +
    sum(log(abs(diag(qr.R(fit$qr))))) + sum(directions^2) / 2
  cost <- cpp_kernel_cost(runs, at)
  expect_equal(cost[1], expected, tolerance = 1e-6)
  slopes <- apply(diag(1e-5, length(at)), 1, function(step) {
    (cpp_kernel_cost(runs, at + step)[1] - cpp_kernel_cost(runs, at - step)[1]) / 2e-5
  })
  expect_equal(cost[-1], slopes, tolerance = 1e-5)
})

test_that("the trend finds a few strong effects among more terms than runs, and a lone product", {
  set.seed(3)
  x <- matrix(rnorm(150 * 100), 150)
  trend <- screen_trend(x, x[, 7] - 0.5 * x[, 40]^2 + x[, 11] * x[, 90] + rnorm(150) / 20, 1:100)
  expect_setequal(head(strong_parameters(trend, 1:100), 4), c(7, 40, 11, 90))
  expect_ratio(sqrt(trend$noise), 0.05, 0.25)
})

test_that("the trend keeps many effects that are each too weak to stand out", {
  set.seed(4)
  x <- matrix(rnorm(400 * 80), 400)
  slopes <- rnorm(80) / 20
  trend <- screen_trend(x, drop(x %*% slopes) + rnorm(400), 1:80)
  expect_lt(sum(trend$strong), 6)
  expect_gt(cor(trend$coefficient[2:81], slopes), 0.55)
})

test_that("a kernel finds the direction of a kink that mixes all the parameters", {
  set.seed(5)
  direction <- rnorm(10)
  direction <- direction / sqrt(sum(direction^2))
  x <- matrix(rnorm(3000), ncol = 10)
  y <- abs(drop(x %*% direction))
  surface <- fit_surface(x[1:200, ], y[1:200], 1:10)
  expect_lt(sd(surface_at(surface, x[201:300, ]) - y[201:300]), 0.02)
})

test_that("a batch is chosen as a direct search would choose it", {
  set.seed(6)
  x <- matrix(rnorm(80), 40)
  covariance <- matern_matrix(x, x)
  acquisition <- runif(40)
  left <- function(rows) {
    told <- covariance[, rows] %*% solve(covariance[rows, rows] + diag(0.1, length(rows)))
    sum(acquisition * (1 - rowSums(told * covariance[, rows])))
  }
  expected <- integer()
  for (k in 1:5) {
    others <- setdiff(1:40, expected)
    expected <- c(expected, others[which.min(vapply(others, \(row) left(c(expected, row)), 0))])
  }
  chosen <- cpp_choose_batch(list(covariance), cbind(acquisition), 0.1, 5, runtime())
  expect_equal(chosen + 1, expected)
})

test_that("paths have the covariance asked for, even a singular one", {
  set.seed(7)
  covariance <- tcrossprod(matrix(rnorm(100), 50))
  paths <- cpp_draw_paths(covariance, 20000, 1, runtime())
  expect_equal(tcrossprod(paths) / 20000, covariance, tolerance = 0.03)
})

test_that("a label's site gives the exact mean of the surface", {
  sites <- cpp_label_sites(matrix(c(0, 100), 1), cbind(c(0, 0)), 1, c(1, -1), 0.5, runtime())
  exact <- integrate(function(f) 2 * f * dnorm(f) * pnorm(f / sqrt(0.5)), -Inf, Inf)$value
  expect_equal(sites$value / (1 + sites$noise), c(exact, -exact), tolerance = 0.01)
})

test_that("a classifier tells a boundary from chance", {
  set.seed(8)
  x <- matrix(rnorm(1200, sd = 2), ncol = 4)
  flag <- x[, 1] + x[, 2] > 2
  classifier <- fit_probit_classifier(x[1:200, ], flag[1:200], 1:4)
  expect_gt(mean((surface_at(classifier, x[201:300, ]) > 0) == flag[201:300]), 0.95)
  random <- runif(300) < 0.2
  chance <- fit_probit_classifier(x, random, 1:4)
  expect_identical(chance$kind, "chance")
  expect_ratio(mean(pnorm(surface_at(chance, x))), mean(random), 0.05)
})

test_that("jumps, decades and steps are recognised, and a smooth output has none", {
  set.seed(9)
  x <- matrix(rnorm(600, sd = 2), ncol = 3)
  design <- cbind(1, x, x^2)
  smooth <- (x[, 1] + 0.1 * sin(x[, 2]) + rnorm(200) / 10) / 2
  expect_identical(find_jump(design, smooth + 3 * (x[, 3] > 3)), x[, 3] > 3)
  expect_false(any(find_jump(design, smooth)))
  expect_identical(choose_warp(design, smooth)$width, Inf)
  leakage <- 5 - 1e-9 * exp(x[, 1])
  warp <- choose_warp(design, leakage)
  expect_gt(abs(cor(to_latent(warp, leakage), x[, 1])), 0.998)
  expect_ratio(from_latent(warp, to_latent(warp, leakage)) - 5, leakage - 5, 1e-3)
  expect_null(find_lattice(smooth, 8))
  expect_identical(on_lattice(smooth, find_lattice(round(smooth, 1), 8)), round(smooth, 1))
  expect_null(find_lattice(signif(4e4 + 100 * smooth, 4), 4))
})

test_that("a steep bend that a trend takes for a jump is learnt whole, and a jump is not", {
  set.seed(10)
  x <- matrix(rnorm(3 * 80, sd = 2), ncol = 3)
  bent <- x[, 1] + 0.01 * x[, 2]^4
  expect_true(any(find_jump(rough_design(x, bent, 1:3), to_latent(plain_warp(bent), bent))))
  expect_named(learn_output(x, bent, 1:3, NULL), "main")
  expect_identical(learn_output(x, x[, 1] + 9 * (x[, 2] > 2), 1:3, NULL)$beyond, x[, 2] > 2)
})

test_that("a kernel keeps the few parameters of its directions among very many", {
  set.seed(9)
  x <- matrix(rnorm(400 * 70), 400)
  y <- abs(drop(x[, 67:70] %*% c(1, 1, -1, -1)) / 2) + drop(x[, 1:60] %*% sin(1:60)) / 20
  directions <- matrix(c(1, 1, -1, -1, 0, 0, 0, 0) / 4, 4, dimnames = list(67:70, NULL))
  start <- list(logs = c(trend = -4), directions = directions, log_noise = -6, nugget = exp(-6))
  expect_lt(left_out_rmse(fit_surface(x, y, 1:70, start)), 0.1)
})

test_that("features of drawn normals are those of the instances that they give", {
  margins <- list(
    a = marginal("gamma", shape = 2, rate = 1), b = marginal("normal", mean = 1, sd = 3)
  )
  for (copula in list(copula_spec("independence"), copula_spec("clayton", theta = 2))) {
    space <- feature_space(joint_model(margins, copula))
    z <- draw_normals(50, space$normals, 1)
    instances <- from_normals(space$process, z)
    expect_equal(normal_features(space, z), instance_features(space, instances), tolerance = 1e-6)
    expect_gt(cor(normal_features(space, z)[, 3], instances$a), 0.999999)
  }
})

test_that("batches end at the budget, and fill the workers", {
  for (budget in c(32, 33, 100, 301, 2000)) {
    for (parameters in c(1, 6, 400)) {
      ends <- batch_ends(budget, parameters)
      expect_true(max(ends) == budget && length(ends) > 1 && all(diff(ends) > 0))
    }
  }
  expect_identical(batch_ends(300, 6, workers = 32), batch_ends(300, 6))
  expect_true(all(head(diff(c(0, batch_ends(1000, 6, workers = 100))), -1) >= 100))
  expect_identical(diff(batch_ends(300, 6, batch = 100)), c(100, 100, 12))
})

test_that("max-affine regression finds the planes of which an output is the least", {
  set.seed(10)
  basis <- cbind(1, matrix(rnorm(1500, sd = 2), ncol = 5))
  planes <- matrix(rnorm(24), 6)
  y <- apply(basis %*% planes, 1, min)
  pieces <- fit_max_affine(basis[1:250, ], -y[1:250], -1, NULL)
  expect_equal(sort(pieces$planes), sort(-planes), tolerance = 1e-4)
  expect_equal(max_affine_at(pieces, basis[251:300, -1])$height, y[251:300], tolerance = 1e-4)
})

test_that("an upper end is stretched as a lognormal's, and stays finite above a guess of zero", {
  end <- qlnorm(0.975, log(1e-6), 0.5)
  expect_ratio(stretched_upper(1e-6, end, 2), qlnorm(0.975, log(1e-6)), 1e-9)
  expect_ratio(stretched_upper(c(0, 1e-9), 9e-6, 1), 9e-6, 1e-9)
  expect_ratio(stretched_upper(0, 9e-6, 2), 99e-6, 1e-9)
})

test_that("no two random streams of a stage share a seed", {
  draws <- c(candidates = 4, paths = 64, population = most_pieces[["fine"]])
  seeds <- lapply(rownames(random_streams)[random_streams[, "first"] > 0], function(stream) {
    stream_seed(0, stream, seq_len(max(draws[stream], 1, na.rm = TRUE)) - 1)
  })
  expect_identical(anyDuplicated(unlist(seeds)), 0L)
  expect_lt(max(unlist(seeds)), stream_seed(0, "stage", 1))
})
