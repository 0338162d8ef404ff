# Second populations: rows that are counted and not modelled, and rows that leave the copula.

# Under this chance, over all the sides of a plan, rows are taken to leave the copula.
departure_level <- 0.002
# Rows go with those that leave it from so many robust standard deviations off the regression.
departure_distance <- 3
# Residuals between near copies are the noise of their ranks, so none is taken to be smaller.
least_residual_sd <- 0.1
# Where the other columns explain less of a variance than this, the copula promises little anyway.
least_explained <- 0.25

# The rows of a fit that are counted and not modelled.
# They are its outliers and, under `missing = "fail"`, the rows that lack a value which the plan
# needs.
# Returns list with the `counts` of their four outcomes and the number of rows in the `main`
# population; if there are any, also the `rows`, and the `strays` of `stray_tails()`.
own_population <- function(model, plan, missing) {
  rows <- model$fit$outliers
  if (!is.null(model$fit$data)) {
    rows <- union(rows, which(failed_rows(model$fit$data, plan_columns(plan), missing)))
  }
  if (length(rows) == 0) {
    return(list(counts = numeric(4), main = 1))
  }
  data <- list2DF(lapply(model$fit$data[plan_columns(plan)], `[`, rows))
  own <- list(
    main = fitted_rows(model) - length(rows), rows = data, strays = stray_tails(model, plan)
  )
  count_own(own, plan, missing)
}

# For each tail of the plan's columns in which outliers lie: its `column` and `sign`, their `rows`
# in the data, the most extreme first, its outward value `top` and their mean excess, `scale`.
stray_tails <- function(model, plan) {
  fit <- model$fit
  columns <- intersect(plan_columns(plan), names(which(fit$outlier_counts > 0)))
  sides <- expand.grid(sign = c(-1, 1), column = columns, stringsAsFactors = FALSE)
  tails <- Map(sides$column, sides$sign, f = function(column, sign) {
    values <- sign * fit$data[[column]]
    edge <- max(values[-fit$outliers], na.rm = TRUE)
    rows <- intersect(order(-values), which(values > edge))
    scale <- mean(top_excesses(c(Filter(is.finite, values[rows]), edge)))
    list(column = column, sign = sign, rows = rows, top = values[rows[1]], scale = scale)
  })
  Filter(function(tail) length(tail$rows) > 0, unname(tails))
}

# Count the outcomes of those rows.
# A second population does not stop at its most extreme row. So that row is spread outwards by an
# exponential distribution with the population's own scale, and crosses further bounds in part.
count_own <- function(own, plan, missing) {
  outcomes <- function(rows, ...) settled_outcomes(tally_plan(rows, plan, missing, ...))
  own$counts <- outcomes(own$rows)
  sides <- plan_sides(plan)
  for (tail in own$strays) {
    bounds <- outward_bound(sides)[sides$column == tail$column & side_sign(sides) == tail$sign]
    bounds <- sort(bounds[bounds >= tail$top])
    if (length(bounds) == 0) next
    shares <- -diff(c(exp((tail$top - bounds) / tail$scale), 0))
    row <- which.max(tail$sign * own$rows[[tail$column]])
    moved <- own$rows[rep(row, length(bounds) + 1), , drop = FALSE]
    moved[[tail$column]] <- tail$sign * c(tail$top, bounds + diff(c(bounds, Inf)) / 2)
    own$counts <- pmax(own$counts + outcomes(moved, c(-sum(shares), shares)), 0)
  }
  own
}

# The four outcomes of the whole population, from those of the main one.
with_own_population <- function(outcomes, own) {
  (own$main * outcomes + own$counts) / (own$main + sum(own$counts))
}

# Add plausible shares of the counted population to draws of the main one's outcomes.
# `main`: matrix with a row for each draw and a column for each outcome.
draw_own_population <- function(main, setting) {
  own <- setting$own
  if (sum(own$counts) == 0) {
    return(main)
  }
  # Once the plan's columns have misbehaved, an outcome that was not seen may still happen. The high
  # draws get one more row than was counted, which gives Clopper and Pearson's limits.
  u <- stats::pnorm(draw_normals(nrow(main), 5, seed = 2))
  never <- names(which(plan_certainties(setting$plan) == 0))
  possible <- !c(FALSE, FALSE, main_metrics[2:1] %in% never, any(crossing_metrics %in% never))
  misbehaved <- has_misbehaved(setting$model$fit, setting$columns, setting$missing)
  unseen <- rep(misbehaved & possible, each = nrow(main)) & u > 0.5
  shapes <- rep(c(own$main, own$counts), each = nrow(main)) + unseen
  shares <- stats::qgamma(u, shapes)
  shares[, 1] * main + shares[, -1]
}

# Do some columns of a `fit` hold outliers, or missing values that count as failures?
has_misbehaved <- function(fit, columns, missing) {
  !is.null(fit$data) &&
    (any(failed_rows(fit$data, columns, missing)) ||
       any(fit$outlier_counts[columns] > 0, na.rm = TRUE))
}

# Name the outliers of the plan's columns, and say what they or any others do to the verdict.
stray_notes <- function(setting) {
  fit <- setting$model$fit
  if (length(fit$outliers) == 0) {
    return(NULL)
  }
  counts <- metric_counts(tally_plan(fit$data, setting$plan, setting$missing))
  tails <- setting$own$strays
  if (length(tails) == 0) {
    return(strays_elsewhere_note(fit, counts, setting$plan))
  }
  few <- any(counts$events[open_metrics(setting$plan, main_metrics)] < fewest_counted)
  note(if (few) "caution" else "supported", id = "outliers", sprintf(
    "Stray values in %s (%s) are counted as a second population, which is known only as well as by
     counting. To judge the main population alone, leave out the rows in model$fit$outliers.",
    list_some(unique(vapply(tails, `[[`, "", "column"))),
    list_rows(sort(unique(unlist(lapply(tails, `[[`, "rows")))))
  ))
}

# Measured parts have defects that no smooth tail predicts. On the real tables, those of one column
# did not foretell a miss in another. The rare steps of a discrete column are no defects.
strays_elsewhere_note <- function(fit, counts, plan) {
  strayed <- fit$data[names(which(fit$outlier_counts > 0))]
  strayed <- Filter(function(x) !is_discrete(sort(x)), strayed)
  unchecked <- counts$events[open_metrics(plan, main_metrics)] < fewest_to_check
  if (length(strayed) > 0 && any(unchecked)) {
    note(id = "strays_elsewhere", text = sprintf(
      "The table has stray values in %s. Defects like those may strike the plan's columns too, and
       no smooth tail predicts them: for measured parts, go by what the runs alone show.",
      list_some(names(strayed), 5)
    ))
  }
}

# Allow for rows that go far towards a bound of one role while the columns of the other stay put.
# They come from a second mechanism, such as the worse of two paths, which the test does not see.
# Its rate past the bound is read off their own values, and is a floor under test escape or loss.
allow_for_second_paths <- function(result, setting, doubt) {
  metrics <- result_intervals(result)
  floors <- metric_intervals(NA)
  notes <- NULL
  for (metric in if (!is.null(setting$model$fit$data)) open_metrics(setting$plan, main_metrics)) {
    paths <- second_paths(setting, metric, result$level)
    if (length(paths) == 0) next
    rates <- vapply(paths, `[[`, numeric(2), "rate")
    least <- c(sum(rates[1, ]), max(rates[2, ] - rates[1, ]) + sum(rates[1, ]))
    if (!isTRUE(any(least > metrics[metric, c("estimate", "upper")]))) next
    floors[metric, ] <- pmax(metrics[metric, ], c(least[1], 0, least[2]))
    path <- paths[[which.max(rates[2, ])]]
    notes <- rbind(notes, note("caution", id = "second_path", sprintf(
      "In %s, %s is far %s than the other columns suggest: a second mechanism, which the copula does
       not describe. Its rate past the bound was extrapolated from them alone, and raises %s. Look
       at those runs.",
      list_rows(path$rows), path$column, c(lower = "lower", upper = "higher")[[path$side]],
      tolower(metric_labels[[metric]])
    )))
  }
  raised <- metric_names[!is.na(floors[, "estimate"])]
  for (metric in raised) {
    whole <- crossing_metrics[[metric]]
    metrics[whole, "upper"] <- max(metrics[whole, "upper"], floors[metric, "upper"])
  }
  if ("test_escape" %in% raised) metrics["fault_coverage", "lower"] <- 0
  revise_metrics(result, adopt_metrics(metrics, floors, raised), notes)
}

# The sides that a metric's events cross, among those towards which rows leave the copula. Each also
# has those `rows`, and the `rate` of crossing: its estimate and upper end.
second_paths <- function(setting, metric, level) {
  model <- setting$model
  roles <- setting$plan[if (metric == "test_escape") c("specs", "limits") else c("limits", "specs")]
  usable <- setdiff(model_columns(model), discrete_columns(model))
  given <- intersect(names(roles[[2]]), usable)
  sides <- bound_sides(roles[[1]][setdiff(intersect(names(roles[[1]]), usable), given)])
  complete <- stats::complete.cases(model$fit$data[c(given, sides$column)])
  rows <- setdiff(which(complete), model$fit$outliers)
  if (length(given) == 0 || nrow(sides) == 0 || length(rows) < 2 * (length(given) + most_strays)) {
    return(list())
  }
  data <- as.matrix(model$fit$data[union(given, sides$column)], rownames.force = FALSE)[rows, ]
  scores <- complete_scores(data)
  colnames(scores) <- colnames(data)
  residuals <- qr.resid(qr(scores[, given]), scores[, unique(sides$column), drop = FALSE])
  paths <- lapply(side_list(sides), function(side) {
    leaving <- departing(side_sign(side) * residuals[, side$column], departure_level / nrow(sides))
    values <- side_sign(side) * data[, side$column]
    middle <- stats::median(values)
    leaving <- leaving[values[leaving] > middle]
    if (length(leaving) > 0 && outward_bound(side) > middle) {
      extremes <- c(sort(values[leaving], decreasing = TRUE), middle)
      rate <- edge_quantiles(c(0.5, (1 + level) / 2), extremes, length(rows), outward_bound(side))
      c(side, list(rows = rows[leaving], rate = rate))
    }
  })
  Filter(Negate(is.null), paths)
}

# The positions of the large positive residuals, if there are improbably many or they lie improbably
# far out. An elliptical copula makes either sign as likely, however heavy its tails.
departing <- function(residuals, level) {
  residuals <- residuals - stats::median(residuals)
  spread <- max(stats::mad(residuals), least_residual_sd)
  large <- which(abs(residuals) > departure_distance * spread)
  large <- large[order(-abs(residuals[large]))]
  if (length(large) == 0 || spread^2 > 1 - least_explained) {
    return(integer())
  }
  positive <- cumsum(residuals[large] > 0)
  signs <- stats::pbinom(positive - 1, seq_along(large), 0.5, lower.tail = FALSE)
  leading <- seq_len(min(sum(positive == seq_along(large)), edge_values))
  # The logarithms of a tail as heavy as a power are still exponential.
  gaps <- gap_p_values(log(sort(abs(residuals), decreasing = TRUE)), leading) * signs[leading]
  # A gap among values that a normal distribution expects is no second mechanism.
  normal <- stats::pnorm(-residuals[large[leading]] / spread)
  gaps <- pmax(gaps, stats::pbinom(leading - 1, length(residuals), normal, lower.tail = FALSE))
  if (min(signs, gaps) < level) sort(large[residuals[large] > 0]) else integer()
}
