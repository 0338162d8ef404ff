# Notes: the remarks that travel with a result, and decide its verdict.

verdict_levels <- c("supported", "caution", "unsupported")

# Make notes, one for each string of `text`; join several with `rbind()`.
# `verdict`: the best of `verdict_levels` that the note allows.
# `text`: plain sentences, which say what to do next. Line breaks become spaces.
# `id`: the name under which ?"anatest-notes" explains it. Programs match it, so it never changes.
note <- function(verdict = "supported", text = character(), id = NA_character_) {
  stopifnot(verdict %in% verdict_levels)
  list2DF(list(
    verdict = rep_len(verdict, length(text)), text = gsub("\\s*\n\\s*", " ", text),
    id = rep_len(id, length(text))
  ))
}

# The notes of a saved object, which may be `NULL` or lack ids.
stored_notes <- function(notes) {
  if (is.null(notes)) note() else note(notes$verdict, notes$text, notes[["id"]] %||% NA_character_)
}

gravest_verdict <- function(verdicts) {
  verdict_levels[max(1, match(verdicts, verdict_levels))]
}

verdict_texts <- c(
  supported = "the evidence supports these intervals.", caution = "use with caution.",
  unsupported = "do not rely on these numbers."
)

# One note for each id, with the gravest verdict among them. Sentences that they share stand once.
merge_notes <- function(notes) {
  if (anyDuplicated(notes$id, incomparables = NA) == 0) {
    return(note(notes$verdict, notes$text, notes$id))
  }
  first <- match(notes$id, notes$id, incomparables = NA)
  alike <- split(seq_along(first), ifelse(is.na(first), seq_along(first), first))
  merged <- function(rows) {
    sentences <- unlist(strsplit(notes$text[rows], "(?<=[.]) (?=[A-Z])", perl = TRUE))
    paste(unique(sentences, fromLast = TRUE), collapse = " ")
  }
  each <- function(f) vapply(alike, f, "", USE.NAMES = FALSE)
  note(each(\(k) gravest_verdict(notes$verdict[k])), each(merged), each(\(k) notes$id[k[1]]))
}

# The ids of notes that have one cause, and one remedy. Among notes of the same verdict, the causes
# that put an answer furthest off come first, and so does the note that says most of its cause. An
# id that is not listed is a cause of its own, in the place of "other".
note_causes <- list(
  bounds = c("unit_doubt", "undefined", "nearly_all_out"),
  missing_values = c("no_values", "extremes_dropped", "dropped_rows", "first_run_only"),
  odd_runs = c("contradicts_runs", "second_path", "counted_instead", "more_events", "outliers"),
  groups = c("pooled_groups", "one_group", "few_groups", "drifting_rows"),
  dependence = c("copula_misfit", "archimedean_tails"),
  margins = c("not_normal", "end_point", "normal_assumed", "named_margins"),
  tail = c("no_tail_law", "irregular_tail", "short_tail", "side_counted", "doubtful_distances"),
  other = "other",
  few_runs = c(
    "few_rows", "small_budget", "bound_not_reached", "few_runs_beyond", "rough_estimate",
    "kernel_tails", "few_events", "wide_interval", "uneven_weights", "blockade_stopped",
    "interval_width", "runs_alone"
  ),
  reach = c("extrapolated", "tail_extrapolated", "unexplored"),
  method = c("equivalent_limits", "forecasts", "many_bounds", "kernel_bias", "bound_in_body")
)

# Notes in order of their weight, with the column `cause`.
rank_notes <- function(notes) {
  notes <- stored_notes(notes)
  ids <- unlist(note_causes, use.names = FALSE)
  place <- match(notes$id, ids, nomatch = match("other", ids))
  cause <- rep(names(note_causes), lengths(note_causes))[place]
  notes$cause <- ifelse(cause == "other", ifelse(is.na(notes$id), notes$text, notes$id), cause)
  notes[order(-match(notes$verdict, verdict_levels), place), ]
}

most_printed_notes <- 3

# Print a verdict, with the weightiest note of each of the weightiest causes, or with `all` notes.
print_verdict <- function(diagnostics, all = FALSE) {
  cat("Verdict: ", verdict_texts[[diagnostics$verdict]], "\n", sep = "")
  notes <- rank_notes(diagnostics$notes)
  shown <- if (all) notes else utils::head(notes[!duplicated(notes$cause), ], most_printed_notes)
  print_notes(shown, nrow(notes) - nrow(shown))
}

# Print notes as a list, the gravest first.
# `more`: how many others were left out.
print_notes <- function(notes, more = 0) {
  notes <- stored_notes(notes)
  rank <- match(notes$verdict, verdict_levels)
  ids <- ifelse(is.na(notes$id), "", sprintf(" [%s]", notes$id))
  for (i in order(-rank)) {
    print_text(paste0(c("- ", "! ", "x ")[rank[i]], notes$text[i], ids[i]), indent = 2, exdent = 4)
  }
  hints <- c(
    if (more > 0) cli::pluralize("summary() has {more} more note{?s}."),
    if (any(rank > 1 & nzchar(ids))) "?\"anatest-notes\" explains each note."
  )
  if (length(hints) > 0) cat("  ", paste(hints, collapse = " "), "\n", sep = "")
}
