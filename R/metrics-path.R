# The one path from any evidence and any plan to a result, which every verb takes:
#
# 1. `ask()` puts the plan into the evidence's units, and gives the evidence the plan's columns.
# 2. A method of `test_metrics()` makes a *draft* for a plain plan (plan-tester.R). It knows nothing
#    of units or groups, and gives no verdict.
# 3. `answer()` applies every check to the draft, and writes the verdict.

# Prepare to judge a plan, or any that differs from it only in the values of its limits.
# `evidence`: from `evidence_rows()`. `...`: the arguments of its method.
# Returns a *question*: the `plan`, its `tester`, the `evidence` with the tester's columns, the
# `source` that it was made from, and the `options` that are left.
ask <- function(evidence, plan, ..., group = NULL) {
  options <- list(...)
  if (!is.null(options$level)) check_number(options$level, 0, 1, open = TRUE, arg = "level")
  if (!is.null(options$missing)) check_missing(options$missing)
  source <- regroup_evidence(evidence %||% test_metrics.default(NULL), group)
  plan <- in_units_of(plan, source)
  if (!is.null(source$refit)) require_columns(source_columns(plan), names(source$rows), "x")
  if (source$unrun) {
    # The runs are chosen for the noiseless limits.
    tester <- new_tester(plan)
    if (tester$simulated) tester <- new_tester(replace(plan, "error", list(NULL)))
    first <- test_metrics(source$x, sharp_plan(plain_plan(tester)), ...)
    return(c(ask(evidence_rows(first), plan, level = first$level), list(first = first)))
  }
  question <- list(plan = plan, tester = new_tester(plan), evidence = source, source = source)
  if (needs_tester(plan)) {
    question <- with_tester_columns(source$x, question)
    question$evidence$groups <- source$groups
  }
  c(question, list(options = options))
}

# Give a question's evidence the columns that its tester bounds.
with_tester_columns <- function(x, question) {
  UseMethod("with_tester_columns")
}

#' @export
with_tester_columns.default <- function(x, question) {
  source <- question$source
  question <- with_error_sizes(question, source$rows)
  if (source$noise == "simulated" && any(question$tester$sd > 0)) {
    question$tester <- new_tester(question$plan, simulated = TRUE)
  }
  for (k in seq_along(source$tables)) {
    at <- source$tables[[k]]
    rows <- tester_columns(question$tester, if (is.null(at)) x else x[[at]], stream = k)
    if (is.null(at)) x <- rows else x[[at]] <- rows
  }
  replace(question, "evidence", list(evidence_rows(x)))
}

# The limit problem of a question's sharp plan.
plain_problem <- function(question) {
  sharp <- sharp_plan(plain_plan(question$tester))
  rlang::exec(limit_problem, question$evidence$x, sharp, !!!question$options)
}

# Must the noise of a plain plan be integrated, because the method itself does not count it?
needs_integration <- function(question, plain) {
  !is.null(plain[["noise"]]) && question$evidence$noise != "counted"
}

# The draft of a question's own plan.
draft_metrics <- function(question) {
  plain <- plain_plan(question$tester)
  if (needs_integration(question, plain)) {
    return(noisy_draft(plain_problem(question), plain))
  }
  if (identical(question$first$plan, plain)) {
    return(question$first)
  }
  rlang::exec(test_metrics, question$evidence$x, plain, !!!question$options)
}

# The finished result of a draft for a plain form of `plan`.
answer <- function(question, draft = draft_metrics(question), plan = question$plan) {
  result <- adjust_result(draft, evidence_checks(), question$evidence)
  result <- add_notes(result, unit_doubt_note(plan), own_design_note(plan, question$source))
  # A method's last remarks are on the numbers as they are reported.
  if (!is.null(result$basis$remarks)) result <- add_notes(result, result$basis$remarks(result))
  result$plan <- bare_plan(plan)
  if (length(erring_measures(plan)) > 0) {
    result$method <- paste0(result$method, ", with measurement error")
    result <- with_own_runs(result, question$source$x)
  }
  with_verdict(result)
}

# The checks that every draft passes, in order. Each is a function of a result and its evidence.
evidence_checks <- function() {
  list(
    origin = function(result, evidence) add_notes(result, sample_notes(evidence$origin)),
    runs = check_against_sample, groups = check_groups, error_removed = allow_for_deconvolution,
    dropped_rows = check_dropped_rows, coherence = function(result, evidence) {
      revise_metrics(result, reconcile_metrics(result_intervals(result), result$basis$counted))
    }
  )
}

# A change of under this share in an estimate or an upper end is not listed as an adjustment.
least_adjustment <- 0.02

# Apply a named list of functions to a result, and list those that move it in its diagnostics.
# `...`: their further arguments.
adjust_result <- function(result, adjustments, ...) {
  for (name in names(adjustments)) {
    before <- result_intervals(result)
    result <- adjustments[[name]](result, ...)
    factors <- (result_intervals(result) / before)[1:3, c("estimate", "upper")]
    moved <- which(rowSums(abs(factors - 1) > least_adjustment, na.rm = TRUE) > 0)
    if (length(moved) == 0) next
    result$diagnostics$adjustments <- rbind(result$diagnostics$adjustments, list2DF(list(
      adjustment = rep(name, length(moved)), metric = names(moved),
      estimate_times = unname(factors[moved, 1]), upper_times = unname(factors[moved, 2])
    )))
  }
  result
}

# Write a result's verdict, from its notes with each kind once. Nothing else does.
with_verdict <- function(result) {
  estimates <- result_intervals(result)[, "estimate"]
  notes <- merge_notes(rbind(result$diagnostics$notes, scarce_notes(estimates)))
  result$diagnostics[c("verdict", "notes")] <- list(gravest_verdict(notes$verdict), notes)
  result$basis <- NULL
  result
}

# Warn of the rows whose outcome a missing value leaves open.
check_dropped_rows <- function(result, evidence) {
  basis <- result$basis
  rows <- basis$rows %||% evidence$rows
  dropped <- basis$dropped %||%
    sum(if (!is.null(rows)) dropped_rows(rows, result$plan, basis$missing))
  add_notes(result, dropped_note(dropped, basis$rates, result_intervals(result)))
}

# Where the evidence was itself a result, the new one goes on holding its runs and its model.
with_own_runs <- function(result, earlier) {
  if (!inherits(earlier, "test_metrics")) {
    return(result)
  }
  earlier$diagnostics$adjustments <- NULL
  result$diagnostics <- replace(earlier$diagnostics, names(result$diagnostics), result$diagnostics)
  fields <- c("metrics", "plan", "level", "method", "diagnostics")
  replace(earlier, fields, result[fields])
}

unit_doubt_note <- function(plan) {
  note("caution", id = "unit_doubt", unique(as.character(attr(plan, "doubts"))))
}

# Say when hardly anything passes or is good, which is usually a slip in a bound. If nothing is, a
# metric has no meaning.
scarce_notes <- function(estimates) {
  undefined <- is.na(estimates[main_metrics])
  advice <- sprintf("Check the %s and their units.", c("limits", "specifications"))
  text <- paste(
    c("Nothing passes, so test escape", "Nothing is good, so yield loss"), "is undefined.", advice
  )[undefined]
  if (length(text) > 0) warn_anatest("undefined", text)
  rbind(
    note("unsupported", id = "undefined", text),
    note("caution", id = "nearly_all_out", paste(
      c("Hardly anything passes.", "Hardly anything is good."), advice
    )[which(!undefined & estimates[c("failing", "faulty")] > 0.999)])
  )
}
