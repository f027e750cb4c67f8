# Diagnostics and posterior predictive checks, for bayesplot.

diagnostic <- function(run, column, pars) {
  table <- summary(run)
  values <- stats::setNames(table[[column]], rownames(table))
  require_parameters(pars, names(values), "run")
  if (is.null(pars)) values else values[pars]
}

rhat.gpubridge_run <- function(object, pars = NULL, ...) { # nolint: object_name_linter.
  diagnostic(object, "rhat", pars)
}

neff_ratio.gpubridge_run <- function(object, pars = NULL, ...) { # nolint: object_name_linter.
  diagnostic(object, "ess_bulk", pars) / (object$result$settings$chains * object$result$settings$draws)
}

ppc_function <- function(name) {
  name <- sub("^(ppc_)?", "ppc_", name[1])
  if (!name %in% getNamespaceExports("bayesplot")) refuse("bayesplot has no function ", name, ".")
  structure(getExportedValue("bayesplot", name), name = name)
}

# Some plots summarize the replicates, some draw a line for each, and some give each a panel.
usual_replicates <- function(name) {
  panels <- grepl("hist$|hist_grouped|dens$|box|[^t]_freqpoly|scatter$|binned", name)
  if (grepl("loo", name)) 4000 else if (grepl("overlay", name)) 50 else if (panels) 8 else 1000
}

pp_check.gpubridge_fit <- function(object, fun = bayesplot::ppc_dens_overlay, draws = 50, ..., # nolint: object_name_linter.
                                   plotfun = fun, nreps = NULL) {
  fun <- if (is.character(plotfun)) ppc_function(plotfun) else plotfun
  name <- toString(attr(fun, "name"))
  if (missing(draws) && nzchar(name)) draws <- usual_replicates(name)
  if (!is.null(nreps)) draws <- nreps
  seen <- read_groups(object, "observed_data")$observed_data
  replicates <- row_draws(object, if (name == "ppc_error_binned") "mean" else "response", own_rows(object), draws)
  used <- !is.na(replicates[1, ])
  given <- list(...)
  for (column in intersect(c("group", "x"), names(given))) given[[column]] <- column_named(object, given[[column]])[used]
  if (grepl("loo", name) && !any(c("lw", "psis_object") %in% names(given))) given <- c(given, loo_weights(object, fun, draws, used))
  do.call(function(...) fun(seen[[1]], replicates[, used, drop = FALSE], ...), given)
}

# As in rstanarm, a plot's group or x may be the name of a variable.
column_named <- function(fit, value) {
  if (!is.character(value) || length(value) != 1) {
    return(value)
  }
  columns <- if (is.null(fit$data)) fit$rows$x else fit$data
  if (!value %in% colnames(columns)) refuse("The fit has no variable '", value, "'. Give its values instead.")
  columns[, value]
}

loo_weights <- function(fit, fun, draws, used) {
  pointwise <- row_draws(fit, "loglik", own_rows(fit), draws)[, used, drop = FALSE]
  smoothed <- loo::psis(-pointwise, r_eff = rep(1, ncol(pointwise)))
  if ("lw" %in% names(formals(fun))) list(lw = stats::weights(smoothed)) else list(psis_object = smoothed)
}
