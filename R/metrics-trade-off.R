#' The trade-off between test escape and yield loss
#'
#' Sweeps the plan's limits from tight to wide. Tight limits let few faulty parts escape and lose
#' many good ones; wide limits do the reverse. On a fitted copula the points share 250 draws of the
#' fit, so their intervals are a little rougher than those of [test_metrics()].
#'
#' @inheritParams set_limits
#' @param points Whole number: how many sets of limits.
#' @return A data frame of class `trade_off`, with a row for each set of limits: a column for each
#'   side, such as `bit_lower`, then `test_escape` and `yield_loss` as probabilities, each with
#'   `_lower` and `_upper` columns for its interval. It prints in ppm, and `plot()` draws the curve
#'   with its band.
#' @seealso [set_limits()], which picks a point and explains `sides`.
#' @examples
#' model <- normal_process(c(gain = 18, bit = 0.4), c(0.25, 0.05), cor = 0.9)
#' curve <- trade_off(model, test_plan(list(gain = at_least(17)), list(bit = at_least(0))))
#' curve
#' plot(curve)
#' @export
trade_off <- function(x, plan, ..., points = 21, sides = "best") {
  points <- check_count(points, 2, 1000)
  balance <- check_choice(sides, c("best", "equal")) == "best"
  search <- limit_search(x, plan, ..., balance = balance, sweep = TRUE)
  k <- numeric(nrow(search$sides))
  results <- vector("list", points)
  positions <- sweep_positions(search, points)
  for (i in cli::cli_progress_along(positions, "Sweeping limits")) {
    k <- sweep_point(search, k - min(k) + positions[i], positions[i])
    results[[i]] <- metrics_at(with_idle_sides(search, k), k, final = i == points)
  }
  # The notes that hold at any point are those of the point with the gravest verdict.
  verdicts <- vapply(results, function(result) result$diagnostics$verdict, "")
  gravest <- which(verdicts == gravest_verdict(verdicts))
  shown <- results[[gravest[which.min(abs(gravest - points / 2))]]]
  structure(
    do.call(rbind, lapply(results, trade_off_row)),
    class = c("trade_off", "data.frame"),
    level = shown$level, method = shown$method,
    diagnostics = shown$diagnostics[c("verdict", "notes")],
    units = if (!is.null(shown$plan[["units"]])) bound_units(shown$plan, "limits")
  )
}

# Equal positions from a yield loss of several percent to one well below the faulty share.
sweep_positions <- function(search, points) {
  sides <- nrow(search$sides)
  faulty <- search$rates(plan_at(search, rep(search$widest, sides)))[["faulty"]]
  last <- min(search$widest, max(3, -stats::qnorm(faulty / 100 / sides)), na.rm = TRUE)
  first <- max(search$tightest, min(-stats::qnorm(min(0.4, 0.1 + faulty) / sides), last - 1))
  seq(first, last, length.out = points)
}

# The best positions that lose as much as equal ones do.
sweep_point <- function(search, k, position) {
  equal <- rep(position, length(k))
  if (!can_balance(search)) {
    return(equal)
  }
  rates <- rates_at(search, equal)
  gap <- function(own) log_ratio(rates[["yield_loss"]], own[["yield_loss"]])
  best <- meet_goal(search, k, gap, near_step) %||% equal
  if (isTRUE(rates_at(search, best)[["test_escape"]] < rates[["test_escape"]])) best else equal
}

# One row of the curve.
trade_off_row <- function(result) {
  limits <- unlist(result$plan$limits, use.names = FALSE)
  names(limits) <- paste0(rep(names(result$plan$limits), each = 2), c("_lower", "_upper"))
  values <- c(t(result_intervals(result)[main_metrics, ]))
  list2DF(as.list(c(limits[is.finite(limits)], stats::setNames(values, trade_off_columns))))
}

trade_off_columns <- paste0(
  rep(c("test_escape", "yield_loss"), each = 3), c("", "_lower", "_upper")
)

#' @export
as.data.frame.trade_off <- as.data.frame.method_comparison

#' @export
print.trade_off <- function(x, ...) {
  table <- as.data.frame(x)
  if (!all(trade_off_columns %in% names(x)) || is.null(attr(x, "level")) || nrow(x) == 0) {
    print(table, ...)
    return(invisible(x))
  }
  print_text(sprintf(
    "Trade-off in ppm, with %s%% intervals, by %s",
    format(100 * attr(x, "level")), attr(x, "method")
  ), exdent = 2)
  print(trade_off_cells(x), row.names = FALSE)
  print_verdict(attr(x, "diagnostics"), all = isTRUE(attr(x, "all_notes")))
  invisible(x)
}

# A curve's limits, and then its two metrics as text in ppm.
trade_off_cells <- function(x) {
  table <- as.data.frame(x)
  shown <- table[setdiff(names(table), trade_off_columns)]
  unit <- as.character(attr(x, "units")[sub("_(lower|upper)$", "", names(shown))])
  stated <- which(!is.na(unit) & unit != "")
  names(shown)[stated] <- sprintf("%s (%s)", names(shown)[stated], unit[stated])
  shown$test_escape <- format_ppm_intervals(table[trade_off_columns[1:3]])
  shown$yield_loss <- format_ppm_intervals(table[trade_off_columns[4:6]])
  shown
}

#' @export
summary.trade_off <- function(object, ...) {
  attr(object, "all_notes") <- TRUE
  ratio <- log(object$yield_loss / object$test_escape)
  nearest <- function(target) which.min(abs(ratio - log(target)))
  object[sort(unique(c(1, nearest(10), nearest(1), nrow(object)))), ]
}

#' @export
plot.trade_off <- function(x, ...) {
  curve <- as.data.frame(x)
  curve <- curve[which(curve$yield_loss > 0 & !is.na(curve$test_escape)), ]
  least <- 1e6 * min(curve$test_escape, 1)
  curve[trade_off_columns[1:3]] <- on_log_axis(curve[trade_off_columns[1:3]])
  curve$yield_loss <- 1e6 * curve$yield_loss
  guides <- data.frame(shift = c(0, -1), rule = c("loss = escape", "loss = 10 x escape"))
  ggplot2::ggplot(curve, ggplot2::aes(.data$yield_loss, .data$test_escape)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$test_escape_lower, ymax = .data$test_escape_upper),
      fill = plot_colours[1], alpha = 0.15
    ) +
    ggplot2::geom_abline(
      ggplot2::aes(intercept = .data$shift, slope = 1, linetype = .data$rule), guides,
      colour = plot_colours[3]
    ) +
    ggplot2::geom_line(colour = plot_colours[1]) +
    ggplot2::geom_point(colour = plot_colours[1]) +
    ggplot2::scale_x_log10(labels = format_axis) +
    ggplot2::scale_y_log10(labels = format_axis) +
    ggplot2::labs(
      x = "Yield loss (ppm)", y = "Test escape (ppm)", linetype = NULL,
      title = "Test escape against yield loss",
      subtitle = sprintf("Band: %s%% interval of test escape", format(100 * attr(x, "level"))),
      caption = floor_caption(least, curve$test_escape)
    ) +
    plot_theme()
}
