#!/usr/bin/env Rscript
# A rival's held-out losses in five folds: the multinomial lasso at cv.glmnet's lambda.min, or mgcv's smooths of every column, by REML.
# Writes each fold as trainK.csv and testK.csv, and prints the rows' squared errors or log losses, fold by fold, as JSON.
#   applied-rivals.R DATA.csv multinomial|gaussian|logistic FOLDER
args <- commandArgs(TRUE)
family <- args[2]
set.seed(1)
folds <- 5
table <- read.csv(args[1])
if (family != "gaussian") table$y <- as.integer(factor(table$y)) - 1
fold <- integer(nrow(table))
fold[order(table$y, runif(nrow(table)))] <- rep_len(seq_len(folds), nrow(table))
log_loss <- function(probability) -log(pmax(probability, 1e-5))

lasso <- function(train, test) {
  fit <- suppressWarnings(glmnet::cv.glmnet(as.matrix(train[-1]), train$y, family = "multinomial"))
  log_loss(predict(fit, as.matrix(test[-1]), s = "lambda.min", type = "response")[cbind(seq_len(nrow(test)), test$y + 1, 1)])
}

# Each smooth has as many basis functions as GpuBridge's.
smooths <- function(train, test) {
  sizes <- pmin(vapply(train[-1], function(column) length(unique(column)), 0), 20)
  formula <- reformulate(sprintf("s(%s, bs = 'cr', k = %d)", names(sizes), sizes), "y")
  fit <- mgcv::gam(formula, if (family == "gaussian") gaussian() else binomial(), train, method = "REML")
  mean <- as.numeric(predict(fit, test, type = "response"))
  if (family == "gaussian") (test$y - mean)^2 else log_loss(ifelse(test$y == 1, mean, 1 - mean))
}

losses <- lapply(seq_len(folds), function(k) {
  varying <- table[c("y", setdiff(names(Filter(function(column) sd(column) > 0, table[fold != k, ])), "y"))]
  parts <- list(train = varying[fold != k, ], test = varying[fold == k, ])
  for (part in names(parts)) write.csv(parts[[part]], file.path(args[3], paste0(part, k, ".csv")), row.names = FALSE)
  do.call(if (family == "multinomial") lasso else smooths, parts)
})
cat(jsonlite::toJSON(list(folds = folds, losses = unlist(losses)), auto_unbox = TRUE, digits = 10))
