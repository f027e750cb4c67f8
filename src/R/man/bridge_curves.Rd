\name{bridge_curves}
\alias{bridge_curves}
\title{The curves of a fit}
\description{What each \code{s()} and \code{trend()} adds to the linear predictor, and the fused coefficients along their columns.}
\usage{
bridge_curves(fit)
}
\arguments{
\item{fit}{From \code{\link{bridge}}.}
}
\value{A named list of data frames, with a row for each point: \code{x}, the \code{column} of a fused coefficient, the posterior \code{mean},
and the ends \code{q05} and \code{q95} of its 90\% interval.}
