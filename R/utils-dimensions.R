# The unit of a formula, by dimensional analysis. A *dimension* here is a list of:
# - `exponents` of the base units, or `NULL` if the unit is not known or is logarithmic;
# - `powers`: the powers of ten that its prefix may have. There are several after a factor such as
#   1000, which may be a gain or a change of unit.
# A plain number has neither, and holds its `value`.

base_units <- c("V", "A", "s", "m", "C", "deg", "rad", "bit", "UI", "LSB")

# The other units of `prefixed_units`, in volts, amperes and seconds.
compound_units <- list(
  W = c(1, 1, 0), VA = c(1, 1, 0), Ohm = c(1, -1, 0), Hz = c(0, 0, -1), F = c(-1, 1, 1),
  H = c(1, -1, 1), J = c(1, 1, 1), ratio = c(0, 0, 0)
)

unit_dimension <- function(unit) {
  parts <- split_units(unit)
  terms <- lapply(strsplit(parts$base, "/", fixed = TRUE)[[1]], function(term) {
    name <- sub("2$", "", term)
    own <- c(compound_units[[name]], if (name %in% base_units) base_units == name)
    if (length(own) > 0) c(own, numeric(length(base_units) - length(own))) * (1 + (name != term))
  })
  known <- length(terms) > 0 && all(lengths(terms) > 0)
  list(exponents = if (known) Reduce(`-`, terms), powers = parts$power)
}

# The dimension of the right side of a formula.
# `of_column`: function from a column's name to its dimension.
# `on_clash`: called with two columns that are added as they are, but differ in their prefix.
formula_dimension <- function(code, of_column, on_clash) {
  if (length(setdiff(all.vars(code), "pi")) == 0) {
    return(list(value = suppressWarnings(eval(code, baseenv()))))
  }
  if (is.symbol(code)) {
    return(c(of_column(as.character(code)), list(column = as.character(code))))
  }
  parts <- lapply(as.list(code)[-1], formula_dimension, of_column, on_clash)
  operator <- as.character(code[[1]])
  switch(operator,
    "*" = multiply_dimensions(parts[[1]], parts[[2]]),
    "/" = multiply_dimensions(parts[[1]], raise_dimension(parts[[2]], -1)),
    "^" = raise_dimension(parts[[1]], parts[[2]]$value),
    sqrt = raise_dimension(parts[[1]], 0.5),
    "(" = , "+" = , "-" = , abs = , min = , max = , pmin = , pmax = {
      Reduce(function(a, b) add_dimensions(a, b, on_clash), Filter(\(x) is.null(x$value), parts))
    },
    function_dimension(parts[[1]])
  )
}

# A logarithm or an angle has no prefix. That of a ratio whose prefixes do not cancel has no unit.
function_dimension <- function(argument) {
  ratio <- length(argument$exponents) > 0 && all(argument$exponents == 0)
  list(powers = if (ratio) intersect(argument$powers, 0) else 0)
}

multiply_dimensions <- function(a, b) {
  as_factor <- function(x) {
    if (is.null(x$value)) {
      return(x)
    }
    power <- log10(abs(x$value))
    rescales <- isTRUE(abs(power - round(power)) < 1e-9 && abs(power) > 1.5)
    list(exponents = 0, powers = c(0, if (rescales) -round(power)), weighted = TRUE)
  }
  a <- as_factor(a)
  b <- as_factor(b)
  list(
    exponents = if (length(a$exponents) * length(b$exponents) > 0) a$exponents + b$exponents,
    powers = unique(c(outer(as.double(a$powers), as.double(b$powers), `+`))),
    weighted = isTRUE(a$weighted) || isTRUE(b$weighted)
  )
}

raise_dimension <- function(x, by) {
  if (!is.null(x$value)) {
    return(list(value = x$value^by, powers = 0)[1 + is.null(by)])
  }
  list(
    exponents = if (length(x$exponents) * length(by) > 0) x$exponents * by,
    powers = if (is.null(by)) intersect(x$powers, 0) else x$powers * by, weighted = x$weighted
  )
}

# Terms of different kinds may be added, with weights that have units of their own.
add_dimensions <- function(a, b, on_clash) {
  alike <- length(a$exponents) > 0 && identical(a$exponents, b$exponents)
  powers <- intersect(a$powers, b$powers)
  if (alike && length(powers) == 0 && length(c(a$column, b$column)) == 2) {
    on_clash(a$column, b$column)
  }
  list(
    exponents = if (alike) a$exponents, powers = if (alike) powers else intersect(powers, 0),
    weighted = isTRUE(a$weighted) || isTRUE(b$weighted), column = if (alike) a$column
  )
}

# The name of the unit that has a dimension, after the units of its `inputs` if it can be; `""` if
# it has none.
dimension_unit <- function(dimension, inputs) {
  if (length(dimension$powers) != 1 || length(dimension$exponents) == 0) {
    return("")
  }
  own <- unique(split_units(inputs)$base)
  bases <- c(own, names(compound_units), base_units, outer(own, own, paste, sep = "/"), "V/V")
  prefixes <- c("", "m", "u", "n", "p", "f", "k", "M", "meg", "G", "T")
  units <- unique(c(inputs, "%", "ppm", outer(prefixes, setdiff(bases, "ratio"), paste0)))
  units <- units[split_units(units)$power == dimension$powers]
  Find(function(unit) identical(unit_dimension(unit)$exponents, dimension$exponents + 0), units,
       nomatch = "")
}
