# Which columns matter, and how surely.

bridge_effects <- function(fit) {
  if (!inherits(fit, "gpubridge_fit")) refuse("fit must come from bridge().")
  found <- fit$result$effects
  if (is.null(found)) refuse("An earlier release made this fit, and kept no effects. Fit it again.")
  own <- found$coefficients
  coefficients <- data.frame(p_effect = as.double(own$p_effect), p_positive = as.double(own$p_positive), row.names = own$name)
  sets <- data.frame(probability = as.double(found$sets$probability), correlation = as.double(found$sets$correlation))
  sets$members <- as.list(found$sets$members)
  structure(list(threshold = found$threshold, coefficients = coefficients, sets = sets), class = "gpubridge_effects")
}

print.gpubridge_effects <- function(x, most = 25, ...) {
  cat("p_effect is the probability that one standard deviation of a column changes the linear predictor by more than ",
    x$threshold, ".\n\n",
    sep = ""
  )
  likely <- x$coefficients[x$coefficients$p_effect > 0.5, ]
  if (nrow(likely) > 0) print(round(utils::head(likely[order(-likely$p_effect), ], most), 2))
  if (nrow(likely) == 0 || nrow(likely) > most) cat(nrow(likely), "columns have a p_effect above 0.5.\n")
  shared <- utils::head(x$sets[lengths(x$sets$members) > 1, ], most)
  members <- vapply(shared$members, toString, "", width = 80)
  cat(sprintf("With probability %.2f one of these has an effect: %s\n", shared$probability, members), sep = "")
  invisible(x)
}

plot.gpubridge_effects <- function(x, xlab = "column", ylab = "p_effect", ...) {
  if (nrow(x$coefficients) == 0) refuse("The fit has no predictors to plot.")
  shared <- rownames(x$coefficients) %in% unlist(x$sets$members[lengths(x$sets$members) > 1])
  colours <- ifelse(shared, "#D55E00", "#0072B2")
  graphics::plot(x$coefficients$p_effect, ylim = c(0, 1), xlab = xlab, ylab = ylab, pch = 19, col = colours, ...)
  invisible(x)
}
