# Without the program the tests skip, except in CI.
needs_program <- function() {
  if (Sys.getenv("CI") == "true") bridge_program() else testthat::skip_if(is.null(bridge_program(FALSE)), "no gpubridge program")
}

# Runs the command line on a data frame, written as CSV with every digit. FILE stands for that file.
command_line <- function(data, ...) {
  file <- tempfile(fileext = ".csv")
  data[] <- lapply(data, function(column) if (is.double(column)) sprintf("%.17g", column) else column)
  utils::write.csv(data, file, row.names = FALSE, quote = FALSE)
  arguments <- c(...)
  jsonlite::parse_json(processx::run(bridge_program(), c(replace(arguments, arguments == "FILE", file), "--json"))$stdout, TRUE)
}

their_fit <- function(data, ...) {
  command_line(data, "fit", "FILE", "--q", 0.5, "--chains", 32, "--seed", 7, ...)
}

our_fit <- function(...) {
  call <- sys.call()
  call[[1]] <- quote(bridge)
  eval(as.call(c(as.list(call), q = 0.5, chains = 32, seed = 7)), parent.frame())
}

expect_same <- function(fit, theirs) {
  testthat::expect_identical(fit$result$parameters[-1], theirs$parameters[-1])
}

# CI has each package in both of its Rs, or else in the current one, which sets GPUBRIDGE_ALL_PACKAGES.
needs_package <- function(name, everywhere = TRUE) {
  required <- Sys.getenv(if (everywhere) "CI" else "GPUBRIDGE_ALL_PACKAGES") %in% c("true", "1")
  if (required) loadNamespace(name) else testthat::skip_if_not_installed(name)
}
