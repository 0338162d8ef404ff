# Makes the data of example_file("lna_sensors") from a long ngspice run: by default a million
# instances, which take about half an hour. The counts in a row of the shipped truth add up to the
# number behind it. Run from the package's root, against the installed package:
#   Rscript inst/scripts/lna-sensors.R <folder> [instances]
# The runs are kept in <folder>, 10,000 to a file, so an interrupted job goes on where it stopped.
library(anatest)

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) == 0) stop("Give the folder that is to keep the runs.")
folder <- arguments[1]
instances <- as.numeric(c(arguments[-1], 1e6)[1])
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
lna <- example_circuit("lna_sensors")

simulate_part <- function(part) {
  path <- file.path(folder, sprintf("part-%03d.rds", part))
  if (!file.exists(path)) {
    runs <- monte_carlo(lna, 1e4, seed = part)
    saveRDS(signif(runs[names(lna$outputs)], 6), paste0(path, ".new"))
    file.rename(paste0(path, ".new"), path)
  }
  readRDS(path)
}
population <- do.call(rbind, lapply(seq_len(instances / 1e4), simulate_part))
stopifnot(!anyNA(population))

plan <- example_plan("lna_sensors")
runs <- population[1:5000, ]
extreme <- which(predict(fit_tails(runs, plan), population))
extreme <- utils::head(extreme[extreme > nrow(runs)], 38000)
extremes <- cbind(instance = sprintf("selected_%d", extreme), population[extreme, ])

within <- function(bounds) {
  inside <- function(x, bound) x >= bound[1] & x <= bound[2]
  Reduce(`&`, Map(inside, population[names(bounds)], bounds))
}
count_outcomes <- function(k2, k1, performances) {
  specs <- sigma_bounds(runs, nf = c(-Inf, k1), gain = c(-k1, Inf))
  good <- within(c(specs, if (performances == 3) plan$specs["s11"]))
  pass <- within(sigma_bounds(runs, t_ed = c(-k2, Inf), t_cs = c(-k2, Inf)))
  data.frame(
    performances, k1, k2,
    good_pass = sum(good & pass), good_fail = sum(good & !pass),
    faulty_pass = sum(!good & pass), faulty_fail = sum(!good & !pass)
  )
}
cases <- expand.grid(k2 = 20:60 / 10, k1 = c(3.5, 4), performances = 2:3)
truth <- do.call(rbind, do.call(Map, c(count_outcomes, cases)))

ship <- function(table, file) {
  utils::write.csv(table, file, quote = FALSE, row.names = FALSE)
}
ship(runs, "inst/extdata/lna_sensors.csv")
ship(extremes, gzfile("inst/extdata/lna_sensors_extremes.csv.gz", compression = 9))
ship(truth, "inst/extdata/lna_sensors_truth.csv")
