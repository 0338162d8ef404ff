# mistral's two methods on the public problems, for the same table as adaptive-accuracy.R.
# Subset simulation has its defaults, and three seeds. AK-MCS predicts its whole population after
# each run, which takes hours at the default of 500,000. So it has 20,000, one seed, the same budget
# of 500 runs, and is stopped after 45 s of processor time. About five minutes.
#   Rscript inst/bench/adaptive-peers.R
library(anatest)
source("inst/bench/public-problems.R")

run_peer <- function(method, problem, seed, ...) {
  runs <- 0
  grid <- seq(-7, 7, by = 0.01)
  values <- lapply(problem$circuit$process$margins, \(m) splinefun(grid, qmarginal(pnorm(grid), m)))
  g <- function(z) {
    z <- t(as.matrix(z))
    runs <<- runs + nrow(z)
    x <- Map(function(value, j) value(z[, j]), values, seq_along(values))
    problem$circuit$fun(list2DF(x))$g
  }
  set.seed(seed)
  on.exit(setTimeLimit())
  setTimeLimit(cpu = 45)
  result <- NULL
  failure <- try(silent = TRUE, capture.output(
    result <- method(length(problem$circuit$process$margins), g, ...)
  ))
  outcome <- "done"
  if (is.null(result)) outcome <- if (grepl("time limit", failure)) "stopped" else "error"
  data.frame(seed, runs, estimate = signif(c(result$p, NA)[1], 5), truth = problem$truth, outcome)
}

rows <- NULL
for (name in names(public_problems)) {
  problem <- public_problems[[name]]
  first <- 10 * length(problem$circuit$process$margins)
  subsets <- lapply(1:3, function(seed) run_peer(mistral::SubsetSimulation, problem, seed))
  kriging <- run_peer(mistral::AKMCS, problem, 1, N = 2e4, Nmax = 500 - first, precision = 1)
  rows <- rbind(
    rows, cbind(problem = name, method = "SubsetSimulation", do.call(rbind, subsets)),
    cbind(problem = name, method = "AKMCS", kriging)
  )
  write.csv(rows, "inst/bench/results/adaptive-peers.csv", row.names = FALSE, quote = FALSE)
}
print(aggregate(cbind(runs, error = abs(estimate / truth - 1)) ~ problem + method, rows, median))
