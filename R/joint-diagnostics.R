# Why the interval of a fitted model is as wide as it is, and how far to trust it.

# A bound whose upper end is under this share of its role's estimate earns no caution.
least_weighty_share <- 0.01
# So many standard deviations beyond the data, a bound is out of reach whatever the family.
far_beyond <- 10
# The accuracy study cannot forecast how an upper end of more times the estimate would narrow.
widest_forecast <- 1000
# The upper end may lie (rows / this)^2 times above the estimate: 6 at 300 rows, and 70 at 1,000,
# where the accuracy study vouches for wide intervals. Past that, two thirds of the estimates from
# 300 rows of the real tables were over threefold off, and a fifth of the intervals missed.
rows_per_reach <- 120

# Where each bound lies, and the share of instances past it.
# Returns data frame with a row for each finite bound on a fitted margin. `beyond_data` is its
# distance outside the column's extreme value, in standard deviations, and `row` its row in
# `scores`.
bound_diagnostics <- function(setting, scores, level) {
  margins <- setting$model$margins[rep(setting$columns, each = 4)]
  row <- which(is.finite(setting$bounds) & !vapply(margins, function(m) is.null(m$fit), TRUE))
  upper <- row %% 2 == 0
  outward <- ifelse(upper, 1, -1)
  values <- lapply(unname(margins[row]), function(margin) margin$fit$values)
  extreme <- ifelse(upper, vapply(values, max, 0), vapply(values, min, 0))
  ends <- vapply(seq_along(row), function(i) {
    stats::quantile(stats::pnorm(-outward[i] * scores[row[i], ]), (1 + c(-1, 1) * level) / 2)
  }, numeric(2))
  list2DF(list(
    column = names(margins)[row], role = ifelse((row - 1) %% 4 < 2, "specification", "limit"),
    side = ifelse(upper, "upper", "lower"), bound = setting$bounds[row],
    beyond_data = outward * (setting$bounds[row] - extreme) / vapply(values, stats::sd, 0),
    ppm = 1e6 * stats::pnorm(-outward * setting$scores[row]),
    lower = 1e6 * ends[1, ], upper = 1e6 * ends[2, ],
    known_from = as.character(Map(bound_source, margins[row], setting$scores[row])), row = row
  ))
}

# What the share of instances past a bound is known from.
bound_source <- function(margin, score) {
  if (!is.null(margin$fit$draws)) {
    "one family"
  } else if (tail_covers(margin$fit$tails[[1 + (score > 0)]], abs(score))) {
    "average"
  } else {
    "counting"
  }
}

# What makes the intervals of test escape and yield loss wide.
# The column is that of the bound whose draws follow the metric's most closely, and `share` is
# their squared rank correlation. The assumption is the dependence if all the bounds together
# explain less than half; otherwise the form of the tail, if the bound's score varies more than
# twice as much as an unknown mean and deviation would make it.
# Returns data frame with a row for each metric that has a width.
width_drivers <- function(setting, doubt) {
  bounds <- doubt$bounds
  ranks <- apply(doubt$scores[bounds$row, , drop = FALSE], 1, rank)
  open <- open_metrics(setting$plan, main_metrics)
  rows <- lapply(if (nrow(bounds) > 0) open, function(metric) {
    y <- rank(doubt$draws[, metric])
    shares <- suppressWarnings(stats::cor(ranks, y))^2 # A constant draw drives nothing.
    i <- which.max(shares)
    if (length(i) == 0) {
      return(NULL)
    }
    unexplained <- stats::var(stats::lm.fit(cbind(1, ranks), y)$residuals) / stats::var(y)
    assumption <- if (unexplained < 0.5) {
      bound_assumption(setting, bounds[i, ], doubt$scores[bounds$row[i], ])
    } else if (sum(setting$own$counts) > 0) {
      "the few rows that are counted and not modelled"
    } else {
      "the dependence between the columns"
    }
    list2DF(list(
      metric = metric, column = bounds$column[i], side = bounds$side[i], share = shares[i],
      assumption = assumption
    ))
  })
  do.call(rbind, rows)
}

# What is least known about the share of instances past one bound.
bound_assumption <- function(setting, bound, scores) {
  fit <- setting$model$margins[[bound$column]]$fit
  variance <- (stats::IQR(pmin(pmax(scores, -40), 40)) / 1.349)^2
  plain <- (1 + setting$scores[bound$row]^2 / 2) / fit$n
  what <- if (isTRUE(variance <= 2 * plain)) "the position and spread" else "the form"
  sprintf("%s of the %s tail of %s", what, bound$side, bound$column)
}

# The notes on a fitted model's metrics.
model_notes <- function(setting, bounds) {
  bounds <- bounds[weighty_bounds(bounds), ]
  bounds$crossing <- crossing_rows(setting$model, bounds)
  rbind(
    margin_notes(setting, bounds),
    edge_notes(setting, bounds),
    dependence_notes(setting, bounds),
    gaussian_notes(setting),
    stray_notes(setting),
    reach_note(setting, bounds)
  )
}

# How many of a model's rows, outliers included, lie beyond each bound.
crossing_rows <- function(model, bounds) {
  vapply(seq_len(nrow(bounds)), function(i) {
    column <- bounds$column[i]
    values <- model$fit$data[[column]] %||% model$margins[[column]]$fit$values
    sum(side_sign(bounds)[i] * (values - bounds$bound[i]) > 0, na.rm = TRUE)
  }, 0)
}

# A note whose `text` names the columns of some bounds; `NULL` if there are none.
bounds_note <- function(verdict, bounds, text, id) {
  if (nrow(bounds) > 0) note(verdict, id = id, sprintf(text, list_some(unique(bounds$column))))
}

# Which bounds could matter: those whose upper end is not negligible beside the others of its role.
# The interval of a bound that is known by counting assumes nothing, so its estimate is what counts.
# A family that ends before a bound says nothing of its share.
weighty_bounds <- function(bounds) {
  counting <- bounds$known_from == "counting"
  total <- stats::ave(bounds$ppm, bounds$role, FUN = sum)
  named <- bounds$known_from == "one family"
  ends_short <- named & bounds$ppm == 0 & bounds$beyond_data < far_beyond
  ifelse(counting, bounds$ppm, bounds$upper) >= least_weighty_share * total | ends_short
}

# The columns none of whose bounds could matter.
negligible_columns <- function(bounds) {
  setdiff(bounds$column, bounds$column[weighty_bounds(bounds)])
}

# Say when there are too few rows to judge a tail.
few_rows_note <- function(rows) {
  if (rows > 0 && rows < 300) {
    note(if (rows < 100) "unsupported" else "caution", id = "few_rows", sprintf(
      "%d runs say little about a tail, so the intervals rest on assumptions. Use 300 or more.",
      rows
    ))
  }
}

# Say when the faulty share is too rare for the rows to estimate, unless a graver note says why.
rough_estimate_note <- function(result, rows) {
  faulty <- result_intervals(result)["faulty", ]
  reach <- faulty[["upper"]] / faulty[["estimate"]]
  alone <- all(result$diagnostics$notes$verdict == "supported")
  if (alone && isTRUE(reach > (rows / rows_per_reach)^2)) {
    note("caution", id = "rough_estimate", sprintf(
      "%s runs say little about so rare a fault, and the truth may lie far above the estimate. Go by
       the upper ends, and add runs.", format_count(rows)
    ))
  }
}

# Say when a level is too high for the draws to resolve.
level_note <- function(level, draws) {
  if ((1 - level) * draws < 9.5) {
    note("caution", id = "level_too_high", sprintf(
      "The intervals come from %d draws, too few for this level. Use a level of %s at most.",
      draws, format(1 - 10 / draws)
    ))
  }
}

# Say what the margins of the plan's columns assume, and where they fail.
margin_notes <- function(setting, bounds) {
  scores <- setting$scores[bounds$row]
  named <- bounds$known_from == "one family"
  rows <- vapply(setting$model$margins[bounds$column], function(margin) margin$fit$n, 0)
  # Within the data, counting assumes nothing, and no interval is safer.
  lawless <- bounds$known_from == "counting" & (bounds$crossing == 0 | bounds$crossing >= rows)
  about <- function(verdict, id, which, text) bounds_note(verdict, bounds[which, ], text, id)
  rbind(
    about("caution", "named_margins", named & !inherits(setting$model, "gaussian_model"),
      "The intervals assume the families named for %s. A family that fits the data can still be 20
      times off at 50 ppm; margins = \"auto\" allows for that."),
    about("unsupported", "end_point", named & is.infinite(scores), "The fit to %s ends before
      a bound and allows nothing past it, which the data cannot show. Use margins = \"auto\"."),
    about("caution", "no_tail_law", lawless, "No family fits the tail of %s, so its bound
      is known only as well as by counting. Go by the upper ends, and simulate extreme instances
      for fit_tails().")
  )
}

# Say how far beyond the data the likeliest specification and limit lie.
reach_note <- function(setting, bounds) {
  bounds <- bounds[order(-bounds$crossing, -bounds$ppm), ]
  main <- bounds[which(!duplicated(bounds$role) & bounds$beyond_data > 0 & bounds$crossing == 0), ]
  main <- main[is.finite(main$beyond_data), ]
  if (nrow(main) == 0) {
    return(NULL)
  }
  text <- sprintf(
    "the %s %s on %s lies %s standard deviations beyond the data",
    main$side, main$role, main$column,
    format_digits(main$beyond_data, 2)
  )
  # Ten times past what the accuracy study vouches for: 10 ppm from 1,000 rows.
  expected <- sum(bounds$ppm[bounds$role == "specification"]) / 1e6 * fitted_rows(setting$model)
  far <- "specification" %in% main$role && expected < 1 / 1000
  note(if (far) "caution" else "supported", id = "extrapolated", paste0(
    "Extrapolated: ", paste(text, collapse = "; "), ".",
    if (far) " So far out no fit can be checked: simulate extreme instances for fit_tails()."
  ))
}

# The notes on the width of a fitted model's intervals, once they are final.
width_remarks <- function(setting, result) {
  rbind(rough_estimate_note(result, fitted_rows(setting$model)), width_note(setting, result))
}

# Say what drives the wider of the two main intervals, and what would narrow it.
width_note <- function(setting, result) {
  metrics <- result_intervals(result)
  drivers <- result$diagnostics$drivers
  rows <- drivers$metric
  reach <- metrics[rows, "upper"] / metrics[rows, "estimate"]
  # Past the floor of the upper ends the ratio means nothing. More runs do not mend a width that
  # comes from stray rows, or from another step than the error of the fit.
  steps <- result$diagnostics$adjustments
  others <- steps$upper_times > 1 & steps$adjustment != "fit_error"
  plain <- length(setting$own$strays) == 0 & !rows %in% steps$metric[others]
  i <- which(plain & reach > 2 & metrics[rows, "estimate"] > least_fitted_upper)[1]
  if (is.na(i)) {
    return(NULL)
  }
  runs <- runs_to_halve(fitted_rows(setting$model), reach[i], metrics[rows[i], "estimate"])
  remedy <- if (reach[i] < widest_forecast) {
    sprintf(
      "About %s runs in all would halve its reach above the estimate, now a factor of %s;
       fit_tails() on extreme instances needs fewer.",
      format_count(signif(runs, 1)), format_digits(reach[i], 2)
    )
  } else {
    "Go by its upper end; fit_tails() on extreme instances would narrow it."
  }
  note("supported", id = "interval_width", sprintf(
    "The interval of %s is wide mainly from uncertainty about %s. %s",
    tolower(metric_labels[rows[i]]), drivers$assumption[i], remedy
  ))
}

# The runs that would halve the excess of an upper end over its estimate.
# In the accuracy study the logarithm of their ratio falls as the 0.3th power of the runs, slower
# than the square root because the form of the tail stays in doubt. Counting is the other way.
runs_to_halve <- function(rows, reach, estimate) {
  wanted <- log((1 + reach) / 2)
  max(2 * rows, min(rows * (log(reach) / wanted)^(1 / 0.3), (2 / wanted)^2 / estimate))
}

# A model in a few words.
describe_model <- function(model, plan) {
  families <- unique(vapply(model$margins[plan_columns(plan)], `[[`, "", "family"))
  paste0(
    describe_copula(model$copula), " with ", toString(families), " margins",
    if (fitted_rows(model) > 0) paste(", fitted to", format_count(fitted_rows(model)), "runs")
  )
}

# Say what the intervals of a multivariate normal fit leave out.
gaussian_notes <- function(setting) {
  if (!inherits(setting$model, "gaussian_model")) {
    return(NULL)
  }
  margins <- setting$model$margins[setting$columns]
  p_values <- vapply(margins, function(margin) normality_p_value(margin$fit$values), 0)
  # The chi-square law is too short-tailed here, so the level is set low.
  refuted <- names(which(p_values < 1e-4 / length(p_values)))
  rbind(
    note("caution", id = "normal_assumed",
      "The intervals allow for the error of the means, standard deviations and correlations. They
      take it for granted that the columns are jointly normal; fit_copula() does not."),
    if (length(refuted) > 0) {
      note("unsupported", id = "not_normal", sprintf(
        "The runs are plainly not normal in %s. Use fit_copula().", list_some(refuted)
      ))
    }
  )
}

#' @name anatest-notes
#' @section Joint models:
#' * `few_rows`: Under 300 runs say little about a tail, and under 100 next to nothing.
#' * `rough_estimate`: The upper end of the faulty share lies further above its estimate than so
#'   many runs support: 6 times for 300 runs, 17 for 500 and 70 for 1,000.
#' * `level_too_high`: The intervals come from a finite number of draws, which cannot resolve this
#'   confidence level.
#' * `named_margins`: The families of the margins were given, so the uncertainty about their form is
#'   left out.
#' * `end_point`: A named family ends short of a bound, which a sample cannot establish.
#' * `no_tail_law`: No candidate distribution describes a tail, so it is known only as well as by
#'   counting, and its bound lies past the data.
#' * `irregular_tail`: The result extrapolates from the outer part of a column, as no candidate fits
#'   the whole of it.
#' * `short_tail`: The result extrapolates a tail that closes in on an end point, as that of a
#'   trimmed parameter does. The estimate can be far too high.
#' * `outliers`: Rows that the fitted tails find improbable are counted as a second population.
#'   It is a caution while under ten events were counted.
#' * `strays_elsewhere`: The result extrapolates, and other columns of the table have stray values.
#'   The plan's columns may have such defects too, at any rate that the runs alone allow.
#' * `second_path`: Some rows move towards a bound while the columns that should follow do not.
#'   Their own rate of crossing it is a floor under test escape or yield loss.
#' * `many_bounds`: The estimates were corrected for the bias of a sum of many tails.
#' * `extrapolated`: How far the main bounds lie beyond the data. It is a caution when no check of
#'   the fit reaches so far.
#' * `interval_width`: What makes an interval wide, and how many runs would narrow it.
#' * `copula_misfit`: The copula does not describe a pair of columns that the plan uses.
#' * `archimedean_tails`: An Archimedean copula, chosen for the bulk of the runs, is taken to hold
#'   in the tails.
#' * `normal_assumed`: [fit_gaussian()] takes it for granted that the columns are jointly
#'   normal.
#' * `not_normal`: The skewness or kurtosis of a column rules the normal distribution out.
#' * `kernel_tails`: Few runs show the events, so a kernel estimate of them reflects the kernel, not
#'   the data.
#' * `kernel_bias`: Kernels widen the data, which biases the estimates; the intervals hold the
#'   counts too.
NULL
