wafer_parts <- function(rows = 6000) {
  wafer <- factor(rep(1:6, each = rows / 6))
  y <- rnorm(rows) + 0.6 * c(-1.2, 0.3, 1.4, -0.5, 0.8, -0.8)[wafer]
  data.frame(wafer, y, m = y + rnorm(rows, sd = 0.3))
}
wafer_plan <- test_plan(list(y = at_most(2)), list(m = at_most(1.8)))

test_that("a design allows for the wafers as a count of its plan does", {
  set.seed(1)
  parts <- wafer_parts()
  pooled <- attr(design_test(parts, wafer_plan, "m", max_escape = 1e-2), "metrics")
  expect_note(pooled, "pooled_groups", "caution", naming = "wafer")
  design <- design_test(parts, wafer_plan, "m", max_escape = 1e-2, group = "wafer")
  counted <- test_metrics(parts, test_plan(design$specs, design$limits), group = "wafer")
  expect_ratio(attr(design, "metrics")$metrics$upper[1], counted$metrics$upper[1], 0.3)
  expect_gt(counted$metrics$upper[1], 3 * pooled$metrics$upper[1])
})

test_that("a count sees a drift along the rows, as a fit does", {
  set.seed(1)
  parts <- wafer_parts()[-1]
  expect_note(test_metrics(parts, wafer_plan), "drifting_rows", "caution")
  expect_false("drifting_rows" %in% note_ids(test_metrics(parts[sample(6000), ], wafer_plan)))
})

test_that("every fit takes a tester's error out, and each group keeps the caution", {
  set.seed(1)
  noisy <- data.frame(site = factor(rep(1:2, 2000)), y = rnorm(4000) + rnorm(4000, sd = 0.6))
  plan <- test_plan(list(y = at_most(2.3)))
  fits <- list(fit_copula, fit_gaussian, fit_kde, fit_distances, \(x, ...) fit_tails(x, plan, ...))
  for (fit in fits) {
    model <- suppressMessages(fit(noisy, error = list(y = 0.6), group = "site"))
    # The readings themselves would give 2.3 times the rate.
    expect_ratio(test_metrics(model, plan)$metrics$estimate[3], pnorm(-2.3), 0.45)
    notes <- summary(metrics_by_group(model, plan))
    expect_identical(notes$group[notes$id == "error_removed"], c("1", "2"))
  }
})

test_that("groups leave a counted estimate at its count", {
  set.seed(1)
  site <- rep(1:4, 100)
  parts <- data.frame(site = factor(site), t = round(c(60, 35, 75, 55)[site] + rnorm(400, 0, 1.5)))
  swings <- paste0("u", 1:16)
  parts[swings] <- round(sin(runif(400 * 16, -pi, pi)), 2)
  parts$errors <- replace(numeric(400), c(50, 303), 5)
  bounds <- c(list(t = c(20, 100), errors = at_most(0)), sapply(swings, \(u) list(c(-1, 1))))
  result <- quietly(test_metrics(fit_copula(parts, group = "site"), test_plan(bounds)))
  expect_ratio(result$metrics$estimate[3], 2 / 400, 0.5)
})

test_that("a group with no values is named, and does not stop the others", {
  parts <- data.frame(
    defect = rep(c("weak", "dead"), each = 20), gbw = c(seq(8, 12, length.out = 20), rep(NA, 20))
  )
  plan <- test_plan(list(gbw = at_least(9)))
  expect_warning(
    groups <- metrics_by_group(parts, plan, "defect", missing = "fail"), "dead",
    class = "anatest_warning_no_values"
  )
  faulty <- subset(as.data.frame(groups), metric == "faulty")
  expect_equal(faulty$estimate[match(c("dead", "weak"), faulty$group)], c(1, 0.25))
  expect_identical(subset(summary(groups), id == "no_values")$group, "dead")
})

test_that("a counted design fails the parts that lack a reading, unless a failure stopped them", {
  set.seed(1)
  parts <- data.frame(y = rnorm(2e4))
  parts$m <- replace(parts$y + rnorm(2e4, sd = 0.3), sample(2e4, 1000), NA)
  design <- design_test(parts, wafer_plan, "m", max_escape = 3e-3, missing = "fail")
  again <- test_metrics(parts, test_plan(design$specs, design$limits), missing = "fail")
  expect_ratio(attr(design, "metrics")$metrics$estimate[1:2], again$metrics$estimate[1:2], 0.1)
  stopped <- transform(parts, m = ifelse(y > 2, NA, m))
  expect_error(
    design_test(stopped, wafer_plan, "m", max_escape = 3e-3, missing = "fail"),
    class = "anatest_error_unreachable"
  )
})

test_that("a combination that is not offered names both parts", {
  refused <- function(expr, first, second) {
    expect_error(expr, paste0(first, ".*", second), class = "anatest_error_combination")
  }
  model <- normal_process(c(y = 0, m = 0), 1, 0.9)
  refused(test_metrics(model, wafer_plan, group = "wafer"), "group", "joint_model")
  refused(metrics_by_group(linear_circuit(), wafer_plan, "wafer"), "group", "circuit")
  rows <- simulate(model, 500, seed = 1)
  refused(fit_tails(rows, wafer_plan, rows, error = list(y = 0.1)), "error", "extremes")
})

test_that("the adjustments of an interval are listed, and their product is the whole change", {
  set.seed(1)
  parts <- wafer_parts(1200)
  model <- suppressMessages(fit_copula(parts, group = "wafer"))
  result <- test_metrics(model, wafer_plan)
  steps <- subset(result$diagnostics$adjustments, metric == "faulty")
  expect_identical(steps$adjustment[c(1, nrow(steps))], c("fit_error", "groups"))
  bare <- test_metrics(joint_model(model$margins, model$copula), wafer_plan)$metrics
  expect_ratio(prod(steps$upper_times), result$metrics$upper[3] / bare$estimate[3], 0.06)
  expect_output(print(summary(result)), "adjustments:.*fit_error")
})

test_that("at most three notes are printed, one for each cause and the gravest first", {
  result <- test_metrics(normal_process(c(y = 0, m = 0), 1, 0.9), wafer_plan)
  ids <- c("runs_alone", "few_rows", "few_events", "one_group", "unit_doubt", "not_normal")
  result$diagnostics$notes <- note(verdict_levels[c(1, 2, 2, 2, 2, 3)], rep("Text.", 6), ids)
  shown <- function(x) {
    lines <- capture.output(print(x))
    unlist(regmatches(lines, gregexpr("(?<=\\[)[a-z_]+(?=\\])", lines, perl = TRUE)))
  }
  expect_identical(shown(result), c("not_normal", "unit_doubt", "one_group"))
  expect_setequal(shown(summary(result)), ids)
  result$diagnostics$notes <- result$diagnostics$notes[1:3, ]
  expect_identical(shown(result), "few_rows")
})

test_that("estimates that were made apart are brought to agree", {
  set.seed(1)
  for (trial in 1:200) {
    outcomes <- c(1, 10^runif(3, -6, -1))
    exact <- outcome_metrics(outcomes / sum(outcomes))[1, ]
    expect_equal(reconcile_metrics(metric_intervals(exact))[, "estimate"], exact)
    moved <- reconcile_metrics(metric_intervals(pmin(exact * exp(rnorm(5)), 0.9)))
    at <- as.list(moved[, "estimate"])
    escaping <- at$test_escape * (1 - at$failing)
    expect_true(all(
      escaping <= at$faulty * 1.001, at$yield_loss * (1 - at$faulty) <= at$failing * 1.001,
      abs(at$faulty * (1 - at$fault_coverage) - escaping) <= 0.12 * at$faulty,
      moved[, "lower"] <= moved[, "estimate"], moved[, "estimate"] <= moved[, "upper"]
    ))
  }
})
