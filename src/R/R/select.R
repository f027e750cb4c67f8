# Projection-predictive selection.

bridge_select <- function(fit, max_size = NULL, size = NULL, folds = NULL, progress = interactive(), ...) {
  if (!inherits(fit, "gpubridge_fit")) refuse("fit must come from bridge().")
  found <- read_json(ask(fit, "select", list(json = TRUE, max_size = max_size, size = size, folds = folds, ...), progress = progress))
  if (length(found$coefficients) == 0) found$coefficients <- data.frame(name = character(), mean = double(), sd = double())
  found$coefficients$name <- parameter_names(fit)[match(found$coefficients$name, fit$result$parameters$name)]
  structure(found, class = "gpubridge_selection", fit = fit)
}

predict.gpubridge_selection <- function(object, newdata = NULL, ...) {
  if (is.null(attr(object, "fit"))) refuse("An earlier release made this selection, and did not keep its fit. Select again.")
  predicted(attr(object, "fit"), c(",", object$steps$variable[1 + seq_len(object$size)]), newdata, ...)
}

coef.gpubridge_selection <- function(object, ...) {
  stats::setNames(object$coefficients$mean, object$coefficients$name)
}

step_labels <- function(selection) {
  ifelse(selection$steps$size == 0, "(none)", selection$steps$variable)
}

print.gpubridge_selection <- function(x, digits = 3, ...) {
  steps <- round(x$steps[c("size", "elpd_diff", "se_diff", "fold_share")], 2)
  print(data.frame(variable = step_labels(x), steps), row.names = FALSE)
  named <- lengths(x$steps$alternatives) > 0
  others <- vapply(x$steps$alternatives[named], toString, "", width = 80)
  cat(sprintf("In place of %s the data would as soon have %s\n", x$steps$variable[named], others), sep = "")
  suggested <- if (is.null(x$suggested_size)) "none" else x$suggested_size
  cat("\nSuggested size: ", suggested, ". The submodel of size ", x$size, ":\n\n", sep = "")
  if (length(x$coefficients$mean) == 0) {
    cat("It has no coefficients.\n")
  } else {
    print(data.frame(name = x$coefficients$name, rounded(x$coefficients[-1], digits)), row.names = FALSE)
  }
  invisible(x)
}

plot.gpubridge_selection <- function(x, xlab = "cross-validated elpd less the full model's, with one standard error", ...) {
  steps <- x$steps
  plot_intervals(
    step_labels(x), steps$elpd_diff - steps$se_diff, steps$elpd_diff, steps$elpd_diff + steps$se_diff,
    marked = steps$size == x$size, xlab = xlab, ...
  )
  invisible(x)
}
