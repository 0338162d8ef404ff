# The intervals of fit_distances() on real tables, for plans of many tests: fit 300 or 1,000 rows,
# and compare with the count of all the rows. It takes about two minutes on one core.
#   Rscript inst/bench/real-plans.R folder/of/the/files
library(anatest)
source("inst/bench/real-tables.R")
options(anatest.threads = 1, cli.progress_show_after = Inf)

# lintr does not follow source().
# nolint start: object_usage_linter.

# The distances from a column's median down and up to its outer hundredths.
spreads <- function(x) diff(stats::quantile(x[is.finite(x)], c(0.01, 0.5, 0.99), names = FALSE))

# Two-sided bounds, all the same multiple of their spreads from the median, that 5 to 30 rows cross
# between them; `NULL` if ties leave none.
draw_bounds <- function(columns) {
  reach <- do.call(pmax, lapply(columns, function(x) {
    pmax((stats::median(x) - x) / spreads(x)[1], (x - stats::median(x)) / spreads(x)[2])
  }))
  multiple <- draw_bound(signif(reach, 10), "upper")[2]
  if (!is.null(multiple)) {
    lapply(columns, function(x) stats::median(x) + c(-1, 1) * multiple * spreads(x))
  }
}

# Five or more of the `usable` columns, half with specifications and half with limits. A metric is
# judged if all the rows give it five events.
study_plan <- function(table, usable, rows) {
  columns <- sample(usable, 4 + sample.int(length(usable) - 4, 1))
  table <- stats::na.omit(list2DF(lapply(table[columns], as.vector)))
  roles <- lapply(split(columns, seq_along(columns) %% 2), function(role) draw_bounds(table[role]))
  if (any(lengths(roles) == 0) || !rows %in% sample_sizes(nrow(table), 1)) {
    return(NULL)
  }
  plan <- test_plan(roles[[1]], roles[[2]])
  picked <- table[sort(sample.int(nrow(table), rows)), ]
  result <- quietly(test_metrics(fit_distances(picked), plan))
  counted <- quietly(test_metrics(table, plan))$metrics$estimate
  cases <- data.frame(tests = length(columns), result$metrics, counted)[1:3, ]
  cases$verdict <- result$diagnostics$verdict
  cases[cases$counted * nrow(table) >= 5, ]
}

study_table <- function(name, folder) {
  table <- read_real_table(folder, name)
  usable <- Filter(
    function(column) mean(is.na(table[[column]])) < 0.1 && all(spreads(table[[column]]) > 0),
    measured_columns(table)
  )
  sets <- split(usable, ifelse(is_held_out(table, usable), "held out", "tuning"))
  sets <- Filter(function(set) length(set) >= 5, sets)
  sizes <- sample_sizes(nrow(table), 25)
  do.call(rbind, lapply(names(sets), function(columns) {
    set.seed(10 * match(name, real_tables$table) + (columns == "tuning"))
    cases <- do.call(rbind, lapply(sizes, study_plan, table = table, usable = sets[[columns]]))
    data.frame(table = name, columns, cases)
  }))
}

# nolint end

cases <- do.call(rbind, lapply(real_tables$table, study_table, commandArgs(TRUE)[1]))
results <- summarise_by(
  rbind(transform(cases, table = "all"), transform(cases, table = metric), cases),
  c("columns", "table")
)
write.csv(results, "inst/bench/results/real-plans.csv", row.names = FALSE)
print(results, row.names = FALSE)
