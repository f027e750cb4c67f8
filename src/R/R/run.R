# A finished run. It holds its folder's files, so that saveRDS keeps all of it; or just the path, if the user chose a folder.

read_json <- function(text) {
  jsonlite::parse_json(text, simplifyVector = TRUE)
}

# write is given a folder, and returns the path of the table that it has written there.
make_run <- function(command, write, options, progress) {
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  own <- full_path(options[["out"]])
  folder <- if (is.null(own)) file.path(scratch, "run") else own
  options$out <- folder
  if (is.null(own)) options$no_report <- TRUE
  flags <- as_flags(options)
  said <- call_program(c(command, write(scratch), "--json", flags), progress)
  result <- read_json(said$output)
  paths <- if (is.null(own)) file.path(folder, setdiff(list.files(folder), "checkpoint.bin"))
  files <- lapply(paths, function(path) readBin(path, "raw", file.size(path)))
  if (!result$converged) {
    warn(paste("The chains have not converged: do not use these numbers.", said$warnings[1]), "gpubridge_convergence_warning")
  }
  warn(if (result$converged) said$warnings else said$warnings[-1])
  list(
    result = result, converged = result$converged, folder = own, files = stats::setNames(files, basename(as.character(paths))),
    spreads = jsonlite::read_json(file.path(folder, "run.json"), simplifyVector = TRUE)$model$spreads
  )
}

# Runs a command on the run's folder, and returns its output. more is given a scratch folder, and returns further arguments.
ask <- function(run, command, options, more = function(scratch) NULL, progress = FALSE) {
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  for (name in names(run$files)) write_bytes(run$files[[name]], file.path(scratch, basename(name)))
  said <- call_program(c(command, if (is.null(run$folder)) scratch else run$folder, more(scratch), as_flags(options)), progress)

  # That one is advice for ArviZ.
  warn(grep("^To bound their size", said$warnings, value = TRUE, invert = TRUE))
  said$output
}

# Before R 4.2, writeBin takes at most 2 GiB at a time.
write_bytes <- function(bytes, path) {
  file <- file(path, "wb")
  on.exit(close(file))
  piece <- 2^30
  for (first in seq(0, max(length(bytes) - 1, 0), by = piece)) {
    writeBin(if (length(bytes) <= piece) bytes else bytes[(first + 1):min(first + piece, length(bytes))], file)
  }
}

bridge_export <- function(x, path, format, overwrite = FALSE) {
  ask(x, "export", list(format = format, to = full_path(path), overwrite = overwrite))
  invisible(path)
}

summary.gpubridge_run <- function(object, ...) {
  table <- object$result$parameters
  if (length(table) == 0) {
    return(data.frame())
  }
  data.frame(lapply(table[-1], as.double), row.names = parameter_names(object))
}

parameter_names <- function(run) {
  names <- as.character(run$result$parameters$name)
  if (isTRUE(run$result$settings$intercept) && !("(Intercept)" %in% names)) names[1] <- "(Intercept)"
  names
}

print_verdict <- function(run) {
  settings <- run$result$settings
  cat(settings$chains, " chains of ", settings$draws, " draws; seed ", format(settings$seed, scientific = FALSE), ". ", sep = "")
  cat(if (run$converged) "Converged.\n" else "NOT CONVERGED: do not use these numbers.\n")
  cat(strwrap(sprintf("Warning: %s", unlist(run$result$warnings)), exdent = 2), sep = "\n")
}
