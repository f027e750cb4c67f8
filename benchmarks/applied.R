#!/usr/bin/env Rscript
# Writes data sets with groups, curves or several classes as CSV files, each with the response y, into the folder given.
# Debian: r-cran-lme4 r-cran-mass r-cran-mlbench r-cran-modeldata. Each data set's help page has its credit.
folder <- commandArgs(TRUE)[1]
load_from <- function(package, name) get(data(list = name, package = package))
save_as <- function(name, y, x) write.csv(data.frame(y, x), file.path(folder, paste0(name, ".csv")), row.names = FALSE)

d <- load_from("lme4", "sleepstudy")
save_as("sleepstudy", d$Reaction, d[c("Days", "Subject")])
d <- load_from("lme4", "cbpp")
save_as("cbpp", d$incidence, data.frame(d[c("herd", "size")], period = paste0("p", d$period)))
d <- load_from("lme4", "InstEval")
save_as("InstEval", d$y, d[c("s", "d", "service")])
save_as("Nile", as.numeric(Nile), data.frame(year = as.numeric(time(Nile))))

save_as("iris", iris$Species, iris[1:4])
d <- load_from("mlbench", "Glass")
save_as("Glass", d$Type, d[1:9])
d <- load_from("mlbench", "Vehicle")
save_as("Vehicle", d$Class, d[1:18])

d <- load_from("MASS", "mcycle")
save_as("mcycle", d$accel, d["times"])
d <- load_from("MASS", "Boston")
save_as("Boston", d$medv, d[c("lstat", "rm", "dis", "nox", "crim", "ptratio")])
d <- load_from("modeldata", "concrete")
save_as("concrete", d[[9]], d[1:8])
d <- rbind(load_from("MASS", "Pima.tr"), load_from("MASS", "Pima.te"))
save_as("Pima", d$type, d[1:7])
