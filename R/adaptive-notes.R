# What the budgeted method says about its own result.

# The `relative_width()` of the main metrics that a plan leaves open.
open_width <- function(metrics, plan) {
  metrics[setdiff(main_metrics, open_metrics(plan)), ] <- 0
  relative_width(metrics)
}

# Say when the budget was too small.
budget_note <- function(metrics, fit, plan, runs) {
  width <- open_width(metrics, plan)
  own <- same_plan(fit$plan, plan$stands_for %||% plan)
  wanted <- if (own) fit$precision
  if (width <= (wanted %||% width_notes[["caution"]])) {
    return(note())
  }
  cause <- if (own) {
    sprintf("The budget was too small: %s runs leave", format_count(runs))
  } else {
    "The runs were chosen for other bounds, and leave"
  }
  advice <- if (runs < most_learnt_runs) {
    "Run this plan with a larger budget; with a store, only the new runs are paid for."
  } else {
    "This method learns from no more runs than these: compare it with blockade()."
  }
  # A wide interval whose upper end is far below the faulty share still answers the question.
  grave <- width > width_notes[["unsupported"]] &&
    max(metrics[open_metrics(plan, main_metrics), "upper"], 0, na.rm = TRUE) >
      10 * max(metrics[crossing_metrics, "estimate"], 1e-7)
  # With so few runs, only a model that fits them closely knows how far it may be wrong.
  starved <- width > 2 && runs <= length(whole_space(fit$model$space)$parameters)
  note(if (grave || starved) "unsupported" else "caution", id = "small_budget", sprintf(
    "%s test escape or yield loss open by %s%s. %s", cause,
    if (width > 2) "more than a factor of 3" else paste0(format_digits(100 * width, 2), "%"),
    if (is.null(wanted)) "" else sprintf(", not the %s%% asked for", format(100 * wanted)), advice
  ))
}

# Say how the last batches compared with their forecasts.
forecast_note <- function(model) {
  inflation <- vapply(model$outputs, function(output) model$surfaces[[output$main]]$trust, 0)
  worst <- max(inflation) * model$widen
  if (worst < inflation_notes[["mention"]]) {
    return(note(id = "forecasts", text = "Fresh runs agreed with what the model had forecast."))
  }
  grave <- worst > inflation_notes[["caution"]]
  note(if (grave) "caution" else "supported", id = "forecasts", sprintf(
    "Fresh runs%s differed from their forecasts %s times as much as the model expected, and the
     intervals are widened by as much.%s",
    if (max(inflation) > model$widen) paste(" of", names(which.max(inflation))) else "",
    format_digits(worst, 2),
    if (grave) " The circuit may do something that is not yet learnt: add runs." else ""
  ))
}

# Name the bounds that matter and that no run has crossed.
unexplored_note <- function(runs, population, plan, metrics) {
  sides <- plan_sides(plan)
  runs <- derive(runs, plan)
  population$outputs <- derive(population$outputs, plan)
  beyond <- function(table, side) which(outward_values(side, table) > outward_bound(side))
  each <- side_list(sides)
  unreached <- vapply(each, function(side) length(beyond(runs, side)) == 0, NA)
  if (!any(unreached)) {
    return(note())
  }
  rate <- vapply(each, function(side) sum(population$weight[beyond(population$outputs, side)]), 0)
  largest <- max(metrics[main_metrics, "estimate"], 0, na.rm = TRUE)
  # Among many parts some are bound to be missed, and the like ones speak for them.
  least <- if (length(population$outputs) > most_separate_outputs) sum(rate) / 2 else 0
  matters <- all(unreached) ||
    (any(rate[unreached] > 0.01 * largest) && sum(rate[unreached]) > least)
  note(if (matters) "caution" else "supported", id = "unexplored", sprintf(
    "Outside what was explored: no run has %s, so the rate of that is extrapolated.%s",
    list_some(side_label(sides)[unreached]),
    if (matters) " Check the units, or run this plan with a larger budget." else ""
  ))
}

# Say when runs that failed count as out of bounds.
failure_note <- function(runs, plan, missing) {
  counted <- sum(failed_rows(runs, source_columns(plan), missing))
  if (counted > 0) {
    text <- cli::pluralize("{counted} failed run{?s} count{?s/} as out of bounds.")
    note(id = "failed_runs_counted", text = text)
  }
}

# Say which outputs the model follows poorly, and how far the `drawn` runs have taken its place.
misfit_note <- function(model, pull, drawn) {
  named <- function(test) names(Filter(function(o) test(model$surfaces[[o$main]]), model$outputs))
  poor <- named(function(surface) isTRUE(surface$poor))
  worst <- named(function(surface) isTRUE(surface$poor) || !is.null(plane_index(surface)))
  unseen <- most_unseen(model, "share")
  how <- if (isTRUE(drawn$climbed)) "subset simulation" else "importance sampling"
  rbind(
    if (max(pull) > 0.5) {
      note(id = "corrected_by_runs", text = sprintf(
        "The model is too rough to count on, so the estimates rest mainly on %s with real runs.",
        how
      ))
    } else if (length(poor) > 0) {
      note("caution", id = "rough_model", sprintf(
        "The model follows %s poorly, and too few runs show these events to correct it. Run this
         plan with a larger budget.", list_some(poor)
      ))
    },
    if (unseen > tolerated_unseen) {
      note("caution", id = "unseen_parts", sprintf(
        "About %s%% of the failures are of parts that the runs did not reach, and which are taken to
         be like those that they did. A larger budget finds more of them.",
        format_digits(100 * unseen, 2)
      ))
    },
    if (length(worst) > 0) {
      note(id = "report_each_part", text = sprintf(
        "If %s is the worst of several parts or corners, report each as an output: that needs far
         fewer runs.", list_some(worst)
      ))
    }
  )
}

# What was learnt of each output.
describe_outputs <- function(model, runs) {
  rows <- Map(function(output, column) {
    surface <- model$surfaces[[output$main]]
    middle <- stats::median(surface$level)
    noise <- diff(from_latent(surface$warp, middle + c(-1, 1) * noise_at(surface, middle))) / 2
    data.frame(
      output = column, noise,
      scale = if (is.finite(surface$warp$width)) "logarithmic" else "linear",
      past_a_jump = if (is.null(output$other)) 0 else length(model$surfaces[[output$other]]$rows),
      failed = sum(is.na(runs[[column]])), widened_by = surface$trust * model$widen
    )
  }, model$outputs, names(model$outputs))
  do.call(rbind, unname(rows))
}

#' @name anatest-notes
#' @section The budgeted method:
#' * `small_budget`: The runs leave test escape or yield loss open by over a half, or by more than
#'   the `precision` that was asked for. A wide interval from no more runs than parameters is
#'   unsupported.
#' * `forecasts`: Each batch is forecast before it is learnt. Where the errors were larger than the
#'   model expected, its variance is inflated by as much.
#' * `corrected_by_runs`: The model predicts an output poorly, so runs were drawn with known
#'   weights, and the estimates come mainly from those.
#' * `rough_model`: The same, but those runs hold too few of the events to correct the model.
#' * `report_each_part`: The worst of many parts has a region for each, and a run shows only one of
#'   them. With each part as an output, every run teaches them all.
#' * `unseen_parts`: The budget ran out before every part of a worst-case output was found. The
#'   share of the others is measured on earlier runs, and they are assumed to fail as the known ones
#'   do.
#' * `unexplored`: No run has crossed a bound, so the rate of that is extrapolated.
#' * `long_tailed_noise`: What the parameters do not explain is far from normal. No choice of runs
#'   can show the far end of such noise.
#' * `failed_runs_counted`: With `missing = "fail"`, instances whose runs fail are out of bounds.
NULL
