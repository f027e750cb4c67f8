frames <- lapply(c(a = 1, b = 2, `=c` = 3), function(k) {
  set.seed(k)
  data.frame(x = rnorm(40), w = rep(1:2, 20), y = rnorm(40) + k)
})

test_that("each data set gets its own posterior, and one failure stops no other", {
  needs_program()
  sets <- c(frames, list(bad = frames$a["x"]))
  expect_warning(fits <- bridge_many(y ~ x, sets, weights = w, flat = TRUE, sigma2 = 1, seed = 1), "1 of 4 fits failed")
  expect_identical(unique(fits$set), names(sets))
  expect_match(fits$message[fits$set == "bad"], "not found")
  for (name in names(frames)) {
    own <- fits[fits$set == name & fits$name != "energy", ]
    expect_lt(max(abs(own$mean - coef(lm(y ~ x, frames[[name]], weights = w))) / own$mcse_mean), 4.5)
  }
  matrices <- lapply(frames, function(frame) list(x = as.matrix(frame["x"]), y = frame$y, weights = frame$w))
  expect_identical(bridge_many(matrices, flat = TRUE, sigma2 = 1, seed = 1)$mean, fits$mean[fits$set != "bad"])
  expect_error(bridge_many(y ~ x, frames, qq = 1), "no option '--qq'")
})

test_that("mice's imputations pool to Rubin's estimate", {
  needs_program()
  skip_if_not_installed("mice")
  imputed <- mice::mice(airquality[1:4], m = 20, seed = 1, printFlag = FALSE)
  ours <- bridge_many(Ozone ~ Wind + Temp, imputed, flat = TRUE, sigma2 = "sample", seed = 1)[1:3, ]
  theirs <- summary(mice::pool(with(imputed, lm(Ozone ~ Wind + Temp))))
  expect_lt(max(abs(ours$mean - theirs$estimate) / ours$sd * sqrt(ours$ess_bulk)), 4.5)

  # Rubin's rules add a twentieth of the variance between imputations twice more than a mixture does.
  expect_equal(ours$sd, theirs$std.error, tolerance = 0.05)
})

generate <- function(cell, seed) {
  x <- matrix(rnorm(cell$n * 3), cell$n)
  fresh <- matrix(rnorm(30), 10)
  list(x = x, y = x[, 1] + rnorm(cell$n), truth = c(1, 0, 0), test = list(x = fresh, y = fresh[, 1] + rnorm(10)))
}
rivals <- list(
  ols = function(data) {
    fit <- lm(y ~ ., data.frame(data$x, y = data$y))
    ends <- confint(fit, level = 0.9)
    list(estimate = coef(fit), lower = ends[, 1], upper = ends[, 2], prediction = predict(fit, data.frame(data$test$x)))
  },
  moody = function(data) if (runif(1) < 0.3) stop("not \"today\"") else c(1, 0, 0)
)
study <- function(replicates = 12, ...) {
  models <- list(flat = list(flat = TRUE, sigma2 = 1))
  suppressWarnings(bridge_simulate(generate, list(n = c(20, 40)), models, rivals, replicates, estimates = TRUE, ...))
}
untimed <- function(study) {
  results <- bridge_table(study)
  results[names(results) != "seconds"]
}

test_that("all methods see the same data, and a rival's error is recorded", {
  needs_program()
  set.seed(5)
  before <- .Random.seed
  found <- study()
  expect_identical(.Random.seed, before)
  expect_identical(found$method, rep(c("flat", "ols", "moody"), 2))
  results <- bridge_table(found)
  expect_identical(unique(results$message[results$failed]), "not \"today\"")
  expect_identical(unique(results$method[results$failed]), "moody")
  estimates <- bridge_table(found, "estimates")
  ours <- estimates[estimates$method == "flat" & estimates$name == "x1", ]
  theirs <- estimates[estimates$method == "ols" & estimates$name == "x1", ]
  expect_lt(max(abs(ours$estimate - theirs$estimate) / (ours$upper - ours$lower) * 3.29 * sqrt(400)), 4.5)
  expect_equal(found$prediction_rmse[1], found$prediction_rmse[2], tolerance = 0.01)
  expect_equal(found$rmse_nonzero[2], sqrt(mean((theirs$estimate[theirs$n == 20] - 1)^2)))
  expect_error(bridge_simulate(function(cell, seed) stop("oops"), list(n = 3)), "With n = 3, seed = [0-9]+: oops")
  expect_error(bridge_simulate(generate, list(n = 20), out = attr(found, "folder")), "another study")
})

test_that("chunks, workers, growth and a kill change no result", {
  needs_program()
  whole <- untimed(study())
  out <- tempfile()
  study(5, out = out, chunk = 4)
  expect_identical(untimed(study(out = out)), whole)

  # The generator kills its own process in the third chunk, if this variable tells it to.
  mortal <- function(cell, seed) {
    calls <- as.integer(Sys.getenv("CALLS", "-1"))
    if (calls == 0) tools::pskill(Sys.getpid(), tools::SIGKILL)
    if (calls > 0) Sys.setenv(CALLS = calls - 1)
    list(x = rnorm(20), y = rnorm(20), truth = 0)
  }
  script <- tempfile()
  out <- tempfile()
  last <- "gpubridge::bridge_simulate(mortal, replicates = 9, chunk = 3, out = commandArgs(TRUE))"
  writeLines(c("mortal <-", deparse(mortal), last), script)
  variables <- c("current", CALLS = "7", R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  processx::run(file.path(R.home("bin"), "Rscript"), c(script, out), FALSE, env = variables)
  expect_length(unlist(lapply(list.files(file.path(out, "fits"), full.names = TRUE), readLines)), 6)
  run <- function(...) untimed(suppressWarnings(bridge_simulate(mortal, replicates = 9, ...)))
  expect_identical(run(out = out), run())

  skip_if_not_installed("future")
  plan <- future::plan(future::multisession, workers = 2)
  on.exit(future::plan(plan))
  expect_identical(untimed(study()), whole)
})
