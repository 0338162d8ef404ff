# How many runs test_metrics(circuit, plan, budget =, precision = 0.1) takes on three small problems
# of adaptive-problems.R, and how accurate it then is. Twenty seeds; about two minutes.
#   Rscript inst/bench/adaptive-precision.R
library(anatest)
source("inst/bench/adaptive-problems.R")
options(anatest.threads = 1, cli.progress_show_after = Inf)

for (name in c("filter", "one in a billion", "RP8")) {
  problem <- problems[[name]]
  truth <- problem$truth()
  store_rows(name = "adaptive-precision.csv", do.call(rbind, lapply(1:20, function(seed) {
    set.seed(100 + seed)
    result <- test_metrics(problem$circuit, problem$plan, budget = problem$budget, precision = 0.1)
    cbind(problem = name, seed, beside_truth(result, truth))
  })))
}
