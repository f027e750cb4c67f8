library(testthat)
library(gpubridge)

test_check("gpubridge")
