# The example amplifier's true metrics, by importance sampling with ngspice in the loop, so that no
# fitted model is involved. It takes about five minutes. Run from the package's root:
#   Rscript inst/bench/circuit-lna-truth.R
library(anatest)

lna <- example_circuit("lna")
plan <- example_plan("lna")
d <- length(lna$process$margins)
simulate_at <- function(z) anatest:::run_circuit(lna, anatest:::from_normals(lna$process, z))
set.seed(1)

# The sample is a mixture of standard normals, each centred where a linear fit puts the likeliest
# crossing of one bound. The bound on iip3, more than eight deviations away, needs none.
pilot <- matrix(rnorm(100 * d), ncol = d)
pilot_runs <- simulate_at(pilot)
centre <- function(column, bound) {
  fit <- coef(lm(pilot_runs[[column]] ~ pilot))
  fit[-1] * (bound - fit[1]) / sum(fit[-1]^2)
}
centres <- rbind(
  centre("nf", 1.3), centre("gain", 17), centre("p1db", -10.5), centre("s11", -10),
  centre("bit", 0.16), centre("bit", 0.64)
)
sizes <- c(600, 600, 600, 200, 400, 600)
z <- centres[rep(seq_along(sizes), sizes), ] + rnorm(sum(sizes) * d)
weight <- 1 / drop(exp(sweep(z %*% t(centres), 2, rowSums(centres^2) / 2)) %*% sizes)
runs <- simulate_at(z)
stopifnot(!anyNA(runs))

outside <- function(bounds) {
  Reduce(`|`, Map(function(x, bound) x < bound[1] | x > bound[2], runs[names(bounds)], bounds))
}
# Passing and good are both above 0.9999, so the joint probabilities stand for the conditional ones.
metrics <- function(name, specs) {
  faulty <- outside(specs)
  failing <- outside(plan$limits)
  terms <- 1e6 * weight * cbind(
    test_escape = faulty & !failing, yield_loss = failing & !faulty, faulty, failing
  )
  data.frame(
    specs = name, metric = colnames(terms), ppm = round(colSums(terms), 1),
    standard_error = round(apply(terms, 2, sd) * sqrt(nrow(terms)), 1), runs = nrow(terms)
  )
}
truth <- rbind(metrics("all", plan$specs), metrics("nf and gain", plan$specs[c("nf", "gain")]))
write.csv(truth, "inst/bench/results/circuit-lna-truth.csv", row.names = FALSE)
print(truth, row.names = FALSE)
