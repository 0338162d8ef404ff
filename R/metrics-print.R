# How a result of test_metrics() is shown.

metric_labels <- c(
  test_escape = "Test escape", yield_loss = "Yield loss", faulty = "Faulty", failing = "Failing",
  fault_coverage = "Fault coverage"
)

#' @export
print.test_metrics <- function(x, ...) {
  print_metrics(x)
  print_verdict(x$diagnostics)
  invisible(x)
}

print_metrics <- function(x) {
  print_text(paste0("Test metrics by ", x$method), exdent = 2)
  cat("\n")
  cells <- metric_cells(x$metrics)
  range <- paste(format(cells$lower, justify = "right"), "to", cells$upper)
  cat(paste(
    " ", format(c("", metric_labels[x$metrics$metric])),
    format(c("estimate", cells$estimate), justify = "right"), format(c("", cells$unit)), " ",
    c(sprintf("%s%% interval", format(100 * x$level)), range)
  ), sep = "\n")
  cat("\n")
  for (text in describe_units(x$plan)) print_text(text, exdent = 2)
}

# Metrics as text, in ppm or percent.
# Returns a list of character vectors: `estimate`, `lower`, `upper` and `unit`.
metric_cells <- function(metrics) {
  scale <- ifelse(metrics$metric == "fault_coverage", 100, 1e6)
  cells <- mapply(
    format_interval, scale * metrics$estimate, scale * metrics$lower, scale * metrics$upper
  )
  unit <- ifelse(scale == 100, "%", "ppm")
  list(estimate = cells[1, ], lower = cells[2, ], upper = cells[3, ], unit = unit)
}

#' @export
summary.test_metrics <- function(object, ...) {
  structure(list(result = object), class = "summary.test_metrics")
}

#' @export
print.summary.test_metrics <- function(x, ...) {
  print(x$result$plan)
  cat("\n")
  print_metrics(x$result)
  print_verdict(x$result$diagnostics, all = TRUE)
  if (length(x$result$plan$limits) > 0) {
    cat("\n")
    print_text(describe_risks(x$result))
  }
  tables <- diagnostic_tables(x$result)
  for (name in names(tables)) {
    cat("\nDiagnostics, ", gsub("_", " ", name), ":\n", sep = "")
    print(tables[[name]], digits = 3, row.names = FALSE)
  }
  invisible(x)
}

# The tables among a result's diagnostics, by name.
diagnostic_tables <- function(result) {
  Filter(is.data.frame, result$diagnostics[names(result$diagnostics) != "notes"])
}

#' @export
plot.test_metrics <- function(x, ...) {
  rows <- x$metrics[x$metrics$metric != "fault_coverage" & !is.na(x$metrics$estimate), ]
  rows <- rows[rows$upper > 0, ]
  rows$label <- factor(metric_labels[rows$metric], rev(metric_labels))
  least <- 1e6 * min(rows$lower, 1)
  rows[2:4] <- on_log_axis(rows[2:4])
  ggplot2::ggplot(rows, ggplot2::aes(y = .data$label)) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      colour = plot_colours[1], linewidth = 1
    ) +
    ggplot2::geom_point(ggplot2::aes(x = .data$estimate), colour = plot_colours[1], size = 3) +
    ggplot2::scale_x_log10(labels = format_axis) +
    ggplot2::labs(
      x = "ppm", y = NULL, title = sprintf("Estimates and %s%% intervals", format(100 * x$level)),
      subtitle = paste("Verdict:", x$diagnostics$verdict),
      caption = floor_caption(least, rows$lower)
    ) +
    plot_theme()
}
