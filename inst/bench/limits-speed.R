# set_limits() and test_report() in calls of test_metrics(), on a copula fitted to 1,000 of our own
# normal draws, with two specifications and 2 to 20 two-sided limits. The limits are set for a noisy
# tester, and the report is of one without noise. Times are of the processor, on one thread, and the
# least of three.
#   Rscript inst/bench/limits-speed.R
library(anatest)
options(anatest.threads = 1, cli.progress_show_after = Inf)
seconds <- function(run) min(replicate(3, system.time(run())[["user.self"]]))

time_limits <- function(limits) {
  set.seed(1)
  runs <- data.frame(c = 0.6 * matrix(rnorm(1000 * (limits + 2)), 1000) + 0.8 * rnorm(1000))
  each <- function(i, value) stats::setNames(rep(list(value), length(i)), names(runs)[i])
  plan <- function(...) {
    test_plan(each(limits + 1:2, c(-4.3, 4.3)), each(seq_len(limits), c(-3.8, 3.8)), ...)
  }
  noisy <- plan(error = each(seq_len(limits), 0.1))
  fit <- fit_copula(runs)
  one <- c(
    sharp = seconds(function() test_metrics(fit, plan())),
    noisy = seconds(function() test_metrics(fit, noisy))
  )
  search <- function(...) seconds(function() set_limits(fit, noisy, ...)) / one[["noisy"]]
  report <- seconds(function() test_report(fit, plan(), tempfile(fileext = ".html")))
  signif(data.frame(
    limits, sharp_seconds = one[["sharp"]], noisy_seconds = one[["noisy"]],
    ratio_calls = search(ratio = 10), cap_calls = search(max_escape = 5e-6),
    cost_calls = search(cost = c(10, 1)), report_calls = report / one[["sharp"]]
  ), 3)
}

results <- do.call(rbind, lapply(c(2, 6, 10, 20), time_limits))
print(results)
write.csv(results, "inst/bench/results/limits-speed.csv", row.names = FALSE)
