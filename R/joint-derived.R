# Joint models with derived columns or simulated readings.

# A model that holds its rows is fitted again if the tester needs further columns.
#' @export
with_tester_columns.joint_model <- function(x, question) { # nolint: object_name_linter.
  require_columns(source_columns(question$plan), model_columns(x), "x")
  if (is.null(x$fit$data)) {
    return(with_given_model(x, question))
  }
  ready <- NextMethod()
  plain <- plain_plan(ready$tester)
  model <- x
  if (!all(plan_columns(plain) %in% model_columns(x))) {
    model <- refit_for_tester(x, question$plan, ready$evidence$rows, plan_columns(plain))
  }
  # Where the copula gives way to the distances of the rows, the noise cannot be integrated over it.
  if (!is.null(plain[["noise"]]) && needs_distances(plan_setting(model, plain, "drop"))) {
    question$source$noise <- "simulated"
    return(with_tester_columns(model_distances(x), question))
  }
  replace(ready, "evidence", list(evidence_rows(model)))
}

refit_for_tester <- function(model, plan, rows, columns) {
  sources <- source_columns(plan)
  curved <- anyNA(column_slopes(plan$derived, plan_columns(plan), sources))
  if (curved && inherits(model, "gaussian_model")) {
    # Only a linear formula of normal columns is normal.
    class(model) <- "joint_model"
    model$fit$settings$margins <- stats::setNames(rep("normal", length(sources)), sources)
  }
  # Stray values in other columns bear on the notes, so a few of those are kept.
  kept <- union(columns, utils::head(names(which(model$fit$outlier_counts > 0)), 3))
  without_remarks(refit_model(model, rows[kept], model$fit$groups, sources = sources))
}

# A model that was given is exact for linear formulas of normal columns, and is otherwise sampled.
with_given_model <- function(model, question) {
  plan <- question$plan
  derived <- needed_formulas(plan$derived, plan_columns(plan))
  taken <- intersect(names(derived), model_columns(model))
  if (length(taken) > 0) {
    stop_anatest("formula", c(
      "{.arg x} has a column {.val {taken[1]}} already.",
      i = "Give the derived column another name."
    ))
  }
  question <- with_error_sizes(question, draw_instances(model, 1e4, reading_seed))
  exact <- if (length(derived) == 0) model else linear_normal_model(model, plan)
  if (!is.null(exact) && !question$tester$simulated) {
    return(replace(question, "evidence", list(evidence_rows(exact))))
  }
  question$tester <- new_tester(plan, simulated = TRUE)
  composed <- structure(list(model = model, tester = question$tester), class = "composed_model")
  origin <- list(drawn = if (fitted_rows(model) > 0) fitted_rows(model))
  replace(question, "evidence", list(new_evidence(composed, origin = origin)))
}

# The normal model of a plan's columns, if they are linear in those of a normal model; else `NULL`.
linear_normal_model <- function(model, plan) {
  sources <- source_columns(plan)
  slopes <- column_slopes(plan$derived, plan_columns(plan), sources)
  margins <- model$margins[sources]
  normal <- vapply(margins, function(margin) margin$family == "normal", NA)
  elliptical <- model$copula$family %in% c("independence", "gaussian")
  if (!all(normal, elliptical, !is.na(slopes), fitted_rows(model) == 0)) {
    return(NULL)
  }
  parameter <- function(name) lapply(margins, function(margin) margin$parameters[[name]])
  loadings <- sweep(slopes, 2, unlist(parameter("sd")), `*`)
  covariance <- loadings %*% core_copula(model$copula, sources)$cor %*% t(loadings)
  if (any(diag(covariance) <= 0)) {
    return(NULL)
  }
  mean <- unlist(add_derived(list2DF(parameter("mean")), plan)[plan_columns(plan)])
  normal_process(mean, sqrt(diag(covariance)), nearest_correlation(stats::cov2cor(covariance)))
}
