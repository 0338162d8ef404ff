# The intervals on real simulator output: fit on 1,000 of the 10,000 HSPICE runs of a 10-transistor
# SRAM cell, and predict the counts in the other 9,000. The file, sram10t_pex_global_10000.mt0, is
# from the public repository dreamtalen/sram_hspice and is not part of the package.
#   Rscript inst/bench/intervals-sram.R path/to/sram10t_pex_global_10000.mt0
library(anatest)
runs <- Filter(is.numeric, read_measurements(commandArgs(TRUE)[1]))
folds <- split(seq_len(nrow(runs)), rep(1:10, each = nrow(runs) / 10))

# Each bound cuts off about ten of all the runs, midway between two values that occur.
bound_for <- function(x, side) {
  outward <- if (side == "upper") 1 else -1
  values <- sort(outward * x, decreasing = TRUE)
  edge <- outward * mean(c(values[10], max(values[values < values[10]])))
  if (side == "upper") at_most(edge) else at_least(edge)
}

cases <- expand.grid(side = c("lower", "upper"), column = names(runs), stringsAsFactors = FALSE)
cases$past <- mapply(function(column, side) {
  bound <- bound_for(runs[[column]], side)
  sum(runs[[column]] < bound[1] | runs[[column]] > bound[2])
}, cases$column, cases$side)
# Two columns pile up at their largest value, and have no upper tail to predict.
cases <- cases[cases$past < 100, ]

predict_fold <- function(rows, margins) {
  model <- suppressMessages(fit_copula(runs[rows, ], margins = margins))
  do.call(rbind, lapply(seq_len(nrow(cases)), function(i) {
    column <- cases$column[i]
    plan <- test_plan(setNames(list(bound_for(runs[[column]], cases$side[i])), column))
    predicted <- as.data.frame(test_metrics(model, plan))[3, ]
    others <- nrow(runs) - length(rows)
    seen <- round(others * as.data.frame(test_metrics(runs[-rows, ], plan))$estimate[3])
    # The count has noise of its own, so this is the range of counts that the interval allows.
    allowed <- qbinom(c(0.025, 0.975), others, c(predicted$lower, predicted$upper))
    data.frame(
      cases[i, ], margins, seen,
      predicted = others * predicted$estimate, upper = others * predicted$upper,
      within = others * predicted$lower <= seen && seen <= others * predicted$upper,
      consistent = allowed[1] <= seen && seen <= allowed[2]
    )
  }))
}

results <- do.call(
  rbind, c(lapply(folds, predict_fold, "auto"), lapply(folds, predict_fold, "normal"))
)
table <- merge(
  aggregate(cbind(seen, predicted, upper) ~ column + side + margins, results, median),
  aggregate(cbind(within, consistent) ~ column + side + margins, results, sum)
)
table[c("predicted", "upper")] <- signif(table[c("predicted", "upper")], 3)
write.csv(table, "inst/bench/results/intervals-sram.csv", row.names = FALSE)
print(table, row.names = FALSE)
