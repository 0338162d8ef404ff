# Makes lna.csv: 1,000 ngspice runs of the example amplifier. It takes about two minutes.
# Run from the package's root, with anatest and ngspice installed:
#   Rscript inst/extdata/lna.R
library(anatest)

lna <- example_circuit("lna")
runs <- monte_carlo(lna, 1000, seed = 1)
stopifnot(!anyNA(runs))
write.csv(signif(runs[lna$outputs], 7), "inst/extdata/lna.csv", row.names = FALSE, quote = FALSE)
