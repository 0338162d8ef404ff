# A joint model under limits that move: in a search, or with a tester's noise. Noise added to a
# reading is the same as noise taken from its limits, so the sharp outcomes are integrated over the
# limits' shifts.

# The nodes of that rule in all: in a search, and in each of the replicates of a result at first.
# They are shared among its parts, one for each measure, none of which gets more than the most.
search_nodes <- c(given = 256, fitted = 96)
first_nodes <- c(given = 256, fitted = 32)
most_nodes <- 4096
noise_replicates <- 8

# The relative standard error at which the integration over the noise stops. The error of a fit
# dwarfs either.
noise_precision <- c(given = 1.5e-3, fitted = 2e-2)

#' @export
limit_problem.joint_model <- function(x, plan, ..., # nolint: object_name_linter.
                                      level = 0.95, missing = "drop") {
  if ("n" %in% ...names() || identical(list(...)$method, "count")) {
    stop_combination("Counting a model's instances", "a noisy tester or a search for limits",
                     "Leave out `method` and `n`, and the model is integrated.")
  }
  check_no_dots(...)
  start <- plan_setting(x, plan, missing)
  if (needs_distances(start)) {
    return(limit_problem(model_distances(x), plan, level = level, missing = missing))
  }
  setting_of <- function(plan) move_limits(replace(start, "plan", list(plan)), plan$limits)
  nodes <- NULL
  rates <- function(plan) {
    setting <- setting_of(plan)
    outcomes <- if (is.null(plan[["noise"]])) {
      integrate_outcomes(setting)[1, ]
    } else {
      nodes <<- nodes %||% noise_nodes(plan, part_points(search_nodes, setting), 0)
      noisy_outcomes(setting, nodes)
    }
    outcome_metrics(with_own_population(outcomes, setting$own))[1, ]
  }
  drafts <- function(draws) {
    function(plan) joint_draft(replace(setting_of(plan), "draws", draws), level, fitted_rows(x))
  }
  smooth <- !any(names(plan$limits) %in% discrete_columns(x))
  problem <- new_limit_problem(
    function(column, score) margin_apply(x$margins[[column]], "quantile", score), rates,
    drafts(start$draws),
    # The runs may overrule the model's own rates.
    smooth = smooth, rough = fitted_rows(x) > 0,
    noisy_metrics = function(plan) noisy_intervals(setting_of(plan), level)
  )
  c(problem, list(
    sweep = drafts(min(max(fit_draws[["fewer"]], ceiling(10 / (1 - level))), start$draws)),
    balance = if (smooth) function(plan, odds) balanced_limits(setting_of(plan), odds, problem)
  ))
}

# The limits at which a part that only just passes has some odds of being faulty.
balanced_limits <- function(setting, odds, problem) {
  limits <- setting$plan$limits
  margins <- setting$model$margins[names(limits)]
  sd <- if (is.null(setting$plan[["noise"]])) numeric(length(limits)) else noise_sd(setting$plan)
  noise <- matrix(NA_real_, 2, length(setting$columns), dimnames = list(NULL, setting$columns))
  # The noise in normal scores, from the margin's slope at each limit.
  noise[, names(limits)] <- mapply(limits, margins, sd, FUN = function(limit, margin, sd) {
    at <- pmin(pmax(margin_apply(margin, "score", limit), -problem$widest), problem$widest)
    values <- matrix(margin_apply(margin, "quantile", c(at - 0.1, at + 0.1)), 2)
    ifelse(is.finite(limit), pmin(sd * 0.2 / pmax(values[, 2] - values[, 1], 1e-300), 1e3), NA)
  })
  range <- c(problem$tightest, problem$widest)
  scores <- call_core(
    cpp_balance_limits(setting$copula, matrix(setting$scores), noise, odds, range, runtime())
  )[, match(names(limits), setting$columns), drop = FALSE]
  Map(function(margin, z) ifelse(is.finite(z), margin_apply(margin, "quantile", z), z),
      margins, matrix_columns(scores))
}

# The points in each part of a rule that has about so many `nodes`.
part_points <- function(nodes, setting) {
  nodes <- nodes[[1 + (fitted_rows(setting$model) > 0)]]
  2^max(1, round(log2(nodes / (length(setting$plan$limits) + 1))))
}

# The four outcomes of the main population, by one rule from `noise_nodes()`.
# `setting`: from `plan_setting()`, for a plain plan with noise.
noisy_outcomes <- function(setting, nodes) {
  scores <- array(setting$scores, c(4, length(setting$columns), length(nodes$weight)))
  for (k in seq_along(setting$plan$limits)) {
    column <- names(setting$plan$limits)[k]
    limits <- outer(setting$plan$limits[[k]], nodes$shifts[, k], `-`)
    scores[3:4, match(column, setting$columns), ] <-
      bound_scores(setting$model$margins[[column]], c(limits))
  }
  dim(scores) <- c(length(setting$scores), length(nodes$weight))
  # With no rows behind it, the copula is not drawn again for each node.
  copula <- replace(setting$copula, "rows", 0)
  outcomes <- call_core(cpp_draw_outcomes(copula, scores, runtime("Integrating")))
  settled_outcomes(unit_tally(as_tally(drop(nodes$weight %*% outcomes))))
}

# The metrics, with the error of integration alone.
noisy_intervals <- function(setting, level) {
  points <- part_points(first_nodes, setting)
  # The noise does not change the faulty share, which serves as a control variate.
  faulty <- sum(integrate_outcomes(setting)[1, 3:4])
  repeat {
    replicates <- vapply(seq_len(noise_replicates), function(seed) {
      outcomes <- noisy_outcomes(setting, noise_nodes(setting$plan, points, seed))
      c(outcomes[1:2], outcomes[3:4] * faulty / max(sum(outcomes[3:4]), .Machine$double.xmin))
    }, numeric(4))
    main <- rbind(rowMeans(replicates), apply(replicates, 1, stats::sd) / sqrt(noise_replicates))
    excess <- max(main[2, ] / main[1, ], 0, na.rm = TRUE) /
      noise_precision[[1 + (fitted_rows(setting$model) > 0)]]
    # A few points may all miss the noise that an outcome needs.
    if (any(main[1, ] == 0) && points < first_nodes[["fitted"]]) excess <- 2
    if (excess <= 1 || points >= most_nodes) break
    points <- min(points * 2^ceiling(log2(1.5 * excess)), most_nodes)
  }
  integration_intervals(main, setting, level)
}
