# The search for limits, for any kind of evidence. Each finite side of the plan's limits has a
# position k: the normal score, counted outwards, of the measure's distribution at that limit.

# Set up the search for a plan's limits.
# `balance`: may the limits move apart? Otherwise they keep their differences.
# Returns the `reading_problem()`, with the `plan`, the table of its `sides`, and for each side the
# limit that is its own specification (`specified`, or `NA`), whether it stops there (`stops`), and
# whether it stays there (`stays`).
limit_search <- function(x, plan, ..., balance = TRUE, sweep = FALSE) {
  if (nrow(bound_sides(check_class(plan, "test_plan")$limits)) == 0) {
    stop_anatest("plan", c(
      "The plan has no limit to move.",
      i = "Give it one on each side to be tested, such as {.code limits = list(bit = c(0, 1))}.
           The values do not matter."
    ))
  }
  search <- reading_problem(ask(evidence_rows(x) %||% test_metrics.default(x), plan, ...), sweep)
  plan <- search$question$plan
  # The values of the limits do not matter here.
  attr(plan, "doubts") <- attr(plan, "doubts")[names(attr(plan, "doubts")) == "specs"]
  sides <- bound_sides(plan$limits)
  spread <- vapply(sides$column, function(one) search$value(one, 1) - search$value(one, -1), 0)
  specified <- specified_limits(plan, sides, search$question$tester)
  c(search, list(
    plan = plan, sides = sides, apart = balance, specified = specified,
    stays = logical(nrow(sides)),
    slack = max(search$jitter, goal_slack[1 + search$plain$rough, 1 + search$blurred]),
    # A limit past its own specification would only let faulty parts through, unless noise blurs it.
    stops = !is.na(specified) & !sides$column %in% erring_measures(plan),
    # Digits beyond a hundred-thousandth of the spread would only lengthen the limits.
    digit = 10^(floor(log10(spread)) - 5)
  ))
}

# For each of some sides, the limit that passes what reads as within its specification, or `NA`.
specified_limits <- function(plan, sides, tester) {
  specs <- bound_sides(plan$specs)
  sign <- side_sign(sides)
  limits <- specs$bound[match(side_tail(sides), side_tail(specs))] +
    new_tester(plan)$bias[sides$column]
  step <- tester$resolution[sides$column]
  unname(ifelse(step > 0, sign * step * (floor(round(sign * limits / step, 6)) + 0.5), limits))
}

plan_at <- function(search, k) {
  sign <- side_sign(search$sides)
  scores <- sign * pmin(pmax(k, search$tightest), search$widest)
  limits <- sign * unlist(Map(search$value, search$sides$column, scores), use.names = FALSE)
  short <- which(search$digit > 0 & is.finite(search$digit))
  limits[short] <- on_grid(ceiling(limits / search$digit - 1e-6), search$digit)[short]
  specified <- search$stays | search$stops & limits > sign * search$specified
  ends <- bound_matrix(search$plan$limits)
  ends[is.finite(ends)] <- ifelse(specified, search$specified, sign * limits)
  # Two sides that have crossed meet, and pass next to nothing.
  ends[1, ] <- pmin(ends[1, ], ends[2, ])
  limits <- stats::setNames(matrix_columns(unname(ends)), colnames(ends))
  replace(search$plan, "limits", list(limits))
}

# Quick estimates of test escape and yield loss at some positions.
rates_at <- function(search, k) {
  search$rates(plan_at(search, k))[main_metrics]
}

# The result there. Its warnings are for other limits, unless they are the `final` ones.
metrics_at <- function(search, k, final = FALSE) {
  plan <- round_limits(search$question$tester, plan_at(search, k))
  draft <- without_remarks(search$draft(plan))
  (if (final) identity else without_remarks)(answer(search$question, draft, plan))
}

# A goal is met closely enough when the logarithm of its ratio is within this of zero: for exact
# rates and for those of a fit, each without and with a tester's noise or steps.
goal_slack <- rbind(c(1e-4, 1e-3), c(5e-3, 2e-2))

# The first step from positions that are near a goal.
near_step <- 0.05

# Move all limits together to the widest position that meets a goal.
# `gap`: function of test escape and yield loss: at most zero when the goal is met, and `NA` if
# nothing passes. `rates`: function from positions to those two.
# `step`: the first one from `k`; with none, the search starts from the widest position.
# Returns positions, or `NULL` if the goal cannot be met.
shift_to_goal <- function(search, k, gap, step = NULL, rates = function(k) rates_at(search, k),
                          slack = search$slack / 2) {
  range <- c(search$tightest, search$widest) - min(k)
  shift <- last_within(
    function(shift) gap(rates(k + shift)), range, if (is.null(step)) range[2] else 0,
    step %||% 0.5, if (search$rough) search$slack / 4 else 1e-6, slack * search$smooth,
    # Test escape may rise again as two sides close on the median.
    function(shift) if (min(k) + shift > 0.6) 0.5 else 0.1
  )
  if (!is.null(shift)) k + shift
}

# Meet a goal again by what will be reported: the estimates, or another `end` of their intervals.
# A result is costly, so the quick rates, corrected by the first one, say how far to step.
confirm_goal <- function(search, k, gap, end = "estimate") {
  reported <- function(k) result_intervals(metrics_at(search, k))[main_metrics, end]
  offset <- gap(reported(k)) - gap(rates_at(search, k))
  aim <- function(rates) gap(rates) + offset + search$slack / 4
  guess <- if (is.finite(offset) && search$smooth) shift_to_goal(search, k, aim, near_step)
  step <- if (is.null(guess)) near_step else max(abs(guess[1] - k[1]), 1e-6)
  shift_to_goal(search, k, gap, step, reported, search$slack)
}

# The positions that meet a goal most cheaply, or `NULL` if none do.
meet_goal <- function(search, k, gap, step = NULL) {
  k <- shift_to_goal(search, k, gap, step)
  if (!is.null(k) && can_balance(search)) k <- balance_sides(search, k, gap)
  if (!is.null(k)) pmin(k, search$widest)
}

# Is there more than one way to meet a goal, and a smooth rate to choose by?
can_balance <- function(search) {
  search$apart && search$smooth && nrow(search$sides) > 1
}
