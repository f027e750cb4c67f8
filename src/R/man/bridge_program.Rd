\name{bridge_program}
\alias{bridge_program}
\alias{install_gpubridge}
\title{Find or install the gpubridge program}
\description{
The program is the first of these: the file that the environment variable \code{GPUBRIDGE} names; the one that this package carries, if it
was built for a platform; the one that \code{install_gpubridge} installed; and \code{gpubridge} on the \code{PATH}. In a clone of GpuBridge,
\command{bash scripts/publish} builds it as one file that needs no .NET.
}
\usage{
bridge_program(required = TRUE)
install_gpubridge(from, sha256 = NULL)
}
\arguments{
\item{required}{Whether it is an error if the program is absent or too old.}
\item{from}{The file or the URL of an archive for your platform, such as \file{gpubridge-linux-x64.tar.gz}.}
\item{sha256}{Its hash. By default that is read from beside it, with \file{.sha256} added to its name. That finds damage; against tampering,
  give a hash that you got in another way.}
}
\details{
The program goes into \code{tools::R_user_dir("gpubridge")}. An earlier one there is replaced only if the hash is right and the new one runs.
}
\value{Its path, or \code{NULL}.}
