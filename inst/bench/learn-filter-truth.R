# The filter's metrics from 1e9 direct evaluations, beside the reference values. About two minutes.
#   Rscript inst/bench/learn-filter-truth.R
library(anatest)

filter <- example_circuit("filter")
plan <- example_plan("filter")
within <- function(x, bound) x >= bound[1] & x <= bound[2]

set.seed(1)
counts <- numeric(4) # Good and pass, faulty and pass, good and fail, faulty and fail.
for (set in 1:10000) {
  outputs <- filter$fun(simulate(filter$process, 1e5))
  good <- within(outputs$alpha_max, plan$specs$alpha_max)
  pass <- within(outputs$f_osc, plan$limits$f_osc)
  counts <- counts + tabulate(4L - good - 2L * pass, 4)
}

result <- data.frame(
  metric = c("test_escape", "yield_loss", "faulty", "failing"),
  events = c(counts[2], counts[3], sum(counts[c(2, 4)]), sum(counts[3:4])),
  out_of = c(sum(counts[1:2]), sum(counts[c(1, 3)]), sum(counts), sum(counts)),
  reference_ppm = c(69.35, 63.49, 125.90, 120.03)
)
result$counted_ppm <- round(1e6 * result$events / result$out_of, 2)
result$error_ppm <- round(1e6 * sqrt(result$events) / result$out_of, 2)
write.csv(result, "inst/bench/results/learn-filter-truth.csv", row.names = FALSE)
print(result)
stopifnot(abs(result$counted_ppm - result$reference_ppm) < 3 * result$error_ppm)
