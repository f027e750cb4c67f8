\name{bridge_classify}
\alias{bridge_classify}
\alias{predict.gpubridge_classes}
\alias{print.gpubridge_classes}
\title{Classify rows from a few labels, on a graph}
\description{Gives every row's class probabilities, by a hierarchical Gaussian field on the rows' nearest-neighbour graph.}
\usage{
bridge_classify(x, labels, edges = NULL, progress = interactive(), ...)

\method{predict}{gpubridge_classes}(object, type = c("class", "prob"), ...)
}
\arguments{
\item{x}{The features, as a matrix or a data frame; \code{NULL} with \code{edges}.}
\item{labels}{Each row's class, with \code{NA} where it is unknown.}
\item{edges}{Your own graph: a matrix with two columns of row numbers, and perhaps one of weights.}
\item{progress}{Whether to show how far the run has come.}
\item{...}{Any flag of \code{gpubridge classify}, such as \code{label_noise = "sample"} if some labels may be wrong, \code{modes = c(1, 30)} or \code{seed = 1}.}
\item{object}{A classification.}
\item{type}{Whether to give the classes or their probabilities.}
}
\value{A list with \code{labels}, \code{probabilities}, \code{label_next} (the rows most worth labelling), \code{converged} and \code{result}.
With \code{label_noise} it also has \code{p_wrong}, each row's probability that its label is wrong (\code{NA} without one), and
\code{label_check}, the rows where that is 0.2 or more, the most doubtful first.}
