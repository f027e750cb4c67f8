# What stats' generics ask of a model.

fitted.gpubridge_fit <- function(object, ...) {
  chkDots(...)
  with_excluded(object, with_row_names(object, predicted(object, NULL)))
}

residuals.gpubridge_fit <- function(object, type = NULL, ...) {
  chkDots(...)
  own <- if (!"event" %in% names(object$roles)) "response" else "martingale"
  if (!is.null(type) && !identical(type, own)) refuse("This fit has only residuals of the type \"", own, "\".")
  found <- figure_rows(read_json(ask(object, "predict", list(json = TRUE, residuals = TRUE)))$rows, own_rows(object)$places)
  with_excluded(object, with_row_names(object, by_class(found, object$result$settings$classes)))
}

with_row_names <- function(fit, values) {
  names <- if (!is.null(fit$data)) rownames(fit$data) else rownames(fit$rows$x)
  if (is.matrix(values)) `rownames<-`(values, names) else stats::setNames(values, names)
}

# The parameters that are no hyperparameters, and belong to no group or smooth.
coefficient_names <- function(fit) {
  parameter_names(fit)[sort(unique(c(seq_len(intercepts(fit)), slope_places(fit), second_places(fit))))]
}

# As coef names them, if each of its values is a parameter or that of a constant column.
coefficient_labels <- function(fit) {
  means <- stats::coef(fit)
  own <- coefficient_names(fit)
  if (!is.matrix(means) && setequal(names(means)[!is.na(means)], own)) names(means) else own
}

vcov.gpubridge_fit <- function(object, correlation = FALSE, ...) {
  labels <- coefficient_labels(object)
  draws <- as.matrix(object, chains = chains_for(object, 40000))
  found <- (if (correlation) stats::cor else stats::cov)(draws[, intersect(labels, colnames(draws)), drop = FALSE])
  places <- match(labels, rownames(found))
  matrix(found[places, places], length(labels), dimnames = list(labels, labels))
}

confint.gpubridge_fit <- function(object, parm, level = 0.95, ...) {
  chkDots(...)
  labels <- coefficient_labels(object)
  parm <- if (missing(parm)) labels else if (is.numeric(parm)) labels[parm] else parm
  require_parameters(parm, c(labels, parameter_names(object)))
  interval_ends(object, parm, level, " %")
}

require_parameters <- function(asked, known, owner = "fit") {
  unknown <- setdiff(asked, known)
  if (length(unknown) > 0) refuse("The ", owner, " has no parameter '", unknown[1], "'.")
}

interval_ends <- function(fit, names, level, sign) {
  if (!is.numeric(level) || length(level) != 1) refuse("An interval's probability must be one number between 0 and 1.")
  table <- summary(fit, level = level)
  ends <- as.matrix(table[match(names, rownames(table)), match("mcse_mean", names(table)) + c(1, 3)])
  dimnames(ends) <- list(names, percents(level, sign))
  ends
}

percents <- function(level, sign) {
  paste0(format(50 * (1 + c(-level, level)), trim = TRUE, scientific = FALSE, digits = 6, drop0trailing = TRUE), sign)
}

formula.gpubridge_fit <- function(x, ...) {
  if (is.null(x$terms)) refuse("This fit is of a matrix, and has no formula.")
  if (is.null(x$formula)) stats::formula(x$terms) else x$formula
}

# The formula's variables as they were given, in the rows that were fitted.
fit_data <- function(fit) {
  if (is.null(fit$data)) {
    refuse("This needs the fit's data frame, which a fit of a matrix, or one of an earlier release, has not kept. Fit a formula.")
  }
  fit$data
}
