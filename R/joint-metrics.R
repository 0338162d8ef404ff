#' @rdname test_metrics
#' @param method String: `"integrate"` or `"count"`.
#' @param n Whole number: how many instances to count. It implies `method = "count"`.
#' @export
test_metrics.joint_model <- function(x, plan, ..., # nolint: object_name_linter.
                                     level = 0.95, missing = "drop",
                                     method = if (is.null(n)) "integrate" else "count", n = NULL) {
  check_no_dots(...)
  if (check_choice(method, c("integrate", "count")) == "integrate" && !is.null(n)) {
    stop_anatest("argument", "{.arg n} applies only to {.code method = \"count\"}.")
  }
  setting <- plan_setting(x, plan, missing)
  if (method == "integrate" && needs_distances(setting)) {
    return(distances_instead(setting, level))
  }
  main <- integrate_outcomes(setting)
  parts <- list(metrics = integration_intervals(main, setting, level))
  if (fitted_rows(x) > 0) parts <- add_fit_error(parts$metrics, main[1, ], setting, level)
  how <- "rare-event integration"
  if (method == "count") {
    n <- check_count(n %||% 1e7, max = 1e15)
    parts <- count_instead(parts, setting, n, level)
    how <- paste("counting", format_count(n), "instances")
  }
  result <- rlang::exec(
    new_test_metrics, parts$metrics, plan, level, paste(how, "of", describe_model(x, plan)),
    fitted_rows(x), rbind(dropped_rows_note(setting, main), parts$notes), !!!parts$tables
  )
  if (!is.null(x$fit$data)) {
    result <- check_against_fit(allow_for_second_paths(result, setting), x$fit, missing)
  }
  rough <- if (fitted_rows(x) > 0) rough_estimate_note(result, fitted_rows(x))
  revise_metrics(result, result_intervals(result), rbind(rough, width_note(setting, result)))
}

# Hold a result against the rows of a `fit`, and allow for their groups.
check_against_fit <- function(result, fit, missing, alone = TRUE) {
  result <- check_against_runs(result, fit$data, missing, alone)
  result <- allow_for_groups(result, fit$data, fit$groups, missing)
  columns <- setdiff(plan_columns(result$plan), negligible_columns(result$diagnostics$bounds))
  main <- lapply(fit$data[plan_columns(result$plan)], replace, fit$outliers, NA)
  allow_for_deconvolution(check_row_order(result, list2DF(main), fit$groups, columns), fit)
}

# A joint model as one plan sees it.
# Returns list of these three, the plan's `columns`, their core `copula`, the `bounds` and their
# normal `scores` (four rows, as the core takes them, and a column each), and `own`, from
# `own_population()`.
plan_setting <- function(model, plan, missing) {
  check_class(model, "joint_model", arg = "x")
  check_missing(missing)
  columns <- plan_columns(plan)
  require_columns(columns, model_columns(model), "x")
  bounds <- rbind(bound_matrix(plan$specs, columns), bound_matrix(plan$limits, columns))
  scores <- vapply(columns, function(column) {
    bound_scores(model$margins[[column]], bounds[, column])
  }, numeric(4))
  list(
    model = model, plan = plan, missing = missing, columns = columns,
    copula = with_corrected_rows(core_copula(model$copula, columns), model, columns),
    bounds = bounds, scores = scores, own = own_population(model, plan, missing)
  )
}

# The normal scores of alternating lower and upper bounds, each of which is itself within.
bound_scores <- function(margin, bounds) {
  if (margin$family == "discrete") {
    lower <- seq(1, length(bounds), by = 2)
    values <- margin$table$values
    bounds[lower] <- c(-Inf, values)[1 + findInterval(bounds[lower], values, left.open = TRUE)]
  }
  margin_apply(margin, "score", bounds)
}

# A setting with other limits on the same measures.
move_limits <- function(setting, limits) {
  for (column in names(limits)) {
    setting$bounds[3:4, column] <- limits[[column]]
    setting$scores[3:4, column] <- bound_scores(setting$model$margins[[column]], limits[[column]])
  }
  setting$plan$limits <- limits
  if (!is.null(setting$own$rows)) {
    setting$own <- count_own(setting$own, setting$plan, setting$missing)
  }
  setting
}

# The outcomes of the main population: a row of probabilities and a row of standard errors.
integrate_outcomes <- function(setting) {
  call_core(cpp_integrate_outcomes(setting$copula, matrix(setting$scores), runtime("Integrating")))
}

# The metrics with the error of integration alone.
integration_intervals <- function(main, setting, level) {
  # The errors come from eight replicates, and are small enough to be generous with. The floor is
  # the accuracy of the vector kernels.
  error <- stats::qt((1 + max(level, 0.999)) / 2, 7) * main[2, ] + 1e-7 * main[1, ]
  corners <- as.matrix(expand.grid(rep(list(c(-1, 1)), 4)))
  metrics_of <- function(outcomes) {
    outcome_metrics(with_own_population(pmax(outcomes, 0), setting$own))[1, ]
  }
  estimate <- metrics_of(main[1, ])
  reach <- apply(corners, 1, function(signs) metrics_of(main[1, ] + signs * error))
  reach[is.na(reach)] <- 0
  metric_intervals(estimate, apply(reach, 1, min), apply(reach, 1, max))
}

# Replace integrated estimates by counted ones.
count_instead <- function(result, setting, n, level) {
  counted <- call_core(cpp_count_outcomes(
    setting$copula, matrix(setting$scores), n, draw_seed(), runtime("Counting")
  ))
  counts <- metric_counts(as_tally(round(n * with_own_population(counted / n, setting$own))))
  metrics <- exact_intervals(counts, level)
  if (fitted_rows(setting$model) > 0) {
    metrics <- widen_to(pmin(metrics / result$bias, 1), result$metrics)
  }
  advice <- "Raise n, or use method = \"integrate\"."
  list(
    metrics = metrics, notes = rbind(result$notes, few_events_note(counts, setting$plan, advice)),
    tables = c(list(counts = counts_table(counts)), result$tables)
  )
}

# Warn of the fitted rows whose outcome a missing value leaves open.
dropped_rows_note <- function(setting, main) {
  data <- setting$model$fit$data %||% data.frame()
  dropped_note(sum(dropped_rows(data, setting$plan, setting$missing)), function(missing) {
    own <- own_population(setting$model, setting$plan, missing)
    outcome_metrics(with_own_population(main[1, ], own))[1, ]
  })
}

#' @export
limit_problem.joint_model <- function(x, plan, ..., # nolint: object_name_linter.
                                      level = 0.95, missing = "drop") {
  check_no_dots(...)
  check_number(level, 0, 1, open = TRUE)
  start <- plan_setting(x, plan, missing)
  if (needs_distances(start)) {
    return(limit_problem(model_distances(x), plan, level = level, missing = missing))
  }
  dropped_rows_note(start, integrate_outcomes(start))
  families <- vapply(x$margins[names(plan$limits)], `[[`, "", "family")
  new_limit_problem(
    value = function(column, score) margin_apply(x$margins[[column]], "quantile", score),
    rates = function(plan) {
      setting <- move_limits(start, plan$limits)
      outcome_metrics(with_own_population(integrate_outcomes(setting)[1, ], setting$own))[1, ]
    },
    metrics = remember(function(plan) test_metrics(x, plan, level = level, missing = missing)),
    # The runs may overrule the model's own rates.
    smooth = !any(families == "discrete"), rough = fitted_rows(x) > 0
  )
}

#' @export
test_metrics.mvdc <- function(x, plan, ..., level = 0.95) { # nolint: object_name_linter.
  test_metrics(as_joint_model(x), plan, ..., level = level)
}

#' @export
limit_problem.mvdc <- function(x, plan, ...) { # nolint: object_name_linter.
  limit_problem(as_joint_model(x), plan, ...)
}
