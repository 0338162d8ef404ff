# A surface for many parameters or many outputs: a sparse polynomial in some features and in a few
# indices, each of which stands for many features (see adaptive-index.R). Terms are added where the
# residuals call for them, and eliminated backwards (Blatman and Sudret, 2010, "An adaptive
# algorithm to build up sparse polynomial chaos expansions"). A "polynomial" has
#   terms     a row for each product: of features by number, of indices by minus their number, and
#             of 0 for the constant 1;
#   indices   a list of indices;
# and the `coefficient`s, the `residual`s, and the `error` of prediction.

# What the polynomials of all outputs share: the features `x`, their centred `squares`, and the
# `preferred` ones. There may be `many` outputs.
shared_features <- function(x, owners, many = FALSE) {
  squares <- x^2
  squares <- squares - rep(colMeans(squares), each = nrow(x))
  list(
    x = x, squares = squares, many = many, rows = seq_len(nrow(x)),
    preferred = preferred_features(owners),
    pairs = find_replicates(x), sizes = cbind(colSums(x^2), colSums(squares^2)) + 1e-300
  )
}

# The same for the runs in some `rows`.
shared_rows <- function(shared, rows) {
  if (length(rows) == nrow(shared$x)) {
    return(shared)
  }
  part <- shared_features(shared$x[rows, , drop = FALSE], integer(), shared$many)
  replace(part, c("preferred", "rows"), list(shared$preferred, rows))
}

# The value of some terms, given the features and the `values` of the indices.
term_values <- function(terms, x, values) {
  inputs <- term_inputs(terms, x, values)
  cpp_trend_design(inputs$x, inputs$terms)
}

# Terms as the core takes them: the columns `x` that they multiply, and `terms` that number those.
term_inputs <- function(terms, x, values) {
  if (all(terms >= 0)) {
    return(list(x = x, terms = terms))
  }
  used <- unique(terms[terms > 0])
  terms[] <- match(terms, c(-seq_len(ncol(values)), used), 0L)
  list(x = if (length(used) > 0) cbind(values, x[, used, drop = FALSE]) else values, terms = terms)
}

# Terms of one input each, to a `power`.
single_terms <- function(inputs, power = 1) {
  terms <- matrix(0L, length(inputs), most_degree)
  terms[, seq_len(power)] <- as.integer(inputs)
  terms
}

# Each of some terms times each of some inputs, where the degree allows.
multiply_terms <- function(terms, inputs) {
  terms <- terms[rowSums(terms != 0) < most_mixed_degrees[["indices"]], , drop = FALSE]
  products <- terms[rep(seq_len(nrow(terms)), length(inputs)), , drop = FALSE]
  degree <- rowSums(products != 0) + 1
  products[cbind(seq_along(degree), degree)] <- rep(as.integer(inputs), each = nrow(terms))
  products[degree <= most_mixed_degrees[["features"]] | rowSums(products > 0) == 0, , drop = FALSE]
}

# Terms without those that are an earlier one in another order.
distinct_terms <- function(terms) {
  sorted <- matrix(terms[order(row(terms), terms)], ncol = ncol(terms), byrow = TRUE)
  terms[!duplicated(do.call(paste, asplit(sorted, 2))), , drop = FALSE]
}

# The features that residuals follow most clearly: in their mean, linearly or as a square, or in
# their size, as they do where a feature acts only in a product.
telling_features <- function(shared, residual) {
  size <- abs(residual) - mean(abs(residual))
  follows <- function(columns, k, values) {
    drop(crossprod(columns, values))^2 / shared$sizes[, k] / (mean(values^2) + 1e-300)
  }
  evidence <- pmax(
    follows(shared$x, 1, residual), follows(shared$squares, 2, residual),
    follows(shared$squares, 2, size)
  )
  clear <- sum(evidence > universal_threshold(length(evidence)))
  utils::head(order(-evidence), min(max(clear, 2), most_new_features))
}

# The polynomial in some `indices`, from some `terms` on, until its error is small `enough`. With
# `screen`, it may take in further features. Runs count by `weight`.
grow_polynomial <- function(shared, y, indices = list(), terms = NULL, screen = TRUE, weight = 1,
                            enough = exact_error) {
  x <- shared$x
  values <- index_values(indices, x)
  spent <- sum(vapply(indices, `[[`, 0, "degrees"))
  room <- min(most_terms, (length(y) - spent) %/% least_runs_per_term)
  design <- function(terms) weight * term_values(terms, x, values)
  refit <- function(terms) {
    fit <- sparse_least_squares(design(terms), weight * y, ncol(x))
    # Each run's error when it is left out; the indices are taken to rest on all runs equally.
    errors <- fit$residual / (1 - fit$leverage) / max(1 - spent / length(y), 1 / length(y))
    c(fit, list(terms = terms[fit$kept, , drop = FALSE], error = sqrt(mean(errors^2))))
  }
  own <- -seq_along(indices)
  best <- refit(distinct_terms(rbind(single_terms(c(0, own)), terms)))
  while (best$error > enough && nrow(best$terms) < room) {
    fresh <- c(own, if (screen) telling_features(shared, best$residual))
    known <- leading_inputs(best)
    inputs <- unique(unlist(lapply(list(known, fresh), utils::head, most_multiplied_inputs)))
    parents <- rbind(best$terms, single_terms(fresh), single_terms(fresh, 2))
    powers <- do.call(rbind, lapply(seq_len(most_degree), single_terms, inputs = known))
    trial <- distinct_terms(rbind(parents, powers, multiply_terms(parents, inputs)))
    trial <- trial[-seq_len(nrow(best$terms)), , drop = FALSE]
    most <- min(most_new_terms, room - nrow(best$terms))
    chosen <- cpp_select_terms(
      design(best$terms), design(trial), best$residual, most, silent_runtime()
    )
    fit <- refit(rbind(best$terms, trial[chosen + 1, , drop = FALSE]))
    gain <- best$error / fit$error
    if (gain > 1) best <- fit
    if (gain < least_round_gain) break
  }
  c(best[c("terms", "coefficient", "residual", "error")], list(indices = indices, weight = weight))
}

# The inputs of a polynomial, the weightiest first.
leading_inputs <- function(polynomial) {
  setdiff(t(polynomial$terms[order(-abs(polynomial$coefficient)), , drop = FALSE]), 0)
}

# The features that a polynomial's terms name.
term_features <- function(polynomial) {
  unique(polynomial$terms[polynomial$terms > 0])
}

# The polynomial of an output, with each kind of index that makes it clearly better. `slope` is from
# `shared_slopes()`, `earlier` a polynomial of fewer runs, and `gradients` are from any probes.
fit_polynomial <- function(shared, y, slope = NULL, earlier = NULL, gradients = NULL) {
  # The errors at which no further term, and no further index, is looked for.
  enough <- if (shared$many) c(fine_error, rough_error) else c(exact_error, fine_error)
  settle <- function(indices, terms) settle_polynomial(shared, y, indices, terms, enough[1])
  best <- list(error = Inf)
  # A search may settle on wrong directions, so a rough polynomial is tried from each start.
  for (start in polynomial_starts(shared, slope, earlier, gradients)) {
    trial <- with_more_indices(shared, settle(start$indices, start$terms), settle, enough[2])
    if (trial$error < best$error) best <- trial
    if (best$error < rough_error || shared$many) break
  }
  if (length(best$indices) > 0 || best$error < enough[1]) {
    return(best)
  }
  weight <- 1 / sqrt(noise_factors(shared$x[, term_features(best), drop = FALSE]))
  grow_polynomial(shared, y, list(), best$terms, weight = weight, enough = enough[1])
}

# The `indices` and `terms` that a search may start from, the likeliest first.
polynomial_starts <- function(shared, slope, earlier, gradients) {
  if (!is.null(slope)) {
    return(list(list(indices = list(linear_index(shared, shared$preferred, slope, length(slope))))))
  }
  Filter(length, list(
    if (isTRUE(earlier$error < linked_error)) earlier,
    if (!is.null(gradients)) list(indices = active_indices(shared, gradients)),
    list(indices = list())
  ))
}

# Grow a polynomial on some indices until its error is `enough`, refining them on the way.
settle_polynomial <- function(shared, y, indices, terms, enough) {
  best <- grow_polynomial(shared, y, indices, terms, length(indices) == 0, enough = enough)
  if (length(indices) > 0 && best$error > enough) {
    # Terms in single features would take up what an index still lacks, and hold it back.
    first <- refine_indices(shared, y, best)
    best <- grow_polynomial(shared, y, first$indices, first$terms, enough = enough)
    if (best$error * least_index_gain < first$error) best <- refine_indices(shared, y, best)
  }
  # A spline has many values to fit, and only a polynomial that is nearly right shows the need.
  if (best$error > max(enough, fine_error) && best$error < linked_error) {
    best <- linked_polynomial(shared, y, best, enough) %||% best
  }
  best
}

# Try each kind of index in turn on the `best` polynomial so far, until its error is `enough`.
with_more_indices <- function(shared, best, settle, enough) {
  for (propose in list(summed_index, curving_index, sloping_index, curving_index)) {
    sums <- sum(lengths(lapply(best$indices, `[[`, "columns")) > 1)
    if (best$error <= enough || sums >= most_indices) break
    index <- propose(shared, best)
    if (is.null(index)) next
    others <- rowSums(matrix(best$terms %in% index$columns, nrow(best$terms))) == 0
    trial <- settle(c(best$indices, list(index)), best$terms[others, , drop = FALSE])
    if (trial$error * least_index_gain < best$error) best <- trial
  }
  best
}

# Each output's least-squares slopes, from one factorisation, if it follows too many parameters to
# take them one at a time; or else `NULL`. `y` has a column for each output.
shared_slopes <- function(shared, y) {
  design <- cbind(1, shared$x[, shared$preferred, drop = FALSE])
  free <- nrow(design) - ncol(design)
  if (free < least_runs_to_learn) {
    return(vector("list", ncol(y)))
  }
  gram <- cpp_cross_product(design, design, silent_runtime())
  inverse <- chol2inv(chol(gram + diag(1e-10 * nrow(design), ncol(design))))
  slopes <- inverse %*% cpp_cross_product(design, y, silent_runtime())
  noise <- colSums((y - cpp_linear_indices(design, slopes, silent_runtime()))^2) / free
  lapply(seq_len(ncol(y)), function(k) {
    evidence <- (slopes[, k]^2 / diag(inverse))[-1] / max(noise[k], exact_error^2)
    if (isTRUE(sum(evidence > universal_threshold(ncol(design))) > most_in_kernel)) slopes[-1, k]
  })
}

# A polynomial of latent values `y` as a surface, with the fields that other code reads of one. Its
# `spread` is the variance of a prediction over that of the noise: the terms' part is a quadratic
# form with `root`, and the indices add a constant.
polynomial_surface <- function(polynomial, x, y) {
  values <- index_values(polynomial$indices, x)
  design <- polynomial$weight * term_values(polynomial$terms, x, values)
  gram <- cpp_cross_product(design, design, silent_runtime())
  root <- backsolve(chol(gram + diag(1e-10 * diag(gram) + 1e-150, ncol(gram))), diag(ncol(gram)))
  spent <- sum(vapply(polynomial$indices, `[[`, 0, "degrees")) / length(y)
  leverage <- rowSums(cpp_linear_indices(design, root, silent_runtime())^2)
  free <- pmax(1 - leverage - spent, 1 / length(y))
  surface <- c(polynomial[c("terms", "coefficient", "indices", "error")], list(
    root = root, spread = spent / max(1 - spent, 1 / length(y)), level = y, y = y, nugget = 1,
    weight = polynomial$residual * polynomial$weight, precision = free * polynomial$weight^2,
    variance = max(sum(polynomial$residual^2) / sum(free), 1e-20), trust = 1
  ))
  if (polynomial$error < fine_error) {
    return(c(surface, list(noise = constant_noise(sqrt(surface$variance), length(y)))))
  }
  with_noise_table(surface, sqrt(surface$variance))
}

is_polynomial <- function(surface) {
  !is.null(surface$root)
}

# `surface_at()` for a polynomial, given the `values` of its indices.
polynomial_at <- function(surface, x, what, values = index_values(surface$indices, x)) {
  if (what == "mean") {
    # To the core it is a Gaussian process without runs.
    inputs <- term_inputs(surface$terms, x, values)
    trend <- list(
      terms = inputs$terms, coefficient = surface$coefficient, weight = numeric(),
      projection = matrix(0, nrow(inputs$terms), 0), points = matrix(0, 0, 0)
    )
    return(cpp_surface(trend, inputs$x, what, silent_runtime()))
  }
  design <- term_values(surface$terms, x, values)
  leverage <- rowSums(cpp_linear_indices(design, surface$root, silent_runtime())^2)
  surface$trust^2 * surface$variance * (leverage + surface$spread)
}
