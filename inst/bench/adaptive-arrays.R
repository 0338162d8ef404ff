# The budgeted method on the problems of adaptive-array-problems.R, with default settings and one
# thread. About five minutes for each seed. A pattern picks some problems.
#   Rscript inst/bench/adaptive-arrays.R [pattern] [first seed] [last seed]
library(anatest)
source("inst/bench/adaptive-array-problems.R")
options(anatest.threads = 1, cli.progress_show_after = Inf)

given <- replace(c("", "1", "10"), seq_along(commandArgs(TRUE)), commandArgs(TRUE))
file <- "inst/bench/results/adaptive-arrays.csv"
for (seed in seq(as.integer(given[2]), as.integer(given[3]))) {
  for (name in grep(given[1], names(array_problems), value = TRUE)) {
    problem <- array_problems[[name]]
    stored <- if (file.exists(file)) read.csv(file)
    truth <- stored$truth[stored$problem == name]
    truth <- if (length(truth) > 0) truth[1] else problem$truth()
    set.seed(100 + seed)
    time <- system.time(
      result <- test_metrics(problem$circuit, problem$plan, budget = problem$budget)
    )
    row <- data.frame(
      problem = name, kind = problem$kind, held_out = problem$held_out, seed,
      signif(cbind(as.data.frame(result)[1, -1], truth), 5), runs = result$simulations,
      verdict = result$diagnostics$verdict, seconds = round(sum(time[1:2]), 1)
    )
    write.table(row, col.names = FALSE, row.names = FALSE, quote = FALSE)
    stored <- rbind(stored[!(stored$problem == name & stored$seed == seed), ], row)
    ranked <- order(match(stored$problem, names(array_problems)), stored$seed)
    write.csv(stored[ranked, ], file, row.names = FALSE)
  }
}
