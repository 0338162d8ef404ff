# The budgeted method's own time for all five metrics of the filter at 300 runs, beside
# mistral::AKMCS with its defaults for the one probability of being faulty. Both have one thread.
# The peer is stopped at its first chance after 40 s, and its time is then a lower bound. About a
# minute.
#   Rscript inst/bench/adaptive-speed.R
library(anatest)
options(anatest.threads = 1, cli.progress_show_after = Inf)

filter <- example_circuit("filter")
plan <- example_plan("filter")
seconds <- median(vapply(1:3, function(seed) {
  set.seed(seed)
  system.time(test_metrics(filter, plan, budget = 300))[["elapsed"]]
}, 0))

nominal <- unlist(lapply(filter$process$margins, qmarginal, p = 0.5))
peer_runs <- 0
margin <- function(z) {
  peer_runs <<- peer_runs + NCOL(z)
  parameters <- setNames(as.data.frame(t(nominal * (1 + as.matrix(z) / 100))), names(nominal))
  plan$specs$alpha_max[2] - filter$fun(parameters)$alpha_max
}
peer_seconds <- NA
peer_finished <- FALSE
if (requireNamespace("mistral", quietly = TRUE)) {
  set.seed(1)
  peer_seconds <- system.time({
    setTimeLimit(elapsed = 40, transient = TRUE)
    ending <- try(capture.output(invisible(mistral::AKMCS(6, margin, Nmax = 240))), silent = TRUE)
    setTimeLimit()
  })[["elapsed"]]
  peer_finished <- !inherits(ending, "try-error")
  if (!peer_finished && !grepl("time limit", ending)) stop(ending)
}

result <- data.frame(
  work = "the filter at 300 runs", peer = "mistral::AKMCS", seconds = signif(seconds, 3),
  peer_seconds = signif(peer_seconds, 3), peer_finished, peer_runs,
  ratio = signif(peer_seconds / seconds, 3), target = 1
)
write.csv(result, "inst/bench/results/adaptive-speed.csv", row.names = FALSE)
print(result)
