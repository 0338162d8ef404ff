# Two classes either side of a curve, with some overlap.
curved_classes <- function(n, d = 3, noise = 0.3) {
  x <- matrix(rnorm(n * d), n, dimnames = list(NULL, paste0("x", seq_len(d))))
  list(x = x, y = x[, 1] + x[, 2]^2 + noise * rnorm(n) > 1.5)
}

# A circuit whose outputs are standard normal with correlation 0.98, so its metrics are integrals.
linear_circuit <- function(process = normal_process(c(a = 0, b = 0, c = 0), 1)) {
  circuit(function(p) {
    x <- (p$a + p$b) / sqrt(2)
    data.frame(x = x, y = 0.98 * x + sqrt(1 - 0.98^2) * p$c)
  }, process)
}

linear_plan <- function(spec = 3.5, limit = 3.4) {
  test_plan(list(x = at_most(spec)), list(y = at_most(limit)))
}

# Test escape and yield loss of linear_circuit(), by quadrature.
linear_truth <- function(plan) {
  spec <- plan$specs$x[2]
  limit <- plan$limits$y[2]
  joint <- function(from, to, passes) {
    given <- function(x) pnorm(limit, 0.98 * x, sqrt(1 - 0.98^2), lower.tail = passes)
    integrate(function(x) dnorm(x) * given(x), from, to, rel.tol = 1e-8, abs.tol = 0)$value
  }
  c(joint(spec, 12, TRUE) / pnorm(limit), joint(-2, spec, FALSE) / pnorm(spec))
}

# One setting, so that tests spend no time on tuning.
quick_surrogate <- function(runs, plan = linear_plan(), ...) {
  fit_surrogate(runs, plan, ..., kernel = "linear", cost = 300, seed = 1)
}

expect_both_covered <- function(result, truth) {
  ends <- result$metrics[1:2, ]
  testthat::expect_equal(pmin(pmax(truth, ends$lower), ends$upper), truth, tolerance = 0)
}
