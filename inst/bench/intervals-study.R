# How often the intervals of test_metrics(fit_copula(runs), plan) hold the truth, and how wide they
# are, beside the practice of the copula paper. It takes about twenty minutes on one core.
#   Rscript inst/bench/intervals-study.R [cores]
library(anatest)
source("inst/bench/intervals-populations.R")
options(anatest.threads = 1, cli.progress_show_after = Inf)
cores <- as.integer(c(commandArgs(TRUE), 1)[1])

# lintr does not follow source().
# nolint start: object_usage_linter.

# Every law meets every dependence and side. At 1,000 rows it does so twelve times, eight of them
# with two columns; at the other sizes once.
crossed <- function(rows, columns) {
  expand.grid(
    law = names(laws), dependence = seq_len(nrow(dependences)),
    side = c("upper", "lower", "two-sided"), columns = columns, rows = rows,
    stringsAsFactors = FALSE
  )
}
design <- rbind(crossed(1000, c(rep(2, 8), 3:6)), crossed(c(300, 5000), 2))
design <- cbind(design, dependences[design$dependence, ], row.names = NULL)
# The first two rounds are also judged at other rates.
design$other_ppm <- c(10, 1000)[ceiling(seq_len(nrow(design)) / nrow(crossed(1000, 2)))]

# A normal margin if the Kolmogorov-Smirnov test accepts it, else a GEV, else a kernel estimate.
papers_margin <- function(x) {
  accepted <- function(margin) ks.test(x, pmarginal, margin)$p.value > 0.05
  if (accepted(marginal("normal", mean = mean(x), sd = sd(x)))) {
    "normal"
  } else if (accepted(fit_marginal(x, "gev_max"))) {
    "gev_max"
  } else {
    "kde"
  }
}

truths <- new.env()
judge <- function(model, case, ppm, method) {
  key <- paste(case$columns, case$side, ppm, case$dependence)
  if (is.null(truths[[key]])) {
    truths[[key]] <- population_truth(case$columns, case$side, ppm / 1e6, case$cor, case$df)
  }
  plan <- population_plan(laws[rep(case$law, case$columns)], case$side, ppm / 1e6)
  result <- test_metrics(model, plan)
  found <- as.data.frame(result)[1:3, ]
  data.frame(
    case, ppm, method, metric = found$metric, found[-1] / truths[[key]],
    supported = result$diagnostics$verdict == "supported", row.names = NULL
  )
}

run_case <- function(i) {
  set.seed(i)
  case <- design[i, ]
  runs <- draw_population(case$rows, laws[rep(case$law, case$columns)], case$cor, case$df)
  model <- suppressMessages(fit_copula(runs))
  rbind(
    judge(model, case, 50, "anatest"),
    if (!is.na(case$other_ppm)) judge(model, case, case$other_ppm, "anatest"),
    if (case$rows == 1000) {
      paper <- suppressMessages(fit_copula(runs, "gaussian", vapply(runs, papers_margin, "")))
      judge(paper, case, 50, "paper")
    }
  )
}

# nolint end

results <- parallel::mclapply(seq_len(nrow(design)), run_case, mc.cores = cores)
stopifnot(vapply(results, is.data.frame, TRUE))
results <- do.call(rbind, results)

# Estimates and ends are ratios to the truth.
summarise <- function(rows, factor, groups) {
  parts <- split(rows, list(factor(groups, unique(groups)), rows$method, rows$metric), drop = TRUE)
  do.call(rbind, lapply(parts, function(part) {
    data.frame(
      factor,
      group = groups[match(rownames(part)[1], rownames(rows))], method = part$method[1],
      metric = part$metric[1], repeats = nrow(part),
      covers = mean(part$lower <= 1 & part$upper >= 1), too_low = mean(part$upper < 1),
      estimate = median(part$estimate), error = exp(median(abs(log(part$estimate)))),
      upper = median(part$upper), reach = median(part$upper / part$estimate, na.rm = TRUE),
      supported = mean(part$supported)
    )
  }))
}
main <- subset(results, rows == 1000 & ppm == 50)
pairs <- subset(results, columns == 2 & method == "anatest")
by_rows <- subset(pairs, ppm == 50)
by_rows <- by_rows[order(by_rows$rows), ]
by_rate <- subset(pairs, rows == 1000)
by_rate <- by_rate[order(by_rate$ppm), ]
copula <- ifelse(is.finite(main$df), paste0("t (", main$df, " df)"), "Gaussian")
table <- rbind(
  summarise(main, "all", rep("all", nrow(main))),
  summarise(main, "law", main$law),
  summarise(main, "side", main$side),
  summarise(main, "dependence", paste0(copula, ", ", main$cor)),
  summarise(main, "columns", main$columns),
  summarise(by_rows, "rows", by_rows$rows),
  summarise(by_rate, "ppm", by_rate$ppm)
)
table[6:12] <- signif(table[6:12], 3)
write.csv(table, "inst/bench/results/intervals-study.csv", row.names = FALSE)
print(subset(table, method == "anatest" & factor %in% c("all", "law")), row.names = FALSE)
