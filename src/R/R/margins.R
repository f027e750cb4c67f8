# Marginal means and effects. Both packages get the posterior's draws, so their intervals are credible intervals.

# marginaleffects takes only the classes that it has been told of.
.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  options(marginaleffects_model_classes = union(getOption("marginaleffects_model_classes"), "gpubridge_fit"))
}

# The terms that act on all groups alike, as text. A trend is one of its variable.
fixed_labels <- function(fit) {
  others <- Filter(function(term) term$option != "group", fit$own_terms)
  c("1", attr(fit$predictor_terms, "term.labels"), unlist(lapply(others, function(term) lapply(term$values, deparse1, backtick = TRUE))))
}

# The grid has the plain variables of those terms. One that is written as factor(x) has its values for levels.
recover_data.gpubridge_fit <- function(object, data = NULL, ...) { # nolint: object_name_linter.
  used <- fit_data(object)
  calls <- as.list(attr(stats::terms(stats::reformulate(fixed_labels(object))), "variables"))[-1]
  names <- intersect(unlist(lapply(calls, all.vars)), names(used))
  terms <- stats::terms(stats::as.formula(call("~", sum_of(c(1, lapply(names, as.name)))), environment(object$terms)))
  coded <- Filter(function(own) is_call_of(own, c("factor", "as.factor", "ordered", "as.ordered")) && is.name(own[[2]]), calls)
  weights <- if ("weights" %in% names(object$roles)) quietly(object$call$weights, used, environment(object$terms))
  if (length(weights) == nrow(used)) used[["(weights)"]] <- weights

  # emmeans takes any function of the response for a transformation, as Surv is not.
  formula <- if ("event" %in% names(object$roles)) stats::formula(terms) else stats::formula(object)
  if (is.null(data)) data <- used
  for (name in intersect(vapply(coded, function(own) as.character(own[[2]]), ""), names)) data[[name]] <- as.factor(data[[name]])
  emmeans::recover_data(call("bridge", formula), terms, NULL, data = data, ...)
}

# A point of the grid is a linear function of itself alone, which serves smooths and every coding of a factor. As in emmeans' own
# methods, a multinomial fit gives probabilities, and an ordinal one its latent scale.
emm_basis.gpubridge_fit <- function(object, trms, xlev, grid, ...) { # nolint: object_name_linter.
  used <- fit_data(object)
  for (name in setdiff(names(used), names(grid))) grid[[name]] <- typical(used[[name]], nrow(grid))
  grid[names(used)] <- Map(like, grid[names(used)], used)
  several <- object$result$settings$family == "multinomial"
  draws <- draws_for(object, if (several) "mean" else "link", grid, NULL, NA)
  draws <- matrix(draws, nrow(draws))
  classes <- stats::setNames(list(object$result$settings$classes), deparse1(stats::formula(object)[[2]]))
  list(
    X = diag(ncol(draws)), bhat = colMeans(draws), nbasis = matrix(NA), V = stats::cov(draws), dffun = function(k, dfargs) Inf,
    dfargs = list(), misc = if (several) list(ylevs = classes) else link_labels(object), post.beta = draws
  )
}

# An offset is at its variable's mean, as in emmeans.
typical <- function(column, rows) {
  if (is.matrix(column)) matrix(colMeans(column), rows, ncol(column), TRUE, list(NULL, colnames(column))) else
    rep(if (is.numeric(column)) mean(column, na.rm = TRUE) else column[1], rows)
}

# emmeans makes factors of logical values, of text, and of the numbers in factor(x).
like <- function(column, original) {
  if (is.factor(column) && !is.object(original)) methods::as(as.character(column), mode(original)) else column
}

link_labels <- function(fit) {
  settings <- fit$result$settings
  links <- c(
    logistic = "logit", probit = "probit", poisson = "log", negbin = "log", gamma = "log", invgauss = "log", cox = "log", weibull = "log",
    lognormal = "log"
  )
  link <- sub("inversesquare", "1/mu^2", c(settings[["link"]], links[names(links) == settings$family], "identity")[[1]])
  family <- switch(settings$family, logistic = , probit = "binomial", poisson = , negbin = "poisson", settings$family)
  emmeans::.std.link.labels(list(family = family, link = link), list())
}

get_predict.gpubridge_fit <- function(model, newdata = NULL, type = "response", re.form = NULL, ...) { # nolint: object_name_linter.
  if (is.null(newdata)) newdata <- fit_data(model)
  newdata <- as.data.frame(newdata)
  draws <- switch(
    type,
    response = posterior_epred.gpubridge_fit(model, newdata, re.form = re.form),
    link = posterior_linpred.gpubridge_fit(model, newdata = newdata, re.form = re.form),
    prediction = posterior_predict.gpubridge_fit(model, newdata, re.form = re.form),
    refuse("type must be \"response\", \"link\" or \"prediction\".")
  )
  classes <- if (length(dim(draws)) == 3) dimnames(draws)[[3]]
  draws <- t(matrix(draws, nrow(draws)))
  found <- data.frame(
    rowid = if (is.null(newdata[["rowid"]])) seq_len(nrow(newdata)) else newdata[["rowid"]],
    group = if (is.null(classes)) "main_marginaleffect" else factor(rep(classes, each = nrow(newdata)), classes),
    estimate = apply(draws, 1, stats::median)
  )
  structure(found, posterior_draws = draws)
}

get_coef.gpubridge_fit <- function(model, ...) { # nolint: object_name_linter.
  stats::setNames(model$result$parameters$mean, parameter_names(model))[coefficient_names(model)]
}

# Without a covariance it takes its intervals from the draws.
get_vcov.gpubridge_fit <- function(model, ...) { # nolint: object_name_linter.
  NULL
}

# marginaleffects learns of a model's variables through insight.
get_data.gpubridge_fit <- function(x, ...) { # nolint: object_name_linter.
  fit_data(x)
}

find_formula.gpubridge_fit <- function(x, ...) { # nolint: object_name_linter.
  formula <- stats::formula(x)
  others <- setdiff(intersect(x$shape$variables, names(fit_data(x))), all.vars(x$predictor_terms))
  formula[[3]] <- sum_of(c(lapply(fixed_labels(x), str2lang), lapply(others, as.name)))
  structure(list(conditional = formula), class = c("insight_formula", "list"))
}
