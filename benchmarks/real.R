#!/usr/bin/env Rscript
# Writes the real-data suite as CSV files, each with the response y, into the folder given.
# Debian: r-cran-pls r-cran-modeldata r-cran-mlbench r-cran-kernlab r-bioc-multtest. Each data set's help page has its credit.
folder <- commandArgs(TRUE)[1]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
load_from <- function(package, name) get(data(list = name, package = package))
save_as <- function(name, y, x) write.csv(data.frame(y, x), file.path(folder, paste0(name, ".csv")), row.names = FALSE)
without <- function(table, names) as.data.frame(table)[setdiff(names(table), names)]

# Gaussian.
d <- load_from("pls", "gasoline")
save_as("gasoline", d$octane, setNames(data.frame(unclass(d$NIR)), paste0("nm", seq(900, 1700, 2))))
d <- load_from("modeldata", "meats")
save_as("meats", d$fat, d[, 1:100])
d <- load_from("modeldata", "ames")
save_as("ames", log(d$Sale_Price), without(d, "Sale_Price"))
d <- load_from("modeldata", "concrete")
save_as("concrete", d[[9]], d[, 1:8])
d <- without(load_from("mlbench", "BostonHousing"), "b")
d$chas <- as.numeric(d$chas) - 1
x <- model.matrix(medv ~ .^2, d)[, -1]
colnames(x) <- gsub(":", "_", colnames(x))
save_as("boston2", d$medv, x)

# Logistic.
d <- load_from("mlbench", "Sonar")
save_as("sonar", d$Class, d[, 1:60])
d <- load_from("modeldata", "cells")
save_as("cells", d$class, without(d, c("case", "class")))
d <- load_from("modeldata", "ad_data")
save_as("alzheimer", d$Class, without(d, "Class"))
d <- load_from("kernlab", "spam")
save_as("spam", d$type, d[, 1:57])
d <- load_from("mlbench", "DNA")
save_as("dna", as.integer(d$Class == "n"), sapply(d[, 1:180], as.integer) - 1)
d <- load_from("multtest", "golub")
save_as("golub", get("golub.cl"), t(d))

# Outside the suite: oil type 1 against the five others, by every wavelength and by every second.
d <- load_from("pls", "mayonnaise")
save_as("mayonnaise", as.integer(d$oil.type == 1), unclass(d$NIR))
save_as("mayonnaise176", as.integer(d$oil.type == 1), unclass(d$NIR)[, c(TRUE, FALSE)])
