# Times the first fit of an R session.  usage: Rscript client.R DATA.csv
data <- read.csv(commandArgs(TRUE)[1], colClasses = "numeric")
cat(sprintf('{"seconds": %f}', system.time(gpubridge::bridge(y ~ ., data, q = 0.5, seed = 1))[["elapsed"]]))
