# The *rule* of one set of measures: the columns that get limits. A box limits the readings, and the
# other forms limit a score for each performance. A rule is a list of `direct`, the measures that
# are limited as they are, and `scores`, a matrix of coefficients with a row for each of the
# `terms`.

# A value further from the median than this many robust deviations is a defect, and would bend a
# regression that is meant for the ordinary parts.
defect_distance <- 8

# What regressions need of a task's rows: each reading's `centre` and `spread`, and `ordinary`
# copies of the readings (centred and scaled) and of the performances, in which defects are missing.
with_regression_rows <- function(task) {
  spread <- function(x) {
    x <- x[is.finite(x)]
    spreads <- c(stats::mad(x), stats::sd(x), 1)
    spreads[which(spreads > 0)[1]]
  }
  ordinary <- function(x) {
    replace(x, !(abs(x - stats::median(x, na.rm = TRUE)) <= defect_distance * spread(x)), NA)
  }
  task$spread <- vapply(task$readings, spread, 0)
  # A round centre keeps the printed formula short.
  medians <- vapply(task$readings, function(x) stats::median(x[is.finite(x)]), 0)
  medians[is.na(medians)] <- 0
  task$centre <- signif(round(medians, 1 - floor(log10(task$spread))), 15)
  standard <- function(rows) t((t(as.matrix(rows)) - task$centre) / task$spread)
  task$standard <- standard(task$readings)
  task$ordinary <- list(
    readings = standard(list2DF(lapply(task$readings, ordinary))),
    performances = as.matrix(list2DF(lapply(task$performances, ordinary)))
  )
  task
}

# The terms of a score: a matrix with the positions of two factors in each row, 0 standing for none.
score_terms <- function(size, form) {
  pairs <- if (form == "quadratic") which(upper.tri(diag(size), TRUE), arr.ind = TRUE)
  unname(rbind(cbind(0:size, 0), pairs))
}

score_term_values <- function(readings, terms) {
  padded <- cbind(1, readings)
  padded[, terms[, 1] + 1, drop = FALSE] * padded[, terms[, 2] + 1, drop = FALSE]
}

# The rule of a set of measures, learnt from some of the task's rows.
learn_rule <- function(task, set, rows) {
  if (task$form == "box" || length(set) == 0) {
    return(list(set = set, direct = set))
  }
  direct <- intersect(set, task$direct)
  predicted <- setdiff(names(task$performances), direct)
  terms <- score_terms(length(set), task$form)
  values <- score_term_values(task$ordinary$readings[rows, set, drop = FALSE], terms)
  scores <- least_squares(values, task$ordinary$performances[rows, predicted, drop = FALSE])
  taken <- c(source_columns(task$plan), names(task$plan$derived))
  colnames(scores) <- make.unique(c(taken, sprintf("%s_score", predicted)))[-seq_along(taken)]
  list(
    set = set, direct = direct, terms = terms, scores = scores,
    predicts = stats::setNames(predicted, colnames(scores))
  )
}

# The coefficients of each column of `y` on those of `x`, from the rows that have the values. Terms
# that the others determine get zero.
least_squares <- function(x, y) {
  complete <- !is.na(rowSums(x))
  solve_for <- function(y, rows) {
    x <- x[rows, , drop = FALSE]
    qr.coef(qr(crossprod(x), tol = 1e-10), crossprod(x, y[rows, , drop = FALSE]))
  }
  coefficients <- matrix(0, ncol(x), ncol(y))
  for (k in seq_len(ncol(y))) {
    coefficients[, k] <- solve_for(y[, k, drop = FALSE], complete & !is.na(y[, k]))
  }
  replace(coefficients, is.na(coefficients), 0)
}

# A rule's columns on some of the task's rows, as a matrix.
rule_values <- function(task, rule, rows) {
  direct <- vapply(task$readings[rule$direct], `[`, numeric(length(rows)), rows)
  scores <- if (length(rule$scores) > 0) {
    score_term_values(task$standard[rows, rule$set, drop = FALSE], rule$terms) %*% rule$scores
  }
  cbind(matrix(direct, length(rows), dimnames = list(NULL, rule$direct)), scores)
}

# The widest limits of a rule's columns: a measured performance has its specification.
rule_bounds <- function(task, rule) {
  columns <- c(rule$direct, colnames(rule$scores))
  bounds <- bound_matrix(task$plan$specs[task$direct], columns)
  matrix(bounds, 2, dimnames = list(NULL, columns))
}

# The limits that meet a cap on a sample with the least loss, and the `escape` and `loss` there.
# `sample`: a list of `weight` and `faulty`. `start`: the widest limits.
peel <- function(values, sample, start, cap) {
  peeled <- call_core(cpp_peel_limits(values, sample$weight, sample$faulty, start, cap))
  peeled$ends <- matrix(peeled$ends, 2, dimnames = dimnames(start))
  peeled
}

# The plan of a rule with some limits, a matrix like that of `rule_bounds()`.
rule_plan <- function(task, rule, ends) {
  limited <- colnames(ends)[colSums(is.finite(ends)) > 0]
  scores <- intersect(colnames(rule$scores), limited)
  formulas <- lapply(stats::setNames(nm = scores), score_formula, task = task, rule = rule)
  limits <- lapply(stats::setNames(nm = limited), function(column) unname(ends[, column]))
  with_limits(task$plan, limits, c(task$plan$derived, formulas))
}

# A score as a formula of the readings, with the digits that matter.
score_formula <- function(score, task, rule) {
  centred <- lapply(rule$set, function(measure) {
    centre <- task$centre[[measure]]
    if (centre == 0) {
      return(as.name(measure))
    }
    call("(", call(if (centre > 0) "-" else "+", as.name(measure), abs(centre)))
  })
  standard <- rule$scores[, score]
  coefficients <- signif(standard / c(score_term_values(t(task$spread[rule$set]), rule$terms)), 6)
  size <- max(abs(standard[-1]), .Machine$double.xmin)
  code <- signif(round(standard[1], 5 - floor(log10(size))), 15)
  if (code < 0) code <- call("-", -code)
  kept <- seq_along(coefficients)[-1]
  for (k in kept[coefficients[kept] != 0 | kept == 2]) {
    term <- Reduce(function(a, b) call("*", a, b), centred[rule$terms[k, ]], abs(coefficients[k]))
    code <- call(if (coefficients[k] < 0) "-" else "+", code, term)
  }
  # A score predicts its performance, and so has the unit of that.
  unit <- bound_units(task$plan, "specs")[[rule$predicts[[score]]]]
  known <- any(rule$set %in% names(c(task$evidence$units, carried_units(task$plan))))
  formula <- rlang::new_formula(NULL, code, baseenv())
  structure(formula, units = if (known) stats::setNames(unit, score))
}
