# Populations with known truth, for the study of the intervals.

# A law is its quantile function of the normal score.
from_quantiles <- function(quantile, ...) {
  function(z) {
    ifelse(z < 0, quantile(pnorm(z), ...), quantile(pnorm(-z), ..., lower.tail = FALSE))
  }
}

normal_mixture <- function(share, mean, sd) {
  x <- seq(-14, 14, by = 0.001)
  tail <- function(lower) (1 - share) * pnorm(x, 0, 1, lower) + share * pnorm(x, mean, sd, lower)
  approxfun(ifelse(x < 0, qnorm(tail(TRUE)), -qnorm(tail(FALSE))), x, ties = "ordered")
}

laws <- list(
  "normal" = identity,
  "lognormal, sdlog 0.05" = function(z) exp(0.05 * z),
  "20 log10 of N(1, 0.07)" = function(z) 20 * log10(1 + 0.07 * z),
  "Student t, 20 df" = from_quantiles(qt, 20),
  "gamma, shape 20" = from_quantiles(qgamma, 20),
  "GEV, shape -0.05" = from_quantiles(evd::qgev, shape = -0.05),
  "logistic" = from_quantiles(qlogis),
  "Weibull, shape 3" = from_quantiles(qweibull, 3),
  "1 / N(1, 0.1)" = function(z) 1 / (1 - 0.1 * z),
  "saturating: tanh(z / 5)" = function(z) tanh(z / 5),
  "normal, 5% with sd 1.6" = normal_mixture(0.05, 0, 1.6),
  "two modes, 4 sd apart" = normal_mixture(0.4, 4, 1)
)

dependences <- expand.grid(cor = c(0.5, 0.8, 0.95), df = c(Inf, 6))

# Rows whose columns all have the same correlation, drawn without the package.
draw_population <- function(rows, column_laws, cor, df) {
  d <- length(column_laws)
  z <- sqrt(cor) * rnorm(rows) + sqrt(1 - cor) * matrix(rnorm(rows * d), rows)
  if (is.finite(df)) z <- -sign(z) * qnorm(pt(-abs(z) / sqrt(rchisq(rows, df) / df), df))
  setNames(list2DF(lapply(seq_len(d), function(j) column_laws[[j]](z[, j]))), paste0("x", 1:d))
}

# The last column is the measure. The specifications cut off `share` between them, as do the limits.
bound_scores <- function(d, side, share) {
  shares <- c(rep(share / (d - 1), d - 1), share) / if (side == "two-sided") 2 else 1
  cbind(
    if (side == "upper") rep(-Inf, d) else qnorm(shares),
    if (side == "lower") rep(Inf, d) else -qnorm(shares)
  )
}

population_plan <- function(column_laws, side, share) {
  d <- length(column_laws)
  scores <- bound_scores(d, side, share)
  bounds <- lapply(seq_len(d), function(j) {
    finite <- is.finite(scores[j, ])
    replace(scores[j, ], finite, column_laws[[j]](scores[j, finite]))
  })
  names(bounds) <- paste0("x", 1:d)
  anatest::test_plan(bounds[-d], bounds[d])
}

# Given the common factor, and the t copula's scale, the columns are independent: the truth is a sum
# over a grid of the two.
population_truth <- function(d, side, share, cor, df) {
  grid <- expand.grid(
    factor = seq(-9, 9, by = 0.03),
    level = if (is.finite(df)) seq(-9, 6, by = 0.1) else 0
  )
  weight <- dnorm(grid$factor) * dnorm(grid$level)
  scale <- if (is.finite(df)) sqrt(qchisq(pnorm(grid$level), df) / df) else 1
  scores <- bound_scores(d, side, share)
  latent <- -sign(scores) * qt(pnorm(-abs(scores)), df)
  outside <- function(j) {
    standard <- function(end) (latent[j, end] * scale - sqrt(cor) * grid$factor) / sqrt(1 - cor)
    pnorm(standard(1)) + pnorm(-standard(2))
  }
  faulty <- -expm1((d - 1) * log1p(-pmin(outside(1), 1)))
  fails <- outside(d)
  c(
    test_escape = weighted.mean(faulty, weight * (1 - fails)),
    yield_loss = weighted.mean(fails, weight * (1 - faulty)),
    faulty = weighted.mean(faulty, weight)
  )
}
