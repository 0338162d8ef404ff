# The distribution of a netlist's variables: their margins and their copula.

# For each name, the last of some patterns that matches it, or 0. Each pattern must match one.
matching_variables <- function(patterns, names, arg) {
  if (!is.null(patterns) && (!is.character(patterns) || anyNA(patterns))) {
    stop_argument(patterns, "a character vector of names or patterns", arg)
  }
  found <- numeric(length(names))
  for (k in seq_along(patterns)) {
    pattern <- gsub("\\*", ".*", gsub("(\\W)", "\\\\\\1", patterns[k]), fixed = TRUE)
    hits <- matches_text(names, sprintf("^%s$", pattern))
    if (!any(hits)) {
      stop_anatest("parameter", c(
        "In {.arg {arg}}, {.val {patterns[k]}} matches no variable.",
        suggest_nearest(patterns[k], names)
      ))
    }
    found[hits] <- k
  }
  found
}

# The arguments of `netlist_process()` that shape a margin, as the library has them.
unshaped <- list(truncate = Inf, shift = 0, scale = 1)

# A named list of the variables' margins.
# `shape`: as `unshaped`. `originals`: for each name that a pattern may match, its variable.
variable_margins <- function(variables, shape, originals) {
  values <- Map(function(given, arg) {
    if (length(check_numeric(given, arg)) == 0 || is.null(names(given)) && length(given) > 1) {
      stop_argument(given, "one number, or numbers named by variables", arg)
    }
    least <- if (arg == "shift") -Inf else 0
    for (x in given) check_number(x, least, open = TRUE, finite = arg != "truncate", arg = arg)
    if (is.null(names(given))) {
      return(rep(given, nrow(variables)))
    }
    found <- matching_variables(names(given), names(originals), arg)
    chosen <- sort(stats::setNames(found, originals), decreasing = TRUE)[variables$name]
    unname(c(unshaped[[arg]], given)[chosen + 1])
  }, shape, names(shape))
  # Thousands of variables have a few distinct margins.
  keys <- do.call(paste, c(list(variables$law), lapply(values, exact_text)))
  first <- !duplicated(keys)
  margins <- Map(
    draw_margin, variables$law[first], values$truncate[first], values$shift[first],
    values$scale[first]
  )
  stats::setNames(margins[match(keys, keys[first])], variables$name)
}

# The margin of a standardised draw whose mean is moved by `shift` of its standard deviations, and
# whose spread is then multiplied by `scale`. That of a uniform draw from -1 to 1 is 1 / sqrt(3).
draw_margin <- function(law, truncate, shift, scale) {
  ends <- c(-scale, scale) + if (law == "uniform") shift / sqrt(3) else shift
  switch(law,
    normal = normal_or_fixed(shift, scale, "", truncate),
    uniform = marginal("uniform", min = ends[1], max = ends[2]),
    new_marginal("discrete", numeric(), table = list(values = ends, weights = c(0.5, 0.5)))
  )
}

# The copula of a process with the columns `names`, from the blocks that `cor` and `add` give.
process_copula <- function(names, cor, add) {
  family <- if (is.null(add)) "independence" else c(add$copula$family, "none")[1]
  if (!family %in% c("independence", "gaussian") || outlier_count(add) > 0) {
    stop_argument(add, "a process with no copula or a Gaussian one", "add")
  }
  if (is.null(cor) && family == "independence") {
    return(copula_spec("independence"))
  }
  check_memory(4 * length(names)^2, "Freeze the variables that cannot matter.")
  whole <- diag(length(names))
  dimnames(whole) <- list(names, names)
  if (family == "gaussian") whole[model_columns(add), model_columns(add)] <- add$copula$cor
  named <- correlated_names(cor, names)
  whole[named, named] <- as.double(cor)
  copula_spec("gaussian", cor = whole)
}

# The names on a correlation matrix, or none for `NULL`.
correlated_names <- function(cor, names) {
  named <- as.character(rownames(cor))
  square <- all(is.numeric(cor), identical(named, colnames(cor)), !duplicated(named))
  if (!is.null(cor) && !square) {
    stop_argument(cor, "a matrix with the same variables' names on its rows and columns", "cor")
  }
  require_columns(named, names, "cor")
  named
}
