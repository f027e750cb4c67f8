# Groups, smooths, differences and classes give the command line's numbers for the same seed.
needs_program()

test_that("groups and a smooth are fitted, predicted for a new level, and selected", {
  cars <- transform(mtcars[c("mpg", "wt", "hp")], gear = letters[mtcars$gear], am = LETTERS[mtcars$am + 1])
  folder <- tempfile()
  flags <- c("--smooth", "hp", "--group", "gear/am,wt|gear", "--draws", 200, "--out", folder)
  theirs <- their_fit(cars, "--response", "mpg", flags)
  fit <- our_fit(mpg ~ . + s(hp) + (1 | gear / am) + (0 + wt | gear), cars, draws = 200)
  expect_identical(fit$result$parameters, theirs$parameters)
  expect_named(coef(fit), c("(Intercept)", "wt", "hp"))
  expect_identical(bridge_curves(fit), list("s(hp)" = theirs$curves$points[[1]]))
  expect_output(print(fit), "var[(]wt[|]gear[)].*coefficients of groups")

  cars$gear[2] <- "new"
  expect_warning(expect_warning(expect_warning(rows <- predict(fit, cars, level = 0.9), "never saw"), "never saw"), "never saw")
  expect_identical(rows, command_line(cars, "predict", folder, "FILE")$predictions[-1])
  selection <- suppressWarnings(bridge_select(fit, folds = 2, size = 1))
  only <- command_line(cars[-2, ], "predict", folder, "FILE", "--only", selection$steps$variable[2])
  expect_identical(predict(selection, cars[-2, ]), only$predictions$mean)
})

test_that("the adaptive prior gives every level a coefficient, and terms enter whole", {
  breaks <- transform(warpbreaks, tension = as.character(tension))
  theirs <- command_line(breaks, "fit", "FILE", "--response", "breaks", "--prior", "adaptive", "--chains", 16, "--seed", 7)
  expect_same(bridge(breaks ~ ., breaks, prior = "adaptive", chains = 16, seed = 7), theirs)
  selection <- suppressWarnings(bridge_select(our_fit(breaks ~ wool * tension, warpbreaks, all_levels = TRUE), folds = 2, terms = TRUE))
  expect_identical(selection$steps$variable, c(NA, "tension", "wool", "wool:tension"))
})

test_that("classes are multinomial or ordinal", {
  flowers <- iris[seq(1, 150, by = 3), c(1, 2, 5)]
  theirs <- their_fit(flowers, "--response", "Species", "--family", "multinomial", "--tau2", 1)
  fit <- our_fit(Species ~ ., flowers, tau2 = 1)
  expect_same(fit, theirs)
  expected <- matrix(c(0, theirs$parameters$mean[1:8]), 3, dimnames = list(levels(iris$Species), c("(Intercept)", names(flowers)[1:2])))
  expect_identical(coef(fit), expected)
  flowers[2, 1] <- NA
  expect_equal(rowSums(predict(fit, flowers[1:3, ])), c(1, NA, 1))
  expect_identical(predict(fit, flowers[1:2, ], level = 0.9)$label, c("setosa", NA))

  fit <- our_fit(ordered(Species, rev(levels(Species))) ~ Sepal.Length, iris, tau2 = 1)
  expect_named(coef(fit), c("cut[virginica|versicolor]", "cut[versicolor|setosa]", "Sepal.Length"))
  expect_lt(coef(fit)[3], 0)
})

test_that("trends and fused columns have their curves", {
  nile <- data.frame(year = 1871:1970, flow = c(Nile))[seq(1, 100, by = 4), ]
  expect_same(our_fit(flow ~ trend(year), nile, order = 2), their_fit(nile, "--response", "flow", "--trend", "year", "--order", 2))
  x <- as.matrix(attitude[-1])
  theirs <- their_fit(attitude, "--response", "rating", "--fused", "complaints:advance")
  fit <- our_fit(rating ~ fused(x), attitude)
  expect_same(fit, theirs)
  expect_identical(coef(fit)[-1], setNames(theirs$curves$points[[1]]$mean, colnames(x)))
  own <- our_fit(x, attitude$rating, fused = TRUE, differences = diff(diag(6)))
  expect_equal(coef(own), coef(fit), tolerance = 0.02)
})

test_that("a row may enter late", {
  skip_if_not_installed("survival")
  heart <- survival::heart[c("start", "stop", "event", "age")]
  theirs <- their_fit(heart, "--response", "stop", "--family", "cox", "--event", "event", "--entry", "start", "--draws", 100)
  expect_same(our_fit(survival::Surv(start, stop, event) ~ age, heart, draws = 100), theirs)
})
