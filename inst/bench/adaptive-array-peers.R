# What the results of adaptive-arrays.R are compared with. First mistral's subset simulation, with
# ten seeds, on the problems that report one output in under 300 parameters. Its chains are not
# thinned, and its sample is sized so that it takes about the same runs. Then the processor time and
# the peak memory (on Linux) of this version and of the one installed in another library, each in a
# process of its own, for one seed. About eight minutes.
#   Rscript inst/bench/adaptive-array-peers.R <library with anatest at commit 71d8099>
library(anatest)
source("inst/bench/adaptive-array-problems.R")
options(anatest.threads = 1, cli.progress_show_after = Inf)
ours <- read.csv("inst/bench/results/adaptive-arrays.csv")

subset_trial <- function(problem, name, seed) {
  truth <- ours$truth[ours$problem == name][1]
  room <- function(z) problem$plan$specs$y1[2] - problem$circuit$fun(t(as.matrix(z)))$y1
  set.seed(seed)
  result <- NULL
  try(silent = TRUE, capture.output(result <- mistral::SubsetSimulation(
    length(problem$circuit$process$margins), room,
    N = 10 * ceiling(problem$budget / ceiling(-log10(truth)) / 10), thinning = 1
  )))
  data.frame(
    problem = name, seed, runs = c(result$Ncall, NA)[1], estimate = signif(c(result$p, NA)[1], 5),
    truth
  )
}
single <- unique(ours$problem[ours$kind %in% c("worst only", "no model")])
trials <- expand.grid(seed = 1:10, name = single, stringsAsFactors = FALSE)
rows <- do.call(rbind, Map(subset_trial, array_problems[trials$name], trials$name, trials$seed))
write.csv(rows, "inst/bench/results/adaptive-array-subsets.csv", row.names = FALSE)

cost <- function(name, library) {
  script <- sprintf(
    'library(anatest); source("inst/bench/adaptive-array-problems.R"); p <- array_problems[[%s]]
     options(anatest.threads = 1, cli.progress_show_after = Inf); set.seed(101)
     time <- system.time(test_metrics(p$circuit, p$plan, budget = p$budget))
     peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
     cat(sum(time[1:2]), as.numeric(gsub("[^0-9]", "", peak)) / 1024)',
    deparse(name)
  )
  output <- processx::run("Rscript", c("-e", script), env = c("current", R_LIBS = library))$stdout
  round(scan(text = output, quiet = TRUE), 1)
}
libraries <- c(dirname(find.package("anatest")), commandArgs(TRUE)[1])
rows <- do.call(rbind, lapply(c("62 steps", "cell and 994 leaks"), function(name) {
  costs <- vapply(libraries, cost, numeric(2), name = name, USE.NAMES = FALSE)
  data.frame(
    problem = name, seconds = costs[1, 1], megabytes = costs[2, 1],
    earlier_seconds = costs[1, 2], earlier_megabytes = costs[2, 2]
  )
}))
write.csv(rows, "inst/bench/results/adaptive-array-speed.csv", row.names = FALSE)
