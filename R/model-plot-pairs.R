# Scatter matrices of a joint model: of its data, its ranks, and a synthetic sample.

# A scatter matrix of a model.
plot_model_pairs <- function(model, type, columns, plan, n) {
  data <- model$fit$data
  n <- check_count(n %||% if (is.null(data)) 2000 else if (type == "synthetic") 1e4 else 0, 0, 1e6)
  # A point has five fields in each panel, which ggplot2 copies several times.
  check_memory(n * (length(model_columns(model)) + 10 * length(columns)^2), "Lower {.arg n}.")
  tables <- list(
    Synthetic = if (n > 0) draw_instances(model, n, seed = 1),
    Runs = if (!is.null(data)) data[even_subsample(nrow(data), 1e4), , drop = FALSE]
  )
  tables <- lapply(Filter(Negate(is.null), tables), function(table) {
    values <- as.matrix(table[columns], rownames.force = FALSE)
    values[!is.finite(values)] <- NA
    if (type == "copula") cpp_pseudo_observations(values, runtime()) else values
  })
  if (length(tables) == 0) stop_argument(n, "at least 1 for a model without data", "n")
  lines <- if (type != "copula") bound_lines(plan, columns)
  units <- if (type != "copula") evidence_rows(model)$units else character()
  plot_pairs(tables, lines, histograms = type != "copula" || length(columns) == 1) +
    pairs_look(units)
}

# The finite bounds of a plan on some columns.
# Returns data frame with columns `column`, `value` and `role`.
bound_lines <- function(plan, columns) {
  bounds <- c(plan$specs, plan$limits)
  lines <- data.frame(
    column = factor(rep(names(bounds), each = 2), columns), value = as.double(unlist(bounds)),
    role = rep(c("Specification", "Limit"), 2 * c(length(plan$specs), length(plan$limits)))
  )
  lines[is.finite(lines$value) & !is.na(lines$column), ]
}

# A layer of bounds.
bound_layer <- function(lines, vertical) {
  if (NROW(lines) == 0) {
    return(NULL)
  }
  if (vertical) {
    mapping <- ggplot2::aes(xintercept = .data$value, linetype = .data$role)
    return(ggplot2::geom_vline(mapping, lines, colour = plot_colours[2]))
  }
  mapping <- ggplot2::aes(yintercept = .data$value, linetype = .data$role)
  ggplot2::geom_hline(mapping, lines, colour = plot_colours[2])
}

# The look of the bounds, if there are any.
bound_scale <- function(lines) {
  if (NROW(lines) > 0) {
    ggplot2::scale_linetype_manual(NULL, values = c(Specification = "solid", Limit = "dashed"))
  }
}

# The bars of a histogram.
# Returns data frame with columns `left`, `right` and `density`.
histogram_bars <- function(x) {
  x <- x[is.finite(x)]
  if (length(unique(x)) < 2) {
    return(data.frame(left = numeric(), right = numeric(), density = numeric()))
  }
  # Rounded values get whole numbers of steps to a bar, or the bars would alternate.
  step <- min(diff(sort(unique(x))))
  width <- step * ceiling(diff(range(x)) / step / 25)
  counts <- tabulate(1 + floor((x - min(x) + step / 2) / width))
  left <- min(x) - step / 2 + width * (seq_along(counts) - 1)
  data.frame(left, right = left + width, density = counts / length(x) / width)
}

# A scatter matrix, with histograms of the last table on its diagonal.
# `tables`: named list of matrices with the same columns, the one on top last.
plot_pairs <- function(tables, lines, histograms) {
  columns <- factor(colnames(tables[[1]]), colnames(tables[[1]]))
  panels <- expand.grid(column = columns, row = columns)
  panels <- panels[as.integer(panels$row) > as.integer(panels$column), ]
  points <- do.call(rbind, lapply(names(tables), function(source) {
    values <- tables[[source]]
    list2DF(c(
      lapply(panels, rep, each = nrow(values)),
      list(x = c(values[, panels$column]), y = c(values[, panels$row])),
      list(source = rep(source, nrow(values) * nrow(panels)))
    ))
  }))
  diagonal <- data.frame(column = columns, row = columns)
  in_panels <- function(by, panels) {
    if (NROW(lines) > 0) merge(panels, stats::setNames(lines, c(by, "value", "role")))
  }
  ggplot2::ggplot() +
    (if (histograms) diagonal_histograms(tables, columns, lines)) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, colour = .data$source), points,
      size = 0.6, stroke = 0, na.rm = TRUE, show.legend = length(tables) > 1
    ) +
    bound_layer(in_panels("column", rbind(panels, diagonal)), TRUE) +
    bound_layer(in_panels("row", panels), FALSE) +
    bound_scale(lines)
}

# The layer of histograms on the diagonal of a scatter matrix.
diagonal_histograms <- function(tables, columns, lines) {
  bars <- do.call(rbind, lapply(columns, function(column) {
    bars <- histogram_bars(tables[[length(tables)]][, column])
    # A bar stands within the range of its panel's own axis.
    own <- c(unlist(lapply(tables, `[`, , column)), lines$value[lines$column == column])
    ends <- range(own, bars$left, na.rm = TRUE)
    top <- ends[1] + diff(ends) * bars$density / max(bars$density, 0)
    cbind(bars, top, lapply(list(base = ends[1], column = column, row = column), rep, nrow(bars)))
  }))
  ggplot2::geom_rect(
    ggplot2::aes(xmin = .data$left, xmax = .data$right, ymin = .data$base, ymax = .data$top), bars,
    fill = plot_colours[3]
  )
}

# The panels, scales and theme of a scatter matrix.
pairs_look <- function(units) {
  list(
    ggplot2::facet_grid(
      row ~ column, scales = "free", switch = "both", labeller = unit_labeller(units)
    ),
    ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)),
    ggplot2::scale_y_continuous(n.breaks = 4),
    # One column has no points, and without `limits` ggplot2 4 warns of the unused colours.
    ggplot2::scale_colour_manual(
      NULL, values = c(Runs = plot_colours[1], Synthetic = "grey72"), limits = identity
    ),
    ggplot2::guides(colour = ggplot2::guide_legend(override.aes = list(size = 2.5))),
    ggplot2::labs(x = NULL, y = NULL),
    plot_theme(),
    ggplot2::theme(
      strip.placement = "outside", strip.background = ggplot2::element_blank(),
      panel.grid = ggplot2::element_blank(), panel.border = ggplot2::element_blank(),
      axis.line = ggplot2::element_line(colour = plot_colours[3]),
      axis.text = ggplot2::element_text(size = 7), panel.spacing = ggplot2::unit(12, "pt")
    )
  )
}
