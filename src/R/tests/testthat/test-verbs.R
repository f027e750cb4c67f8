# The usual verbs. Under flat priors, glm and its kin give the right values.

needs_program()
set.seed(1)
d <- data.frame(x = runif(120, 0, 4), z = rnorm(120), g = gl(6, 20), days = sample(300, 120))
d$y <- 1 + d$x + 0.5 * d$x^2 + 0.02 * d$days + rnorm(120, sd = 0.3)
d$sick <- factor(ifelse(d$x - 2 + rlogis(120) > 0, "yes", "no"))
gaps <- transform(d, x = replace(d$x, 2, NA))

brief <- function(formula, data = d, ..., flat = TRUE) {
  suppressWarnings(do.call(bridge, list(formula, data, ..., flat = flat, seed = 1, chains = 32, draws = 250, threads = 1)))
}

linear <- brief(y ~ x + g, gaps, na.action = na.exclude)
theirs <- glm(y ~ x + g, data = gaps, na.action = na.exclude)
binary <- brief(sick ~ x + z)
logit <- glm(sick ~ x + z, binomial, d)
mixed <- brief(y ~ s(x) + days + (1 | g), flat = FALSE)
cars <- brief(mpg ~ log(wt) + factor(cyl) + poly(hp, 2), mtcars)
classes <- brief(Species ~ Sepal.Width, iris, flat = FALSE)

test_that("a fit has the habits of glm, and keeps excluded rows", {
  expect_equal(fitted(linear), fitted(theirs), tolerance = 0.005)
  expect_equal(residuals(linear), residuals(theirs, "response"), tolerance = 0.02)
  expect_equal(unname(fitted(linear) + residuals(linear)), replace(d$y, 2, NA))
  expect_equal(vcov(linear), vcov(theirs), tolerance = 0.1)
  expect_equal(confint(linear), confint(lm(y ~ x + g, gaps)), tolerance = 0.03)
  expect_equal(confint(linear, "x", 0.9)[1, ], unlist(summary(linear)["x", c("q05", "q95")]), ignore_attr = TRUE, tolerance = 1e-6)
  expect_equal(predict(linear, d[1:2, ], type = "link"), unname(predict(theirs, d[1:2, ])), tolerance = 0.005)
  expect_identical(c(length(predict(linear)), nrow(predict(linear, level = 0.9)), nobs(linear)), c(120L, 120L, 119L))
  expect_length(fitted(brief(y ~ x, gaps)), 119)
  expect_error(predict(linear, type = "terms"), "type must be one of", class = "gpubridge_input_error")
  expect_error(confint(linear, "w"), "no parameter 'w'", class = "gpubridge_input_error")
})

test_that("each family has its link, its types and its residuals", {
  expect_equal(predict(binary, type = "link"), as.vector(model.matrix(logit) %*% coef(binary)))
  ends <- predict(binary, d[1:3, ], level = 0.8, type = "link")
  expect_equal(plogis(ends$mean_lower), predict(binary, d[1:3, ], level = 0.8)$mean_lower, tolerance = 0.03)
  expect_gt(mean(predict(classes, type = "class") == iris$Species), 0.5)
  expect_equal(fitted(classes) + residuals(classes), model.matrix(~ Species - 1, iris), ignore_attr = TRUE)
  expect_identical(colnames(predict(classes, iris[1:2, ], type = "link")), levels(iris$Species))
  graded <- brief(cut(y, 3, ordered_result = TRUE) ~ z + days)
  expect_equal(predict(graded, type = "link"), as.vector(as.matrix(d[c("z", "days")]) %*% coef(graded)[c("z", "days")]))

  formula <- survival::Surv(time, status) ~ age + sex
  cox <- brief(formula, survival::lung)
  partial <- survival::coxph(formula, survival::lung)
  expect_equal(predict(cox, type = "lp"), as.vector(scale(predict(partial), scale = FALSE)), tolerance = 0.05)
  expect_equal(residuals(cox), residuals(partial), tolerance = 0.01)
  expect_gt(cor(residuals(brief(formula, survival::lung, family = "weibull")), residuals(partial)), 0.98)
})

test_that("rstantools' draws are of one posterior, in the user's rows", {
  needs_package("rstantools")
  new <- d[1:4, ]
  new$x[3] <- NA
  means <- rstantools::posterior_epred(binary, new)
  expect_identical(dim(means), c(4000L, 4L))
  expect_equal(means, plogis(rstantools::posterior_linpred(binary, newdata = new)))
  expect_equal(colMeans(means), predict(binary, new), tolerance = 0.01)
  seen <- matrix(new$sick == "yes", 4000, 4, TRUE)
  expect_equal(rstantools::log_lik(binary, new), log(ifelse(seen, means, 1 - means)))
  expect_equal(rstantools::log_lik(binary)[, 1:2], rstantools::log_lik(binary, d[1:2, ]))

  drawn <- function(seed) {
    set.seed(seed)
    rstantools::posterior_predict(linear, draws = 1000)
  }
  expect_identical(drawn(1), drawn(1))
  expect_false(identical(drawn(1), drawn(2)))
  expect_equal(mean(apply(drawn(1), 2, sd)), sigma(theirs), tolerance = 0.05)
  expect_identical(colnames(rstantools::posterior_interval(linear, pars = "x")), c("5%", "95%"))
  expect_identical(dim(rstantools::predictive_interval(linear, newdata = d[1:3, ])), c(3L, 2L))

  expect_equal(rowSums(rstantools::posterior_epred(classes, iris[1, ], draws = 5)), rep(1, 5))
  expect_setequal(rstantools::posterior_predict(classes, draws = 5), 1:3)
  alike <- rstantools::posterior_epred(mixed, data.frame(x = 1, days = 9, g = gl(2, 1)), re.form = NA)
  expect_identical(alike[, 1], alike[, 2])
  expect_identical(rstantools::posterior_epred(mixed, data.frame(x = 1, days = 9), re.form = NA)[, 1], alike[, 1])

  counted <- brief(cbind(k, n - k) ~ x, data.frame(x = 1:6, n = 30, k = c(2, 7, 12, 19, 24, 28)))
  more <- data.frame(x = 3, n = 1000, k = 400)
  expect_equal(mean(rstantools::posterior_predict(counted, more)), 1000 * predict(counted, more), tolerance = 0.01)
  expect_equal(rstantools::log_lik(counted, more), dbinom(400, 1000, rstantools::posterior_epred(counted, more), log = TRUE))
})

test_that("fits are compared by loo, waic and K-fold", {
  some <- d[1:60, ]
  large <- bridge(y ~ x + days, some, chains = 32, draws = 200, seed = 1)
  small <- bridge(y ~ x, some, chains = 32, draws = 200, seed = 1)
  score <- function(found) found$estimates[1, "Estimate"]
  suppressWarnings({
    left_out <- score(loo::loo(large))
    expect_equal(score(loo::waic(large)), left_out, tolerance = 0.01)
    expect_identical(rownames(loo::loo_compare(small, large)), c("large", "small"))
  })
  folds <- loo::kfold(large, K = 5)
  expect_equal(score(folds), left_out, tolerance = 0.1)
  expect_output(print(folds), "5-fold")
  expect_identical(rownames(loo::loo_compare(small, large, criterion = "kfold")), c("large", "small"))
  some$y[1] <- 0
  expect_error(loo::kfold(large, K = 5), "have changed", class = "gpubridge_input_error")
})

test_that("bayesplot reads the diagnostics, and draws its checks", {
  expect_identical(bayesplot::rhat(linear)[["x"]], summary(linear)["x", "rhat"])
  expect_equal(bayesplot::neff_ratio(linear, "x"), c(x = summary(linear)["x", "ess_bulk"] / 8000))
  checks <- list(
    list(linear, "stat_grouped", group = "g"), list(linear, "intervals", x = "x"), list(linear, "scatter_avg"), list(linear, "error_hist"),
    list(linear, "loo_intervals"), list(binary, "error_binned"), list(binary, "bars"), list(classes, "bars")
  )
  for (check in checks) expect_s3_class(suppressWarnings(suppressMessages(do.call(bayesplot::pp_check, check))), "ggplot")
  expect_error(bayesplot::pp_check(linear, "stat_grouped", group = "h"), "no variable 'h'", class = "gpubridge_input_error")
})

test_that("broom makes its three tables", {
  needs_package("broom")
  found <- broom::tidy(linear, conf.int = TRUE)
  expect_equal(found[1:3], broom::tidy(theirs)[1:3], tolerance = 0.03)
  expect_equal(found$conf.low, unname(confint(linear)[, 1]))
  expect_equal(broom::tidy(binary, exponentiate = TRUE)$estimate, exp(summary(binary)$q50[1:3]))
  ranks <- rank(predict(binary, type = "link"))[d$sick == "yes"]
  area <- (sum(ranks) - sum(seq_along(ranks))) / prod(table(d$sick))
  expect_equal(unlist(broom::glance(binary)[c("nobs", "events", "auc")]), c(nobs = 120, events = length(ranks), auc = area))
  expect_equal(with(broom::augment(linear), .fitted + .resid), d$y[-2], ignore_attr = TRUE)
  expect_identical(which(is.na(broom::augment(linear, gaps)$.fitted)), 2L)
})

test_that("emmeans gives glm's marginal means, and serves smooths, groups and classes", {
  needs_package("emmeans")
  means <- function(...) summary(suppressMessages(emmeans::emmeans(...)))
  expect_equal(means(linear, "g")$emmean, means(theirs, "g")$emmean, tolerance = 0.005)
  expect_equal(means(linear, "g")$lower.HPD, means(theirs, "g")$lower.CL, tolerance = 0.01)
  at <- list(x = c(1, 3))
  expect_equal(means(binary, "x", at = at, type = "response")$prob, means(logit, "x", at = at, type = "response")$prob, tolerance = 0.05)
  expect_equal(diff(means(mixed, "x", at = at)$emmean), 2 + 0.5 * (9 - 1), tolerance = 0.05)
  expect_equal(sum(means(classes, "Species")$emmean), 1, tolerance = 0.01)
  expect_equal(means(cars, "cyl")$emmean, means(lm(formula(cars), mtcars), "cyl")$emmean, tolerance = 0.01)
  cox <- brief(survival::Surv(time, status) ~ age + factor(sex), survival::lung)
  ratio <- summary(pairs(emmeans::emmeans(cox, "sex")), type = "response")$ratio
  expect_equal(ratio, exp(-coef(cox)[[2]]), tolerance = 0.02)
})

test_that("marginaleffects gives glm's average effects, with credible intervals", {
  needs_package("marginaleffects", everywhere = FALSE)
  ours <- marginaleffects::avg_slopes(binary)
  right <- marginaleffects::avg_slopes(logit)
  expect_equal(ours$estimate, right$estimate, tolerance = 0.05)
  expect_equal(ours$conf.high - ours$conf.low, right$conf.high - right$conf.low, tolerance = 0.15)
  expect_equal(marginaleffects::avg_predictions(linear, by = "g")$estimate, as.vector(tapply(d$y[-2], d$g[-2], mean)), tolerance = 0.005)
  expect_equal(marginaleffects::avg_comparisons(mixed, variables = list(x = c(1, 3)))$estimate, 6, tolerance = 0.05)
  expect_equal(marginaleffects::avg_comparisons(cars, variables = "cyl")$estimate, unname(coef(cars)[3:4]), tolerance = 0.1)
  expect_equal(sum(marginaleffects::avg_slopes(classes)$estimate), 0, tolerance = 0.02)
})
