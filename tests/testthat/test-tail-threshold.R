test_that("the mean excess and its band agree with the definition, with ties, in either tail", {
  set.seed(1)
  x <- round(rnorm(400), 1)
  curve <- mean_excess(x, level = 0.9)
  expect_equal(curve$threshold, sort(unique(x[x < sort(x, TRUE)[2]])))
  direct <- vapply(curve$threshold, function(u) {
    y <- x[x > u] - u
    c(length(y), mean(y), mean(y) + qt(0.95, length(y) - 1) * sd(y) / sqrt(length(y)))
  }, numeric(3))
  expect_equal(rbind(curve$exceedances, curve$mean_excess, curve$upper), direct)
  lower <- mean_excess(-x, "lower", level = 0.9)
  expect_equal(lower$threshold, -curve$threshold)
  expect_equal(lower$upper, curve$upper)
  expect_equal(mean_excess(2.4e9 + 1e3 * x, level = 0.9)$upper, 1e3 * curve$upper)
})

test_that("the test of linearity keeps its size for short, exponential and heavy tails", {
  set.seed(2)
  for (shape in c(-0.8, 0, 0.4)) {
    p <- replicate(300, select_threshold(draw_gpd(1000, 1, shape))$candidates$p_value[1])
    expect_gt(mean(p < 0.1), 0.04)
    expect_lt(mean(p < 0.1), 0.17)
  }
})

test_that("the threshold is found where a Pareto tail meets another body, in any units", {
  set.seed(3)
  x <- c(runif(18000), 1 + draw_gpd(2000, 0.5, 0.1))
  choice <- select_threshold(x)
  expect_gt(choice$threshold, 0.98)
  expect_lt(choice$threshold, 1.3)
  expect_equal(choice$exceedances, sum(x > as.numeric(choice)))
  expect_equal(select_threshold(-1e-12 * x, "lower")$threshold * -1e12, choice$threshold)
  expect_equal(sum(summary(choice)$chosen), 1)
  expect_output(print(choice), "upper tail")
})

test_that("a threshold of rounded data lies between their values, and can be overridden", {
  set.seed(4)
  x <- round(rnorm(5000), 1)
  expect_equal(range(abs(select_threshold(x)$candidates$threshold * 10) %% 1), c(0.5, 0.5))
  manual <- select_threshold(x, "lower", threshold = -1.25)
  expect_equal(c(manual$threshold, manual$exceedances), c(-1.25, sum(x < -1.25)))
  expect_output(print(manual), "by hand")
})

test_that("data with no usable tail are refused or warned of", {
  expect_error(select_threshold(1:30), "at least 20", class = "anatest_error_exceedances")
  expect_error(select_threshold(rep(1, 500)), "tied", class = "anatest_error_exceedances")
  expect_error(mean_excess(numeric()), "no value", class = "anatest_error_exceedances")
  expect_error(mean_excess(letters), "numeric vector", class = "anatest_error_argument")
  expect_error(mean_excess(c(1:9, Inf)), "1 infinite value", class = "anatest_error_infinite")
  expect_warning(mean_excess(c(1:9, NA)), "1 missing value", class = "anatest_warning_missing")
  set.seed(5)
  expect_warning(
    select_threshold(c(runif(990), 50 + runif(10, 0, 0.01))), "not linear",
    class = "anatest_warning_threshold"
  )
})
