test_that("the filter's outputs follow from its transfer function", {
  runs <- monte_carlo(example_circuit("filter"), 200, inflate = 3, seed = 1)
  attenuation <- function(hertz) {
    z <- exp(2i * pi * hertz / 1e5)
    d <- runs$ca * runs$cb - runs$c3 * runs$c4
    middle <- (runs$c2 * runs$c3 + runs$c3 * runs$c4 - 2 * runs$ca * runs$cb) / d
    h <- runs$c1 * runs$c3 / d * (z^-2 - z^-1) / (z^-2 + middle / z + runs$ca * runs$cb / d)
    -20 * log(Mod(h))
  }
  expect_equal(runs$alpha_max, pmax(attenuation(9700), attenuation(10300)))
  expect_equal(cos(2 * pi * runs$f_osc / 1e5), runs$c2 * runs$c3 / (2 * runs$ca * runs$cb) - 1)
})

test_that("the filter has its reference metrics", {
  filter <- example_circuit("filter")
  plan <- example_plan("filter")
  events <- function(z) {
    outputs <- filter$fun(from_normals(filter$process, z))
    faulty <- !within_bounds(outputs, plan$specs)
    fails <- !within_bounds(outputs, plan$limits)
    cbind(faulty & !fails, fails & !faulty, faulty, fails)
  }
  drawn <- draw_weighted(adapt_proposal(events, 6, 1), 5e5, 10)
  ppm <- 1e6 * colMeans(events(drawn$z) * drawn$weight)
  expect_ratio(ppm, c(69.35, 63.49, 125.90, 120.03), 0.025)
})

test_that("the shipped runs are the filter's", {
  shipped <- read.csv(example_file("filter"))
  expect_equal(nrow(shipped), 1000)
  expect_ratio(example_circuit("filter")$fun(shipped), shipped[c("alpha_max", "f_osc")], 1e-4)
})
