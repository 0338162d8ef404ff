# Netlists that others published, beside ngspice's own run of each at two fixed draws. From the
# package's root:
#   Rscript inst/bench/netlist-public.R checkouts [pattern of paths]
# circuits/public-netlists.dcf has their addresses. `checkouts` is a scratch folder with each source
# from GitHub as `owner/name`, and with the `.spice` that xschem 3 writes beside each `.sch`.
# It also has efabless/skywater-pdk-libs-sky130_fd_pr, whose combined models are the library.
#
# A netlist is changed as a user would have to: its sky130 lines give way to the section `tt_mm`,
# its author's paths to ours, and its record's `Edit` lines fill CACE's places, give a tolerance to
# a bench with no variation, or measure what it only plots. `Reference` lines change ngspice's copy
# alone: they shorten a Monte Carlo loop, or print what the bench only writes.
source("inst/bench/netlist-circuits.R")
checkouts <- normalizePath(arguments[1])
sky130 <- file.path(checkouts, "efabless/skywater-pdk-libs-sky130_fd_pr/combined_models")
draws <- c(0.4, -0.8)
# `meas` and `echo` print six or seven digits.
tolerance <- 2e-5

# Apply lines of the form "pattern => replacement".
edited <- function(lines, edits) {
  for (edit in strsplit(strsplit(stats::na.omit(c(edits, ""))[1], "\n")[[1]], " => ?")) {
    if (!any(grepl(edit[1], lines, perl = TRUE))) stop("Nothing matches ", edit[1])
    lines <- gsub(edit[1], gsub(" | ", "\n", c(edit, "")[2], fixed = TRUE), lines, perl = TRUE)
  }
  lines
}

with_our_paths <- function(lines, root, folder) {
  includes <- grepl("(?i)^\\s*\\.(inc|lib)", lines, perl = TRUE)
  foundry <- includes & grepl("sky130(A|_pdk|_fd_pr|\\.lib)|skywater-pdk", lines)
  lines[foundry | grepl("(?i)^\\.param mc_(mm|pr)_switch", lines, perl = TRUE)] <- "*"
  lines[utils::head(which(foundry), 1)] <- sprintf(".lib %s/sky130.lib.spice tt_mm", sky130)
  for (i in which(includes & !foundry & grepl("^\\s*\\S+\\s+[/~]", lines))) {
    found <- list.files(root, sprintf("^%s$", basename(trimws(lines[i]))), TRUE, TRUE, TRUE)
    found <- found[order(dirname(found) != folder)][1]
    writeLines(with_our_paths(readLines(found, warn = FALSE), root, folder), found)
    lines[i] <- paste(".include", found)
  }
  startup <- file.path(folder, ".spiceinit")
  given <- if (file.exists(startup)) readLines(startup) else if (any(foundry)) "set ngbehavior=hsa"
  writeLines(union(given, "set num_threads=1"), startup)
  lines
}

# nolint start: object_usage_linter.
# The last value of each output that ngspice prints with every draw at `z`. Nothing of anatest.
own_values <- function(z, lines, folder, outputs) {
  functions <- sprintf(c(
    ".func agauss(n,a,s) {n+a/s*(%s)}", ".func gauss(n,r,s) {n+n*r/s*(%s)}",
    ".func aunif(n,a) {n+a*(%s)}", ".func unif(n,r) {n+n*r*(%s)}"
  ), z)
  if (any(grepl("(?i)^\\s*define\\s+a?(gauss|unif)", lines, perl = TRUE))) functions <- NULL
  lines <- gsub("\\b(sgauss|sunif)\\(0\\)", sprintf("(%s)", z), lines)
  lines <- sub("(?i)^\\s*\\.control", ".control\nset numdgt=12", lines, perl = TRUE)
  lines <- sub("numdgt ?= ?\\d\\b", "numdgt=12", lines)
  writeLines(c(lines[1], functions, lines[-1]), file.path(folder, "reference.cir"))
  log <- processx::run(ngspice, c("-b", "reference.cir"), FALSE, folder, timeout = 300)$stdout
  log <- tolower(gsub(" *= *", "=", strsplit(log, "[\r\n]")[[1]]))
  vapply(paste0(tolower(outputs), "="), function(start) {
    found <- substring(log[startsWith(log, start)], nchar(start) + 1)
    suppressWarnings(as.numeric(sub("[ ,].*", "", utils::tail(c(NA, found), 1))))
  }, 0)
}

our_values <- function(path, outputs) {
  circuit <- ngspice_circuit(path, outputs = outputs, timeout = 300)
  names <- as.data.frame(circuit$process)$name
  instances <- list2DF(stats::setNames(rep(list(draws), length(names)), names))
  runs <- anatest:::run_circuit(circuit, instances, give_up = TRUE)
  unsettled <- grep("^ngspice found no operating point", failed_runs(runs)$message, value = TRUE)
  list(
    refusal = utils::head(unsettled, 1), values = t(runs[outputs]), variables = length(names),
    deck = anatest:::session_finding(anatest:::prepare_circuit(circuit))$form
  )
}

compare_bench <- function(bench) {
  root <- file.path(checkouts, bench$Source)
  given <- file.path(root, sub("\\.sch$", ".spice", bench$Path))
  folder <- dirname(given)
  lines <- iconv(readLines(given, warn = FALSE), "latin1", "ASCII", "?")
  lines <- with_our_paths(edited(lines, bench$Edit), root, folder)
  path <- file.path(folder, "bench.cir")
  writeLines(lines, path)
  outputs <- strsplit(bench$Outputs, " ")[[1]]
  digests <- function() tools::md5sum(list.files(folder, NULL, TRUE, TRUE, TRUE))
  before <- digests()
  said <- character()
  ours <- withCallingHandlers(
    tryCatch(our_values(path, outputs), anatest_error = \(e) list(refusal = conditionMessage(e))),
    anatest_warning = function(warning) {
      said <<- c(said, sub("anatest_warning_", "", class(warning)[1]))
      invokeRestart("muffleWarning")
    },
    message = function(message) invokeRestart("muffleMessage")
  )
  unchanged <- identical(digests(), before)
  theirs <- sapply(draws, own_values, edited(lines, bench$Reference), folder, outputs)
  gaps <- abs(ours$values - theirs) / pmax(abs(theirs), .Machine$double.xmin)
  gap <- max(ifelse(is.na(gaps), ifelse(is.na(ours$values) & is.na(theirs), 0, Inf), gaps), 0)
  refused <- length(ours$refusal) > 0
  cause <- if (refused) gsub("'/[^']*/", "'", gsub("\\s+", " ", ours$refusal))
  print(data.frame(
    set = bench$Set, source = bench$Source, netlist = basename(bench$Path), kind = bench$Kind,
    ngspice_runs = !anyNA(theirs),
    outcome = if (refused) "refused" else if (gap <= tolerance) "equal" else "differs",
    difference = if (refused) NA else gap, variables = c(ours$variables, NA)[1],
    deck = c(ours$deck, "")[1], files_unchanged = unchanged, warnings = toString(unique(said)),
    cause = substr(gsub(checkouts, "", c(cause, "")[1], fixed = TRUE), 1, 300)
  ))
}
# nolint end

benches <- as.data.frame(read.dcf("inst/bench/circuits/public-netlists.dcf"))
listed <- paste(benches$Source, basename(benches$Path))
stored <- "inst/bench/results/netlist-public.csv"
results <- if (file.exists(stored)) read.csv(stored)
# Each row is stored as it comes, since all of them take twenty minutes.
for (i in grep(c(arguments[-1], "")[1], benches$Path)) {
  results <- rbind(compare_bench(benches[i, ]), results)
  results <- results[stats::na.omit(match(listed, paste(results$source, results$netlist))), ]
  results$difference <- signif(results$difference, 2)
  write.csv(results, stored, row.names = FALSE)
}
