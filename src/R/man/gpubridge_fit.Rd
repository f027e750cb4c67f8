\name{gpubridge_fit}
\alias{gpubridge_fit}
\alias{coef.gpubridge_fit}
\alias{nobs.gpubridge_fit}
\alias{plot.gpubridge_fit}
\alias{predict.gpubridge_fit}
\alias{print.gpubridge_fit}
\alias{fitted.gpubridge_fit}
\alias{residuals.gpubridge_fit}
\alias{vcov.gpubridge_fit}
\alias{confint.gpubridge_fit}
\alias{formula.gpubridge_fit}
\alias{summary.gpubridge_run}
\title{Summaries and predictions of a fit}
\description{What can be asked of the result of \code{\link{bridge}}. See also \code{\link{gpubridge_draws}} and \code{\link{gpubridge_packages}}.}
\usage{
\method{print}{gpubridge_fit}(x, digits = 3, most = 25, ...)
\method{summary}{gpubridge_run}(object, ..., level = NULL,
        probs = if (!is.null(level)) (1 + c(-level, 0, level)) / 2)
\method{coef}{gpubridge_fit}(object, ...)
\method{nobs}{gpubridge_fit}(object, ...)
\method{plot}{gpubridge_fit}(x, most = 40,
     xlab = "effect of one standard deviation: median and 90\% interval", ...)
\method{predict}{gpubridge_fit}(object, newdata = NULL, level = NULL, times = NULL,
        offset = NULL, strata = NULL, trials = NULL, ..., type = "response")
\method{fitted}{gpubridge_fit}(object, ...)
\method{residuals}{gpubridge_fit}(object, type = NULL, ...)
\method{vcov}{gpubridge_fit}(object, correlation = FALSE, ...)
\method{confint}{gpubridge_fit}(object, parm, level = 0.95, ...)
}
\arguments{
\item{x, object}{A fit.}
\item{digits}{Significant digits.}
\item{most}{How many coefficients to show: those with the largest effects.}
\item{xlab, ...}{For \code{\link{plot.default}}.}
\item{newdata}{A data frame for a fit by formula, else a matrix. By default the rows that were fitted.}
\item{level}{The probability of intervals, if they are wanted.}
\item{type}{For \code{predict}, \code{"response"} or \code{"link"}. A Cox model also has \code{"risk"} and \code{"lp"} for those, and a response of
  classes has \code{"probs"} and \code{"class"}. Residuals are of the type \code{"response"}, or \code{"martingale"} for survival times.}
\item{correlation}{Whether to give correlations in place of covariances.}
\item{parm}{The names of parameters, or places among the coefficients. By default all coefficients.}
\item{probs}{The quantiles that \code{summary} gives in place of 5, 50 and 95\%.}
\item{times}{For a Cox model, the times of the survival curve.}
\item{offset, strata}{Those of a new matrix's rows.}
\item{trials}{The trials of new rows, for the interval of their share of successes.}
}
\value{
\code{summary} gives a data frame with a row for each parameter. \code{coef} gives posterior means, with \code{NA} for a constant column.
For a multinomial fit it gives a matrix with a row for each class.

\code{predict} gives the posterior mean of each row's expected response; for a Cox model, of its hazard relative to the mean row. With
\code{level} or \code{times} it gives a data frame: \code{mean}, its interval \code{mean_lower} to \code{mean_upper}, the predictive interval
\code{lower} to \code{upper}, and any survival curve. A row that lacks a predictor gets \code{NA}.

For a response of classes it gives a matrix of their probabilities, and with \code{level} a data frame that adds the likeliest \code{label} and
the intervals.

\code{fitted} is \code{predict} on the fit's own rows. After \code{na.action = na.exclude}, those two and \code{residuals} have \code{NA} for
the dropped rows. \code{confint} gives central credible intervals. \code{vcov} is the covariance of about 40,000 draws at most. For fused
coefficients, both are of the parameters that \code{summary} shows.
}
