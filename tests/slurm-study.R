# A study on Slurm through future.batchtools gives the results of one process. Run it under tests/local-slurm, in a scratch folder.
library(gpubridge)
library(MASS)
signal <- 2
generate <- function(cell, seed) {
  x <- mvrnorm(30, numeric(4), diag(4))
  list(x = x, y = signal * x[, 1] + rnorm(30), truth = c(signal, 0, 0, 0))
}
rivals <- list(
  ols = function(data) unname(coef(lm(data$y ~ data$x))),
  where = function(data) stop("job ", Sys.getenv("SLURM_JOB_ID"))
)
results <- function() {
  table <- bridge_table(suppressWarnings(bridge_simulate(generate, rivals = rivals, replicates = 20, out = tempfile(tmpdir = "."))))
  split(table[names(table) != "seconds"], table$method == "where")
}
alone <- results()

writeLines(
  c("#!/bin/bash", "#SBATCH --output=<%= log.file %>", "Rscript -e 'batchtools::doJobCollection(\"<%= uri %>\")'"),
  "slurm.tmpl"
)
future::plan(future.batchtools::batchtools_slurm, template = "slurm.tmpl", workers = 2)
spread <- results()
stopifnot(identical(spread[["FALSE"]], alone[["FALSE"]]), !any(spread[["FALSE"]]$failed), length(unique(spread[["TRUE"]]$message)) == 2)
cat("Two Slurm jobs gave the results of one process.\n")
