# The test metrics of a kernel estimate. The method is described in ?fit_kde.

# So many instances are drawn past the specifications, and as many past the limits.
kde_instances <- 2^14

#' @export
test_metrics.kde_model <- function(x, plan, ..., # nolint: object_name_linter.
                                   level = 0.95, missing = "drop") {
  check_no_dots(...)
  parts <- kde_outcomes(x, plan)
  metrics_if <- function(missing) kde_rates(x, plan, missing, colSums(parts))
  estimate <- metrics_if(missing)
  counts <- metric_counts(tally_plan(x$fit$data, plan, missing))
  resampled <- resampling_intervals(estimate, parts, level)
  # Its bias is known and smooth, which is what comparing tests needs; the counts do not replace it.
  basis <- list(missing = missing, rates = metrics_if, alone = FALSE)
  new_test_metrics(
    widen_to(resampled, exact_intervals(counts, level)), plan, level,
    paste("importance sampling of", describe_kde(x)), fitted_rows(x), basis, kde_note(counts, plan),
    counts = counts_table(counts),
    choice_of_rows_alone = stats::setNames(
      metrics_table(1e6 * resampled)[metric_names != "fault_coverage", ],
      c("metric", "ppm", "lower", "upper")
    )
  )
}

# A plan's specifications or limits in a kernel estimate's standard units.
# Returns matrix with a lower and an upper row.
kde_box <- function(model, bounds, columns) {
  box <- kde_standardise(model, bound_matrix(bounds, columns))
  # A constant that lies on a bound is within it.
  on_bound <- box == 0 & rep(model$scale[columns] == 0, each = 2)
  replace(box, on_bound, (c(-Inf, Inf) + 0 * on_bound)[on_bound])
}

# What each row's kernel adds to the four outcomes.
# Returns matrix with a row for each kernel, and the columns of `outcome_metrics()`.
kde_outcomes <- function(model, plan) {
  columns <- plan_columns(plan)
  core <- core_kde(model, columns)
  specs <- kde_box(model, plan$specs, columns)
  limits <- kde_box(model, plan$limits, columns)
  outside <- function(first, second) {
    call_core(cpp_kde_outside(core, first, second, kde_instances, runtime("Sampling")))
  }
  shares <- outside(specs, limits)
  # "Faulty and fails" is best seen from the rarer of the two.
  both <- if (sum(shares[, 1:2]) < sum(shares[, 3:4])) 2 else 4
  parts <- shares[, c(3, 1, both)]
  rest <- 1 / nrow(parts) - rowSums(parts)
  if (sum(rest) < 0.5) {
    # Too little is left to be found by subtraction. Every instance is outside an empty box.
    nothing <- replace(specs * NA, TRUE, c(-Inf, Inf))
    nothing[1, 1] <- Inf
    within <- rbind(pmax(specs[1, ], limits[1, ]), pmin(specs[2, ], limits[2, ]))
    rest <- outside(nothing, within)[, 1]
  }
  cbind(rest, parts, deparse.level = 0)
}

# The five metrics of the whole population.
kde_rates <- function(model, plan, missing, main = colSums(kde_outcomes(model, plan))) {
  outcome_metrics(with_own_population(main, own_population(model, plan, missing)))[1, ]
}

# Intervals from the choice of rows.
# A rare outcome is a sum of a few rows' parts, which is taken to be a gamma variable.
resampling_intervals <- function(estimate, parts, level) {
  events <- cbind(parts[, 3:2], parts[, 3] + parts[, 4], parts[, 2] + parts[, 4], parts[, 4])
  shape <- apply(events, 2, function(x) 1 / (length(x) * stats::var(x / sum(x))))
  end <- function(p) pmin(unname(estimate) * stats::qgamma(p, shape, shape), 1)
  ends <- cbind(lower = end((1 - level) / 2), upper = end((1 + level) / 2))
  widen_to(metric_intervals(estimate), ends)
}

# Say what a kernel estimate leaves out.
kde_note <- function(counts, plan) {
  if (any(counts$events[open_metrics(plan, main_metrics)] < fewest_counted)) {
    note("caution", id = "kernel_tails",
      "Few runs show these events, so the estimates come from the shape of the kernel,
      and can be many times off. The intervals allow for that only by holding those of the counts.
      Use the estimates to compare tests; for the rates themselves, use fit_copula() if a family
      fits, or fit_tails() on extreme instances.")
  } else {
    note("supported", id = "kernel_bias",
      "The kernels widen the data, which biases the estimates. The intervals also
      hold those of counting the runs.")
  }
}

#' @export
limit_problem.kde_model <- function(x, plan, ..., # nolint: object_name_linter.
                                    level = 0.95, missing = "drop") {
  check_no_dots(...)
  margins <- model_margins(x, names(plan$limits))
  new_limit_problem(
    value = function(column, score) margin_apply(margins[[column]], "quantile", score),
    rates = function(plan) kde_rates(x, plan, missing),
    metrics = function(plan) test_metrics(x, plan, level = level, missing = missing),
    widest = 7, smooth = FALSE
  )
}
