# Max-affine regression for the worst of many like parts. Their parameters come in a regular order,
# so their planes are one template, moved along the parameters. Every run then teaches the template,
# whichever part was worst in it. This is the least-squares partition of Magnani and Boyd (2009)
# with tied coefficients. A template has
#   places   the parameter at which each part lies, and the `gain` of each part;
#   signs    1, -1, or both where the parts are bounded on both sides;
#   stride   if its parts add up many parameters, the step from one of those to the next; and then
#   line     what the parameters add to the height and the slope of a line through the parts;
#   terms    numbers of the columns of `aligned_runs()`, and a `coefficient` for each;
#   outward  1 if the output is the greatest of the parts, and -1 if it is the least.

# The template that fits best, from an `earlier` one and from the likeliest simple ones, among which
# are any `gradients` of the output.
fit_like_parts <- function(x, y, earlier = NULL, gradients = NULL) {
  starts <- if (!is.null(earlier)) list(earlier)
  if (!isTRUE(earlier$error < rough_error)) starts <- c(starts, likeliest_starts(x, y, gradients))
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

# What each term of a template is: its `kind` and its `number`, and whether it is `summed`. After
# the constant come the parameters that all parts have in "common", those again times the side's
# sign ("signed"), and the part's "own", numbered by their distance from its place. A template with
# a stride has more: a "level" for each power of the place, and running sums of the parameters up to
# a number, a few of which make a long even run of slopes. Those, and after them the two of its
# line, may also be "sloped" by the place.
template_terms <- function(terms, d) {
  blocks <- term_blocks(d)
  block <- findInterval(terms, blocks$start)
  list(
    kind = blocks$kind[block], summed = blocks$summed[block],
    number = terms - blocks$start[block] + blocks$first[block]
  )
}

# The kinds of term in their order, each with its `first` number and the column where it `start`s.
term_blocks <- function(d) {
  count <- c(1, d, d, 2 * d - 1, level_powers, d + 2, d + 2, 2 * d - 1)
  list(
    kind = c("constant", "common", "signed", "own", "level", "signed", "sloped", "own"),
    summed = rep(c(FALSE, TRUE), c(5, 3)), first = c(0, 1, 1, 1 - d, 0, 1, 1, 1 - d),
    start = cumsum(count) - count + 1
  )
}

# The terms of a kind with these numbers.
terms_of <- function(kind, number, d, summed = FALSE) {
  blocks <- term_blocks(d)
  block <- which(blocks$kind == kind & blocks$summed == summed)
  blocks$start[block] + number - blocks$first[block]
}

# Each column plus those a multiple of `stride` before it.
running_sums <- function(x, stride) {
  for (j in seq_len(ncol(x))[-seq_len(stride)]) x[, j] <- x[, j] + x[, j - stride]
  x
}

# Every term in each run, for the part and side that were worst there.
aligned_runs <- function(template, x, worst) {
  n <- nrow(x)
  d <- ncol(x)
  places <- template$places[worst$part]
  size <- worst$sign * template$gain[worst$part]
  about <- seq_len(n) + n * (places - 1) + rep(n * seq_len(2 * d - 1), each = n)
  padded <- cbind(0 * x, x, 0 * x)
  signed <- worst$sign * x * (length(template$signs) > 1)
  design <- cbind(1, x, signed, size * matrix(padded[about], n))
  if (is.null(template$stride)) {
    return(design)
  }
  padded <- running_sums(padded, template$stride)
  sums <- size * cbind(padded[, d + seq_len(d), drop = FALSE], x %*% template$line)
  levels <- size * outer(places / d, seq_len(level_powers) - 1, `^`)
  cbind(design, levels, sums, sums * places / d, size * matrix(padded[about], n))
}

# A template's planes: a column for each part on each side, with the constant and then the slopes.
template_planes <- function(template, d) {
  terms <- template_terms(template$terms, d)
  shared <- numeric(d + 1)
  slopes <- matrix(0, d + 1, length(template$places))
  for (j in seq_along(terms$kind)) {
    if (terms$kind[j] %in% c("constant", "common")) {
      shared[1 + terms$number[j]] <- template$coefficient[j]
    } else {
      slopes <- slopes + template$coefficient[j] * term_planes(lapply(terms, `[`, j), template, d)
    }
  }
  do.call(cbind, lapply(template$signs, function(sign) shared + sign * slopes))
}

# The same for one term that differs from part to part, or from side to side.
term_planes <- function(term, template, d) {
  places <- template$places
  if (term$kind == "level") {
    return(outer(0:d == 0, template$gain * (places / d)^term$number))
  }
  size <- if (term$kind == "signed" && !term$summed) 1 else template$gain
  if (term$kind == "sloped") size <- size * places / d
  if (term$number > d) {
    return(rbind(0, outer(template$line[, term$number - d], size)))
  }
  before <- outer(-seq_len(d), term$number + places * (term$kind == "own"), `+`)
  counted <- if (term$summed) before >= 0 & before %% template$stride == 0 else before == 0
  rbind(0, counted * rep(size, each = d))
}

# The worst `part` of each run under a template, with its `sign` and `height`.
worst_parts <- function(template, x) {
  heights <- cpp_linear_indices(cbind(1, x), template_planes(template, ncol(x)), silent_runtime())
  worst <- max.col(heights, "first")
  count <- length(template$places)
  list(
    part = (worst - 1) %% count + 1, sign = template$signs[(worst - 1) %/% count + 1],
    height = heights[cbind(seq_along(worst), worst)]
  )
}

# Find each run's worst part and regress on it, in turn. A step adds terms, and drops those that no
# longer stand out. Gives the best template, with its `error`.
refine_template <- function(template, x, y, steps, gains = FALSE) {
  best <- list(error = Inf)
  for (step in seq_len(steps)) {
    worst <- worst_parts(template, x)
    template$error <- sqrt(mean((y - worst$height)^2))
    if (template$error < best$error) best <- template
    if (best$error < exact_error) break
    design <- aligned_runs(template, x, worst)
    used <- union(template$terms, wanted_terms(template, design, y))
    fit <- sparse_least_squares(design[, used, drop = FALSE], y, ncol(design))
    template[c("terms", "coefficient")] <- list(used[fit$kept], fit$coefficient)
    terms <- template_terms(template$terms, ncol(x))
    if (!any(terms$kind == "own")) break
    own <- terms$kind %in% c("own", "level") | terms$summed
    if (gains && step > steps / 2) {
      height <- design[, used[fit$kept][own], drop = FALSE] %*% fit$coefficient[own]
      template$gain <- part_gains(template$gain, worst$part, drop(height), fit$residual)
    }
  }
  best
}

# The column of a `design` that a template's residuals follow most. Running sums are much alike, so
# they are judged by what they add to its terms, and a few are taken at a time.
wanted_terms <- function(template, design, y) {
  used <- design[, template$terms, drop = FALSE]
  residual <- stats::.lm.fit(used, y)$residuals
  if (is.null(template$stride)) {
    return(which.max(crossprod(design, residual)^2 / (colSums(design^2) + 1)))
  }
  1 + cpp_select_terms(used, design, residual, sums_at_a_step, silent_runtime())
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
