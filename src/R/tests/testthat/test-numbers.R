# Each kind of model gives the command line's numbers for the same seed, to the last bit.
needs_program()

test_that("the adaptive prior finds a set of like columns", {
  cars <- transform(mtcars[c("mpg", "wt", "drat")], kg = 454 * wt)
  theirs <- command_line(cars, "fit", "FILE", "--response", "mpg", "--prior", "adaptive", "--chains", 16, "--seed", 7)
  fit <- bridge(mpg ~ ., cars, prior = "adaptive", chains = 16, seed = 7)
  expect_same(fit, theirs)
  expect_output(print(fit), "adaptive prior.*signal")
  effects <- bridge_effects(fit)
  expect_identical(effects$coefficients$p_effect, as.double(theirs$effects$coefficients$p_effect))
  expect_setequal(effects$sets$members[[1]], c("wt", "kg"))
  expect_output(print(effects), "one of these has an effect")
  pdf(NULL)
  expect_identical(plot(effects), effects)
  dev.off()
})

test_that("a regression with a factor is fitted, saved, loaded, predicted and selected", {
  cars <- transform(mtcars[c("mpg", "wt", "hp", "cyl", "qsec")], cyl = factor(cyl))
  folder <- tempfile()
  theirs <- their_fit(cars, "--response", "mpg", "--categorical", "cyl", "--unpenalized", "cyl", "--out", folder)
  saveRDS(our_fit(mpg ~ ., cars, unpenalized = "cyl"), file <- tempfile())
  fit <- readRDS(file)
  expect_same(fit, theirs)
  expect_identical(coef(fit), setNames(theirs$parameters$mean[1:6], names(coef(lm(mpg ~ ., cars)))))
  expect_output(print(fit, most = 2), "3 coefficients with smaller effects.*Converged")

  rows <- command_line(cars, "predict", folder, "FILE", "--level", 0.8)$predictions
  expect_identical(predict(fit), rows$mean)
  expect_identical(predict(fit, cars, level = 0.8), rows[-1])
  cars$wt[2] <- NA
  expect_identical(predict(fit, cars[1:3, -1]), c(rows$mean[1], NA, rows$mean[3]))
  expect_error(predict(fit, transform(cars, cyl = "5")), "new level")

  selection <- bridge_select(fit, folds = 3)
  expect_identical(selection$steps, command_line(cars, "select", folder, "--folds", 3)$steps)
  expect_named(coef(selection)[1], "(Intercept)")
  expect_output(print(selection), "Suggested size")
  pdf(NULL)
  expect_identical(rownames(plot(fit))[1], "wt")
  expect_identical(plot(selection), selection)
  dev.off()
})

test_that("offsets and weights reach the program, in either form", {
  data <- transform(MASS::Insurance, o = log(Holders), w = rep(1:2, 32), a = as.integer(Age))[c("Claims", "District", "a", "o", "w")]
  theirs <- their_fit(data, "--response", "Claims", "--family", "poisson", "--offset", "o", "--weights", "w", "--categorical", "District")
  inside <- suppressWarnings(our_fit(Claims ~ District + a + offset(o), data, family = poisson, weights = w))
  beside <- suppressWarnings(our_fit(Claims ~ District + a, data, family = "poisson", weights = w, offset = o))
  expect_same(inside, theirs)
  expect_same(beside, theirs)
  expect_equal(predict(inside, transform(data, o = o + 1)), exp(1) * predict(inside))
  expect_identical(predict(beside, data), predict(inside))
})

test_that("trials come from cbind, or from proportions with weights, and a factor's second level is success", {
  data <- with(esoph, data.frame(k = ncases, n = ncases + ncontrols, age = as.integer(agegp), drink = as.integer(alcgp)))
  theirs <- their_fit(data, "--response", "k", "--family", "logistic", "--trials", "n")
  expect_same(our_fit(cbind(k, n - k) ~ age + drink, data), theirs)
  expect_same(our_fit(k / n ~ age + drink, data, family = binomial(), weights = n), theirs)
  theirs <- their_fit(MASS::Pima.tr, "--response", "type", "--family", "logistic", "--positive", "No")
  expect_same(our_fit(relevel(type, "Yes") ~ ., MASS::Pima.tr), theirs)
})

test_that("survival has strata and curves", {
  data <- survival::lung[c("time", "status", "age", "ph.ecog", "sex")]
  folder <- tempfile()
  theirs <- their_fit(data, "--response", "time", "--family", "cox", "--event", "status", "--strata", "sex", "--out", folder)
  expect_warning(fit <- our_fit(survival::Surv(time, status) ~ age + survival::strata(sex) + ph.ecog, data), "1 of 228 rows")
  expect_same(fit, theirs)
  rows <- command_line(data[7:14, ], "predict", folder, "FILE", "--times", "100,365")$predictions
  expect_identical(predict(fit, data[7:14, ], times = c(100, 365))$survival_365, rows$survival_365)
  expect_error(our_fit(survival::Surv(time, status, type = "left") ~ age, data), "Only Surv")
})

test_that("matrices may be dense or sparse, and a constant column keeps its place", {
  theirs <- their_fit(mtcars[c("mpg", "wt", "vs", "am")], "--response", "mpg", "--no-intercept")
  x <- unname(cbind(mtcars$wt, 0, mtcars$vs, mtcars$am))
  for (matrix in list(x, Matrix::Matrix(x, sparse = TRUE))) {
    expect_warning(fit <- our_fit(matrix, mtcars$mpg, intercept = FALSE), "'x2'", class = "gpubridge_warning")
    expect_same(fit, theirs)
    expect_identical(unname(coef(fit)), theirs$parameters$mean[c(1, NA, 2, 3)])
    expect_identical(predict(fit, matrix[1:2, ]), predict(fit)[1:2])
  }
})

test_that("a factor of many levels becomes a sparse matrix, with the dense one's columns", {
  frame <- model.frame(~ g + u, data.frame(g = factor(seq_len(9000) %% 500), u = seq_len(9000) / 7))
  design <- design_matrix(terms(frame), frame)
  expect_true(is_sparse(design$x))
  expect_equal(as.matrix(design$x), model.matrix(terms(frame), frame)[, -1], ignore_attr = "dimnames")
  expect_identical(colnames(design$x)[499:500], c("g499", "u"))
  expect_identical(design$labels[499:500], c("g", "u"))
})

test_that("names stay text", {
  x <- as.matrix(mtcars[c("wt", "hp", "qsec", "drat", "am", "vs")])
  plain <- our_fit(x, mtcars$mpg, unpenalized = 2:4)
  colnames(x) <- c("$(touch made); `x`", "--json", "a,b \"c\"", " gr\u00f6\u00dfe\n", "q", "y")
  fit <- our_fit(x, mtcars$mpg, unpenalized = colnames(x)[2:4])
  expect_identical(coef(fit), setNames(coef(plain), c("(Intercept)", colnames(x))))
  expect_identical(unname(as.matrix(fit)), unname(as.matrix(plain)))
  expect_false(file.exists("made"))
})

test_that("names keep their letters in the C locale", {
  before <- Sys.getlocale("LC_CTYPE")
  on.exit(Sys.setlocale("LC_CTYPE", before))
  Sys.setlocale("LC_CTYPE", "C")
  x <- as.matrix(mtcars[c("wt", "hp", "qsec")])
  colnames(x) <- c("h\u00f6he", rawToChar(as.raw(c(0xc3, 0xa4))), "qsec")
  fit <- our_fit(x, mtcars$mpg, unpenalized = 1:2)
  expect_identical(fit$result$parameters$name[2:3], c("h\u00f6he", "\u00e4"))
  expect_false(anyNA(coef(fit)))
})

test_that("posterior, loo and bayesplot take a fit", {
  fit <- our_fit(mpg ~ wt + qsec, mtcars, loo = TRUE)
  draws <- posterior::as_draws_df(fit)
  expect_identical(posterior::nchains(draws), 32L)
  expect_equal(colMeans(as.data.frame(draws)[1:3]), coef(fit), tolerance = 1e-6)
  expect_equal(posterior::ess_bulk(as.array(fit)[, , "wt"]), summary(fit)["wt", "ess_bulk"], tolerance = 1e-3)
  expect_identical(dim(as.array(fit, chains = 4)), c(1000L, 4L, 4L))
  expect_equal(loo::loo(fit)$estimates["elpd_loo", "Estimate"], fit$result$loo$elpd_loo, tolerance = 0.005)
  expect_equal(bayesplot::mcmc_intervals(fit, pars = "wt")$data$m, summary(fit)["wt", "q50"], tolerance = 1e-6)
  counts <- suppressWarnings(our_fit(breaks ~ wool, warpbreaks, family = "negbin"))
  expect_identical(bayesplot::pp_check(counts, function(y, yrep) list(y, dim(yrep))), list(warpbreaks$breaks, c(50L, 54L)))
  expect_s3_class(bayesplot::pp_check(fit), "ggplot")
  expect_match(readLines(bridge_export(fit, tempfile(), "report"), warn = FALSE), "qsec", all = FALSE)
})

test_that("rows are classified on their own graph or on a given one", {
  data <- transform(iris, Species = replace(Species, seq_len(150) %% 25 != 0, NA), wide = ifelse(Sepal.Width > 3, "yes", "no"))
  theirs <- command_line(data, "classify", "FILE", "--label", "Species", "--modes", "5:9", "--chains", 32, "--seed", 7)
  found <- suppressWarnings(bridge_classify(data[-5], data$Species, modes = c(5, 9), chains = 32, seed = 7))
  expect_identical(predict(found, "prob"), as.matrix(theirs$nodes$probabilities, rownames.force = FALSE))
  expect_identical(as.character(predict(found)), theirs$nodes$label)
  expect_output(print(found), "150 rows")
  path <- bridge_classify(NULL, c("a", NA, NA, NA, NA, "b"), cbind(1:5, 2:6), modes = 2, tau = 1, alpha = 1, chains = 32, seed = 1)
  expect_identical(as.character(path$labels), rep(c("a", "b"), each = 3))
})

test_that("a wrong label is doubted, and the default warns of it", {
  labels <- replace(iris$Species, seq_len(150) %% 2 != 0, NA)
  labels[10] <- "virginica"
  found <- bridge_classify(iris[-5], labels, label_noise = "sample", modes = c(1, 20), chains = 32, draws = 300, seed = 1)
  expect_identical(found$label_check[1], 10L)
  expect_identical(is.na(found$p_wrong), is.na(labels))
  expect_equal(found$p_wrong[10], 1 - found$probabilities[[10, "virginica"]])
  expect_output(print(found), "Labels to check.*: 10 \\(")
  said <- capture_warnings(plain <- bridge_classify(iris[-5], labels, modes = c(1, 20), chains = 16, draws = 10, thin = 1, seed = 1))
  expect_match(said, "rows? 10[ ,].*wrong", all = FALSE)
  expect_null(plain$p_wrong)
})

test_that("a study returns its tables once all its shards are done", {
  file <- tempfile()
  writeLines(c("replicates = 9", "[data]", "rows = 20", "columns = 3", "[model]", "q = [0.5, 1]", "tau2 = 1", "sigma2 = 1"), file)
  part <- suppressMessages(bridge_study(file, set = list(replicates = 2, seed = 1), shard = "0/2"))
  expect_null(part$results)
  whole <- bridge_study(file, part$folder, list(replicates = 2, seed = 1))
  expect_identical(whole$results$q, c(0.5, 0.5, 1, 1))
  expect_type(whole$results$converged, "logical")
  expect_equal(whole$summary$bias, as.vector(tapply(whole$results$bias, whole$results$q, mean)))
})

test_that("a fit that release 0.2 saved still predicts", {
  saved <- readRDS(test_path("release-0.2.rds"))
  expect_equal(suppressWarnings(predict(saved$fit, mtcars[1:3, ])), saved$predictions)
})
