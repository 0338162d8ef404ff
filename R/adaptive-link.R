# A link is a natural cubic spline of an index's sum, through the points `x` and `y`. It follows
# what a polynomial cannot: an effect that saturates, or a wall that is steep near its foot and
# straight further out. Beyond the runs it goes on in a straight line.

link_at <- function(link, sums, derivative = 0) {
  stats::splinefun(link$x, link$y, method = "natural")(sums, derivative)
}

# The links that are one at one knot and zero at the others, as columns.
link_basis <- function(knots, sums) {
  apply(diag(length(knots)), 2, function(y) link_at(list(x = knots, y = y), sums))
}

# Knots that span some sums evenly, and further ones where the sums are dense.
link_knots <- function(sums) {
  even <- seq(min(sums), max(sums), length.out = link_knot_count)
  dense <- stats::quantile(sums, stats::ppoints(link_knot_count), names = FALSE)
  spots <- sort(sums)[findInterval(c(even, dense), sort(sums))]
  # Each knot is at a run, and none is beside another, so that the runs decide every value.
  knots <- sort(unique(spots))
  knots[c(TRUE, diff(knots) > stats::IQR(sums) / link_knot_count)]
}

# Those of some indices that have a link, by number.
linked_indices <- function(indices) {
  which(lengths(lapply(indices, `[[`, "link")) > 0)
}

# Some `indices` in place of a polynomial's own, with the links that then fit best: one Gauss-Newton
# step.
refit_links <- function(shared, polynomial, indices) {
  linked <- linked_indices(indices)
  if (length(linked) == 0) {
    return(indices)
  }
  x <- shared$x
  near <- linearise(polynomial, x)
  terms <- polynomial$terms
  fitted <- drop(term_values(terms, x, near$values) %*% polynomial$coefficient)
  involved <- rowSums(matrix(-terms %in% linked, nrow(terms))) > 0
  part <- term_values(terms[involved, , drop = FALSE], x, near$values) %*%
    polynomial$coefficient[involved]
  slopes <- near$slopes[, linked, drop = FALSE]
  y <- fitted + polynomial$residual - drop(part) + rowSums(slopes * near$values[, linked])
  free <- term_values(terms[!involved, , drop = FALSE], x, index_values(indices, x))
  replace(indices, linked, fit_links(indices[linked], x, y, free, slopes))
}

# Indices with the links for which, times their `slopes` and beside a `free` design, they best
# follow `y`.
fit_links <- function(indices, x, y, free, slopes) {
  sums <- lapply(indices, function(index) drop(own_features(index, x) %*% index$weight))
  knots <- lapply(sums, link_knots)
  bases <- lapply(seq_along(sums), function(k) slopes[, k] * link_basis(knots[[k]], sums[[k]]))
  # The links come first, so that they keep whatever they share with the other terms.
  coefficient <- stats::lm.fit(do.call(cbind, c(bases, list(free))), y)$coefficients
  owner <- rep(seq_along(knots), lengths(knots))
  values <- split(unname(coefficient[seq_along(owner)]), owner)
  Map(function(index, knots, values) {
    index$degrees <- index$degrees - length(index$link$x) + length(knots)
    index$link <- list(x = knots, y = replace(values, is.na(values), 0))
    standardise_index(index, x)
  }, indices, knots, unname(values))
}

# The inputs of a polynomial in which a spline clearly follows what it has left.
bent_inputs <- function(polynomial, x) {
  indices <- polynomial$indices
  plain <- which(vapply(indices, function(i) is.null(i$shape %||% i$planes %||% i$link), NA))
  inputs <- leading_inputs(polynomial)
  inputs <- utils::head(inputs[inputs > 0 | -inputs %in% plain], most_multiplied_inputs)
  values <- term_values(single_terms(inputs), x, index_values(indices, x))
  residual <- polynomial$residual
  evidence <- apply(values, 2, function(sums) {
    knots <- link_knots(sums)
    # A discrete parameter has too few values for a spline.
    if (length(knots) <= most_degree) {
      return(0)
    }
    left <- stats::.lm.fit(link_basis(knots, sums), residual)$residuals
    (sum(residual^2) / sum(left^2) - 1) * length(residual) / length(knots)
  })
  utils::head(inputs[order(-evidence)], min(sum(evidence > least_link_evidence), most_indices))
}

# A polynomial with a link in place of the powers of each input that bends in a way they cannot
# follow, if that is clearly better; or else `NULL`.
linked_polynomial <- function(shared, y, polynomial, enough) {
  room <- length(y) %/% (least_runs_per_term * 2 * link_knot_count)
  inputs <- if (nrow(polynomial$terms) > 1) utils::head(bent_inputs(polynomial, shared$x), room)
  if (length(inputs) == 0) {
    return(NULL)
  }
  terms <- polynomial$terms
  indices <- polynomial$indices
  pure <- rowSums(terms != 0 & terms != terms[, 1]) == 0
  terms <- terms[!(pure & terms[, 1] %in% inputs), , drop = FALSE]
  free <- term_values(terms, shared$x, index_values(indices, shared$x))
  singles <- lapply(inputs[inputs > 0], function(j) list(columns = j, weight = 1, degrees = 0))
  linked <- c(-inputs[inputs < 0], length(indices) + seq_along(singles))
  indices <- c(indices, singles)
  indices[linked] <- fit_links(indices[linked], shared$x, y, free, matrix(1, 1, length(linked)))
  trial <- grow_polynomial(shared, y, indices, terms, screen = FALSE, enough = enough)
  if (any(inputs < 0)) trial <- refine_indices(shared, y, trial)
  if (trial$error * least_index_gain < polynomial$error) trial
}
