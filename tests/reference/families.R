#!/usr/bin/env Rscript
# Writes families.json: Stan's posterior means for each model, with the command line that asks GpuBridge for the same one.
# Run it from the repository's root. It needs Debian's r-cran-rstan and r-cran-posterior, and takes a few minutes.
source("benchmarks/stan/common.R")
model <- compiled("tests/reference/families.stan")

reference <- function(name, file, response, family, flags, given, sampled = c(0, 0, 0), noise_q = 2, offset = NULL, weights = NULL, rho = 0) {
  table <- read.csv(file, stringsAsFactors = TRUE)
  raw <- model.matrix(~ ., table[setdiff(names(table), c(response, offset, weights))])[, -1]
  y <- table[[response]]
  p <- ncol(raw)
  input <- list(
    family = family, n = nrow(raw), p = p, x = scale(raw), y = if (is.factor(y)) as.numeric(y) - 1 else y,
    shift = if (is.null(offset)) rep(0, nrow(raw)) else table[[offset]], weight = if (is.null(weights)) rep(1, nrow(raw)) else table[[weights]],
    root = t(chol(rho ^ abs(outer(1:p, 1:p, "-")))), noise_q = noise_q, sampled = sampled, given = given, q_range = c(0.3, 1.9))
  fit <- quietly(model, input, chains = 4, cores = 2, iter = 5000, warmup = 1000, seed = 1, init_r = 0.5, control = list(adapt_delta = 0.9, max_treedepth = 8))

  # Back to the file's scale.
  draws <- as.array(fit, pars = c("intercept", "z", c("tau2", "sigma2", "q")[sampled == 1], "energy"))
  for (j in 1:p) {
    draws[, , j + 1] <- draws[, , j + 1] / sd(raw[, j])
    draws[, , 1] <- draws[, , 1] - draws[, , j + 1] * mean(raw[, j])
  }
  s <- summarise_draws(draws, "mean", "sd", "mcse_mean", "rhat")
  list(name = name, file = file, arguments = c("--response", response, strsplit(flags, " ")[[1]]), mean = as.numeric(s$mean), sd = as.numeric(s$sd),
       mcse_mean = as.numeric(s$mcse_mean), max_rhat = max(as.numeric(s$rhat)), divergences = get_num_divergent(fit))
}

cases <- list(
  reference("logistic", "tests/data/pima.csv", "type", 2, "--family logistic --q 0.5 --tau2 0.25", c(0.5, 1, 0.5)),
  reference("logistic-tau", "tests/data/pima.csv", "type", 2, "--family logistic --q 0.7", c(2.5, 1, 0.7), c(1, 0, 0)),
  reference("logistic-weights", "tests/data/titanic.csv", "Survived", 2, "--family logistic --q 0.5 --tau2 1 --weights Freq", c(1, 1, 0.5), weights = "Freq"),
  reference("poisson-offset", "tests/data/insurance.csv", "Claims", 3, "--family poisson --q 0.6 --tau2 0.04 --offset LogHolders", c(0.2, 1, 0.6), offset = "LogHolders"),
  reference("robust", "tests/data/stackloss.csv", "stack.loss", 4, "--family robust --noise-q 1 --q 0.7 --tau2 16 --sigma-prior 3,5", c(4, 5, 0.7), c(0, 1, 0), 1),
  reference("robust-cusp", "tests/data/stackloss.csv", "stack.loss", 4, "--family robust --noise-q 0.7 --q 1 --tau2 16 --sigma2 12.25", c(4, 3.5, 1), noise_q = 0.7),
  reference("structured", "data/prostate.csv", "lpsa", 1, "--q 0.6 --tau2 0.09 --sigma2 0.49 --prior-ar1 0.7", c(0.3, 0.7, 0.6), rho = 0.7),
  reference("all-sampled", "data/prostate.csv", "lpsa", 1, "--q sample --q-prior 0.3:1.9 --tau2 sample --tau-prior 3,1 --sigma2 sample --sigma-prior 3,1", c(1, 1, 1), c(1, 1, 1)))
writeLines(paste0("[\n", paste(sapply(cases, jsonlite::toJSON, auto_unbox = TRUE, digits = I(7)), collapse = ",\n"), "\n]"), "tests/reference/families.json")
