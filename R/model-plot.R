#' Plot the tails of a margin or a joint model
#'
#' Each margin's quantiles against the normal score, out to 1 ppm on both sides, with the data if it
#' was fitted. A normal law is a straight line, and a tail that bends away from the middle is
#' heavier.
#'
#' @param x A `joint_model` or a `marginal`.
#' @param columns Character vector: which columns to show; by default the first twelve.
#' @param ... Not used.
#' @return A ggplot.
#' @examples
#' plot(fit_copula(read_measurements(example_file("lna"))))
#' @export
plot.joint_model <- function(x, columns = utils::head(model_columns(x), 12), ...) {
  check_no_dots(...)
  require_columns(columns, model_columns(x), "x")
  plot_margins(x$margins[columns]) + ggplot2::facet_wrap(~column, scales = "free_y")
}

#' @rdname plot.joint_model
#' @export
plot.marginal <- function(x, ...) {
  check_no_dots(...)
  plot_margins(list(x = x))
}

#' Quantile plots of margins, not yet split into panels
#' @param margins Named list of `marginal`s.
#' @noRd
plot_margins <- function(margins) {
  stack <- function(part) {
    table <- do.call(rbind, Map(part, margins, names(margins)))
    table$column <- factor(table$column, names(margins))
    table
  }
  curves <- stack(function(margin, column) {
    score <- seq(-4.75, 4.75, by = 0.05)
    data.frame(column, score, value = margin_apply(margin, "quantile", score))
  })
  points <- stack(function(margin, column) {
    value <- as.double(margin$fit$values)
    score <- stats::qnorm((seq_along(value) - 0.5) / length(value))
    shown <- !duplicated(round(score, 2))
    data.frame(column = rep(column, sum(shown)), score = score[shown], value = value[shown])
  })
  ggplot2::ggplot(curves, ggplot2::aes(.data$score, .data$value)) +
    ggplot2::geom_point(data = points, colour = plot_colours[3], size = 0.8) +
    ggplot2::geom_line(colour = plot_colours[1]) +
    ggplot2::labs(x = "Normal score (4.75 is 1 ppm)", y = NULL, title = "Margins out to 1 ppm") +
    plot_theme()
}
