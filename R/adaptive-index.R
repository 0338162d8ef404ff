# An index is one number that stands for many features, its `columns`. It is
#   a sum of their `weight`s times their values, perhaps through a `link` (adaptive-link.R), or
#   a sum of their weights times a `shape` of their values (see index.h), or
#   the greatest of some `planes`;
# less a `centre`, over a `spread`. Its fit used up so many `degrees` of freedom. Sums are fitted as
# in projection pursuit regression (Friedman and Stuetzle, 1981), by Gauss-Newton steps.

# The value of each of some indices, as the columns of a matrix. All plain sums share one product.
index_values <- function(indices, x) {
  values <- matrix(0, nrow(x), length(indices))
  plain <- which(vapply(indices, function(index) is.null(index$shape %||% index$planes), NA))
  if (length(plain) > 0) {
    weights <- matrix(0, ncol(x), length(plain))
    for (k in plain) weights[indices[[k]]$columns, match(k, plain)] <- indices[[k]]$weight
    values[, plain] <- cpp_linear_indices(x, weights, silent_runtime())
  }
  for (k in seq_along(indices)) {
    index <- indices[[k]]
    if (!is.null(index$planes)) {
      # The core reads the first columns, which saves a copy.
      own <- if (all(index$columns == seq_along(index$columns))) x else own_features(index, x)
      values[, k] <- cpp_greatest_plane(own, index$planes, silent_runtime())
    } else if (!is.null(index$shape)) {
      values[, k] <- shape_sums(index, x) %*% index$shape
    } else if (!is.null(index$link)) {
      values[, k] <- link_at(index$link, values[, k])
    }
    values[, k] <- (values[, k] - index$centre) / index$spread
  }
  values
}

own_features <- function(index, x) {
  x[, index$columns, drop = FALSE]
}

# The weighted sum of each term of a shape.
shape_sums <- function(index, x) {
  cpp_shape_sums(x, index$columns - 1L, index$weight, silent_runtime())
}

# The slope of a sum in each of its weights, before it is standardised.
weight_slopes <- function(index, x) {
  own <- own_features(index, x)
  if (!is.null(index$shape)) {
    return(cpp_apply_shape(own, index$shape, silent_runtime()))
  }
  if (is.null(index$link)) own else own * link_at(index$link, drop(own %*% index$weight), 1)
}

# An index with the centre and the spread that it has among the runs.
standardise_index <- function(index, x) {
  index[c("centre", "spread")] <- list(0, 1)
  values <- index_values(list(index), x)
  replace(index, c("centre", "spread"), list(mean(values), stats::sd(values) + 1e-300))
}

linear_index <- function(shared, columns, weight, degrees) {
  standardise_index(list(columns = columns, weight = weight, degrees = degrees), shared$x)
}

# What a polynomial leaves of its output, were it without the linear terms of some features.
residual_with <- function(shared, polynomial, columns) {
  terms <- polynomial$terms
  linear <- terms[, 1] %in% columns & terms[, 2] == 0
  polynomial$residual +
    drop(shared$x[, terms[linear, 1], drop = FALSE] %*% polynomial$coefficient[linear])
}

# Can the runs give a weight to each of some features?
can_weigh <- function(shared, columns) {
  length(columns) <= min(nrow(shared$x), most_weighted_features)
}

# Three kinds of index that a polynomial may lack; each is `NULL` where it does not apply. The first
# is a sum of like effects: one shape of every parameter that is not among the strongest.
summed_index <- function(shared, polynomial) {
  terms <- polynomial$terms
  # None of so many like effects could have more than its share of the variance.
  least <- max(strong_coefficient, 2 / sqrt(length(shared$preferred)))
  strong <- terms[abs(polynomial$coefficient) > least & terms[, 2] == 0, 1]
  columns <- setdiff(shared$preferred, strong)
  shaped <- any(lengths(lapply(polynomial$indices, `[[`, "shape")) > 0)
  if (shaped || length(columns) < least_summed_features) {
    return(NULL)
  }
  index <- list(columns = columns, weight = rep(1, length(columns)), degrees = shape_terms)
  y <- residual_with(shared, polynomial, columns)
  # Any shape is mostly a slope and a bend, whose sums are quick to test.
  sums <- cbind(1, shared$x %*% (seq_len(ncol(shared$x)) %in% columns), rowSums(shared$squares))
  left <- stats::.lm.fit(sums, y)$residuals
  if (stats::var(left) * least_index_gain < stats::var(y)) fit_shape(index, shared$x, y, 1)
}

# The features that a direction may mix. One of many parts mostly follows a few of its own, and a
# search among all, for each part, would take minutes.
mixed_features <- function(shared, polynomial) {
  if (!isTRUE(shared$many)) {
    return(shared$preferred)
  }
  sort(unique(c(term_features(polynomial), unlist(lapply(polynomial$indices, `[[`, "columns")))))
}

# The direction in which the output rises.
sloping_index <- function(shared, polynomial) {
  columns <- mixed_features(shared, polynomial)
  if (length(columns) > most_direct_parameters && polynomial$error < poor_error) {
    return(NULL)
  }
  if (!can_weigh(shared, columns)) columns <- term_features(polynomial)
  if (length(columns) < 2) {
    return(NULL)
  }
  y <- residual_with(shared, polynomial, columns)
  fit <- ridge_weights(matrix(1, length(y)), list(shared$x[, columns, drop = FALSE]), y)
  if (any(fit$weights[[1]] != 0)) linear_index(shared, columns, fit$weights[[1]], fit$degrees)
}

# The direction in which it bends most.
curving_index <- function(shared, polynomial) {
  columns <- mixed_features(shared, polynomial)
  if (!length(columns) %in% 2:most_direct_parameters || !can_weigh(shared, columns)) {
    return(NULL)
  }
  terms <- polynomial$terms
  plain <- rowSums(terms < 0) == 0 & terms[, 2] > 0
  design <- term_values(terms[plain, , drop = FALSE], shared$x, shared$x[, 0])
  y <- polynomial$residual + drop(design %*% polynomial$coefficient[plain])
  direction <- hessian_direction(shared$x[, columns, drop = FALSE], y - mean(y))
  linear_index(shared, columns, direction, length(columns))
}

# The few directions that some `gradients` span: their active subspace (Constantine, Dow and Wang,
# 2014).
active_indices <- function(shared, gradients) {
  main <- svd(unit_columns(gradients), nv = 0)
  count <- min(sum(main$d > gradient_error / 2 * main$d[1]), most_indices)
  lapply(seq_len(count), function(k) {
    linear_index(shared, shared$preferred, leading_positive(main$u[, k]), 0)
  })
}

# An index with the shape for which `slope` times it best follows `y`.
fit_shape <- function(index, x, y, slope) {
  sums <- shape_sums(index, x)
  # The constant and the slope come first, as the polynomial will take up any offset.
  shape <- utils::tail(stats::lm.fit(cbind(1, slope, slope * sums), y)$coefficients, shape_terms)
  index$shape <- unname(replace(shape, is.na(shape), 0))
  standardise_index(index, x)
}

# Regress on a `free` design and on some `blocks`, whose `weights` are shrunk block by block. They
# use up so many `degrees` of freedom.
ridge_weights <- function(free, blocks, y) {
  group <- rep(seq(0, length(blocks)), c(ncol(free), vapply(blocks, ncol, 0)))
  design <- do.call(cbind, c(list(free), blocks))
  fit <- cpp_shrink_trend(design, y, group, silent_runtime())
  list(
    free = fit$coefficient[group == 0], weights = unname(split(fit$coefficient, group))[-1],
    degrees = max(fit$degrees - ncol(free), 0)
  )
}

# Improve a polynomial's indices and its terms in turn.
refine_indices <- function(shared, y, polynomial) {
  for (step in seq_len(most_index_steps)) {
    if (polynomial$error < exact_error) break
    before <- polynomial$error
    for (improve in list(better_shapes, better_sums)) {
      indices <- improve(shared, polynomial)
      if (is.null(indices)) next
      trial <- grow_polynomial(shared, y, indices, polynomial$terms, screen = FALSE)
      if (trial$error >= polynomial$error) trial <- second_step(shared, y, trial, improve)
      if (trial$error < polynomial$error) polynomial <- trial
    }
    if (polynomial$error * least_round_gain > before) break
  }
  polynomial
}

# A step that mends one index may spoil another, which the next step mends. So where there are
# several, one that has lost is followed by another before it is judged: the watchdog technique of
# Chamberlain, Powell, Lemarechal and Pedersen (1982).
second_step <- function(shared, y, trial, improve) {
  several <- sum(lengths(lapply(trial$indices, `[[`, "weight")) > 1) > 1
  indices <- if (several) improve(shared, trial)
  if (is.null(indices)) trial else grow_polynomial(shared, y, indices, trial$terms, screen = FALSE)
}

# A polynomial as linear in its indices near their `values`: its `slopes` in each.
linearise <- function(polynomial, x) {
  values <- index_values(polynomial$indices, x)
  at <- function(values) drop(term_values(polynomial$terms, x, values) %*% polynomial$coefficient)
  slopes <- vapply(seq_len(ncol(values)), function(k) {
    step <- 1e-4 * (col(values) == k)
    (at(values + step) - at(values - step)) / 2e-4
  }, numeric(nrow(x)))
  list(values = values, slopes = slopes)
}

# One Gauss-Newton step in the shape of a sum; in the weights of all sums and then in their links;
# or in those weights alone. Each gives the indices, or `NULL` if there is nothing to improve.
better_shapes <- function(shared, polynomial) {
  k <- Position(function(index) !is.null(index$shape), polynomial$indices)
  if (is.na(k)) {
    return(NULL)
  }
  near <- linearise(polynomial, shared$x)
  y <- polynomial$residual + near$slopes[, k] * near$values[, k]
  index <- fit_shape(polynomial$indices[[k]], shared$x, y, near$slopes[, k])
  refit_links(shared, polynomial, replace(polynomial$indices, k, list(index)))
}

better_sums <- function(shared, polynomial) {
  indices <- better_weights(shared, polynomial)
  if (length(linked_indices(polynomial$indices)) == 0) {
    return(indices)
  }
  refit_links(shared, polynomial, indices %||% polynomial$indices)
}

better_weights <- function(shared, polynomial) {
  moving <- which(lengths(lapply(polynomial$indices, `[[`, "weight")) > 1)
  indices <- polynomial$indices[moving]
  columns <- unlist(lapply(indices, `[[`, "columns"))
  shaped <- !vapply(indices, function(index) is.null(index$shape), NA)
  settled <- all(shaped) && polynomial$error < least_noise / 2
  too_many <- !can_weigh(shared, unique(columns)) || length(columns) > most_weighted_features
  if (any(settled, too_many, length(moving) == 0)) {
    return(NULL)
  }
  x <- shared$x
  near <- linearise(polynomial, x)
  slopes <- near$slopes[, moving, drop = FALSE]
  blocks <- Map(function(index, slope) {
    weight_slopes(index, x) * slope / index$spread
  }, indices, split(slopes, col(slopes)))
  terms <- polynomial$terms
  beside <- rowSums(matrix(-terms %in% moving, nrow(terms))) == 0 &
    !(terms[, 1] %in% columns & terms[, 2] == 0)
  # The weights of like effects are shrunk towards a common value, and others towards zero.
  common <- vapply(blocks[shaped], rowSums, polynomial$residual)
  free <- cbind(common, slopes, term_values(terms[beside, , drop = FALSE], x, near$values))
  fitted <- Reduce(`+`, Map(function(block, index) drop(block %*% index$weight), blocks, indices))
  fit <- ridge_weights(free, blocks, fitted + residual_with(shared, polynomial, columns))
  shift <- replace(numeric(length(indices)), shaped, fit$free[seq_len(sum(shaped))])
  replace(polynomial$indices, moving, Map(function(index, weight, shift) {
    index$weight <- weight + shift
    index$degrees <- fit$degrees / length(indices) + length(c(index$shape, index$link$x))
    standardise_index(index, x)
  }, indices, fit$weights, shift))
}
