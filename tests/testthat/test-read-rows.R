# A tester's table with its extra rows under random labels, in random order and places.
# Returns a list of its `lines`, and the `values`, `lower`, `upper` and `unit` that it holds.
random_layout <- function() {
  pick <- function(...) sample(list(...), 1)[[1]]
  n <- pick(4, 9, 30)
  d <- sample(2:6, 1)
  centre <- signif(stats::runif(d, 1, 9), 2) * 10^sample(-3:3, d, TRUE) * sample(
    c(-1, 1, 1), d, TRUE
  )
  values <- signif(t(centre + abs(centre) * 0.02 * matrix(stats::rnorm(n * d), d)), 5)
  lower <- signif(centre - 0.15 * abs(centre), 2)
  upper <- signif(centre + 0.15 * abs(centre), 2)
  unit <- sample(c("V", "mA", "MHz", "dB", "ns", "Ohm"), d, TRUE)
  ids <- pick(seq_len(n), sprintf("A%03d", seq_len(n)), 100 + 2 * seq_len(n))
  keys <- pick(
    list(Part = ids), list(SN = ids, Site = rep_len(1:2, n), Bin = 1),
    list(Site = rep_len(1:2, n), "Serial #" = ids), list(Muster = seq_len(n))
  )
  style <- pick("first", "first", "last", "repeated", "none")
  row <- function(label, cells) {
    lead <- character(length(keys))
    lead[switch(style, first = 1, last = length(lead), repeated = TRUE, none = 0)] <- label
    list(c(lead, cells))
  }
  word <- function() paste(sample(letters, 7), collapse = "")
  sides <- pick(
    c("LSL", "USL"), c("Spec Min", "Spec Max"), c("Limit Low", "Limit High"), c("Min", "Max"),
    c("Untere Grenze", "Obere Grenze"), c("\u4e0b\u9650", "\u4e0a\u9650"), c(word(), word())
  )
  groups <- list(
    limits = sample(c(row(sides[1], lower), row(sides[2], upper))),
    unit = row(pick("Unit", "Units:", "Einheit"), unit),
    statistics = sample(c(
      row(pick("Mean", "Mittel", word()), signif(colMeans(values), 5)),
      row(pick("Stdev", "Sigma", word()), signif(apply(values, 2, stats::sd), 3))
    )),
    conditions = row(
      pick("TestCond:", "Bias 1", word()), sample(c("7kV", "90kHz", "40kA"), d, TRUE)
    )
  )
  groups <- sample(groups[c(TRUE, TRUE, stats::runif(2) < 0.6)])
  place <- sample(c("above", "below", "after"), length(groups), TRUE, c(1, 3, 1))
  rows <- c(
    unlist(groups[place == "above"], FALSE), list(c(names(keys), paste0("T", seq_len(d), "x"))),
    unlist(groups[place == "below"], FALSE), asplit(cbind(do.call(cbind, keys), values), 1),
    unlist(groups[place == "after"], FALSE)
  )
  mark <- pick(",", ";", "\t")
  titles <- pick(NULL, c(paste0("Lot ID", mark, "L7"), "Program: demo", ""))
  list(
    lines = c(titles, vapply(rows, paste, "", collapse = mark, USE.NAMES = FALSE)),
    values = values, lower = lower, upper = upper, unit = unit, lot = if (!is.null(titles)) "L7"
  )
}

test_that("random tester layouts give the same parts, limits and units", {
  withr::local_seed(as.integer(Sys.getenv("ANATEST_LAYOUT_SEED", 20)))
  for (trial in seq_len(as.integer(Sys.getenv("ANATEST_LAYOUT_TRIALS", 60)))) {
    layout <- random_layout()
    data <- expect_silent(read_text(layout$lines))
    limits <- as.data.frame(file_limits(data))
    found <- list(
      values = unname(do.call(cbind, measured(data))), lower = limits$lower, upper = limits$upper,
      unit = limits$unit, lot = levels(data[["lot"]])
    )
    expect_equal(found, layout[names(found)], info = paste(layout$lines, collapse = "\n"))
  }
})

parts <- c("1,1.21,5.11", "2,1.22,5.23", "3,1.23,5.32")

test_that("a row that may be a part is named, and `not_parts` settles it", {
  lines <- c("SN,a,b", "golden,1.215,5.3", parts)
  expect_identical(nrow(expect_caution(read_text(lines), "rows", "line 2 .* read as parts")), 4L)
  expect_identical(nrow(expect_silent(read_text(lines, not_parts = 2))), 3L)
  expect_identical(nrow(expect_silent(read_text(lines, not_parts = integer()))), 4L)
  expect_caution(read_text(append(c("SN,a,b", parts), lines[2], 2)), "rows", "line 3")
  lines <- c("SN,a,b", "LSL,1,4", "Soll,1.2,5", parts)
  expect_identical(nrow(expect_caution(read_text(lines), "rows", "line 3 .* left out")), 3L)
  expect_refusal(read_text(lines, not_parts = "2"), "argument", "not_parts")
})

test_that("a table with no identifiers loses rows only on strong signs, and says so", {
  withr::local_seed(1)
  values <- matrix(round(stats::rnorm(60, c(1.2, 5), c(0.02, 0.1)), 4), ncol = 2, byrow = TRUE)
  rows <- paste(values[, 1], values[, 2], sep = ",")
  data <- expect_caution(read_text(c("a,b", "1.1,4", "1.3,6", rows)), "rows", "lines 2, 3")
  expect_identical(c(file_limits(data)), list(a = c(1.1, 1.3), b = c(4, 6)))
  data <- expect_caution(read_text(c("a,b", rows, toString(colMeans(values)))), "rows", "line 32")
  expect_identical(data$a, values[, 1])
  corners <- c(
    "name,a,b", "slow,1.1234,4.1234", "fast,1.3234,6.1234", paste0("mc", 1:30, ",", rows)
  )
  expect_identical(nrow(expect_silent(read_text(corners))), 32L)
  # Ordinary tables lose nothing, however coarse their digits.
  for (trial in 1:25) {
    n <- sample(c(4, 6, 12, 50), 1)
    x <- round(stats::rnorm(n) + matrix(stats::rnorm(3 * n, 5, 0.3), n), sample(0:3, 1))
    data <- expect_silent(read_text(c("a,b,c", apply(x, 1, paste, collapse = ","))))
    expect_equal(unname(as.matrix(data)), x)
  }
})

test_that("observed extremes are statistics, and not limits", {
  data <- read_text(c("SN,a,b", "Min,1.21,5.11", "Max,1.23,5.32", parts))
  expect_identical(nrow(data), 3L)
  expect_caution(file_limits(data), "limits", "no limits")
})

test_that("wafers that were pasted together keep their own titles", {
  wafer <- function(id, upper = 6) {
    c(
      "Lot: L1", paste0("Wafer number,", id), "SN,a,b", "LSL,1,4", paste0("USL,2,", upper),
      parts
    )
  }
  data <- expect_silent(read_text(c(wafer(1), wafer(2))))
  expect_identical(paste(data$lot, data$wafer), rep(c("L1 1", "L1 2"), each = 3))
  expect_null(table_origin(data)$dependence)
  expect_caution(read_text(c(wafer(1), wafer(2, 7))), "limits", "change at line 13")
})

test_that("titles give the lot, wafer and site, however they are written", {
  labels_of <- function(...) {
    data <- read_text(c(..., "", "SN,a,b", parts))
    vapply(data[intersect(c("lot", "wafer", "site"), names(data))], levels, "")
  }
  expected <- c(lot = "A7.1", wafer = "3", site = "2")
  expect_identical(labels_of("LOT_ID:A7.1", "Wafer No.,3", "SITE = 2"), expected)
  expect_identical(labels_of("Lot:,A7.1,Wafer:,3,Site #:,2"), expected)
  expect_identical(labels_of("# Lot: A7.1   Wafer ID: 3   Site: 2"), expected)
  expect_length(labels_of("Site_Count,2", "Site,Pass,Fail", "Slot,4", "Lot size,25"), 0)
})

test_that("a summary after the parts is left out, with its numbered rows named", {
  lines <- c("SN,a,b", "USL,2,6", parts, "", "Bin,Count", "1,3")
  expect_identical(nrow(expect_caution(read_text(lines), "rows", "line 8")), 3L)
})

test_that("a large table's extra rows are found at both ends", {
  withr::local_seed(2)
  values <- round(stats::rnorm(6e4, 5), 6)
  rows <- paste(seq_along(values), values, -values, sep = ",")
  data <- read_text(c("SN,a,b", "unten,0,-10", "oben,10,0", rows, ",60000,60000"))
  expect_equal(data$a, values, tolerance = 1e-14)
  expect_identical(file_limits(data)$b, c(-10, 0))
})

test_that("headings and cells give units, which are those of the values", {
  names <- c("i (mA)", "v [uV]", "f/MHz", "t_ns", "Gain(dB)", "v(a)", "x[2]", "n (max)", "a_b")
  data <- read_text(c(paste(names, collapse = ","), toString(1:9)))
  expect_identical(
    table_units(data), stats::setNames(c("mA", "uV", "MHz", "ns", "dB"), names[1:5])
  )
  names <- c(
    "I(mA)", "idd in mA", "idd / mA", "idd..mA.", "idd_ma", "i {mA}", "i (mA) @ 25C", "i_mA_25C",
    "i(ma)", "gain_pa", "vth_ff", "x1.ma"
  )
  units <- table_units(read_text(c(paste(names, collapse = ","), toString(1:12))))
  expect_identical(tolower(units), stats::setNames(rep("ma", 8), names[1:8]))
  data <- read_text(c("a,b (mV),c", "mV,,", "1,2mV,3 mA", "2 uV,3mV,4uA"))
  expect_identical(unlist(data, use.names = FALSE), c(1, 0.002, 0.002, 0.003, 0.003, 4e-6))
  expect_identical(unname(table_units(data)), c("mV", "V", "A"))
  limited <- function(value) c("n,i", "LimitU,5nA", "Unit,nA", paste0("1,", value))
  expect_identical(
    as.data.frame(file_limits(read_text(limited(2))))[3:4], data.frame(upper = 5, unit = "nA")
  )
  data <- expect_caution(read_text(limited(2e-9)), "units", "taken to be in that")
  expect_identical(as.data.frame(file_limits(data))[3:4], data.frame(upper = 5e-9, unit = "A"))
})

test_that("a small a is atto or amperes by its company, and is otherwise named", {
  expect_identical(read_text(c("c", "2f", "3a", "4aF"))$c, c(2e-15, 3e-18, 4e-18))
  expect_identical(read_text(c("i", "2ma", "3a"))$i, c(0.002, 3))
  expect_identical(expect_caution(read_text(c("x", "2", "3a")), "cells", "amperes")$x, c(2, 3))
})
