test_that("the metrics agree with the integral", {
  result <- test_metrics(adder_blockade(), adder_plan())
  truth <- adder_truth(adder_plan())
  expect_intervals_hold(result, truth)
  expect_lt(max(abs(log(result$metrics$estimate / truth))), 0.2)
  expect_lt(max(result$metrics$upper / result$metrics$lower), 2)
  expect_equal(result$diagnostics$verdict, "supported")
  expect_equal(result$simulations, nrow(adder_blockade()$runs))
  narrow <- test_metrics(adder_blockade(), adder_plan(), level = 0.5)$metrics
  expect_true(all(narrow$lower > result$metrics$lower & narrow$upper < result$metrics$upper))
})

test_that("the weights give the process back at every depth", {
  found <- adder_blockade()
  beyond <- vapply(0:4, function(z) sum(found$weight[found$runs$y > z]), 0)
  expect_lt(max(abs(log(beyond / stats::pnorm(-(0:4))))), 0.3)
})

test_that("over seeds, noisy outputs are estimated without bias and the intervals cover", {
  noisy <- adder_circuit(function(p) {
    data.frame(y = sqrt(0.88) * p$a + sqrt(0.12) * stats::qnorm((1e5 * p$c) %% 1))
  })
  plan <- test_plan(list(y = at_most(3.2)))
  faulty <- do.call(rbind, lapply(1:12, function(seed) {
    found <- quick_blockade(noisy, plan, budget = 2400, batch = 300, seed = seed)
    test_metrics(found, plan)$metrics[3, ]
  }))
  truth <- stats::pnorm(-3.2)
  expect_gte(sum(faulty$lower <= truth & truth <= faulty$upper), 11)
  expect_equal(mean(faulty$estimate) / truth, 1, tolerance = 0.1)
})

test_that("a network finds two regions of an Archimedean process", {
  margin <- marginal("normal", mean = 0, sd = 1)
  process <- joint_model(list(a = margin, b = margin), copula_spec("clayton", theta = 2))
  plan <- test_plan(list(y = at_most(3.2)))
  found <- blockade(
    circuit(function(p) data.frame(y = abs(p$a)), process), plan,
    method = "ann", hidden = 4, decay = 0.01, faults = 150, seed = 1
  )
  expect_equal(mean(found$faults$a > 0), 0.5, tolerance = 0.3)
  expect_intervals_hold(test_metrics(found, plan), rep(2 * stats::pnorm(-3.2), 3), 3)
})

test_that("with equal weights the sampling interval is Clopper and Pearson's", {
  part <- function(k) list(mass = k / 500, variance = k / 500^2, step = 1 / 500)
  for (k in c(0, 1, 37, 499)) {
    odds <- upper_odds(part(k), part(500 - k), 0.9)
    expect_equal(odds / (1 + odds), stats::binom.test(k, 500, conf.level = 0.9)$conf.int[2])
  }
})

test_that("a classifier that blocks a whole region is found out", {
  # A linear machine can accept only one of the two tails.
  both <- adder_circuit(function(p) data.frame(y = pmax(p$a, -0.9 * p$a)))
  plan <- test_plan(list(y = at_most(3.3)))
  found <- suppressWarnings(
    blockade(both, plan, kernel = "linear", cost = 1, relax = FALSE, budget = 2500, seed = 1)
  )
  expect_length(unique(sign(found$faults$a)), 1)
  result <- test_metrics(found, plan)
  expect_intervals_hold(result, rep(stats::pnorm(-3.3) + stats::pnorm(-3.3 / 0.9), 3), 3)
  expect_note(result, "faults_blocked", naming = "y > 3.3")
  expect_false(result$diagnostics$verdict == "supported")
})

test_that("scouts find a way of failing that sets in far out", {
  plan <- test_plan(list(y = at_most(4)))
  cliff <- adder_circuit(function(p) data.frame(y = ifelse(p$b > 3.6, 5, p$a)))
  found <- blockade(cliff, plan, budget = 3000, seed = 1)
  radius <- rowSums(as.data.frame(found$runs)[found$iteration == 2, c("a", "b", "c")]^2)
  expect_equal(stats::pchisq(min(radius), 3, lower.tail = FALSE) / 1e-3, 1, tolerance = 0.2)
  truth <- stats::pnorm(-4) + stats::pnorm(-3.6)
  expect_intervals_hold(test_metrics(found, plan), rep(truth, 3), 3)
  expect_gt(sum(found$faults$b > 3.6), 20)
})

test_that("the bound from the scouts is twice the flat region in which so many are expected", {
  found <- adder_blockade()
  edge <- -stats::qnorm(scouted_mass(found, 20, 0.95) / 2)
  z <- as.matrix(simulate(adder_process(), 2e6, seed = 3))
  far <- rowSums(z^2) > stats::qchisq(0.999, 3)
  share <- mean(abs(z[far, ]) > edge) / 2 * mean(far)
  expect_equal(share * found$scouts$candidates, poisson.test(20)$conf.int[2], tolerance = 0.08)
})

test_that("another plan is counted afresh, and says so", {
  found <- adder_blockade()
  moved <- test_metrics(found, adder_plan(3.2, 3))
  expect_intervals_hold(moved, adder_truth(moved$plan))
  expect_note(moved, "other_bounds")

  far <- test_metrics(found, adder_plan(5.5, 5.5))
  expect_intervals_hold(far, adder_truth(far$plan))
  expect_equal(far$diagnostics$verdict, "unsupported")
  expect_note(far, "bound_not_reached", "unsupported", naming = "y > 5.5")

  foreign <- test_metrics(found, test_plan(list(y = at_most(3.5)), list(other = at_least(-4))))
  expect_intervals_hold(foreign, adder_truth(foreign$plan))
  expect_note(foreign, "side_not_followed", naming = "other < -4")
  expect_false(foreign$diagnostics$verdict == "supported")
  expect_error(test_metrics(found, test_plan(list(z = at_most(1)))), class = "anatest_error_column")
})

test_that("limits set on a blockade meet their criterion by the truth", {
  found <- adder_blockade()
  limits <- set_limits(found, adder_plan(), ratio = 10)
  truth <- adder_truth(limits)
  expect_lt(abs(log(truth[2] / truth[1] / 10)), 0.5)
  capped <- set_limits(found, adder_plan(), max_escape = 5e-5, cap_on = "upper")
  expect_lt(adder_truth(capped)[1], 5e-5)

  curve <- trade_off(found, adder_plan(), points = 7)
  truth <- vapply(curve$probe_upper, function(at) adder_truth(adder_plan(3.5, at)), numeric(5))
  expect_true(all(curve$test_escape_lower <= truth[1, ] & truth[1, ] <= curve$test_escape_upper))
  expect_true(all(curve$yield_loss_lower <= truth[2, ] & truth[2, ] <= curve$yield_loss_upper))
  expect_false(is.unsorted(curve$test_escape))
})

test_that("one pass is a plain sample of what is accepted, and supplies fit_tails()", {
  plan <- adder_plan()
  once <- quick_blockade(recursive = FALSE, budget = 4000)
  expect_equal(once$sides$classifiers, c(1, 1))
  expect_length(unique(once$weight[once$iteration > 1]), 1)
  expect_intervals_hold(test_metrics(once, plan), adder_truth(plan))

  tails <- fit_tails(once$first, plan, extremes = once)
  expect_equal(sum(once$first$y > tails$thresholds$y[2]), 30)
  result <- test_metrics(tails, plan)
  expect_intervals_hold(result, adder_truth(plan))
  expect_equal(result$simulations, 4000)
  expect_note(result, "fair_extremes_assumed", "supported")
  strict <- quick_blockade(recursive = FALSE, relax = FALSE, budget = 2000)
  unrelaxed <- quietly(test_metrics(fit_tails(strict$first, plan, extremes = strict), plan))
  expect_note(unrelaxed, "unrelaxed", "caution")

  refused <- function(class, text, ...) {
    expect_error(fit_tails(once$first, ...), text, class = paste0("anatest_error_", class))
  }
  refused("selected", "recursive", plan, adder_blockade())
  refused("argument", "thresholds", plan, once, thresholds = c(y = 1))
  refused("plan", "other", test_plan(list(other = at_most(4))), once)
  refused("exceedances", "first iteration", plan, quick_blockade(recursive = FALSE, budget = 900))
})

test_that("a kernel density serves as the process, and its error is said to be left out", {
  process <- fit_kde(simulate(adder_process(), 300, seed = 1))
  plan <- test_plan(list(y = at_most(3.2)))
  found <- quick_blockade(circuit(adder_outputs, process), plan, faults = 150)
  counted <- mean(adder_outputs(simulate(process, 1e6, seed = 2))$y > 3.2)
  expect_intervals_hold(test_metrics(found, plan), rep(counted, 3), 3)
  for (evidence in list(found, found$first)) {
    result <- test_metrics(evidence, plan)
    expect_equal(result$diagnostics$verdict, "caution")
    expect_note(result, "fitted_process", naming = "300")
  }
})

test_that("a short blockade says that a few runs carry the weight", {
  short <- quietly(quick_blockade(budget = 1500, faults = 100))
  expect_note(test_metrics(short, adder_plan()), "uneven_weights", "caution")
})
