loadings <- c(p1 = 0.92, p2 = 0.92, p3 = 0.8, m1 = 0.9, m2 = 0.4)
plan <- test_plan(
  list(p1 = at_most(3.5), p2 = at_most(3.6)),
  list(m1 = at_most(3.4), m2 = at_least(-3.6))
)
wide_plan <- test_plan(
  list(p1 = c(-3.7, 3.5), p2 = at_most(3.6), p3 = at_most(3.5)),
  list(m1 = c(-3.5, 3.4), m2 = at_least(-3.6))
)
set.seed(1)
runs <- draw_factor_normals(5000, loadings)
candidates <- draw_factor_normals(4e5, loadings)
first <- fit_tails(runs, wide_plan)
extremes <- candidates[predict(first, candidates), ]
fit <- fit_tails(runs, wide_plan, extremes, thresholds = first)
metrics_of <- function(...) as.data.frame(test_metrics(...))

test_that("every method finds the exact metrics, with two bounds and with many", {
  for (case in list(plan, wide_plan)) {
    truth <- factor_truth(case, loadings)
    for (method in c("model", "frequency", "reduction")) {
      found <- metrics_of(fit, case, method = method, level = 0.999)[1:4, ]
      expect_true(all(found$lower < truth & truth < found$upper))
      expect_lt(max(abs(found$estimate / truth - 1)), 0.25)
      expect_lt(max(found$upper / found$lower), 2.5)
    }
  }
  coverage <- metrics_of(fit, wide_plan)[5, ]
  exact <- 1 - truth[1] * (1 - truth[4]) / truth[3]
  expect_true(coverage$lower < exact && exact < coverage$upper)
})

test_that("relative frequencies are the product of two counts, within the right population", {
  pooled <- rbind(runs[predict(first, runs), ], extremes)
  pass <- function(x) x$m1 <= 3.4 & x$m2 >= -3.6
  good <- function(x) x$p1 <= 3.5 & x$p2 <= 3.6
  share <- mean(predict(first, runs))
  population <- function(within) share * mean(within(pooled)) + 1 - share
  expected <- share * c(
    mean(pass(pooled) & !good(pooled)) / population(pass),
    mean(good(pooled) & !pass(pooled)) / population(good),
    mean(!good(pooled))
  )
  expect_equal(metrics_of(fit, plan, method = "frequency")$estimate[1:3], expected)
  loose <- test_plan(list(p1 = at_most(2.5)), list(m1 = at_most(2.5)))
  expect_equal(metrics_of(first, loose, method = "frequency"), metrics_of(runs, loose))
})

test_that("the model is the product of the extreme share and one minus the bivariate law", {
  thresholds <- c(p1 = 2, p2 = 2)
  specs <- test_plan(plan$specs)
  model <- fit_tails(candidates, specs, thresholds = thresholds, dependence = "tau")
  law <- fit_bgpd2(candidates[1:2], thresholds, dependence = "tau")
  expect_equal(coef(model), coef(law, convention = "evd"))
  rates <- colMeans(candidates[1:2] > 2)
  beyond <- pbgpd2(c(1.5, 1.6), law$dep, "neglog", law$mar1, law$mar2, lower.tail = FALSE)
  extreme <- sum(rates) - sum(rates^-law$dep)^(-1 / law$dep)
  expect_equal(metrics_of(model, specs)$estimate[3], extreme * beyond)
  expect_note(test_metrics(model, specs), "tau_rule", "unsupported")
})

test_that("the first factor can come from a copula, or from the number of candidates", {
  exact <- 1 - factor_box(first$thresholds, loadings)
  factor <- function(...) {
    result <- test_metrics(fit_tails(runs, wide_plan, extremes, first, ...), plan)
    result$diagnostics$factors$extreme[3]
  }
  scores <- Map(function(x, ends) qnorm(ecdf(x)(ends)), runs, first$thresholds[names(runs)])
  expect_equal(factor(share = "copula"), 1 - factor_box(scores, loadings), tolerance = 0.01)
  expect_equal(factor(n = 4e5), exact, tolerance = 0.015)
  expect_warning(factor(n = 1e6), "share of the n", class = "anatest_warning_selection")
})

test_that("the Husler-Reiss exponent agrees with evd's pairs and with simulation", {
  skip_if_not_installed("evd")
  rates <- c(0.2, 0.1, 0.3)
  distance <- rbind(c(0, 0.5, Inf), c(0.5, 0, Inf), c(Inf, Inf, 0))
  pair <- -log(evd::pbvevd(-log(rates[1:2]), dep = 2, model = "hr"))
  expect_equal(husler_reiss_rate(rates, distance), pair + 0.3, tolerance = 1e-7)
  set.seed(2)
  points <- rbind(c(0, 0), c(1, 0), c(0.6, 1.2))
  field <- points %*% matrix(rnorm(2e6), 2) - rowSums(points^2) / 2
  simulated <- mean(do.call(pmax, asplit(rates * exp(field), 1)))
  expect_equal(husler_reiss_rate(rates, as.matrix(dist(points)) / 2), simulated, tolerance = 0.005)
})

test_that("units and direction do not matter", {
  turn <- function(x) transform(x, p1 = 2.4e9 - 1e3 * p1, m1 = 1e-12 * m1)
  turned_plan <- test_plan(
    list(p1 = 2.4e9 - 1e3 * c(3.5, -3.7), p2 = at_most(3.6), p3 = at_most(3.5)),
    list(m1 = 1e-12 * c(-3.5, 3.4), m2 = at_least(-3.6))
  )
  turned <- fit_tails(turn(runs), turned_plan, turn(extremes), fit_tails(turn(runs), turned_plan))
  expect_equal(metrics_of(turned, turned_plan), metrics_of(fit, wide_plan), tolerance = 1e-3)
})

test_that("thresholds that are not given are read off the extremes", {
  expect_message(
    inferred <- fit_tails(runs, wide_plan, extremes), "selected by p1 <",
    class = "anatest_message_thresholds"
  )
  expect_equal(inferred$thresholds, first$thresholds, tolerance = 0.002)
  on_specs <- candidates[candidates$p1 > 2 | candidates$p2 > 2.2, ]
  partial <- suppressMessages(fit_tails(runs, plan, on_specs))
  expect_equal(partial$thresholds, list(p1 = at_most(2), p2 = at_most(2.2)), tolerance = 0.002)
  expect_note(test_metrics(partial, plan), "side_not_selected", naming = "Yield loss, Failing: ")
  expect_equal(metrics_of(partial, plan)[4, ], metrics_of(first, plan)[4, ])
})

test_that("a classifier's false alarms are harmless and its bias is noticed", {
  expect_message(
    padded <- fit_tails(runs, wide_plan, rbind(extremes, runs[!first$is_extreme, ]), first),
    "beyond no threshold",
    class = "anatest_message_not_extreme"
  )
  expect_equal(metrics_of(padded, plan), metrics_of(fit, plan))
  depth <- do.call(pmax, lapply(sides_by_tail(first$thresholds), function(side) {
    outward_values(side, extremes) - outward_bound(side)
  }))
  deep <- extremes[depth > quantile(depth, 0.15), ]
  expect_warning(
    biased <- fit_tails(runs, wide_plan, deep, first), "unlike",
    class = "anatest_warning_selection"
  )
  expect_note(test_metrics(biased, plan), "unfair_extremes", "unsupported")
})

test_that("one table gives intervals that cover, far beyond its data", {
  set.seed(3)
  specs <- test_plan(list(x = at_most(qnorm(1e-4, lower.tail = FALSE))))
  found <- do.call(rbind, lapply(1:60, function(i) {
    metrics_of(fit_tails(data.frame(x = rnorm(5000)), specs), specs)[3, ]
  }))
  expect_gte(mean(found$lower < 1e-4 & 1e-4 < found$upper), 0.9)
  expect_gt(min(found$estimate), 0)
  expect_lt(median(found$upper), 1e-3)
})

test_that("awkward bounds get a sound answer and a note, never a silent zero", {
  short <- test_plan(list(p1 = at_most(1)))
  expect_equal(metrics_of(fit, short)[3, ], metrics_of(runs, short)[3, ])
  expect_note(test_metrics(fit, short), "bound_in_body")

  set.seed(4)
  far <- test_plan(list(x = at_most(1.01)))
  bounded <- fit_tails(data.frame(x = runif(2000)), far)
  expect_gt(metrics_of(bounded, far)$estimate[3], 0)
  expect_note(test_metrics(bounded, far), "tail_extrapolated", naming = "short.* x > 1.01")

  for (x in list(rep(1, 200), rep(c(0, 0.5, 1), 100), c(runif(200), Inf))) {
    coarse <- fit_tails(data.frame(x), far)
    expect_equal(metrics_of(coarse, far)[3, ], metrics_of(data.frame(x), far)[3, ])
    expect_equal(test_metrics(coarse, far)$diagnostics$verdict, "caution")
  }

  # Dead parts are no part of the tail of the living.
  dead <- data.frame(x = c(rnorm(3000), 50 + rnorm(30)))
  specs <- test_plan(list(x = at_most(10)))
  apart <- test_metrics(fit_tails(dead, specs), specs)
  expect_equal(estimates(apart)[["faulty"]], 30 / 3030)
  expect_ratio(interval(apart, "faulty"), c(binom.test(30, 3030)$conf.int), 0.25)

  tight <- test_plan(plan$specs, list(m1 = at_most(-1)))
  escape <- metrics_of(fit, tight)[1, ]
  expect_gt(escape$upper, factor_truth(tight, loadings)[1])
  expect_note(
    test_metrics(fit, tight), c("side_counted", "tail_extrapolated"), naming = "^Test escape: "
  )
  nothing <- test_plan(plan$specs, list(m1 = at_most(-9)))
  expect_warning(test_metrics(fit, nothing), "Nothing passes", class = "anatest_warning_undefined")
  guarded <- test_plan(list(p1 = at_most(3.5)), list(p1 = at_most(3.3)))
  expect_equal(metrics_of(fit, guarded)$upper[1], 0)
})

test_that("missing values follow the common rule", {
  holed <- runs
  holed$p1[1:10] <- NA
  model <- fit_tails(holed, plan)
  expect_warning(dropped <- metrics_of(model, plan), "10 rows", class = "anatest_warning_missing")
  expect_equal(dropped[4, ], metrics_of(first, plan)[4, ])
  failed <- metrics_of(model, plan, missing = "fail")
  expect_equal(failed[3, ], metrics_of(holed, plan, missing = "fail")[3, ])
  both <- quietly(fit_tails(holed, wide_plan, extremes, first))
  expect_note(test_metrics(both, plan, missing = "fail"), "first_run_only", "caution")
})

test_that("limits meet their criterion, and the curve follows the truth", {
  limited <- set_limits(fit, plan, ratio = 10)
  truth <- factor_truth(limited, loadings)
  expect_equal(truth[2] / truth[1], 10, tolerance = 0.25)
  curve <- trade_off(fit, plan, points = 5, method = "frequency", level = 0.999)
  truth <- mapply(function(m1, m2) {
    factor_truth(test_plan(plan$specs, list(m1 = at_most(m1), m2 = at_least(m2))), loadings)[1:2]
  }, curve$m1_upper, curve$m2_lower)
  expect_true(all(t(curve[c(4, 7)]) < truth & truth < t(curve[c(5, 8)])))
})

test_that("bad input is named", {
  expect_error(fit_tails(runs[1:50, ], plan), "50 rows", class = "anatest_error_rows")
  expect_error(fit_tails(runs, plan, extremes[-1], first), "p1", class = "anatest_error_column")
  expect_error(
    fit_tails(runs, wide_plan, thresholds = c(p1 = 2)), "exactly one side",
    class = "anatest_error_argument"
  )
  expect_error(
    fit_tails(runs, plan, extremes, c(p1 = 9)), "0 of the 5000 rows",
    class = "anatest_error_exceedances"
  )
  expect_error(fit_tails(runs, plan, n = 1e6), "only with", class = "anatest_error_argument")
  expect_error(test_metrics(fit, plan, method = "x"), "one of", class = "anatest_error_argument")
  selected <- mark_selected(extremes, "selected by thresholds")
  expect_equal(fit_tails(runs, wide_plan, selected, first), fit)
  expect_error(fit_tails(selected, plan), "not a plain sample", class = "anatest_error_selected")
  widened <- mark_widened(extremes, NULL, 2)
  expect_error(fit_tails(runs, plan, widened, first), "spread", class = "anatest_error_selected")
})

test_that("every tail object prints and draws", {
  expect_output(print(summary(fit)), "Dependence between extremes")
  expect_output(print(summary(test_metrics(fit, plan))), "fitted tails")
  choice <- select_threshold(runs$p1, "lower")
  pair <- fit_bgpd2(runs[1:2], c(1.5, 1.5))
  plots <- list(
    plot(fit), plot(choice), plot(choice, type = "stability"), plot(fit_gpd(runs$p1, choice)),
    plot(pair), plot(pair, type = "copula"), plot(tail_dependence(runs[1:2]))
  )
  for (picture in plots) {
    layers <- expect_silent(ggplot2::ggplot_build(picture))$data
    expect_true(all(vapply(layers, nrow, 0) > 0))
  }
})

test_that("a missing value that counts as a failure fails every bound on its column", {
  set.seed(1)
  rows <- data.frame(x = replace(rnorm(4000), 1:40, NA))
  for (sign in c(-1, 1)) {
    plan <- test_plan(list(x = sort(sign * c(-Inf, 2.6))), list(x = sort(sign * c(-2.6, Inf))))
    result <- test_metrics(fit_tails(rows, plan), plan, missing = "fail", method = "frequency")
    counted <- test_metrics(rows, plan, missing = "fail")
    expect_ratio(estimates(result), estimates(counted), 1e-12)
    # None of those rows passes, so they leave the test escape as it is.
    escape <- function(x) estimates(test_metrics(fit_tails(x, plan), plan, missing = "fail"))[1]
    expect_ratio(escape(rows), escape(na.omit(rows)), 0.02)
  }
})
