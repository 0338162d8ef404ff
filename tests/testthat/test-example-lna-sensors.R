runs <- read.csv(example_file("lna_sensors"))
extremes <- read.csv(example_file("lna_sensors", "extremes"))
plan <- example_plan("lna_sensors")

test_that("the shipped runs are what the netlist gives", {
  skip_if_not(nzchar(Sys.which("ngspice")), "ngspice is not installed")
  again <- monte_carlo(example_circuit("lna_sensors"), 20, seed = 1)
  expect_equal(again[names(runs)], runs[1:20, ], tolerance = 1e-4, ignore_attr = TRUE)
})

test_that("the extremes are marked, and were selected by the first run's thresholds", {
  expect_error(test_metrics(extremes, plan), "plain sample", class = "anatest_error_selected")
  inferred <- suppressMessages(fit_tails(runs, plan, extremes))
  expect_equal(inferred$thresholds, fit_tails(runs, plan)$thresholds, tolerance = 1e-3)
  expect_error(example_file("lna", "truth"), "runs", class = "anatest_error_argument")
})

test_that("estimates are within 15% of the counted truth, plus that count's error", {
  fit <- expect_silent(fit_tails(runs, plan, extremes, thresholds = fit_tails(runs, plan)))
  truth <- read.csv(example_file("lna_sensors", "truth"))
  truth <- truth[truth$performances == 2 & truth$k2 %in% c(2, 3, 3.5, 4, 5), ]
  for (case in split(truth, seq_len(nrow(truth)))) {
    found <- as.data.frame(test_metrics(fit, test_plan(
      sigma_bounds(runs, nf = c(-Inf, case$k1), gain = c(-case$k1, Inf)),
      sigma_bounds(runs, t_ed = c(-case$k2, Inf), t_cs = c(-case$k2, Inf))
    )))$estimate[1:2]
    events <- c(case$faulty_pass, case$good_fail)
    counted <- events / (events + case$good_pass)
    expect_true(all((abs(found / counted - 1) <= 0.15 + 1 / sqrt(events))[counted > 1e-4]))
  }
})
