linear <- linear_circuit()
plan <- linear_plan()
runs <- monte_carlo(linear, 3000, inflate = 2, seed = 1)
surrogate <- quick_surrogate(runs)

test_that("intervals cover a known truth, and are wider than those of sampling alone", {
  truth <- linear_truth(plan)
  results <- lapply(1:8, function(seed) {
    test_metrics(quick_surrogate(monte_carlo(linear, 3000, 2, seed = seed)), plan, n = 5e4)
  })
  metrics <- do.call(rbind, lapply(results, function(result) result$metrics[1:2, ]))
  expect_gte(mean(metrics$lower < truth & truth < metrics$upper), 0.85)
  expect_lt(median(abs(metrics$estimate / truth - 1)), 0.15)
  expect_lt(median(metrics$upper / metrics$lower), 3)
  sampling <- results[[1]]$diagnostics$sampling
  expect_true(all(results[[1]]$metrics$upper > sampling$upper))
  expect_equal(results[[1]]$simulations, 3000)
})

test_that("both methods, with their defaults, find the filter's metrics", {
  filter <- example_circuit("filter")
  widened <- monte_carlo(filter, 20000, inflate = 2, seed = 1)
  for (method in c("svm", "ann")) {
    fit <- fit_surrogate(widened, example_plan("filter"), filter$process, method, seed = 1)
    result <- test_metrics(fit, example_plan("filter"))
    expect_both_covered(result, c(69.35e-6, 63.49e-6))
    expect_ratio(estimates(result)[1:2], c(69.35e-6, 63.49e-6), 0.2)
    expect_equal(result$diagnostics$verdict, "supported")
  }
})

test_that("counting sets is the mean of their ratios, and agrees with importance sampling", {
  counted <- test_metrics(surrogate, plan, method = "count", sets = 3)
  ratios <- sapply(1:3, function(set) {
    is <- predict(surrogate, draw_instances(linear$process, 1e6, surrogate$seed + 1000 + 2 * set))
    c(mean(!is$good[is$pass]), mean(!is$pass[is$good]))
  })
  expect_ratio(estimates(counted)[1:2], rowMeans(ratios), 1e-12)
  expect_ratio(estimates(counted), estimates(test_metrics(surrogate, plan)), 0.25)
  expect_match(counted$method, "3 sets of 1,000,000")
})

test_that("the error of sampling is as large as it is said to be", {
  draws <- sapply(1:12, function(seed) {
    unlist(test_metrics(surrogate, plan, n = 1e4, seed = seed)$diagnostics$sampling[1, -1])
  })
  said <- mean(draws["upper", ] - draws["lower", ]) / (2 * 1.96)
  expect_lt(abs(log(sd(draws["estimate", ]) / said)), log(2))
})

test_that("another plan gets classifiers of its own", {
  other <- linear_plan(3, 3.2)
  result <- test_metrics(surrogate, other)
  expect_both_covered(result, linear_truth(other))
  expect_equal(result$diagnostics$classifiers$runs_beyond, c(sum(runs$x > 3), sum(runs$y > 3.2)))
  instance <- data.frame(a = 2.3, b = 2.3, c = -3)
  expect_true(predict(surrogate, instance)$good)
  expect_false(predict(surrogate, instance, plan = other)$good)
  yield <- test_metrics(surrogate, test_plan(list(y = c(-3, 3))))
  expect_covers(yield, "faulty", 2 * pnorm(-3))
  expect_identical(interval(yield, "yield_loss"), c(0, 0))
})

test_that("a table from elsewhere serves, in any units and through a file", {
  process <- normal_process(c(a = 1e-12, b = 2.4e9, c = 0, vdd = 1.8), c(1e-14, 1e3, 1, 0))
  table <- transform(runs, a = 1e-12 + 1e-14 * a, b = 2.4e9 - 1e3 * b, vdd = 1.8, corner = "tt")
  path <- withr::local_tempfile(fileext = ".csv")
  write.csv(table, path)
  elsewhere <- quick_surrogate(read.csv(path), process = process)
  expect_equal(elsewhere$design$spread, 2, tolerance = 0.05)
  expect_ratio(
    estimates(test_metrics(elsewhere, plan)), estimates(test_metrics(surrogate, plan)), 0.06
  )
})

test_that("a widened table serves in any container", {
  for (table in list(as.matrix(runs), data.table::as.data.table(runs))) {
    fit <- quick_surrogate(table, process = linear$process)
    expect_identical(predict(fit, table, "score"), predict(surrogate, runs, "score"))
  }
})

test_that("any joint model can be the process", {
  margins <- list(
    a = marginal("gamma", shape = 20, rate = 4), b = marginal("lognormal", sdlog = 0.2)
  )
  process <- joint_model(margins, copula_spec("t", cor = 0.5, df = 8))
  adder <- circuit(function(p) data.frame(x = p$a + 3 * p$b), process)
  spec <- test_plan(list(x = at_most(13.5)))
  truth <- mean(adder$fun(simulate(process, 2e6, seed = 1))$x > 13.5)
  result <- test_metrics(quick_surrogate(monte_carlo(adder, 2000, 2, seed = 1), spec), spec)
  expect_ratio(estimates(result)["faulty"], truth, 0.12)
})

test_that("results depend on the seed alone, and survive saving", {
  answer <- function(threads) {
    withr::local_options(anatest.threads = threads)
    set.seed(1)
    fit <- fit_surrogate(runs, plan, method = "ann", hidden = 3, decay = 0.01)
    test_metrics(unserialize(serialize(fit, NULL)), plan, n = 2e4)
  }
  expect_identical(answer(1), answer(2))
})

test_that("runs near the boundary sharpen the answer, and a store keeps them", {
  store <- withr::local_tempdir()
  calls <- withr::local_tempfile()
  counting <- circuit(function(p) {
    cat(nrow(p), "\n", file = calls, append = TRUE)
    linear$fun(p)
  }, linear$process)
  place <- function() {
    quick_surrogate(runs[1:1500, ], circuit = counting, boundary_runs = 600, store = store)
  }
  placed <- place()
  added <- placed$runs[-(1:1500), ]
  expect_lt(median(pmin(abs(added$x - 3.5), abs(added$y - 3.4))), 0.15)
  result <- test_metrics(placed, plan)
  expect_both_covered(result, linear_truth(plan))
  width <- function(result) diff(interval(result, "test_escape"))
  expect_lt(width(result), width(test_metrics(surrogate, plan)) / 2)
  expect_equal(result$simulations, 2100)
  expect_identical(place()$runs, placed$runs)
  expect_equal(sum(scan(calls, quiet = TRUE)), 600)
  expect_error(test_metrics(placed$runs, plan), "not a plain", class = "anatest_error_selected")
})

test_that("too few runs beyond a bound get the inflate that gives enough", {
  plain <- monte_carlo(linear, 3000, seed = 2)
  spec <- test_plan(list(x = at_most(5)))
  error <- expect_error(
    quick_surrogate(plain, spec, linear$process), "None of the 3,000 runs has x > 5",
    class = "anatest_error_one_class"
  )
  advised <- as.numeric(sub(".*inflate\\s+=\\s+([0-9.]+).*", "\\1", conditionMessage(error)))
  expect_equal(3000 * pnorm(-5 / advised), 110, tolerance = 0.3)

  far <- linear_plan(6, 3.4)
  expect_warning(
    few <- quick_surrogate(runs, far), "Only.*inflate",
    class = "anatest_warning_few_events"
  )
  result <- test_metrics(few, far)
  expect_equal(result$diagnostics$verdict, "caution")
  expect_covers(result, "faulty", pnorm(-6))
  expect_note(result, "few_runs_beyond", "caution", naming = "x > 6")
  expect_note(result, "wide_interval", "caution")
})

test_that("a bound that no run crosses still has an upper end that covers", {
  far <- linear_plan(4.2, 2)
  plain <- monte_carlo(linear, 2000, seed = 1)
  expect_warning(
    fit <- quick_surrogate(plain, far, linear$process), "None",
    class = "anatest_warning_few_events"
  )
  result <- test_metrics(fit, far)
  expect_equal(estimates(result)[["faulty"]], 0)
  expect_covers(result, "faulty", pnorm(-4.2))
})

test_that("outputs that the parameters do not explain are not trusted", {
  set.seed(1)
  spec <- test_plan(list(x = at_most(3.5)))
  result <- test_metrics(quick_surrogate(transform(runs, x = sample(x)), spec), spec, n = 2e4)
  expect_equal(result$diagnostics$verdict, "unsupported")
  expect_covers(result, "faulty", mean(runs$x > 3.5))
  expect_note(result, "no_skill", "unsupported")
  expect_note(result, "classifier_misses", "unsupported")
  hurried <- quietly(quick_surrogate(runs, spec, iterations = 3))
  expect_note(quietly(test_metrics(hurried, spec, n = 2e4)), "not_converged", "supported")
})

test_that("failed runs are dropped aloud, or taken as out of bounds", {
  spec <- test_plan(list(x = at_most(3.5)))
  holed <- transform(runs, x = ifelse(x > 3, ifelse(x < 3.3, NA, x), x))
  expect_warning(fit <- quick_surrogate(holed, spec), "missing", class = "anatest_warning_missing")
  expect_warning(
    dropped <- test_metrics(fit, spec), "would give",
    class = "anatest_warning_missing"
  )
  expect_covers(dropped, "faulty", pnorm(-3.5))
  failed <- suppressWarnings(test_metrics(
    fit_surrogate(transform(runs, x = ifelse(x > 3, NA, x)), spec, missing = "fail", gamma = 0.02),
    spec
  ))
  expect_covers(failed, "faulty", pnorm(-3))
})

test_that("bad input is refused with its cause", {
  plain <- as.data.frame(lapply(runs, identity))
  process <- linear$process
  expect_refusal(fit_surrogate(plain, plan), "argument", "process")
  expect_refusal(fit_surrogate(plain[-1], plan, process), "column", "\"a\"")
  expect_refusal(fit_surrogate(plain[1:5, ], plan, process), "rows", "5 rows")
  expect_refusal(fit_surrogate(transform(plain, b = 0), plan, process), "column", "constant")
  expect_refusal(fit_surrogate(transform(plain, b = b + 100), plan, process), "column", "units")
  expect_refusal(fit_surrogate(replace(plain, cbind(4, 2), NA), plan, process), "missing", "row 4")
  expect_refusal(fit_surrogate(runs, plan, boundary_runs = 10), "argument", "circuit")
  expect_refusal(fit_surrogate(runs, plan, store = "folder"), "argument", "boundary_runs")
  expect_refusal(fit_surrogate(runs, plan, gama = 1), "argument", "gama")
  expect_refusal(test_metrics(surrogate, test_plan(list(xx = at_most(1)))), "column", "nearest")
  expect_refusal(test_metrics(surrogate, linear_plan(-50)), "one_class", "both sides")
  expect_refusal(test_metrics(surrogate, plan, method = "guess"), "argument", "method")
})

test_that("the drawn boundary is the true one", {
  lines <- ggplot2::layer_data(plot(surrogate, c("a", "b"), at = c(c = 2)), 2)
  level <- tapply((lines$x + lines$y) / sqrt(2), lines$group, mean)
  expect_equal(unname(c(level)), c(3.5, (3.4 - 2 * sqrt(1 - 0.98^2)) / 0.98), tolerance = 0.03)
  expect_equal(unlist(plot(surrogate)$labels[c("x", "y")]), c(x = "a", y = "b"))
  expect_error(plot(surrogate, "a"), "two parameters", class = "anatest_error_argument")
  expect_match(printed(surrogate), "3,000 runs at 2 times the spread.*x > 3.5 specification")
})
