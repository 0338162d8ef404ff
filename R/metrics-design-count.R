# Designing a test by counting the rows of a table.

# The limits of a set are peeled to each of these shares of the cap in turn, until the held-out rows
# meet the cap itself.
cap_shares <- c(1, 0.8, 0.6, 0.4, 0.2, 0)

# Sets that just meet the cap on their own rows may all miss it on the held-out ones, and the search
# is then repeated for half of it.
counted_design <- function(task) {
  task <- with_regression_rows(task)
  found <- counted_search(task, 1)
  again <- if (!found$capped) counted_search(task, 0.5)
  if (isTRUE(again$capped)) again else found
}

counted_search <- function(task, share) {
  options <- counting_options(task$options)
  faulty <- plan_outcomes(task$performances, list(specs = task$plan$specs), options$missing)$faulty
  rows <- which(!is.na(faulty))
  gaps <- failing_gaps(task$readings, faulty, options$missing)
  lacking <- function(set, rows) rowSums(gaps[rows, set, drop = FALSE]) > 0
  if (length(rows) < design_folds) stop_anatest("rows", "Too few rows have all the performances.")
  fold <- row_folds(length(rows))
  # The upper end of a count's interval is within the cap only if the count is well within it.
  allowed <- stats::qbinom((1 - options$level) / 2, sum(!faulty[rows]), task$max_escape) - 1
  cap <- if (task$cap_on == "upper") max(allowed, 0) / sum(!faulty[rows]) else task$max_escape
  cap <- share * cap
  learn <- function(set, rows, cap) {
    rule <- learn_rule(task, set, rows)
    read <- rows[!lacking(set, rows)]
    sample <- list(weight = rep(1, length(read)), faulty = faulty[read])
    peeled <- peel(rule_values(task, rule, read), sample, rule_bounds(task, rule), cap)
    peeled$loss <- 1 - (1 - peeled$loss) * max(sum(!faulty[read]), 1) / max(sum(!faulty[rows]), 1)
    c(list(rule = rule), peeled)
  }
  search <- function(rows) search_sets(task, function(set) loss_at_cap(learn(set, rows, cap), cap))
  designs <- search(rows)
  searches <- lapply(seq_len(design_folds), function(k) search(rows[fold != k]))
  held_out <- function(time, share) {
    fails <- logical(length(rows))
    for (k in seq_len(design_folds)) {
      learnt <- learn(best_within(searches[[k]], time), rows[fold != k], share * cap)
      fails[fold == k] <- lacking(learnt$rule$set, rows[fold == k]) |
        beyond_ends(rule_values(task, learnt$rule, rows[fold == k]), learnt$ends)
    }
    metric_counts(tally_outcomes(list(faulty = faulty[rows], fails = fails)))
  }
  # The result of the design from all the rows, with the counts of the held-out ones.
  result_of <- function(time, share, counts) {
    learnt <- learn(best_within(designs, time), rows, share * cap)
    ends <- short_ends(learnt, rule_values(task, learnt$rule, rows), task)
    held_out_metrics(task, rule_plan(task, learnt$rule, ends), counts, options, faulty, gaps)
  }
  trials <- lapply(designs$time[designs$front], tightest_needed, held_out, result_of, task, options)
  best <- best_trial(trials, task)
  result <- result_of(best$time, best$share, best$counts)
  list(
    plan = result$plan, metrics = result, designs = designs, capped = best$capped,
    met = best$capped && meets_loss(task, result)
  )
}

# Which readings fail their part by being missing, as a matrix. Faulty parts that lack one more
# often than good parts were stopped by another test, which a shorter program may not have.
failing_gaps <- function(readings, faulty, missing) {
  vapply(names(readings), function(column) {
    gaps <- failed_rows(readings, column, missing) & !is.na(faulty)
    sizes <- c(sum(faulty, na.rm = TRUE), sum(!faulty, na.rm = TRUE))
    chance <- stats::phyper(sum(gaps & faulty) - 1, sizes[1], sizes[2], sum(gaps), FALSE)
    gaps & (!faulty | chance > 0.01 & any(gaps & !faulty))
  }, faulty)
}

counting_options <- function(options) {
  rlang::exec(function(..., level = 0.95, missing = "drop") {
    check_no_dots(...)
    list(level = check_number(level, 0, 1, open = TRUE), missing = check_missing(missing))
  }, !!!options)
}

# Which rows of a matrix have a value beyond its column's ends? A missing one is within them.
beyond_ends <- function(values, ends) {
  colSums(t(values) < ends[1, ] | t(values) > ends[2, ], na.rm = TRUE) > 0
}

# The widest limits, for the sets within a time, at which the held-out rows meet the cap; or else
# the tightest.
tightest_needed <- function(time, held_out, result_of, task, options) {
  for (share in cap_shares) {
    counts <- held_out(time, share)
    metrics <- exact_intervals(counts, options$level)
    # The variation between groups widens the interval further.
    grouped <- !is.null(task$evidence$groups$labels)
    if (grouped && isTRUE(metrics[1, task$cap_on] <= task$max_escape)) {
      metrics <- result_intervals(without_remarks(result_of(time, share, counts)))
    }
    escape <- metrics["test_escape", task$cap_on]
    if (isTRUE(escape <= task$max_escape)) break
  }
  list(
    time = time, share = share, counts = counts, escape = if (is.na(escape)) 1 else escape,
    loss = min(metrics["yield_loss", "estimate"], 1, na.rm = TRUE),
    capped = isTRUE(escape <= task$max_escape)
  )
}

# The cheapest trial that meets the goals; or else that of least loss, or of least escape.
best_trial <- function(trials, task) {
  field <- function(name) vapply(trials, function(trial) as.double(trial[[name]]), 0)
  loss <- ifelse(field("capped") == 1, field("loss"), Inf)
  met <- which(is.finite(loss) & loss <= (task$max_loss %||% ((1 + least_gain) * min(loss))))
  trials[[c(met, order(loss, field("escape")))[1]]]
}

# Peeled limits with the fewest digits that judge the rows alike. Specifications stay as they are.
short_ends <- function(learnt, values, task) {
  ends <- learnt$ends
  for (k in which(is.finite(ends) & ends != rule_bounds(task, learnt$rule))) {
    column <- values[, (k + 1) %/% 2]
    side <- function(limit) sign(column - limit)
    alike <- function(digits) identical(side(signif(ends[k], digits)), side(ends[k]))
    ends[k] <- signif(ends[k], Find(alike, 4:15, nomatch = 17))
  }
  ends
}

# The result of a counted design, from the counts of the held-out rows.
held_out_metrics <- function(task, plan, counts, options, faulty, gaps) {
  used <- intersect(task$measures, tested_columns(plan))
  untested <- sum(faulty & rowSums(is.na(task$readings[used]) & !gaps[, used]) > 0, na.rm = TRUE)
  question <- ask(task$evidence, plan)
  plain <- plain_plan(question$tester)
  rows <- without_remarks(as_instances(question$evidence$rows, plan_columns(plain)))
  basis <- list(
    missing = options$missing, rows = rows, dropped = sum(is.na(faulty)), counted = metric_names,
    rates = function(missing) {
      # At the worst, all the parts whose performances are missing escape.
      added <- sum(is.na(faulty)) * (metric_names %in% c("test_escape", "faulty"))
      certain <- plan_certainties(plain)
      replace((counts$events + added) / (counts$out_of + added), names(certain), certain)
    }
  )
  notes <- rbind(
    few_events_note(counts, plain, "More parts would narrow it."),
    note(id = "chosen_on_data", text = "The test was chosen on these rows, so each row is counted
      under the test that was designed without its fifth of the table."),
    if (untested > 0) {
      note(id = "untested_after_failure", text = sprintf(
        "%s faulty parts lack some of these readings. A missing reading is taken to pass.",
        format_count(untested)
      ))
    }
  )
  answer(question, new_test_metrics(
    exact_intervals(counts, options$level), plain, options$level,
    paste("cross-validated counting of", format_count(length(faulty)), "instances"),
    task$evidence$origin$drawn %||% length(faulty), basis, notes, counts = counts_table(counts)
  ))
}
