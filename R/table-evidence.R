# What any kind of evidence holds: the one description that units, formulas, groups and the checks
# of a result all work from.

# The record of some evidence, from `new_evidence()`; `NULL` for an object that is not evidence.
evidence_rows <- function(x) {
  UseMethod("evidence_rows")
}

#' @export
evidence_rows.default <- function(x) {
  NULL
}

# Make that record.
# `x`: the object that answers for the evidence.
# `rows`: its runs or parts, if it has any.
# `origin`: the record of their table (table-origin.R), which also gives their `units`.
# `groups`: from `find_groups()`.
# `sample`: the rows that are a fair sample of the process, which a result is checked against.
# `weight`: the probability that each of those stands for, if their process was widened.
# `tables`: where `x` keeps its rows, as indices for `[[`. A plan's further columns are added there.
# `noise`: how a tester's noise is allowed for. It is "counted" by the method itself, "simulated" on
#   the rows, or "integrated" by the `rates` of its `limit_problem()`.
# `fit`: the start of the fit to the rows, which says what was set apart and what error was removed.
# `refit`: a function from the positions of some rows to the same kind of evidence on those alone.
# `unrun`: are its runs still to be made or learnt? Its result is then the evidence.
new_evidence <- function(x, rows = NULL, origin = list(), groups = NULL, sample = rows,
                         weight = NULL, tables = list(), noise = "integrated", fit = NULL,
                         refit = NULL, unrun = FALSE, units = origin_units(origin)) {
  list(
    x = x, rows = rows, origin = origin, units = units, groups = groups, sample = sample,
    weight = weight, tables = tables, noise = noise, fit = fit, refit = refit, unrun = unrun
  )
}

#' @export
evidence_rows.data.frame <- function(x) {
  origin <- sample_origin(x)
  groups <- find_groups(x, arg = "x")
  new_evidence(x, x, origin, groups, sample = NULL, tables = list(NULL), noise = "counted")
}

#' @export
evidence_rows.matrix <- evidence_rows.data.frame

# Some evidence, grouped by labels that its rows have. With no `group` it keeps its own.
regroup_evidence <- function(evidence, group) {
  if (is.null(group) || identical(group, evidence$groups$columns)) {
    return(evidence)
  }
  labels <- evidence$rows
  if (!identical(labels, evidence$x)) {
    labels <- list2DF(with_groups(list(), evidence$groups))
    if (is.character(group) && !all(group %in% names(labels))) {
      advice <- if (is.null(evidence$refit)) {
        "Wafers, lots and sites are labels of a table: count one, or fit a model to it."
      } else {
        "This fit did not keep those labels. Give `group` to the fit itself."
      }
      stop_combination(sprintf("`group` (%s)", toString(group)), evidence, advice)
    }
  }
  evidence$groups <- find_groups(labels, group, "x")
  evidence
}

# Refuse two things that each work, but not together.
# `second`: words, or the record of some evidence.
stop_combination <- function(first, second, advice) {
  if (is.list(second)) second <- sprintf("evidence of class <%s>", class(second$x)[1])
  advice <- gsub("\\s+", " ", advice)
  message <- c("{first} cannot be used with {second}.", i = "{advice}")
  stop_anatest(c("combination", "argument"), message)
}
