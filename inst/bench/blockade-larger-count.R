# The converter's events at four sigma among 16 million instances, ten times its brute-force run,
# by neither classifiers nor weights. Only those are simulated that a straight line puts about as
# low as any faulty or failing instance of that run, so the counts can only be a little short.
# Under a minute on one core.
#   Rscript inst/bench/blockade-larger-count.R
library(anatest)

converter <- example_circuit("sigma_delta")
plan <- example_plan("sigma_delta")
is_faulty <- function(runs) runs$sndr < plan$specs$sndr[1]
fails <- function(runs) runs$sndr_bist < plan$limits$sndr_bist[1]

line <- lm(sndr_bist ~ gbw + slew_rate, monte_carlo(converter, 2000, seed = 5))
height <- function(runs) c(cbind(1, runs$gbw, runs$slew_rate) %*% coef(line))
seen <- read.csv(example_file("sigma_delta", "tail"))
highest <- max(height(seen[is_faulty(seen) | fails(seen), ])) + 0.05

millions <- 16
runs <- converter$fun(do.call(rbind, lapply(seq_len(millions), function(part) {
  candidates <- as.data.frame(simulate(converter$process, 1e6, seed = 500 + part))
  candidates[height(candidates) < highest, ]
})))
counts <- data.frame(
  millions,
  simulated = nrow(runs), good_fail = sum(!is_faulty(runs) & fails(runs)),
  faulty_pass = sum(is_faulty(runs) & !fails(runs)),
  faulty_fail = sum(is_faulty(runs) & fails(runs))
)
write.csv(counts, "inst/bench/results/blockade-larger-count.csv", row.names = FALSE)
print(counts, row.names = FALSE)
