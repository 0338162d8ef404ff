# The bootstrap, the empirical copula and sampling, each beside package copula, on two threads; then
# the largest job. Run from the package's root:
#   Rscript inst/bench/copula-speed.R
library(anatest)
options(anatest.threads = 2, cli.progress_show_after = Inf)
set.seed(1)

seconds <- function(f, rounds) median(replicate(rounds, system.time(f())[["elapsed"]]))
timing <- function(work, ours, peer = NA, peer_seconds = NA, target = NA) {
  data.frame(
    work, peer,
    seconds = signif(ours, 3), peer_seconds = signif(peer_seconds, 3),
    ratio = signif(peer_seconds / ours, 3), target
  )
}

# The peer fits by Kendall's tau too, which is quicker than its default. Its time for the data's own
# statistic counts as one more replicate.
bootstrap <- function(family, peer) {
  u <- copula::pobs(copula::rCopula(1000, peer))
  theirs <- function() copula::gofCopula(peer, u, N = 14, estim.method = "itau", verbose = FALSE)
  timing(
    paste("Cramer-von Mises replicate, 1,000 x 2,", family),
    seconds(function() gof_copula(u, family, "cvm", 999), 5) / 1000,
    "gofCopula", seconds(theirs, 3) / 15, 100
  )
}

t_peer <- copula::tCopula(0.5, 6, df = 4)
x <- copula::rCopula(1e4, t_peer)
at <- matrix(runif(6e4), ncol = 6)
t_copula <- copula_spec("t", cor = 0.5, df = 4)

wide <- simulate(normal_process(numeric(50), 1, cor = 0.6), 1e4)
plan <- test_plan(
  lapply(wide[1:45], function(x) at_most(4.5)), lapply(wide[46:50], function(x) c(-4, 4))
)
wide_job <- function(fit) {
  job <- function() test_metrics(match.fun(fit)(wide), plan)
  timing(paste0(fit, "() and its metrics, 10,000 x 50"), seconds(job, 1))
}

results <- rbind(
  bootstrap("gaussian", copula::normalCopula(0.6)),
  bootstrap("clayton", copula::claytonCopula(1.4)),
  bootstrap("gumbel", copula::gumbelCopula(1.7)),
  timing(
    "Empirical copula, 1e4 points on 1e4 x 6", seconds(function() empirical_copula(x, at), 5),
    "C.n", seconds(function() copula::C.n(at, x), 1), 20
  ),
  timing(
    "t copula sample, 1e6 x 6", seconds(function() simulate(t_copula, 1e6, dim = 6), 5),
    "rCopula", seconds(function() copula::rCopula(1e6, t_peer), 3), 15
  ),
  wide_job("fit_copula"), wide_job("fit_gaussian"), wide_job("fit_kde")
)
write.csv(results, "inst/bench/results/copula-speed.csv", row.names = FALSE)
print(results, row.names = FALSE)
