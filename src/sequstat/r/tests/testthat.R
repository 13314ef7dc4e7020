library(testthat)
library(sequstat)

test_check("sequstat")
