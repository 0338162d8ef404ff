# From outputs and a plan to outcomes. This file alone knows the rule for missing values: an
# instance that its other values settle always counts. Otherwise its outcome is *open*: "drop"
# leaves it out of the metrics that need it, and "fail" takes the value to be out of bounds.

check_missing <- function(missing) {
  check_choice(missing, c("drop", "fail"), "missing")
}

# Is each row within all bounds? `NA` where that is open.
within_bounds <- function(outputs, bounds, missing = "drop") {
  within <- rep(TRUE, nrow(outputs))
  for (column in names(bounds)) {
    bound <- bounds[[column]]
    if (bound[1] > -Inf) within <- within & outputs[[column]] >= bound[1]
    if (bound[2] < Inf) within <- within & outputs[[column]] <= bound[2]
  }
  if (missing == "fail") within & !is.na(within) else within
}

# The outcome of each instance: a list of `faulty` and `fails`, each `NA` where it is open.
# `faulty` is a flag. `fails` may be a probability, for a test that does not always decide alike.
plan_outcomes <- function(outputs, plan, missing = "drop") {
  outputs <- derive(outputs, plan)
  list(faulty = !within_bounds(outputs, plan$specs, missing), fails = fails(outputs, plan, missing))
}

# Does each instance fail? Under a plan with `noise` (plan-tester.R), the probability that it does.
fails <- function(outputs, plan, missing) {
  if (is.null(plan[["noise"]])) {
    return(!within_bounds(outputs, plan$limits, missing))
  }
  values <- do.call(cbind, lapply(as.list(outputs)[names(plan$limits)], as.double))
  chances <- fail_chances(values, plan)
  if (anyNA(values)) {
    bounded <- colSums(is.finite(bound_matrix(plan$limits))) > 0
    open <- !stats::complete.cases(values[, bounded, drop = FALSE]) & chances < 1
    chances[open] <- if (missing == "fail") 1 else NA
  }
  chances
}

# Which rows does the rule leave out of some metric?
dropped_rows <- function(outputs, plan, missing = "drop") {
  outputs <- derive(outputs, plan)
  if (!anyNA(as.list(outputs)[plan_columns(plan)], recursive = TRUE)) {
    return(logical(nrow(outputs)))
  }
  outcomes <- plan_outcomes(outputs, plan, missing)
  is.na(outcomes$faulty) | is.na(outcomes$fails)
}

# Which rows does the rule put out of bounds for a missing value in one of some columns?
failed_rows <- function(outputs, columns, missing) {
  missing == "fail" & !stats::complete.cases(outputs[columns])
}

# The outward values of a side's column; a missing one is `NA` if dropped, or else infinite.
outward_values <- function(side, outputs, missing = "drop") {
  values <- side_sign(side) * outputs[[side$column]]
  if (missing == "fail") replace(values, is.na(values), Inf) else values
}

# The columns of `bounds`, in the rows that are within `given` and whose outcome on `bounds` is
# settled. A missing value that counts as a failure comes back infinitely far beyond a side.
conditional_outputs <- function(outputs, bounds, given, missing) {
  kept <- within_bounds(outputs, given, missing)
  outputs <- outputs[names(bounds)]
  if (anyNA(outputs)) {
    for (side in side_list(bound_sides(bounds))) {
      outputs[[side$column]] <- side_sign(side) * outward_values(side, outputs, missing)
    }
    kept <- kept & !is.na(within_bounds(outputs, bounds))
  }
  list2DF(lapply(outputs, `[`, which(kept)))
}

# Warn that so many rows were dropped, and return a note; with none, `NULL`.
# `if_failed`: a function from a rule for missing values to the named estimates under it.
# `metrics`: the intervals without those rows. It is a caution if counting the rows as failures
# would leave them.
dropped_note <- function(rows, if_failed, metrics) {
  if (rows == 0) {
    return(NULL)
  }
  failed <- if_failed("fail")[c("test_escape", "yield_loss", "faulty")]
  shown <- format_ppm(failed)
  text <- c(
    cli::pluralize("{rows} row{?s} with missing values {?is/are} dropped where that leaves an ",
                   "outcome open."),
    sprintf(
      "missing = \"fail\" would give test escape %s, yield loss %s and faulty %s ppm.",
      shown[1], shown[2], shown[3]
    )
  )
  warn_anatest("missing", c(text[1], i = text[2]))
  matters <- any(failed > metrics[names(failed), "upper"], na.rm = TRUE)
  advice <- if (matters) "Use that if a missing value means a bad part."
  note(verdict_levels[1 + matters], id = "dropped_rows", paste(c(text, advice), collapse = " "))
}
