#' A campaign: the budgeted method, for a simulator that R cannot call
#'
#' The loop of [test_metrics.circuit()] in steps that may be days apart. `campaign_propose()` writes
#' the next parameter sets as CSV; you simulate them wherever you can; `campaign_record()` takes the
#' results back. [test_metrics()], [trade_off()] and [set_limits()] take the campaign at any time.
#'
#' Everything is kept in the folder, so `campaign(store)` alone takes it up in a later session. Give
#' a `budget` or a `plan` again to change it.
#'
#' Results may come in any order, a few at a time, and more than once. A row is known by its `run`
#' number or, without that column, by its parameters, which may be rounded to four digits. The
#' proposed values are the ones that are learnt from. A run that failed is a row with missing
#' outputs, and a later result replaces it. Outputs from separate test benches may come in
#' separate files, once one file has named them all. If any row cannot be accepted, none is
#' recorded.
#'
#' @section Format, version 1:
#' The folder is a [store], whose runs are the recorded results. Beside them are `campaign.rds`, a
#' list with the `process`, `plan`, `budget`, `batch`, `seed`, every `proposed` instance, the
#' `ends` of the batches and the weights of any `draws`; and `batches/runs-<first>-<last>.csv`,
#' which are only ever written.
#'
#' @param store Path of the campaign's folder.
#' @param process The distribution of the parameters: a [normal_process()] or any other joint model.
#' @param plan A [test_plan()].
#' @param budget Whole number, at least 32: the most runs to propose.
#' @param ... Must be empty for `campaign()` and `campaign_propose()`. For `campaign_record()`, they
#'   go to [read_measurements()].
#' @param batch `NULL`, or the whole number of runs in each batch after the first. By default a
#'   budget of 300 takes six batches; larger ones save round trips, at some cost in precision.
#' @return `campaign()` and, invisibly, `campaign_record()` give the `campaign`, which prints its
#'   progress. `campaign_propose()` gives a data frame of `run` numbers and parameters, with the
#'   path of the CSV file as its attribute `"file"`. It has no rows once the budget is spent.
#' @examples
#' process <- normal_process(mean = c(gm = 0.01, r = 1e3), sd = c(gm = 5e-4, r = 30))
#' plan <- test_plan(list(gain = at_least(18)))
#' set.seed(1)
#' study <- campaign(tempfile(), process, plan, budget = 48, batch = 16)
#' while (nrow(batch <- campaign_propose(study)) > 0) {
#'   # This line stands for the simulator.
#'   results <- data.frame(run = batch$run, gain = 20 * log10(batch$gm * batch$r))
#'   campaign_record(study, results)
#' }
#' test_metrics(study, plan)
#' @export
campaign <- function(store, process = NULL, plan = NULL, budget = NULL, ..., batch = NULL) {
  check_no_dots(...)
  given <- Filter(Negate(is.null), list(plan = plan, budget = budget, batch = batch))
  state <- if (file.exists(campaign_file(check_string(store)))) read_campaign(store)
  if (is.null(state) && any(vapply(list(process, plan, budget), is.null, NA))) {
    stop_anatest("campaign", c(
      "There is no campaign in {.file {store}}.",
      i = "To start one, give {.arg process}, {.arg plan} and {.arg budget}."
    ))
  }
  changed <- state %||% new_object("campaign_state", process = process, seed = draw_seed())
  changed[names(given)] <- given
  check_class(changed$plan, "test_plan", arg = "plan")
  check_budget(changed$budget, changed$batch)
  path <- open_store(store, campaign_circuit(process %||% state$process))$path
  # The store takes another process only while it has no result, and the proposals go with the old.
  if (!is.null(process) && process_identity(process) != process_identity(changed$process)) {
    changed[c("proposed", "ends", "draws")] <- NULL
    changed$process <- process
  }
  if (!identical(changed, state)) write_campaign(path, changed)
  new_object("campaign", path = path)
}

#' @rdname campaign
#' @param campaign The result of `campaign()`.
#' @param more Flag. While some runs have no result, `FALSE` gives those runs again, and `TRUE` goes
#'   on to a new batch without them.
#' @export
campaign_propose <- function(campaign, ..., more = FALSE) {
  check_no_dots(...)
  state <- campaign_state(campaign)
  rows <- if (!check_flag(more)) which(!state$recorded)
  if (length(rows) == 0) {
    proposed <- campaign_batch(state)
    batch <- proposed$instances
    draw <- proposed$draw[names(proposed$draw) != "plain"]
    if (!is.null(draw)) state$draws <- c(state$draws, list(draw))
    rows <- length(state$recorded) + seq_len(NROW(batch))
    state$proposed <- rbind(state$proposed, batch)
    state$ends <- union(state$ends, nrow(state$proposed))
    write_campaign(campaign$path, state)
  }
  table <- cbind(run = rows, state$proposed[rows, , drop = FALSE])
  rownames(table) <- NULL
  if (length(rows) == 0) {
    inform_anatest("campaign", "The budget is spent: {.fn test_metrics} gives the result.")
    return(table)
  }
  file <- write_batch(campaign$path, table)
  inform_anatest("campaign", "{length(rows)} run{?s} to simulate {?is/are} in {.file {file}}.")
  structure(table, file = file)
}

# The next batch of a campaign, as from `next_batch()`, or `NULL` if its budget is spent.
campaign_batch <- function(state) {
  task <- learning_task(state$process, state$plan, "drop", 0.95, state$seed, campaign_digits)
  done <- length(state$recorded)
  ends <- batch_ends(
    min(state$budget, most_learnt_runs), length(task$space$parameters), state$batch
  )
  size <- ends[ends > done][1] - done
  if (is.na(size)) {
    return(NULL)
  }
  task[c("seed", "budget")] <- list(stream_seed(task$seed, "campaign_batch", done), max(ends))
  if (!can_learn(state, state$plan)) {
    return(first_batch(task, size))
  }
  # Only the last forecasts decide the variance inflation.
  learnt <- replay_batches(task, state$runs, utils::tail(recorded_ends(state), 3), size)
  next_batch(learnt$stage, size)
}

#' @export
test_metrics.campaign <- function(x, plan, ..., # nolint: object_name_linter.
                                  missing = "drop", level = 0.95) {
  check_no_dots(...)
  state <- campaign_state(x)
  if (!is.null(state$runs)) require_columns(source_columns(plan), names(state$runs), "x")
  if (!can_learn(state, plan)) {
    stop_anatest("campaign", c(
      "The campaign has too few results to learn from: {NROW(state$runs)} {?is/are} recorded.",
      i = "Simulate what {.fn campaign_propose} gives, and pass that to {.fn campaign_record}."
    ))
  }
  task <- learning_task(state$process, plan, missing, level, state$seed, campaign_digits)
  task$draws <- state$draws
  adaptive_result(task, replay_batches(task, state$runs, recorded_ends(state)))
}

#' @export
evidence_rows.campaign <- function(x) { # nolint: object_name_linter.
  new_evidence(x, unrun = TRUE)
}

#' @export
print.campaign <- function(x, ...) {
  state <- campaign_state(x)
  waiting <- sum(!state$recorded)
  writeLines(c(
    paste("Campaign in", x$path),
    sprintf(
      "Budget %s: %s recorded, %s awaited, %s not yet proposed", format_count(state$budget),
      format_count(sum(state$recorded)), format_count(waiting),
      format_count(max(state$budget - length(state$recorded), 0))
    ),
    paste("Parameters:", list_some(model_columns(state$process)))
  ))
  print(state$plan)
  invisible(x)
}
