# Makes the "truth" and "tail" of example_file("sigma_delta") by simulating every instance: by
# default 1.6 million, which take ten minutes on one core with AVX-512. Run from the package's
# root, against the installed package:
#   Rscript inst/scripts/sigma-delta.R <folder> [instances]
# The runs are kept in <folder>, 50,000 to a file, so an interrupted job goes on where it stopped.
library(anatest)

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) == 0) stop("Give the folder that is to keep the runs.")
folder <- arguments[1]
parts <- seq_len(as.numeric(c(arguments[-1], 1.6e6)[1]) / 5e4)
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
converter <- example_circuit("sigma_delta")

# The seeds are far from those that a study is likely to use, so that it shares no instance.
paths <- file.path(folder, sprintf("part-%03d.rds", parts))
for (part in parts[!file.exists(paths)]) {
  saveRDS(monte_carlo(converter, 5e4, seed = 1e6 + part), file.path(folder, "unfinished"))
  file.rename(file.path(folder, "unfinished"), paths[part])
}
population <- do.call(rbind, lapply(paths, readRDS))
stopifnot(!anyNA(population))
outputs <- c("sndr", "sndr_bist")
print(sapply(population, function(x) c(mean = mean(x), sd = stats::sd(x), least = min(x))))

# Rounded down, so that a lower bound with three decimals or fewer gives the same verdicts.
population[outputs] <- floor(1000 * population[outputs]) / 1000

count_outcomes <- function(limit, sigmas) {
  spec <- round(mean(population$sndr) - sigmas * stats::sd(population$sndr), 1)
  good <- population$sndr >= spec
  pass <- population$sndr_bist >= limit
  data.frame(
    sigmas, spec, limit,
    good_pass = sum(good & pass), good_fail = sum(good & !pass),
    faulty_pass = sum(!good & pass), faulty_fail = sum(!good & !pass)
  )
}
cases <- expand.grid(limit = 870:920 / 10, sigmas = 3:4)
truth <- do.call(rbind, Map(count_outcomes, cases$limit, cases$sigmas))
utils::write.csv(truth, "inst/extdata/sigma_delta_truth.csv", quote = FALSE, row.names = FALSE)

low <- which(population$sndr < 103 | population$sndr_bist < 90)
lowest <- cbind(
  instance = sprintf("selected_%d", low),
  signif(population[low, c("gbw", "slew_rate")], 4), population[low, outputs]
)
utils::write.csv(
  lowest, gzfile("inst/extdata/sigma_delta_tail.csv.gz", compression = 9),
  quote = FALSE, row.names = FALSE
)
