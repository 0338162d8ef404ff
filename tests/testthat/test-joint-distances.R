# Six tests that follow one hidden variable in ways that no copula has.
tangled_rows <- function(n) {
  z <- rnorm(n)
  noisy <- function(x) x + rnorm(n) / 4
  data.frame(
    a = noisy(z), b = noisy(z^2), c = noisy(abs(z)), d = rnorm(n), m = noisy(z^2), k = noisy(-z)
  )
}
tangled_plan <- test_plan(
  list(a = c(-3.4, 3.4), b = at_most(11), c = at_most(3.4), d = at_most(3.2)),
  list(m = at_most(10), k = c(-3.3, 3.3))
)

test_that("a plan of many tests that no copula fits is judged by its distances", {
  set.seed(1)
  truth <- estimates(test_metrics(tangled_rows(5e5), tangled_plan))
  runs <- tangled_rows(1000)
  result <- test_metrics(fit_quietly(runs), tangled_plan)
  expect_note(result, "by_distances")
  expect_false(result$diagnostics$verdict == "unsupported")
  expect_equal(result$metrics, test_metrics(fit_distances(runs), tangled_plan)$metrics)
  drawn <- ggplot2::layer_data(plot(fit_distances(runs), tangled_plan), 2)
  expect_equal(sum(drawn$x > 1), sum(unlist(plan_outcomes(runs, tangled_plan))))
  for (metric in names(truth)[1:4]) expect_covers(result, metric, truth[[metric]])
})

test_that("a row is past 1 exactly when it crosses a bound, whatever is missing or constant", {
  set.seed(2)
  runs <- transform(tangled_rows(300), flat = 1)
  runs$b[1:40] <- NA
  specs <- list(a = c(-1, 2), b = at_most(0.1), flat = c(1, 1))
  limits <- list(a = c(-2, 1.5))
  for (missing in c("drop", "fail")) {
    outcomes <- plan_outcomes(runs, test_plan(specs, limits), missing)
    distance <- nearest_distance(runs, specs, limits, missing)
    expect_identical(distance > 1, ifelse(outcomes$fails, NA, outcomes$faulty))
  }
})

test_that("distances take more columns than rows, and set limits", {
  set.seed(3)
  wide <- as.data.frame(matrix(rnorm(150 * 200), 150))
  result <- test_metrics(fit_distances(wide), test_plan(lapply(wide, function(x) at_most(4))))
  expect_covers(result, "faulty", 1 - pnorm(4)^200)
  expect_note(result, "few_rows", "caution", naming = "150")
  plan <- set_limits(fit_distances(normal_rows(400, 0.9)), upper_plan(2, 0), max_escape = 0.005)
  truth <- estimates(test_metrics(normal_pair(0.9), plan))[["test_escape"]]
  expect_covers(attr(plan, "metrics"), "test_escape", truth)
  expect_lte(attr(plan, "metrics")$metrics$estimate[1], 0.005)
})

test_that("a stray in any column of the plan keeps the upper ends at those of counting", {
  set.seed(4)
  runs <- normal_rows(400, 0)
  plan <- upper_plan(5, 5)
  expect_lt(interval(test_metrics(fit_distances(runs), plan), "faulty")[2], 1e-3)
  runs$y[7] <- 30
  expect_note(test_metrics(fit_distances(runs), plan), "doubtful_distances", naming = "row 7")
  upper <- interval(test_metrics(fit_distances(runs), plan), "faulty")[2]
  expect_equal(upper, binom.test(0, 400)$conf.int[2])
})
