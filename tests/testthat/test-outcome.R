# A table with gaps, and each row's outcome worked out on its own.
gappy_case <- function(seed) {
  set.seed(seed)
  values <- replace(round(rnorm(900), 1), sample(900, 90), NA)
  outputs <- setNames(as.data.frame(matrix(values, 300)), c("a", "b", "c"))
  bound <- function() sort(sample(c(-Inf, -1, -0.5, 0.5, 1, Inf), 2))
  plan <- test_plan(list(a = c(-1, 1), b = bound()), list(c = at_most(0.5), b = bound()))
  list(outputs = outputs, plan = plan, weight = runif(300))
}

row_state <- function(row, bounds, missing) {
  states <- unlist(Map(function(value, bound) {
    state <- if (is.na(value)) 3 else 1 + (value != median(c(value, bound)))
    if (all(is.infinite(bound))) 1 else state
  }, row[names(bounds)], bounds))
  if (2 %in% states || 3 %in% states && missing == "fail") 2 else max(states)
}

test_that("tallies agree with a loop over the rows, under both rules", {
  for (seed in 1:6) {
    case <- gappy_case(seed)
    for (missing in c("drop", "fail")) {
      cells <- t(apply(case$outputs, 1, function(row) {
        c(row_state(row, case$plan$specs, missing), row_state(row, case$plan$limits, missing))
      }))
      expected <- matrix(0, 3, 3)
      for (i in 1:300) {
        expected[cells[i, , drop = FALSE]] <- expected[cells[i, , drop = FALSE]] + case$weight[i]
      }
      expect_equal(unname(tally_plan(case$outputs, case$plan, missing, case$weight)), expected)
      quick <- sample_tally(weighted_sample(case$outputs, case$weight), case$plan, missing)
      expect_equal(unname(quick(case$plan)), expected)
      expect_equal(dropped_rows(case$outputs, case$plan, missing), rowSums(cells == 3) > 0)
    }
  }
})

test_that("an instance that fails with a probability is split between the two outcomes", {
  outcomes <- list(faulty = c(FALSE, TRUE, TRUE, NA), fails = c(1e-20, 0.25, NA, 0.5))
  tally <- tally_outcomes(outcomes, c(1, 2, 4, 8))
  expect_ratio(tally, rbind(c(1, 1e-20, 0), c(1.5, 0.5, 4), c(4, 4, 0)), 1e-12)
  expect_equal(tally_outcomes(outcomes, c(1, 2, 4, 8), power = 2)["faulty", "pass"], 1.5^2)
})

test_that("a weighted sample's quantiles are those of the distribution that it stands for", {
  values <- seq(-8, 8, by = 0.002)
  scale <- quantile_scale(c(NA, Inf, rev(values)), c(1, 1, dnorm(values)))
  for (score in c(-7, -2, 0.3, 7)) {
    expect_lt(abs(smooth_quantile(scale)(score) - score), 1e-3)
    expect_lt(abs(step_quantile(scale)(score) - score), 3e-3)
    expect_true(step_quantile(scale)(score) %in% values)
  }
})

test_that("a row is dropped when the input of a derived specification is missing", {
  plan <- test_plan(list(d = at_most(1)), list(m = at_most(1)), derived = list(d = ~ 2 * a))
  expect_identical(dropped_rows(data.frame(a = c(0, NA), m = 0), plan), c(FALSE, TRUE))
})
