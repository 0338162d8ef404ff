# Training and classifying beside e1071 and nnet, on 20,000 widened runs of the filter, at the same
# settings. About a minute.
#   Rscript inst/bench/learn-speed.R
library(anatest)

filter <- example_circuit("filter")
plan <- example_plan("filter")
parameters <- names(filter$process$margins)
labels_of <- function(runs) {
  lapply(list(
    runs$alpha_max > plan$specs$alpha_max[2], runs$f_osc < plan$limits$f_osc[1],
    runs$f_osc > plan$limits$f_osc[2]
  ), factor)
}
runs <- monte_carlo(filter, 20000, inflate = 2, seed = 1)
fresh <- monte_carlo(filter, 1e5, inflate = 2, seed = 2)
x <- as.matrix(runs[parameters], rownames.force = FALSE)
unseen <- as.matrix(fresh[parameters], rownames.force = FALSE)
million <- as.matrix(simulate(filter$process, 1e6, seed = 3))
y <- labels_of(runs)

timed <- function(expr) {
  seconds <- system.time(value <- expr)[["elapsed"]]
  list(value = value, seconds = seconds)
}
svm_error <- function(models) {
  mean(mapply(function(model, truth) predict(model, unseen) != truth, models, labels_of(fresh)))
}
invisible(predict(fit_classifier(x, y[[1]], cost = 1, gamma = 1, tolerance = 0.9), x)) # Warm up.

peer_svms <- timed(lapply(y, function(y) e1071::svm(x, y, cost = 10, gamma = 0.1, fitted = FALSE)))
peer_labels <- timed(lapply(peer_svms$value, predict, million))
set.seed(1)
scaled <- scale(x)
peer_network <- timed(nnet::nnet(
  scaled, nnet::class.ind(y[[1]]),
  size = 100, maxit = 200, softmax = TRUE, MaxNWts = 1000, trace = FALSE
))
odds <- predict(
  peer_network$value, scale(unseen, attr(scaled, "scaled:center"), attr(scaled, "scaled:scale"))
)
peer <- data.frame(
  work = c("train three SVMs", "classify 1e6 with each", "train 100 units for 200 iterations"),
  peer = c("e1071", "e1071", "nnet"), target = c(2, 25, 8),
  peer_seconds = c(peer_svms$seconds, peer_labels$seconds, peer_network$seconds),
  peer_error = c(
    rep(svm_error(peer_svms$value), 2), mean((odds[, 2] > 0.5) != labels_of(fresh)[[1]])
  )
)

result <- do.call(rbind, lapply(1:2, function(threads) {
  options(anatest.threads = threads)
  svms <- timed(lapply(y, function(y) fit_classifier(x, y, cost = 10, gamma = 0.1)))
  labels <- timed(lapply(svms$value, predict, million))
  network <- timed(suppressWarnings(fit_classifier(x, y[[1]], "ann", preset = "paper", seed = 1)))
  network_error <- mean(predict(network$value, unseen) != labels_of(fresh)[[1]])
  cbind(
    peer, threads,
    seconds = c(svms$seconds, labels$seconds, network$seconds),
    error = c(rep(svm_error(svms$value), 2), network_error)
  )
}))
result$ratio <- result$peer_seconds / result$seconds
result <- rapply(result, signif, "numeric", how = "replace", digits = 3)
write.csv(result, "inst/bench/results/learn-speed.csv", row.names = FALSE)
print(result)
