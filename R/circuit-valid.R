# Results that cannot be true, such as a voltage above the supply. They are made missing when runs
# are read, so a store keeps what the simulator said and serves any `valid`.

# Check `valid`, whose names are outputs, or outputs at one condition.
# Returns a list of two bounds for each column that has any, or `NULL`.
check_valid <- function(valid, circuit) {
  if (length(valid) == 0 && (is.null(valid) || is.list(valid))) {
    return(NULL)
  }
  bounds <- lapply(check_bounds(valid, "valid"), as.vector)
  columns <- names(circuit$outputs)
  readings <- rep(names(circuit_readings(circuit)), each = max(1, NROW(circuit$conditions)))
  absent <- setdiff(names(bounds), c(columns, readings))
  if (length(absent) > 0) {
    stop_anatest("output", c(
      "{.arg valid} names {.val {absent}}, which {?is/are} not among the outputs.",
      suggest_nearest(absent[1], c(readings, columns))
    ))
  }
  names <- ifelse(columns %in% names(bounds), columns, readings)
  stats::setNames(bounds[names], columns)[names %in% names(bounds)]
}

# Fail each simulation that has a value outside its bounds: all that it gave is missing.
# `results`: of one bench. `valid`: from `check_valid()`. `conditions`: their names, or `NULL`.
without_invalid <- function(results, valid, conditions) {
  given <- results$outputs
  condition <- if (is.null(conditions)) character(ncol(given)) else sub(".*@", "", colnames(given))
  for (j in which(colnames(given) %in% names(valid))) {
    bound <- valid[[colnames(given)[j]]]
    rows <- which(given[, j] < bound[1] | given[, j] > bound[2])
    results$outputs[rows, condition == condition[j]] <- NA
    results$message[rows] <- trimws(sprintf(
      "%s = %s is outside `valid`, %s to %s, so that simulation failed.\n%s", colnames(given)[j],
      shown_values(given[rows, j]), bound[1], bound[2], results$message[rows]
    ))
  }
  results
}
