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
  if (method == "count") setting$count <- check_count(n %||% 1e7, max = 1e15, arg = "n")
  if (method == "integrate" && needs_distances(setting)) {
    return(distances_instead(setting, level))
  }
  joint_draft(setting, level, fitted_rows(x))
}

# The draft of a model's metrics: integrated, and then adjusted step by step.
# `rows`: how many to judge too few or enough, if any.
joint_draft <- function(setting, level, rows = 0) {
  model <- setting$model
  main <- integrate_outcomes(setting)
  counting <- !is.null(setting$count)
  how <- if (counting) paste("counting", format_count(setting$count), "instances")
  basis <- list(missing = setting$missing, alone = TRUE, rates = function(missing) {
    own <- own_population(model, setting$plan, missing)
    outcome_metrics(with_own_population(main[1, ], own))[1, ]
  })
  result <- new_test_metrics(
    integration_intervals(main, setting, level), setting$plan, level,
    paste(how %||% "rare-event integration", "of", describe_model(model, setting$plan)),
    fitted_rows(model), basis, few_rows_note(rows)
  )
  if (fitted_rows(model) == 0) {
    return(if (counting) count_instead(result, setting) else result)
  }
  doubt <- fit_uncertainty(setting, main[1, ], result_intervals(result), level)
  result$diagnostics[c("bounds", "drivers")] <- list(
    doubt$bounds[names(doubt$bounds) != "row"], width_drivers(setting, doubt)
  )
  result$basis$idle <- negligible_columns(doubt$bounds)
  result$basis$remarks <- function(result) width_remarks(setting, result)
  result <- add_notes(result, level_note(level, setting$draws), model_notes(setting, doubt$bounds))
  adjust_result(result, joint_adjustments(), setting, doubt)
}

# What is done to the metrics of a fitted model, in order; ?"anatest-intervals" explains each. Each
# is a function of the result, its setting and its `fit_uncertainty()`.
joint_adjustments <- function() {
  list(
    fit_error = add_fit_error, many_bounds = correct_for_sums, end_point = past_end_points,
    copula_misfit = widen_for_misfit, counting = count_instead, second_path = allow_for_second_paths
  )
}

# A joint model as one plan sees it.
# Returns list of these three, the plan's `columns`, their core `copula`, the `bounds` and their
# normal `scores` (four rows, as the core takes them, and a column each), `own`, from
# `own_population()`, and the number of `draws` of a fit.
plan_setting <- function(model, plan, missing) {
  columns <- plan_columns(plan)
  require_columns(columns, model_columns(model), "x")
  bounds <- rbind(bound_matrix(plan$specs, columns), bound_matrix(plan$limits, columns))
  scores <- vapply(columns, function(column) {
    bound_scores(model$margins[[column]], bounds[, column])
  }, numeric(4))
  list(
    model = model, plan = plan, missing = missing, columns = columns,
    copula = with_corrected_rows(core_copula(model$copula, columns), model, columns),
    bounds = bounds, scores = scores, own = own_population(model, plan, missing),
    draws = fit_draws[[if (length(columns) > 12) "fewer" else "usual"]]
  )
}

# A core copula that is known no better than the least known of its corrected correlations.
with_corrected_rows <- function(copula, model, columns) {
  rows <- model$fit[["pair_rows"]]
  columns <- intersect(columns, colnames(rows))
  if (length(columns) > 1 && copula$rows > 0) {
    copula$rows <- min(copula$rows, max(floor(min(rows[columns, columns])), ncol(copula$cor) + 4))
  }
  copula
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

# Replace integrated estimates by counted ones, if the setting asks for a `count`.
count_instead <- function(result, setting, doubt = NULL) {
  n <- setting$count
  if (is.null(n)) {
    return(result)
  }
  counted <- call_core(cpp_count_outcomes(
    setting$copula, matrix(setting$scores), n, draw_seed(), runtime("Counting")
  ))
  counts <- metric_counts(as_tally(round(n * with_own_population(counted / n, setting$own))))
  metrics <- exact_intervals(counts, result$level)
  if (!is.null(doubt)) metrics <- widen_to(pmin(metrics / doubt$bias, 1), result_intervals(result))
  result$metrics <- settled_metrics(metrics, setting$plan)
  result$diagnostics$counts <- counts_table(counts)
  add_notes(result, few_events_note(counts, setting$plan, "Raise n, or leave it out."))
}
