# Any plan, reduced to a *plain* plan on the columns that its tester bounds, which is all that a
# method of `test_metrics()` sees. Bias and resolution only move the limits. The noise that is left
# is the plain plan's field `noise`: the lower triangular root of the covariance of its limited
# columns' noises. A plain plan without that field is *sharp*.

needs_tester <- function(plan) {
  length(plan[["error"]]) + length(plan[["derived"]]) > 0
}

# How a plan's limits are read. It serves any plan that differs only in the values of its limits.
# `simulated`: are readings drawn for each instance, as columns of their own? They must be if a
# formula is not linear in them.
new_tester <- function(plan, simulated = FALSE) {
  measures <- stats::setNames(nm = as.character(names(plan$limits)))
  errors <- plan[["error"]] %||% list()
  slopes <- column_slopes(plan$derived, measures, as.character(names(errors)))
  tester <- list(plan = plan, columns = measures, simulated = simulated || anyNA(slopes))
  if (tester$simulated) {
    tester$columns[erring_measures(plan)] <- paste(erring_measures(plan), "as read")
    slopes[] <- 0
  }
  direct <- outer(measures, colnames(slopes), `==`) & !tester$simulated
  scaled <- function(slopes, sizes) sweep(slopes, 2, sizes, `*`)
  # Only a limit on the rounded reading itself can be moved to the edge of a step.
  loadings <- cbind(
    scaled(slopes, error_sizes(errors, "sd")),
    scaled(slopes - direct, error_sizes(errors, "resolution") / sqrt(12))
  )
  c(tester, list(
    bias = rowSums(scaled(slopes, error_sizes(errors, "bias"))),
    resolution = rowSums(scaled(direct, error_sizes(errors, "resolution"))),
    sd = sqrt(rowSums(loadings^2)), root = triangular_root(loadings)
  ))
}

# The limited columns whose readings may differ from their true values.
erring_measures <- function(plan) {
  if (!is.null(plan[["noise"]])) {
    return(names(plan$limits)[noise_sd(plan) > 0])
  }
  errs <- vapply(plan[["error"]], function(error) any(unlist(error[error_parts]) != 0), NA)
  Filter(function(measure) {
    any(reached_columns(plan$derived, measure) %in% names(errs)[errs])
  }, as.character(names(plan$limits)))
}

noise_sd <- function(plain) {
  sqrt(rowSums(plain$noise^2))
}

# The plain plan of a tester's plan.
# `rounded`: `FALSE` takes each limit as the edge of a step already, for a search that moves it.
plain_plan <- function(tester, plan = tester$plan, rounded = TRUE) {
  limits <- Map(function(limit, bias, step) {
    if (rounded && step > 0) {
      # A limit that is a multiple of the step, but for the last digits, is itself allowed.
      steps <- round(limit / step, 6)
      limit <- step * c(ceiling(steps[1]) - 0.5, floor(steps[2]) + 0.5)
    }
    limit - bias
  }, plan$limits, tester$bias, tester$resolution)
  plain <- new_object(
    c("plain_plan", "test_plan"),
    specs = plan$specs, limits = stats::setNames(limits, tester$columns)
  )
  if (any(tester$sd > 0)) plain$noise <- tester$root
  # A model of the formulas' inputs applies them to its own instances, with `derive()`.
  plain$derived <- needed_formulas(plan[["derived"]], plan_columns(plain))
  plain
}

# A plan with each limit at the reading whose step ends nearest to it.
round_limits <- function(tester, plan) {
  plan$limits[] <- Map(function(limit, step) {
    if (step == 0) {
      return(limit)
    }
    steps <- round(limit / step + c(0.5, -0.5))
    on_grid(c(min(steps), steps[2]), step)
  }, plan$limits, tester$resolution)
  plan
}

# A plain plan without its noise, and with every limit moved out by so many standard deviations of
# that noise.
sharp_plan <- function(plain, shift = 0) {
  if (!is.null(plain[["noise"]])) {
    plain$limits[] <- Map(function(limit, by) {
      moved <- limit + c(-by, by)
      if (moved[1] > moved[2]) rep(mean(limit), 2) else moved
    }, plain$limits, shift * noise_sd(plain))
  }
  plain$noise <- NULL
  plain
}

# A table with the columns that a tester's plain plan bounds.
# `normals`: a column of standard normals for each error. The default is a fixed stream, so that
# the same evidence always gives the same answer; `stream` tells apart the tables of one evidence.
tester_columns <- function(tester, rows, stream = 1, normals = NULL) {
  plan <- tester$plan
  rows <- add_derived(rows, plan)
  read <- names(which(tester$columns != names(tester$columns)))
  if (length(read) == 0) {
    return(rows)
  }
  if (is.matrix(rows)) rows <- as.data.frame(rows)
  derived <- needed_formulas(plan$derived, read)
  inputs <- setdiff(reached_columns(derived, read), names(derived))
  check_inputs(rows, inputs, "x")
  normals <- normals %||% draw_normals(nrow(rows), length(plan$error), reading_seed + stream)
  readings <- as.list(rows)[inputs]
  for (column in c(inputs, names(derived))) {
    values <- readings[[column]] %||% evaluate_formula(derived[[column]][[2]], readings)
    k <- match(column, names(plan$error))
    if (!is.na(k)) values <- read_values(values, plan$error[[k]], normals[, k])
    readings[[column]] <- values
  }
  rows[tester$columns[read]] <- readings[read]
  rows
}

# Far from the small seeds of the package's other fixed streams.
reading_seed <- 2^40
