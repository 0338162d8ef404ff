# Problems of the black-box reliability challenge, in which an instance is faulty when g < 0.
# Other scripts source this.
independent <- function(margins) joint_model(setNames(margins, paste0("x", seq_along(margins))))
normals <- function(d) independent(rep(list(marginal("normal", mean = 0, sd = 1)), d))
lognormal <- function(mean, sd) {
  variance <- log(1 + (sd / mean)^2)
  marginal("lognormal", meanlog = log(mean) - variance / 2, sdlog = sqrt(variance))
}
problem <- function(truth, process, inflate, g) {
  simulator <- circuit(function(x) data.frame(g = g(x)), process)
  list(truth = truth, circuit = simulator, inflate = inflate)
}

public_problems <- list(
  RP8 = problem(
    7.898e-4, independent(Map(lognormal, c(rep(120, 4), 50, 40), c(rep(12, 4), 10, 8))), 2,
    function(x) x$x1 + 2 * x$x2 + 2 * x$x3 + x$x4 - 5 * x$x5 - 5 * x$x6
  ),
  RP22 = problem(4.2073e-3, normals(2), 2, function(x) {
    2.5 - (x$x1 + x$x2) / sqrt(2) + 0.1 * (x$x1 - x$x2)^2
  }),
  RP25 = problem(4.149e-5, normals(2), 2.5, function(x) {
    pmax(x$x1^2 - 8 * x$x2 + 16, -16 * x$x1 + x$x2 + 32)
  }),
  RP33 = problem(2.5756e-3, normals(3), 2, function(x) pmin(3 * sqrt(3) - rowSums(x), 3 - x$x3)),
  RP54 = problem(
    9.906e-4, independent(rep(list(marginal("gamma", shape = 1, rate = 1)), 20)), 2,
    function(x) rowSums(x) - 8.951
  ),
  RP107 = problem(2.8665e-7, normals(10), 3, function(x) 5 * sqrt(10) - rowSums(x)),
  RP111 = problem(8.0351e-7, normals(2), 3, function(x) 12.5 - abs(x$x1 * x$x2)),
  `four-branch` = problem(2.2228e-3, normals(2), 2, function(x) {
    pmin(
      3 + 0.1 * (x$x1 - x$x2)^2 - abs(x$x1 + x$x2) / sqrt(2), 7 / sqrt(2) - abs(x$x1 - x$x2)
    )
  })
)
