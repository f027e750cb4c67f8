#!/usr/bin/env Rscript
# projpred's forward search on a gaussian posterior's draws. Prints the variables in their order of entry, as JSON.
#   projpred.R DATA.csv RESPONSE DRAWS.csv SIGMA2
args <- commandArgs(TRUE)
table <- read.csv(args[1])
predictors <- setdiff(names(table), args[2])
draws <- as.matrix(read.csv(args[3])[c("intercept", predictors)])
draws <- draws[round(seq(1, nrow(draws), length.out = 1000)), ]
predict_full <- function(fit, newdata = NULL) cbind(1, as.matrix((if (is.null(newdata)) table else newdata)[predictors])) %*% t(draws)
model_data <- function(object, newdata = NULL, wrhs = NULL, orhs = NULL, extract_y = TRUE) {
  rows <- if (is.null(newdata)) table else newdata
  list(y = if (extract_y) rows[[args[2]]], weights = rep(1, nrow(rows)), offset = rep(0, nrow(rows)))
}
reference <- projpred::init_refmodel(list(), table, reformulate(predictors, args[2]), gaussian(), predict_full,
                                     extract_model_data = model_data, dis = rep(sqrt(as.numeric(args[4])), nrow(draws)))
search <- projpred::varsel(reference, method = "forward", nterms_max = length(predictors), verbose = FALSE, seed = 1)
cat(jsonlite::toJSON(projpred::solution_terms(search)))
