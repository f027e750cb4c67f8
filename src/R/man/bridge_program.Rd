\name{bridge_program}
\alias{bridge_program}
\title{Find the gpubridge program}
\description{
It is the file that the environment variable \code{GPUBRIDGE} names, or else \code{gpubridge} on the \code{PATH}. In a clone of GpuBridge,
\command{bash scripts/publish} builds it as one file that needs no .NET.
}
\usage{
bridge_program(required = TRUE)
}
\arguments{
\item{required}{Whether it is an error if the program is absent or too old.}
}
\value{Its path, or \code{NULL}.}
