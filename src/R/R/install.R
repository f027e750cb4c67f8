# Installs the program from one of the archives that scripts/publish writes.

program_file <- function() {
  if (.Platform$OS.type == "windows") "gpubridge.exe" else "gpubridge"
}

install_folder <- function() {
  tools::R_user_dir("gpubridge", "data")
}

install_gpubridge <- function(from, sha256 = NULL) {
  if (!is.character(from) || length(from) != 1 || is.na(from)) refuse("from must be one file or URL, such as gpubridge-linux-x64.tar.gz.")
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  archive <- fetched(from, file.path(scratch, "archive.tar.gz"), "")
  if (is.null(sha256)) {
    listing <- fetched(paste0(from, ".sha256"), file.path(scratch, "hash"), " Give the archive's hash as sha256.")
    sha256 <- sub("\\s.*", "", trimws(readLines(listing, 1, warn = FALSE)), useBytes = TRUE)
  }
  if (!isTRUE(grepl("^[0-9a-fA-F]{64}$", sha256, useBytes = TRUE))) refuse("The SHA-256 hash of ", from, " must be 64 hexadecimal digits.")
  found <- file_hash(archive)
  if (found != tolower(sha256)) refuse(from, " has the SHA-256 hash ", found, ", and not ", sha256, ". Nothing was installed.")

  utils::untar(archive, exdir = file.path(scratch, "files"))
  program <- Sys.glob(file.path(scratch, "files", "gpubridge-*", program_file()))
  if (length(program) != 1) refuse(from, " holds no ", program_file(), ". Is it the archive for this platform?")
  path <- put_in_place(dirname(program))
  message("Installed ", path, ".", if (nzchar(Sys.getenv("GPUBRIDGE"))) " The variable GPUBRIDGE is set, and still comes first.")
  invisible(path)
}

fetched <- function(from, to, advice) {
  if (!grepl("^(https?|ftp|file)://", from)) {
    return(if (utils::file_test("-f", from)) from else refuse("There is no file ", from, ".", advice))
  }
  before <- options(timeout = max(getOption("timeout"), 1200))
  on.exit(options(before))
  failed <- function(cause) fail(from, " could not be downloaded: ", conditionMessage(cause), ".", advice)
  outcome <- tryCatch(utils::download.file(from, to, mode = "wb", quiet = !interactive()), error = identity, warning = identity)
  if (inherits(outcome, "condition")) failed(outcome) else to
}

# R has its own from release 4.5. Before that, every system has one of these programs.
file_hash <- function(path) {
  own <- get0("sha256sum", asNamespace("tools"), inherits = FALSE)
  if (!is.null(own)) {
    return(unname(own(path)))
  }
  path <- normalizePath(path)
  commands <- list(sha256sum = path, shasum = c("-a", "256", path), certutil = c("-hashfile", path, "SHA256"))
  name <- names(commands)[nzchar(Sys.which(names(commands)))][1]
  if (is.na(name)) fail("The hash cannot be checked without R 4.5, sha256sum, shasum or certutil.")
  said <- processx::run(name, commands[[name]])$stdout
  tolower(regmatches(said, regexpr("(?m)^\\\\?\\K[0-9a-fA-F]{64}", said, perl = TRUE)))
}

# An earlier installation stays until the new program has shown that it runs here.
put_in_place <- function(unpacked) {
  staging <- tempfile("new", install_folder())
  if (!dir.create(staging, recursive = TRUE, showWarnings = FALSE)) fail("The folder ", install_folder(), " cannot be written.")
  on.exit(unlink(staging, recursive = TRUE))
  names <- list.files(unpacked)
  if (!all(file.copy(file.path(unpacked, names), staging))) fail("The program could not be copied to ", install_folder(), ".")
  Sys.chmod(file.path(staging, program_file()), "755")
  check_version(file.path(staging, program_file()))
  if (!all(file.rename(file.path(staging, names), file.path(install_folder(), names)))) fail(install_folder(), " is in use.")
  normalizePath(file.path(install_folder(), program_file()))
}
