\name{bridge}
\alias{bridge}
\alias{bridge.formula}
\alias{bridge.default}
\title{Fit a regression with a bridge prior}
\description{
Samples a regression whose coefficients have the prior \eqn{\exp(-\lambda \sum |z|^q)}{exp(-lambda sum |z|^q)}. Predictors are standardized
for the prior, and coefficients are reported on the data's scale.
}
\usage{
bridge(x, ...)

\method{bridge}{formula}(formula, data, q = 1, family = NULL, weights, offset, subset,
       na.action, contrasts = NULL, unpenalized = NULL, ...)

\method{bridge}{default}(x, y, q = 1, family = NULL, weights = NULL, offset = NULL,
       strata = NULL, intercept = TRUE, unpenalized = NULL,
       progress = interactive(), ..., .origin = list(response = "y"))
}
\arguments{
\item{formula, data, subset, na.action, contrasts}{As for \code{\link{glm}}. A Cox model may have \code{strata()} terms. See
  the details for groups, smooths and trends.}
\item{x}{A numeric matrix, dense or sparse, without a column for the intercept.}
\item{y}{The response: numbers, labels, \code{cbind(successes, failures)}, \code{Surv(time, event)} or
  \code{Surv(start, stop, event)}.}
\item{q}{The prior's shape: 2 is ridge, 1 the Bayesian lasso, and less is sparser. Or \code{"estimate"} or \code{"sample"}.}
\item{family}{\code{"gaussian"}, \code{"logistic"}, \code{"poisson"}, \code{"negbin"}, \code{"robust"}, \code{"cox"},
  \code{"multinomial"}, \code{"ordinal"}, \code{"probit"}, \code{"student"}, \code{"quantile"}, \code{"gamma"}, \code{"invgauss"},
  \code{"weibull"} or \code{"lognormal"}; or one of \code{\link{family}}'s, but for the quasi ones and the cauchit link. For any other, see
  \link{bridge_loss}. By default numbers are
  gaussian, \code{Surv()} is cox, three labels or more are multinomial or, in an ordered factor, ordinal, and the rest logistic.}
\item{weights}{A weight of 2 counts its row twice; for precision or survey weights add \code{weight_kind = "relative"}. With proportions as
  a logistic response, they are the trials.}
\item{offset}{Added to the linear predictor.}
\item{strata}{A Cox model's groups, each with its own baseline hazard.}
\item{intercept}{Whether there is one. A Cox model has none.}
\item{unpenalized}{Terms or columns that get flat priors.}
\item{progress}{Whether to show how far the run has come.}
\item{...}{Any flag of \code{gpubridge fit}, with \code{_} for \code{-}: \code{prior = "adaptive"}, which learns how sparse the data are and
  takes the place of \code{q}; \code{seed = 1}, \code{chains = 64}, \code{tau2 = "sample"},
  \code{tau_prior = c(3, 1)}, \code{slab = 2}, \code{no_standardize = TRUE}, \code{device = "cuda"}, \code{out = "folder"}.}
\item{.origin}{For the formula method's use.}
}
\details{
A formula may have group effects, as \code{(1 | g)}, \code{(1 | a/b)} and \code{(x || g)}; smooths, as \code{s(x)}; a trend with change points, as
\code{trend(year)}; and a matrix \code{m} of ordered columns with fused coefficients, as \code{fused(m)}. \code{order = 2} asks for straight pieces
in place of level ones. With a matrix \code{x}, the options \code{group}, \code{smooth}, \code{trend} and \code{fused} name its columns, and
\code{fused = TRUE} names all. \code{differences} may be a matrix of your own. See also \code{\link{bridge_curves}}.

With \code{prior = "adaptive"} or \code{all_levels = TRUE}, a penalized factor of three levels or more has an indicator for each, unless it is
ordered or has contrasts of its own.

Columns may be numbers, logical values, factors, text, \code{integer64}, dates (as days), date-times (as seconds) or durations (in their own
unit, to which new rows are converted). Other classes are refused. So are rows whose names are mostly the same but do not line up.

New rows get the fit's bases, centres and summaries, even in a term like \code{scale(poly(x, 2))} or \code{I(x - mean(x))}. A term that
depends on the other rows in another way, like \code{rank(x)}, gets a warning, and that fit does not predict new rows.
}
\value{
A \code{\link{gpubridge_fit}}. Use it only if its element \code{converged} is true. \code{result} is the program's JSON. The fit holds its
draws, so \code{\link{saveRDS}} keeps all of it; with \code{out} they stay in that folder.

Errors have the class \code{gpubridge_error}, and for bad input also \code{gpubridge_input_error}. Warnings have the class
\code{gpubridge_warning}, and for a failure to converge also \code{gpubridge_convergence_warning}. Without \code{seed}, the seed follows from
\code{\link{set.seed}}.
}
\examples{
if (!is.null(bridge_program(required = FALSE))) {
  fit <- bridge(mpg ~ wt + hp + factor(cyl), mtcars, q = 0.5, chains = 32, seed = 1)
  print(fit)
  predict(fit, mtcars[1:3, ], level = 0.9)
}
}
