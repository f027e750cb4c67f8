\name{bridge_select}
\alias{bridge_select}
\alias{coef.gpubridge_selection}
\alias{plot.gpubridge_selection}
\alias{predict.gpubridge_selection}
\alias{print.gpubridge_selection}
\title{Find the variables that a fit's predictions need}
\description{Projection-predictive selection, with a cross-validated forward search. Each indicator counts as a variable. With
\code{terms = TRUE} each term of the formula does, and an interaction enters after its parts.}
\usage{
bridge_select(fit, max_size = NULL, size = NULL, folds = NULL,
              progress = interactive(), ...)
}
\arguments{
\item{fit}{From \code{\link{bridge}}.}
\item{max_size}{The largest submodel to search: 20 by default.}
\item{size}{The submodel whose coefficients are given: by default the suggested one.}
\item{folds}{The folds: 10 by default.}
\item{progress}{Whether to show how far it has come.}
\item{...}{Other flags of \code{gpubridge select}.}
}
\value{A list with \code{steps}, \code{suggested_size} and \code{coefficients}, and the methods \code{print}, \code{plot} and \code{coef}.
It keeps its fit, and \code{predict} takes the arguments of \code{\link{predict.gpubridge_fit}} and uses the submodel.}
