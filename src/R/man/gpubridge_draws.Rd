\name{gpubridge_draws}
\alias{gpubridge_draws}
\alias{as.array.gpubridge_run}
\alias{as.matrix.gpubridge_run}
\alias{as_draws.gpubridge_run}
\alias{loo.gpubridge_fit}
\alias{pp_check.gpubridge_fit}
\alias{bridge_export}
\title{Draws for posterior, bayesplot, loo and other tools}
\description{A run can be given to \code{posterior::as_draws} and its kin, and to bayesplot's \code{mcmc_} functions.}
\usage{
\method{as.array}{gpubridge_run}(x, chains = NULL, ...)
\method{as.matrix}{gpubridge_run}(x, ...)
\method{as_draws}{gpubridge_run}(x, ...)
\method{loo}{gpubridge_fit}(x, draws = 8000, ..., r_eff = NULL)
\method{pp_check}{gpubridge_fit}(object, fun = bayesplot::ppc_dens_overlay, draws = 50, ...,
         plotfun = fun, nreps = NULL)
bridge_export(x, path, format, overwrite = FALSE, level = NULL)
}
\arguments{
\item{x, object}{A fit or a classification.}
\item{chains}{How many chains to take, evenly spread. By default all, of which there may be a thousand.}
\item{draws, nreps}{About how many draws to use.}
\item{r_eff}{As for \code{loo::loo}. By default it is found from the draws.}
\item{fun, plotfun}{One of bayesplot's \code{ppc_} functions, or its name, such as \code{"stat"}. Its \code{group} or \code{x} may be the
  name of one of the fit's variables, and a \code{loo_} plot gets its weights by itself.}
\item{...}{For \code{as.array}, \code{loo::loo} or \code{fun}.}
\item{path}{The file or folder to write.}
\item{format}{\code{"csv"}, \code{"parquet"}, \code{"cmdstan"}, \code{"arviz"}; \code{"report"} for the HTML report; or for a paper \code{"table"} (CSV),
  \code{"latex"} or \code{"svg"}.}
\item{level}{The probability of the intervals in the last four.}
\item{overwrite}{Whether to replace an earlier export.}
}
\details{
\code{loo} and \code{waic} take up to 41,943 rows. Beyond that, \code{bridge(..., loo = TRUE)} puts the program's own cross-validation in
\code{result$loo}. A Cox model has no \code{pp_check}, and its \code{loo} is that of the partial likelihood.
}
\value{Draws as [iteration, chain, variable] or [draw, variable], or the other package's object.}
