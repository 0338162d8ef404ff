# What fit_copula() chooses, how often its self-check raises an alarm, and the size of
# gof_marginal(). Run from the package's root:
#   Rscript inst/bench/copula-choice.R [choice] [margins]
library(anatest)
options(cli.progress_show_after = Inf)
store <- function(table, file) {
  utils::write.csv(table, file.path("inst", "bench", "results", file), row.names = FALSE)
}

# Kendall's tau of the Archimedean families is 0.41. Each function gives normal scores.
scores <- function(copula) function(n, d) qnorm(as.matrix(simulate(copula, n, dim = d)))
elliptical <- function(df) {
  function(n, d) scores(copula_spec("t", cor = sample(c(0.2, 0.5, 0.8, 0.95), 1), df = df))(n, d)
}
truths <- list(
  gaussian = elliptical(1e6), t10 = elliptical(10), t4 = elliptical(4),
  gaussian_rounded = function(n, d) round(2.5 * elliptical(1e6)(n, d)),
  gumbel = scores(copula_spec("gumbel", theta = 1.69)),
  clayton = scores(copula_spec("clayton", theta = 1.39)),
  frank = scores(copula_spec("frank", theta = 4.3)),
  v_shape = function(n, d) {
    z <- matrix(rnorm(n * d), n)
    cbind(abs(z[, 2]) + z[, 1], z[, -1])
  }
)

# The copula is fitted to ranks, so the margins do not matter, and the quickest are taken.
choice <- function() {
  table <- NULL
  for (truth in names(truths)) {
    for (columns in c(2, 6)) {
      set.seed(NROW(table))
      samples <- if (match(truth, names(truths)) <= 4) 200 else 40
      fits <- replicate(samples, {
        model <- suppressMessages(fit_copula(truths[[truth]](1000, columns), margins = "kde"))
        c(family = model$copula$family, alarm = nrow(model$fit$misfits) > 0)
      })
      archimedean <- truth %in% c("gumbel", "clayton", "frank")
      table <- rbind(table, data.frame(
        truth, columns, samples,
        elliptical = mean(fits[1, ] %in% c("gaussian", "t")),
        true_archimedean = if (archimedean) mean(fits[1, ] == truth) else NA,
        alarm = mean(fits[2, ] == "TRUE")
      ))
      store(table, "copula-choice.csv")
    }
  }
}

# The level is exact with 19 replicates. Three digits are steps of 0.4 deviations.
margins <- function() {
  laws <- list(
    normal = marginal("normal", mean = 18, sd = 0.25),
    gev = marginal("gev", loc = 18, scale = 0.22, shape = -0.1)
  )
  table <- NULL
  for (family in names(laws)) {
    for (digits in c(15, 3)) {
      set.seed(NROW(table))
      p <- replicate(1000, {
        x <- signif(rmarginal(200, laws[[family]]), digits)
        gof_marginal(fit_marginal(x, family), 19)$p.value
      })
      table <- rbind(table, data.frame(family, digits, samples = 1000, rejected = mean(p <= 0.05)))
      store(table, "copula-margin-size.csv")
    }
  }
}

parts <- commandArgs(trailingOnly = TRUE)
for (part in if (length(parts) > 0) parts else c("choice", "margins")) match.fun(part)()
