# How far a tester's error has moved each limit inwards.

# A row for each side of a plan's limits whose reading has an error, or `NULL` if there is none.
# The guard band is measured from the specification on the same side of the same column. For another
# measure it is measured from the limit at which a tester without noise has the same test escape.
# Either is as the tester would read it, with its bias.
# `search`: the one that found the plan.
guard_bands <- function(search, plan) {
  sides <- bound_sides(plan$limits)
  erring <- sides$column %in% erring_measures(plan)
  if (!any(erring)) {
    return(NULL)
  }
  errors <- search$question$errors
  sign <- side_sign(sides)
  from <- specified_limits(plan, sides, replace(errors, "resolution", list(0 * errors$sd)))
  specified <- !is.na(from)
  if (!all(specified[erring])) {
    widths <- (errors$sd * noise_cost(search, plan) + errors$resolution / 2)[sides$column]
    from[!specified] <- (sides$bound + sign * widths * (search$k < search$widest))[!specified]
  }
  list2DF(lapply(FUN = `[`, erring, X = list(
    column = sides$column, side = sides$side, limit = sides$bound,
    reference = ifelse(specified, "specification", "perfect tester"), from = from,
    guard_band = sign * (from - sides$bound)
  )))
}

# By how many standard deviations of their noise a plan's limits could move out without it, at the
# same test escape. It is zero where the noise costs nothing.
noise_cost <- function(search, plan) {
  question <- search$question
  problem <- search$plain
  tester <- new_tester(replace(plan, "error", list(NULL)))
  if (question$tester$simulated) {
    perfect <- rlang::exec(ask, question$source, tester$plan, !!!question$options)
    problem <- without_remarks(plain_problem(perfect))
  }
  tester[c("bias", "resolution")] <- question$errors[c("bias", "resolution")]
  plain <- plain_plan(tester)
  plain$noise <- diag(question$errors$sd, length(plan$limits))
  noisy <- search$draft(plan)$basis$noisy %||% search$rates(plan_at(search, search$k))
  max(equivalent_shift(problem, plain, noisy, "test_escape", 1e-3), 0)
}
