# Moving the sides of a limit search (metrics-limit-search.R) apart, to where they cost least.
# `prices` are those of test escape and of yield loss.

# Improve positions that meet a goal.
# At the best positions every limit trades escapes for loss at the same price. So the price is read
# off where the goal is met, each limit is moved to suit it, and the goal is met again.
balance_sides <- function(search, k, gap) {
  for (round in 1:6) {
    prices <- abs(rev(rates_at(search, k) - rates_at(search, k - 0.05)))
    if (!isTRUE(all(prices > 0))) break
    moved <- shift_to_goal(search, descend_sides(search, k, prices), gap, near_step) %||% k
    gain <- log_cost(rates_at(search, k), prices) - log_cost(rates_at(search, moved), prices)
    if (gain > 1e-3) k <- moved
    if (gain < 5e-3) break
  }
  k
}

# The positions of least expected cost.
least_cost <- function(search, prices) {
  cost <- function(k) log_cost(rates_at(search, k), prices)
  together <- function(position) rep(position, nrow(search$sides))
  k <- together(least_position(search, together, prices))
  for (round in seq_len(if (search$apart && length(k) > 1) 20 else 0)) {
    moved <- descend_sides(search, k, prices)
    gain <- cost(k) - cost(moved)
    if (gain > 0) k <- moved
    if (gain < 5e-4) break
  }
  k
}

# A limit that cuts off less than this share of either rate does nothing.
idle_share <- 1e-3

# Move each limit in turn to where the cost is least.
descend_sides <- function(search, k, prices) {
  if (is.null(search$balance)) {
    for (i in seq_along(k)) k[i] <- least_position(search, \(at) replace(k, i, at), prices)
    return(k)
  }
  # To fail a good part adds to the loss, and leaves the escapes among fewer that pass.
  rates <- rates_at(search, k)
  odds <- (rates[[1]] + prices[[2]] / prices[[1]] * (1 - rates[[2]]) / (1 - rates[[1]])) /
    (1 - rates[[1]])
  if (!is.finite(odds)) {
    return(k)
  }
  tester <- search$question$tester
  limits <- search$balance(plain_plan(tester, plan_at(search, k), rounded = FALSE), odds)
  limits <- unlist(Map(`+`, limits, tester$bias))[is.finite(unlist(search$plan$limits))]
  grid <- seq(-search$widest, search$widest, by = 0.05)
  k <- side_sign(search$sides) * mapply(search$sides$column, limits, FUN = function(column, limit) {
    stats::approx(search$value(column, grid), grid, limit, rule = 2, ties = "ordered")$y
  }, USE.NAMES = FALSE)
  replace(k, stats::pnorm(-k) < idle_share * min(rates), search$widest)
}

# The logarithm of the expected cost; a plan that passes nothing escapes nothing.
log_cost <- function(rates, prices) {
  log(sum(prices * rates, .Machine$double.xmin, na.rm = TRUE))
}

# The position at which a cost is least; the widest, if that is as good.
# `place`: function from that position to those of all sides.
least_position <- function(search, place, prices) {
  rates <- function(position) rates_at(search, place(position))
  cost <- function(position) log_cost(rates(position), prices)
  # The cost is flat far out, where a line search would lose its way, so a grid comes first.
  step <- if (search$smooth) 1 else 0.1
  grid <- seq(search$widest, search$tightest, by = -step)
  costs <- grid_costs(grid, rates, prices)
  best <- which.min(costs)
  around <- pmin(pmax(grid[best] + c(-step, step), search$tightest), search$widest)
  fine <- stats::optimize(cost, around, tol = 2e-3)
  if (min(fine$objective, costs[best]) > costs[1] - 1e-3) {
    return(search$widest)
  }
  if (fine$objective < costs[best]) fine$minimum else grid[best]
}

# The costs along a grid, and `Inf` in stretches that cannot hold the least.
# Tighter limits let no more faulty instances pass and lose no fewer good ones. So the rates at the
# ends of a stretch put a floor under the cost within it.
# `rates`: function from a position to its test escape and yield loss.
grid_costs <- function(grid, rates, prices) {
  known <- matrix(NA_real_, length(grid), 2, dimnames = list(NULL, main_metrics))
  costs <- rep(Inf, length(grid))
  fresh <- unique(c(seq(1, length(grid), by = 16), length(grid)))
  while (length(fresh) > 0) {
    for (i in fresh) {
      known[i, ] <- rates(grid[i])
      costs[i] <- log_cost(known[i, ], prices)
    }
    seen <- which(costs < Inf)
    wide <- seen[-length(seen)]
    tight <- seen[-1]
    escapes <- known[tight, "test_escape"] * (1 - known[tight, "yield_loss"])
    floors <- cbind(escapes, known[wide, "yield_loss"])
    open <- tight - wide > 1 & apply(floors, 1, log_cost, prices) < min(costs) - 1e-4
    # The stretches beside the least cost come first, as they may rule the others out.
    near <- open & pmin(costs[wide], costs[tight]) == min(costs)
    fresh <- ((wide + tight) %/% 2)[if (any(near)) near else open]
  }
  costs
}

# Leave the sides that catch nothing at their own specifications. Returns the search.
# Those that were moved apart have shown that by going as far out as they can. Where the evidence is
# too coarse for that, each is tried.
with_idle_sides <- function(search, k) {
  most <- 1.01 * rates_at(search, k) + 1e-12
  idle <- which(!is.na(search$specified) & (k >= search$widest | search$apart & !search$smooth))
  for (sides in c(list(idle), as.list(idle))) {
    tried <- replace(search, "stays", list(replace(search$stays, sides, TRUE)))
    if (isTRUE(all(rates_at(tried, k) <= most))) search <- tried
  }
  search
}
