set.seed(1)
data <- curved_classes(400)
machine <- function(x = data$x, y = data$y, ...) fit_classifier(x, y, ..., cost = 5, gamma = 0.3)

test_that("the defaults learn a smooth and a chequered boundary", {
  set.seed(2)
  x <- matrix(runif(3000, 0, 3), ncol = 2)
  chequered <- rowSums(floor(x)) %% 2 == 0
  fit <- fit_classifier(x[1:700, ], chequered[1:700])
  expect_lt(mean(predict(fit, x[-(1:700), ]) != chequered[-(1:700)]), 0.08)
  fresh <- curved_classes(2000)
  for (method in c("svm", "ann")) {
    expect_lt(mean(predict(fit_classifier(data$x, data$y, method), fresh$x) != fresh$y), 0.09)
  }
})

test_that("cross-validation reports the errors of models that did not see the rows", {
  fit <- fit_classifier(
    data$x, data$y,
    cost = c(1, 10), gamma = c(0.1, 5), scale = FALSE, tolerance = 1e-6, seed = 1
  )
  fold <- deal_folds(new_examples(data$x, data$y), 5, draw_seed(1))
  errors <- vapply(1:5, function(k) {
    part <- fit_classifier(
      data$x[fold != k, ], data$y[fold != k],
      cost = 10, gamma = 5, scale = FALSE, tolerance = 1e-6
    )
    sum(predict(part, data$x[fold == k, ]) != data$y[fold == k])
  }, 0)
  expect_equal(fit$tuning$error[4], sum(errors) / 400)
  expect_equal(fit$settings$gamma, 0.1)
  expect_lte(diff(range(table(fold[data$y]))), 1)
})

test_that("copies of a row do not vouch for each other", {
  set.seed(3)
  rows <- rep(1:100, 4)
  coin <- runif(100) < 0.5
  fit <- fit_classifier(data$x[rows, ], coin[rows], cost = 10, gamma = c(10, 100))
  expect_gt(min(fit$tuning$error), 0.3)
})

test_that("the paper's settings are available", {
  fit <- fit_classifier(data$x, data$y, preset = "paper")
  expect_equal(fit$tuning$gamma, c(0.01, 0.1, 1, 2, 4, 8, 16, 32, 128, 256))
  expect_equal(unique(fit$tuning$cost), 10)
  network <- suppressWarnings(fit_classifier(data$x, data$y, "ann", preset = "paper"))
  expect_equal(network$settings[c("hidden", "iterations")], list(hidden = 100, iterations = 200))
})

test_that("threads change nothing, and instruction sets only the rounding", {
  set.seed(4)
  large <- curved_classes(5000)
  fits <- function(threads) {
    withr::local_options(anatest.threads = threads)
    list(
      fit_classifier(data$x, data$y, seed = 1),
      fit_classifier(large$x, large$y, "ann", hidden = 50, decay = 1, validation = 0.1, seed = 1)
    )
  }
  trained <- fits(1)
  expect_identical(fits(2), trained)
  results <- lapply(cpp_instruction_sets(), function(set) {
    withr::local_options(anatest.instruction_set = set)
    sapply(c(trained, list(machine(tolerance = 1e-10))), predict, data$x, "score")
  })
  for (result in results) expect_equal(result, results[[1]], tolerance = 1e-8)
})

test_that("units do not matter", {
  moved <- sweep(sweep(data$x, 2, c(1e-200, -1e3, 1e200), "*"), 2, c(1e-199, 2.4e9, 0), "+")
  expect_equal(
    predict(machine(moved, tolerance = 1e-8), moved, "score"),
    predict(machine(tolerance = 1e-8), data$x, "score"),
    tolerance = 1e-6
  )
})

test_that("classes come back in the type that they were given", {
  expected <- predict(machine(), data$x)
  for (classes in list(c("bad", "good"), c(-1, 1), factor(c("z", "a"), c("z", "unused", "a")))) {
    expect_identical(predict(machine(y = classes[1 + data$y]), data$x), classes[1 + expected])
  }
})

test_that("class weights move the boundary towards the lighter class", {
  share <- function(...) mean(predict(machine(...), data$x))
  expect_gt(share(class_weights = c(`TRUE` = 20, `FALSE` = 1)), share() + 0.03)
  even <- 200 / table(data$y)
  expect_equal(share(class_weights = "balanced"), share(class_weights = c(even)))
})

test_that("new data are matched by name, and a missing input gives a missing class", {
  fit <- machine()
  expected <- predict(fit, data$x)
  expect_identical(predict(fit, data.frame(note = "a", data$x[, 3:1])), expected)
  expect_identical(predict(fit, unname(data$x)), expected)
  expect_identical(predict(fit, data$x[7, 3:1]), expected[7])
  expect_identical(predict(fit, data$x[0, ]), logical())
  expect_identical(predict(fit, replace(data$x, 1:2, c(NA, Inf))), replace(expected, 1:2, NA))
  expect_identical(predict(unserialize(serialize(fit, NULL)), data$x), expected)
  expect_error(predict(fit, data$x[, 1:2]), "x3", class = "anatest_error_column")
  expect_error(predict(fit, matrix(0, 2, 2)), "2 columns, not 3", class = "anatest_error_column")
  expect_error(predict(fit), "newdata", class = "anatest_error_argument")
  expect_error(predict(fit, data$x, "probability"), "type", class = "anatest_error_argument")
})

test_that("a constant input is left out, with a message", {
  wider <- cbind(data$x, vdd = 1.8)
  expect_message(fit <- machine(wider), "constant input.*vdd", class = "anatest_message_column")
  expect_identical(predict(fit, unname(wider), "score"), predict(machine(), data$x, "score"))
  expect_error(machine(data$x * 0), "Every input is constant", class = "anatest_error_column")
})

test_that("a class with one row can be tuned", {
  for (method in c("svm", "ann")) {
    fit <- fit_classifier(c(1:20, 40), 1:21 > 20, method, seed = 1)
    expect_false(predict(fit, 5))
  }
})

test_that("bad input is refused with its cause", {
  expect_refusal(machine(y = logical(400)), "one_class", "only one class")
  expect_refusal(machine(weights = as.numeric(data$y)), "one_class", "only one class")
  expect_refusal(machine(y = rep(1:4, 100)), "argument", "two classes, not 4")
  expect_refusal(machine(y = data$y[-1]), "argument", "each of the 400 rows")
  expect_refusal(machine(y = replace(data$y, 9, NA)), "missing", "row 9")
  expect_refusal(machine(replace(data$x, 405, Inf)), "missing", "x2.*row 5")
  expect_refusal(machine(data.frame(data$x, lot = "a")), "column", "lot")
  expect_refusal(machine(weights = rep(-1, 400)), "argument", "weights")
  expect_refusal(machine(class_weights = c(yes = 1, no = 2)), "argument", "class_weights")
  expect_refusal(machine(hidden = 3), "argument", "hidden")
  expect_refusal(machine(method = "forest"), "argument", "method")
  expect_refusal(fit_classifier(data$x, data$y, cost = c(1, 0)), "argument", "cost")
  expect_refusal(fit_classifier(data$x, data$y, "ann", hidden = 2.5), "argument", "hidden")
})

test_that("a classifier prints, summarises and plots what was fitted", {
  tuned <- fit_classifier(data$x, data$y, cost = c(1, 10), gamma = 0.3)
  expect_output(print(summary(tuned)), "gamma 0.3.*Cross-validated error.*predicted.*log_loss")
  expect_equal(nrow(ggplot2::layer_data(plot(tuned))), 2)
  expect_equal(sum(ggplot2::layer_data(plot(machine()))$count), 400)
})
