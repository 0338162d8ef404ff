# Every kind of evidence, with every pair of features, through every verb, against a closed form:
# see combination-cells.R. One kind is a circuit in ngspice. It takes about an hour on one core.
#   Rscript inst/bench/combinations.R
source("inst/bench/combination-cells.R")
options(anatest.threads = 1, cli.progress_show_after = Inf)
results <- run_cells(all_cells())
write.csv(results, "inst/bench/results/combinations.csv", row.names = FALSE)
print(table(results$evidence, results$outcome))
print(subset(results, !outcome %in% c("holds", "refused")))
