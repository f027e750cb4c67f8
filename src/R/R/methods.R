# What is asked of a fit.

# The places in the summary of the coefficients that have columns, or are differences of such.
slope_places <- function(fit) {
  which(fit$spreads > 0 | seq_along(fit$spreads) %in% (intercepts(fit) + seq_along(fit$result$settings$predictors)))
}

second_places <- function(fit) {
  which(fit$result$settings$family == "loss" & startsWith(fit$result$parameters$name[seq_along(fit$spreads)], "eta2."))
}

intercepts <- function(fit) {
  fit$result$settings$intercept * max(length(fit$result$settings$classes) - 1, 1)
}

# The program leaves out constant columns. As in lm, their coefficients are NA. Where each class has its own, they make a row.
coef.gpubridge_fit <- function(object, ...) {
  settings <- object$result$settings
  classes <- if (settings$family == "multinomial") settings$classes
  width <- max(length(classes), 1)
  names <- as_text(colnames(object$rows$x))

  # An unpenalized column has no coefficient in the first of several classes.
  flat <- c(if (width > 1 && settings$intercept) TRUE, unlist(settings$predictors) %in% unlist(settings$unpenalized))
  present <- outer(seq_len(width) > 1 | width == 1, !flat, "|")
  first <- if (width > 1) 0 else intercepts(object)
  found <- replace(present * 0, present, object$result$parameters$mean[first + seq_len(sum(present))])
  fused <- bridge_curves(object)[grep("^fused", object$result$curves$name)]
  found <- cbind(found, do.call(rbind, lapply(fused, `[[`, "mean")))
  leading <- seq_len(width > 1 && settings$intercept)
  places <- c(leading, length(leading) + match(names, c(unlist(settings$predictors), unlist(settings$fused))))
  names <- c("(Intercept)"[leading], colnames(object$rows$x))
  if (width > 1) {
    return(matrix(found[, places], width, dimnames = list(classes, names)))
  }
  own <- stats::setNames(object$result$parameters$mean, parameter_names(object))
  c(own[seq_len(first)], stats::setNames(found[places], names), own[second_places(object)])
}

nobs.gpubridge_fit <- function(object, ...) { # nolint: object_name_linter.
  object$result$settings$rows
}

# The places of the coefficients with the largest effect for one standard deviation of their column.
largest <- function(fit, most) {
  places <- setdiff(slope_places(fit), second_places(fit))
  utils::head(places[order(-abs(fit$result$parameters$mean[places]) * fit$spreads[places])], most)
}

# Each row as text, to the place that gives its sd so many digits.
rounded <- function(table, digits) {
  places <- digits - 1 - floor(log10(table$sd))
  plain <- is.finite(places) & abs(places) < 9
  text <- function(column) ifelse(plain, sprintf("%.*f", as.integer(ifelse(plain, pmax(places, 0), 0)), column), sprintf("%.4g", column))
  table[] <- lapply(table, text)
  table
}

print.gpubridge_fit <- function(x, digits = 3, most = 25, ...) {
  settings <- x$result$settings
  prior <- if (is.null(settings[["prior"]])) paste("q =", settings$q) else "adaptive prior"
  cat("Bridge regression: ", settings$family, ", ", prior, ", ", settings$rows, " rows\n\n", sep = "")
  whole <- summary(x)
  table <- rounded(whole[c("mean", "sd", "q05", "q50", "q95")], digits)
  table$ess_bulk <- round(whole$ess_bulk)
  table$rhat <- sprintf("%.3f", whole$rhat)
  hidden <- setdiff(slope_places(x), c(largest(x, most), second_places(x)))
  pooled <- setdiff(seq_along(x$spreads), c(seq_len(intercepts(x)), slope_places(x), second_places(x)))
  print(table[setdiff(seq_len(nrow(table)), c(hidden, pooled)), ])
  if (length(pooled) > 0) cat("and", length(pooled), "coefficients of groups and smooths, which summary() shows\n")
  if (length(hidden) > 0) cat("and", length(hidden), "coefficients with smaller effects, which summary() shows\n")
  cat("\n")
  print_verdict(x)
  invisible(x)
}

plot.gpubridge_fit <- function(x, most = 40, xlab = "effect of one standard deviation: median and 90% interval", ...) {
  places <- largest(x, most)
  if (length(places) == 0) refuse("The fit has no predictors to plot.")
  effects <- summary(x)[places, c("q05", "q50", "q95")] * x$spreads[places]
  plot_intervals(rownames(effects), effects$q05, effects$q50, effects$q95, xlab = xlab, ...)
  invisible(effects)
}

# One row for each label, from the top down.
plot_intervals <- function(labels, lower, middle, upper, marked = FALSE, ...) {
  margins <- graphics::par("mai")
  margins[3] <- margins[3] / 2
  margins[2] <- min(max(graphics::strwidth(labels, "inches")) + 0.4, graphics::par("fin")[1] / 2)
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  heights <- rev(seq_along(labels))
  graphics::plot(range(lower, upper, 0), c(0.5, length(labels) + 0.5), type = "n", yaxt = "n", ylab = "", ...)
  graphics::axis(2, heights, labels, las = 1, tick = FALSE, gap.axis = -1)
  graphics::abline(v = 0, col = "grey")
  graphics::segments(lower, heights, upper, heights, col = "#0072B2", lwd = 2)
  graphics::points(middle, heights, pch = 19, col = ifelse(marked, "#D55E00", "#0072B2"))
}

predict.gpubridge_fit <- function(object, newdata = NULL, level = NULL, times = NULL, offset = NULL, strata = NULL, trials = NULL, ...) {
  if (...length() > 0) refuse("predict gives the response's scale, and intervals with `level`. It has no argument '", ...names()[1], "'.")
  predicted(object, NULL, newdata, level, times, offset, strata, trials)
}

# By the submodel of only some variables, if those are given.
predicted <- function(object, only, newdata = NULL, level = NULL, times = NULL, offset = NULL, strata = NULL, trials = NULL) {
  rows <- new_rows(object, newdata, list(offset = number_vector(offset, "offset"), strata = strata), number_vector(trials, "trials"))
  columns <- list(offset = rows$offset, strata = stratum_codes(object, rows$strata), trials = rows$trials)
  columns <- Filter(Negate(is.null), columns)
  for (role in c("offset", "strata", if (!is.null(columns$trials)) "trials")) {
    if (role %in% names(columns) != role %in% names(object$roles)) refuse("New rows have ", role, " if, and only if, the fit had.")
  }
  if (inherits(times, "difftime")) refuse("times must be numbers, in the unit of the fit's times.")
  times <- number_vector(times, "times")
  means <- is.null(level) && is.null(times)
  others <- c(stats::setNames(columns, object$roles[names(columns)]), rows$others)
  write <- function(folder) write_table(table_in(folder), rows$x, others, rows$numbers)
  options <- list(json = TRUE, no_intervals = means, level = level, times = times, only = only)
  found <- read_json(ask(object, "predict", options, write))$predictions[-1]
  all <- seq_len(nrow(found) + length(rows$lacking))
  figures <- names(found) != "label"
  found[figures] <- lapply(found[figures], as.double)
  found <- found[match(all, setdiff(all, rows$lacking)), , drop = FALSE]
  rownames(found) <- NULL
  classes <- object$result$settings$classes
  if (!means) {
    return(found)
  }
  if (is.null(classes)) found$mean else matrix(unlist(found[1 + seq_along(classes)]), nrow(found), dimnames = list(NULL, classes))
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
