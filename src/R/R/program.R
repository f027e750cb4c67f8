# Finds the program, runs it, and turns what it says into progress, warnings and errors.

oldest_program <- "0.2"
how_to_get <- paste(
  "In a clone of GpuBridge, `bash scripts/publish` builds it as one file that needs no .NET, and an R package that holds it.",
  "Give its archive to install_gpubridge(); or put the file on the PATH, or its path in the environment variable GPUBRIDGE."
)

range_flags <- c("q-prior", "tau", "alpha", "modes", "overlap")
repeated_flags <- c(
  "unpenalized", "categorical", "drop", "group", "smooth", "fused", "trend", "classes", "parameter", "second", "only", "set", "sbatch"
)

# The programs whose versions have been checked.
checked <- new.env()

fail <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "gpubridge_error")))
}

refuse <- function(...) {
  fail(..., class = "gpubridge_input_error")
}

warn <- function(messages, class = NULL) {
  for (text in messages) warning(warningCondition(text, class = c(class, "gpubridge_warning")))
}

bridge_program <- function(required = TRUE) {
  if (!required) {
    return(tryCatch(bridge_program(), gpubridge_error = function(error) NULL))
  }
  given <- Sys.getenv("GPUBRIDGE")
  files <- if (nzchar(given)) given else own_programs()
  path <- c(files[utils::file_test("-f", files)], unname(Sys.which(if (nzchar(given)) given else "gpubridge")))[1]
  if (!nzchar(path)) {
    cause <- if (nzchar(given)) paste0("GPUBRIDGE is '", given, "', which is no program. ") else "The gpubridge program was not found. "
    fail(cause, how_to_get)
  }
  path <- normalizePath(path)
  if (!identical(checked[[path]], file.mtime(path))) {
    check_version(path)
    checked[[path]] <- file.mtime(path)
  }
  path
}

# One that the package carries was built with it, and so comes before one that was installed at some other time.
own_programs <- function() {
  c(system.file("bin", program_file(), package = "gpubridge"), file.path(install_folder(), program_file()))
}

check_version <- function(path) {
  answer <- tryCatch(
    processx::run(path, "--version", error_on_status = FALSE),
    error = function(error) fail(path, " cannot be run. ", how_to_get)
  )
  version <- regmatches(answer$stdout, regexpr("^[0-9]+[.][0-9]+[.][0-9]+", answer$stdout))
  if (length(version) == 0) {
    fail(path, " does not give its version. It says: ", substr(paste0(answer$stderr, answer$stdout), 1, 500), "\n", how_to_get)
  }
  if (package_version(version) < oldest_program) {
    fail(path, " is version ", version, ", and this package needs ", oldest_program, " or later. ", how_to_get)
  }
}

as_text <- function(values) {
  if (is.numeric(values)) {
    return(sprintf("%.17g", as.double(values)))
  }

  # The C locale knows no letters beyond ASCII, and would spell them as escapes.
  text <- as.character(values)
  bare <- Encoding(text) == "unknown" & validUTF8(text) & is.na(iconv(text, "", "UTF-8"))
  if (any(bare)) Encoding(text[bare]) <- "UTF-8"
  enc2utf8(text)
}

# On Unix the program's arguments and file names are UTF-8 whatever the locale, so R must not translate.
untranslated <- function(words) {
  if (.Platform$OS.type == "unix") Encoding(words) <- "unknown"
  words
}

# TRUE is a switch; NULL and FALSE are left out. Some flags take LO:HI, some are repeated for each value, and the others take A,B.
as_flags <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) refuse("Every option needs a name.")
  twice <- names(options)[duplicated(names(options))]
  if (length(twice) > 0) refuse("The option '", twice[1], "' follows from the other arguments, and cannot be given.")
  flag <- function(name, value) {
    if (length(value) == 0 || isFALSE(value)) {
      character()
    } else if (isTRUE(value)) {
      paste0("--", name)
    } else if (name %in% repeated_flags) {
      paste0("--", name, "=", as_text(value))
    } else {
      paste0("--", name, "=", paste(as_text(value), collapse = if (name %in% range_flags) ":" else ","))
    }
  }
  unlist(Map(flag, gsub("_", "-", names(options)), options), use.names = FALSE)
}

scratch_folder <- function() {
  folder <- tempfile("gpubridge")
  dir.create(folder)
  folder
}

# A path that means the same later, and that cannot be taken for a flag.
full_path <- function(path) {
  if (!is.null(path)) file.path(normalizePath(dirname(path), mustWork = FALSE), basename(path))
}

# Returns the program's standard output and its warnings. Whatever ends the wait also ends the program.
call_program <- function(arguments, progress = FALSE) {
  output <- tempfile("gpubridge")
  on.exit(unlink(output))
  child <- processx::process$new(
    bridge_program(), untranslated(c(arguments, if (progress) "--progress")),
    stdin = "|", stdout = output, stderr = "|", env = c("current", GPUBRIDGE_STOP_ON_INPUT = "1"), encoding = "UTF-8",
    windows_hide_window = TRUE
  )
  on.exit(stop_program(child), add = TRUE, after = FALSE)
  said <- relay(child)
  child$wait()
  status <- child$get_exit_status()
  if (status != 0) {
    crash <- c(paste0("The program ended with status ", status, "."), utils::tail(said$note, 20))
    cause <- if (length(said$error) > 0) said$error else crash
    fail(paste(cause, collapse = "\n"), class = if (status == 2) "gpubridge_input_error")
  }
  text <- rawToChar(readBin(output, "raw", file.size(output)))
  Encoding(text) <- "UTF-8"
  list(output = text, warnings = as.character(said$warning))
}

# Writes a line of progress over the last, and returns it.
draw <- function(line, drawn) {
  if (nzchar(drawn) || nzchar(line)) message("\r", formatC(line, width = -nchar(drawn)), "\r", appendLF = FALSE)
  line
}

# A line's text, named by its kind.
read_line <- function(line) {
  if (grepl("^(progress|warning|error): ", line)) stats::setNames(sub("^[a-z]+: ", "", line), sub(":.*", "", line)) else c(note = line)
}

# Shows progress and the estimate of the time as they come, and returns the other lines by their kind.
relay <- function(child) {
  said <- list()
  drawn <- ""
  while (child$is_incomplete_error()) {
    child$poll_io(200)
    for (line in lapply(child$read_error_lines(), read_line)) {
      kind <- names(line)
      drawn <- draw(if (kind == "progress") line else "", drawn)
      if (kind != "progress") said[[kind]] <- c(said[[kind]], unname(line))
      if (kind == "note" && !grepl("^(Wrote |The plot is in )", line)) message(line)
    }
  }
  draw("", drawn)
  said
}

# A stored run gets a moment to reach its checkpoint. Windows has no signal for that, so the program is also asked through its input.
stop_program <- function(child) {
  on.exit(child$kill())
  if (child$is_alive()) {
    try(child$write_input("\n"), silent = TRUE)
    if (.Platform$OS.type == "unix") child$signal(15L)
    child$wait(3000)
  }
}
