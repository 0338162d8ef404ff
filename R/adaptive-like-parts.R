# Max-affine regression for the worst of many like parts. Their parameters come in a regular order,
# so their planes are one template, moved along the parameters. Every run then teaches the template,
# whichever part was worst in it. This is the least-squares partition of Magnani and Boyd (2009)
# with tied coefficients. A template has
#   places   the parameter at which each part lies, and the `gain` of each part;
#   signs    1, -1, or both where the parts are bounded on both sides;
#   terms    numbers of the columns of `aligned_runs()`, and a `coefficient` for each;
#   outward  1 if the output is the greatest of the parts, and -1 if it is the least.

# The template that fits best, from an `earlier` one and from the likeliest layouts.
fit_like_parts <- function(x, y, earlier = NULL) {
  starts <- if (!is.null(earlier)) list(earlier)
  if (!isTRUE(earlier$error < rough_error)) starts <- c(starts, likeliest_layouts(x, y))
  trials <- lapply(starts, refine_template, x, y, template_steps[["trial"]])
  best <- trials[[which.min(vapply(trials, `[[`, 0, "error"))]]
  best <- refine_template(best, x, y, template_steps[["trial"]])
  refine_template(with_further_places(best, x, y), x, y, template_steps[["best"]], gains = TRUE)
}

# A template with a part at each further place where that clearly lowers its error, as at the end of
# a block that a layout had cut short.
with_further_places <- function(template, x, y) {
  height <- worst_parts(template, x)$height
  others <- setdiff(seq_len(ncol(x)), template$places)
  if (length(others) == 0) {
    return(template)
  }
  trial <- replace(template, c("places", "gain"), list(others, rep(1, length(others))))
  planes <- template_planes(trial, ncol(x))
  heights <- cpp_linear_indices(cbind(1, x), planes, silent_runtime())
  saved <- colSums((y - height)^2 - (y - pmax(heights, height))^2)
  saved <- rowSums(matrix(saved, length(others)))
  added <- others[saved > universal_threshold(length(others)) * template$error^2]
  template$places <- c(template$places, added)
  template$gain <- c(template$gain, rep(1, length(added)))
  template
}

# Templates of one parameter, for the layouts whose greatest parameter follows `y` best. Parameters
# are listed part by part, so that one kind recurs at a stride, or kind by kind, in blocks.
likeliest_layouts <- function(x, y) {
  d <- ncol(x)
  kinds <- seq_len(most_part_parameters)
  strided <- lapply(kinds, function(m) split(seq_len(d), seq_len(d) %% m))
  blocked <- lapply(kinds[-1], function(m) split(seq_len(d), ceiling(seq_len(d) * m / d)))
  layouts <- unname(unlist(c(strided, blocked), recursive = FALSE))
  templates <- unlist(recursive = FALSE, lapply(layouts, function(places) {
    lapply(list(1, -1, c(1, -1)), function(signs) {
      list(
        places = places, gain = rep(1, length(places)), signs = signs,
        terms = c(1, 1 + 3 * d), coefficient = c(0, 1)
      )
    })
  }))
  # Widened runs are worse under every layout, which would hide the differences between layouts.
  radius <- qr(cbind(1, sqrt(rowSums(x^2))))
  columns <- asplit(x, 2)
  greatest <- do.call(cbind, lapply(layouts, function(places) {
    ends <- cbind(do.call(pmax, columns[places]), -do.call(pmin, columns[places]))
    cbind(ends, pmax(ends[, 1], ends[, 2]))
  }))
  follows <- stats::cor(qr.resid(radius, greatest), qr.resid(radius, y))
  templates[utils::head(order(-follows), layouts_tried)]
}

# What each term of a template is: its `kind` and its `number`. After the constant come the
# parameters that all parts have in "common", those again times the side's sign ("signed"), and the
# part's "own", numbered by their distance from its place.
template_terms <- function(terms, d) {
  kind <- findInterval(terms, c(1, 2, d + 2, 2 * d + 2))
  list(
    kind = c("constant", "common", "signed", "own")[kind],
    number = terms - c(1, 1, d + 1, 3 * d + 1)[kind]
  )
}

# Every term in each run, for the part and side that were worst there.
aligned_runs <- function(template, x, worst) {
  n <- nrow(x)
  padded <- cbind(0 * x, x, 0 * x)
  first <- seq_len(n) + n * (template$places[worst$part] - 1)
  own <- matrix(padded[first + rep(n * (seq_len(2 * ncol(x) - 1)), each = n)], n)
  signed <- worst$sign * x * (length(template$signs) > 1)
  cbind(1, x, signed, worst$sign * template$gain[worst$part] * own)
}

# A template's planes: a column for each part on each side, with the constant and then the slopes.
template_planes <- function(template, d) {
  terms <- template_terms(template$terms, d)
  parts <- seq_along(template$places)
  shared <- numeric(d + 1)
  slopes <- matrix(0, d + 1, length(parts))
  for (j in seq_along(terms$kind)) {
    size <- template$coefficient[j]
    rows <- 1 + terms$number[j] + if (terms$kind[j] == "own") template$places else 0 * parts
    at <- cbind(rows, parts)[rows > 1 & rows <= d + 1, , drop = FALSE]
    switch(terms$kind[j],
      own = slopes[at] <- slopes[at] + size * template$gain[at[, 2]],
      signed = slopes[at] <- slopes[at] + size,
      shared[rows[1]] <- size
    )
  }
  do.call(cbind, lapply(template$signs, function(sign) shared + sign * slopes))
}

# The worst `part` of each run under a template, with its `sign` and `height`.
worst_parts <- function(template, x) {
  planes <- template_planes(template, ncol(x))
  heights <- cpp_linear_indices(x, planes[-1, , drop = FALSE], silent_runtime())
  worst <- max.col(heights, "first")
  count <- length(template$places)
  list(
    part = (worst - 1) %% count + 1, sign = template$signs[(worst - 1) %/% count + 1],
    height = planes[1, 1] + heights[cbind(seq_along(worst), worst)]
  )
}

# Find each run's worst part and regress on it, in turn. A step adds the term that the residuals
# follow most, and drops those that no longer stand out. Gives the best template, with its `error`.
refine_template <- function(template, x, y, steps, gains = FALSE) {
  best <- list(error = Inf)
  for (step in seq_len(steps)) {
    worst <- worst_parts(template, x)
    template$error <- sqrt(mean((y - worst$height)^2))
    if (template$error < best$error) best <- template
    if (best$error < exact_error) break
    design <- aligned_runs(template, x, worst)
    used <- template$terms
    residual <- stats::.lm.fit(design[, used, drop = FALSE], y)$residuals
    used <- union(used, which.max(crossprod(design, residual)^2 / (colSums(design^2) + 1)))
    fit <- sparse_least_squares(design[, used, drop = FALSE], y, ncol(design))
    template[c("terms", "coefficient")] <- list(used[fit$kept], fit$coefficient)
    own <- template_terms(template$terms, ncol(x))$kind == "own"
    if (!any(own)) break
    if (gains && step > steps / 2) {
      height <- design[, used[fit$kept][own], drop = FALSE] %*% fit$coefficient[own]
      template$gain <- part_gains(template$gain, worst$part, drop(height), fit$residual)
    }
  }
  best
}

# Each part's gain, from the `height` and the `residual` of the runs in which it was worst. Gains
# are shrunk towards one by empirical Bayes, except those that stand out: they are no such part.
part_gains <- function(gain, part, height, residual) {
  total <- function(values) vapply(split(values, factor(part, seq_along(gain))), sum, 0)
  information <- total(height^2)
  seen <- information > 0
  excess <- (gain * (1 + total(height * residual) / information) - 1)[seen]
  variance <- (gain^2 * mean(residual^2) / information)[seen] + 1e-12
  spread <- max(stats::mad(excess, 0)^2 - stats::median(variance), 0)
  apart <- excess^2 > universal_threshold(length(gain)) * (variance + spread)
  replace(gain, seen, pmax(1 + excess * ifelse(apart, 1, spread / (spread + variance)), 0))
}
