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
