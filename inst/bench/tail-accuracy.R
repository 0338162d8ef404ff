# How well fit_tails() does where the truth is known: populations whose test escape and yield loss
# are both 100 ppm, from 5,000 runs alone and with 38,000 independent extreme instances.
#   Rscript inst/bench/tail-accuracy.R [repeats]
library(anatest)

repeats <- as.integer(c(commandArgs(trailingOnly = TRUE), 100)[1])
normal <- marginal("normal")
student <- marginal("t", df = 6)
gamma <- marginal("gamma", shape = 20)
lognormal <- marginal("lognormal", sdlog = 0.3)
short <- marginal("gev", shape = -0.2)

# Columns share one factor, with these loadings. Names that start with "p" are performances.
population <- function(loadings, margins = list(normal), df = NULL, two_sided = FALSE) {
  cor <- tcrossprod(loadings)
  diag(cor) <- 1
  margins <- stats::setNames(rep_len(margins, length(loadings)), names(loadings))
  copula <- copula_spec(if (is.null(df)) "gaussian" else "t", cor = cor, df = df)
  list(model = joint_model(margins, copula), two_sided = two_sided)
}
four <- c(p1 = 0.92, p2 = 0.92, m1 = 0.9, m2 = 0.3)
populations <- list(
  "normal" = population(four),
  "close measure" = population(c(p1 = 0.99, p2 = 0.9, m1 = 0.98, m2 = 0.5)),
  "skewed" = population(four, list(lognormal, gamma, short, lognormal)),
  "heavy, t copula" = population(four, list(student), df = 5),
  "three performances" = population(c(p3 = 0.8, four), list(normal, gamma, normal, student)),
  "two-sided" = population(c(p1 = 0.9, p2 = 0.8, m1 = 0.9), list(normal, gamma), two_sided = TRUE)
)

# Each side cuts off the same share of its role; the two shares are solved for 100 ppm.
plan_at_100_ppm <- function(population) {
  margins <- population$model$margins
  plan_at <- function(log_shares) {
    bounds <- function(role, share) {
      lapply(margins[startsWith(names(margins), role)], function(margin) {
        lower <- if (population$two_sided) qmarginal(share, margin) else -Inf
        c(lower, qmarginal(share, margin, lower.tail = FALSE))
      })
    }
    test_plan(bounds("p", exp(log_shares[1])), bounds("m", exp(log_shares[2])))
  }
  log_shares <- log(c(1e-4, 1e-4))
  for (step in 1:12) {
    plan <- plan_at(log_shares)
    truth <- as.data.frame(test_metrics(population$model, plan))$estimate[1:2]
    log_shares <- log_shares + 0.8 * log(1e-4 / truth)
  }
  list(plan = plan, truth = truth)
}

one_repeat <- function(model, plan) {
  runs <- simulate(model, 5000)
  first <- fit_tails(runs, plan)
  extremes <- NULL
  while (NROW(extremes) < 38000) {
    candidates <- simulate(model, 2e5)
    kept <- list2DF(lapply(candidates, `[`, predict(first, candidates)))
    extremes <- if (is.null(extremes)) kept else list2DF(Map(c, extremes, kept))
  }
  both <- fit_tails(runs, plan, extremes[1:38000, ], thresholds = first)
  answer <- function(fit, evidence, method) {
    cbind(evidence, method, as.data.frame(test_metrics(fit, plan, method = method))[1:2, ])
  }
  rbind(
    answer(both, "5000 + 38000", "model"), answer(both, "5000 + 38000", "frequency"),
    answer(both, "5000 + 38000", "reduction"), answer(first, "5000", "model")
  )
}

study <- function(name) {
  target <- plan_at_100_ppm(populations[[name]])
  set.seed(match(name, names(populations)))
  model <- populations[[name]]$model
  rows <- do.call(rbind, replicate(repeats, one_repeat(model, target$plan), simplify = FALSE))
  truth <- target$truth[match(rows$metric, c("test_escape", "yield_loss"))]
  rows[c("estimate", "lower", "upper")] <- rows[c("estimate", "lower", "upper")] / truth
  groups <- split(rows, rows[c("metric", "method", "evidence")], drop = TRUE)
  result <- do.call(rbind, lapply(groups, function(group) {
    data.frame(
      population = name, group[1, c("evidence", "method", "metric")], repeats,
      median_ratio = stats::median(group$estimate),
      median_error = stats::median(abs(group$estimate - 1)),
      coverage = mean(group$lower <= 1 & group$upper >= 1),
      median_width = stats::median(group$upper / group$lower),
      median_upper = stats::median(group$upper)
    )
  }))
  result[-(1:5)] <- signif(result[-(1:5)], 3)
  print(result, row.names = FALSE)
  result
}

results <- do.call(rbind, lapply(names(populations), study))
utils::write.csv(results, "inst/bench/results/tail-accuracy.csv", row.names = FALSE)
