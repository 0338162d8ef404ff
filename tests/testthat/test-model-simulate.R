mixed_model <- function(copula = copula_spec("gaussian", cor = 0.6)) {
  joint_model(list(
    a = marginal("normal", mean = 5, sd = 2), b = marginal("gev", shape = -0.2),
    c = marginal("gamma", shape = 0.7)
  ), copula)
}

test_that("a sample has its model's margins and dependence", {
  for (copula in list(copula_spec("gaussian", cor = 0.6), copula_spec("t", cor = 0.6, df = 3))) {
    model <- mixed_model(copula)
    x <- simulate(model, 5e4, seed = 1)
    for (column in names(x)) {
      expect_gt(ks.test(x[[column]], pmarginal, model$margins[[column]])$p.value, 1e-4)
    }
    expect_lt(max(abs(kendall_tau(x)[c(2, 3, 6)] - 2 / pi * asin(0.6))), 0.012)
  }
})

test_that("the seed decides a sample, whatever the threads and the length", {
  model <- mixed_model()
  on_threads <- function(threads) {
    withr::with_options(list(anatest.threads = threads), simulate(model, 70000, seed = 3))
  }
  long <- on_threads(1)
  expect_identical(on_threads(2), long)
  expect_identical(on_threads(5), long)
  # The short sample takes exact quantiles and the long one a table of them.
  expect_ratio(simulate(model, 1500, seed = 3)[-1], long[1:1500, -1], 1e-8)
  set.seed(3)
  expect_identical(simulate(model, 70000), long)
  state <- .Random.seed
  expect_false(any(simulate(model, 100, seed = 4)$a %in% long$a))
  expect_identical(.Random.seed, state)
  expect_equal(dim(simulate(model, 0)), c(0, 3))
})

test_that("each instruction set agrees with the portable one", {
  model <- mixed_model(copula_spec("t", cor = 0.6, df = 8))
  plan <- test_plan(list(a = at_most(13), b = at_least(-3)), list(c = at_most(8)))
  run <- function(set) {
    withr::local_options(anatest.instruction_set = set)
    withr::local_seed(1)
    list(
      simulate(model, 20000), estimates(test_metrics(model, plan)),
      test_metrics(model, plan, n = 1e6)$diagnostics$counts
    )
  }
  portable <- run("portable")
  for (set in cpp_instruction_sets()) {
    other <- run(set)
    expect_lt(max(abs(other[[1]] - portable[[1]])), 1e-11)
    expect_ratio(other[[2]], portable[[2]], 1e-9)
    expect_identical(other[[3]], portable[[3]])
  }
  expect_error(run("neon"), "instruction_set", class = "anatest_error_argument")
})

test_that("the normal generator is right in the body and past five sigma", {
  z <- draw_normals(2e5, 4, seed = 1)
  expect_gt(ks.test(z, pnorm)$p.value, 1e-4)
  # Neighbours, the two halves of a Box-Muller pair, and successive blocks are all unrelated.
  for (lag in c(1, 8, 16, 256, 16384)) {
    first <- z[seq_len(1e5), ]
    second <- z[lag + seq_len(1e5), ]
    expect_lt(max(abs(c(cor(first, second), cor(first^2, second^2)))), 4.5 / sqrt(1e5))
  }
  set.seed(1)
  model <- normal_process(c(x = 0, y = 0), 1)
  for (sigmas in list(c(4, 4.5), c(5, 5.3))) {
    plan <- test_plan(list(x = c(-1, 1) * sigmas[1]), list(y = c(-1, 1) * sigmas[2]))
    events <- test_metrics(model, plan, n = 4e8)$diagnostics$counts$events[3:4]
    expected <- 4e8 * 2 * pnorm(-sigmas)
    expect_lt(max(abs(events - expected) / sqrt(expected)), 4)
  }
})

test_that("normals map to instances and back", {
  z <- draw_normals(50, 3, seed = 2)
  expect_equal(to_normals(mixed_model(), from_normals(mixed_model(), z)), z, tolerance = 1e-8)
  model <- mixed_model(copula_spec("t", cor = 0.6, df = 4))
  x <- simulate(model, 50, seed = 1)
  expect_equal(from_normals(model, to_normals(model, x)), x, tolerance = 1e-7)
})

test_that("a process matches its arguments by name", {
  cor <- matrix(c(1, 0, -0.7, 0, 1, 0, -0.7, 0, 1), 3, dimnames = list(NULL, c("c", "b", "a")))
  x <- simulate(
    normal_process(c(a = 1, b = 2, c = 3), c(c = 5, a = 0.1, b = 0), cor), 1e5, seed = 1
  )
  expect_equal(sapply(x, sd), c(a = 0.1, b = 0, c = 5), tolerance = 0.01)
  expect_equal(cor(x$a, x$c), -0.7, tolerance = 0.01)
  expect_identical(unique(x$b), 2)
})

test_that("impossible models and requests are refused", {
  three <- c(a = 0, b = 0, c = 0)
  refused <- function(call, kind, message) {
    expect_error(call, message, class = paste0("anatest_error_", kind))
  }
  refused(normal_process(three, 1, cor = -0.9), "correlation", "not positive definite")
  refused(normal_process(three, 1, cor = diag(2)), "correlation", "2 columns")
  refused(normal_process(three, 1, cor = 2 * diag(3)), "correlation", "diagonal")
  refused(normal_process(three, c(1, 2)), "argument", "one value, or 3")
  refused(normal_process(three, -1), "argument", "at least 0")
  refused(normal_process(c(a = 0, a = 1), 1), "column", "More than one")
  refused(joint_model(list(a = 1)), "argument", "margins\\$a")
  refused(simulate(mixed_model(), -1), "argument", "whole number")
  refused(simulate(modifyList(mixed_model(), list(format_version = 99))), "version", "Update")
  skip_if_not(file.exists("/proc/meminfo"))
  refused(simulate(normal_process(numeric(5000), 1), 2e9), "memory", "without storing")
})

test_that("many independent columns are what the identity correlation gives", {
  mean <- stats::setNames(1:150, paste0("p", 1:150))
  z <- draw_normals(4, 150, 1)
  expect_identical(
    from_normals(normal_process(mean, 2), z), from_normals(normal_process(mean, 2, cor = 0), z)
  )
})

test_that("a long sample from kernel margins has the quantiles of a short one", {
  set.seed(1)
  model <- fit_quietly(data.frame(a = rt(60, 3), b = rgamma(60, 2)), margins = "kde")
  long <- simulate(model, 20000, seed = 2)
  expect_lt(max(abs(as.matrix(long[1:1500, ]) - as.matrix(simulate(model, 1500, seed = 2)))), 1e-8)
})
