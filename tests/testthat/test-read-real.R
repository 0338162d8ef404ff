read_shared <- function(..., options = list()) {
  do.call(read_measurements, c(list(shared_file(...), quiet = TRUE), options))
}

test_that("a wafer's table keeps its infinities and its ties at the limits", {
  wafer <- read_shared("tester", "lna_wafer.csv")
  expect_identical(dim(wafer), c(3000L, 11L))
  expect_length(measured(wafer), 11)
  expect_identical(sum(wafer$LNA_NF == -Inf), 56L)
  good <- with(wafer, LNA_GAIN >= 16.2 & LNA_NF <= 1.8 & LNA_IIP3 >= 10)
  pass <- with(wafer, IDD1 >= 0.053 & IDD1 <= 0.062 & IDD3 >= 0.0023 & IDD3 <= 0.003)
  expect_equal(c(sum(pass & !good), sum(pass), sum(good & !pass), sum(good)), c(8, 2816, 41, 2849))
})
