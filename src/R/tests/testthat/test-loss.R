# Likelihoods in text give the command line's numbers for the same seed, and stats' families agree with glm.
needs_program()

test_that("a formula, a function and a text are the same loss", {
  text <- "r = (y - eta)/s; (nu + 1)/2 * log1p(r^2/nu) + log(s)"
  theirs <- their_fit(cars, "--response", "dist", "--loss", text, "--parameter", "s ~ half_t(3, 10)", "--parameter", "nu = 4")
  student <- function(y, eta, s, nu = 4L) {
    r <- (y - eta) / s
    return((nu + 1) / 2 * base::log1p(r^2 / nu) + log(s))
  }
  wide <- 10
  expect_same(our_fit(dist ~ speed, cars, loss = student, parameters = list(s = ~ half_t(3, wide))), theirs)
  expect_same(our_fit(cars["speed"], cars$dist, loss = text, parameters = list(s ~ half_t(3, 10), nu = 4)), theirs)
  nu <- 4
  fit <- our_fit(dist ~ speed, cars, loss = ~ (nu + 1) / 2 * log1p(((y - eta) / s)^2 / nu) + log(s), parameters = "s ~ half_t(3, 10)")
  expect_same(fit, theirs)
  upper <- ~ if (y > 0) pnorm(eta, log.p = TRUE, lower.tail = FALSE) else 1L
  expect_identical(loss_text(upper, "loss", ""), "ifelse(y > 0, log(pnorm(-(eta))), 1)")
  expect_error(our_fit(dist ~ speed, cars, loss = ~ system("true") + eta), "no function 'system'", class = "gpubridge_input_error")
  expect_error(our_fit(dist ~ speed, cars, loss = function(y, eta) for (k in 1:2) y), "--loss")
})

test_that("a loss reads other columns and a second linear predictor, and new rows need only the mean's", {
  data <- data.frame(n = warpbreaks$breaks, x = as.double(warpbreaks$tension), g = warpbreaks$wool, hours = 1:2, w = 1:3)
  data$hours[5] <- NA
  loss <- "w * ((y - hours * eta)^2/exp(2 * eta2)/2) + eta2"
  folder <- tempfile()
  flags <- c("--loss", loss, "--mean", "hours * eta", "--second", "x,g", "--drop", "g", "--out", folder)
  theirs <- suppressWarnings(their_fit(data, "--response", "n", flags))
  fit <- suppressWarnings(our_fit(n ~ . - g, data, loss = loss, mean = ~ hours * eta, second = ~ x + g))
  expect_identical(fit$result$parameters, theirs$parameters)
  expect_named(coef(fit), c("(Intercept)", "x", "eta2.intercept", "eta2.x", "eta2.g=B"))
  new <- data[3:6, c("x", "g", "hours")]
  expect_identical(predict(fit, new), command_line(new, "predict", folder, "FILE")$predictions$mean)

  both <- our_fit(dist ~ speed, cars, loss = ~ (y - eta)^2 / speed / 20, flat = TRUE)
  expect_equal(coef(both), coef(lm(dist ~ speed, cars, weights = 1 / speed)), tolerance = 0.02)
})

test_that("stats' families and survreg's agree with their own fits", {
  agrees <- function(formula, data, family, theirs = glm(formula, family, data)) {
    ours <- coef(suppressWarnings(our_fit(formula, data, family = family, flat = TRUE, strict = TRUE)))
    expect_lt(max(abs(ours - coef(theirs)) / sqrt(diag(vcov(theirs)))[names(ours)]), 0.35)
  }
  agrees(cbind(ncases, ncontrols) ~ as.integer(agegp), esoph, binomial("probit"))
  agrees(case ~ spontaneous, infert, binomial("cloglog"))
  agrees(Volume ~ Girth, trees, Gamma)
  agrees(dist ~ speed, cars, inverse.gaussian("log"))
  agrees(breaks ~ wool, warpbreaks, poisson("sqrt"))
  skip_if_not_installed("survival")
  formula <- survival::Surv(time, status) ~ age + sex
  agrees(formula, survival::lung, "weibull", survival::survreg(formula, survival::lung))
})
