#!/usr/bin/env Rscript
# The Stan baselines that stan.R does not cover. Each prints one JSON object; no time includes compilation.
#   extra.R compile
#   extra.R FAMILY FILE Q TAU2              10 chains of 1000 + 1000, as in stan.R, for logistic, negbin, cox, groups or multinomial
#   extra.R gradient FILE Q SIGMA2 TAU2     the seconds that one gradient takes
#   extra.R chain FILE Q SIGMA2 TAU2        one default chain of the naive form
#   extra.R study FORM Q FILE...            one chain a file, with sigma2 = tau2 = 1, to a smallest ESS of 400
here <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
args <- commandArgs(TRUE)
cores <- parallel::detectCores()
model <- function(name) compiled(file.path(here, name))
families <- c("logistic", "negbin", "cox", "groups", "multinomial")

if (args[1] == "compile") {
  invisible(lapply(c("bridge.stan", "families.stan"), model))
} else if (args[1] %in% families) {
  input <- bridge_input(args[2], "noncentered", as.numeric(args[3]), 1, as.numeric(args[4]))
  table <- read.csv(args[2])
  if (args[1] == "cox") table <- table[order(-table$y), ]
  input$family <- match(args[1], families)
  input$design <- as.matrix(table[grep("^x", names(table))])
  input$response <- if (args[1] == "cox") table$event else table$y
  input$predictors <- if (args[1] == "multinomial") max(table$y) + 1 else 1
  input$p <- ncol(input$design) * input$predictors
  input$group <- as.integer(table[["group"]])
  input$levels <- max(0, input$group)
  pars <- c("z", switch(args[1], negbin = c("dispersion", "energy"), groups = c("effect", "group_variance"), multinomial = NULL, "energy"))
  fit <- quietly(model("families.stan"), input, chains = 10, cores = cores, seed = 1, pars = pars)
  s <- summarized(fit, pars)
  # The other families' energies differ from GpuBridge's by a constant.
  compared <- args[1] == "logistic" | s$variable != "energy"
  print_json(min_ess_per_second = min(as.numeric(s$ess_bulk)) / (sum(get_elapsed_time(fit)) / cores),
             mean = as.numeric(s$mean)[compared], mcse_mean = as.numeric(s$mcse_mean)[compared])
} else if (args[1] == "gradient") {
  input <- bridge_input(args[2], "naive", as.numeric(args[3]), as.numeric(args[4]), as.numeric(args[5]))
  fit <- quietly(model("bridge.stan"), input, chains = 0)
  print_json(seconds = system.time(for (i in 1:10) grad_log_prob(fit, rep(0.1, input$p)))[["elapsed"]] / 10)
} else if (args[1] == "chain") {
  input <- bridge_input(args[2], "naive", as.numeric(args[3]), as.numeric(args[4]), as.numeric(args[5]))
  fit <- quietly(model("bridge.stan"), input, chains = 1, seed = 1, pars = "energy")
  print_json(seconds = sum(get_elapsed_time(fit)))
} else {
  # Stan is charged its default warm-up, and as much sampling as an ESS of 400 would have needed. A few data sets
  # would need very much, so the second figure never charges more than the 1,000 draws that were made.
  bridge <- model("bridge.stan")
  seconds <- simplify2array(parallel::mclapply(args[-(1:3)], mc.cores = cores, function(file) {
    fit <- quietly(bridge, bridge_input(file, args[2], as.numeric(args[3]), 1, 1), chains = 1, seed = 1, pars = c("z", "energy"))
    time <- get_elapsed_time(fit)
    needed <- 400 / min(as.numeric(summarized(fit, c("z", "energy"))$ess_bulk))
    time[1] + time[2] * c(needed, min(needed, 1))
  }))
  print_json(to_target = mean(seconds[1, ]) / cores, capped = mean(seconds[2, ]) / cores)
}
