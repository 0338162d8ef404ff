# fit_tails() on the LNA with sensors, against the count of its whole long run.
#   Rscript inst/bench/tail-lna.R [folder]
# With the folder that inst/scripts/lna-sensors.R filled, it also repeats the estimate on 100 other
# data sets from that run, for the tolerance bands of the vignette.
library(anatest)

runs <- utils::read.csv(example_file("lna_sensors"))
extremes <- utils::read.csv(example_file("lna_sensors", "extremes"))
truth <- utils::read.csv(example_file("lna_sensors", "truth"))
full_plan <- example_plan("lna_sensors")

plan_at <- function(k1, k2, performances = 2) {
  specs <- sigma_bounds(runs, nf = c(-Inf, k1), gain = c(-k1, Inf))
  limits <- sigma_bounds(runs, t_ed = c(-k2, Inf), t_cs = c(-k2, Inf))
  test_plan(c(specs, if (performances == 3) full_plan$specs["s11"]), limits)
}
estimates <- function(fit, plan, methods) {
  do.call(rbind, lapply(methods, function(method) {
    cbind(method, as.data.frame(test_metrics(fit, plan, method = method))[1:2, ])
  }))
}
store <- function(table, name) {
  table[] <- lapply(table, function(x) if (is.double(x)) signif(x, 4) else x)
  utils::write.csv(table, file.path("inst/bench/results", name), row.names = FALSE, quote = FALSE)
}

# The allowance is 15% plus one standard error of the count.
fit <- fit_tails(runs, full_plan, extremes, thresholds = fit_tails(runs, full_plan))
sweep <- do.call(rbind, lapply(split(truth, seq_len(nrow(truth))), function(case) {
  plan <- plan_at(case$k1, case$k2, case$performances)
  events <- c(case$faulty_pass, case$good_fail)
  rows <- estimates(fit, plan, c("model", "frequency"))
  data.frame(case[1:3], rows, events, truth = events / (events + case$good_pass), row.names = NULL)
}))
sweep <- sweep[sweep$truth > 1e-4, ]
sweep$error <- abs(sweep$estimate / sweep$truth - 1)
groups <- split(sweep, sweep[c("metric", "method", "k1", "performances")], drop = TRUE)
agreement <- do.call(rbind, lapply(groups, function(group) {
  data.frame(
    group[1, c("performances", "k1", "method", "metric")],
    points = nrow(group), within_allowance = sum(group$error <= 0.15 + 1 / sqrt(group$events)),
    covered = sum(group$lower <= group$truth & group$truth <= group$upper),
    median_error = stats::median(group$error), largest_error = max(group$error)
  )
}))
print(agreement, row.names = FALSE)
store(agreement, "tail-lna-agreement.csv")

folder <- commandArgs(trailingOnly = TRUE)
if (length(folder) == 1) {
  parts <- file.path(folder, sprintf("part-%03d.rds", seq_len(sum(truth[1, 4:7]) / 1e4)))
  population <- do.call(rbind, lapply(parts, readRDS))
  # Drawn with replacement, the run is a population whose metrics are exactly its counts.
  draw <- function(rows, count) list2DF(lapply(population, `[`, sample(rows, count, TRUE)))
  one_repeat <- function() {
    first_run <- draw(nrow(population), 5000)
    first <- fit_tails(first_run, full_plan)
    second_run <- draw(which(predict(first, population)), 38000)
    fit <- fit_tails(first_run, full_plan, second_run, thresholds = first)
    do.call(rbind, lapply(2:6, function(k2) {
      cbind(k2, estimates(fit, plan_at(4, k2), c("model", "frequency")))
    }))
  }
  set.seed(1)
  rows <- do.call(rbind, replicate(100, one_repeat(), simplify = FALSE))
  groups <- split(rows, rows[c("k2", "metric", "method")], drop = TRUE)
  store(do.call(rbind, lapply(groups, function(group) {
    data.frame(
      group[1, c("k2", "method", "metric")],
      mean = mean(group$estimate), sd = stats::sd(group$estimate)
    )
  })), "tail-lna-bands.csv")
}
