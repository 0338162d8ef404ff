# The real tables of the studies, and the bounds that are put on them. The files are public, and are
# not part of the package: vignette("trust") gives their sources.

real_tables <- data.frame(
  table = c("SRAM", "current mirror", "LNA wafer", "MOSFET lot", "htp2", "lot2", "sx1231"),
  source = rep(c("simulator", "silicon"), c(2, 5)),
  path = c(
    "hspice/sram10t_pex_global_10000.mt0", "ngspice/curmir_print_mc.txt", "tester/lna_wafer.csv",
    "tester/mosfet_lot", "tester/htp2.csv.gz", "stdf/lot2.stdf.gz", "stdf/sx1231_4site.stdf.gz"
  ),
  # Narrow tables are sampled more often, so that the wide ones do not drown them.
  samples = c(20, 10, 5, 5, 1, 2, 1)
)

quietly <- function(expr) suppressWarnings(suppressMessages(expr))

measured_columns <- function(table) names(Filter(is.numeric, table))

# The parts that were tested at all.
read_real_table <- function(folder, name) {
  path <- file.path(folder, real_tables$path[real_tables$table == name])
  table <- quietly(anatest::read_measurements(path))
  table[rowSums(!is.na(table[measured_columns(table)])) > 0, , drop = FALSE]
}

# Which parts are good: those of the first bin, or the live dies of the one wafer that has no bins.
# `NULL` if the table does not say.
is_good_part <- function(table, name) {
  if (name == "LNA wafer") {
    return(!Reduce(`|`, lapply(table, function(x) abs(x - stats::median(x)) > 20 * stats::mad(x))))
  }
  switch(name, "MOSFET lot" = table$Bin == 1, lot2 = table$hard_bin == 1)
}

# The sizes of the samples that are drawn from so many rows.
sample_sizes <- function(rows, repeats) {
  rep(Filter(function(size) size <= 0.75 * rows, c(300, 1000)), repeats)
}

# Every third measurement of each table played no part in choosing the method or its constants.
is_held_out <- function(table, column) match(column, measured_columns(table)) %% 3 == 0

# A bound at random among those that 5 to 30 values cross, midway between two values that occur;
# NULL if ties leave none.
draw_bound <- function(x, side) {
  outward <- if (side == "upper") 1 else -1
  values <- sort(outward * x, decreasing = TRUE)
  events <- 5:30
  events <- events[which(values[events] > values[events + 1] & is.finite(values[events]))]
  if (length(events) > 0) {
    edge <- outward * mean(values[events[sample.int(length(events), 1)] + 0:1])
    if (side == "upper") anatest::at_most(edge) else anatest::at_least(edge)
  }
}

# One prediction of the share beyond a bound, beside the share among `values`.
judge_bound <- function(model, column, bound, values) {
  values <- values[!is.na(values)]
  plan <- anatest::test_plan(stats::setNames(list(bound), column))
  result <- quietly(anatest::test_metrics(model, plan))
  notes <- result$diagnostics$notes
  data.frame(
    column, side = if (is.finite(bound[2])) "upper" else "lower",
    counted = mean(values < bound[1] | values > bound[2]), result$metrics[3, -1],
    verdict = result$diagnostics$verdict, notes = toString(notes$id),
    cautions = toString(notes$id[notes$verdict != "supported"]), row.names = NULL
  )
}

# `far_off`: the count is over three times the upper end, or under a third of the lower.
# `estimate_off`: it is so far from the estimate itself.
summarise_cases <- function(cases) {
  supported <- cases$verdict == "supported"
  holds <- cases$lower <= cases$counted & cases$counted <= cases$upper
  far_off <- cases$counted > 3 * cases$upper | cases$counted < cases$lower / 3
  estimate_off <- abs(log(cases$estimate / cases$counted)) > log(3)
  figures <- data.frame(
    holds = mean(holds), supported = mean(supported), supported_holds = mean(holds[supported]),
    others_hold = mean(holds[!supported]), supported_far_off = mean(supported & far_off),
    supported_estimate_off = mean(supported & estimate_off),
    others_estimate_off = mean(!supported & estimate_off),
    upper = stats::median(cases$upper / cases$counted)
  )
  signif(figures, 3)
}

# A summary for each combination of the columns `by`.
summarise_by <- function(cases, by) {
  parts <- split(cases, lapply(cases[rev(by)], function(x) factor(x, unique(x))), drop = TRUE)
  do.call(rbind, unname(lapply(parts, function(part) {
    data.frame(
      part[1, by, drop = FALSE],
      cases = nrow(part), summarise_cases(part), row.names = NULL
    )
  })))
}

# For each note, how often it comes with a miss or with an estimate that is threefold off: wherever
# it is a caution, and where no other caution stands beside it. A note that is never a caution is
# judged wherever it stands. The first row is of the supported cases.
summarise_notes <- function(cases) {
  missed <- cases$counted < cases$lower | cases$counted > cases$upper
  off <- abs(log(cases$estimate / cases$counted)) > log(3)
  holding <- function(ids, id) vapply(strsplit(ids, ", "), function(own) id %in% own, NA)
  row <- function(note, caution, raised, alone) {
    shares <- function(rows) c(sum(rows), signif(c(mean(missed[rows]), mean(off[rows])), 3))
    names <- paste0(c("cases", "missed", "off"), rep(c("", "_alone"), each = 3))
    data.frame(note, caution, as.list(stats::setNames(c(shares(raised), shares(alone)), names)))
  }
  supported <- cases$cautions == ""
  rows <- lapply(sort(unique(unlist(strsplit(cases$notes, ", ")))), function(id) {
    caution <- any(holding(cases$cautions, id))
    raised <- holding(if (caution) cases$cautions else cases$notes, id)
    row(id, caution, raised, raised & cases$cautions %in% c("", id))
  })
  do.call(rbind, c(list(row("none", FALSE, supported, supported)), rows))
}
