# Cross-validation, in the objects of the package loo.

# As [draw, chain, row]. loo_compare warns where the attribute yhash differs.
pointwise_log_lik <- function(fit, draws) {
  groups <- read_groups(fit, c("observed_data", "log_likelihood"), chains_for(fit, draws))
  list(values = groups$log_likelihood[[1]], yhash = groups$observed_data)
}

loo.gpubridge_fit <- function(x, draws = 8000, ..., r_eff = NULL) { # nolint: object_name_linter.
  found <- pointwise_log_lik(x, draws)
  pointwise <- found$values
  if (is.null(r_eff)) r_eff <- loo::relative_eff(exp(sweep(pointwise, 3, apply(pointwise, 3, max))))
  if (length(r_eff) == 1) r_eff <- rep(r_eff, dim(pointwise)[3])
  structure(loo::loo(pointwise, r_eff = r_eff, ...), yhash = found$yhash)
}

waic.gpubridge_fit <- function(x, draws = 8000, ...) { # nolint: object_name_linter.
  found <- pointwise_log_lik(x, draws)
  structure(loo::waic(found$values, ...), yhash = found$yhash)
}

kfold.gpubridge_fit <- function(x, K = 10, ...) { # nolint: object_name_linter.
  if (...length() > 0) refuse("kfold takes only K. The program chooses the folds, and the same ones for any model of these rows.")
  found <- x$result$kfold
  if (!isTRUE(found$folds == K)) found <- fit_again(x, list(kfold = K), parent.frame())$result$kfold
  elpd <- as.double(found$points$elpd_kfold)
  fitted <- row_draws(x, "loglik", own_rows(x))[, found$points$row, drop = FALSE]
  within <- suppressWarnings(loo::waic(fitted))$pointwise
  pointwise <- cbind(elpd_kfold = elpd, p_kfold = within[, "elpd_waic"] + within[, "p_waic"] - elpd, kfoldic = -2 * elpd)
  estimates <- cbind(Estimate = colSums(pointwise), SE = sqrt(nrow(pointwise)) * apply(pointwise, 2, stats::sd))
  structure(
    list(estimates = estimates, pointwise = pointwise),
    class = c("kfold", "loo"), K = K, dims = dim(fitted), yhash = read_groups(x, "observed_data")$observed_data
  )
}

input_hash <- function(run) {
  bytes <- if (is.null(run$folder)) run$files[["run.json"]] else readBin(file.path(run$folder, "run.json"), "raw", 2^30)
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  jsonlite::parse_json(text)$input_sha256
}

# The fit's call with more options. Its data are looked for where the formula was written, or else where it is asked for.
fit_again <- function(fit, options, caller) {
  call <- fit$call
  call[[1]] <- quote(gpubridge::bridge)
  call <- call[!names(call) %in% c("out", "resume", "overwrite")]
  call[c(names(options), "seed")] <- c(options, fit$result$settings$seed)
  homes <- Filter(Negate(is.null), list(environment(fit$terms), caller))
  if (!is.null(fit$terms)) call$formula <- stats::formula(fit)
  findable <- function(home) all(vapply(unlist(lapply(as.list(call)[c("data", "x", "y")], all.vars)), exists, TRUE, envir = home))
  again <- eval(call, c(Filter(findable, homes), caller)[[1]])
  if (!identical(input_hash(again), input_hash(fit))) refuse("The data of this fit's call have changed since. Fit again, with kfold = K.")
  again
}

loo_compare.gpubridge_fit <- function(x, ..., criterion = c("loo", "waic", "kfold")) { # nolint: object_name_linter.
  fits <- list(x, ...)
  if (!all(vapply(fits, inherits, TRUE, "gpubridge_fit"))) refuse("Give loo_compare only fits, or only results of loo, waic or kfold.")
  written <- vapply(as.list(substitute(list(x, ...)))[-1], function(own) substr(deparse(own, nlines = 1), 1, 40), "")
  labels <- if (is.null(names(fits))) written else ifelse(nzchar(names(fits)), names(fits), written)
  score <- getExportedValue("loo", match.arg(criterion))
  caller <- parent.frame()
  loo::loo_compare(stats::setNames(lapply(fits, function(fit) do.call(score, list(fit), envir = caller)), make.unique(labels)))
}
