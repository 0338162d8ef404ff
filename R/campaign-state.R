# What a campaign keeps on disk. Its format is described in ?campaign.

# Results may come back rounded to so few digits.
campaign_digits <- 4

campaign_file <- function(path) {
  file.path(path, "campaign.rds")
}

# The stand-in for a circuit that a campaign's store belongs to.
campaign_circuit <- function(process) {
  circuit <- new_circuit("campaign_circuit", process, Inf, 0)
  if ("run" %in% model_columns(process)) {
    stop_anatest("column", "A campaign numbers its runs in the column {.val run}: rename that
                            parameter.")
  }
  c(circuit, list(identity = function() c("the simulator" = digest_content("campaign"))))
}

# Read or write campaign.rds.
read_campaign <- function(path) {
  file <- campaign_file(path)
  state <- tryCatch(readRDS(file), error = identity, warning = identity)
  if (!inherits(state, "campaign_state")) {
    stop_anatest("campaign", "{.file {file}} is missing or damaged. Restore it from a backup.")
  }
  check_class(state, "campaign_state", arg = "campaign")
}

write_campaign <- function(path, state) {
  state[c("store", "keys", "recorded", "runs")] <- NULL
  replace_file(campaign_file(path), serialize(state, NULL))
}

# A campaign as it stands on disk.
# Returns the `campaign_state`, with its `store`; for each proposed instance its `keys` and the flag
# `recorded`; and the `runs` that are recorded, with their outputs, or `NULL`.
campaign_state <- function(campaign) {
  state <- read_campaign(check_class(campaign, "campaign")$path)
  state$store <- open_store(campaign$path, campaign_circuit(state$process))
  state$recorded <- logical()
  if (!is.null(state$proposed)) {
    values <- parameter_matrix(state$proposed, names(state$proposed))
    results <- read_store(state$store)
    state$keys <- cpp_row_keys(values)
    state$recorded <- done <- state$keys %in% results$key
    if (any(done)) {
      state$runs <- results_table(values[done, , drop = FALSE], state$keys[done], results)
    }
  }
  state
}

# Are there enough results of each of a plan's outputs to learn from?
can_learn <- function(state, plan) {
  finite <- vapply(source_columns(plan), \(column) sum(is.finite(state$runs[[column]])), 0)
  all(finite >= 12)
}

# How many runs are recorded up to the end of each batch that can be learnt from.
recorded_ends <- function(state) {
  ends <- unique(cumsum(state$recorded)[state$ends])
  complete <- cumsum(
    stats::complete.cases(state$runs[intersect(source_columns(state$plan), names(state$runs))])
  )
  union(ends[c(0, complete)[ends + 1] >= 12], max(ends))
}

# Write some runs to be simulated as CSV.
write_batch <- function(path, table) {
  folder <- file.path(path, "batches")
  dir.create(folder, showWarnings = FALSE)
  ends <- range(table$run)
  part <- if (nrow(table) <= diff(ends)) "-awaited" else ""
  file <- file.path(folder, sprintf("runs-%04d-%04d%s.csv", ends[1], ends[2], part))
  rows <- do.call(paste, c(unname(lapply(table, sprintf, fmt = "%.15g")), sep = ","))
  write_csv_lines(file, c(paste(spreadsheet_text(names(table)), collapse = ","), rows))
  file
}
