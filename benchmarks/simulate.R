# The calibration study's size from an R generator. Arguments: the fits, and the study's folder. Prints the generator's CPU seconds.
library(gpubridge)
arguments <- commandArgs(TRUE)
root <- chol(0.5^abs(outer(1:20, 1:20, "-")))
generate <- function(cell, seed) {
  x <- scale(matrix(rnorm(1000), 50) %*% root)
  lambda <- (gamma(3 / cell$q) / gamma(1 / cell$q))^(cell$q / 2)
  truth <- sample(c(-1, 1), 20, TRUE) * (rgamma(20, 1 / cell$q) / lambda)^(1 / cell$q)
  list(x = x, y = drop(x %*% truth) + rnorm(50), truth = truth, q = cell$q)
}
fits <- as.integer(arguments[1])
study <- suppressWarnings(
  bridge_simulate(generate, list(q = c(0.3, 1)), list(bridge = list(tau2 = 1, sigma2 = 1)), replicates = fits / 2, out = arguments[2])
)
stopifnot(sum(study$fits) == fits, study$failed == 0, abs(study$coverage90 - 0.9) < 0.01)
cat(system.time(for (k in 1:500) generate(list(q = 1), k))[["user.self"]] * fits / 500)
