# Rows that are not parts, in a table where nothing marks the parts. Only strong signs count: a
# familiar label, a statistic of the other rows, or two round rows that enclose the others.

# So many rows at each end are judged, by so many columns. A few are enough, and every plain table
# pays for them.
judged_rows <- 8
judged_columns <- 4

# Such a row is a statistic if a part would match one by less than this chance. Less speaks for a
# row that the table's only empty line sets apart.
unmarked_chance <- c(joined = 1e-5, apart = 1e-2)

# How many rows at the start of a grid are not parts.
count_unmarked_rows <- function(grid, keys, source) {
  measured <- utils::head(keys$measured, judged_columns)
  rows <- seq_len(min(judged_rows, max(nrow(grid$cells) - 3, 0)))
  if (length(rows) == 0) {
    return(0)
  }
  label <- leading_labels(grid$cells[rows, , drop = FALSE], keys$measured)
  named <- !is.na(label_hints(label)) & !is_vague(label) & !label %in% label[duplicated(label)]
  steps <- abs(diff(grid$line))
  column <- function(j) c(cell_values(grid$cells[, measured[j], drop = FALSE]))
  count <- count_summary_rows(
    column, column(1)[-rows],
    utils::head(grid$cells, 30)[, measured, drop = FALSE],
    unmarked_chance[1 + (steps[rows] > 1 & sum(steps > 1) == 1)]
  )
  if (count > max(which(named), 0)) {
    warn_rows(source, grid$line[which(!named & rows <= count)], kept = FALSE)
  }
  max(count, which(named))
}

# Does a large table end with such rows? It is then left to the general reader.
# `columns`: list of vectors, of which some are `measured`.
has_closing_rows <- function(columns, measured) {
  n <- length(columns[[1]])
  last <- n + 1 - seq_len(min(n, 30))
  label <- unlist(lapply(Filter(is.character, columns), `[`, utils::head(last, judged_rows)))
  columns <- Filter(is.numeric, columns[utils::head(measured, judged_columns)])
  cells <- matrix(sprintf("%.15g", as.double(unlist(lapply(columns, `[`, last)))), length(last))
  chance <- rep(max(unmarked_chance), min(judged_rows, max(n - 3, 0)))
  column <- function(j) rev(as.double(columns[[j]]))
  any(!is.na(label_hints(label)) & !is_vague(label)) ||
    count_summary_rows(column, `length<-`(columns[[1]], n - length(chance)), cells, chance) > 0
}

# The last of the first rows that is a statistic of the later ones or ends a round pair; 0 if none.
# `column`: function that gives all the values of the j-th column of `cells`, the first rows' text.
# `later`: the first column's values in the rows that are not judged, in any order.
# `chance`: an element of `unmarked_chance` for each row that is judged.
count_summary_rows <- function(column, later, cells, chance) {
  rows <- seq_along(chance)
  if (length(rows) == 0 || ncol(cells) == 0) {
    return(0)
  }
  digits <- shown_digits(cells)
  # The first column rules out nearly every row, so that the others need not be read. The slack is
  # for the parts among the rows that are judged, which are left out of its statistics.
  known <- column_statistics(later)
  x <- c(cell_values(cells[rows, 1, drop = FALSE]))
  slack <- last_place(x, digits[rows, 1]) + 2 * length(rows) * known[2] / length(later)
  likely <- pmin(abs(x - known[1]), abs(x - known[2]), x - known[3], known[4] - x) <= slack
  round <- vapply(rows, function(k) k > 1 && is_rounder(digits, k - 1:0), NA)
  rows <- which(likely | round)
  values <- if (length(rows) > 0) do.call(cbind, lapply(seq_len(ncol(cells)), column))
  Find(right = TRUE, nomatch = 0, x = rows, function(k) {
    is_round_pair(values, digits, k) ||
      statistic_chance(values[k, ], values[-seq_len(k), , drop = FALSE], digits[k, ]) < chance[k]
  })
}

# Are row `k` and the one before it round numbers that, in either order, enclose nearly all the
# later rows in more than one column?
is_round_pair <- function(values, digits, k) {
  if (k < 2 || ncol(values) < 2 || !is_rounder(digits, k - 1:0)) {
    return(FALSE)
  }
  rest <- values[k + even_subsample(nrow(values) - k, 1000), , drop = FALSE]
  share <- function(lower, upper) enclosed(values[lower, ], values[upper, ], rest)
  any(c(share(k - 1, k), share(k, k - 1)) >= 0.8, na.rm = TRUE)
}

# The chance that a part would be as close as a row is to the mean, the deviation or an extreme of
# the `rest`; 1 if the row is none of them, to the `digits` that it shows.
statistic_chance <- function(row, rest, digits) {
  step <- last_place(row, digits)
  same <- TRUE
  for (j in seq_along(row)) {
    known <- column_statistics(rest[, j])
    same <- same & abs(row[j] - known) <= pmax(0.501 * step[j], 1e-12 * abs(known))
    if (!any(same, na.rm = TRUE)) {
      return(1)
    }
  }
  # A copy of a part is no statistic. Each column counts by the spread that those before it leave.
  rest <- rest[is.finite(rowSums(rest)), , drop = FALSE]
  if (nrow(rest) < 2 || any(colSums(t(rest) != row) == 0)) {
    return(1)
  }
  spread <- abs(diag(qr.R(qr(scale(rest, scale = FALSE), tol = 0)))) / sqrt(nrow(rest) - 1)
  prod(pmin(step[seq_along(spread)] / spread, 1), na.rm = TRUE)
}

# The mean, the deviation and the extremes of some values.
column_statistics <- function(x) {
  if (anyNA(x)) x <- x[!is.na(x)]
  if (length(x) < 2) rep(NA, 4) else c(mean(x), stats::sd(x), min(x), max(x))
}

# The size of the last of a number's significant digits.
last_place <- function(x, digits) {
  ifelse(x == 0, Inf, 10^(floor(log10(abs(x))) + 1 - digits))
}

# The significant digits in each cell of a matrix, without its trailing zeros.
shown_digits <- function(cells) {
  digits <- gsub("^[^1-9]*|[eE][-+]?\\d+$|\\D", "", cells, perl = TRUE)
  array(nchar(sub("0+$", "", digits, perl = TRUE)), dim(cells))
}

# Do some rows have fewer digits than the later ones: never more, and mostly by one or so?
is_rounder <- function(digits, rows) {
  usual <- colMeans(digits[-seq_len(max(rows, 1)), , drop = FALSE])
  spare <- usual - t(digits[rows, , drop = FALSE])
  isTRUE(all(spare > -0.5) && mean(spare) >= 0.75)
}
