# Where the search for a template of like parts starts (adaptive-like-parts.R). Parameters are
# listed part by part, so that one kind recurs at a stride, or kind by kind, in blocks. Each such
# "layout" is tried with a few simple parts. A "start" is a `template` without its signs, and its
# `greatest` part in each run when they are bounded above, below, and on both sides.

# The templates whose greatest part follows `y` best.
likeliest_starts <- function(x, y, gradients) {
  d <- ncol(x)
  kinds <- seq_len(most_part_parameters)
  strided <- lapply(kinds, function(m) split(seq_len(d), seq_len(d) %% m))
  blocked <- lapply(kinds[-1], function(m) split(seq_len(d), ceiling(seq_len(d) * m / d)))
  layouts <- unname(unlist(c(strided, blocked), recursive = FALSE))
  newest <- utils::tail(seq_len(length(gradients) / d), gradients_tried)
  starts <- unlist(recursive = FALSE, c(
    lapply(layouts, simple_starts, x),
    lapply(newest, function(k) gradient_starts(gradients[, k], layouts, x))
  ))
  # Widened runs are worse under every layout, which would hide the differences between layouts.
  radius <- qr(cbind(1, sqrt(rowSums(x^2))))
  greatest <- do.call(cbind, lapply(starts, `[[`, "greatest"))
  follows <- stats::cor(qr.resid(radius, greatest), qr.resid(radius, y))
  lapply(utils::head(order(-follows), layouts_tried) - 1, function(k) {
    c(starts[[k %/% 3 + 1]]$template, list(signs = list(1, -1, c(1, -1))[[k %% 3 + 1]]))
  })
}

# The start whose parts, at some `places`, have these `heights` in the runs.
new_start <- function(places, heights, terms, coefficient, ...) {
  greatest <- function(x) x[cbind(seq_len(nrow(x)), max.col(x, "first"))]
  ends <- cbind(greatest(heights), greatest(-heights))
  template <- list(
    places = places, gain = rep(1, length(places)), terms = c(1, terms),
    coefficient = c(0, coefficient), ...
  )
  list(template = template, greatest = cbind(ends, pmax(ends[, 1], ends[, 2])))
}

# Parts that are one parameter, the sum of a window of them, or the running sum of all. That may be
# taken from zero, or as a converter's integral nonlinearity is: from the line through its ends, or
# from the line that fits it best.
simple_starts <- function(places, x) {
  d <- ncol(x)
  count <- length(places)
  single <- new_start(places, x[, places, drop = FALSE], terms_of("own", 0, d), 1)
  if (count < least_summed_features) {
    return(list(single))
  }
  stride <- places[2] - places[1]
  sums <- running_sums(x[, places], 1)
  own <- function(back) terms_of("own", -back * stride, d, TRUE)
  windows <- lapply(window_widths[window_widths < count / 2], function(width) {
    heights <- sums - cbind(matrix(0, nrow(x), width), sums[, seq_len(count - width)])
    new_start(places, heights, own(c(0, width)), c(1, -1), stride = stride, line = matrix(0, d, 2))
  })
  # A template's sums count from the first parameter, so in a later block they begin above zero.
  knots <- c(places[1] - stride, places)
  whole <- outer(seq_len(d), knots, function(i, knot) i <= knot & (knot - i) %% stride == 0)
  through <- function(k) t(qr.solve(cbind(1, knots[k] / d), t(whole[, k])))
  lines <- list(cbind(whole[, 1], 0), through(c(1, count + 1)), through(-1))
  terms <- c(own(0), terms_of("signed", d + 1, d, TRUE), terms_of("sloped", d + 2, d, TRUE))
  running <- lapply(lines, function(line) {
    heights <- sums - tcrossprod(x %*% (line - lines[[1]]), cbind(1, places / d))
    new_start(places, heights, terms, c(1, -1, -1), stride = stride, line = line)
  })
  c(list(single), windows, running)
}

# Parts that are one `gradient`, moved along each of the `layouts` that holds its largest slope.
gradient_starts <- function(gradient, layouts, x) {
  d <- ncol(x)
  peak <- which.max(abs(gradient))
  used <- which(abs(gradient) > gradient_error * abs(gradient[peak]))
  if (length(used) > most_terms / 2) {
    return(NULL)
  }
  terms <- terms_of("own", used - peak, d)
  template <- list(
    places = seq_len(d), gain = rep(1, d), signs = 1, terms = terms, coefficient = gradient[used]
  )
  heights <- cpp_linear_indices(cbind(1, x), template_planes(template, d), silent_runtime())
  lapply(Filter(function(places) peak %in% places, layouts), function(places) {
    new_start(places, heights[, places, drop = FALSE], terms, gradient[used])
  })
}
