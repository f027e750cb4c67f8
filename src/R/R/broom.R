# A fit as broom's three tables.

as_tidy <- function(table) {
  rownames(table) <- NULL
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

tidy.gpubridge_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, # nolint: object_name_linter.
                               effects = c("fixed", "all"), ...) {
  terms <- if (match.arg(effects) == "fixed") coefficient_labels(x) else utils::head(parameter_names(x), -1)
  table <- summary(x)
  table <- table[match(terms, rownames(table)), ]
  found <- data.frame(term = terms, estimate = table$mean, std.error = table$sd)
  if (conf.int) found[c("conf.low", "conf.high")] <- as.data.frame(interval_ends(x, terms, conf.level, ""))
  if (exponentiate) {
    found$estimate <- table$q50
    scaled <- terms %in% coefficient_labels(x)
    for (column in setdiff(names(found), c("term", "std.error"))) found[[column]][scaled] <- exp(found[[column]][scaled])
  }
  as_tidy(found)
}

glance.gpubridge_fit <- function(x, ...) { # nolint: object_name_linter.
  facts <- read_json(ask(x, "predict", list(json = TRUE, score = TRUE)))
  table <- summary(x)
  found <- c(
    list(nobs = facts$rows_used), Filter(Negate(is.null), facts[c("rows_dropped", "events", "concordance", "auc")]),
    list(converged = x$converged, max_rhat = max(table$rhat, na.rm = TRUE), min_ess = min(table$ess_bulk, na.rm = TRUE))
  )
  as_tidy(as.data.frame(found))
}

augment.gpubridge_fit <- function(x, data = NULL, newdata = NULL, type.predict = "response", ...) { # nolint: object_name_linter.
  if (!is.null(newdata)) {
    return(as_tidy(data.frame(newdata, .fitted = stats::predict(x, newdata, type = type.predict), check.names = FALSE)))
  }
  if (is.null(data)) data <- fit_data(x)
  if (!is.null(x$na.action)) class(x$na.action) <- if (nrow(data) == nrow(x$rows$x)) "omit" else "exclude"
  found <- data.frame(.fitted = stats::predict(x, type = type.predict), .resid = stats::residuals(x))
  if (nrow(found) != nrow(data)) refuse("data has ", nrow(data), " rows, and the fit has ", nrow(x$rows$x), ". Give other rows as newdata.")
  as_tidy(cbind(data, found))
}
