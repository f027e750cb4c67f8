#!/usr/bin/env Rscript
# The Stan baselines that stan.R does not cover. Each prints one JSON object; no time includes compilation.
#   extra.R compile
#   extra.R logistic FILE Q TAU2            10 chains of 1000 + 1000, as in stan.R
#   extra.R gradient FILE Q SIGMA2 TAU2     the seconds that one gradient takes
#   extra.R chain FILE Q SIGMA2 TAU2        one default chain of the naive form
#   extra.R study FORM Q FILE...            one chain a file, with sigma2 = tau2 = 1, to a smallest ESS of 400
here <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
args <- commandArgs(TRUE)
cores <- parallel::detectCores()
model <- function(name) compiled(file.path(here, name))

if (args[1] == "compile") {
  invisible(lapply(c("bridge.stan", "logistic.stan"), model))
} else if (args[1] == "logistic") {
  input <- bridge_input(args[2], "noncentered", as.numeric(args[3]), 1, as.numeric(args[4]))
  fit <- quietly(model("logistic.stan"), input, chains = 10, cores = cores, seed = 1, pars = c("z", "energy"))
  s <- summarized(fit, c("z", "energy"))
  print_json(min_ess_per_second = min(as.numeric(s$ess_bulk)) / (sum(get_elapsed_time(fit)) / cores),
             mean = as.numeric(s$mean), mcse_mean = as.numeric(s$mcse_mean))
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
