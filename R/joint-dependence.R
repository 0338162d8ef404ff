# What the doubt about a fitted copula does to the metrics and their verdict.

# The misfits between columns of a plan.
# Returns rows of `find_misfits()`, or `NULL`. `gross` is kept only where a measure is involved: the
# dependence between two performances moves the faulty share by a factor of two at most.
# `columns`: those that matter.
plan_misfits <- function(setting, columns = setting$columns) {
  misfits <- setting$model$fit$misfits
  used <- misfits$first %in% columns & misfits$second %in% columns
  if (any(used)) {
    misfits <- misfits[used, ]
    measures <- names(setting$plan$limits)
    misfits$gross <- misfits$gross & (misfits$first %in% measures | misfits$second %in% measures)
    misfits
  }
}

# Widen the metrics to hold any dependence, if the copula is grossly wrong for the plan.
# Whatever the dependence, an escape is faulty, and a lost part fails.
widen_for_misfit <- function(result, setting, doubt) {
  if (!any(plan_misfits(setting, doubt$bounds$column[weighty_bounds(doubt$bounds)])$gross)) {
    return(result)
  }
  metrics <- result_intervals(result)
  most <- metrics[crossing_metrics, "upper"]
  possible <- metric_intervals(NA)
  possible[main_metrics, c("lower", "upper")] <- cbind(0, pmin(most / pmax(1 - rev(most), 0), 1))
  possible["fault_coverage", c("lower", "upper")] <- c(0, 1)
  revise_metrics(result, widen_to(metrics, possible))
}

# Say what a fitted model assumes of the dependence, and where that fails.
# `bounds`: the rows of `bound_diagnostics()` that matter.
dependence_notes <- function(setting, bounds) {
  copula <- setting$model$copula
  misfits <- plan_misfits(setting, bounds$column)
  gross <- any(misfits$gross)
  rbind(
    if (!is.null(misfits)) {
      effect <- if (gross) {
        "The estimates may be far off, and the intervals were widened to hold any dependence."
      } else {
        "The intervals leave that error out."
      }
      note(if (gross) "unsupported" else "caution", id = "copula_misfit", sprintf(
        "The copula does not fit the dependence of %s. %s %s",
        list_pairs(misfits), effect, misfit_advice(setting$model)
      ))
    },
    if (!is.null(copula$theta) && !is.null(copula$fit) && length(unique(bounds$column)) > 1) {
      note("caution", id = "archimedean_tails", sprintf(
        "The intervals assume that the %s copula, fitted to the bulk of the runs, also holds far
         in the tails. Set fit_copula(family = \"t\") beside it with compare_methods().",
        copula_label(copula$family)
      ))
    }
  )
}
