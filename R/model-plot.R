#' Plot a joint model or a margin
#'
#' | `type` | Shows |
#' |---|---|
#' | `"tails"` | Each margin's quantiles against the normal score, out to 1 ppm, with the data |
#' | `"density"` | Each margin's density, over a histogram of the data |
#' | `"scatter"` | A scatter matrix of the data, with histograms |
#' | `"copula"` | The same of their ranks: the empirical copula |
#' | `"synthetic"` | The data over a sample from the model |
#'
#' In the plot of the tails a normal distribution is a straight line, and a tail that bends away
#' from the middle is heavier. A model that was not fitted shows a sample in place of data. The
#' sample is the same each time, and at most 10,000 runs are shown.
#'
#' @param x A `joint_model` or a `marginal`.
#' @param type String: a row of the table; for a margin, one of the first two.
#' @param ... Not used: the other arguments are given by name.
#' @param columns Character vector: which columns to show. By default those of the plan, or else
#'   all; but no more than twelve, or eight in a matrix.
#' @param plan A [test_plan()] whose bounds are drawn, or `NULL`.
#' @param n Whole number: the size of the sample under the data in a matrix. By default 10,000 for
#'   `"synthetic"`, and otherwise none.
#' @return A ggplot.
#' @seealso [trade_off()] and [compare_methods()], whose results have plots too.
#' @examples
#' model <- fit_copula(read_measurements(example_file("lna")))
#' plot(model, plan = example_plan("lna"))
#' plot(model, "scatter", columns = c("s11", "gain", "bit"), plan = example_plan("lna"))
#' @export
plot.joint_model <- function(x, type = "tails", ..., columns = NULL, plan = NULL, n = NULL) {
  check_no_dots(...)
  check_choice(type, c("tails", "density", "scatter", "copula", "synthetic"))
  by_margin <- type %in% c("tails", "density")
  if (!is.null(plan)) plan <- in_units_of(plan, evidence_rows(x))
  all <- if (is.null(plan)) model_columns(x) else source_columns(plan)
  columns <- unique(columns %||% utils::head(all, if (by_margin) 12 else 8))
  if (!is.character(columns) || length(columns) == 0) stop_argument(columns, "names", "columns")
  require_columns(columns, model_columns(x), "x")
  if (!by_margin) {
    return(plot_model_pairs(x, type, columns, plan, n))
  }
  lines <- bound_lines(plan, columns)
  draw <- if (type == "tails") plot_margins else plot_densities
  draw(model_margins(x, columns)) + bound_layer(lines, type == "density") + bound_scale(lines) +
    ggplot2::facet_wrap(
      ~column,
      scales = if (type == "tails") "free_y" else "free",
      labeller = unit_labeller(evidence_rows(x)$units)
    )
}

#' @rdname plot.joint_model
#' @export
plot.marginal <- function(x, type = "tails", ...) {
  check_no_dots(...)
  draw <- if (check_choice(type, c("tails", "density")) == "tails") plot_margins else plot_densities
  draw(list(x = x))
}

# Stack a table for each margin, with a factor `column`.
# `part`: function of a margin that gives a data frame.
stack_margins <- function(margins, part) {
  tables <- lapply(unname(margins), part)
  column <- factor(rep(names(margins), vapply(tables, nrow, 0L)), names(margins))
  cbind(column, do.call(rbind, tables))
}

# Densities of margins over histograms, not yet split into panels.
plot_densities <- function(margins) {
  curves <- stack_margins(margins, function(margin) {
    score <- if (margin$family == "discrete") numeric() else seq(-3.8, 3.8, by = 0.04)
    value <- margin_apply(margin, "quantile", score)
    data.frame(value, density = dmarginal(value, margin))
  })
  bars <- stack_margins(margins, function(margin) histogram_bars(as.double(margin$fit$values)))
  ggplot2::ggplot(curves) +
    ggplot2::geom_rect(
      ggplot2::aes(xmin = .data$left, xmax = .data$right, ymin = 0, ymax = .data$density), bars,
      fill = "grey78"
    ) +
    ggplot2::geom_line(ggplot2::aes(.data$value, .data$density), colour = plot_colours[1]) +
    ggplot2::scale_x_continuous(n.breaks = 4) +
    ggplot2::labs(x = NULL, y = "Density") +
    plot_theme()
}

# Quantile plots of margins, not yet split into panels.
plot_margins <- function(margins) {
  curves <- stack_margins(margins, function(margin) {
    score <- seq(-4.75, 4.75, by = 0.05)
    data.frame(score, value = margin_apply(margin, "quantile", score))
  })
  points <- stack_margins(margins, function(margin) {
    value <- as.double(margin$fit$values)
    score <- stats::qnorm((seq_along(value) - 0.5) / length(value))
    data.frame(score, value)[!duplicated(round(score, 2)), ]
  })
  ggplot2::ggplot(curves, ggplot2::aes(.data$score, .data$value)) +
    ggplot2::geom_point(data = points, colour = plot_colours[3], size = 0.8) +
    ggplot2::geom_line(colour = plot_colours[1]) +
    ggplot2::labs(x = "Normal score (4.75 is 1 ppm)", y = NULL, title = "Margins out to 1 ppm") +
    plot_theme()
}
