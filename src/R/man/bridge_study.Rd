\name{bridge_study}
\alias{bridge_study}
\title{Run a simulation study}
\description{Runs the grid of models that a TOML file describes. A folder that holds part of the study is continued.}
\usage{
bridge_study(file, out = tempfile("study"), set = list(),
             progress = interactive(), ...)
}
\arguments{
\item{file}{The study's file.}
\item{out}{The folder for its results and its report.}
\item{set}{Values that replace the file's, such as \code{list(replicates = 100)}.}
\item{progress}{Whether to show how far it has come.}
\item{...}{Any flag of \code{gpubridge study}, such as \code{shard = "0/4"} or \code{slurm = TRUE}.}
}
\value{
A list of \code{folder} and two data frames, which are \code{NULL} while fits remain: \code{summary}, with a row a cell, and \code{results},
with a row a fit. Seeds are text, since they have 64 bits.
}
