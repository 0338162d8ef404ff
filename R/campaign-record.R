#' @rdname campaign
#' @param results Data frame with the outputs, and with `run` or the parameters or both; or the path
#'   of a file that [read_measurements()] reads as one. Headings match in any letter case. Where the
#'   file states a unit and the plan has one, values are converted to the plan's base unit.
#' @param replace Flag: accept values that differ from those recorded for the same run, and discard
#'   the earlier ones?
#' @export
campaign_record <- function(campaign, results, ..., replace = FALSE) {
  # The results may be an expression that itself proposes runs.
  force(results)
  state <- campaign_state(campaign)
  check_flag(replace)
  results <- as_results_table(results, state, ...)
  if (nrow(results) == 0) {
    return(invisible(campaign))
  }
  rows <- match_runs(results, state)
  outputs <- result_outputs(results, state)
  fresh <- merge_recorded(outputs, rows, state, replace)
  if (length(fresh$rows) > 0) {
    values <- parameter_matrix(state$proposed, names(state$proposed))[fresh$rows, , drop = FALSE]
    store_writer(state$store)(values, new_results(state$keys[fresh$rows], fresh$outputs, ""))
  }
  inform_anatest("campaign", "Recorded {length(fresh$rows)} run{?s};
                              {sum(!state$recorded & !state$keys %in% state$keys[rows])} awaited.")
  invisible(campaign)
}

# The results that a user gave, as a data frame under the campaign's own names.
as_results_table <- function(results, state, ...) {
  if (is.character(results)) {
    results <- read_measurements(results, ..., quiet = TRUE)
  } else {
    check_no_dots(...)
  }
  if (!is.data.frame(results) && !is.matrix(results)) {
    stop_argument(results, "a data frame or the path of a file", "results")
  }
  if (is.null(state$proposed)) {
    stop_anatest("campaign", "Nothing has been proposed yet: call {.fn campaign_propose} first.")
  }
  units <- table_units(results)
  results <- as.data.frame(results)
  headings <- names(results)
  # A name may come back with the apostrophe that keeps it text in a spreadsheet.
  bare <- sub("^'", "", names(results))
  known <- bare %in% names(state$proposed) & !names(results) %in% names(state$proposed)
  names(results)[known] <- bare[known]
  wanted <- c("run", names(state$proposed), source_columns(state$plan), names(state$runs))
  names(results) <- complete_names(in_own_case(names(results), wanted), ncol(results))
  names(units) <- names(results)[match(names(units), headings)]
  # The reader takes a column with a name such as "x" or "site" for labels.
  for (column in intersect(c(names(state$proposed), source_columns(state$plan)), names(results))) {
    if (is.factor(results[[column]])) {
      results[[column]] <- utils::type.convert(as.character(results[[column]]), as.is = TRUE)
    }
  }
  in_plan_units(results, units, state$plan)
}

# Headings spelt as the names that are `wanted`, where only the letter case differs. Simulators
# change it. Names that differ from each other only in their case must match exactly.
in_own_case <- function(headings, wanted) {
  wanted <- setdiff(wanted, headings)
  alone <- function(x) replace(tolower(x), tolower(x) %in% tolower(x)[duplicated(tolower(x))], NA)
  found <- match(alone(headings), alone(wanted), incomparables = NA)
  ifelse(is.na(found), headings, wanted[found])
}

# A store has no units, so results whose file states them are put on the scale of the plan's
# numbers.
in_plan_units <- function(results, units, plan) {
  bounds <- do.call(c, unname(lapply(plan_roles, plan_quantities, plan = plan)))
  bounds <- Filter(function(bound) !is.null(unit_of(bound)), bounds)
  for (column in intersect(names(units), names(bounds))) {
    one <- convert_quantity(replace(bounds[[column]], 1:2, 1), units[[column]], column)[1]
    results[[column]] <- times_ten_to(results[[column]], -round(log10(one)))
  }
  # The inputs of a formula whose bound has a unit are taken as it was made, or with no prefix.
  inputs <- setdiff(reached_columns(plan$derived, names(bounds)), names(bounds))
  for (column in intersect(names(units), inputs)) {
    made_in <- carried_units(plan)[column]
    unit <- units[[column]]
    shift <- if (is.na(made_in)) unit_power(unit) else unit_shift(unit, made_in)
    if (is.na(shift)) formulas_in_units(plan, units)
    results[[column]] <- times_ten_to(results[[column]], shift)
  }
  results
}

# The proposed run, by number, that each row of results belongs to.
match_runs <- function(results, state) {
  columns <- intersect(names(state$proposed), names(results))
  for (column in columns) check_column(results[[column]], column)
  given <- as.matrix(results[columns])
  proposed <- as.matrix(state$proposed[columns])
  if (is.null(results[["run"]])) {
    return(match_parameters(given, proposed, state))
  }
  rows <- match(
    suppressWarnings(as.numeric(as.character(results[["run"]]))), seq_len(nrow(proposed))
  )
  bad <- which(is.na(rows))[1]
  if (!is.na(bad)) {
    stop_anatest(
      "campaign",
      "Row {bad} of {.arg results} is run {.val {as.character(results[['run']][bad])}}, but the
       runs proposed are 1 to {nrow(proposed)}."
    )
  }
  wrong <- which(rounding_gap(given, proposed[rows, , drop = FALSE]) > 1, arr.ind = TRUE)
  if (length(wrong) > 0) {
    stop_anatest("campaign", c(
      "Row {wrong[1, 1]} of {.arg results} has {.val {columns[wrong[1, 2]]}} =
       {given[wrong[1, , drop = FALSE]]}, but run {rows[wrong[1, 1]]} was proposed with
       {signif(proposed[rows[wrong[1, 1]], wrong[1, 2]], 7)}.",
      i = "If the simulator numbers its own runs, leave out the column {.val run}."
    ))
  }
  rows
}

# How far values are from those proposed, over what rounding allows.
rounding_gap <- function(given, proposed, digits = campaign_digits) {
  abs(given - proposed) / (1.0001 * 10^(floor(log10(abs(proposed) + 1e-300)) + 1 - digits))
}

# The proposed runs that rows of parameters are roundings of.
match_parameters <- function(given, proposed, state) {
  if (ncol(given) < ncol(state$proposed)) {
    stop_anatest("column", c(
      "{.arg results} has no column {.val run}, so it needs every parameter.",
      x = "It lacks {.val {setdiff(names(state$proposed), colnames(given))}}."
    ))
  }
  spread <- pmax(apply(proposed, 2, stats::sd), 1e-300, na.rm = TRUE)
  digits <- apply(given, 2, function(x) {
    shown <- function(k) all(abs(signif(x, k) - x) <= 1e-15 * abs(x), na.rm = TRUE)
    Find(shown, campaign_digits:13, nomatch = 14)
  })
  taken <- state$recorded
  vapply(seq_len(nrow(given)), function(row) {
    gaps <- rounding_gap(given[row, ], t(proposed), digits)
    # A conversion of units may have added digits that mean nothing.
    if (!any(colSums(gaps > 1) == 0, na.rm = TRUE)) gaps <- rounding_gap(given[row, ], t(proposed))
    near <- which(colSums(gaps > 1) == 0)
    apart <- abs(t(proposed[near, , drop = FALSE]) - proposed[near[1], ]) / spread
    if (length(near) == 0 || max(apart) > 0.1) stop_unmatched(row, near)
    # Replicates are as good as each other, so each takes one that has no result yet.
    best <- near[order(taken[near], colSums(gaps[, near, drop = FALSE]^2))[1]]
    taken[best] <<- TRUE
    best
  }, 0L)
}

# Refuse a row that belongs to no run, or to several.
stop_unmatched <- function(row, near) {
  stop_anatest("campaign", c(
    if (length(near) == 0) {
      "The parameters in row {row} of {.arg results} are not those of any proposed run."
    } else {
      "The parameters in row {row} of {.arg results} are too rounded to tell runs {near} apart."
    },
    i = "Keep the column {.val run} in the results, and at least four digits."
  ))
}

# The outputs in some results, as a matrix.
result_outputs <- function(results, state) {
  outputs <- results[setdiff(names(results), c("run", names(state$proposed)))]
  needed <- setdiff(source_columns(state$plan), names(state$proposed))
  # Test benches may be run apart, so some of the plan's outputs are enough, once all are known.
  if (is.null(state$runs) || !any(needed %in% names(outputs))) {
    require_columns(needed, names(outputs), "results")
  }
  empty <- vapply(outputs, function(x) all(is.na(x)), NA)
  for (column in intersect(needed, names(outputs)[!empty])) check_column(outputs[[column]], column)
  outputs <- outputs[empty | vapply(outputs, is.numeric, NA)]
  values <- as.double(unlist(lapply(outputs, as.double), use.names = FALSE))
  matrix(values, nrow(results), dimnames = list(NULL, names(outputs)))
}

# Join new outputs to those recorded, run by run.
# Returns a list of the `rows` that are new or have changed, and all their `outputs`.
merge_recorded <- function(outputs, rows, state, replace) {
  old <- state$runs[setdiff(names(state$runs), names(state$proposed))]
  before <- no_outputs(union(names(old), colnames(outputs)), length(state$keys))
  if (length(old) > 0) before[state$recorded, names(old)] <- as.matrix(old)
  after <- before
  for (k in seq_along(rows)) {
    known <- after[rows[k], colnames(outputs)]
    differs <- rounding_gap(outputs[k, ], known) > 1
    clash <- which(differs & colnames(outputs) %in% source_columns(state$plan))[1]
    if (!is.na(clash) && !replace) {
      stop_anatest("campaign", c(
        "Run {rows[k]} has {.val {colnames(outputs)[clash]}} = {known[clash]}, and row {k} of
         {.arg results} gives it {outputs[k, clash]}.",
        i = clash_advice(rows, state)
      ))
    }
    taken <- !is.na(outputs[k, ]) & (is.na(known) | replace)
    after[rows[k], colnames(outputs)[taken]] <- outputs[k, taken]
  }
  changed <- rowSums(is.na(before) != is.na(after) | before != after, na.rm = TRUE) > 0
  rows <- unique(rows[changed[rows] | !state$recorded[rows]])
  list(rows = rows, outputs = after[rows, , drop = FALSE])
}

# What to do when results contradict those recorded for their `rows`.
clash_advice <- function(rows, state) {
  awaited <- which(!state$recorded)
  batch_of <- function(runs) findInterval(runs - 1, state$ends)
  if (any(rows %in% awaited) || !any(batch_of(awaited) > min(batch_of(rows)))) {
    return("Nothing was recorded. Only if the earlier value is wrong, {.code replace = TRUE}
            discards it.")
  }
  runs <- if (all(diff(awaited) == 1)) paste(unique(range(awaited)), collapse = " to ")
  sprintf(
    "Nothing was recorded. Runs %s are awaited, and the file may number its own runs: give its rows
     those numbers in {.val run}, or their parameters in place of {.val run}.",
    runs %||% list_some(awaited, 8)
  )
}
