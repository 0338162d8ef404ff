# The arithmetic of formulas. One may come from a file, so it is checked to be arithmetic, and is
# evaluated where nothing but these functions can be reached.

# Each works row by row, `min()` and `max()` too.
arithmetic_functions <- c(
  "(" = "(", "+" = "+", "-" = "-", "*" = "*", "/" = "/", "^" = "^", abs = "abs", sqrt = "sqrt",
  exp = "exp", log = "log", log10 = "log10", log2 = "log2", sin = "sin", cos = "cos", tan = "tan",
  atan = "atan", tanh = "tanh", min = "pmin", max = "pmax", pmin = "pmin", pmax = "pmax"
)

# The least and the most arguments of those that do not take exactly one.
arithmetic_arguments <- list(
  "+" = 1:2, "-" = 1:2, "*" = 2, "/" = 2, "^" = 2, log = 1:2,
  min = c(2, Inf), max = c(2, Inf), pmin = c(2, Inf), pmax = c(2, Inf)
)

# Why one part of a formula is not arithmetic, or `NULL`.
arithmetic_fault <- function(part) {
  if (!is.call(part)) {
    plain <- is.symbol(part) || is.numeric(part) && length(part) == 1 && is.finite(part)
    return(if (!plain) paste("holds", describe_value(part)))
  }
  name <- if (is.symbol(part[[1]])) as.character(part[[1]]) else "(a computed function)"
  if (!name %in% names(arithmetic_functions)) {
    return(paste("calls", name))
  }
  arguments <- as.list(part)[-1]
  allowed <- range(arithmetic_arguments[[name]] %||% 1)
  blank <- vapply(arguments, rlang::is_missing, NA)
  if (any(length(arguments) < allowed[1], length(arguments) > allowed[2], blank) ||
        any(nzchar(names(arguments)))) {
    paste("gives", name, "the wrong arguments")
  }
}

formula_columns <- function(formula) {
  setdiff(all.vars(formula), "pi")
}

# The right side of a formula as text that reads back exactly.
formula_text <- function(formula) {
  text <- function(code, control = "digits17") {
    paste(trimws(deparse(code, 500, backtick = TRUE, control = control)), collapse = " ")
  }
  exact <- text(formula[[2]])
  short <- text(formula[[2]], NULL)
  if (identical(text(str2lang(short)), exact)) short else exact
}

# The value of a formula's right side, or of a part of it, on a list of columns.
evaluate_formula <- function(code, columns) {
  functions <- lapply(arithmetic_functions, get, envir = baseenv())
  arithmetic <- list2env(c(functions, pi = pi), parent = emptyenv())
  # The logarithm of a negative number is a missing value, which the estimators report.
  values <- suppressWarnings(eval(code, columns[formula_columns(code)], arithmetic))
  replace(as.double(values), is.nan(values), NA)
}

# The slopes of some code, from a function that gives those of a column; `NA` if it is not linear.
formula_slopes <- function(code, of_column) {
  if (!is.call(code)) {
    return(if (is.symbol(code)) of_column(as.character(code)) else 0)
  }
  arguments <- as.list(code)[-1]
  slopes <- lapply(arguments, formula_slopes, of_column)
  operator <- as.character(code[[1]])
  if (operator %in% c("(", "+", "-")) {
    return(do.call(operator, slopes))
  }
  fixed <- function(k) length(formula_columns(arguments[[k]])) == 0
  value <- function(k) evaluate_formula(arguments[[k]], list())
  if (operator %in% c("*", "/") && fixed(2)) {
    do.call(operator, list(slopes[[1]], value(2)))
  } else if (operator == "*" && fixed(1)) {
    value(1) * slopes[[2]]
  } else {
    if (isTRUE(all(unlist(slopes) == 0))) 0 else NA
  }
}
