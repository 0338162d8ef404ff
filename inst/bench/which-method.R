# Every other method on the three circuits of adaptive-accuracy.R, with default settings and three
# seeds. The sensor LNA needs ngspice. About 10 minutes; a pattern picks some circuits.
#   Rscript inst/bench/which-method.R [pattern]
library(anatest)
source("inst/bench/adaptive-problems.R")

# Each takes the circuit, the plan, and the plan's columns of 5,000 plain runs.
methods <- list(
  counting = function(circuit, plan, runs) runs,
  fit_gaussian = function(circuit, plan, runs) fit_gaussian(runs[1:1000, ]),
  fit_kde = function(circuit, plan, runs) fit_kde(runs[1:1000, ]),
  fit_copula = function(circuit, plan, runs) fit_copula(runs[1:1000, ]),
  fit_tails = function(circuit, plan, runs) fit_tails(runs, plan),
  fit_surrogate = function(circuit, plan, runs) {
    fit_surrogate(monte_carlo(circuit, 5000, inflate = 2), plan)
  },
  blockade = function(circuit, plan, runs) blockade(circuit, plan, budget = 5000)
)

circuits <- c("filter", "sensor LNA", "converter")
for (name in grep(c(commandArgs(TRUE), "")[1], circuits, value = TRUE)) {
  problem <- problems[[name]]
  truth <- problem$truth()
  rows <- NULL
  for (seed in 1:3) {
    set.seed(100 + seed)
    runs <- monte_carlo(problem$circuit, 5000)[unique(as.data.frame(problem$plan)$column)]
    for (method in names(methods)) {
      result <- suppressMessages(suppressWarnings(
        test_metrics(methods[[method]](problem$circuit, problem$plan, runs), problem$plan)
      ))
      rows <- rbind(rows, cbind(problem = name, method, seed, beside_truth(result, truth)))
    }
  }
  store_rows(rows, "which-method.csv")
  print(aggregate(cbind(runs, error = abs(estimate / truth - 1)) ~ problem + method, rows, median))
}
