library(testthat)
library(anatest)

test_check("anatest")
