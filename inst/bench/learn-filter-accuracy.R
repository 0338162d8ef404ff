# Error and coverage of fit_surrogate(), with its defaults, on the reference filter over 20 seeds.
# About seven minutes on one core.
#   Rscript inst/bench/learn-filter-accuracy.R
library(anatest)

filter <- example_circuit("filter")
plan <- example_plan("filter")
truth <- c(test_escape = 69.35e-6, yield_loss = 63.49e-6)
designs <- data.frame(
  method = c("svm", "ann"), widened = rep(c(20000, 2000), each = 2),
  placed = rep(c(0, 3000), each = 2)
)

rows <- NULL
for (seed in 1:20) {
  for (design in split(designs, seq_len(nrow(designs)))) {
    set.seed(seed)
    runs <- monte_carlo(filter, design$widened, inflate = 2)
    surrogate <- fit_surrogate(
      runs, plan,
      method = design$method, circuit = filter, boundary_runs = design$placed
    )
    metrics <- as.data.frame(test_metrics(surrogate, plan))[1:2, ]
    metrics[-1] <- signif(metrics[-1], 4)
    rows <- rbind(rows, data.frame(design, seed, metrics, truth, row.names = NULL))
    write.csv(rows, "inst/bench/results/learn-filter-accuracy.csv", row.names = FALSE)
  }
}

rows <- transform(
  rows,
  error = abs(estimate / truth - 1), width = upper / lower, covers = lower <= truth & truth <= upper
)
print(aggregate(cbind(error, width) ~ metric + method + placed, rows, median))
print(aggregate(covers ~ method + placed, rows, mean))
cat("All intervals: coverage", mean(rows$covers), "and median width", median(rows$width), "\n")
