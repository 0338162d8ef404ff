greatest <- function(x) do.call(pmax, as.data.frame(x))

test_that("greatest planes and shapes follow their formulas under every instruction set", {
  set.seed(1)
  x <- matrix(rnorm(45 * 7), 45)
  planes <- matrix(rnorm(8 * 5), 8)
  shape <- rnorm(8)
  basis <- cbind(c(x), c(x)^2, exp(outer(c(x), c(1, -1, 2, -2, 3, -3) / 2)))
  for (set in cpp_instruction_sets()) {
    withr::local_options(anatest.instruction_set = set)
    heights <- cpp_linear_indices(cbind(1, x), planes, runtime())
    expect_equal(heights, cbind(1, x) %*% planes)
    expect_equal(cpp_greatest_plane(x, planes, runtime()), greatest(heights))
    expect_equal(
      drop(cpp_shape_sums(x, c(5, 1), c(2, -1), runtime()) %*% shape),
      drop(matrix(basis %*% shape, 45)[, c(6, 2)] %*% c(2, -1))
    )
    expect_equal(c(cpp_apply_shape(x, shape, runtime())), drop(basis %*% shape))
  }
})

test_that("terms are selected as a direct search would, and one run cannot earn a term its place", {
  set.seed(2)
  x <- matrix(rnorm(60 * 12), 60) + rnorm(60)
  y <- drop(x[, 1:5] %*% 5:1) + rnorm(60)
  expected <- integer()
  for (k in 1:4) {
    left <- vapply(1:12, \(j) sum(lm.fit(cbind(1, x[, c(expected, j)]), y)$residuals^2), 0)
    expected <- c(expected, which.min(left))
  }
  expect_equal(cpp_select_terms(matrix(1, 60), x, y - mean(y), 4, runtime()) + 1, expected)

  lone <- c(1, rnorm(59) / 100)
  y <- 5 * x[, 1] + 9 * (1:60 == 1) + rnorm(60)
  fit <- sparse_least_squares(cbind(1, x[, 1:2], lone), y, 100)
  expect_identical(fit$kept, 1:2)
  expect_equal(fit$coefficient, unname(coef(lm(y ~ x[, 1]))))
  expect_equal(fit$leverage, unname(hatvalues(lm(y ~ x[, 1]))))
})

test_that("indices follow valleys in all parameters, a sum of exponentials and a saturation", {
  set.seed(3)
  x <- matrix(rnorm(400 * 40), 400)
  plane <- qr.Q(qr(matrix(rnorm(80), 40)))
  walls <- cbind((x %*% plane[, 2])^2, sqrt(1 + 4 * (x %*% plane[, 2])^2))
  outputs <- cbind(
    drop(x %*% plane[, 1]) / 10 - walls, rowSums(exp(0.8 * x)) / 8 + x[, 1],
    tanh(2 * x[, 3]) + x[, 4]
  )
  for (y in asplit(outputs, 2)) {
    fit <- fit_polynomial(shared_features(x[1:300, ], 1:40), c(y)[1:300])
    found <- surface_at(polynomial_surface(fit, x[1:300, ], c(y)[1:300]), x[301:400, ])
    expect_lt(sd(found - y[301:400]), 0.02)
  }
})

test_that("like parts are found whether their parameters are listed by part or by kind", {
  set.seed(4)
  x <- matrix(rnorm(400 * 49, sd = 1.5), 400)
  for (own in list(cbind(2 * 1:24, 2 * 1:24 + 1), cbind(2:25, 26:49))) {
    y <- 0.4 * x[, 1] + greatest(x[, own[, 1]] - 0.6 * x[, own[, 2]])
    template <- fit_like_parts(x[1:300, ], y[1:300])
    expect_lt(mean(abs(worst_parts(template, x[301:400, ])$height - y[301:400])), 0.03)
  }
})

test_that("like parts that add up parameters are found, in any layout and from any line", {
  set.seed(8)
  x <- matrix(rnorm(400 * 60, sd = 1.5), 400)
  bows <- function(own, line) t(apply(x[, own], 1, \(steps) line(cumsum(steps))))
  parts <- list(
    bows(1:60, \(sums) sums - sums[60] * (1:60) / 60),
    bows(31:60, \(sums) lm.fit(cbind(1, 1:30), sums)$residuals),
    bows(2 * 1:30, identity) + 2 * x[, 2 * 1:30 - 1],
    t(apply(x, 1, stats::filter, 0.8, "recursive"))
  )
  for (values in parts) {
    y <- greatest(abs(values))
    template <- fit_like_parts(x[1:300, ], y[1:300])
    expect_lt(sd(worst_parts(template, x[301:400, ])$height - y[301:400]), 0.1 * sd(y))
  }
})

test_that("a part of any shape is found from one gradient", {
  set.seed(9)
  x <- matrix(rnorm(300 * 50, sd = 1.5), 300)
  slopes <- outer(1:50, 1:50, \(i, j) (i <= j) * 0.8^abs(j - i) * cos(1.3 * (j - i)))
  y <- greatest(abs(x %*% slopes))
  expect_lt(fit_like_parts(x, y, gradients = slopes[, 30, drop = FALSE])$error, 0.05 * sd(y))
})

test_that("the planes of a template give the heights that its terms do", {
  set.seed(10)
  x <- matrix(rnorm(20 * 12), 20)
  for (stride in 1:3) {
    template <- list(
      places = seq(2, 12, stride), signs = c(1, -1), stride = stride, line = matrix(rnorm(24), 12)
    )
    template$gain <- runif(length(template$places), 0.5, 2)
    count <- ncol(aligned_runs(template, x, list(part = rep(1, 20), sign = 1)))
    template[c("terms", "coefficient")] <- list(seq_len(count), rnorm(count))
    worst <- worst_parts(template, x)
    expect_equal(drop(aligned_runs(template, x, worst) %*% template$coefficient), worst$height)
  }
})

test_that("subset simulation is near the truth on average, within its budget", {
  task <- learning_task(standard_process(20), test_plan(list(y = at_most(3))), "drop", 0.95, 1)
  trials <- vapply(1:6, function(seed) {
    runs <- NULL
    simulate <- function(p) {
      p$y <- rowSums(p) / sqrt(20)
      runs <<- rbind(runs, p)
      p
    }
    z <- draw_normals(500, 20, seed)
    first <- simulate(from_normals(task$space$process, z))
    draw <- subset_simulation(task, z, first, 2000, simulate, 1e6 * seed)
    y <- runs$y[match(draw$keys, instance_keys(task$space, runs))]
    c(rate = sum(draw$weight[y > 3]), total = sum(draw$weight), runs = nrow(runs))
  }, numeric(3))
  expect_ratio(mean(trials["rate", ]), pnorm(-3), 0.35)
  expect_ratio(trials["total", ], 1, 1e-9)
  expect_lte(max(trials["runs", ]), 2500)
})

test_that("drawn runs correct a model that is unsure or wrong, and leave a sound one alone", {
  shares <- list(share = c(1 - 1e-4, 0, 1e-4, 0, 0), variance = numeric(5))
  shares <- lapply(shares, setNames, names(outcome_numbers))
  corrected <- function(spread, mistaken) {
    changes <- outer(expm1(spread * qnorm(ppoints(path_count))), shares$share)
    real <- rbind(share = c(1, 0, 4e-4, 0), variance = 0.01, mistaken = mistaken)
    colnames(real) <- settled_names
    corrected_shares(shares, changes, real, 1)$shares$share[["escaped"]]
  }
  expect_ratio(corrected(0.001, 0), 1e-4, 0.001)
  expect_ratio(corrected(0.001, 3e-4), 4e-4, 0.01)
  expect_ratio(corrected(0.1, 0), 2e-4, 0.01)
  expect_ratio(corrected(2, 0), 4e-4, 0.01)
})

test_that("a model's forecasts steady the drawn runs, unless they cannot account for its rate", {
  set.seed(11)
  estimates <- replicate(300, {
    z <- rnorm(200, 3)
    weight <- exp(4.5 - 3 * z) / 200
    shown <- weight * (z + rnorm(200, sd = 0.05) > 3)
    expected <- weight * pnorm((z - 3.1) / 0.05)
    rates <- pnorm(-3.1 / sqrt(1.0025)) * c(1, 10)
    factors <- sapply(rates, control_factor, shown = shown, expected = expected)
    sum(shown) * c(1, factors) / pnorm(-3 / sqrt(1.0025))
  })
  expect_ratio(rowMeans(estimates), 1, 0.03)
  expect_lt(sd(estimates[2, ]), 0.9 * sd(estimates[1, ]))
  expect_identical(estimates[3, ], estimates[1, ])
})

test_that("thinned runs keep their weights right, and go where they are wanted", {
  wanted <- seq_len(2000) <= 100
  chance <- inclusion_chances(wanted, 80)
  expect_ratio(c(sum(chance), sum(chance[wanted])), c(80, 40), 1e-12)
  expect_lte(max(inclusion_chances(seq_len(200) == 1, 100)), 1)
  expect_equal(inclusion_chances(!wanted, 80), rep(0.04, 2000))
})

test_that("drawn runs without an event lower a model's rate no further than they can show", {
  learnt <- learn_bound(function(p) p$x1, 2, 9, 32)
  plan <- test_plan(list(y = at_most(100)))
  rates <- c(accepted = 0.99, lost = 0, escaped = 0.01, caught = 0, open = 0)
  shown <- function(cluster, variance, climbed = FALSE) {
    learnt$fit$drawn <- list(
      rows = 1:20, weight = rep(c(0.0999, 1e-4), 10), cluster = cluster, clusters = max(cluster),
      variance = setNames(rep(variance, 4), settled_names), climbed = climbed
    )
    drawn_shares(learnt$fit, learnt$runs, plan, rates)["share", "escaped"]
  }
  # Ten events were expected of the first, and hardly any of the second.
  expect_ratio(c(shown(1:20, 0.1), shown(1:20, 50)), c(5e-4, 0.01), 1e-9)
  expect_ratio(shown(rep(1:10, 2), 0, TRUE), 5e-5, 1e-9)
})

test_that("many outputs share a design, with a measure and limits too", {
  array <- circuit(function(p) {
    setNames(cbind(p[1:14], 0.96 * p$x1 + 0.28 * p$x15), c(paste0("y", 1:14), "m"))
  }, standard_process(15))
  plan <- test_plan(setNames(rep(list(at_most(4)), 14), paste0("y", 1:14)), list(m = at_most(3.5)))
  set.seed(5)
  result <- test_metrics(array, plan, budget = 60, batch = 36)
  passes <- function(to) integrate(\(x) dnorm(x) * pnorm((3.5 - 0.96 * x) / 0.28), -9, to)$value
  expect_finds(result, 1 - c(passes(4) * pnorm(4)^13 / pnorm(3.5), passes(4) / pnorm(4)), 0.06)
  expect_ratio(result$diagnostics$likeliest_instances$distance[2], 4, 0.01)
})

test_that("the worst of 48 like parts is found, and resumes from a store", {
  array <- circuit(function(p) data.frame(y = greatest(abs(p))), standard_process(48))
  store <- withr::local_tempdir()
  run <- function() {
    test_metrics(array, test_plan(list(y = at_most(4.5))), budget = 240, batch = 160, store = store)
  }
  set.seed(6)
  result <- run()
  expect_finds(result, 1 - (1 - 2 * pnorm(-4.5))^48, 0.06)
  expect_note(result, "report_each_part")
  drawn <- result$fit$drawn
  expect_ratio(sum(drawn$weight[result$runs$y[drawn$rows] > 4.5]), 96 * pnorm(-4.5), 0.5)
  expect_identical(suppressMessages(run())$fit$drawn, drawn)
})

test_that("parameters that do nothing are left out of the model, and not of the result", {
  result <- learn_bound(function(p) p$x70 + 0.1 * p$x210^2, 300, 3.5, 120, batch = 80)
  truth <- function(bound) integrate(\(x) dnorm(x) * pnorm(0.1 * x^2 - bound), -9, 9)$value
  expect_finds(result, truth(3.5), 0.05)
  expect_identical(result$diagnostics$drivers$parameter[1:2], c("x70", "x210"))
  expect_length(result$diagnostics$likeliest_instances, 303)
  expect_finds(test_metrics(result, test_plan(list(y = at_most(4)))), truth(4), 0.05)
})

test_that("the worst part, as a derived column, is computed from the parts that are learnt", {
  parts <- paste0("y", 1:14)
  array <- circuit(function(p) setNames(p, parts), standard_process(14))
  worst <- reformulate(sprintf("pmax(%s)", toString(parts)))
  plan <- test_plan(list(worst = at_most(4)), list(y1 = at_most(3)), derived = list(worst = worst))
  set.seed(7)
  result <- test_metrics(array, plan, budget = 40, batch = 24)
  expect_finds(result, 1 - pnorm(4)^13, 0.06)
  expect_setequal(result$diagnostics$outputs$output, parts)
  chosen <- set_limits(result, plan, ratio = 1)
  expect_ratio(pnorm(-chosen$limits$y1[2]) - pnorm(-4), 1 - pnorm(4)^13, 0.15)
})
