# The intervals of fit_copula() on real tables: fit 300 or 1,000 rows, put a bound where all the
# rows give 5 to 30 events, and compare with that count. It takes about six minutes on one core.
#   Rscript inst/bench/real-study.R folder/of/the/files
library(anatest)
source("inst/bench/real-tables.R")
options(anatest.threads = 1, cli.progress_show_after = Inf)

# lintr does not follow source().
# nolint start: object_usage_linter.

# A lower and an upper bound on one column. `fit` is called only if ties leave room for one.
judge_column <- function(fit, column, values) {
  bounds <- Filter(Negate(is.null), lapply(c("lower", "upper"), draw_bound, x = values))
  model <- if (length(bounds) > 0) quietly(fit())
  do.call(rbind, lapply(bounds, judge_bound, model = model, column = column, values = values))
}

# Rows at random, fitted as a whole table with its labels, missing values and other columns.
whole_table <- function(table, rows) {
  picked <- table[sort(sample.int(nrow(table), rows)), , drop = FALSE]
  sparse <- names(which(colSums(!is.na(picked[measured_columns(table)])) < 100))
  model <- quietly(fit_copula(picked[setdiff(names(picked), sparse)]))
  do.call(rbind, lapply(setdiff(measured_columns(table), sparse), function(column) {
    judge_column(function() model, column, table[[column]])
  }))
}

# Each column as bare numbers, so that no label, gap or other column can give a warning.
# `pick(n, rows)` chooses among its `n` values, and `...` goes to the fit.
each_column <- function(pick, ...) {
  function(table, rows) {
    do.call(rbind, lapply(measured_columns(table), function(column) {
      values <- as.vector(stats::na.omit(table[[column]]))
      if (rows %in% sample_sizes(length(values), 1)) {
        picked <- stats::setNames(data.frame(values[pick(length(values), rows)]), column)
        judge_column(function() fit_copula(picked, ...), column, values)
      }
    }))
  }
}
at_random <- function(n, rows) sort(sample.int(n, rows))
in_a_row <- function(n, rows) sample.int(n - rows + 1, 1) + seq_len(rows) - 1
samplers <- list(
  table = whole_table, alone = each_column(at_random), "good parts" = each_column(at_random),
  consecutive = each_column(in_a_row)
)

study_samples <- function(table, sampler, repeats, seed) {
  sizes <- sample_sizes(nrow(table), repeats)
  do.call(rbind, lapply(seq_along(sizes), function(k) {
    set.seed(seed + k)
    data.frame(rows = sizes[k], sampler(table, sizes[k]))
  }))
}

study_table <- function(i, folder) {
  table <- read_real_table(folder, real_tables$table[i])
  good <- is_good_part(table, real_tables$table[i])
  ways <- setdiff(names(samplers), if (is.null(good)) "good parts")
  do.call(rbind, lapply(ways, function(fitted) {
    parts <- if (fitted == "good parts") table[good, , drop = FALSE] else table
    seed <- 1000 * i + 100 * (match(fitted, names(samplers)) - 1)
    cases <- study_samples(parts, samplers[[fitted]], real_tables$samples[i], seed)
    data.frame(
      real_tables[i, c("table", "source")], fitted, cases,
      columns = ifelse(is_held_out(table, cases$column), "held out", "tuning"), row.names = NULL
    )
  }))
}

# What the same trial gives on exactly normal columns as long as the SRAM's, as they are fitted here
# and when their family is known. No estimate from so few rows can do better than the second.
study_control <- function(fitted, margins) {
  set.seed(1)
  table <- as.data.frame(matrix(stats::rnorm(1e4 * 150), 1e4))
  cases <- study_samples(table, each_column(at_random, margins = margins), 1, 0)
  data.frame(table = "normal", source = "control", fitted, cases, columns = "control")
}

# nolint end

cases <- do.call(rbind, lapply(seq_len(nrow(real_tables)), study_table, commandArgs(TRUE)[1]))
control <- rbind(study_control("alone", "auto"), study_control("family known", "normal"))
pooled <- function(cases, name) replace(cases, "table", list(name))
large <- subset(cases, table %in% c("SRAM", "LNA wafer", "MOSFET lot"))
results <- summarise_by(
  rbind(
    pooled(cases, "all"), pooled(cases, cases$source), pooled(large, "large"),
    pooled(large, paste(large$rows, "rows")), cases, pooled(control, paste(control$rows, "rows"))
  ),
  c("columns", "fitted", "table")
)
write.csv(results, "inst/bench/results/real-study.csv", row.names = FALSE)
notes <- lapply(split(cases, cases$columns), function(part) {
  data.frame(columns = part$columns[1], summarise_notes(part))
})
write.csv(do.call(rbind, unname(notes)), "inst/bench/results/real-notes.csv", row.names = FALSE)
print(subset(results, !table %in% real_tables$table), row.names = FALSE)
