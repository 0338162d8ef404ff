# From the lines of a SPICE file to statements, and the parts of a statement. The rules are those
# of ngspice's src/frontend/inpcom.c.

# Which lines start with one of these words, given as a regular expression?
starts_with_word <- function(lines, words) {
  grepl(sprintf("^\\s*(%s)(\\s|$)", words), lines, ignore.case = TRUE, perl = TRUE)
}

# Every match of a Perl regular expression in one string.
all_matches <- function(text, pattern) {
  found <- gregexpr(pattern, text, perl = TRUE)[[1]]
  if (found[1] < 0) character() else substring(text, found, found + attr(found, "match.length") - 1)
}

# The statements of a file: its lines less comments, with continuations joined.
# `script`: is every line a command? `dollar`: does `$` open a comment? In PSpice's it does not.
# Returns a data frame of `text`, the `line` where it starts, and `control`: is it a command?
spice_statements <- function(lines, script = FALSE, dollar = TRUE) {
  lines <- sub("^\\s+", "", as.character(lines), perl = TRUE)
  opens <- starts_with_word(lines, "\\.control")
  closes <- starts_with_word(lines, "\\.endc")
  control <- script | cumsum(opens) > cumsum(closes) | startsWith(lines, "*#")
  lines <- sub("^\\*#\\s*", "", lines, perl = TRUE)
  comment <- function(more) sprintf("\"[^\"]*\"(*SKIP)(*F)|(?:;|//|^[*#]|%s).*", more)
  lines[control] <- sub(comment("\\$ "), "", lines[control], perl = TRUE)
  # A path may hold `$NAME` and `//`.
  paths <- !control & starts_with_word(lines, "\\.inc\\w*|\\.lib")
  after_path <- "([\"']).*?\\1(*SKIP)(*F)|(;|\\s\\$\\s|\\s//\\s).*"
  lines[paths] <- sub(after_path, "", lines[paths], perl = TRUE)
  rest <- !control & !paths
  dollars <- if (dollar) "(?<![^\\s,])\\$" else "^\\$"
  lines[rest] <- sub(comment(dollars), "", lines[rest], perl = TRUE)
  lines <- sub("\\s+$", "", lines, perl = TRUE)
  continues <- startsWith(lines, "+") | c(FALSE, endsWith(lines, "\\\\"))[seq_along(lines)]
  lines[opens | closes | starts_with_word(lines, "\\.end|\\.title")] <- ""
  statements <- join_lines(gsub("\\\\\\\\$", "", lines, perl = TRUE), continues)
  # ngspice takes a parameter's definition for the circuit's, even inside a control block.
  defines <- starts_with_word(statements$text, "\\.param|\\.func")
  statements$control <- control[statements$line] & !defines
  statements
}

# Join each line that `continues` to the one before it, less any leading "+". Empty lines are passed
# over. Returns a data frame of `text` and the `line` where it starts.
join_lines <- function(lines, continues = startsWith(lines, "+")) {
  kept <- which(nzchar(lines))
  kept <- kept[cumsum(!continues[kept]) > 0]
  pieces <- sub("^\\+", "", lines[kept], perl = TRUE)
  joined <- paste0(ifelse(continues[kept], " ", "\n"), pieces, collapse = "")
  text <- strsplit(joined, "\n", fixed = TRUE)[[1]][-1]
  data.frame(text = text, line = kept[!continues[kept]])
}

# Statements in one spelling: lower case outside double quotes, braces for single quotes, and no
# space around `=`. Doubled braces are parted, since they mark a place in a template.
canonical_text <- function(text) {
  quoted <- grepl("\"", text, fixed = TRUE)
  text[!quoted] <- tolower(text[!quoted])
  text[quoted] <- gsub("(\"[^\"]*\")|([^\"]+)", "\\1\\L\\2", text[quoted], perl = TRUE)
  outside <- function(pattern, by, text) {
    gsub(paste0("\"[^\"]*\"(*SKIP)(*F)|", pattern), by, text, perl = TRUE)
  }
  text <- outside("'([^']*)'", "{\\1}", text)
  text <- outside("\\s+=\\s*|=\\s+", "=", text)
  text <- outside("\\{(?=\\{)", "{ ", text)
  outside("\\s+params:\\s*|\\s{2,}|\\t", " ", text)
}

name_pattern <- "(?<![\\w.])[a-z_]\\w*+"

# The distinct names in canonical text.
names_in <- function(text) {
  unique(as.character(unlist(lapply(text, all_matches, name_pattern))))
}

# The names that canonical statements use: not those that they assign to. Inside brackets `=` may
# be a comparison.
used_names <- function(text) {
  assigned <- "([({](?:[^(){}]++|(?1))*+[)}])(*SKIP)(*F)|\\w++=(?!=)"
  names_in(gsub(assigned, " ", text, perl = TRUE))
}

# A value ends at a space or comma that is outside all brackets and quotes.
value_pattern <- paste0(
  "(?:[^\\s,(){}\"]++|\"[^\"]*\"|",
  "(?<group>[({](?:[^(){}]++|(?&group))*+[)}]))++"
)

# An expression is in braces, or follows `=` and does not start as a number does.
expression_pattern <- paste0(
  "(?<braces>\\{(?:[^{}]++|(?&braces))*+\\})|(?<=[^=<>!]=)(?=[-+]?[a-z_(])", value_pattern
)

# The `name=value` pairs of a canonical statement, as a named character vector. The name of a
# function keeps its arguments.
assignments <- function(text) {
  pattern <- paste0("[^\\s,=(){}<>!]++(?: ?\\([^()]*\\))?=(?!=)", value_pattern)
  pairs <- all_matches(text, pattern)
  at <- regexpr("=", pairs, fixed = TRUE)
  stats::setNames(substring(pairs, at + 1, nchar(pairs)), substr(pairs, 1, at - 1))
}

# The words of a canonical statement before its first `name=value`.
leading_words <- function(text) {
  strsplit(sub(" [^ =]*=.*", "", text, perl = TRUE), " ", fixed = TRUE)[[1]]
}

# A canonical statement with another name for its model or subcircuit, the last of those words.
with_last_word <- function(text, name) {
  words <- leading_words(text)
  rest <- substring(text, nchar(paste(words, collapse = " ")) + 1, nchar(text))
  paste0(paste(c(words[-length(words)], name), collapse = " "), rest)
}

# Canonical `x` lines from their subcircuit's name on.
without_nets <- function(text) {
  sub("^(?:[^ =]+ )+(?=[^ =]+(?: |$))", "", text, perl = TRUE)
}

# The words of a canonical element before its values in braces or after `=`. Brackets and commas
# part nets as spaces do.
element_words <- function(text) {
  words <- strsplit(sub(" [^ =]*=.*| ?\\{.*", "", text, perl = TRUE), "[ (),]+")[[1]]
  if (startsWith(text, "a")) words <- gsub("[][~]|^%.*", "", words)
  words[nzchar(words)]
}

# The nets of a canonical element, in the order of its terminals.
# `is_model`: function that says which of some words name a model. Without a known one, the last
# word is taken for it.
element_nets <- function(text, is_model = function(words) FALSE) {
  words <- element_words(text)[-1]
  rule <- element_rules[[substr(text, 1, 1)]] %||% other_element
  count <- if (grepl(formula_source_pattern, text, perl = TRUE)) 2 else rule$least
  if (rule$model) {
    named <- is_model(words) & seq_along(words) > count & !startsWith(text, "x")
    count <- match(TRUE, named, length(words)) - 1
  }
  utils::head(words, max(count, 0))
}

# A pattern for the start of a call of a function with so many arguments.
call_pattern <- function(name, arity) {
  sprintf(
    "(?<![\\w.])%s(?= ?\\((?<one>(?:[^(){},]++|(?<in>[({](?:[^(){}]++|(?&in))*+[)}]))++)%s\\))",
    name, strrep(",(?&one)", arity - 1)
  )
}

unsigned_pattern <- "(?:\\d+\\.?\\d*|\\.\\d+)(?:e[-+]?\\d+)?"

token_pattern <- paste0(
  "\"[^\"]*\"|", unsigned_pattern, "\\w*|[a-z_][\\w.]*|\\*\\*|[=!<>]=|<>|&&|\\|\\||."
)

# The tokens of canonical text, spaces included, so that pasting them gives the text back.
spice_tokens <- function(text) {
  all_matches(text, token_pattern)
}

# The values of numbers such as "4.7k" or "10uf"; `NA` for other text, and for "mil" and "a", which
# not all parts and versions of ngspice read alike.
spice_number <- function(text) {
  suffixes <- prefix_pattern(c("a", "x"))
  pattern <- sprintf("^((?>[-+]?%s))(?!mil|a)(%s)?[a-z]*$", unsigned_pattern, suffixes)
  parts <- match_groups(text, pattern)
  scale <- as.numeric(sprintf("1e%d", suffix_powers))[match(parts[, 2], names(suffix_powers))]
  as.numeric(parts[, 1]) * replace(scale, is.na(scale), 1)
}
