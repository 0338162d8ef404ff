# What a report says of the result. Each function returns markup, or NULL if it has none.

metric_meanings <- c(
  test_escape = "Passing parts that are faulty", yield_loss = "Good parts that fail",
  faulty = "Parts outside a specification", failing = "Parts outside a limit",
  fault_coverage = "Faulty parts that fail"
)

# The metrics as text, with the digits that the console shows.
# Returns data frame of `metric`, `estimate` and `interval`, with their units.
metric_texts <- function(result) {
  cells <- metric_cells(result$metrics)
  unit <- sub("ppm", " ppm", cells$unit)
  data.frame(
    metric = result$metrics$metric,
    estimate = ifelse(is.na(result$metrics$estimate), "undefined", paste0(cells$estimate, unit)),
    interval = paste0(cells$lower, " to ", cells$upper, unit)
  )
}

# "95% interval".
interval_label <- function(result) {
  sprintf("%s%% interval", format(100 * result$level))
}

# The title and the main figures.
report_heading <- function(title, result) {
  texts <- metric_texts(result)
  # An event that was never seen is not thereby impossible.
  unseen <- which(result$metrics$estimate == 0 & result$metrics$upper > 0)
  texts$estimate[unseen] <- sub("^0 to", "under", texts$interval[unseen])
  main <- if (length(result$plan$limits) > 0) c("test_escape", "yield_loss") else "faulty"
  cards <- vapply(match(main, texts$metric), function(i) {
    html_element("div", c(
      html_each("p", metric_labels[[texts$metric[i]]], "label"),
      html_each("p", texts$estimate[i], "value"),
      html_each("p", paste0(interval_label(result), ": ", texts$interval[i]))
    ))
  }, "")
  html_element("header", c(
    html_each("h1", title),
    html_each("p", sprintf("%s. By %s.", format(Sys.Date()), result$method), "aside"),
    html_element("div", cards, "cards")
  ))
}

# A verdict with its notes, the gravest first.
# `warnings`: what R warned of. Those that no note repeats are listed.
report_verdict <- function(diagnostics, warnings, subject = "Verdict") {
  texts <- rank_notes(diagnostics$notes)$text
  items <- c(texts, sprintf("Warning: %s", setdiff(warnings, texts)))
  html_element("div", class = paste("verdict", diagnostics$verdict), c(
    html_each("p", paste0(subject, ": ", verdict_texts[[diagnostics$verdict]])),
    if (length(items) > 0) html_element("ul", html_each("li", items))
  ))
}

# All five metrics.
report_metrics_section <- function(result) {
  texts <- metric_texts(result)
  table <- stats::setNames(
    data.frame(metric_labels[texts$metric], texts[-1], metric_meanings[texts$metric]),
    c("Metric", "Estimate", interval_label(result), "Share of")
  )
  html_section(
    "Metrics", html_table(table, c(FALSE, TRUE, TRUE, FALSE)),
    if (length(result$plan$limits) > 0) html_each("p", describe_risks(result)),
    if (any(result$metrics$upper[1:4] > 0)) {
      html_figure(
        plot.test_metrics(result) + untitled(),
        paste0("Each estimate with its ", interval_label(result), "."),
        height = 1.9
      )
    }
  )
}

# What leaves a plot's title to the page.
untitled <- function() {
  ggplot2::labs(title = NULL, subtitle = NULL)
}

# The specifications and the limits.
report_plan_section <- function(plan) {
  part <- function(heading, bounds, none = NULL) {
    text <- vapply(bounds, format_bound, "")
    text <- sub(">=", "\u2265", sub("<=", "\u2264", text, fixed = TRUE), fixed = TRUE)
    table <- stats::setNames(data.frame(names(bounds), text), c(heading, "Bound"))
    html_element("div", if (length(bounds) > 0) html_table(table) else html_each("p", none))
  }
  html_section(
    "Plan",
    html_each("p", paste(
      "A part within every specification is good, and a part within every limit passes.",
      "Bounds are inclusive."
    )),
    html_element("div", class = "pair", c(
      part("Specification", plan_quantities(plan, "specs")),
      part("Limit", plan_quantities(plan, "limits"), "There are no limits, so every part passes.")
    )),
    if (length(plan[["derived"]]) > 0) {
      html_table(data.frame(
        `Derived column` = names(plan$derived), Formula = vapply(plan$derived, formula_text, ""),
        check.names = FALSE
      ))
    },
    if (length(plan[["error"]]) > 0) {
      c(
        html_each("p", "Limits apply to the tester's readings, and specifications to true values."),
        html_table(data.frame(
          Measure = names(plan$error), `Measurement error` = vapply(plan$error, format, ""),
          check.names = FALSE
        ))
      )
    },
    if (!is.null(attr(plan, "guard_bands")) && same_plan(attr(plan, "metrics")$plan, plan)) {
      html_table(guard_band_cells(plan))
    }
  )
}

# The trade-off curve and its table.
report_curve_section <- function(curve, result) {
  if (is.null(curve$value)) {
    return(html_section("Other limits", html_each("p", curve$failure, "aside")))
  }
  diagnostics <- attr(curve$value, "diagnostics")
  said <- diagnostics$notes$text %in% result$diagnostics$notes$text
  diagnostics$notes <- diagnostics$notes[!said, ]
  warnings <- setdiff(curve$warnings, result$diagnostics$notes$text)
  table <- unique(trade_off_cells(curve$value))
  limits <- seq_len(ncol(table) - 2)
  table[limits] <- lapply(table[limits], format_limits)
  names(table) <- c(
    sub("_(lower|upper)$", ", \\1 limit", names(table)[limits]),
    "Test escape, ppm", "Yield loss, ppm"
  )
  html_section(
    "Other limits",
    html_each("p", "Tighter limits let fewer faulty parts escape, and lose more good ones."),
    html_figure(
      plot_report_curve(curve$value, result),
      paste0("The band is the ", interval_label(result), " of test escape."),
      height = 3.8
    ),
    if (diagnostics$verdict != "supported" && !all(said) || length(warnings) > 0) {
      report_verdict(diagnostics, warnings, "At the curve's weakest point")
    },
    html_table(table, rep(TRUE, ncol(table)))
  )
}

# A column of limits, with enough digits to tell them apart.
format_limits <- function(values) {
  format(values, digits = telling_digits(values))
}

# The plot of a curve, round the plan's own point.
plot_report_curve <- function(curve, result) {
  picture <- plot(curve) + untitled()
  own <- 1e6 * result$metrics$estimate[1:2]
  if (!isTRUE(all(own > 1e-6))) {
    return(picture)
  }
  # Rates far below the plan's would squeeze the part that matters.
  from <- function(values, own) c(if (any(values < own / 1e4)) own / 1e4 else NA, NA_real_)
  if (any(picture$data$test_escape_lower < own[1] / 1e4)) {
    picture <- picture + ggplot2::labs(caption = NULL)
  }
  picture +
    ggplot2::geom_point(
      ggplot2::aes(shape = "this plan"), data.frame(test_escape = own[1], yield_loss = own[2]),
      colour = plot_colours[2], size = 4.5
    ) +
    ggplot2::scale_shape_manual(NULL, values = 18) +
    ggplot2::coord_cartesian(
      from(picture$data$yield_loss, own[2]), from(picture$data$test_escape_lower, own[1])
    )
}
