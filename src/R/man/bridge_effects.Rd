\name{bridge_effects}
\alias{bridge_effects}
\alias{print.gpubridge_effects}
\alias{plot.gpubridge_effects}
\title{Which columns matter, and how surely}
\description{
Gives each coefficient the probability that its effect passes a threshold, and gathers the columns that stand in for each other.
}
\usage{
bridge_effects(fit)

\method{print}{gpubridge_effects}(x, most = 25, ...)

\method{plot}{gpubridge_effects}(x, xlab = "column", ylab = "p_effect", ...)
}
\arguments{
\item{fit}{From \code{\link{bridge}}, whose argument \code{threshold} sets the threshold.}
\item{x}{From \code{bridge_effects}.}
\item{most}{The most columns and sets to print.}
\item{xlab, ylab, ...}{Passed to \code{\link{plot}}. Columns that share a set are orange.}
}
\value{
A list. \code{threshold} is the change in the linear predictor, for one standard deviation of a column, from which an effect counts.
\code{coefficients} has each column's probability of passing it, \code{p_effect}, and of a positive coefficient, \code{p_positive}. Each row of
\code{sets} has \code{members}, the \code{probability} that one of them has an effect, which is at least 0.95, and their smallest
\code{correlation}.
}
\examples{
if (!is.null(bridge_program(required = FALSE))) {
  bridge_effects(bridge(mpg ~ ., mtcars, prior = "adaptive", chains = 16, seed = 1))
}
}
