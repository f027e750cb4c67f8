\name{bridge_simulate}
\alias{bridge_simulate}
\alias{bridge_table}
\title{Run a simulation study of your own data and rivals}
\description{
Fits every model and rival to the same data sets, and scores them against the truth. Chunks of data sets run where \code{future::plan} says.
The same call resumes the study in \code{out}, or enlarges it by replicates, cells or methods.
}
\usage{
bridge_simulate(generate, grid = NULL, models = list(bridge = list()),
                rivals = list(), replicates = 100, seed = 1,
                out = tempfile("study"), estimates = FALSE, overwrite = FALSE,
                chunk = NULL, device = NULL, threads = NULL,
                progress = interactive())
bridge_table(study,
             name = c("results", "summary", "differences", "estimates", "ranks"))
}
\arguments{
\item{generate}{A function of a cell, which is a list, and of a seed, to which R's generator is already set. It returns a list of
  \code{x}, \code{y} and \code{truth}, or of \code{formula}, \code{data} and \code{truth}. The truth has a number for each column, or names.
  It may add \code{test}, a list of fresh \code{x} and \code{y}; \code{extra}, for the rivals; and other arguments of \code{\link{bridge}}.}
\item{grid}{A data frame with a cell a row, or a named list of vectors, which are crossed.}
\item{models}{A named list, of lists of \code{\link{bridge}}'s options.}
\item{rivals}{A named list of functions of a data set. Each returns its estimates in the form of the truth. Or it returns a list of
  \code{estimate}, and perhaps \code{lower} and \code{upper} for 90\% intervals and \code{prediction} for the test rows. An error is
  recorded for that fit.}
\item{replicates}{The data sets of each cell.}
\item{seed}{The study's seed, from which all others follow.}
\item{out}{The folder for its journal, its tables and its report. Every worker must see it at the same path.}
\item{estimates}{Whether to keep every estimate.}
\item{overwrite}{Whether to throw away what the folder holds. Without it, a changed generator, model or rival is refused.}
\item{chunk}{The data sets in a chunk. By default each worker gets an equal share, in chunks of at most 1,000. It changes no result.}
\item{device, threads}{Where each worker's fits run, as for \code{\link{bridge}}.}
\item{progress}{Whether to show how far it has come.}
\item{study}{The result of \code{bridge_simulate} or \code{\link{bridge_study}}, or its folder.}
\item{name}{The table to read: a row a fit, a row a cell and method, paired differences of methods, estimates, or the truth's ranks.}
}
\value{
A data frame. That of \code{bridge_simulate} is the summary, with each figure's Monte Carlo error, and has the attribute \code{folder}.
}
