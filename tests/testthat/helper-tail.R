# Excesses of a generalised Pareto law, by inversion.
draw_gpd <- function(n, scale, shape) {
  hazard <- stats::rexp(n)
  if (shape == 0) scale * hazard else scale * expm1(shape * hazard) / shape
}

gpd_log_likelihood <- function(x, scale, shape) {
  z <- 1 + shape * x / scale
  if (scale <= 0 || any(z <= 0)) -Inf else sum(-log(scale) - (1 + 1 / shape) * log(z))
}

bgpd2_cases <- list(
  list(model = "neglog", dep = 1.7, evd = list(dep = 1.7)),
  list(model = "log", dep = 2.5, evd = list(dep = 0.4)),
  list(model = "hr", dep = 1.3, evd = list(dep = 1.3)),
  list(model = "bilog", dep = c(0.3, 0.6), evd = list(alpha = 0.3, beta = 0.6))
)

# Standard normal columns that share one factor, with these loadings. Every probability of a box is
# then an integral in one dimension.
draw_factor_normals <- function(n, loadings) {
  common <- stats::rnorm(n)
  as.data.frame(lapply(loadings, function(a) a * common + sqrt(1 - a^2) * stats::rnorm(n)))
}

factor_box <- function(bounds, loadings) {
  inside <- function(common) {
    mass <- stats::dnorm(common)
    for (column in names(bounds)) {
      a <- loadings[[column]]
      ends <- outer(-a * common, bounds[[column]], `+`) / sqrt(1 - a^2)
      mass <- mass * (stats::pnorm(ends[, 2]) - stats::pnorm(ends[, 1]))
    }
    mass
  }
  sum(inside(seq(-9, 9, by = 0.005))) * 0.005
}

# Test escape, yield loss, faulty and failing, for a plan whose two roles share no column.
factor_truth <- function(plan, loadings) {
  good <- factor_box(plan$specs, loadings)
  pass <- factor_box(plan$limits, loadings)
  both <- factor_box(c(plan$specs, plan$limits), loadings)
  c(1 - both / pass, 1 - both / good, 1 - good, 1 - pass)
}
