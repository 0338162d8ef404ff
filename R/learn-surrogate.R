#' Learn which instances are faulty, and which fail, from widened runs
#'
#' Simulating with the process's spread widened makes faulty and failing instances common. A
#' classifier for each side of each bound learns where they lie among the parameters. Those
#' boundaries do not depend on the spread, so [test_metrics()][test_metrics.surrogate()] can then
#' classify any number of instances of the true process without simulating one.
#'
#' Each classifier is tuned by cross-validation on the runs nearest to its boundary, and is the mean
#' of the folds' models. Runs that a model did not see measure its error.
#'
#' The outputs are stored. Given another plan, on any of the table's columns, [test_metrics()],
#' [trade_off()] and [set_limits()] train new classifiers from them.
#'
#' @section How many runs:
#' Aim for a few hundred runs beyond each bound. With fewer than 30 on one side, a warning says
#' which `inflate` would give enough, and the intervals allow for what was not seen. The runs needed
#' grow with the number of parameters that matter: the method suits up to about twenty.
#'
#' @section Runs near the boundary:
#' Most widened runs are far from any boundary and teach nothing. With `circuit` and
#' `boundary_runs`, further runs are simulated in three rounds, where a classifier is unsure and the
#' true process is likely to go. They refine the regions that the widened runs found, and find no
#' new ones.
#'
#' @param runs Data frame of parameters and outputs: from `monte_carlo(circuit, n, inflate = 2)`, or
#'   simulated elsewhere with any spread that surrounds the process.
#' @param plan A [test_plan()].
#' @param process The true distribution of the parameters, not widened: a [normal_process()] or any
#'   other joint model. It may be left out when `runs` was widened by [monte_carlo()], or `circuit`
#'   is given.
#' @inheritParams fit_classifier
#' @param ... Settings of the classifiers, such as `cost`, `gamma` or `hidden`: see
#'   [fit_classifier()]. The values tried by default suit outputs with little noise.
#' @param circuit The [circuit()] that made the runs; needed only for `boundary_runs`.
#' @param boundary_runs Whole number of further runs to place near the boundaries.
#' @param store Path of a folder that keeps those runs, or `NULL`; see [store].
#' @param missing String: `"drop"` leaves a run with a missing output out of that output's
#'   classifiers, with a warning; `"fail"` takes it to be out of bounds.
#' @return A `surrogate`: a list with the `plan`, the `process`, all `runs` and the `classifiers`.
#'   `summary()` gives a row for each classifier; see also [predict.surrogate()] and
#'   [plot.surrogate()].
#' @seealso `vignette("classifiers")`
#' @references The paper on classifiers in [anatest-references].
#' @examples
#' filter <- example_circuit("filter")
#' plan <- example_plan("filter")
#' set.seed(1)
#' runs <- monte_carlo(filter, 2000, inflate = 2)
#' surrogate <- fit_surrogate(runs, plan, filter$process, gamma = 0.01, cost = 1e4)
#' surrogate
#' test_metrics(surrogate, plan)
#' @export
fit_surrogate <- function(runs, plan, process = NULL, method = "svm", ..., circuit = NULL,
                          boundary_runs = 0, store = NULL, preset = "tuned", folds = 5,
                          missing = "drop", seed = NULL) {
  plan <- in_units_of(plan, evidence_rows(runs))
  for (arg in intersect(c("error", "group"), ...names())) {
    stop_combination(sprintf("`%s`", arg), "classifiers", "They learn from simulated runs, which
      have no tester and no wafers. An error that the tester will add belongs in the plan.")
  }
  boundary_runs <- check_placement(circuit, boundary_runs, store)
  process <- process %||% selection_of(runs)$process %||% circuit$process
  check_class(process, "joint_model", "normal_process() or joint_model")
  preset <- if (check_choice(preset, c("tuned", "paper")) == "tuned") "boundary" else preset
  table <- training_table(add_derived(runs, plan, "runs"), plan, process)
  design <- describe_design(table, process, selection_of(runs))
  scaling <- input_scaling(Filter(varies, table[model_columns(process)]))
  surrogate <- new_object(
    "surrogate",
    process = process, runs = table, design = design, scaling = scaling,
    learner = new_learner(method, length(scaling$centre), preset, ...),
    folds = check_count(folds, 2, 100), missing = check_missing(missing),
    seed = draw_seed(seed), plan = NULL, classifiers = list()
  )
  surrogate$origin <- units_origin(runs)
  if (boundary_runs > 0) {
    circuit <- circuit_for_columns(circuit, names(table))
    store <- open_store(store, circuit)
    if (is.null(seed)) surrogate$seed <- stored_seed(store, "boundary", surrogate$seed)
    surrogate <- place_runs(surrogate, plan, circuit, boundary_runs, store)
  }
  surrogate <- learn_plan(surrogate, plan)
  warn_missing_outputs(surrogate)
  surrogate
}

# The parameters and every numeric output.
# Returns a data frame of doubles, marked so that it is not taken for a plain sample.
training_table <- function(runs, plan, process) {
  if (is.matrix(runs)) runs <- as.data.frame(runs)
  usable <- if (is.data.frame(runs)) names(runs)[is.na(vapply(runs, column_fault, ""))]
  columns <- unique(c(model_columns(process), plan_columns(plan), usable[nzchar(usable)]))
  table <- classifier_inputs(runs, columns, "runs")
  check_finite(table[model_columns(process)], "runs")
  if (nrow(table) < 20) {
    stop_anatest("rows", "{.arg runs} has {nrow(table)} row{?s}; classifiers need hundreds.")
  }
  mark_origin(table, selection = training_selection, notes = table_origin(runs)$notes)
}

training_selection <- list(how = "widened or placed to train classifiers")

# A surrogate with classifiers for a plan; those that it has already are kept.
# `refit`: train again those that it has, at their settings?
learn_plan <- function(surrogate, plan, refit = FALSE) {
  require_columns(plan_columns(plan), names(surrogate$runs), "runs")
  sides <- plan_sides(plan)
  if (nrow(sides) == 0) stop_anatest("plan", "The plan has no finite bound to learn.")
  known <- vapply(surrogate$classifiers, side_key, "")
  classifiers <- surrogate$classifiers[match(side_key(sides), known)]
  fresh <- which(refit | !side_key(sides) %in% known)
  for (k in fresh) {
    side <- as.list(sides[k, ])
    learner <- learner_for(surrogate, side, if (refit) 0 else -1:1)
    classifiers[[k]] <- learn_side(surrogate, side, learner)
  }
  check_learnable(surrogate, classifiers, fresh)
  surrogate[c("plan", "classifiers")] <- list(structure(plan, metrics = NULL), classifiers)
  surrogate
}

# The learner for a side: a bound that has only moved needs settings like those it had.
learner_for <- function(surrogate, side, steps) {
  alike <- Find(function(old) {
    old$column == side$column && old$side == side$side && min(old$beyond, old$within) >= few_runs
  }, surrogate$classifiers)
  if (is.null(alike)) surrogate$learner else narrow_learner(surrogate$learner, alike$best, steps)
}

# Warn of sides with few runs, and refuse a plan of which nothing can be learnt.
check_learnable <- function(surrogate, classifiers, fresh) {
  bullets <- function(some) {
    text <- as.character(unlist(lapply(some, few_runs_text, surrogate = surrogate)))
    rlang::set_names(escape_braces(text), rep("i", length(text)))
  }
  one_class <- vapply(classifiers, function(side) is.null(side$model), NA)
  hopeless <- all(one_class) | vapply(classifiers, function(side) side$within == 0, NA)
  if (any(hopeless)) {
    stop_anatest("one_class", c(
      "A classifier needs runs on both sides of its bound.", bullets(classifiers[hopeless])
    ))
  }
  few <- bullets(classifiers[fresh])
  if (length(few) > 0) warn_anatest("few_events", c("A bound has too few runs on one side.", few))
}

# The number of runs that are left out of a classifier for a missing output.
dropped_runs <- function(surrogate) {
  beyond <- lapply(side_list(plan_sides(surrogate$plan)), runs_beyond, surrogate = surrogate)
  sum(Reduce(`|`, lapply(beyond, is.na)))
}

# Warn that runs were left out.
warn_missing_outputs <- function(surrogate) {
  rows <- dropped_runs(surrogate)
  if (rows > 0) {
    warn_anatest("missing", c(
      "{rows} run{?s} with a missing output {?is/are} left out of that output's classifiers.",
      i = "{.fn test_metrics} will also say what {.code missing = \"fail\"} would give."
    ))
  }
}

# The score of each instance for each side: positive beyond it.
# `instances`: data frame of doubles with the parameters, or a matrix of just the inputs.
side_scores <- function(surrogate, instances, classifiers = surrogate$classifiers) {
  inputs <- if (is.matrix(instances)) instances else instances[names(surrogate$scaling$centre)]
  do.call(cbind, lapply(classifiers, function(classifier) {
    if (is.null(classifier$model)) {
      return(rep(-Inf, nrow(inputs)))
    }
    model_scores(classifier$model, inputs, surrogate$scaling)
  }))
}

# Is each instance faulty, and does it fail?
# Returns a list of two logical vectors.
side_outcomes <- function(scores, sides) {
  beyond_any <- function(which) {
    Reduce(function(beyond, k) beyond | scores[, k] > 0, which(which), logical(nrow(scores)))
  }
  list(faulty = beyond_any(sides$spec), fails = beyond_any(sides$limit))
}
