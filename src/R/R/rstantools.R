# Draws for each row, under rstanarm's names and arguments.

# re.form = NA leaves out the group effects, so their columns may be absent.
draws_for <- function(fit, quantity, newdata, draws, re_form, ..., seed = NULL) {
  groups <- is.null(re_form)
  if (!groups && !deparse1(re_form) %in% c("NA", "~0")) refuse("re.form is NULL for all group effects, or NA for none.")
  if (!groups && !is.null(newdata)) newdata <- with_any_groups(fit, newdata)
  row_draws(fit, quantity, row_table(fit, newdata, ...), draws, list(no_groups = !groups, seed = seed))
}

group_variables <- function(fit) {
  groups <- Filter(function(term) term$option == "group", fit$own_terms)
  unique(unlist(lapply(groups, function(term) lapply(c(term$labels, term$values), all.vars))))
}

with_any_groups <- function(fit, newdata) {
  lacking <- setdiff(group_variables(fit), c(names(newdata), all.vars(fit$predictor_terms)))
  for (name in lacking) newdata[[name]] <- fit_data(fit)[[name]][1]
  newdata
}

posterior_linpred.gpubridge_fit <- function(object, transform = FALSE, # nolint: object_name_linter, object_length_linter.
                                            newdata = NULL, draws = NULL, re.form = NULL, ...) { # nolint: object_name_linter.
  draws_for(object, if (transform) "mean" else "link", newdata, draws, re.form, ...)
}

posterior_epred.gpubridge_fit <- function(object, newdata = NULL, draws = NULL, re.form = NULL, ...) { # nolint: object_name_linter.
  draws_for(object, "mean", newdata, draws, re.form, ...)
}

posterior_predict.gpubridge_fit <- function(object, newdata = NULL, # nolint: object_name_linter, object_length_linter.
                                            draws = NULL, re.form = NULL, seed = NULL, trials = NULL, ...) { # nolint: object_name_linter.
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  if (is.null(trials) && !is.null(newdata) && "trials" %in% names(object$roles)) trials <- new_trials(object, newdata)
  found <- draws_for(object, "response", newdata, draws, re.form, trials = trials, ..., seed = seed)
  classes <- object$result$settings$classes
  if (is.null(classes)) found else structure(found + 1, levels = classes)
}

new_response <- function(fit, newdata) {
  if (is.null(fit$terms)) refuse("New rows of a matrix need their responses, as y.")
  response <- attr(fit$terms, "variables")[[2]]
  require_columns(newdata, intersect(all.vars(response), if (is.null(fit$data)) all.vars(response) else names(fit$data)))
  eval(response, readable(as.list(newdata)[intersect(all.vars(response), names(newdata))]), environment(fit$terms))
}

new_trials <- function(fit, newdata) {
  y <- tryCatch(new_response(fit, newdata), gpubridge_input_error = function(error) NULL)
  if (NCOL(y) != 2) refuse("New rows need their trials: give trials, or the columns of cbind(successes, failures).")
  rowSums(y)
}

# A response of new rows, as the fit's own was given to the program.
new_outcome <- function(fit, y, trials) {
  labels <- fit$shape$labels
  if (is_category(y)) {
    codes <- match(as.character(y), labels)
    if (any(is.na(codes) & !is.na(y))) refuse("The fit never saw the response '", y[is.na(codes) & !is.na(y)][1], "'.")
    y <- if (is.null(fit$result$settings$classes)) codes - 1 else labels[codes]
  }
  classes <- fit$result$settings$classes
  columns <- if (is.null(classes)) response_columns(y, fit$result$settings$family, trials) else list(response = factor(y, classes))
  if (!is.null(trials)) columns$trials <- trials
  if ("trials" %in% names(fit$roles) && is.null(columns$trials)) refuse("New rows need their trials.")
  Filter(Negate(is.null), columns[names(columns) != "weights"])
}

log_lik.gpubridge_fit <- function(object, newdata = NULL, draws = NULL, y = NULL, trials = NULL, ...) { # nolint: object_name_linter.
  if (is.null(newdata)) {
    return(row_draws(object, "loglik", own_rows(object), draws))
  }
  table <- row_table(object, newdata, ...)
  if (is.null(y)) y <- new_response(object, newdata)
  if (NROW(y) != length(table$places)) refuse("y has ", NROW(y), " values, but there are ", length(table$places), " rows.")
  outcome <- new_outcome(object, y, trials)
  row_draws(object, "loglik", list(write = function(folder) table$write(folder, outcome), places = table$places), draws)
}

posterior_interval.gpubridge_fit <- function(object, prob = 0.9, pars = NULL, ...) { # nolint: object_name_linter, object_length_linter.
  chkDots(...)
  require_parameters(pars, parameter_names(object))
  interval_ends(object, if (is.null(pars)) utils::head(parameter_names(object), -1) else pars, prob, "%")
}

predictive_interval.gpubridge_fit <- function(object, prob = 0.9, ...) { # nolint: object_name_linter, object_length_linter.
  rstantools::predictive_interval(posterior_predict.gpubridge_fit(object, ...), prob = prob)
}
