#' Model the distance to the nearest bound
#'
#' For a plan of many tests, such as a production program, whose columns no copula describes. Each
#' instance is reduced to how far it has gone towards its nearest specification, and towards its
#' nearest limit. Nothing is assumed of the dependence, and the table may have more columns than
#' rows. [test_metrics()] turns to this method by itself when the copula of [fit_copula()] is
#' grossly wrong for a plan of five columns or more.
#'
#' A distance is 0 at the column's median and 1 at its bound, and an instance has the greatest of
#' them. Each metric is the tail past 1 of one such variable: test escape is that of the
#' specifications among the instances that pass, and yield loss that of the limits among the good
#' ones. The tail is fitted as a column of [fit_copula()] is, stray values and all.
#'
#' The method cannot foresee that limits catch more of the faulty parts further out than the runs
#' go. Test escape and yield loss then come out too high, so their lower ends are those of counting.
#' If any of the plan's columns has stray values, no upper end is below that of counting either.
#' Where a copula fits, it gives sharper intervals. `vignette("trust")` measures the method on real
#' plans.
#'
#' @inheritParams fit_copula
#' @param data A data frame or a matrix with a row for each instance: at least 20.
#' @param x A `distance_model`.
#' @inheritParams test_metrics
#' @param ... Must be empty.
#' @return A `distance_model`, for [test_metrics()], [trade_off()] and [set_limits()]. It holds the
#'   data, and is fitted anew for each plan. Limits are moved together, cutting the same share of
#'   parts on every side. `plot()` draws the tails of the two distances under a plan, and
#'   `summary()` lists each column's missing values and outliers.
#' @examples
#' runs <- read_measurements(example_file("lna"))
#' test_metrics(fit_distances(runs), example_plan("lna"))
#' @export
fit_distances <- function(data, group = NULL, error = NULL) {
  fit <- start_fit(data, "separate", group)
  if (nrow(fit$data) < least_rows_to_fit) check_fit_size(fit$data, logical(nrow(fit$data)))
  fit <- remove_errors(fit, error)
  fit$findings <- group_findings(fit$data, fit$groups)
  model <- new_object("distance_model", fit = fit)
  announce_findings(model)
  model
}

#' @export
evidence_rows.distance_model <- function(x) { # nolint: object_name_linter.
  fitted_evidence(check_class(x, "distance_model", "fit_distances"), "simulated", fit_distances)
}

# From so many columns on, a plan that the copula does not fit is judged by its distances. For
# fewer, the misfit can be looked at and a better model chosen.
many_columns <- 5

needs_distances <- function(setting) {
  length(setting$columns) >= many_columns && any(plan_misfits(setting)$gross) &&
    isTRUE(setting$model$copula$fit$chosen)
}

model_distances <- function(model) {
  new_object("distance_model", fit = model$fit)
}

# The metrics of a fitted model by the distances of its rows.
distances_instead <- function(setting, level) {
  model <- model_distances(setting$model)
  result <- test_metrics(model, setting$plan, level = level, missing = setting$missing)
  add_notes(result, note("supported", id = "by_distances", sprintf(
    "The copula does not fit the dependence of %s, so it was not used: see fit_distances().",
    list_pairs(plan_misfits(setting), 3)
  )))
}

#' @rdname fit_distances
#' @export
test_metrics.distance_model <- function(x, plan, ..., # nolint: object_name_linter.
                                        level = 0.95, missing = "drop") {
  check_no_dots(...)
  data <- x$fit$data[plan_columns(plan)]
  counts <- metric_counts(tally_plan(data, plan, missing))
  tails <- distance_tails(data, plan, missing, level)
  metrics <- counted <- exact_intervals(counts, level)
  metrics[names(tails), ] <- t(vapply(tails, `[[`, numeric(3), "value"))
  if (length(plan$specs) > 0 && length(plan$limits) > 0) {
    least <- metric_intervals(NA, counted[, "lower"], NA)
    metrics[main_metrics, ] <- widen_to(metrics, least)[main_metrics, ]
  }
  if (has_misbehaved(x$fit, names(data), missing)) {
    metrics <- widen_to(metrics, metric_intervals(NA, NA, counted[, "upper"]))
  }
  rates <- function(missing) tally_rates(tally_plan(data, plan, missing))
  new_test_metrics(
    coherent_metrics(metrics, character()), plan, level,
    paste("the distance to the nearest bound, in", format_count(nrow(data)), "runs"), nrow(data),
    list(missing = missing, rates = rates, alone = TRUE),
    rbind(few_rows_note(nrow(data)), distance_notes(x, plan, tails, counts))
  )
}

# The `distance_tail()` of each open metric that has enough rows to fit one; the rest are counted.
distance_tails <- function(data, plan, missing, level) {
  asked <- list(
    test_escape = plan[c("specs", "limits")], yield_loss = plan[c("limits", "specs")],
    faulty = list(plan$specs, list()), failing = list(plan$limits, list())
  )
  tails <- lapply(asked[open_metrics(plan, names(asked))], function(roles) {
    distance_tail(nearest_distance(data, roles[[1]], roles[[2]], missing), level)
  })
  Filter(Negate(is.null), tails)
}

# How far each row has gone towards the nearest of some `bounds`: it is beyond one when that is over
# 1. `NA` for a row that is not within those `given`, or whose outcome is open.
nearest_distance <- function(data, bounds, given, missing) {
  closed <- sides_by_tail(given)
  distances <- lapply(side_list(bound_sides(bounds)), function(side) {
    # A side that lies outside a given one cannot be crossed.
    inner <- closed[[side_tail(side)]]
    if (!is.null(inner) && outward_bound(inner) <= outward_bound(side)) {
      return(-Inf)
    }
    values <- outward_values(side, data, missing)
    finite <- values[is.finite(values)]
    # A bound within the body of the data still needs a scale.
    scale <- max(outward_bound(side) - stats::median(finite), stats::mad(finite), na.rm = TRUE, 0)
    excess <- values - outward_bound(side)
    if (scale > 0) 1 + excess / scale else ifelse(excess > 0, Inf, -Inf)
  })
  kept <- within_bounds(data, given, missing) & !is.na(within_bounds(data, bounds, missing))
  distance <- do.call(pmax, c(distances, na.rm = TRUE))
  ifelse(kept, replace(distance, distance == -Inf, 0), NA)
}

# The share of some distances that is over 1: its `value` with its interval, the rows of any
# `strays`, and whether the fit is `doubtful`. `NULL` if there are too few.
distance_tail <- function(distance, level) {
  rows <- which(!is.na(distance))
  if (sum(is.finite(distance)) < 2 * least_rows_to_fit) {
    return(NULL)
  }
  model <- suppressMessages(fit_copula(list2DF(list(distance = distance[rows]))))
  # The number of the rows, and their order, are judged once for the whole plan.
  plain <- plain_plan(new_tester(test_plan(list(distance = at_most(1)))))
  result <- joint_draft(plan_setting(model, plain, "drop"), level)
  result <- check_against_sample(result, evidence_rows(model))
  notes <- rbind(result$diagnostics$notes, result$basis$remarks(result))
  outliers <- rows[model$fit$outliers]
  list(
    value = result_intervals(result)["faulty", ],
    strays = outliers[distance[outliers] > stats::median(distance[rows])],
    doubtful = any(notes$verdict != "supported")
  )
}

# Say where the distances are extrapolated on weak grounds.
distance_notes <- function(x, plan, tails, counts) {
  tails <- tails[intersect(names(tails), main_metrics)]
  doubtful <- Filter(function(tail) tail$doubtful, tails)
  strays <- sort(unique(unlist(lapply(doubtful, `[[`, "strays"))))
  if (length(doubtful) > 0) {
    return(note("caution", id = "doubtful_distances", sprintf(
      "Few runs show %s, and no smooth tail carries the distances as far as the bounds%s. Go by the
       interval, not the estimate.",
      paste(tolower(metric_labels[names(doubtful)]), collapse = " or "),
      if (length(strays) > 0) sprintf(" (stray: %s)", list_rows(strays)) else ""
    )))
  }
  strays_elsewhere_note(x$fit, counts, plan)
}

#' @export
limit_problem.distance_model <- function(x, plan, ..., # nolint: object_name_linter.
                                         level = 0.95, missing = "drop") {
  metrics <- remember(function(plan) test_metrics(x, plan, ..., level = level, missing = missing))
  measures <- lapply(x$fit$data[names(plan$limits)], function(values) values[is.finite(values)])
  margins <- fit_margins(measures, rep("auto", length(measures)))
  new_limit_problem(
    value = function(column, score) margin_apply(margins[[column]], "quantile", score),
    rates = function(plan) result_intervals(metrics(plan))[, "estimate"],
    metrics = metrics, widest = 6, tightest = -2, smooth = FALSE, rough = TRUE
  )
}

#' @export
print.distance_model <- function(x, ...) {
  cat(sprintf(
    "Distances to the nearest bound, from %s runs of %d columns\n",
    format_count(nrow(x$fit$data)), ncol(x$fit$data)
  ))
  print_notes(note(text = x$fit$findings))
  invisible(x)
}

#' @export
summary.distance_model <- function(object, ...) {
  fit <- object$fit
  table <- data.frame(
    column = names(fit$data), missing = colSums(is.na(fit$data)), outliers = fit$outlier_counts,
    row.names = NULL
  )
  table$between_groups <- unname(group_shares(fit$data, fit$groups))
  table
}

#' @rdname fit_distances
#' @export
plot.distance_model <- function(x, plan, ...) {
  check_no_dots(...)
  plan <- in_units_of(plan, evidence_rows(x))
  require_columns(plan_columns(plan), names(x$fit$data), "x")
  roles <- Filter(length, list(specification = plan$specs, limit = plan$limits))
  points <- do.call(rbind, unname(Map(function(bounds, role) {
    distance <- sort(nearest_distance(x$fit$data, bounds, list(), "drop"))
    data.frame(role, distance, beyond = 1e6 * rev(seq_along(distance)) / length(distance))
  }, roles, names(roles))))
  points$distance <- pmin(points$distance, 2)
  ggplot2::ggplot(points, ggplot2::aes(.data$distance, .data$beyond, colour = .data$role)) +
    ggplot2::geom_vline(xintercept = 1, linetype = "dashed", colour = plot_colours[3]) +
    ggplot2::geom_point(size = 1) +
    ggplot2::scale_y_log10(labels = format_axis) +
    ggplot2::scale_colour_manual(values = plot_colours[1:2]) +
    ggplot2::labs(
      x = "Distance: 0 at the median, 1 at the bound",
      caption = "Greater distances are drawn at 2.",
      y = "Runs at least so far (ppm)", colour = "Nearest"
    ) +
    plot_theme()
}

#' @name anatest-notes
#' @section Distances:
#' * `by_distances`: The copula is grossly wrong for a plan of many columns, so the metrics are
#'   those of [fit_distances()].
#' * `doubtful_distances`: The distances have stray values, follow no candidate distribution, or
#'   end far short of the bounds.
NULL
