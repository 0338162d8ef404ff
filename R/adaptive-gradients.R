# An output's gradients at the runs that were probed (adaptive-probes.R).

# The "tangents" of an output `y`, or `NULL` if no run was probed. They are the `slopes`, with a
# column for each base that is `solved`; and for every base its `row`, its number of `probes`, and
# the number of `terms` that its gradient took, which is `NA` if it needs more probes.
probed_tangents <- function(x, y, base) {
  rows <- unique(base[!is.na(base)])
  if (length(rows) == 0) {
    return(NULL)
  }
  probes <- tabulate(base)[rows]
  found <- vector("list", length(rows))
  known <- function() vapply(Filter(length, found), `[[`, numeric(ncol(x)), "slopes")
  # The larger sets come first, as their gradients may be what a smaller one is made of.
  for (k in order(-probes)) {
    own <- which(base == rows[k] & !is.na(y - y[rows[k]]))
    steps <- sweep(x[own, , drop = FALSE], 2, x[rows[k], ])
    found[k] <- list(probed_gradient(steps, y[own] - y[rows[k]], known(), probes[k] >= ncol(x)))
  }
  list(
    slopes = known(), solved = rows[lengths(found) > 0],
    row = rows, probes = probes, terms = vapply(found, function(one) one$terms %||% NA_real_, 0)
  )
}

# The `slopes` for which some `steps` give these `changes`, and the number of `terms` in them; or
# `NULL` if the steps are too few. They are `complete` if there is one for each parameter.
probed_gradient <- function(steps, changes, known, complete) {
  if (length(changes) < spare_probes + 2 || all(changes == 0)) {
    return(NULL)
  }
  sparse <- sparse_gradient(steps, changes, known)
  if (!complete) {
    return(sparse)
  }
  gram <- crossprod(steps) + diag(1e-8 * probe_step^2, ncol(steps))
  list(slopes = drop(solve(gram, crossprod(steps, changes))), terms = sparse$terms %||% ncol(steps))
}

# The same for a gradient that is made of a few parameters and `known` gradients, which takes far
# fewer steps than there are parameters (Tropp and Gilbert, 2007, "Signal recovery from random
# measurements via orthogonal matching pursuit"). `NULL` if it is no such gradient.
sparse_gradient <- function(steps, changes, known) {
  design <- cbind(steps, steps %*% known)
  most <- min((length(changes) - spare_probes) %/% 2, most_gradient_terms)
  chosen <- 1 + cpp_select_terms(
    matrix(1, length(changes)), design, changes - mean(changes), most, silent_runtime()
  )
  rises <- changes / probe_step
  fit <- sparse_least_squares(cbind(1, design[, chosen, drop = FALSE]), rises, ncol(design))
  if (length(fit$kept) == 1 || sum(fit$residual^2) >= gradient_error^2 * sum(rises^2)) {
    return(NULL)
  }
  sizes <- replace(numeric(ncol(design)), chosen[fit$kept[-1] - 1], fit$coefficient[-1])
  parts <- abs(sizes) * sqrt(colSums(design^2))
  strong <- which(parts > gradient_error * max(parts))
  own <- seq_len(ncol(steps))
  list(
    slopes = probe_step * drop(sizes[own] + known %*% sizes[-own]),
    # A part that is found again says nothing of what a new one takes.
    terms = length(strong) * any(length(strong) > 1, strong %in% own)
  )
}
