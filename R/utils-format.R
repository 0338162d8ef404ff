# Numbers and plots as users see them.

# Numbers to so many significant digits, with separators, and an exponent only when tiny.
format_digits <- function(x, digits) {
  one <- function(value, digits) {
    tiny <- isTRUE(value != 0 && abs(value) < 1e-4)
    format(signif(value, digits), digits = digits, big.mark = ",", scientific = tiny)
  }
  as.character(mapply(one, x, digits, USE.NAMES = FALSE))
}

# Probabilities as parts per million, without the unit.
format_ppm <- function(x, digits = 3) {
  format_digits(1e6 * x, digits)
}

# Whole numbers with separators.
format_count <- function(x) {
  format_digits(x, 15)
}

# Labels for an axis.
format_axis <- function(x) {
  format_digits(x, 3)
}

# An estimate and its interval, with the digits that the interval supports.
# The last digit is that of a tenth of the interval's width, and two to four are kept. The ends are
# rounded outwards.
format_interval <- function(estimate, lower, upper) {
  values <- c(estimate, lower, upper)
  size <- floor(log10(pmax(values, 1e-290)))
  digits <- pmin(pmax(size - floor(log10(max(upper - lower, 1e-290) / 10)), 2), 4)
  digits[is.na(digits)] <- 2
  unit <- 10^(size - digits + 1)
  steps <- round(values / unit, 6)
  rounded <- c(round(steps[1]), floor(steps[2]), max(ceiling(steps[3]), upper > 0)) * unit
  # Below a millionth of the upper end a value is as good as zero.
  rounded[2][lower < 1e-6 * upper] <- 0
  format_digits(rounded, digits)
}

# Blue, vermilion and grey, told apart with any colour vision.
plot_colours <- c("#0072B2", "#D55E00", "#777777")

# The look of every plot.
plot_theme <- function() {
  ggplot2::theme_bw() +
    ggplot2::theme(panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom")
}

# A curve with its band.
# `curve`: data frame with `x`, `y`, `lower` and `upper`.
band_plot <- function(curve) {
  ggplot2::ggplot(curve, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      fill = plot_colours[1], alpha = 0.15, na.rm = TRUE
    ) +
    ggplot2::geom_line(colour = plot_colours[1], na.rm = TRUE) +
    plot_theme()
}

# Probabilities as ppm for a logarithmic axis.
# A zero, or a value too small to matter, is drawn three decades below the least upper end.
# `intervals`: data frame of estimates, lower ends and upper ends.
on_log_axis <- function(intervals) {
  upper <- intervals[[3]]
  least <- min(upper[upper > 0], 1, na.rm = TRUE)
  floor <- max(least / 1e3, min(intervals[[2]], least / 10, na.rm = TRUE), 1e-18)
  lapply(intervals, function(p) 1e6 * pmax(p, floor))
}

# Say so if `on_log_axis()` raised a value.
floor_caption <- function(least, drawn) {
  if (length(drawn) > 0 && least < min(drawn)) {
    sprintf("Lower values are drawn at %s ppm.", format_axis(min(drawn)))
  }
}

# Join the first few items with commas.
list_some <- function(items, most = 12) {
  more <- if (length(items) > most) sprintf(" and %d more", length(items) - most)
  paste0(toString(utils::head(items, most)), more)
}

# Name some rows of a table by their positions.
list_rows <- function(rows) {
  paste(if (length(rows) == 1) "row" else "rows", list_some(rows, 8))
}

# Probabilities in ppm, as "estimate (lower to upper)".
# `intervals`: list of three numeric vectors: the estimates, and the lower and upper ends.
format_ppm_intervals <- function(intervals) {
  cells <- do.call(mapply, c(format_interval, unname(lapply(intervals, `*`, 1e6))))
  sprintf("%s (%s to %s)", cells[1, ], cells[2, ], cells[3, ])
}

# The headings that `confint()` gives to the ends of an interval.
interval_headings <- function(level) {
  paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 3), "%")
}

# Print a paragraph at the console's width.
print_text <- function(text, ...) {
  cat(strwrap(text, width = min(getOption("width"), 100), ...), sep = "\n")
}

# Print lines, the first of them after a title.
print_lines <- function(title, lines) {
  titles <- format(c(title, character(length(lines)))[seq_along(lines)], width = 13)
  cat(sprintf("  %s%s\n", titles, lines), sep = "")
}
