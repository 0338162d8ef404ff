# Do a surrogate's intervals hold on problems other than the filter? The problems are those of the
# black-box reliability challenge, in which an instance is faulty when g < 0. About a minute.
#   Rscript inst/bench/learn-other-problems.R
library(anatest)

independent <- function(margins) joint_model(setNames(margins, paste0("x", seq_along(margins))))
normals <- function(d) independent(rep(list(marginal("normal", mean = 0, sd = 1)), d))
lognormal <- function(mean, sd) {
  variance <- log(1 + (sd / mean)^2)
  marginal("lognormal", meanlog = log(mean) - variance / 2, sdlog = sqrt(variance))
}
problem <- function(truth, process, inflate, g) {
  simulator <- circuit(function(x) data.frame(g = g(x)), process)
  list(truth = truth, circuit = simulator, inflate = inflate)
}

problems <- list(
  RP8 = problem(
    7.898e-4, independent(Map(lognormal, c(rep(120, 4), 50, 40), c(rep(12, 4), 10, 8))), 2,
    function(x) x$x1 + 2 * x$x2 + 2 * x$x3 + x$x4 - 5 * x$x5 - 5 * x$x6
  ),
  RP22 = problem(4.2073e-3, normals(2), 2, function(x) {
    2.5 - (x$x1 + x$x2) / sqrt(2) + 0.1 * (x$x1 - x$x2)^2
  }),
  RP25 = problem(4.149e-5, normals(2), 2.5, function(x) {
    pmax(x$x1^2 - 8 * x$x2 + 16, -16 * x$x1 + x$x2 + 32)
  }),
  RP33 = problem(2.5756e-3, normals(3), 2, function(x) pmin(3 * sqrt(3) - rowSums(x), 3 - x$x3)),
  RP54 = problem(
    9.906e-4, independent(rep(list(marginal("gamma", shape = 1, rate = 1)), 20)), 2,
    function(x) rowSums(x) - 8.951
  ),
  RP107 = problem(2.8665e-7, normals(10), 3, function(x) 5 * sqrt(10) - rowSums(x)),
  RP111 = problem(8.0351e-7, normals(2), 3, function(x) 12.5 - abs(x$x1 * x$x2)),
  `four-branch` = problem(2.2228e-3, normals(2), 2, function(x) {
    pmin(
      3 + 0.1 * (x$x1 - x$x2)^2 - abs(x$x1 + x$x2) / sqrt(2), 7 / sqrt(2) - abs(x$x1 - x$x2)
    )
  })
)

plan <- test_plan(list(g = at_least(0)))
cases <- expand.grid(
  method = c("svm", "ann"), problem = names(problems), seed = 1:5, stringsAsFactors = FALSE
)
rows <- NULL
for (case in split(cases, seq_len(nrow(cases)))) {
  chosen <- problems[[case$problem]]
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
