test_that("300 runs give the reference filter's metrics, its drivers and its likeliest faults", {
  filter <- example_circuit("filter")
  plan <- example_plan("filter")
  set.seed(1)
  result <- test_metrics(filter, plan, budget = 300)
  expect_finds(result, c(69.35, 63.49, 125.9, 120.03) / 1e6, 0.05)
  expect_identical(c(result$simulations, nrow(result$runs)), c(300L, 300L))
  expect_identical(result$diagnostics$verdict, "supported")
  drivers <- result$diagnostics$drivers
  expect_setequal(head(drivers$parameter, 4), c("c2", "c3", "ca", "cb"))
  likeliest <- result$diagnostics$likeliest_instances[-1, ]
  outputs <- filter$fun(likeliest)
  expect_equal(outputs, likeliest[names(outputs)], tolerance = 0.01, ignore_attr = TRUE)
  expect_true(all(likeliest$distance > 3.6 & likeliest$distance < 4.8))
  for (type in c("convergence", "drivers", "runs", "metrics")) {
    expect_gt(nrow(ggplot2::layer_data(plot(result, type = type), 2)), 0)
  }
})

test_that("a result answers for other plans and sets limits without simulating", {
  linear <- counted_circuit()
  set.seed(2)
  result <- test_metrics(linear$circuit, linear$plan, budget = 48)
  exact <- function(plan) as.data.frame(test_metrics(linear$outputs, plan))$estimate[1:2]
  expect_finds(result, exact(linear$plan), 0.03)
  expect_identical(test_metrics(result, linear$plan)$metrics, result$metrics)

  chosen <- set_limits(result, linear$plan, ratio = 10)
  expect_finds(attr(chosen, "metrics"), exact(chosen), 0.05)
  expect_equal(exact(chosen)[2] / exact(chosen)[1], 10, tolerance = 0.08)
  curve <- trade_off(result, linear$plan, points = 4)
  expect_true(all(diff(curve$test_escape) > 0 & diff(curve$yield_loss) < 0))

  far <- test_metrics(result, test_plan(list(spare = at_most(20))))
  expect_note(far, "unexplored", naming = "spare > 20")
  expect_gt(far$metrics$upper[1], 0)
  expect_identical(linear$calls$runs, 48)
})

test_that("an event of one in a billion is found in each of its two regions", {
  result <- learn_bound(function(p) (p$x1 + p$x2)^2 / 2, 3, 36, 64)
  expect_finds(result, 2 * pnorm(-6), 0.05)
  escapes <- result$diagnostics$likeliest_instances[-1, ]
  expect_equal(sort(escapes$x1), c(-6, 6) / sqrt(2), tolerance = 0.02)
})

test_that("jumps, infinite values, steps and noise are all counted as the circuit gives them", {
  either <- 1 - pnorm(3) * pnorm(3.5)
  expect_finds(learn_bound(function(p) ifelse(p$x2 > 3, Inf, p$x1), 2, 3.5, 160), either, 0.1)
  expect_finds(learn_bound(function(p) round(4 * p$x1), 2, 14, 160), pnorm(-14.5 / 4), 0.12)
  noisy <- learn_bound(function(p) 0.8 * p$x1 + 0.6 * rnorm(nrow(p)), 2, 3, 300)
  expect_finds(noisy, pnorm(-3), 0.4)
  expect_equal(noisy$diagnostics$outputs$noise, 0.6, tolerance = 0.15)
})

test_that("noise with long tails is a caution, and a rough output rests on real runs", {
  spiky <- learn_bound(function(p) p$x1 + 0.2 * rt(nrow(p), 2), 2, 4, 200)
  expect_note(spiky, "long_tailed_noise", "caution", naming = "of y")
  rough <- learn_bound(function(p) p$x1 + sin(9 * p$x2 * p$x3) + sin(7 * p$x4 * p$x1), 14, 3, 400)
  expect_note(rough, "corrected_by_runs")
})

test_that("failed runs are dropped with a warning, or counted as faults", {
  fragile <- function(p) ifelse(p$x2 > 3, NA, p$x1)
  expect_warning(dropped <- learn_bound(fragile, 2, 3.5, 120), class = "anatest_warning_missing")
  expect_finds(dropped, pnorm(-3.5), 0.05)
  failed <- test_metrics(dropped, dropped$plan, missing = "fail")
  expect_finds(failed, 1 - pnorm(3) * pnorm(3.5), 0.25)
  expect_note(failed, "failed_runs_counted")
})

test_that("the few parameters that matter are found among many", {
  result <- learn_bound(function(p) p$x7 + 0.1 * p$x21^2, 30, 3.5, 100)
  expect_finds(result, integrate(\(x) dnorm(x) * pnorm(0.1 * x^2 - 3.5), -9, 9)$value, 0.05)
  expect_identical(result$diagnostics$drivers$parameter[1:2], c("x7", "x21"))
})

test_that("a kernel estimate serves as the process", {
  process <- fit_kde(simulate(standard_process(2), 300, seed = 1))
  plan <- test_plan(list(x1 = at_most(4)))
  set.seed(3)
  result <- test_metrics(circuit(function(p) data.frame(y = p$x2), process), plan, budget = 48)
  centres <- process$location[1] + process$scale[1] * process$centres[, 1]
  expect_finds(result, mean(pnorm((centres - 4) / (process$scale[1] * process$widths))), 0.05)
  expect_match(printed(result), "process was fitted to 300 runs")
})

test_that("too small a budget is owned up to, and a precision ends the runs early", {
  rough <- learn_bound(function(p) p$x1 + sin(3 * p$x2) * cos(4 * p$x3), 3, 4, 32)
  expect_note(rough, "small_budget")
  expect_false(rough$diagnostics$verdict == "supported")
  early <- learn_bound(function(p) p$x1, 2, 3, 2000, precision = 0.1)
  expect_lt(early$simulations, 200)
  expect_lt(early$metrics$upper[1] / early$metrics$estimate[1], 1.1)
})

test_that("a rough model of more parameters than runs is unsupported", {
  for (seed in 1:2) {
    result <- learn_bound(function(p) round(do.call(pmax, abs(p)), 1), 40, 4, 32, seed, batch = 16)
    expect_identical(result$diagnostics$verdict, "unsupported")
  }
})

test_that("the runs end early only on a result that is as precise as was asked", {
  # The model is exact at once, but no population is large enough for this.
  strict <- learn_bound(function(p) p$x1, 2, 3, 96, precision = 1e-4)
  expect_identical(strict$simulations, 96L)
  expect_note(strict, "small_budget")
})

test_that("units and threads change nothing", {
  curved <- function(p) p$x1 + 0.3 * sin(p$x2)
  plain <- withr::with_options(list(anatest.threads = 1), learn_bound(curved, 2, 3.5, 48))
  threaded <- withr::with_options(list(anatest.threads = 2), learn_bound(curved, 2, 3.5, 48))
  expect_identical(threaded$metrics, plain$metrics)
  scaled <- circuit(
    function(p) data.frame(f = 2.4e9 - 1e3 * curved((p - 1e-12) / 1e-14)),
    normal_process(c(x1 = 1e-12, x2 = 1e-12), 1e-14)
  )
  set.seed(1)
  result <- test_metrics(scaled, test_plan(list(f = at_least(2.4e9 - 3500))), budget = 48)
  expect_equal(result$metrics$estimate[1] / plain$metrics$estimate[1], 1, tolerance = 0.03)
})

test_that("a store resumes an interrupted run, and a larger budget pays only the difference", {
  linear <- counted_circuit()
  plan <- test_plan(linear$plan$specs)
  store <- withr::local_tempdir()
  run <- function(budget) test_metrics(linear$circuit, plan, budget = budget, store = store)
  set.seed(4)
  whole <- run(48)
  files <- sort(list.files(file.path(store, "runs"), full.names = TRUE))
  unlink(tail(files, 1))
  lines <- readLines(tail(files, 2)[1])
  writeLines(head(lines, -3), tail(files, 2)[1])
  kept <- nrow(runs_in_store(open_store(store, linear$circuit)))
  expect_message(resumed <- run(48), class = "anatest_message_resume")
  expect_identical(resumed$runs, whole$runs)
  expect_identical(resumed$metrics, whole$metrics)
  expect_identical(linear$calls$runs, 96 - kept)
  expect_identical(suppressMessages(run(64))$simulations, 64L)
  expect_identical(linear$calls$runs, 112 - kept)
})

test_that("mistakes are named before the budget is spent", {
  linear <- counted_circuit()
  refuses <- function(message, kind, plan = linear$plan, ...) {
    class <- paste0("anatest_error_", kind)
    expect_error(test_metrics(linear$circuit, plan, ...), message, class = class)
  }
  refuses("needs a `budget`", "argument")
  refuses("`budget` must be a whole number at least 32", "argument", budget = 10)
  refuses("`precision`", "argument", budget = 99, precision = 5)
  refuses("`missing`", "argument", budget = 99, missing = "skip")
  refuses("Unknown argument", "argument", budget = 99, stor = "a")
  refuses("nearest name is \"spare\"", "column", test_plan(list(spar = at_most(1))), budget = 99)
  expect_identical(linear$calls$runs, 1)
  expect_error(
    learn_bound(function(p) ifelse(p$x1 > 3, 1, NA), 2, 3, 99),
    class = "anatest_error_simulation"
  )
})

test_that("no region of the worst of several parts is lost", {
  result <- learn_bound(function(p) do.call(pmax, p), 6, 4, 200)
  expect_finds(result, 1 - pnorm(4)^6, 0.05)
})

test_that("noise that no parameter explains keeps its size", {
  simulator <- circuit(function(p) data.frame(y = rnorm(nrow(p))), standard_process(1))
  set.seed(1)
  result <- test_metrics(simulator, test_plan(list(y = c(-3, 3))), budget = 300, batch = 230)
  expect_finds(result, 2 * pnorm(-3), 1)
  expect_ratio(result$diagnostics$outputs$noise, sd(result$runs$y), 0.05)
})

test_that("runs that are already in a store do not displace the replicates", {
  noisy <- circuit(function(p) data.frame(y = p$x1 + rnorm(nrow(p)) / 2), standard_process(2))
  for (stored in c(10, 30)) {
    store <- withr::local_tempdir()
    set.seed(5)
    monte_carlo(noisy, stored, store = store)
    result <- suppressMessages(
      test_metrics(noisy, test_plan(list(y = at_most(3))), budget = 48, batch = 32, store = store)
    )
    expect_gte(sum(dist(result$runs[1:2]) < 1e-3), 2)
    expect_true(result$fit$model$surfaces[[1]]$noise$random)
  }
})

test_that("a cap holds for the estimate that is reported, which no level changes", {
  rough <- circuit(function(p) {
    y <- p$x1 + sin(3 * p$x2) * cos(4 * p$x3)
    data.frame(y, m = y + 0.1 * p$x2)
  }, standard_process(3))
  plan <- test_plan(list(y = at_most(4)), list(m = at_most(4)))
  set.seed(1)
  result <- test_metrics(rough, plan, budget = 32)
  escapes <- vapply(c(0.05, 0.95), function(level) {
    attr(set_limits(result, plan, max_escape = 2e-5, level = level), "metrics")$metrics$estimate[1]
  }, 0)
  expect_identical(escapes[1], escapes[2])
  expect_true(escapes[1] <= 2e-5 && escapes[1] > 1e-5)
})
