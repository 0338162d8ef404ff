# Runs at random, then the probes with these numbers about the first of them.
probed_runs <- function(process, numbers, f) {
  space <- feature_space(process)
  runs <- simulate(process, 30, seed = 1)
  scores <- instance_features(space, runs)[rep(1, length(numbers)), seq_along(runs)]
  probes <- probe_instances(space, scores, numbers, TRUE)
  runs <- rbind(as.data.frame(runs), probes[rev(numbers + 1), ])
  x <- instance_features(space, runs)
  base <- probe_bases(space, x)
  own <- x[, preferred_features(feature_owners(space))]
  list(base = base, tangents = probed_tangents(own, f(own), base))
}

test_that("probes are known by their place, in any order, and give the gradient", {
  margins <- list(marginal("normal", mean = 5, sd = 2), marginal("gamma", shape = 4, scale = 1))
  process <- joint_model(setNames(rep(margins, 20), paste0("x", 1:40)))
  dense <- probed_runs(process, 0:40, \(x) drop(x %*% sin(1:40)))
  expect_identical(dense$base, c(rep(NA, 30), rep(71L, 40), NA))
  expect_equal(c(dense$tangents$slopes), sin(1:40), tolerance = 1e-5)
  expect_identical(dense$tangents$terms, 40)

  few <- probed_runs(process, 0:16, \(x) 2 * x[, 7] - x[, 30])$tangents
  expect_equal(c(few$slopes), replace(numeric(40), c(7, 30), c(2, -1)), tolerance = 1e-6)
  expect_identical(probed_runs(process, 0:16, \(x) drop(x %*% sin(1:40)))$tangents$terms, NA_real_)
})

test_that("replicates and ordinary runs are no probes", {
  task <- learning_task(standard_process(13), test_plan(list(y = at_most(4))), "drop", 0.95, 1)
  x <- instance_features(task$space, first_batch(task, 600)$instances)
  expect_gt(nrow(find_replicates(x)), 0)
  expect_true(all(is.na(probe_bases(task$space, x))))
})

test_that("unseen parts count in full if they are unlike the known ones, and else hardly", {
  explained <- rep(c(TRUE, FALSE, FALSE, FALSE), 100)
  apart <- rbind(0, diag(10))
  expect_ratio(unseen_share(explained, apart)$share, 0.75, 0.01)
  expect_lt(unseen_share(explained, apart + 2)$share, 0.02)
})

test_that("unseen parts are the less certain where the known ones differ in their chances", {
  explained <- rep(c(TRUE, FALSE), 200)
  offsets <- c(0, rep(-0.3, 9))
  chances <- pnorm(offsets - typical_bound)
  alike <- unseen_share(explained, rbind(0, diag(10)))
  unlike <- unseen_share(explained, rbind(offsets, diag(10)))
  expect_ratio(
    unlike$deviation^2 - alike$deviation^2, 0.5 * 0.9 * var(chances) / mean(chances)^2 / 10, 0.01
  )
})

test_that("unseen parts count once in two outputs that are extreme together", {
  unseen <- list(share = 0.75, sign = 1, quantiles = qnorm(ppoints(plain_instances)))
  z <- draw_normals(1e4, 1, 1)
  for (count in 1:2) {
    model <- list(surfaces = rep(list(list(unseen = unseen)), count))
    weight <- unseen_weights(model, z[, rep(1, count), drop = FALSE])
    expect_ratio(c(mean(weight), mean(weight * (z < 1))), c(1, pnorm(1)^4), 0.05)
  }
})

test_that("a plane that rises above the runs is no part", {
  set.seed(3)
  x <- matrix(rnorm(200 * 6), 200)
  planes <- rbind(0, cbind(diag(6)[, 1:3], c(1, 0.8, 0, 0, -0.5, 0)))
  expect_identical(supporting_planes(planes, x, apply(x, 1, max), 1), planes[, 1:3])
})

test_that("parts that were not found count once, however far the runs lie above the planes", {
  slopes <- qr.Q(qr(matrix(sin((1:900)^2), 30)))
  worst <- function(p) apply(as.matrix(p) %*% slopes, 1, max)
  set.seed(4)
  result <- learn_bound(worst, 30, 4.3, 500, batch = 170)
  expect_note(result, "unseen_parts")
  expect_note(result, "rough_model", "caution")
  expect_finds(result, 1 - pnorm(4.3)^30, 0.5)
  # A bound that half of the instances exceed is still counted in full.
  common <- test_metrics(result, test_plan(list(y = at_most(2))))$metrics[1, ]
  expect_true(common$lower < 1 - pnorm(2)^30 && 1 - pnorm(2)^30 < common$upper)
})

# The least of six corners, each of which follows all 14 parameters. They are at right angles, so
# they fail independently.
least_corner <- function(p) {
  slopes <- qr.Q(qr(matrix(sin((1:84)^2), 14)))
  data.frame(y = 10 * exp(-0.1 * apply(as.matrix(p) %*% slopes, 1, max)))
}
corner_plan <- test_plan(list(y = at_least(10 * exp(-0.4))))

test_that("the worst corner is found from its gradients, and resumes from a store", {
  calls <- 0
  corners <- circuit(function(p) {
    calls <<- calls + nrow(p)
    least_corner(p)
  }, standard_process(14))
  store <- withr::local_tempdir()
  run <- function() test_metrics(corners, corner_plan, budget = 260, batch = 60, store = store)
  set.seed(1)
  result <- run()
  expect_finds(result, 1 - pnorm(4)^6, 0.2)
  expect_note(result, "report_each_part")
  expect_identical(calls, 260)
  expect_equal(suppressMessages(run())$metrics, result$metrics)
  expect_identical(calls, 260)
})

test_that("a campaign proposes probes too, and allows for the corners that it has not found", {
  set.seed(2)
  trial <- campaign(withr::local_tempdir(), standard_process(14), corner_plan, 120, batch = 48)
  suppressMessages(while (nrow(batch <- campaign_propose(trial)) > 0) {
    campaign_record(trial, cbind(run = batch$run, least_corner(batch[-1])))
  })
  result <- test_metrics(trial, corner_plan)
  expect_note(result, "unseen_parts")
  # So few runs leave a factor of three open.
  expect_finds(result, 1 - pnorm(4)^6, 2)
})
