# Makes filter.csv: 1,000 plain runs of the example filter. Run from the package's root:
#   Rscript inst/extdata/filter.R
library(anatest)

runs <- monte_carlo(example_circuit("filter"), 1000, seed = 1)
write.csv(signif(runs, 7), "inst/extdata/filter.csv", row.names = FALSE, quote = FALSE)
