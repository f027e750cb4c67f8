\name{gpubridge_packages}
\alias{gpubridge_packages}
\alias{posterior_linpred.gpubridge_fit}
\alias{posterior_epred.gpubridge_fit}
\alias{posterior_predict.gpubridge_fit}
\alias{log_lik.gpubridge_fit}
\alias{posterior_interval.gpubridge_fit}
\alias{predictive_interval.gpubridge_fit}
\alias{waic.gpubridge_fit}
\alias{kfold.gpubridge_fit}
\alias{loo_compare.gpubridge_fit}
\alias{tidy.gpubridge_fit}
\alias{glance.gpubridge_fit}
\alias{augment.gpubridge_fit}
\alias{rhat.gpubridge_run}
\alias{neff_ratio.gpubridge_run}
\title{Methods for rstantools, loo, bayesplot, broom, emmeans and marginaleffects}
\description{A fit answers to these packages as one of rstanarm does. Each needs its package, and gpubridge needs none of them.}
\usage{
\method{posterior_linpred}{gpubridge_fit}(object, transform = FALSE, newdata = NULL, draws = NULL,
                  re.form = NULL, ...)
\method{posterior_epred}{gpubridge_fit}(object, newdata = NULL, draws = NULL, re.form = NULL, ...)
\method{posterior_predict}{gpubridge_fit}(object, newdata = NULL, draws = NULL, re.form = NULL,
                  seed = NULL, trials = NULL, ...)
\method{log_lik}{gpubridge_fit}(object, newdata = NULL, draws = NULL, y = NULL, trials = NULL, ...)
\method{posterior_interval}{gpubridge_fit}(object, prob = 0.9, pars = NULL, ...)
\method{predictive_interval}{gpubridge_fit}(object, prob = 0.9, ...)

\method{waic}{gpubridge_fit}(x, draws = 8000, ...)
\method{kfold}{gpubridge_fit}(x, K = 10, ...)
\method{loo_compare}{gpubridge_fit}(x, ..., criterion = c("loo", "waic", "kfold"))
\method{rhat}{gpubridge_run}(object, pars = NULL, ...)
\method{neff_ratio}{gpubridge_run}(object, pars = NULL, ...)

\method{tidy}{gpubridge_fit}(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
     effects = c("fixed", "all"), ...)
\method{glance}{gpubridge_fit}(x, ...)
\method{augment}{gpubridge_fit}(x, data = NULL, newdata = NULL, type.predict = "response", ...)
}
\arguments{
\item{object, x}{A fit.}
\item{newdata}{New rows, as for \code{\link{predict.gpubridge_fit}}. By default the rows that were fitted.}
\item{transform}{Whether to give the expected response in place of the linear predictor.}
\item{draws}{How many draws. For rows the default is 4,000, and the same number always takes the same draws of the fit.}
\item{re.form}{\code{NULL} for all group effects, or \code{NA} for none.}
\item{seed}{The seed of the new responses. By default it follows from \code{set.seed}.}
\item{y, trials}{The responses and the trials of new rows, where \code{newdata} does not have the formula's response.}
\item{prob, conf.level}{The probability of central intervals.}
\item{pars}{The names of parameters. By default all.}
\item{K}{The number of folds.}
\item{criterion}{How the fits are scored.}
\item{conf.int}{Whether to add intervals.}
\item{exponentiate}{Whether to give ratios. The estimate is then the median, and otherwise the mean.}
\item{effects}{The coefficients, or all parameters.}
\item{data}{The data frame to add the columns to. By default the formula's variables.}
\item{type.predict}{The \code{type} of \code{predict}.}
\item{...}{For a new matrix its \code{offset} and \code{strata}; for \code{loo_compare} the other fits.}
}
\details{
Draws of rows are a matrix with a column for each row, or an array with a layer for each class. \code{posterior_predict} gives the number of
successes where there are trials, and numbers classes from 1. It does not apply to a Cox model or to a loss of your own. \code{log_lik}
weights the fit's own rows as the fit did, and counts new ones once.

\code{kfold} runs the fit's call again with the option \code{kfold}, so its data must still be where the call finds them, and unchanged.
A fit that was given \code{kfold = K} has the result already.

\code{emmeans::emmeans} and marginaleffects' functions take a fit of a formula, and work from 4,000 draws. emmeans leaves out the group
effects, and gives a multinomial fit's probabilities and an ordinal one's latent scale. marginaleffects includes the group effects unless
it is given \code{re.form = NA}. emmeans needs the package coda for its intervals, and marginaleffects the package collapse.
}
\value{The other package's usual object.}
