\name{bridge_many}
\alias{bridge_many}
\title{Fit one model to many data sets}
\description{
Fits them in one call of the program, which is far faster than a loop over \code{\link{bridge}}. One failure does not stop the others.
By default a fit has 16 chains, and stops at an effective size of 400. No draws are kept.
}
\usage{
bridge_many(x, data = NULL, ..., pool = inherits(data, "mids"), seed = NULL,
            device = NULL, threads = NULL, progress = interactive())
}
\arguments{
\item{x}{A formula. Or a list of data sets, each a list of arguments of \code{\link{bridge}}, such as \code{x} and \code{y}.}
\item{data}{With a formula: a list of data frames, or the result of \code{mice::mice}.}
\item{...}{The model's options, as for \code{\link{bridge}}.}
\item{pool}{Whether the data sets are imputations of one. Their posteriors are then mixed.}
\item{seed}{By default it comes from R's generator. With a data set's name it decides that fit's draws.}
\item{device, threads}{Where to run, as for \code{\link{bridge}}.}
\item{progress}{Whether to show how far it has come.}
}
\value{
A data frame with a row for each fit and parameter: \code{set}, \code{name}, \code{mean} and the rest of the summary, and that fit's
\code{converged} and \code{message}. A fit that failed has one row. A pooled result has no column \code{set}.
}
