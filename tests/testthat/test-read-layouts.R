# Twelve parts with three tests, in the layouts of several makes of tester.
values <- withr::with_seed(3, list(
  VREF = round(stats::rnorm(12, 1.2, 0.02), 4), IDD = round(stats::rnorm(12, 5, 0.2), 3),
  ILK = round(stats::rnorm(12, 20, 3), 2)
))
results <- do.call(paste, c(values, sep = ","))
numbered <- paste0(1:12, ",", results)
statistic <- function(f, ...) paste(signif(vapply(values, f, 0, ...), 5), collapse = ",")
limit_rows <- c("DUT,VREF,IDD,ILK", "LSL,1.1,4,0", "USL,1.3,6,50", "Unit,V,mA,nA")

expect_parts <- function(data, lower = c(1.1, 4, 0), upper = c(1.3, 6, 50)) {
  expected <- data.frame(column = names(values), lower, upper, unit = c("V", "mA", "nA"))
  limits <- as.data.frame(file_limits(data))
  limits <- limits[match(names(values), limits$column), ]
  testthat::expect_mapequal(Filter(is.numeric, lapply(data, identity)), values)
  testthat::expect_equal(limits, expected, ignore_attr = TRUE)
}

test_that("a trailer is no part, whichever column its date is in", {
  rows <- rbind(
    c("Test Name", "", names(values)), c("Lower Limit", "", 1.1, 4, 0),
    c("Upper Limit", "", 1.3, 6, 50), c("Units", "", "V", "mA", "nA"),
    c("Site #", "Serial #", "", "", ""), cbind(1:2, 1:12, do.call(cbind, values)),
    c("Start Date", "01/05/2020 08:00:00", "", "", ""), c("Stop Date", "01/05/2020", "", "", "")
  )
  for (order in list(1:5, 5:1)) {
    expect_parts(expect_silent(read_text(apply(rows[, order], 1, paste, collapse = ","))))
  }
})

test_that("statistics with a digit in their label are no parts", {
  quartiles <- c(statistic(stats::quantile, 0.25), statistic(stats::quantile, 0.75))
  for (labels in list(c("Q1", "Q3"), c("25%", "75%"), c("P25", "P75"))) {
    lines <- c(limit_rows, paste0("U", numbered), paste0(labels, ",", quartiles))
    expect_parts(expect_silent(read_text(lines)))
  }
})

test_that("limits may be ranges, be numbered like parts, or repeat the lot", {
  lines <- c(limit_rows[-(2:3)], "Spec,1.1~1.3,4 to 6 mA,<50", numbered)
  expect_parts(expect_silent(read_text(lines)), c(1.1, 4, -Inf))
  for (ids in list(c(0, 0), c(-2, -1))) {
    lines <- c(limit_rows[c(1, 4)], paste0(ids, substring(limit_rows[2:3], 4)), numbered)
    expect_parts(expect_caution(read_text(lines), "rows", "lines 3, 4"))
  }
  lines <- paste0(c("Lot,Wafer,", rep("L17,3,", 15)), c(limit_rows, numbered))
  expect_parts(expect_silent(read_text(lines)))
  # Distances from a nominal value are not limits.
  lines <- c(limit_rows[c(1, 4)], "Upper Tol,0.1,1,5", "Lower Tol,-0.1,-1,-5", numbered)
  expect_length(file_limits(read_text(lines)), 0)
})

test_that("a row of conditions or descriptions is not the header", {
  for (row in c("Bias1,IB=1mA,VCE=5V,VCB=60V", "About,bandgap,supply,leakage")) {
    expect_parts(expect_silent(read_text(c(append(limit_rows, row, 1), numbered))))
  }
})

test_that("counters before the tests are labels under any name", {
  counters <- c(",Platz,Klasse,", rep(",,,", 3), paste0(",", 1:2, ",", rep(1:3, 4), ","))
  lines <- mapply(sub, ",", counters, c(limit_rows, numbered), USE.NAMES = FALSE)
  expect_parts(expect_silent(read_text(lines)))
})

test_that("a value that is marked as failing keeps its number", {
  for (mark in c("*", " (F)", " F")) {
    marked <- sprintf("%d,%s,%s%s,%s", 1:12, values$VREF, values$IDD, c(mark, "", ""), values$ILK)
    expect_parts(expect_silent(read_text(c(limit_rows, marked))))
  }
})

test_that("limits find their columns where only spaces stand for empty cells", {
  rows <- rbind(
    c("Part", "Bin", names(values)), c("Low Limit", "", 1.1, "", 0), c("High Limit", "", "", 6, 50),
    c("Units", "", "V", "mA", "nA"), cbind(1:12, 1, do.call(cbind, values))
  )
  set_as <- function(format) do.call(sprintf, c(format, matrix_columns(rows)))
  for (format in c("%-12s%6s%10s%10s%10s", "%-12s%-6s%-10s%-10s%-10s")) {
    expect_parts(expect_silent(read_text(set_as(format))), c(1.1, -Inf, 0), c(Inf, 6, 50))
  }
  rows[2, 4] <- 4
  data <- expect_caution(read_text(gsub(" +", " ", set_as(format))), "limits", "line 3 has 2 cells")
  expect_parts(data, upper = Inf)
  lines <- c("One title", "", "a  b  c", rep("1.00000e+00  2.00000e+00  3.00000e+00", 3))
  expect_named(read_text(lines), c("a", "b", "c"))
})

test_that("rows without an identifier are named among the parts, and extremes after them", {
  lines <- c(limit_rows, append(numbered, paste0(",", statistic(mean)), 6))
  expect_caution(read_text(lines), "rows", "line 11")
  lines <- c("VREF,IDD,ILK", results, "", statistic(min), statistic(max))
  expect_identical(measured(expect_caution(read_text(lines), "rows", "lines 15, 16")), values)
})

test_that("a large table without identifiers loses its closing statistics, and says so", {
  withr::local_seed(4)
  x <- matrix(stats::rnorm(4.4e4, c(1.2, 5)), ncol = 2, byrow = TRUE)
  # Wide numbers make the file large with few rows.
  as_lines <- function(x) sprintf("%.22f,%.22f", x[, 1], x[, 2])
  lines <- c("a,b", as_lines(x))
  expect_gt(sum(nchar(lines)), small_file_bytes)
  lines <- c(lines, toString(signif(colMeans(x), 6)))
  data <- expect_caution(read_text(lines), "rows", "line 22002")
  expect_equal(data$a, x[, 1], tolerance = 1e-14)
  closes <- function(rows) has_closing_rows(matrix_columns(rbind(x, rows)), 1:2)
  expect_false(closes(NULL))
  expect_true(closes(rbind(colMeans(x), apply(x, 2, stats::sd))))
  expect_true(closes(apply(x, 2, max)))
  expect_true(closes(rbind(c(-3, 1), c(6, 9))))
})

test_that("a table with a row for each test is named as such", {
  long <- c("Part,Test,Value,Unit", "1,VREF,1.21,V", "1,ILK,20.5,nA", "2,VREF,1.22,V")
  turned <- c("Test,LSL,USL,DUT1,DUT2", "VREF,1.1,1.3,1.21,1.22", "IDD,4,6,5.1,5.2")
  for (lines in list(long, turned)) {
    data <- expect_caution(read_text(lines), "rows", "a row for each test")
    expect_identical(expect_silent(read_text(lines, format = "table")), data)
  }
  expect_silent(read_text(c("Name,Unit,min,max", "a,A,1.5,2.5", "b,B,1.6,2.7")))
})

test_that("a smaller group of parts that are named otherwise is kept", {
  for (stems in list(c("N", "P"), c("nmos", "pmos"), c("lot A ", "lot B "))) {
    ids <- c(paste0(stems[1], 1:7), paste0(stems[2], 1:5))
    expect_parts(expect_silent(read_text(c(limit_rows, paste0(ids, ",", results)))))
  }
  lines <- c("DUT,a,b,c", numbered, "ref1,1.1123,4.123,10.12", "ref2,1.2987,5.987,29.87")
  expect_identical(nrow(expect_caution(read_text(lines), "rows", "14, 15 .* read as parts")), 14L)
})

test_that("rows that are not parts may be numbered with the parts", {
  rows <- c(
    limit_rows[4], "Spec Min,1.1,4,0", "Spec Max,1.3,6,50", paste0("DUT", numbered),
    paste0("Average,", statistic(mean))
  )
  for (name in c("No", "")) {
    lines <- paste0(c(name, seq_along(rows)), ",", c("Item,VREF,IDD,ILK", rows))
    expect_parts(expect_silent(read_text(lines)))
  }
  lines <- c(limit_rows, numbered, "", "1,11", "5,1")
  expect_parts(expect_caution(read_text(lines), "rows", "lines 18, 19"))
})

test_that("a last column without a name shifts none of the others", {
  expect_identical(read_text(c("DUT,VREF,IDD,", numbered))$VREF, values$VREF)
})

test_that("a code on every line tells the parts, and one limit's label is enough", {
  lines <- c(
    "H,SN,VREF,IDD,ILK", "U,,V,mA,nA", "L,,1.1,4,0", "X,,1.3,6,50", paste0("D,", numbered),
    "T,12,11,1,0"
  )
  expect_parts(read_text(lines))
  # A first column that tells passes from fails is no such code.
  flagged <- c("R,SN,VREF,IDD,ILK", paste0(c(rep("P,", 11), "F,"), numbered))
  expect_equal(suppressWarnings(read_text(flagged))$IDD, values$IDD)
})
