# Plain operations on vectors and functions.

# Does a vector hold more than one value?
varies <- function(x) {
  any(x != x[1])
}

# Evenly spaced positions.
# `n`, `most`: how many there are, and the most to take.
even_subsample <- function(n, most) {
  round(seq(1, n, length.out = min(n, most)))
}

# Elements of a vector at given shares of its length.
at_shares <- function(x, shares) {
  x[ceiling(shares * length(x))]
}

# The columns of a matrix, as a list.
matrix_columns <- function(x) {
  lapply(seq_len(ncol(x)), function(j) x[, j])
}

# Evenly spread points in the unit square: the Fibonacci lattice of 377.
unit_lattice <- (cbind(0:376, (0:376 * 233) %% 377) + 0.5) / 377

# The normal scores of a vector's mid-ranks; a missing value stays missing.
normal_ranks <- function(x) {
  stats::qnorm(data.table::frank(x, na.last = "keep") / (sum(!is.na(x)) + 1))
}

# The logarithm of a ratio of rates, zero when both are.
log_ratio <- function(a, b) {
  if (isTRUE(a == b)) 0 else log(a) - log(b)
}

# The largest point of a `range` at which a function is at most zero, or `NULL` if none is found.
# The search walks from `start`, outwards while that holds or inwards while it does not, by steps
# that double up to `longest(point)`. It then closes in to a `tolerance`, or until the function is
# short of zero by less than `slack`. A missing value is above zero.
last_within <- function(f, range, start, step, tolerance, slack = 0, longest = function(x) Inf) {
  best <- -Inf
  # Zero only within the slack, so that the search runs to the end of a flat stretch.
  at <- function(x) {
    value <- min(f(x), 50)
    if (is.na(value)) value <- 50
    if (value <= 0) best <<- max(best, x)
    if (value < 0 && value > -slack) 0 else max(value, -50) + if (value == 0) -1e-9 else slack / 2
  }
  point <- min(max(start, range[1]), range[2])
  value <- at(point)
  while (value != 0) {
    following <- min(max(point - sign(value) * step, range[1]), range[2])
    if (following == point) break
    values <- c(value, at(following))
    if (prod(values) < 0) {
      ends <- order(c(point, following))
      stats::uniroot(
        at, c(point, following)[ends],
        f.lower = values[ends[1]], f.upper = values[ends[2]], tol = tolerance
      )
      break
    }
    point <- following
    value <- values[2]
    step <- min(2 * step, longest(point))
  }
  if (best > -Inf) best
}

# The lower triangular L with L L' = A A', by Gram-Schmidt on the rows of A, which may be dependent.
triangular_root <- function(loadings) {
  root <- diag(0, nrow(loadings))
  sizes <- sqrt(rowSums(loadings^2))
  for (j in seq_len(nrow(loadings))) {
    size <- sqrt(sum(loadings[j, ]^2))
    if (size <= sqrt(.Machine$double.eps) * sizes[j]) next
    direction <- loadings[j, ] / size
    later <- j:nrow(loadings)
    root[later, j] <- loadings[later, , drop = FALSE] %*% direction
    loadings <- loadings - outer(root[, j], direction)
  }
  root
}

# Whole numbers of steps, as the numbers that a person would type for them.
on_grid <- function(steps, step) {
  signif(steps * step, 15)
}
