#' Test metrics from a blockade
#'
#' The runs of all iterations together are a stratified sample of the process. A run's weight is one
#' over the number of candidates among which it would have been simulated, and the metrics are
#' ratios of summed weights. Every outcome comes from a simulation, never from a classifier, so
#' noise in the outputs is counted as it would be in production. No circuit is simulated.
#'
#' @section What the interval covers:
#' * **The counts and the acceptance rates.** These give the interval of Fay and Feuer (1997) for a
#'   weighted count, which is Clopper and Pearson's when the weights are equal.
#' * **Wrongly blocked instances.** What a classifier blocks was sampled by the iterations before
#'   it, which count its faults if they are many. For those too few to see, an exponential tail is
#'   fitted to the normal scores of the blocked runs, as sorted by models that were not trained on
#'   them. The upper ends grow by its upper bound, as if all were escapes or lost good parts.
#'   If a scout beyond the bound would have been blocked, no tail is trusted for what that
#'   classifier blocks, and the bound comes from the number of such scouts.
#' * **A bound that was not reached.** With under 10 runs beyond it among those that all its
#'   classifiers accept, a generalised Pareto tail of these gives the estimate and the upper end.
#'   The lower end rests on the count alone, and the verdict says so.
#'
#' It does not cover a way of failing that leaves no trace in the runs, such as a small pocket near
#' the centre of the process, nor the error of a fitted process.
#'
#' @section Another plan:
#' The weights hold for any plan on the circuit's outputs, but the runs crowd near the bounds that
#' were followed. So the intervals widen as a bound moves away, and a note says that the plan is not
#' the blockade's. [trade_off()] and [set_limits()] work in this way. They cut the same share of
#' parts on every side, and go no further out than the runs do. Run [blockade()] again to confirm
#' limits that have moved far.
#'
#' @param x A `blockade`, from [blockade()].
#' @inheritParams test_metrics
#' @param ... Must be empty.
#' @return A `test_metrics`; see [test_metrics()]. Its diagnostics hold `sides`, which splits the
#'   probability of crossing each side into what was `counted`, what its `tail` adds, what was
#'   `blocked` unseen, and the `doubt` by which the last two may be greater.
#' @references Fay and Feuer (1997). Confidence intervals for directly standardized rates: a method
#'   based on the gamma distribution. *Statistics in Medicine* 16, 791-801.
#' @examples
#' process <- normal_process(c(a = 0, b = 0), sd = 1)
#' adder <- circuit(function(p) data.frame(sum = p$a + p$b, probe = p$a + 0.8 * p$b), process)
#' plan <- test_plan(list(sum = at_most(5)), list(probe = at_most(4.5)))
#' found <- blockade(adder, plan, budget = 3000, seed = 1)
#' summary(test_metrics(found, plan))
#' set_limits(found, plan, ratio = 10)
#' @export
test_metrics.blockade <- function(x, plan, ..., level = 0.95, # nolint: object_name_linter.
                                  missing = x$missing) {
  check_no_dots(...)
  x$missing <- check_missing(missing)
  require_columns(plan_columns(plan), names(x$runs), "x")
  for (column in plan_columns(plan)) check_column(x$runs[[column]], column)
  sides <- plan_masses(x, plan, level)
  metrics <- with_unseen(weighted_counts(x, plan), sides, tail_split(x, plan, sides), level)
  new_test_metrics(
    metrics, plan, level,
    paste("statistical blockade with", format_count(nrow(x$runs)), "simulations"), nrow(x$runs),
    list(missing = missing, rates = function(rule) tally_rates(blockade_tally(x, plan, rule))),
    rbind(
      extremes_dropped_note(x, plan), other_plan_note(x, plan, sides), unreached_notes(x, sides),
      precision_notes(x, plan, sides, metrics)
    ),
    sides = cbind(side = side_label(sides), sides[c("runs", "counted", "tail", "blocked", "doubt")])
  )
}

#' @export
evidence_rows.blockade <- function(x) { # nolint: object_name_linter.
  check_class(x, "blockade")
  origin <- list(process = fitted_rows(x$process), notes = table_origin(x$first)$notes)
  new_evidence(x, x$runs, origin, sample = x$runs[x$iteration == 1, ], tables = "runs")
}

# The tally of a blockade's runs as probabilities.
blockade_tally <- function(x, plan, missing = x$missing) {
  unit_tally(tally_plan(x$runs, plan, missing, x$weight))
}

# The weighted events of each metric, and the others in its denominator.
# Returns a list of `events` and `others`, each a list of `mass`, `variance` and `step`: the weight
# that one more run would have.
weighted_counts <- function(x, plan) {
  mass <- metric_counts(blockade_tally(x, plan))
  squares <- metric_counts(tally_plan(x$runs, plan, x$missing, x$weight, power = 2))
  # With no event at all, the next would be among the runs drawn last.
  typical <- function(squares, mass) pmax(squares / mass, min(x$weight), na.rm = TRUE)
  part <- function(mass, variance, kin) {
    list(mass = mass, variance = variance, step = pmax(typical(variance, mass), kin))
  }
  # An escape would weigh what the faulty runs do, and a lost part what the failing ones do.
  kin <- typical(squares$events, mass$events)[c(crossing_metrics, crossing_metrics, "faulty")]
  others <- function(counts) pmax(counts$out_of - counts$events, 0)
  list(
    events = part(mass$events, squares$events, kin),
    others = part(others(mass), others(squares), kin)
  )
}

# An upper bound on the odds of one weighted count against another.
# Each is taken as a gamma variable with its mean and variance, the first with one more run. The
# variance is Poisson's: what that has over the binomial one is the error of the acceptance rate.
upper_odds <- function(first, second, level) {
  mass <- first$mass + first$step
  shape <- mass^2 / (first$variance + first$step^2)
  other <- ifelse(second$mass > 0, second$mass^2 / pmax(second$variance, 1e-300), 1)
  mass / second$mass * stats::qf((1 + level) / 2, 2 * shape, 2 * other)
}

# What the tails of unreached sides add to each metric's events and others.
# A tail is split between the two outcomes of the other kind as the side's most extreme runs are.
tail_split <- function(x, plan, sides) {
  outcomes <- plan_outcomes(x$runs, plan, x$missing)
  added <- as_tally()
  for (side in side_list(sides[sides$tail > 0, ])) {
    top <- utils::head(order(outward_values(side, x$runs, x$missing), decreasing = TRUE), 20)
    split <- Map(function(flags, crossed) flags[top] | crossed, outcomes, side[c("spec", "limit")])
    added <- added + side$tail * tally_outcomes(split) / length(top)
  }
  metric_counts(added)
}

# The metrics and their intervals, with what the runs did not see.
with_unseen <- function(counts, sides, tails, level) {
  events <- counts$events$mass
  others <- counts$others$mass
  estimate <- (events + tails$events) / (events + others + tails$out_of)
  unseen <- function(role) {
    c(sum(sides$tail[role], sides$blocked[role]), sqrt(sum(sides$doubt[role]^2)))
  }
  faulty <- unseen(sides$spec)
  failing <- unseen(sides$limit)
  # A fault that the test catches goes unseen only if it does so on both kinds of side.
  caught <- if (sum(faulty) < sum(failing)) faulty else failing
  widest <- function(first, second, extra) {
    sampling <- upper_odds(first, second, level) * second$mass - first$mass
    most <- first$mass + extra[1, ] + sqrt(sampling^2 + extra[2, ]^2)
    ifelse(second$mass > 0, most / second$mass, Inf)
  }
  odds_for <- widest(counts$events, counts$others, cbind(faulty, failing, faulty, failing, caught))
  odds_against <- widest(counts$others, counts$events, cbind(matrix(0, 2, 4), faulty))
  metric_intervals(
    estimate, pmin(1 / (1 + odds_against), estimate), pmax(1 / (1 + 1 / odds_for), estimate)
  )
}

#' @export
limit_problem.blockade <- function(x, plan, ..., # nolint: object_name_linter.
                                   level = 0.95, missing = x$missing) {
  test_metrics(x, plan, ..., level = level, missing = missing)
  runs_limit_problem(
    weighted_sample(x$runs, x$weight), plan, missing,
    function(plan) test_metrics(x, plan, level = level, missing = missing),
    complete = unit_tally, rough = TRUE
  )
}
