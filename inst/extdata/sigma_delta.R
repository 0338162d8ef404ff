# Makes sigma_delta.csv: 1,000 ngspice runs of the test benches of the converter's amplifier and
# reference. Run from the package's root, with anatest and ngspice installed:
#   Rscript inst/extdata/sigma_delta.R
library(anatest)

spread <- rbind(
  tox = c(mean = 5.7e-9, sd = 0.08e-9),
  vthn = c(0.45, 0.015),
  vthp = c(-0.5, 0.015),
  mobn = c(0.032, 0.0007),
  mobp = c(0.009, 0.0002),
  dlength = c(0, 4e-9),
  kcap = c(1, 0.008),
  kbias = c(1, 0.008),
  kdiode = c(1, 0.1),
  dvtail = c(0, 0.5e-3),
  dratio = c(0, 0.004)
)
benches <- ngspice_circuit(
  "inst/circuits/sigma_delta.cir", normal_process(spread[, "mean"], spread[, "sd"]),
  outputs = c("gbw", "slew_rate", "gain", "reference"), timeout = 60
)
runs <- monte_carlo(benches, 1000, seed = 1)
stopifnot(!anyNA(runs))
write.csv(
  signif(runs[benches$outputs], 6), "inst/extdata/sigma_delta.csv",
  row.names = FALSE, quote = FALSE
)
