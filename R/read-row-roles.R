# What a row that is not a part holds. Its label is a hint, and its values decide.

summary_pattern <- paste0(
  "^(?:(?:grand )?totals?|sum|mean|average|avg|median|st(?:an)?d(?:ard)?\\.?[ _]?",
  "(?:dev(?:iation)?)?|stdev|sd|sigma|count|cpk?|min(?:imum)?|max(?:imum)?):?$"
)

# What each label suggests: "lower", "upper", "unit", "statistic", "other" or `NA`.
label_hints <- function(label) {
  if (all(label == "")) {
    return(rep(NA_character_, length(label)))
  }
  words <- tolower(gsub("(?<=[a-z])(?=[A-Z])|[^A-Za-z]+", " ", label, perl = TRUE))
  has <- function(pattern) grepl(sprintf("\\b(?:%s)\\b", pattern), words, perl = TRUE)
  bound <- "(?:spec|lim|limit)"
  lower <- sprintf("%1$s?(?:lo|low|lower|min|minimum)%1$s?", bound)
  upper <- sprintf("%1$s?(?:hi|high|upper|max|maximum)%1$s?", bound)
  hints <- rep(NA_character_, length(label))
  hints[matches_text(label, summary_pattern)] <- "statistic"
  bounding <- has("\\w*(?:spec|lim)\\w*|bound") | is_vague(label)
  hints[bounding & has(lower)] <- "lower"
  hints[bounding & has(upper)] <- "upper"
  for (role in names(annotation_patterns)) {
    hints[matches_text(label, annotation_patterns[[role]])] <- role
  }
  hints
}

# Labels that a corner or a statistic may have as well as a limit.
is_vague <- function(label) {
  matches_text(label, "^(?:m(?:ax|in)(?:imum)?|high|low|hi|lo|[uhl]|nominal|typ|target)[.:]?$")
}

is_word <- function(cells) {
  cell_kinds(cells) == "word"
}

# The label of each row: its first word outside the `measured` columns, or at its very start.
leading_labels <- function(cells, measured) {
  outside <- cells[, union(1, setdiff(seq_len(ncol(cells)), measured)), drop = FALSE]
  outside[!is_word(outside)] <- ""
  if (nrow(cells) == 0) character() else leading_cells(outside)
}

# The measured columns in which a block of rows has most to say; a few dozen are enough to judge it.
telling_columns <- function(block, measured) {
  sort(utils::head(measured[order(-colSums(block[, measured, drop = FALSE] != ""))], 24))
}

# The numbers in a matrix of cells, roughly: whatever is not understood is missing.
# `units`: the unit of each column, in which a cell with its own unit is given.
cell_values <- function(cells, units = NULL) {
  comma <- grep(",", cells, fixed = TRUE, useBytes = TRUE)
  cells[comma] <- chartr(",", ".", cells[comma])
  parsed <- parse_numbers(c(cells), "cadence")
  values <- if (is.null(units)) parsed$value else in_column_units(parsed, cells, units)
  array(replace(values, !is.finite(values), NA), dim(cells))
}

# The role of each row in a block: "unit", "lower", "upper", "statistic", "other" for a familiar
# condition, "text", and for the rest "far" or "near" by how its values compare with the parts'.
# `values`: matrix of the parts' values in the `measured` columns.
# Returns them with the attribute `guessed`, which marks limits that only their values reveal.
row_roles <- function(block, measured, values) {
  label <- leading_labels(block, measured)
  cells <- block[, measured, drop = FALSE]
  cells[cells == label & is_word(cells)] <- ""
  roles <- label_hints(label)
  wordy <- rowSums(cell_kinds(cells) == "number") == 0
  units <- rowSums(array(is_unit(cells), dim(cells)))
  # "U" may stand for units as well as for the upper limit.
  unsure <- is.na(roles) | is_vague(label)
  roles[wordy & unsure & units > 0 & units >= rowSums(cells != "") / 2] <- "unit"
  roles[wordy & is.na(roles)] <- "text"
  own <- cell_values(cells, if ("unit" %in% roles) cells[match("unit", roles), ])
  open <- which(is.na(roles) | is_vague(label) & roles %in% c("lower", "upper"))
  summed <- vapply(open, function(i) is_statistic(own[i, ], values, cells[i, ]), NA)
  roles[open[summed]] <- "statistic"
  pair <- unlabelled_limits(own, roles, values)
  roles[pair] <- names(pair)
  for (i in which(is.na(roles))) {
    roles[i] <- if (is_far(own[i, ], values, cells[i, ])) "far" else "near"
  }
  structure(roles, guessed = seq_along(roles) %in% pair)
}

# The rows without a role that are limits, named by their sides. One side may have its label.
unlabelled_limits <- function(own, roles, values) {
  sides <- c("lower", "upper")
  known <- intersect(sides, roles)
  pair <- if (length(known) < 2) limit_pair(own, which(roles %in% c(NA, known)), values)
  if (length(pair) == 0 || !identical(roles[pair], replace(sides, !sides %in% known, NA))) {
    return(integer())
  }
  stats::setNames(pair, sides)[!sides %in% known]
}

# Is a row the same statistic of the parts in each column that it fills, to the digits that it
# shows?
is_statistic <- function(row, values, cells) {
  given <- which(!is.na(row) & colSums(!is.na(values)) > 1)
  if (length(given) == 0) {
    return(FALSE)
  }
  step <- last_place(row, c(shown_digits(rbind(cells))))
  matches <- vapply(given, function(j) {
    x <- values[!is.na(values[, j]), j]
    n <- length(x)
    sd <- stats::sd(x)
    known <- c(
      mean(x), sd, sd * sqrt(1 - 1 / n), diff(range(x)), n, stats::quantile(x, names = FALSE)
    )
    # An extreme is one of the values, whereas a round limit may only be close to it.
    slack <- pmin(0.501 * step[j], sd * c(0.5, 0.2, 0.2, 0.02, 0, 0.02, 0.05, 0.5, 0.05, 0.02))
    abs(row[j] - known) <= pmax(slack, 1e-9 * abs(known))
  }, logical(10))
  any(rowSums(!matches) == 0)
}

# The share of the parts' values that lie between two rows; `NA` if those are not in order.
enclosed <- function(lower, upper, values) {
  if (any(lower > upper, na.rm = TRUE) || !any(lower < upper, na.rm = TRUE)) {
    return(NA_real_)
  }
  given <- !is.na(lower) | !is.na(upper)
  values <- t(values[, given, drop = FALSE])
  outside <- (values < lower[given]) %in% TRUE | (values > upper[given]) %in% TRUE
  mean(!outside[!is.na(values)])
}

# The two of some rows that are the lower and the upper limits: of the pairs that enclose most of
# the values, and about as many as any pair does, the tightest.
limit_pair <- function(own, rows, values) {
  pairs <- unname(as.matrix(expand.grid(rows, rows)))
  values <- values[even_subsample(nrow(values), 200), , drop = FALSE]
  share <- vapply(seq_len(nrow(pairs)), function(k) {
    enclosed(own[pairs[k, 1], ], own[pairs[k, 2], ], values)
  }, 0)
  pairs <- pairs[which(share >= max(0.6, share - 0.05, na.rm = TRUE)), , drop = FALSE]
  width <- own[pairs[, 2], , drop = FALSE] - own[pairs[, 1], , drop = FALSE]
  size <- colMeans(abs(values), na.rm = TRUE) + .Machine$double.xmin
  c(pairs[which.min(colMeans(log1p(t(width) / size), na.rm = TRUE)), ])
}

# Is a row unlike any part: with words or units of its own, or in most columns far from them all?
is_far <- function(row, values, cells) {
  filled <- cells != ""
  far <- vapply(seq_along(row), function(j) {
    x <- values[!is.na(values[, j]), j]
    if (length(x) == 0) {
      return(FALSE)
    }
    gap <- max(min(x) - row[j], row[j] - max(x))
    isTRUE(gap > 3 * diff(range(x)) && gap > 0.25 * max(abs(x)))
  }, NA)
  isTRUE(mean((far | is_word(cells))[filled]) >= 0.5)
}
