# Argument checks. Each returns its value, and names the argument, the expected and the actual
# value when it fails.

# Refuse an argument.
# `expected`: what it must be, such as "a number".
stop_argument <- function(x, expected, arg) {
  stop_anatest("argument", "{.arg {arg}} must be {expected}, not {describe_value(x)}.")
}

# A short description of any value, for messages.
describe_value <- function(x) {
  if (is.null(x) || (is.atomic(x) && !is.object(x) && length(x) <= 4)) {
    return(paste(deparse(x, control = "niceNames"), collapse = " "))
  }
  sprintf("an object of class <%s> and length %d", class(x)[1], length(x))
}

# Check one number in a range.
check_number <- function(x, min = -Inf, max = Inf, open = FALSE, finite = TRUE,
                         arg = caller_arg(x)) {
  single <- is.numeric(x) && length(x) == 1 && !is.na(x)
  excluded <- c(if (finite) c(-Inf, Inf), if (open) Filter(is.finite, c(min, max)))
  if (!single || any(x < min, x > max, x %in% excluded)) {
    stop_argument(x, paste0("a number", describe_range(min, max, open)), arg)
  }
  as.double(x)
}

# Words for a range of numbers.
describe_range <- function(min, max, open = FALSE) {
  words <- if (open) c(" above ", " below ") else c(" at least ", " at most ")
  ends <- c(min, max)
  paste(paste0(words, vapply(ends, format, ""))[is.finite(ends)], collapse = " and")
}

# Check one whole number; it is returned as a double, so that it may pass 2^31.
check_count <- function(x, min = 1, max = 2^53, arg = caller_arg(x)) {
  if (!rlang::is_scalar_integerish(x, finite = TRUE) || x < min || x > max) {
    shown_max <- if (max < 2^53) max else Inf
    stop_argument(x, paste0("a whole number", describe_range(min, shown_max)), arg)
  }
  as.double(x)
}

# Check `TRUE` or `FALSE`.
check_flag <- function(x, arg = caller_arg(x)) {
  if (!rlang::is_bool(x)) stop_argument(x, "TRUE or FALSE", arg)
  x
}

# Check one string.
check_string <- function(x, arg = caller_arg(x)) {
  if (!rlang::is_string(x)) stop_argument(x, "a single string", arg)
  x
}

# Check a numeric vector.
check_numeric <- function(x, arg = caller_arg(x)) {
  if (!is.numeric(x)) stop_argument(x, "numeric", arg)
  x
}

# Check one of a set of strings.
check_choice <- function(x, choices, arg = caller_arg(x)) {
  if (!rlang::is_string(x) || !x %in% choices) {
    stop_argument(x, paste("one of", toString(encodeString(choices, quote = "\""))), arg)
  }
  x
}

# Check an object's class, and that this release can read its format.
check_class <- function(x, class, maker = class, arg = caller_arg(x)) {
  if (!inherits(x, class)) stop_argument(x, sprintf("the result of %s()", maker), arg)
  readable <- if (class[1] == "test_plan") plan_format_version else object_format_version
  check_version(if (is.list(x)) x[["format_version"]], readable, "{.arg {arg}}")
  x
}

# Refuse what a later release wrote.
# `version`: the format version found: a number, or `NULL`.
# `what`: a cli template that names the thing, filled in from the caller's frame.
check_version <- function(version, readable, what) {
  if (isTRUE(version > readable)) {
    stop_anatest("version", c(
      sprintf("%s has format version %s; this anatest reads %s.", what, format(version), readable),
      i = "Update anatest to use it."
    ), .envir = parent.frame())
  }
}

# Refuse arguments that a method does not know, so that a misspelt one is not ignored.
check_no_dots <- function(...) {
  if (...length() > 0) {
    given <- rlang::names2(rlang::enexprs(...))
    given[given == ""] <- "(unnamed)"
    stop_anatest("argument", c(
      "Unknown argument{?s}: {.arg {given}}.",
      i = "Check the spelling; arguments after {.code ...} are given by name."
    ))
  }
}

# Line up an argument that has a value for each column, or one for all.
match_columns <- function(x, columns, d, arg) {
  if (!is.null(names(x)) && !is.null(columns)) {
    if (length(x) != d || !setequal(names(x), columns)) {
      stop_anatest("argument", "{.arg {arg}} names {.val {names(x)}}, not {.val {columns}}.")
    }
    return(x[columns])
  }
  if (!length(x) %in% c(1, d)) {
    stop_anatest("argument", "{.arg {arg}} must have one value, or {d}; it has {length(x)}.")
  }
  rep_len(x, d)
}
