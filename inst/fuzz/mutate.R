# Reads raw files and zip archives with random faults, against the installed package. Their parsers
# are R code, where no sanitizer applies. Every outcome must be a table or one of the package's own
# errors, with no foreign warning, within limits on time and memory. From the package's root:
#   Rscript inst/fuzz/mutate.R [raw | zip] [processor seconds] [seed] [folder]
# An input that fails is left in the folder: make a test of it. The run is added to results.csv.
library(anatest)
for (helper in c("raw", "stdf", "workbook")) source(sprintf("tests/testthat/helper-%s.R", helper))

arguments <- commandArgs(trailingOnly = TRUE)
settings <- replace(c("raw", 900, 1, dirname(tempdir())), seq_along(arguments), arguments)
target <- match.arg(settings[1], c("raw", "zip"))
set.seed(as.integer(settings[3]))

# The inputs are of a few kilobytes, so to reach either limit is a fault.
most_seconds <- 5
invisible(mem.maxVSize(256))

waves <- cbind(c(0, 1e-3, 2e-3), matrix(stats::rnorm(12), 6))
waves[1, 2] <- NaN
names <- c("time", "V(out)", "I(R1)")
ltspice <- c("Offset:   0.0e+00", "Command: Linear Technology Corporation LTspice")
stepped <- function(flags, sizes = c(8, 4, 4), ...) {
  raw_bytes(waves, names, paste("real stepped", flags), sizes, ltspice, ...) # nolint
}
ngspice <- readBin("tests/testthat/cases/ng_binary.raw", "raw", 1e5)
seeds <- list(
  ngspice, rep(raw_bytes(waves, names), 3), raw_bytes(waves, names, endian = "big"),
  stepped("", encoding = "UTF-16LE"), stepped("FastAccess", encoding = "UTF-16LE"),
  stepped("double", c(8, 8, 8)), stepped("", plot = "Operating Point"),
  raw_bytes(cbind(waves, 1), c("frequency", "a notype dims=2"), "complex"),
  raw_bytes(waves, c("frequency", "V(a)"), "complex", plot = "AC Analysis"),
  c(raw_bytes(waves, c("a", "b notype dims=1", "c"), plot = "constants"), ngspice),
  stepped("", NULL)
)
if (target == "zip") {
  table <- "run,a\n1,1.5\n2,2.5\n"
  seeds <- lapply(FUN = zip_bytes, list(
    list(a.raw = ngspice), list("lot/1.csv" = table, "lot/2.csv" = table, "lot/notes" = "None."),
    list(a.stdf.gz = gzipped(stdf_sample()), b.csv.bz2 = gzipped(charToRaw(table), bzfile))
  ))
}

processor_time <- function() sum(proc.time()[1:2])

# "table", "error", or what went wrong.
outcome <- function(path, ...) {
  on.exit(setTimeLimit())
  setTimeLimit(cpu = most_seconds, transient = TRUE)
  tryCatch(
    {
      data <- suppressWarnings(classes = "anatest_warning", read_measurements(path, ...))
      if (is.data.frame(data) && all(lengths(data) == nrow(data))) "table" else "a ragged table"
    },
    anatest_error = function(error) "error", error = conditionMessage, warning = conditionMessage
  )
}

formats <- c("auto", if (target == "raw") "raw")
path <- tempfile()
counts <- c(table = 0, error = 0, fault = 0)
slowest <- 0
start <- processor_time()
while (processor_time() - start < as.numeric(settings[2])) {
  writeBin(mangled(sample(seeds, 1)[[1]]), path)
  before <- processor_time()
  partial <- stats::runif(1) < 0.5
  result <- outcome(path, sample(formats, 1), partial = partial, quiet = TRUE)
  slowest <- max(slowest, processor_time() - before)
  if (!result %in% names(counts)) {
    kept <- file.path(settings[4], sprintf("fault-%s-%.0f", target, sum(counts)))
    file.copy(path, kept, overwrite = TRUE)
    message(kept, " (partial = ", partial, "): ", result)
    result <- "fault"
  }
  counts[result] <- counts[result] + 1
}

cat(sprintf("%s: %.0f\n", names(counts), counts), sprintf("slowest: %.2f s\n", slowest), sep = "")
row <- data.frame(
  target, checks = "outcome, time, memory", cpu_seconds = round(processor_time() - start),
  inputs = sum(counts), faults = counts[["fault"]]
)
rows <- rbind(row, utils::read.csv("inst/fuzz/results.csv"))
rows <- rows[!duplicated(rows$target), ]
utils::write.csv(rows[order(rows$target), ], "inst/fuzz/results.csv", row.names = FALSE)
if (counts[["fault"]] > 0) quit(status = 1)
