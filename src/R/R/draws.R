# Draws, and the methods by which other packages read them.

# The arrays of some of ArviZ's groups, each as [draw, chain, row], from up to so many of the chains. The program writes each array as one
# plain chunk.
read_groups <- function(run, groups, chains = NULL) {
  folder <- tempfile("gpubridge")
  on.exit(unlink(folder, recursive = TRUE))
  ask(run, "export", list(format = "arviz", groups = groups, to = folder))
  metadata <- jsonlite::read_json(file.path(folder, ".zmetadata"), simplifyVector = TRUE)$metadata
  layouts <- metadata[endsWith(names(metadata), "/.zarray")]
  paths <- sub("/[.]zarray$", "", names(layouts))
  read <- function(path, layout) {
    shape <- layout$shape
    count <- prod(shape)
    chunk <- file.path(folder, untranslated(path), paste(rep(0, length(shape)), collapse = "."))
    values <- if (layout$dtype == "<f8") {
      readBin(chunk, "double", count, endian = "little")
    } else {
      halves <- matrix(readBin(chunk, "integer", 2 * count, endian = "little"), 2)
      ifelse(is.na(halves[1, ]), 2^31, halves[1, ] %% 2^32) + 2^32 * halves[2, ]
    }
    if (length(shape) == 1) {
      return(values)
    }
    kept <- unique(round(seq(1, shape[1], length.out = min(chains, shape[1]))))
    aperm(array(values, c(count / prod(shape[1:2]), shape[2:1]))[, , kept, drop = FALSE], c(2, 3, 1))
  }
  lapply(stats::setNames(nm = groups), function(group) {
    own <- startsWith(paths, paste0(group, "/")) & vapply(layouts, function(layout) layout$dtype %in% c("<f8", "<i8"), TRUE)
    if (!any(own)) fail("This run has no ", group, ".")
    unname(Map(read, paths[own], layouts[own]))
  })
}

# Enough whole chains for so many draws.
chains_for <- function(run, draws) {
  max(4, ceiling(draws / run$result$settings$draws))
}

as.array.gpubridge_run <- function(x, chains = NULL, ...) {
  arrays <- read_groups(x, "posterior", chains)$posterior
  names <- list(iteration = NULL, chain = NULL, variable = parameter_names(x))
  array(unlist(arrays), c(dim(arrays[[1]])[1:2], length(arrays)), names)
}

as.matrix.gpubridge_run <- function(x, ...) {
  draws <- as.array(x, ...)
  matrix(draws, ncol = dim(draws)[3], dimnames = list(draw = NULL, variable = dimnames(draws)[[3]]))
}

as_draws.gpubridge_run <- function(x, ...) { # nolint: object_name_linter.
  posterior::as_draws_array(as.array(x, ...))
}
