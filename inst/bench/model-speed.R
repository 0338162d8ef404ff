# Sampling, counting, Kendall's tau and the whole default job, each beside its peer, on two threads.
#   Rscript inst/bench/model-speed.R
library(anatest)
library(evd)
options(anatest.threads = 2, cli.progress_show_after = Inf)
set.seed(1)

# Ours and the peer take turns, so that a busy moment hits both; each gives its median.
race <- function(work, peer_name, ours, peer, target, scale = 1, rounds = 3) {
  seconds <- function(f) system.time(f())[["elapsed"]]
  times <- apply(replicate(rounds, c(seconds(ours), seconds(peer))), 1, median)
  data.frame(
    work,
    peer = peer_name, seconds = times[1], peer_seconds = times[2] * scale,
    ratio = signif(times[2] * scale / times[1], 3), target
  )
}

cor <- 0.5 + diag(0.5, 6)
normal <- list(mean = 0, sd = 1)
gev <- list(loc = 0, scale = 1, shape = -0.1)
peer_model <- function(dependence, parameters) {
  copula::mvdc(dependence, rep(c("norm", "gev"), each = 3), parameters)
}
peer <- peer_model(
  copula::normalCopula(copula::P2p(cor), 6, "un"), rep(list(normal, gev), each = 3)
)
model <- joint_model(
  rep(list(do.call(marginal, c("normal", normal)), do.call(marginal, c("gev", gev))), each = 3),
  copula_spec("gaussian", cor = cor)
)
plan <- test_plan(
  list(
    V1 = at_most(4.2), V2 = at_most(4.2), V3 = at_least(-4.2), V4 = at_most(6.8),
    V5 = at_least(-2.8)
  ),
  list(V6 = c(-2.6, 6.3))
)
count_in_r <- function(x) {
  good <- x[, 1] <= 4.2 & x[, 2] <= 4.2 & x[, 3] >= -4.2 & x[, 4] <= 6.8 & x[, 5] >= -2.8
  pass <- x[, 6] >= -2.6 & x[, 6] <= 6.3
  c(sum(pass & !good) / sum(pass), sum(good & !pass) / sum(good))
}

# The peers' quickest route to a bare estimate: tau inversion, and no standard errors.
peer_job <- function(runs) {
  margins <- c(
    lapply(runs[1:3], function(x) list(mean = mean(x), sd = sd(x))),
    lapply(runs[4:6], function(x) as.list(fgev(x, std.err = FALSE)$estimate))
  )
  fit <- copula::fitCopula(
    copula::normalCopula(dim = 6, dispstr = "un"), copula::pobs(as.matrix(runs)),
    method = "itau", estimate.variance = FALSE
  )
  count_in_r(copula::rMvdc(1e6, peer_model(fit@copula, unname(margins))))
}

# The peak memory of a fresh R process that counts 1e9 instances, where the system reports it.
peak_megabytes <- function() {
  file <- tempfile()
  saveRDS(list(model, plan), file)
  code <- "job <- readRDS(commandArgs(TRUE))
    x <- anatest::test_metrics(job[[1]], job[[2]], n = 1e9)
    cat(grep('VmHWM', readLines('/proc/self/status'), value = TRUE))"
  printed <- processx::run(file.path(R.home("bin"), "Rscript"), c("-e", code, file))$stdout
  as.numeric(gsub("\\D", "", printed)) / 1024
}

runs <- simulate(model, 1000)
ranked <- as.matrix(simulate(model, 1e5))
table <- rbind(
  race(
    "simulate 1e6 x 6", "copula::rMvdc",
    function() simulate(model, 1e6), function() copula::rMvdc(1e6, peer), 15
  ),
  race(
    "count 1e9 x 6", "copula::rMvdc, counted in R (timed on 1e6)",
    function() test_metrics(model, plan, n = 1e9), function() count_in_r(copula::rMvdc(1e6, peer)),
    100,
    scale = 1000
  ),
  race(
    "Kendall's tau, 1e5 x 6", "pcaPP::cor.fk",
    function() kendall_tau(ranked), function() pcaPP::cor.fk(ranked), 2
  ),
  race(
    "fit and metrics with intervals, 1,000 x 6", "fgev, fitCopula, rMvdc of 1e6, no interval",
    function() test_metrics(fit_copula(runs), plan), function() peer_job(runs), 0.5
  )
)
table$peak_mb <- c(
  NA, if (file.exists("/proc/self/status")) round(peak_megabytes()) else NA, NA, NA
)
write.csv(table, "inst/bench/results/model-speed.csv", row.names = FALSE)
print(table, row.names = FALSE)
