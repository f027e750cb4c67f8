# R's types, and new rows. Under flat priors, lm on plain numbers gives the right values.

needs_program()
set.seed(1)
d <- data.frame(x = runif(120, 0, 4), z = rnorm(120), g = gl(6, 20), days = sample(300, 120))
d$y <- 1 + d$x + 0.5 * d$x^2 + 0.02 * d$days + rnorm(120, sd = 0.3)
by_days <- unname(predict(lm(y ~ days, d), data.frame(days = 10)))

flat_fit <- function(x, data = d, ..., seed = 1) {
  do.call(bridge, list(x, data, ..., seed = seed, flat = TRUE, chains = 32, draws = 200, threads = 1))
}

expect_near <- function(found, right) {
  testthat::expect_equal(unname(found), unname(right), tolerance = 0.01)
}

test_that("nested bases and summaries are the fit's in new rows", {
  new <- data.frame(x = c(0.5, 1, 1.5, 2), days = 100)
  fit <- flat_fit(y ~ scale(poly(x, 2)) + I((days - mean(days)) / sd(days)))
  expect_near(predict(fit, new), predict(lm(y ~ x + I(x^2) + days, d), new))
  fit <- flat_fit(y ~ I(2 * splines::ns(log(x), 3)) + cut(days, quantile(days), include.lowest = TRUE))
  expect_equal(predict(fit, d[5:6, ]), predict(fit)[5:6])
  expect_error(predict(fit, d["x"]), "no column 'days'", class = "gpubridge_input_error")
})

test_that("a term that cannot be rebuilt is found when fitting", {
  expect_warning(fit <- flat_fit(y ~ z + rank(x)), "rank[(]x[)] depends on which other rows")
  expect_error(predict(fit, d[1:2, ]), "rank[(]x[)]", class = "gpubridge_input_error")
  expect_length(predict(fit), 120)
  expect_warning(flat_fit(y ~ as.numeric(factor(days > 100))), "depends on which other rows")
})

test_that("integer64 is read wherever it stands", {
  if (Sys.getenv("CI") != "true") skip_if_not_installed("bit64")
  long <- transform(d, days = bit64::as.integer64(d$days))
  plain <- flat_fit(y ~ x + log(days))
  expect_identical(coef(flat_fit(y ~ x + log(days), long)), coef(plain))
  expect_identical(predict(plain, long[1:2, ]), predict(plain, d[1:2, ]))
  by_matrix <- flat_fit(long[c("x", "days")], long$days + 1L + (d$z > 0), weights = long$days %% 2L + 1L)
  expect_near(coef(by_matrix)[["days"]], 1)
  expect_identical(predict(by_matrix, long[1:2, ]), predict(by_matrix, d[1:2, ]))
})

test_that("times keep the fit's unit, and other kinds and classes are refused by name", {
  start <- as.POSIXct("2024-01-01", tz = "UTC")
  timed <- transform(d, wait = as.difftime(d$days, units = "days"), day = as.Date(start) + d$days, end = start + 86400 * d$days)
  hours <- data.frame(wait = as.difftime(240, units = "hours"))
  expect_near(predict(flat_fit(y ~ as.numeric(wait), timed), hours), by_days)
  expect_near(predict(flat_fit(timed["wait"], d$y), hours), by_days)
  fit <- flat_fit(y ~ wait, timed)
  expect_near(predict(fit, hours), by_days)
  expect_error(predict(fit, data.frame(wait = 10)), "'wait' holds no times", class = "gpubridge_input_error")
  expect_near(predict(flat_fit(y ~ I(end - start), timed), data.frame(end = start + c(1, 864000)))[2], by_days)
  fit <- flat_fit(y ~ day, timed)
  expect_near(predict(fit, data.frame(day = as.Date("2024-01-11"))), by_days)
  expect_error(predict(fit, data.frame(day = start)), "'day' holds date-times", class = "gpubridge_input_error")
  timed$odd <- structure(d$x, class = "furlongs")
  expect_error(flat_fit(y ~ odd, timed), "'odd' is of class furlongs", class = "gpubridge_input_error")
  expect_error(flat_fit(d["x"], d$y, weights = d$g), "weights must hold numbers", class = "gpubridge_input_error")
})

test_that("rows whose names do not line up are refused", {
  x <- matrix(d$x, dimnames = list(paste0("S", 1:120), "x"))
  y <- stats::setNames(d$y, rownames(x))
  expect_error(flat_fit(x, rev(y)), "'S1' in x, but 'S120' in y", class = "gpubridge_input_error")
  trait <- rev(y)
  expect_error(flat_fit(trait ~ x, as.data.frame(x)), "'S1' in data, but 'S120' in trait", class = "gpubridge_input_error")
  expect_near(coef(flat_fit(x, y)), coef(lm(y ~ x, d)))
})

test_that("a fit notices that its folder holds another, and set.seed sets the seed", {
  out <- tempfile()
  seeded <- function(...) {
    set.seed(5)
    flat_fit(y ~ x, seed = NULL, ...)
  }
  first <- seeded(out = out)
  expect_identical(coef(seeded()), coef(first))
  expect_identical(coef(flat_fit(y ~ x, seed = NULL, out = out, resume = TRUE)), coef(first))
  expect_length(predict(first, d[1:2, ]), 2)
  flat_fit(y ~ x, transform(d, y = -y), out = out, overwrite = TRUE)
  expect_error(predict(first, d[1:2, ]), "holds another run", class = "gpubridge_input_error")
})

test_that("incomplete rows are counted, or filled on request", {
  gaps <- transform(d, x = replace(d$x, 2:4, NA))
  expect_warning(fit <- flat_fit(y ~ x, gaps), "3 of 120 rows")
  expect_identical(fit$result$settings$rows_dropped, 3L)
  expect_warning(fit <- flat_fit(y ~ x, gaps, impute = "mean"), "3 missing values")
  expect_equal(predict(fit, gaps[2, ]), predict(fit, data.frame(x = mean(gaps$x, na.rm = TRUE))))
})

test_that("summary, loo and pp_check take rstanarm's arguments", {
  fit <- flat_fit(y ~ x + I(x^2) + days)
  expect_near(unlist(summary(fit, level = 0.95)["x", c("q025", "q975")]), confint(lm(y ~ x + I(x^2) + days, d))["x", ])
  expect_s3_class(bayesplot::pp_check(fit, "stat"), "ggplot")
  own <- loo::loo(fit, r_eff = 1)
  expect_warning(loo::loo_compare(own, loo::loo(flat_fit(z ~ x))), "same y variable")
  expect_silent(loo::loo_compare(own, own))
})

test_that("a dot takes 20,000 columns, and an empty Cox model prints", {
  wide <- data.frame(time = rexp(20), status = 1, site = gl(2, 10), matrix(rnorm(20 * 20000), 20))
  fit <- suppressWarnings(bridge(survival::Surv(time, status) ~ ., wide, q = 2, tau2 = 1e-5, chains = 4, warmup = 2, draws = 4, thin = 1))
  expect_identical(names(coef(fit))[c(1, 2, 20001)], c("site2", "X1", "X20000"))
  expect_equal(suppressWarnings(predict(fit, rev(wide)[3:4, ])), suppressWarnings(predict(fit))[3:4])
  chosen <- bridge_select(flat_fit(survival::Surv(days, x > 1) ~ z), size = 0, folds = 2)
  expect_output(print(chosen), "no coefficients")
  expect_length(coef(chosen), 0)
})
