kernel_matrix <- function(u, v, settings) {
  product <- u %*% t(v)
  switch(settings$kernel,
    linear = product,
    polynomial = (settings$gamma * product + settings$coef0)^settings$degree,
    radial = exp(-settings$gamma * (outer(rowSums(u^2), rowSums(v^2), "+") - 2 * product))
  )
}

test_that("the objective and decision values are those of e1071, for each kernel", {
  skip_if_not_installed("e1071")
  set.seed(1)
  data <- curved_classes(700)
  x <- sweep(data$x, 2, c(1, 50, 0.01), "*") + 3
  weights <- c(`FALSE` = 1, `TRUE` = 2.5)
  for (kernel in c("radial", "linear", "polynomial")) {
    settings <- list(
      kernel = kernel, cost = 4, gamma = 0.3, coef0 = 1, degree = 3, tolerance = 1e-6
    )
    ours <- do.call(fit_classifier, c(list(x, data$y, class_weights = weights), settings))
    peer <- do.call(e1071::svm, c(list(x, factor(data$y), class.weights = weights), settings))
    objective <- sum(peer$coefs * kernel_matrix(peer$SV, peer$SV, settings) %*% peer$coefs) / 2 -
      sum(abs(peer$coefs))
    expect_equal(ours$model$objective, objective, tolerance = 1e-6)
    values <- attr(predict(peer, x, decision.values = TRUE), "decision.values")
    sign <- if (colnames(values) == "TRUE/FALSE") 1 else -1
    expect_lt(max(abs(predict(ours, x, "score") - sign * values)), 5e-3)
  }
})

test_that("random problems end at a point that meets the optimality conditions", {
  set.seed(2)
  for (case in 1:15) {
    data <- curved_classes(sample(20:400, 1), sample(2:9, 1))
    weight <- runif(length(data$y), 0.2, 3)
    learner <- new_learner(
      "svm", 1, "tuned",
      kernel = sample(c("radial", "linear", "polynomial"), 1), cost = 10^runif(1, -2, 1.5),
      gamma = 10^runif(1, -2, -0.5), shrinking = case %% 3 > 0, cache = case %% 2 * 100
    )
    examples <- new_examples(data$x, data$y, weight)
    model <- train_models(learner, examples, 1, list(seq_along(weight)), 0)[[1]]
    score <- c(kernel_matrix(data$x, data$x, model$settings) %*% model$dual) + model$intercept
    expect_equal(model_scores(model, data$x), score, tolerance = 1e-9)
    margin <- examples$label * score
    share <- examples$label * model$dual / (model$settings$cost * weight)
    expect_true(all(share >= 0 & share <= 1))
    expect_lt(abs(sum(model$dual)), 1e-9)
    expect_lt(max(0, 1 - margin[share < 1], margin[share > 0] - 1), 1.1e-3)
  }
})

test_that("two points give the textbook machine", {
  fit <- fit_classifier(c(1, 5), c("a", "b"), kernel = "linear", cost = 10, scale = FALSE)
  expect_equal(predict(fit, c(1, 3, 5, 9), "score"), c(-1, 0, 1, 3))
  expect_equal(fit$model$objective, -1 / 8)
})

test_that("the size of the cache does not change the solution", {
  set.seed(3)
  data <- curved_classes(1500)
  fit <- function(...) fit_classifier(data$x, data$y, cost = 30, gamma = 0.5, ...)$model
  solution <- c("coefficients", "intercept", "steps")
  expect_identical(fit(cache = 0)[solution], fit()[solution])
  expect_identical(fit(cache = 0.1)[solution], fit()[solution])
  expect_equal(fit(shrinking = FALSE)$objective, fit()$objective, tolerance = 1e-6)
})

test_that("a weight of two is a repeated row, and a weight of zero is no row", {
  set.seed(4)
  data <- curved_classes(200)
  weights <- sample(0:2, 200, replace = TRUE)
  rows <- rep(1:200, weights)
  score <- function(...) {
    fit <- fit_classifier(..., cost = 3, gamma = 0.4, scale = FALSE, tolerance = 1e-8)
    predict(fit, data$x, "score")
  }
  expect_equal(
    score(data$x, data$y, weights = weights), score(data$x[rows, ], data$y[rows]),
    tolerance = 1e-5
  )
})

test_that("copies of a row with both labels go to the majority", {
  x <- rep(c(0, 1), each = 10)
  y <- rep(c(FALSE, TRUE, FALSE, TRUE), c(8, 2, 3, 7))
  expect_identical(predict(fit_classifier(x, y, cost = 100, gamma = 1), 0:1), c(FALSE, TRUE))
})

test_that("the mean of machines scores as their mean", {
  set.seed(5)
  data <- curved_classes(200)
  examples <- new_examples(data$x, data$y)
  learner <- new_learner("svm", 3, "tuned", cost = 5, gamma = 0.3)
  models <- train_models(learner, examples, 1, fold_rows(deal_folds(examples, 3, 1)), 0)
  expect_equal(
    model_scores(average_svms(models), data$x), rowMeans(sapply(models, model_scores, data$x))
  )
})

test_that("running out of steps, and an overflow, are reported", {
  set.seed(6)
  data <- curved_classes(300)
  expect_warning(
    fit <- fit_classifier(data$x, data$y, cost = 10, gamma = 1, iterations = 5),
    "did not converge in 5 iterations",
    class = "anatest_warning_convergence"
  )
  expect_output(print(fit), "did not converge")
  expect_error(
    fit_classifier(data$x, data$y, kernel = "polynomial", cost = 1, gamma = 1e200), "overflows",
    class = "anatest_error_argument"
  )
})
