# R's own limit stands in for a small machine. It also makes a missing check a plain error.
local_small_machine <- function(.envir = parent.frame()) {
  before <- mem.maxVSize()
  withr::defer(mem.maxVSize(before), envir = .envir)
  invisible(gc())
  testthat::skip_if_not(mem.maxVSize(1500) == 1500, "R already holds more than the limit")
}

expect_too_large <- function(object) {
  testthat::expect_error(object, "would take .* GB", class = "anatest_error_memory")
}

test_that("a sample too large for memory is refused", {
  set.seed(1)
  rows <- normal_rows(300, 0.5)
  models <- list(
    marginal("normal"), normal_pair(0.5), copula_spec("clayton", theta = 2), fit_kde(rows),
    fit_gpd(rows$x, 0), fit_bgpd2(rows, c(0, 0))
  )
  local_small_machine()
  for (model in models) expect_too_large(simulate(model, 5e8))
  expect_too_large(simulate(copula_spec("gaussian", cor = 0.5), 1, dim = 1e4))
  expect_too_large(rmarginal(5e8, marginal("normal")))
  expect_too_large(rbgpd2(5e8, 2))
  store <- withr::local_tempfile()
  for (sampling in c("random", "lhs", "sobol")) {
    expect_too_large(monte_carlo(divider_circuit(), 2e7, store = store, sampling = sampling))
  }
  expect_false(file.exists(store))
  expect_too_large(plot(normal_process(numeric(8), 1), "synthetic", n = 1e6))
})

test_that("too many pairs of columns are refused", {
  set.seed(1)
  wide <- matrix(rnorm(40 * 2e4), 40)
  local_small_machine()
  expect_too_large(kendall_tau(wide))
  expect_too_large(gof_copula(wide[, 1:30], test = "malevergne", replicates = 1e6, pairwise = TRUE))
  expect_too_large(size_copula(copula_spec("gaussian", cor = 0.5), paste0("V", 1:2e4)))
  expect_too_large(core_copula(copula_spec("independence"), paste0("V", 1:2e4)))
})

test_that("a learner too large for memory is refused", {
  set.seed(1)
  surrogate <- quick_surrogate(monte_carlo(linear_circuit(), 1000, inflate = 3))
  long <- curved_classes(3e4)
  wide <- curved_classes(30, d = 1000)
  local_small_machine()
  expect_too_large(fit_classifier(long$x, long$y, cost = 1, gamma = 1, cache = 1e4))
  expect_too_large(fit_classifier(long$x, long$y, cost = 1:10, gamma = 1:10, folds = 100))
  expect_too_large(fit_classifier(wide$x, wide$y, "ann", hidden = 1e4, decay = 1))
  mem.maxVSize(500)
  expect_too_large(test_metrics(surrogate, linear_plan(), n = 1e7))
  expect_too_large(test_metrics(surrogate, linear_plan(), method = "count", n = 1e7))
})

test_that("the limit of a container or a job is the least along its path", {
  root <- withr::local_tempdir()
  limit <- function(folder, file, text) {
    dir.create(file.path(root, folder), recursive = TRUE)
    writeLines(text, file.path(root, folder, file))
  }
  limit("slurm", "memory.max", "4000000000")
  limit("slurm/job", "memory.max", "max")
  limit("memory/box", "memory.limit_in_bytes", "2000000000")
  expect_equal(control_group_bytes("0::/slurm/job", root), 4e9)
  expect_equal(control_group_bytes(c("4:memory:/box", "3:cpuset:/", "0::/"), root), 2e9)
  expect_equal(control_group_bytes(character(), root), Inf)
})
