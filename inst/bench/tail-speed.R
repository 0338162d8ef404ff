# fit_gpd() and fit_bgpd2() beside evd and, where it is installed, mgpd.
#   Rscript inst/bench/tail-speed.R
library(anatest)

timed <- function(run, times) {
  value <- run()
  seconds <- system.time(for (i in seq_len(times)) run())[["elapsed"]] / times
  list(value = value, seconds = seconds)
}
once <- function(expr) {
  seconds <- system.time(value <- expr)[["elapsed"]]
  list(value = value, seconds = seconds)
}
compare <- function(work, peer, ours, theirs, target, gain = NA) {
  data.frame(
    work, peer, seconds = signif(ours$seconds, 3), peer_seconds = signif(theirs$seconds, 3),
    ratio = signif(theirs$seconds / ours$seconds, 3), target, log_likelihood_gain = signif(gain, 3)
  )
}

set.seed(1)
univariate <- function(count, times) {
  x <- evd::rgpd(10 * count, shape = 0.1)
  threshold <- stats::quantile(x, 0.9, names = FALSE)
  ours <- timed(function() fit_gpd(x, threshold), times)
  theirs <- timed(function() evd::fpot(x, threshold), times)
  gain <- c(logLik(ours$value)) + theirs$value$deviance / 2
  compare(sprintf("GPD, %d exceedances", count), "evd::fpot", ours, theirs, 1, gain)
}
results <- rbind(univariate(100, 300), univariate(2000, 50), univariate(34000, 5))

# The two censored likelihoods differ by terms that vanish far out, so their values do not compare.
population <- evd::rbvevd(1e6, dep = 1.7, model = "neglog")
thresholds <- c(3.65, 3.65)
ours <- timed(function() fit_bgpd2(population, thresholds), 5)
theirs <- once(evd::fbvpot(population, thresholds, "neglog"))
print(rbind(anatest = coef(ours$value, convention = "evd"), evd = theirs$value$estimate))
work <- sprintf("BGPD-II, censored, %d of 1e6 rows", nobs(ours$value))
results <- rbind(results, compare(work, "evd::fbvpot", ours, theirs, 10))

excesses <- rbgpd2(34000, 1.7, mar1 = c(0.2, 1.1, 0.1), mar2 = c(-0.1, 0.8, -0.1))
ours <- timed(function() fit_bgpd2(excesses, c(0, 0), likelihood = "full"), 5)
theirs <- list(value = list(value = NA), seconds = NA)
if (requireNamespace("mgpd", quietly = TRUE)) {
  theirs <- once(mgpd::fbgpd(c(0, 1, 0.05, 0, 1, -0.05, 1.5), excesses, model = "neglog"))
}
gain <- c(logLik(ours$value)) + theirs$value$value
work <- "BGPD-II, full, 34000 rows"
results <- rbind(results, compare(work, "mgpd::fbgpd", ours, theirs, 20, gain))

print(results, row.names = FALSE)
utils::write.csv(results, "inst/bench/results/tail-speed.csv", row.names = FALSE)
