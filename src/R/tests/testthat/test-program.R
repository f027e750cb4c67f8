# Finding the program, and what becomes of its messages and of an interrupt.

with_program <- function(path, code) {
  before <- Sys.getenv(c("GPUBRIDGE", "PATH"))
  on.exit(do.call(Sys.setenv, as.list(before)))
  Sys.setenv(GPUBRIDGE = path)
  code
}

stand_in <- function(script) {
  path <- file.path(scratch_folder(), "gpubridge") # nolint: object_usage_linter.
  writeLines(c("#!/bin/sh", script), path)
  Sys.chmod(path, "755")
  normalizePath(path)
}

test_that("the variable comes before the PATH, and a program that is absent, old or broken is explained", {
  skip_on_os("windows")
  later <- stand_in("echo 1.0.0+abc")
  with_program("", {
    Sys.setenv(PATH = dirname(later))
    expect_identical(bridge_program(), later)
    with_program(stand_in("echo 0.1.0"), expect_error(bridge_program(), "version 0.1.0.*needs 0.2.*scripts/publish"))
    with_program(tempfile(), expect_error(bridge_program(), "GPUBRIDGE is"))
    Sys.setenv(PATH = tempdir())
    expect_error(bridge_program(), "not found.*scripts/publish", class = "gpubridge_error")
  })
  crash <- stand_in("[ \"$1\" = --version ] && echo 0.2.0 && exit; echo Ouch >&2; exit 134")
  with_program(crash, expect_error(suppressMessages(bridge(mpg ~ wt, mtcars)), "status 134.\nOuch"))
})

test_that("errors name their cause, and the row as the user numbers it", {
  needs_program()
  expect_error(bridge(mpg ~ wt, mtcars, q = 3), "--q", class = "gpubridge_input_error")
  expect_error(bridge(mpg ~ wt, mtcars, no_such = 1), "--no-such", class = "gpubridge_input_error")
  expect_error(bridge(y ~ x, data.frame(x = 1:5, y = c(1, 2, 3, -1, 2)), family = poisson, subset = x > 2), "row 4, column 'y'")
  expect_error(bridge(mpg ~ wt + (wt | cyl), mtcars), "not supported. Use [|][|]")
  expect_error(bridge(am ~ wt, mtcars, family = binomial("cauchit")), "cauchit")
})

test_that("a failure to converge is a warning, and is printed", {
  needs_program()
  brief <- function() bridge(mpg ~ wt, mtcars, chains = 4, draws = 10, seed = 1)
  expect_s3_class(tryCatch(brief(), warning = identity), "gpubridge_convergence_warning")
  expect_output(print(suppressWarnings(brief())), "NOT CONVERGED")
})

test_that("progress shows, and an interrupt ends the child", {
  needs_program()
  skip_on_os("windows")
  script <- paste(
    "tryCatch(gpubridge::bridge(mpg ~ wt, mtcars, chains = 32, warmup = 1e8, progress = TRUE), interrupt = function(e) invisible());",
    "cat(length(ps::ps_children()), length(list.files(tempdir())))"
  )
  parent <- processx::process$new(file.path(R.home("bin"), "Rscript"), c("-e", script), stdout = "|", stderr = "|")
  seen <- ""
  while (!grepl("warm-up [0-9]+/", seen) && parent$is_alive()) {
    parent$poll_io(1000)
    seen <- paste0(seen, parent$read_error())
  }
  expect_length(ps::ps_children(parent$as_ps_handle()), 1)
  parent$interrupt()
  parent$wait(120000)
  expect_identical(parent$read_output(), "0 0")
  parent$kill_tree()
})

test_that("a program that takes no signal is asked to stop through its input", {
  skip_on_os("windows")
  saved <- tempfile()
  child <- processx::process$new(stand_in(paste("trap '' TERM; echo ready; read line; touch", saved)), stdin = "|", stdout = "|")
  child$poll_io(60000)
  stop_program(child)
  expect_true(file.exists(saved))
})
