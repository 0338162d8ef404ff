# The error and the coverage of test_metrics(circuit, plan, budget =), with default settings and 20
# seeds a problem, 10 for the two largest, or 5 for most of our own. The sensor LNA needs ngspice.
# About an hour and a half; a pattern picks some problems.
#   Rscript inst/bench/adaptive-accuracy.R [pattern]
library(anatest)
source("inst/bench/adaptive-problems.R")

hard <- setdiff(names(own_problems)[-(1:4)], c("one in a billion", "worst of eight"))
largest <- c("filter among 200", "a hundred small effects")
for (name in grep(c(commandArgs(TRUE), "")[1], names(problems), value = TRUE)) {
  problem <- problems[[name]]
  truth <- problem$truth()
  seeds <- if (name %in% hard) 5 else if (name %in% largest) 10 else 20
  rows <- do.call(rbind, lapply(seq_len(seeds), function(seed) {
    set.seed(100 + seed)
    arguments <- c(list(problem$circuit, problem$plan, budget = problem$budget), problem$arguments)
    cbind(problem = name, seed, beside_truth(do.call(test_metrics, arguments), truth))
  }))
  stopifnot(rows$runs <= problem$budget)
  store_rows(rows, "adaptive-accuracy.csv")
  print(aggregate(
    cbind(error = abs(estimate / truth - 1), width = upper / lower) ~ problem + metric,
    data = rows, FUN = median
  ))
  cat("Intervals that cover:", with(rows, mean(lower <= truth_upper & truth_lower <= upper)), "\n")
}
