wafer_rows <- function(count, between, size = 150) {
  wafer <- rep(seq_len(count), each = size)
  x <- sqrt(between) * rnorm(count)[wafer] + sqrt(1 - between) * rnorm(length(wafer))
  data.frame(x, wafer)
}
wafer_spec <- test_plan(list(x = at_most(-qnorm(1e-3))))
group_fits <- list(
  fit_copula, fit_gaussian, fit_kde, fit_distances, function(...) fit_tails(plan = wafer_spec, ...)
)

test_that("five wafers cover the wafers to come, where pooled rows do not", {
  set.seed(1)
  covered <- replicate(20, {
    rows <- wafer_rows(5, 0.5)
    models <- list(fit_quietly(rows, group = "wafer"), fit_quietly(rows["x"]))
    results <- lapply(models, test_metrics, wafer_spec)
    vapply(results, function(result) findInterval(1e-3, interval(result, "faulty")) == 1, NA)
  })
  expect_gte(sum(covered[1, ]), 18)
  expect_lte(sum(covered[2, ]), 14)
})

test_that("the share between groups is that of the analysis of variance", {
  set.seed(2)
  rows <- wafer_rows(12, 0.4)
  squares <- anova(lm(x ~ factor(wafer), rows))[["Mean Sq"]]
  share <- (squares[1] - squares[2]) / (squares[1] + 149 * squares[2])
  model <- fit_quietly(rows, group = "wafer")
  expect_equal(names(model$margins), "x")
  expect_ratio(as.data.frame(model)$between_groups, share, 0.03)
  expect_match(printed(summary(model)), "between_groups")
  tails <- fit_tails(rows, wafer_spec, group = "wafer")
  expect_ratio(summary(tails)$groups$between_groups, share, 0.03)
  expect_equal(test_metrics(model, wafer_spec)$diagnostics$verdict, "supported")
})

test_that("every fit widens for groups, and is cautious of few, one, or pooled ones", {
  set.seed(3)
  rows <- wafer_rows(4, 0.5)
  one <- transform(rows, wafer = "W01")
  for (fit in group_fits) {
    metrics <- function(...) quietly(test_metrics(fit(...), wafer_spec))
    grouped <- metrics(rows, group = "wafer")
    pooled <- metrics(transform(rows, wafer = factor(wafer)))
    expect_gt(interval(grouped, "faulty")[2], 2 * interval(pooled, "faulty")[2])
    expect_note(grouped, "few_groups", "caution")
    expect_note(pooled, "pooled_groups", "caution", naming = "wafer")
    expect_note(metrics(one), "one_group", "caution")
    expect_note(metrics(one, group = "wafer"), "one_group", "caution")
  }
  expect_message(fit_copula(rows), "wafer", class = "anatest_message_findings")
  expect_note(test_metrics(rows, wafer_spec), "pooled_groups", "caution")
  alike <- test_metrics(transform(rows, wafer = NULL, site = 1:4), test_plan(list(x = at_most(1))))
  expect_note(alike, "pooled_groups", "supported")
})

test_that("defects that crowd on one wafer count as fewer independent rows", {
  rows <- data.frame(x = rep(c(9, 0), c(30, 1970)), wafer = rep(1:10, each = 200))
  result <- test_metrics(rows, wafer_spec, group = "wafer")
  expect_equal(estimates(result)[["faulty"]], 0.015)
  expect_gt(interval(result, "faulty")[2], 0.06)
})

test_that("metrics by group are those of each group's own rows", {
  set.seed(4)
  rows <- wafer_rows(3, 0.5)[1:310, ]
  table <- metrics_by_group(fit_quietly(rows, margins = "normal", group = "wafer"), wafer_spec)
  second <- test_metrics(fit_copula(rows[151:300, 1, drop = FALSE], margins = "normal"), wafer_spec)
  expect_equal(table$upper[table$group == "2"], second$metrics$upper)
  third <- test_metrics(rows[301:310, 1, drop = FALSE], wafer_spec)
  expect_equal(table$upper[table$group == "3"], third$metrics$upper)
  counted <- metrics_by_group(rows, test_plan(list(x = at_most(0))), "wafer")
  shares <- as.vector(tapply(rows$x > 0, rows$wafer, mean))
  expect_equal(counted$estimate[counted$metric == "faulty"], shares)
  expect_match(printed(table), "by group.*group +test_escape")
  expect_s3_class(plot(table), "ggplot")
  expect_named(summary(table), c("group", "verdict", "text", "id"))
})

test_that("a bad group says what is wrong", {
  rows <- wafer_rows(2, 0.5)
  expect_error(fit_copula(rows, group = "wafr"), "wafer", class = "anatest_error_column")
  expect_error(fit_copula(rows, group = 2), "group", class = "anatest_error_argument")
  expect_error(fit_copula(rows, group = "x"), "300 groups", class = "anatest_error_column")
  expect_error(metrics_by_group(rows, wafer_spec), "group", class = "anatest_error_argument")
  rows$wafer[7] <- NA
  expect_error(fit_copula(rows, group = "wafer"), "row 7", class = "anatest_error_column")
})

test_that("metrics by group convert a plan's units", {
  path <- withr::local_tempfile(fileext = ".csv")
  rows <- paste0("W", rep(1:2, each = 10), ",", c(1:10, 6:15))
  writeLines(c("wafer,idd", "Unit,mA", rows), path)
  runs <- quietly(read_measurements(path))
  plan <- test_plan(list(idd = at_most("0.0085 A")))
  table <- metrics_by_group(runs, plan, "wafer")
  expect_equal(table$estimate[table$metric == "faulty"], c(0.2, 0.7))
})

test_that("unlabelled wafers show as a drift along the rows", {
  set.seed(8)
  rows <- transform(wafer_rows(6, 0.5, 100), calm = rnorm(600))
  for (fit in group_fits) {
    expect_note(test_metrics(suppressMessages(fit(rows["x"])), wafer_spec), "drifting_rows")
  }
  drifts <- function(data, plan = wafer_spec, ...) {
    "drifting_rows" %in% note_ids(test_metrics(fit_quietly(data, ...), plan))
  }
  expect_false(drifts(rows[sample(600), "x", drop = FALSE]))
  expect_false(drifts(rows[order(rows$x), "x", drop = FALSE]))
  expect_false(drifts(rows[c("x", "wafer")], group = "wafer"))
  expect_false(drifts(rows[c("x", "calm")], test_plan(list(x = at_most(30), calm = at_most(2)))))
})
