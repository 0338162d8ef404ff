#' Compare methods on one plan
#'
#' Sets the metrics from several kinds of evidence side by side. Methods that rest on different
#' assumptions and still agree are the best sign that a rate in ppm can be trusted.
#'
#' @param ... Results of [test_metrics()], or anything that it takes, such as fitted models and
#'   tables; or one list of these. Their names label the methods.
#' @param plan A [test_plan()]. By default that of the results given.
#' @param level Number between 0 and 1: the level of the intervals. By default that of the results
#'   given, or 0.95.
#' @return A data frame of class `method_comparison`, with a row for each method and metric, and
#'   columns `method`, `metric`, `estimate`, `lower` and `upper` (probabilities), `simulations` and
#'   `verdict`. It prints in ppm; `plot()` draws the intervals, and `summary()` adds each method's
#'   notes.
#' @examples
#' runs <- read_measurements(example_file("lna"))
#' methods <- compare_methods(
#'   copula = fit_copula(runs), gaussian = fit_gaussian(runs), kernel = fit_kde(runs),
#'   counting = runs, plan = example_plan("lna")
#' )
#' methods
#' plot(methods)
#' @export
compare_methods <- function(..., plan = NULL, level = NULL) {
  evidence <- list(...)
  labels <- vapply(as.list(substitute(list(...)))[-1], rlang::as_label, "", USE.NAMES = FALSE)
  if (length(evidence) == 1 && rlang::is_bare_list(evidence[[1]])) {
    evidence <- evidence[[1]]
    labels <- paste("method", seq_along(evidence))
  }
  if (length(evidence) == 0) stop_anatest("argument", "Give at least one method to compare.")
  given <- rlang::names2(evidence)
  names(evidence) <- make.unique(ifelse(given == "", labels, given), sep = " ")
  results <- results_on_one_plan(evidence, plan, level)
  rows <- Map(function(result, method) {
    cbind(
      method, result$metrics,
      simulations = result$simulations, verdict = result$diagnostics$verdict
    )
  }, results, names(results))
  structure(
    do.call(rbind, unname(rows)),
    class = c("method_comparison", "data.frame"), level = results[[1]]$level,
    notes = lapply(results, function(result) result$diagnostics[c("verdict", "notes")])
  )
}

# The metrics of each piece of evidence, which must share a plan and a level.
results_on_one_plan <- function(evidence, plan, level) {
  done <- vapply(evidence, inherits, TRUE, "test_metrics")
  first <- if (any(done)) evidence[[which(done)[1]]]
  plan <- plan %||% first$plan %||% stop_anatest("argument", c(
    "{.arg plan} is needed, and must be given by name.",
    i = "For instance {.code compare_methods(copula = model, counting = runs, plan = plan)}."
  ))
  check_class(plan, "test_plan")
  level <- check_number(level %||% first$level %||% 0.95, 0, 1, open = TRUE, arg = "level")
  for (method in names(which(done))) {
    result <- evidence[[method]]
    converted <- in_units_of(plan, evidence_rows(result))
    if (!same_plan(result$plan, converted) || result$level != level) {
      stop_anatest("plan", "{.val {method}} is for another plan or level: it cannot be compared.")
    }
  }
  evidence[!done] <- lapply(evidence[!done], test_metrics, plan, level = level)
  evidence
}

#' @export
as.data.frame.method_comparison <- function(x, ...) {
  list2DF(lapply(x, identity))
}

#' @export
print.method_comparison <- function(x, ...) {
  table <- as.data.frame(x)
  if (ncol(table) < 7 || is.null(attr(x, "level")) || nrow(table) == 0) {
    print(table, ...)
    return(invisible(x))
  }
  cat(sprintf("Methods compared, in ppm, with %s%% intervals\n", format(100 * attr(x, "level"))))
  table$text <- format_ppm_intervals(table[c("estimate", "lower", "upper")])
  shown <- table[!duplicated(table$method), c("method", "verdict")]
  present <- intersect(metric_names, table$metric)
  for (metric in utils::head(present, 3)) {
    rows <- table[table$metric == metric, ]
    shown[[metric]] <- rows$text[match(shown$method, rows$method)]
  }
  print(shown[c(setdiff(names(shown), "verdict"), "verdict")], row.names = FALSE, right = FALSE)
  invisible(x)
}

#' @export
summary.method_comparison <- function(object, ...) {
  structure(list(comparison = object), class = "summary.method_comparison")
}

#' @export
print.summary.method_comparison <- function(x, ...) {
  print(x$comparison)
  notes <- attr(x$comparison, "notes")
  for (method in intersect(names(notes), x$comparison$method)) {
    cat("\n", method, ". ", sep = "")
    print_verdict(notes[[method]], all = TRUE)
  }
  invisible(x)
}

#' @export
plot.method_comparison <- function(x, ...) {
  rows <- as.data.frame(x)
  rows <- rows[rows$metric != "fault_coverage" & !is.na(rows$estimate) & rows$upper > 0, ]
  ends <- c("estimate", "lower", "upper")
  seen <- rows$estimate > 0
  rows[ends] <- on_log_axis(rows[ends])
  rows$method <- factor(rows$method, rev(unique(x$method)))
  rows$label <- factor(metric_labels[rows$metric], metric_labels)
  colours <- stats::setNames(plot_colours[c(1, 3, 2)], verdict_levels)
  ggplot2::ggplot(rows, ggplot2::aes(y = .data$method, colour = .data$verdict)) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$lower, xmax = .data$upper), linewidth = 1) +
    ggplot2::geom_point(ggplot2::aes(x = .data$estimate), rows[seen, ], size = 2.5) +
    ggplot2::facet_wrap(~label) +
    ggplot2::scale_x_log10(labels = format_axis) +
    ggplot2::scale_colour_manual(values = colours) +
    ggplot2::labs(
      x = "ppm", y = NULL, colour = "Verdict",
      title = sprintf("Estimates and %s%% intervals", format(100 * attr(x, "level")))
    ) +
    plot_theme()
}
