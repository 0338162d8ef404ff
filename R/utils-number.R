# Numbers as engineers write them: suffixes, units and words for "no value".

mantissa_pattern <- "[+-]?(?:\\d+\\.?\\d*|\\.\\d+)"

number_pattern <- paste0(mantissa_pattern, "(?:[eE][+-]?\\d+)?")

missing_words <- c(
  "na", "n/a", "n.a.", "nan", "-nan", "+nan", "-nan(ind)", "null", "nil", "none", "-", "--", "---",
  "?", "failed", "fail'ed", "error", "eval err", "sim err", "#n/a", "#div/0!", "#value!", "#num!",
  "disabled", "canceled", "not run",
  "#ref!", "#name?", "#null!", "#nv", "1.#qnan", "-1.#qnan", "1.#ind", "-1.#ind"
)

# A unit is known so that "12 max" is not taken for twelve thousandths of an "ax".
unit_pattern <- paste0(
  "(?:(?i:v|a|amps?|volts?|w|va|hz|s|sec|ohms?|r|f|h|c|j|m|db[a-z]{0,3}|deg[cf]?|degrees?|rad|",
  "lsbs?|bits?|bps|b/s|sps|ui|pp[mb]|codes?|counts?|pct)|Pa|K|%|\u03a9|\u2126|\u00b0[CF]?|\u2103)",
  "(?i:rms|pp|pk|p|dc|ac)?(?:\\^?2|\u00b2)?(?:[/*\u00b7]\\S+)?"
)

# The one table of prefixes, in lower case, with their powers of ten. Numbers, units and netlists
# all read from it. The letter case tells "m" from "M", where it can be believed.
suffix_powers <- c(
  t = 12, g = 9, meg = 6, x = 6, k = 3, m = -3, u = -6, n = -9, p = -12, f = -15, a = -18
)

# A pattern for the prefixes of that table, but for some. "a" is also amperes, and "x" is HSPICE's.
prefix_pattern <- function(without = "a") {
  paste(setdiff(names(suffix_powers), without), collapse = "|")
}

# Split what follows a number into a power of ten and a unit.
# `dialect`: `"spice"`, `"cadence"`, or `NULL` when it is not known.
# Returns a list of vectors: `power` (`NA` when the tail is not understood), `unit`, and `ambiguous`
# (do the dialects disagree, with none given?).
parse_suffix <- function(tail, dialect) {
  spice <- identical(dialect, "spice")
  # Elsewhere "t" and "g" are no suffixes, and "F" is farads.
  prefixes <- sprintf(if (spice) "(?i:%s)" else "(?![tgFxX])(?i:%s)", prefix_pattern())
  parts <- match_groups(tail, sprintf("^(%s|a(?=F$)) ?(%s)?$", prefixes, unit_pattern))
  # "Pa" and "ppm" are whole units. A lone "m" or "K" is a suffix, and so is SPICE's "F".
  whole <- grepl(sprintf("^(?:%s)?$", unit_pattern), tail, perl = TRUE) &
    !grepl(if (spice) "^(?i:[mkf]|pa)$" else "^[mMKf]$", tail, perl = TRUE)
  power <- unname(suffix_powers[tolower(parts[, 1])])
  mega <- parts[, 1] %in% "M" & !whole
  if (!spice) power[mega] <- 6
  list(
    power = ifelse(whole, 0, power),
    unit = ifelse(whole, tail, parts[, 2]),
    ambiguous = is.null(dialect) & (mega | tail == "F")
  )
}

# Read numbers whose decimal mark is a point.
# Returns a list of vectors: `value`, `unit`, `kind` (`"number"`, `"blank"`, `"missing"` or
# `"word"`) and `ambiguous`.
parse_numbers <- function(text, dialect = NULL) {
  plain <- grepl(sprintf("^%s$", number_pattern), text, perl = TRUE, useBytes = TRUE)
  n <- length(text)
  result <- list(
    value = rep(NA_real_, n), unit = character(n), kind = rep("number", n), ambiguous = logical(n)
  )
  result$value[plain] <- as.numeric(text[plain])
  if (all(plain)) {
    return(result)
  }
  distinct <- unique(text[!plain])
  others <- parse_decorated(plain_signs(distinct), dialect)
  position <- match(text[!plain], distinct)
  for (field in names(result)) result[[field]][!plain] <- others[[field]][position]
  result
}

# Read numbers with suffixes and units, infinities and words.
parse_decorated <- function(text, dialect) {
  pattern <- sprintf("^(%s)(?:[eE]([+-]?\\d+))? *(.*)$", mantissa_pattern)
  parts <- match_groups(sub("^([+-]) ", "\\1", text), pattern)
  suffix <- parse_suffix(parts[, 3], dialect)
  known <- !is.na(suffix$power) & !is.na(parts[, 1])
  power <- as.numeric(sub("^$", "0", parts[known, 2])) + suffix$power[known]
  value <- rep(NA_real_, length(text))
  # Through text, so that "365m" is exactly the number that R makes of 0.365.
  value[known] <- as.numeric(sprintf("%se%.0f", parts[known, 1], pmax(pmin(power, 999), -999)))
  infinite <- matches_text(text, "^[+-]?(?:inf|infinity|1\\.#inf0*)$")
  value[infinite] <- ifelse(startsWith(text[infinite], "-"), -Inf, Inf)
  kind <- ifelse(is.na(value), "word", "number")
  kind[tolower(text) %in% missing_words & text != "nA"] <- "missing"
  kind[is.na(text) | text == ""] <- "blank"
  list(
    value = value, unit = ifelse(known, suffix$unit, ""), kind = kind,
    ambiguous = known & suffix$ambiguous
  )
}

# The suffix for a power of ten, which both dialects read alike.
suffix_of <- function(power) {
  suffix <- names(suffix_powers)[match(power, suffix_powers)]
  # A lone "a" would be amperes.
  sub("^a", "aF", sub("t", "T", sub("^g", "G", suffix)))
}
