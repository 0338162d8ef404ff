standard_process <- function(d) normal_process(stats::setNames(rep(0, d), paste0("x", 1:d)), 1)

matern_matrix <- function(a, b) {
  r <- sqrt(pmax(outer(rowSums(a^2), rowSums(b^2), `+`) - 2 * tcrossprod(a, b), 0))
  (1 + r + r^2 / 3) * exp(-r)
}

# Learns y = f(parameters) against a bound, quietly.
learn_bound <- function(f, d, bound, budget, seed = 1, ...) {
  set.seed(seed)
  simulator <- circuit(function(p) data.frame(y = f(p)), standard_process(d))
  test_metrics(simulator, test_plan(list(y = at_most(bound))), budget = budget, ...)
}

# A performance and a measure that are jointly normal, whatever the plan, and a count of the runs.
counted_circuit <- function() {
  calls <- new.env()
  calls$runs <- 0
  simulator <- circuit(function(p) {
    calls$runs <- calls$runs + nrow(p)
    data.frame(y = 0.6 * p$x1 + 0.8 * p$x2, m = 0.8 * p$x1 + 0.6 * p$x2, spare = p$x3)
  }, standard_process(3))
  list(
    circuit = simulator, calls = calls, outputs = normal_process(c(y = 0, m = 0), 1, cor = 0.96),
    plan = test_plan(list(y = at_most(3.5)), list(m = at_most(3.4)))
  )
}

expect_finds <- function(result, truth, tolerance) {
  rows <- as.data.frame(result)[seq_along(truth), ]
  testthat::expect_lt(max(abs(rows$estimate / truth - 1)), tolerance)
  # One interval in twenty may miss, but not by much.
  testthat::expect_true(all(rows$lower < 1.02 * truth & truth < 1.02 * rows$upper))
}
