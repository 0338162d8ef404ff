# The softmax probabilities, written out.
softmax_outputs <- function(weights, x, hidden) {
  first <- seq_len((ncol(x) + 1) * hidden)
  units <- tanh(cbind(x, 1) %*% matrix(weights[first], ncol = hidden))
  outputs <- exp(cbind(units, 1) %*% matrix(weights[-first], ncol = 2))
  outputs / rowSums(outputs)
}

test_that("the loss is the softmax cross-entropy, and its gradient matches finite differences", {
  set.seed(1)
  for (rows in c(7, 131, 2100)) {
    data <- curved_classes(rows)
    examples <- new_examples(data$x, data$y, runif(rows))
    weights <- rnorm(4 * 5 + 2 * 6)
    loss <- function(weights) {
      right <- softmax_outputs(weights, data$x, 5)[cbind(1:rows, 1 + data$y)]
      0.1 * sum(weights^2) - sum(examples$weight * log(right))
    }
    differences <- vapply(seq_along(weights), function(k) {
      step <- 1e-5 * (seq_along(weights) == k)
      (loss(weights + step) - loss(weights - step)) / 2e-5
    }, 0)
    for (set in cpp_instruction_sets()) {
      withr::local_options(anatest.instruction_set = set)
      ours <- cpp_network_loss(examples, weights, 5, 0.1, runtime())
      expect_equal(ours$loss, loss(weights), tolerance = 1e-12)
      expect_lt(max(abs(ours$gradient - differences)), 1e-7 * max(abs(differences)))
    }
  }
})

test_that("huge weights do not overflow the loss", {
  set.seed(2)
  data <- curved_classes(50)
  result <- cpp_network_loss(new_examples(data$x, data$y), 1e4 * rnorm(32), 5, 0, runtime())
  expect_true(all(is.finite(unlist(result))))
})

test_that("a network learns a curved boundary as well as nnet", {
  skip_if_not_installed("nnet")
  set.seed(3)
  data <- curved_classes(1000)
  fresh <- curved_classes(5000)
  ours <- fit_classifier(data$x, data$y, "ann", hidden = 6, decay = 0.05, scale = FALSE)
  peer <- nnet::nnet(
    data$x, nnet::class.ind(data$y),
    size = 6, decay = 0.05, softmax = TRUE, maxit = 300, trace = FALSE
  )
  peer_error <- mean((predict(peer, fresh$x)[, 2] > 0.5) != fresh$y)
  expect_lt(mean(predict(ours, fresh$x) != fresh$y), peer_error + 0.01)
  expect_equal(
    predict(ours, fresh$x, "probability"), softmax_outputs(ours$model$weights, fresh$x, 6)[, 2]
  )
})

test_that("decay and early stopping each curb overfitting", {
  set.seed(4)
  data <- curved_classes(300, noise = 1)
  fresh <- curved_classes(3000, noise = 1)
  fit <- function(...) fit_classifier(data$x, data$y, "ann", hidden = 30, ..., seed = 1)
  loss <- function(fit) {
    -mean(plogis((2 * fresh$y - 1) * predict(fit, fresh$x, "score"), log.p = TRUE))
  }
  free <- loss(suppressWarnings(fit(decay = 0)))
  stopped <- fit(decay = 0, validation = 0.25)
  expect_true(stopped$model$stopped_early)
  expect_lt(loss(stopped), min(free / 3, 0.55))
  expect_lt(loss(fit(decay = 0.5)), min(free / 3, 0.55))
  expect_warning(fit(decay = 0, iterations = 3), "converge", class = "anatest_warning_convergence")
})

test_that("the mean of networks scores as their mean", {
  x <- matrix(sin(1:60), 20)
  models <- lapply(1:3, function(seed) {
    list(weights = cpp_random_network(3, 4, seed), settings = list(hidden = 4), converged = TRUE)
  })
  expect_equal(model_scores(average_networks(models), x), rowMeans(sapply(models, model_scores, x)))
})
