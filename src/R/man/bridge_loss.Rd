\name{bridge_loss}
\alias{bridge_loss}
\title{A likelihood of your own}
\description{The options of \code{\link{bridge}} that take the place of \code{family}. The manual's page on likelihoods lists the functions and
the priors.}
\section{Options}{
\describe{
\item{\code{loss}}{A row's negative log likelihood, in terms of \code{y}, \code{eta}, the parameters and other columns of the data. It is a
  one-sided formula, a text, or a function whose body is some assignments and a value. It is translated, and never called. A name that holds a
  single number is replaced by that number. With a \code{Surv()} response, \code{event} is 1 or 0.}
\item{\code{parameters}}{A list of numbers and priors, as in \code{list(nu = 4, s = ~ half_t(3, 1))}. A function's default arguments count too.
  They also replace those of a family such as \code{"student"} or \code{"quantile"}.}
\item{\code{mean}}{The response's mean, written in the same way, for \code{predict}. By default it is \code{eta}.}
\item{\code{second}}{The columns of a second linear predictor, \code{eta2}, as in \code{~ a + b}.}
}
}
\examples{
\dontrun{
bridge(mpg ~ ., mtcars, loss = ~ 2.5 * log1p(((y - eta) / s)^2 / 4) + log(s), parameters = list(s = ~ half_t(3, 5)))
bridge(dist ~ speed, cars, loss = function(y, eta, eta2) ((y - eta) / exp(eta2))^2 / 2 + eta2, second = ~speed)
}
}
