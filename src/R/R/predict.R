# Predictions and draws for a fit's own rows or for new ones.

predict.gpubridge_fit <- function(object, newdata = NULL, level = NULL, times = NULL, offset = NULL, strata = NULL, trials = NULL, ...,
                                  type = "response") {
  if (...length() > 0) refuse("predict takes `level` for intervals, and `type` for a scale. It has no argument '", ...names()[1], "'.")
  scale <- prediction_scale(object, type)
  found <- if (scale == "link") {
    if (!is.null(times)) refuse("times goes with type = \"response\" only.")
    linear_predictor(object, row_table(object, newdata, offset, strata, trials), level)
  } else {
    predicted(object, NULL, newdata, level, times, offset, strata, trials)
  }
  if (scale == "class") found <- likeliest(object, found)
  if (is.null(newdata)) with_excluded(object, found) else found
}

# The types of glm, coxph, polr and multinom.
prediction_scale <- function(fit, type) {
  scales <- c(response = "response", link = "link")
  if (fit$result$settings$family == "cox") scales <- c(scales, risk = "response", lp = "link")
  if (!is.null(fit$result$settings$classes)) scales <- c(scales, probs = "response", class = "class")
  found <- if (is.character(type) && length(type) == 1) pmatch(type, names(scales)) else NA
  if (is.na(found)) refuse("For this fit, type must be one of ", toString(dQuote(names(scales), FALSE)), ".")
  scales[[found]]
}

likeliest <- function(fit, found) {
  classes <- fit$result$settings$classes
  factor(if (is.data.frame(found)) found$label else classes[max.col(found, "first")], classes)
}

# Under na.exclude, the rows that were dropped get NA.
with_excluded <- function(fit, found) {
  padded <- function(values) stats::napredict(fit$na.action, values)
  if (is.data.frame(found)) rows_at(found, padded(seq_len(nrow(found)))) else padded(found)
}

rows_at <- function(frame, places) {
  frame <- frame[places, , drop = FALSE]
  rownames(frame) <- NULL
  frame
}

# What writes the program's table of some rows; and where each of the user's rows is in that table, or NA for an incomplete one.
row_table <- function(fit, newdata, offset = NULL, strata = NULL, trials = NULL) {
  rows <- new_rows(fit, newdata, list(offset = number_vector(offset, "offset"), strata = strata), number_vector(trials, "trials"))
  columns <- list(offset = rows$offset, strata = stratum_codes(fit, rows$strata), trials = rows$trials)
  columns <- Filter(Negate(is.null), columns)
  for (role in c("offset", "strata", if (!is.null(columns$trials)) "trials")) {
    if (role %in% names(columns) != role %in% names(fit$roles)) refuse("New rows have ", role, " if, and only if, the fit had.")
  }
  all <- seq_len(nrow(rows$x) + length(rows$lacking))
  kept <- setdiff(all, rows$lacking)

  # The outcome has columns by their roles, with a value for each of the user's rows.
  write <- function(folder, outcome = list()) {
    columns[names(outcome)] <- lapply(outcome, `[`, kept)
    write_table(table_in(folder), rows$x, c(stats::setNames(columns, fit$roles[names(columns)]), rows$others), rows$numbers)
  }
  list(write = write, places = match(all, kept))
}

# By the submodel of only some variables, if those are given.
predicted <- function(object, only, newdata = NULL, level = NULL, times = NULL, offset = NULL, strata = NULL, trials = NULL) {
  table <- row_table(object, newdata, offset, strata, trials)
  if (inherits(times, "difftime")) refuse("times must be numbers, in the unit of the fit's times.")
  times <- number_vector(times, "times")
  means <- is.null(level) && is.null(times)
  options <- list(json = TRUE, no_intervals = means, level = level, times = times, only = only)
  found <- figure_rows(read_json(ask(object, "predict", options, table$write))$predictions, table$places)
  classes <- object$result$settings$classes
  if (!means) found else if (is.null(classes)) found$mean else by_class(found[1 + seq_along(classes)], classes)
}

linear_predictor <- function(fit, table, level) {
  options <- list(json = TRUE, link = TRUE, no_intervals = is.null(level), level = level)
  found <- figure_rows(read_json(ask(fit, "predict", options, table$write))$rows, table$places)
  if (is.null(level)) by_class(found, fit$result$settings$classes) else found
}

figure_rows <- function(found, places) {
  found <- found[-1]
  figures <- names(found) != "label"
  found[figures] <- lapply(found[figures], as.double)
  rows_at(found, places)
}

# One column as a vector, or several as a matrix.
by_class <- function(columns, classes) {
  if (length(columns) == 1) columns[[1]] else matrix(unlist(columns), nrow(columns), dimnames = list(NULL, classes))
}

# As [draw, row], or [draw, row, class] if each class has a figure. The program writes them as a NumPy file, with the draws running fastest.
row_draws <- function(fit, quantity, table, draws = NULL, options = list()) {
  path <- tempfile("gpubridge")
  on.exit(unlink(path))
  ask(fit, "predict", c(list(draws = quantity, to = path, count = draws), options), table$write)
  file <- file(path, "rb")
  on.exit(close(file), add = TRUE, after = FALSE)
  readBin(file, "raw", 8)
  header <- rawToChar(readBin(file, "raw", readBin(file, "integer", size = 2, signed = FALSE, endian = "little")))
  shape <- as.integer(strsplit(sub(".*[(](.*)[)].*", "\\1", header), ",")[[1]])
  values <- array(readBin(file, "double", prod(shape), endian = "little"), c(shape, 1)[1:3])
  values <- values[, match(table$places, seq_len(shape[2])), , drop = FALSE]
  values[is.nan(values)] <- NA
  if (length(shape) == 2) matrix(values, shape[1]) else array(values, dim(values), list(NULL, NULL, fit$result$settings$classes))
}

# In place of a table: the rows that the program has stored, with their responses.
own_rows <- function(fit) {
  list(write = function(folder) NULL, places = seq_len(nrow(fit$rows$x)))
}

new_rows <- function(fit, newdata, given, trials) {
  given <- Filter(Negate(is.null), given)
  if (length(given) > 0 && (is.null(newdata) || !is.null(fit$terms))) refuse(names(given)[1], " goes with a new matrix only.")
  if (is.null(newdata)) {
    return(utils::modifyList(fit$rows, Filter(Negate(is.null), list(trials = trials))))
  }
  check_order(c(list(newdata = newdata, trials = trials), given))
  rows <- if (is.null(fit$terms)) c(list(x = matrix_rows(fit, newdata)), given) else formula_rows(fit, newdata)
  rows$x <- as_predictors(rows$x)
  rows$trials <- trials[setdiff(seq_along(trials), rows$lacking)]
  rows
}

# Columns without names are taken in the fit's order.
matrix_rows <- function(fit, x) {
  names <- colnames(fit$rows$x)
  x <- if (is.data.frame(x)) as.data.frame(x) else without_integer64(x, "newdata")
  if (is.null(dim(x))) x <- if (length(names) == 1) matrix(x) else t(x)
  if (is.null(colnames(x))) {
    if (ncol(x) != length(names)) refuse("newdata has ", ncol(x), " columns, and the fit has ", length(names), ".")
    colnames(x) <- names
  }
  x <- as_predictors(if (all(names %in% colnames(x))) x[, names, drop = FALSE] else x, fit$shape$units)
  lacking <- setdiff(names, colnames(x))
  if (length(lacking) > 0) refuse("newdata has no column '", lacking[1], "'.")
  x[, names, drop = FALSE]
}

stratum_codes <- function(fit, strata) {
  codes <- if (!is.null(strata)) match(as.character(strata), levels(fit$rows$strata))
  unknown <- strata[is.na(codes) & !is.na(strata)]
  if (length(unknown) > 0) refuse("The fit never saw the stratum '", unknown[1], "'.")
  codes
}
