# Past the size from which fread() is used.
large_lines <- function() {
  withr::local_seed(2)
  n <- 9000
  values <- matrix(sprintf("%.12e", stats::rnorm(n * 7)), n)
  ties <- sample(c("2.455e-6", "5.473e-3", "1"), n, TRUE)
  columns <- c(list(seq_len(n), ties), matrix_columns(values))
  c(
    paste(c("run", "tied", paste0("m", 1:7)), collapse = ","), do.call(paste, c(columns, sep = ","))
  )
}

lines <- large_lines()
reference <- as.list(utils::read.csv(text = lines)[-1])

test_that("a large table agrees with read.csv(), and exactly so where values are tied", {
  expect_gt(sum(nchar(lines)), small_file_bytes)
  data <- read_text(lines)
  expect_equal(measured(data), reference, tolerance = 1e-15)
  expect_identical(data$tied, reference$tied)
  expect_identical(data$run, factor(1:9000))
})

test_that("a large table may be untidy too", {
  forms <- list(
    decorated = c("Title", "", paste0(chartr(",.", ";,", append(lines, c(",A,V", ""), 1)), ";")),
    late_gap = append(lines, ",,,,,,,,", 8900), totals = c(lines, "Total,1,2,3,4,5,6,7,8")
  )
  for (form in names(forms)) {
    expect_equal(measured(read_text(forms[[form]])), reference, tolerance = 1e-15, label = form)
  }
  expect_equal(measured(read_text(lines, eol = "\r", saved_as = "UTF-16LE")), reference)
})

test_that("a fault far down a large table is found", {
  worded <- replace(lines, 8901, "8900,1,open,3m,eval err,-INF,1,1,1")
  data <- expect_caution(read_text(worded), "cells", "row 8900, column \"m1\"")
  expect_identical(unlist(data[8900, 3:6], use.names = FALSE), c(NA, 3e-3, NA, -Inf))
  expect_refusal(read_text(append(lines, strrep("1,", 12), 8900)), "damaged", "line 8901")
})

test_that("20,000 columns are read", {
  data <- read_text(c(toString(paste0("t", 1:20000)), toString(1:20000), toString(-(1:20000))))
  expect_identical(unname(as.matrix(data)), rbind(1:20000, -(1:20000)) + 0)
})

test_that("blocks give the whole table, or give up where they might not", {
  read <- function(path, skip) quiet_fread(file = path, sep = ",", skip = skip)
  in_blocks <- function(lines, ...) read_in_blocks(local_file_of(lines, ...), 1, read, 2^17)
  whole <- read(local_file_of(lines), 1)
  expect_identical(in_blocks(lines), whole)
  expect_identical(in_blocks(c(append(lines, "", 5000), ""), eol = "\r\n"), whole)
  expect_identical(in_blocks(charToRaw(paste(lines, collapse = "\n"))), whole)
  expect_null(in_blocks(replace(lines, 5000, sub(",", ",failed", lines[5000]))))
  # A stray line at the start of a block, where fread() would skip it, or near there.
  path <- local_file_of(lines)
  edge <- cpp_copy_lines(path, withr::local_tempfile(), 0, 2^17)[["lines"]]
  for (after in edge + -1:3) expect_null(in_blocks(append(lines, strrep("x", 100), after)))
})

test_that("a table that is read in blocks agrees with its rows", {
  skip_on_cran()
  withr::local_seed(1)
  rows <- matrix(sample(9, 4e4, TRUE), ncol = 20, dimnames = list(NULL, paste0("m", 1:20)))
  body <- charToRaw(paste0(apply(rows, 1, paste, collapse = ","), "\n", collapse = ""))
  header <- charToRaw(paste0(paste(colnames(rows), collapse = ","), "\n"))
  data <- read_text(c(header, rep(body, 400)))
  expect_true(identical(measured(data), lapply(as.data.frame(rows + 0), rep, 400)))
})
