# What a report says of the evidence. No class of model is named here: each speaks for itself.

# What the evidence says of itself, through its own `summary()` and `plot()`.
report_evidence_section <- function(x, result) {
  if (is.data.frame(x) || is.matrix(x)) {
    return(html_section("Evidence", html_table(column_summary(x, result$plan), 1:7 > 1)))
  }
  if (inherits(x, "mvdc")) x <- as_joint_model(x)
  plan <- result$plan
  drawn <- if (is_evidence(result)) result else x
  html_section(
    "Evidence",
    if (!inherits(x, "test_metrics")) evidence_summary(x, plan),
    if (is_evidence(drawn)) evidence_figure(drawn, plan)
  )
}

# An object's summary, as the console shows it.
evidence_summary <- function(x, plan) {
  settings <- options(width = 100, cli.num_colors = 1)
  on.exit(options(settings))
  text <- optional_part("a summary", suppressWarnings({
    overview <- if (!is.null(own_method("summary", x))) summary(x)
    # A summary that is a bare table is among the diagnostics.
    utils::capture.output(print(if (is.null(overview) || is.data.frame(overview)) x else overview))
  }))
  c(
    if (inherits(x[["plan"]], "test_plan") && !same_plan(x[["plan"]], plan)) {
      html_each("p", "The bounds below are those that it was fitted for, not this plan's.")
    },
    html_lines(text$value %||% text$failure)
  )
}

# An object's plot, with the plan's bounds if it can draw them.
evidence_figure <- function(x, plan) {
  draw <- own_method("plot", x)
  if (is.null(draw)) {
    return(NULL)
  }
  arguments <- c(list(x), if ("plan" %in% names(formals(draw))) list(plan = plan))
  # Some evidence has nothing to draw, such as a tail model whose bounds are all counted.
  picture <- optional_part("a figure", tryCatch(
    suppressWarnings(do.call(draw, arguments)),
    anatest_error = function(error) NULL
  ))
  if (is.null(picture$value)) {
    return(html_each("p", picture$failure, "aside"))
  }
  html_figure(picture$value, "What the estimates rest on.")
}

# The range of each column that a plan names, and how many values cross its bounds.
column_summary <- function(data, plan) {
  units <- table_units(data)
  data <- add_derived(data, plan)
  data <- suppressWarnings(as_instances(data, plan_columns(plan)), classes = "anatest_warning")
  outside <- function(bounds) {
    if (length(bounds) > 0) sum(!within_bounds(data, bounds), na.rm = TRUE) else NA_real_
  }
  do.call(rbind, lapply(names(data), function(column) {
    ends <- format_limits(stats::quantile(data[[column]], 0:2 / 2, na.rm = TRUE, names = FALSE))
    data.frame(
      Column = column_titles(column, units), Least = ends[1],
      Median = ends[2], Greatest = ends[3],
      Missing = sum(is.na(data[[column]])),
      `Out of specification` = outside(plan$specs[names(plan$specs) == column]),
      `Out of limits` = outside(plan$limits[names(plan$limits) == column]),
      check.names = FALSE
    )
  }))
}

# The tables that travel with a result.
report_diagnostics_section <- function(result) {
  tables <- Filter(function(table) nrow(table) > 0, diagnostic_tables(result))
  if (length(tables) == 0) {
    return(NULL)
  }
  html_section(
    "Diagnostics",
    html_each("p", "Rates are probabilities here, unless a table says ppm.", "aside"),
    unlist(Map(report_diagnostic, names(tables), tables))
  )
}

# One table of diagnostics under its heading.
report_diagnostic <- function(name, table) {
  named <- which(table[["metric"]] %in% metric_names)
  if (length(named) > 0) table$metric[named] <- metric_labels[table$metric[named]]
  c(
    html_each("h3", sub("^(.)", "\\U\\1", gsub("_", " ", name), perl = TRUE)),
    html_wide_table(utils::head(table, 40)),
    if (nrow(table) > 40) html_each("p", sprintf("The first 40 of %d rows.", nrow(table)))
  )
}

# This package's method of a generic for an object, or `NULL`.
# R's own methods, such as `plot()` of a data frame, have no place on the page.
own_method <- function(generic, x) {
  methods <- lapply(paste0(generic, ".", .class2(x)), get0, envir = topenv(), inherits = FALSE)
  Find(is.function, methods)
}

# Can an object answer for other limits? Of the results, only that of a circuit can.
is_evidence <- function(x) {
  !inherits(x, "test_metrics") || !is.null(evidence_rows(x)$rows)
}
