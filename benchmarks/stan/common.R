# What the R scripts share: compiled models kept between runs, and a summary of a fit.
suppressMessages(library(rstan))
suppressMessages(library(posterior))

compiled <- function(file) {
  cache <- file.path(tools::R_user_dir("bridge-peer", "cache"), paste0(tools::md5sum(file), ".rds"))
  if (!file.exists(cache)) {
    dir.create(dirname(cache), recursive = TRUE, showWarnings = FALSE)
    saveRDS(stan_model(file, boost_lib = "/usr/include"), cache)
  }
  readRDS(cache)
}

quietly <- function(...) {
  capture.output(fit <- suppressMessages(suppressWarnings(sampling(..., refresh = 0))))
  fit
}

summarized <- function(fit, pars) {
  suppressWarnings(summarise_draws(as.array(fit, pars = pars), "mean", "sd", "mcse_mean", "ess_bulk", "rhat"))
}

rate_for <- function(q, tau2) exp(q / 2 * (lgamma(3 / q) - lgamma(1 / q) - log(tau2)))

bridge_input <- function(file, form, q, sigma2, tau2) {
  table <- as.matrix(read.csv(file, colClasses = "numeric"))
  x <- table[, -ncol(table)]
  list(form = match(form, c("naive", "centered", "noncentered")), m = nrow(x), p = ncol(x), design = x,
       response = table[, ncol(table)], noise_sd = sqrt(sigma2), power = q, rate = rate_for(q, tau2))
}

print_json <- function(...) cat(jsonlite::toJSON(list(...), auto_unbox = TRUE, digits = 8), "\n")
