#' Classify instances as good or faulty, and as passing or failing
#'
#' @param object A `surrogate`, from [fit_surrogate()].
#' @param newdata Data frame or matrix with the parameters of the process.
#' @param type String: `"class"` or `"score"`.
#' @param plan A [test_plan()]; classifiers for new bounds are trained from the stored runs.
#' @param ... Must be empty.
#' @return A data frame with a row for each instance: the logical columns `good` and `pass`, or a
#'   score for each side of each bound, which is positive beyond it.
#' @examples
#' process <- normal_process(c(a = 0, b = 0), sd = 1)
#' adder <- circuit(function(p) data.frame(sum = p$a + p$b), process)
#' runs <- monte_carlo(adder, 1000, inflate = 2, seed = 1)
#' surrogate <- fit_surrogate(runs, test_plan(list(sum = at_most(4))), seed = 1)
#' predict(surrogate, data.frame(a = c(1, 3), b = 2))
#' plot(surrogate)
#' @export
predict.surrogate <- function(object, newdata, type = "class", ..., plan = object$plan) {
  check_no_dots(...)
  check_class(object, "surrogate", "fit_surrogate")
  check_choice(type, c("class", "score"))
  inputs <- new_inputs(newdata, model_columns(object$process), names(object$scaling$centre))
  plan <- in_units_of(plan, evidence_rows(object))
  object$runs <- add_derived(object$runs, plan, "object")
  scores <- side_scores(learn_plan(object, plan), inputs)
  sides <- plan_sides(plan)
  if (type == "score") {
    return(stats::setNames(as.data.frame(scores), side_label(sides)))
  }
  outcomes <- side_outcomes(scores, sides)
  data.frame(good = !outcomes$faulty, pass = !outcomes$fails)
}

# A surrogate's method and runs, in words.
describe_surrogate <- function(surrogate) {
  placed <- nrow(surrogate$runs) - surrogate$design$runs
  sprintf(
    "%s learnt from %s runs at %s times the spread%s",
    if (surrogate$learner$method == "svm") "support vector machines" else "neural networks",
    format_count(surrogate$design$runs), signif(surrogate$design$spread, 2),
    if (placed > 0) sprintf(" and %s near the boundaries", format_count(placed)) else ""
  )
}

#' @export
print.surrogate <- function(x, ...) {
  print_text(paste("Surrogate:", describe_surrogate(x)), exdent = 2)
  cat("  Parameters: ", toString(names(x$scaling$centre), width = 70), "\n\n", sep = "")
  print(summary(x)[1:4], row.names = FALSE, right = FALSE)
  invisible(x)
}

#' @export
summary.surrogate <- function(object, ...) {
  sides <- plan_sides(object$plan)
  describe <- function(side) if (is.null(side$model)) "none" else describe_settings(side$model)
  each <- function(f, type) vapply(object$classifiers, f, type)
  data.frame(
    event = side_label(sides),
    role = c("specification", "limit", "both")[sides$spec + 2 * sides$limit],
    runs_beyond = each(function(side) side$beyond, 0),
    held_out_errors = each(function(side) side$errors %||% NA_real_, 0),
    model = each(describe, "")
  )
}

#' Draw the boundaries in process space
#'
#' Shows the plane of two parameters. With more than two, the boundaries are those of a slice, in
#' which the others are held fixed, while the points are all the runs, projected onto the plane. The
#' two then agree only roughly.
#'
#' @param x A `surrogate`, from [fit_surrogate()].
#' @param parameters Two names of parameters. By default, those that most distinguish the runs that
#'   are out of bounds.
#' @param at Named numbers: the values of other parameters. The rest are at their medians.
#' @param ... Must be empty.
#' @return A ggplot.
#' @inherit predict.surrogate examples
#' @export
plot.surrogate <- function(x, parameters = NULL, at = NULL, ...) {
  check_no_dots(...)
  outside <- !(within_bounds(x$runs, x$plan$specs) & within_bounds(x$runs, x$plan$limits))
  parameters <- plotted_parameters(x, parameters, outside)
  plane <- slice_plane(x, parameters, at)
  lines <- boundary_lines(x, plane, parameters)
  good <- within_bounds(x$runs, x$plan$specs)
  pass <- within_bounds(x$runs, x$plan$limits)
  kinds <- c("good", "good, fails", "faulty", "faulty, fails")
  if (length(x$plan$limits) > 0) kinds[c(1, 3)] <- c("good, passes", "faulty, passes")
  points <- data.frame(
    x = x$runs[[parameters[1]]], y = x$runs[[parameters[2]]],
    kind = factor(kinds[4 - 2 * good - pass], kinds[c(1, 4, 2, 3)])
  )
  colours <- stats::setNames(c("grey80", plot_colours[c(1, 2, 3)]), kinds)
  ggplot2::ggplot(points[order(points$kind, na.last = NA), ], ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$kind), size = 0.6) +
    ggplot2::geom_path(ggplot2::aes(group = .data$piece, linetype = .data$event), lines) +
    ggplot2::scale_colour_manual(values = colours, limits = force) +
    ggplot2::guides(colour = ggplot2::guide_legend(override.aes = list(size = 2), order = 1)) +
    ggplot2::labs(
      x = parameters[1], y = parameters[2], colour = "Runs", linetype = "Boundary",
      title = "Boundaries in process space",
      subtitle = if (length(x$scaling$centre) > 2) "Lines: one slice. Points: all runs, projected."
    ) +
    plot_theme() +
    ggplot2::theme(legend.position = "right")
}

# Check or choose the two parameters to draw.
plotted_parameters <- function(x, parameters, outside) {
  inputs <- names(x$scaling$centre)
  if (length(inputs) < 2) stop_anatest("argument", "A plane needs two parameters; there is one.")
  if (is.null(parameters)) {
    # A mean square shows a parameter that matters in one direction or in both.
    weight <- colMeans(scale_inputs(x$runs, x$scaling, which(outside))^2)
    return(inputs[sort(order(-weight)[1:2])])
  }
  if (!is.character(parameters) || length(parameters) != 2 || anyDuplicated(parameters) > 0) {
    stop_argument(parameters, "the names of two parameters", "parameters")
  }
  require_columns(parameters, inputs, "process")
  parameters
}

# A grid of instances on the plane of two parameters.
# Returns data frame of parameters, in which the first of the two changes fastest.
slice_plane <- function(x, parameters, at) {
  centre <- as.list(from_normals(x$process, matrix(0, 1, normals_needed(x$process))))
  if (!is.null(at)) {
    if (!is.numeric(at) || !rlang::is_named(at) || !all(is.finite(at))) {
      stop_argument(at, "numbers named for parameters", "at")
    }
    require_columns(names(at), names(centre), "process")
    centre[names(at)] <- as.double(at)
  }
  axes <- lapply(x$runs[parameters], function(run) seq(min(run), max(run), length.out = 200))
  do.call(expand.grid, c(axes, centre[setdiff(names(centre), parameters)]))
}

# Where each classifier's score is zero on a plane.
# Returns data frame with `x`, `y`, `event` and `piece`.
boundary_lines <- function(x, plane, parameters) {
  scores <- side_scores(x, plane)
  axes <- lapply(plane[parameters], unique)
  events <- side_label(plan_sides(x$plan))
  crossed <- which(apply(scores > 0, 2, varies))
  pieces <- unlist(lapply(crossed, function(k) {
    lines <- grDevices::contourLines(axes[[1]], axes[[2]], matrix(scores[, k], 200), levels = 0)
    lapply(lines, function(line) data.frame(x = line$x, y = line$y, event = events[k]))
  }), recursive = FALSE)
  none <- data.frame(x = numeric(), y = numeric(), event = character(), piece = integer())
  do.call(rbind, c(list(none), Map(cbind, pieces, piece = seq_along(pieces))))
}
