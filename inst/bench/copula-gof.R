# The size and the power of gof_copula(), at the 5% level. Run from the package's root:
#   Rscript inst/bench/copula-gof.R [size] [power]
# With 99 replicates the level is exact. Each result is stored as soon as it is known.
library(anatest)
options(cli.progress_show_after = Inf)

rows <- 200
copulas <- list(
  gaussian = copula_spec("gaussian", cor = 0.6), t = copula_spec("t", cor = 0.6, df = 4),
  clayton = copula_spec("clayton", theta = 1.39), gumbel = copula_spec("gumbel", theta = 1.69),
  frank = copula_spec("frank", theta = 4.3)
) # All have Kendall's tau 0.41.

# Columns like an amplifier's. Three digits are steps of 0.4, 0.33 and 0.02 deviations.
draw <- function(truth, columns, rounded) {
  z <- qnorm(as.matrix(simulate(copulas[[truth]], rows, dim = columns)))
  x <- t(rep_len(c(18, 1.17, 0.38), columns) + rep_len(c(0.25, 0.03, 0.06), columns) * t(z))
  if (rounded) signif(x, 3) else x
}

p_values <- function(data, family, test) {
  if (!test %in% c("malevergne", "pairwise")) {
    return(stats::setNames(gof_copula(data, family, test, 99)$p.value, test))
  }
  result <- gof_copula(data, family, "malevergne", 99, pairwise = test == "pairwise")$distances
  stats::setNames(result$p_value, paste(test, result$distance))
}

study <- function(cases, samples, file) {
  cases <- cases[cases$test != "pairwise" | cases$columns > 2, ]
  table <- NULL
  for (i in seq_len(nrow(cases))) {
    case <- cases[i, ]
    set.seed(i)
    p <- do.call(rbind, replicate(samples, simplify = FALSE, {
      p_values(draw(case$truth, case$columns, case$rounded), case$family, case$test)
    }))
    table <- rbind(table, data.frame(
      test = colnames(p), case[names(case) != "test"], rows, samples,
      rejected = colMeans(p <= 0.05), row.names = NULL
    ))
    utils::write.csv(table, file.path("inst", "bench", "results", file), row.names = FALSE)
  }
}

grid <- function(...) expand.grid(..., columns = c(2, 6), stringsAsFactors = FALSE)
tests <- c("cvm", "panchenko", "malevergne", "pairwise", "ellipticity")

size <- function() {
  of <- function(family, test) grid(family = family, test = test, rounded = c(FALSE, TRUE))
  others <- setdiff(names(copulas), "gaussian")
  cases <- rbind(
    of("gaussian", tests), of(others, "cvm"), of("t", "ellipticity"), of(others, "panchenko")
  )
  study(cbind(cases, truth = cases$family), 1000, "copula-gof-size.csv")
}

power <- function() {
  cases <- grid(family = "gaussian", test = tests, rounded = FALSE, truth = names(copulas)[2:4])
  study(cases, 200, "copula-gof-power.csv")
}

parts <- commandArgs(trailingOnly = TRUE)
for (part in if (length(parts) > 0) parts else c("size", "power")) match.fun(part)()
