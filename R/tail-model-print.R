# How a `tail_model` is shown: by the laws of its whole population, at the bounds of its own plan.

# Words for the runs behind a model.
describe_runs <- function(x) {
  first <- paste(format_count(nrow(x$first)), "runs")
  if (!x$second_run) {
    return(first)
  }
  paste(first, "and", format_count(nrow(x$extremes) - sum(x$is_extreme)), "extreme instances")
}

# The fits to the specifications and to the limits.
# Returns a list of the results of `estimate_tail()`, named `faulty` and `failing`.
population_fits <- function(x) {
  lapply(list(faulty = x$plan$specs, failing = x$plan$limits), function(bounds) {
    with_imported(estimate_tail(x, bounds, list(), "model", NULL), x, list(), "model")
  })
}

#' @export
print.tail_model <- function(x, ...) {
  print_text(paste("Tail model of", describe_runs(x)), exdent = 2)
  sides <- sides_by_tail(x$thresholds)
  print_text(sprintf(
    "Extreme: %s (%s of the first run)", describe_any(sides, x$first),
    format_count(sum(x$is_extreme))
  ), exdent = 2)
  print_text(paste("Metrics by", tail_methods[[x$method]]))
  print_notes(rbind(stored_notes(x$notes), note(text = group_findings(x$first, x$groups))))
  invisible(x)
}

#' @export
summary.tail_model <- function(object, ...) {
  check_no_dots(...)
  fits <- population_fits(object)
  pairs <- lapply(unname(fits), function(fit) {
    lapply(fit$dependence, function(own) {
      sides <- names(fit$margins)[own$pair]
      data.frame(
        first = sides[1], second = sides[2], model = own$law$model,
        dep = toString(signif(own$law$dep, 3)), chi = cpp_tail_overlap(cbind(1, 1), own$law)
      )
    })
  })
  shares <- group_shares(object$first[plan_columns(object$plan)], object$groups)
  new_object(
    "summary.tail_model",
    model = object, margins = margin_table(fits)[-1],
    dependence = do.call(rbind, unlist(pairs, recursive = FALSE)),
    groups = if (!is.null(shares)) data.frame(column = names(shares), between_groups = shares)
  )
}

#' @export
print.summary.tail_model <- function(x, ...) {
  print(x$model)
  titles <- c(
    margins = "Generalised Pareto distributions", dependence = "Dependence between extremes",
    groups = "Share of the variance that lies between groups"
  )
  for (name in names(Filter(Negate(is.null), x[names(titles)]))) {
    cat("\n", titles[[name]], ":\n", sep = "")
    print(x[[name]], digits = 4, row.names = FALSE)
  }
  invisible(x)
}

#' @rdname coef.tail_fit
#' @export
coef.tail_model <- function(object, convention = "anatest", ...) {
  fit <- population_fits(object)$faulty
  margins <- as.list(fit$margins)
  fitted <- which(is_fitted(margins))
  if (length(fitted) == 0) {
    stop_anatest("exceedances", "The specifications are counted, so there is no fitted tail.")
  }
  estimate <- unlist(lapply(unname(fitted), function(j) {
    stats::setNames(margins[[j]]$fit[c("scale", "shape")], paste0(c("scale", "shape"), j))
  }))
  for (own in fit$dependence) {
    pair <- if (length(fitted) > 2) paste(own$pair, collapse = "_")
    estimate[paste0(dependence_names(own$law$model), pair)] <- own$law$dep
  }
  in_convention(estimate, if ("dep" %in% names(estimate)) object$model, convention)
}

#' @export
plot.tail_model <- function(x, ...) {
  check_no_dots(...)
  fits <- population_fits(x)
  panels <- lapply(names(fits), function(metric) {
    margins <- as.list(fits[[metric]]$margins)
    lapply(margins[is_fitted(margins)], function(margin) {
      rate <- fits[[metric]]$extreme[1] * length(margin$excesses) / margin$total
      reach <- max(margin$excesses, outward_bound(margin) - margin$start)
      sign <- side_sign(margin)
      rows <- survival_rows(margin$excesses, margin$fit, sign * margin$start, sign, rate, reach)
      role <- c(faulty = "specification", failing = "limit")[[metric]]
      panel <- sprintf(
        "%s, %s %s", column_titles(margin$column, origin_units(x$origin)), margin$side, role
      )
      cbind(rows, panel = panel, bound = margin$bound)
    })
  })
  rows <- do.call(rbind, unname(unlist(panels, recursive = FALSE)))
  if (is.null(rows)) stop_anatest("exceedances", "Every bound is counted: there is no fit to plot.")
  plot_survival(rows) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$bound), unique(rows[c("panel", "bound")]),
      linetype = "dashed"
    ) +
    ggplot2::facet_wrap("panel", scales = "free_x") +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.5, "lines"))
}
