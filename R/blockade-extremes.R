# A one-pass blockade as the second run of `fit_tails()`.
# The instances that a classifier blocks lie just beyond its threshold. Their loss lowers the share
# of extreme candidates as much as it raises the share of faults among the extremes, so the number
# of candidates is passed on.
#' @export
screened_extremes.blockade <- function(x, plan, thresholds, n) { # nolint: object_name_linter.
  check_class(x, "blockade", arg = "extremes")
  if (x$settings$recursive) {
    stop_anatest("selected", c(
      "{.arg extremes} is a recursive blockade, whose runs are not a fair sample of any one tail.",
      i = "Give it to {.fn test_metrics}, or run {.code blockade(recursive = FALSE)}."
    ))
  }
  if (!is.null(thresholds) || !is.null(n)) {
    stop_anatest("argument", "A blockade has its own {.arg thresholds} and {.arg n}: give neither.")
  }
  later <- x$iteration > 1
  if (!any(later)) {
    stop_anatest("exceedances", c(
      "The blockade ended after its first iteration, so it has no extremes.",
      i = "Give it a {.arg budget} above its {.arg batch}, or leave out {.arg extremes}."
    ))
  }
  sides <- first_thresholds(x)
  unfollowed <- setdiff(side_tail(plan_sides(plan)), names(sides))
  if (length(unfollowed) > 0) {
    stop_anatest("plan", c(
      "The blockade has no classifier for {.val {unfollowed}}.",
      i = "Run it with this plan and {.code follow = \"all\"}."
    ))
  }
  list(
    extremes = list2DF(lapply(x$runs, `[`, later & beyond_any(sides, x$runs))),
    thresholds = sides_to_bounds(sides), n = sum(x$tracks[[1]]$candidates[-1]),
    simulations = sum(later),
    notes = if (!x$settings$relax) {
      note("caution", id = "unrelaxed",
        "The blockade's boundary was not relaxed, so it may have blocked faults, and
        the intervals leave that out. Use relax = TRUE.")
    }
  )
}

# The thresholds of a one-pass blockade; of two on one side, the one nearer the body.
# Returns sides, as from `sides_by_tail()`.
first_thresholds <- function(x) {
  sides <- lapply(x$tracks, function(track) {
    # A side with no classifier blocked nothing, so any threshold would serve.
    first <- stats::na.omit(outward_values(track, x$runs, x$missing)[x$iteration == 1])
    threshold <- min(share_threshold(first, x$settings$quantile), outward_bound(track))
    move_side(track[c("column", "side")], threshold)
  })
  sides_by_tail(sides_to_bounds(sides[order(-vapply(sides, outward_bound, 0))]))
}
