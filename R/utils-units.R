# Units as testers and data sheets spell them, and the powers of ten between them.

# The spellings of each unit that takes a prefix, in any letter case. Testers write "mS" for
# milliseconds, so seconds and siemens are one here; so are coulombs and degrees Celsius.
prefixed_units <- c(
  V = "v|volts?", A = "a|amps?|amperes?", W = "w|watts?", VA = "va", Hz = "hz|hertz",
  s = "s|secs?|seconds?", Ohm = "ohms?|r", F = "f|farads?", H = "h", J = "j", m = "m",
  C = "c|deg ?c", deg = "deg|degrees?", rad = "rad", bit = "bits?", bps = "bps", sps = "sps",
  UI = "ui", LSB = "lsbs?"
)

# Units that take none, each with the unit that it is a power of ten of.
plain_units <- data.frame(
  pattern = c("(?i:%|pct|percent)", "(?i:ppm)", "(?i:ppb)", "(?i:db(?:c|fs|r)?)", "Pa"),
  base = c("ratio", "ratio", "ratio", "dB", "Pa"), power = c(-2, -6, -9, 0, 0)
)

# A unit in plain ASCII, without the brackets around it; `""` for a mark that there is none.
plain_unit <- function(unit) {
  unit <- trim_space(sub("^[[(](.*)[])]$", "\\1", plain_signs(trim_space(unit)), perl = TRUE))
  signs <- c("[\u03a9\u2126\u03c9]" = "Ohm", "\u2103" = "degC", "\u00b0" = "deg", "\u00b2" = "2")
  for (sign in names(signs)) unit <- gsub(sign, signs[[sign]], unit, perl = TRUE)
  replace(unit, is.na(unit) | matches_text(unit, "^(?:-+|1|none|n/?a\\.|n/a|a\\.u\\.|units?)$"), "")
}

# Take apart units without a slash, such as "mVrms".
# Returns a list of vectors: the `base` unit, or the text in lower case if it is not `known`; the
# `power` of ten of the whole; that of its `prefix` alone; and a `kind` such as "rms".
# `whole`: the text that each is a part of.
split_simple_units <- function(unit, whole = unit) {
  pattern <- sprintf(
    "^(?i)(%s|a(?=f$))?? ?(%s) ?(rms|pp|p-p|pk|dc|ac)?(\\^?2)?$",
    prefix_pattern(c("a", "x")), paste(prefixed_units, collapse = "|")
  )
  parts <- match_groups(unit, pattern)
  known <- !is.na(parts[, 2])
  base <- tolower(unit)
  for (name in names(prefixed_units)) {
    base[known & matches_text(parts[, 2], sprintf("^(?:%s)$", prefixed_units[[name]]))] <- name
  }
  prefix <- unname(suffix_powers[tolower(parts[, 1])])
  prefix[prefix %in% -3 & is_mega(parts[, 1], base, whole)] <- 6
  prefix[is.na(prefix)] <- 0
  squared <- known & parts[, 4] != ""
  base[squared] <- paste0(base[squared], "2")
  # This one is as likely milliohms as megohms, so it matches only itself.
  base[startsWith(unit, "MOHM")] <- "MOHM"
  power <- prefix * (1 + squared)
  for (i in seq_len(nrow(plain_units))) {
    own <- grepl(sprintf("^%s$", plain_units$pattern[i]), unit, perl = TRUE)
    base[own] <- plain_units$base[i]
    power[own] <- plain_units$power[i]
    prefix[own] <- 0
    known <- known | own
  }
  kind <- ifelse(is.na(parts[, 3]), "", sub("-", "", tolower(parts[, 3])))
  list(base = base, power = power, prefix = prefix, kind = kind, known = known)
}

# Does an "m" or "M" before a unit stand for mega? Its case is believed where the `whole` text has
# both. But many files are all in one case, and no chip has megavolts, nor hardly any millihertz.
is_mega <- function(letter, base, whole) {
  mixed <- grepl("[a-z]", whole, perl = TRUE) & grepl("[A-Z]", whole, perl = TRUE)
  per <- grepl("/", whole, fixed = TRUE)
  rate <- base %in% c("Hz", "bps", "sps", "bit")
  never <- base %in% c("V", "A", "W", "s", "F", "H", "m") & !per
  capital <- letter %in% "M"
  rate & !startsWith(whole, "mHz") |
    capital & (mixed & !never | base == "Ohm" | base == "rad" & per)
}

# The same for any units, such as "V/us"; the `prefix` is that of the first term.
split_units <- function(unit) {
  distinct <- unique(unit)
  text <- sub("(?<=[kKMG])S/s$", "sps", sub("b/s$", "bps", plain_unit(distinct)), perl = TRUE)
  parts <- match_groups(text, "^([^/]*?) *(?:/ *(.*))?$")
  parts[is.na(parts)] <- ""
  result <- split_simple_units(parts[, 1], text)
  divided <- parts[, 2] != ""
  if (any(divided)) {
    below <- split_simple_units(gsub("\u221a ?|sqrt ?\\(?|\\)", "rt", parts[divided, 2]))
    ratio <- result$base[divided] == below$base
    result$base[divided] <- ifelse(
      ratio, "ratio", paste0(result$base[divided], "/", sub("(.)rt$", "\\1", below$base))
    )
    result$power[divided] <- result$power[divided] - below$power
  }
  lapply(result, `[`, match(unit, distinct))
}

# The power of ten of the prefix in units such as "mV"; 0 for others.
unit_power <- function(unit) {
  if (any(nchar(unit) > 1, na.rm = TRUE)) split_units(unit)$prefix else numeric(length(unit))
}

# The power of ten that takes numbers from one unit to another; `NA` where none does.
unit_shift <- function(from, to) {
  from <- split_units(from)
  to <- split_units(to)
  alike <- from$base == to$base & (from$kind == to$kind | from$kind == "" | to$kind == "")
  ifelse(alike, from$power - to$power, NA)
}

# Numbers times a power of ten, such that 4.9e-3 gives exactly the number that 4.9 is.
times_ten_to <- function(x, power) {
  if (power != 0 && length(x) > 0) {
    x[] <- cpp_round_as_typed(if (power > 0) x * 10^power else x / 10^-power)
  }
  x
}
