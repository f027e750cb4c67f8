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

  # A run that is resumed has its seed.
  resumed <- isTRUE(options[["resume"]]) && file.exists(file.path(folder, "run.json"))
  if (is.null(options[["seed"]]) && !resumed) options[["seed"]] <- sample.int(.Machine$integer.max, 1)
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
  if (!is.null(run$folder)) check_folder(run)
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  for (name in names(run$files)) write_bytes(run$files[[name]], file.path(scratch, basename(name)))
  said <- call_program(c(command, if (is.null(run$folder)) scratch else run$folder, more(scratch), as_flags(options)), progress)

  # That one is advice for ArviZ.
  warn(grep("^To bound their size", said$warnings, value = TRUE, invert = TRUE))
  said$output
}

# The program names a summary that is missing or damaged.
check_folder <- function(run) {
  path <- file.path(run$folder, "summary.json")
  found <- tryCatch(suppressWarnings(jsonlite::read_json(path, simplifyVector = TRUE)), error = function(error) NULL)
  figures <- function(result) list(result$parameters$mean, result$nodes$probabilities, result$settings$seed)
  if (!is.null(found) && !isTRUE(all.equal(figures(found), figures(run$result), tolerance = 1e-12))) {
    refuse(run$folder, " now holds another run than this one. Fit again, with a folder of its own.")
  }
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

bridge_export <- function(x, path, format, overwrite = FALSE, level = NULL) {
  ask(x, "export", list(format = format, to = full_path(path), overwrite = overwrite, level = level))
  invisible(path)
}

summary.gpubridge_run <- function(object, ..., level = NULL, probs = if (!is.null(level)) (1 + c(-level, 0, level)) / 2) {
  chkDots(...)
  table <- object$result$parameters
  if (length(table) == 0) {
    return(data.frame())
  }
  table <- data.frame(lapply(table[-1], as.double), row.names = parameter_names(object))
  if (is.null(probs)) {
    return(table)
  }
  if (!is.numeric(probs) || !isTRUE(all(c(level, probs) > 0, c(level, probs) < 1))) refuse("level and probs must lie between 0 and 1.")
  quantiles <- matrix(apply(as.matrix(object), 2, stats::quantile, probs), ncol = length(probs), byrow = TRUE)
  colnames(quantiles) <- sub("^0[.]", "q", vapply(probs, format, "", nsmall = 2, scientific = FALSE, decimal.mark = "."))
  usual <- match(c("q05", "q50", "q95"), names(table))
  cbind(table[seq_len(usual[1] - 1)], quantiles, table[-seq_len(usual[3])])
}

parameter_names <- function(run) {
  names <- as.character(run$result$parameters$name)
  if (isTRUE(run$result$settings$intercept) && names[1] == "intercept" && !("(Intercept)" %in% names)) names[1] <- "(Intercept)"
  names
}

print_verdict <- function(run) {
  settings <- run$result$settings
  cat(settings$chains, " chains of ", settings$draws, " draws; seed ", format(settings$seed, scientific = FALSE), ". ", sep = "")
  cat(if (run$converged) "Converged.\n" else "NOT CONVERGED: do not use these numbers.\n")
  cat(strwrap(sprintf("Warning: %s", unlist(run$result$warnings)), exdent = 2), sep = "\n")
}
