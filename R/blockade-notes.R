# What a blockade's metrics say of how far to trust them.

# Say when it is the extreme runs that fail, and are dropped.
extremes_dropped_note <- function(x, plan) {
  open <- dropped_rows(x$runs, plan, x$missing)
  first <- x$iteration == 1
  # The chance that the first iteration has so few of them, if runs fail at random.
  if (stats::phyper(sum(open[first]), sum(open), sum(!open), sum(first)) < 0.005) {
    note("unsupported", id = "extremes_dropped",
      "Extreme instances fail to simulate more often than others, so dropping
      them hides faults. Mend those runs, or use missing = \"fail\".")
  }
}

# Say that the classifiers were learnt for other bounds.
other_plan_note <- function(x, plan, sides) {
  asked <- plan_sides(plan$stands_for %||% plan)
  moved <- side_tail(asked) %in% side_tail(sides)[sides$followed] &
    !side_key(asked) %in% vapply(x$tracks, side_key, "")
  rbind(
    if (any(moved)) {
      note("supported", id = "other_bounds", sprintf(
        "The runs were chosen for %s, not for these bounds. They are counted afresh, and the
         intervals allow for that.", toString(x$sides$side)
      ))
    },
    note("caution", id = "side_not_followed", sprintf(
      "No classifier followed %s. Run blockade() with this plan and follow = \"all\".",
      side_label(sides)[!sides$followed]
    ))
  )
}

# How much each side leaves uncounted, as a share of what is counted for its role.
uncounted_share <- function(sides) {
  counted <- function(role) ifelse(role, max(sides$counted[role], 1e-300), Inf)
  (sides$tail + sides$blocked + sides$doubt) / pmin(counted(sides$spec), counted(sides$limit))
}

# Say which bounds that matter were not reached, and why.
unreached_notes <- function(x, sides) {
  share <- uncounted_share(sides)
  short <- which(sides$runs < fewest_counted & share > 0.25)
  if (length(short) == 0) {
    return(if (x$stopped != "complete") note("supported", id = "blockade_stopped", why_stopped(x)))
  }
  rbind(
    note(if (max(share[short]) > 2) "unsupported" else "caution", id = "bound_not_reached", sprintf(
      "Too few runs have %s (%d) to count it. Its share is extrapolated from the tail, so go by the
       upper ends.", side_label(sides)[short], sides$runs[short]
    )),
    if (x$stopped != "complete") note("caution", id = "blockade_stopped", why_stopped(x))
  )
}

# Say what else makes the intervals wide, or is left out of them.
precision_notes <- function(x, plan, sides, metrics) {
  share <- uncounted_share(sides)
  leaky <- sides$runs >= fewest_counted & share > 1
  counts <- metric_counts(tally_plan(x$runs, plan, x$missing))
  few <- few_events_note(counts, plan, "A larger `budget` and `faults` would find more.")
  counted <- metric_names != "fault_coverage" & counts$events >= fewest_counted
  wide <- which(counted & metrics[, "upper"] > 5 * metrics[, "lower"])
  rbind(
    note(if (any(share[leaky] > 10)) "unsupported" else "caution", id = "faults_blocked", sprintf(
      "The classifiers may block more instances with %s than were counted, so go by the upper ends.
       Use relax = TRUE, and more `scouts` or a larger `batch`.", side_label(sides)[leaky]
    )),
    few,
    if (!any(leaky) && length(wide) > 0) {
      note("caution", id = "uneven_weights",
        "Few runs carry much of the weight, or much may be unseen, so go by the
        interval, not the estimate. A larger `batch` and `budget` would narrow it.")
    }
  )
}

#' @name anatest-notes
#' @section Statistical blockade:
#' * `blockade_stopped`: Why the blockade ended before every side had its runs.
#' * `bound_not_reached`: Under ten runs cross a bound that matters, so its share is extrapolated.
#' * `faults_blocked`: The classifiers may have blocked more faults than were counted.
#' * `uneven_weights`: A few runs carry much of the weight.
#' * `other_bounds`: The runs were chosen for other bounds, and are counted afresh.
#' * `side_not_followed`: No classifier followed a side of this plan, so few runs lie near it.
#' * `extremes_dropped`: Extreme instances fail to simulate more often than others, so dropping them
#'   hides faults.
#' * `unrelaxed`: With `relax = FALSE`, faults near a classifier's boundary may have been blocked.
NULL
