# The same Archimedean copula from package copula, made without our converters.
peer_archimedean <- function(family, theta, reflected) {
  plain <- copula::archmCopula(family, theta, dim = length(reflected))
  if (any(reflected)) copula::rotCopula(plain, reflected) else plain
}

# A copula with standard normal margins a, b, c and so on.
with_normal_margins <- function(copula, d = 2) {
  joint_model(stats::setNames(rep(list(marginal("normal")), d), letters[seq_len(d)]), copula)
}

# One copula of each Archimedean family, with Kendall's tau near 0.5.
archimedean_thetas <- c(gumbel = 2, clayton = 2, frank = 5.7)

v_shaped_runs <- function(n = 1000, seed = 1) {
  z <- simulate(normal_process(c(x = 0, y = 0, other = 0), 1), n, seed = seed)
  z$y <- abs(z$x) + 0.3 * z$y
  z
}
