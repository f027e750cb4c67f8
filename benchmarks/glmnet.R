#!/usr/bin/env Rscript
# The lasso at cv.glmnet's lambda.min, in five outer folds. Writes each fold as trainK.csv and testK.csv, and prints the held-out
# responses and predicted means, fold by fold, as JSON.
#   glmnet.R DATA.csv gaussian|binomial FOLDER
args <- commandArgs(TRUE)
set.seed(1)
folds <- 5
table <- read.csv(args[1], stringsAsFactors = TRUE)
x <- model.matrix(y ~ ., table)[, -1]
y <- if (args[2] == "binomial") as.integer(factor(table$y)) - 1 else table$y
fold <- integer(length(y))
fold[order(y, runif(length(y)))] <- rep_len(seq_len(folds), length(y))
means <- lapply(seq_len(folds), function(k) {
  held <- fold == k
  varying <- x[, apply(x[!held, ], 2, sd) > 0]
  save_as <- function(part, rows) write.csv(data.frame(y, varying)[rows, ], file.path(args[3], paste0(part, k, ".csv")), row.names = FALSE)
  save_as("train", !held)
  save_as("test", held)
  predict(glmnet::cv.glmnet(varying[!held, ], y[!held], family = args[2]), varying[held, ], s = "lambda.min", type = "response")
})
cat(jsonlite::toJSON(list(folds = folds, y = y[order(fold)], mean = unlist(means)), auto_unbox = TRUE, digits = 10))
