# Do a surrogate's intervals hold on problems other than the filter? The problems are those of the
# black-box reliability challenge, in which an instance is faulty when g < 0. About a minute.
#   Rscript inst/bench/learn-other-problems.R
library(anatest)
source("inst/bench/public-problems.R")

plan <- test_plan(list(g = at_least(0)))
cases <- expand.grid(
  method = c("svm", "ann"), problem = names(public_problems), seed = 1:5, stringsAsFactors = FALSE
)
rows <- NULL
for (case in split(cases, seq_len(nrow(cases)))) {
  chosen <- public_problems[[case$problem]]
  set.seed(case$seed)
  runs <- monte_carlo(chosen$circuit, 5000, inflate = chosen$inflate)
  surrogate <- suppressWarnings(fit_surrogate(runs, plan, method = case$method))
  result <- test_metrics(surrogate, plan, n = 5e4)
  faulty <- signif(as.data.frame(result)[3, -1], 4)
  verdict <- result$diagnostics$verdict
  rows <- rbind(rows, cbind(case, truth = chosen$truth, faulty, verdict))
  write.csv(rows, "inst/bench/results/learn-other-problems.csv", row.names = FALSE)
}
print(aggregate(
  cbind(error = abs(estimate / truth - 1), width = upper / lower) ~ problem + method, rows, median
))
print(aggregate(cbind(covers = lower <= truth & truth <= upper) ~ problem + method, rows, mean))
