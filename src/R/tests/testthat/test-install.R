# install_gpubridge, with a shell script in place of the program.

skip_on_os("windows")

# An archive as scripts/publish writes it, with its hash beside it.
archive_of <- function(script) {
  folder <- scratch_folder() # nolint: object_usage_linter.
  dir.create(file.path(folder, "gpubridge-test"))
  writeLines(c("#!/bin/sh", script), file.path(folder, "gpubridge-test", "gpubridge"))
  path <- file.path(folder, "gpubridge-test.tar.gz")
  processx::run("tar", c("-czf", path, "-C", folder, "gpubridge-test"))
  writeLines(processx::run("sha256sum", basename(path), wd = folder)$stdout, paste0(path, ".sha256"))
  path
}

in_new_home <- function(code) {
  before <- Sys.getenv(c("GPUBRIDGE", "R_USER_DATA_DIR"))
  on.exit(do.call(Sys.setenv, as.list(before)))
  Sys.setenv(GPUBRIDGE = "", R_USER_DATA_DIR = tempfile())
  code
}

version_found <- function() trimws(processx::run(bridge_program(), "--version")$stdout)

test_that("a file or a URL is installed, and the variable still comes first", {
  skip_if(!nzchar(Sys.which("sha256sum")), "no sha256sum")
  in_new_home({
    expect_message(first <- install_gpubridge(archive_of("echo 1.0.0")), "Installed")
    expect_identical(bridge_program(), first)
    later <- archive_of("echo 2.0.0")
    suppressMessages(install_gpubridge(paste0("file://", later), toupper(substr(readLines(paste0(later, ".sha256"), 1), 1, 64))))
    expect_identical(version_found(), "2.0.0")
    Sys.setenv(GPUBRIDGE = tempfile())
    expect_error(bridge_program(), "GPUBRIDGE is")
  })
})

test_that("a wrong hash, no hash, or a program that does not run leaves what was there", {
  skip_if(!nzchar(Sys.which("sha256sum")), "no sha256sum")
  in_new_home({
    suppressMessages(install_gpubridge(archive_of("echo 1.0.0")))
    damaged <- archive_of("echo 2.0.0")
    cat("x", file = damaged, append = TRUE)
    expect_error(install_gpubridge(damaged), "Nothing was installed", class = "gpubridge_input_error")
    expect_error(install_gpubridge(damaged, "abc"), "64 hexadecimal digits", class = "gpubridge_input_error")
    unlink(paste0(damaged, ".sha256"))
    expect_error(install_gpubridge(damaged), "Give the archive's hash", class = "gpubridge_input_error")
    expect_error(install_gpubridge(paste0("file://", tempfile())), "could not be downloaded", class = "gpubridge_error")
    expect_error(install_gpubridge(archive_of("exit 126")), "does not give its version", class = "gpubridge_error")
    expect_identical(version_found(), "1.0.0")
    expect_identical(list.files(dirname(bridge_program())), "gpubridge")
  })
})
