# Fits a regression to a matrix and a response.

bridge <- function(x, ...) {
  UseMethod("bridge")
}

bridge.default <- function(x, y, q = 1, family = NULL, weights = NULL, offset = NULL, strata = NULL, # nolint: object_name_linter.
                           intercept = TRUE, unpenalized = NULL, progress = interactive(), ..., .origin = list(response = "y")) {
  if (length(q) != 1) refuse("q takes one value. Fit each, and compare them with loo::loo_compare.")
  check_order(list(x = x, y = y, weights = weights, offset = offset, strata = strata))
  shape <- list(units = units_of(if (is.data.frame(x)) x else list(x = x)))
  x <- as_predictors(x)
  y <- as_numbers(if (is.data.frame(y)) as.matrix(number_frame(y)) else y, "y")
  weights <- number_vector(weights, "weights")
  offset <- number_vector(offset, "offset")
  given <- written_options(list(...), c(colnames(x), names(.origin$others)))
  into <- given[[".into"]]
  given$.into <- NULL
  given$second <- second_names(given[["second"]])
  link <- family_link(family)
  family <- if (is.null(given[["loss"]])) family_name(family, y) else written_family(family)
  strata <- stratum_factor(strata)
  columns <- c(response_columns(y, family, weights), list(offset = offset, strata = if (!is.null(strata)) as.integer(strata)))
  columns <- Filter(Negate(is.null), columns)
  roles <- stats::setNames(free_names(c(.origin$response, names(columns)[-1]), c(colnames(x), names(.origin$others))), names(columns))
  options <- c(
    list(
      q = q, family = setdiff(family, "loss"), no_intercept = !intercept && family != "cox", positive = if (inherits(y, "Surv")) 1,
      unpenalized = if (is.numeric(unpenalized)) colnames(x)[unpenalized] else unpenalized, categorical = .origin$categorical
    ),
    link,
    if (is.factor(columns$response)) list(classes = levels(columns$response)), as.list(roles), .origin$options, given
  )
  options$fused <- fused_range(options[["fused"]], x)
  if (length(dim(options[["differences"]])) == 2) {
    scratch <- scratch_folder()
    on.exit(unlink(scratch, recursive = TRUE))
    place <- if (is.null(into)) table_in(scratch) else paste0(into, "d")
    options$differences <- write_table(place, as_predictors(options$differences), list(), source = "differences")
  }
  others <- c(stats::setNames(columns, roles), .origin$others)
  write <- function(path) write_table(path, x, others, .origin$rows, .origin$dropped, .origin$terms)
  if (!is.null(into)) {
    return(list(table = write(into), flags = as_flags(options)))
  }
  run <- make_run("fit", function(folder) write(table_in(folder)), options, progress)
  call <- match.call()
  call[[1]] <- quote(bridge)
  rows <- list(x = x, offset = offset, strata = strata, trials = columns$trials, numbers = .origin$rows)
  rows$others <- .origin$others
  shape$labels <- if (is_category(y)) levels(droplevels(as.factor(y)))
  structure(c(run, list(call = call, roles = roles, rows = rows, shape = shape)), class = c("gpubridge_fit", "gpubridge_run"))
}

stratum_factor <- function(strata) {
  if (!is.null(strata)) droplevels(as.factor(without_integer64(strata, "strata")))
}

fused_range <- function(fused, x) {
  if (isTRUE(fused)) paste(colnames(x)[c(1, ncol(x))], collapse = ":") else fused
}

written_family <- function(family) {
  if (is.null(family)) "loss" else refuse("Give loss or family.")
}

glm_families <- c(gaussian = "gaussian", binomial = "logistic", poisson = "poisson", Gamma = "gamma", inverse.gaussian = "invgauss")
glm_links <- c("identity", "log", "logit", "probit", "cloglog", "inverse", "sqrt", "1/mu^2")

# From a name, one of glm's families, or else the kind of response.
family_name <- function(family, y) {
  if (is.function(family)) family <- family()
  if (inherits(family, "family")) {
    if (!family$family %in% names(glm_families) || !family$link %in% glm_links) {
      refuse("The family ", family$family, " with the link ", family$link, " is not supported. Write its loss, as in ?bridge_loss.")
    }
    return(if (family$family == "binomial" && family$link == "probit") "probit" else glm_families[[family$family]])
  }
  if (is.null(family)) usual_family(y) else if (identical(family, "binomial")) "logistic" else family
}

family_link <- function(family) {
  if (is.function(family)) family <- family()
  if (inherits(family, "family") && !identical(c(family$family, family$link), c("binomial", "probit"))) {
    list(link = sub("1/mu^2", "inversesquare", family$link, fixed = TRUE))
  }
}

usual_family <- function(y) {
  if (is_category(y) && nlevels(droplevels(as.factor(y))) > 2) {
    return(if (is.ordered(y)) "ordinal" else "multinomial")
  }
  if (inherits(y, "Surv")) "cox" else if (is.numeric(y) && NCOL(y) == 1) "gaussian" else "logistic"
}

class_columns <- function(y, family, weights) {
  if (NCOL(y) != 1) refuse("The family ", family, " needs a response of one column.")
  if (family == "ordinal" && is.character(y)) refuse("An ordinal response needs its order. Make it a factor, with the lowest level first.")
  counted <- y[if (is.null(weights)) TRUE else which(weights != 0)]
  list(response = factor(y, levels(droplevels(as.factor(counted)))), weights = weights)
}

# As in glm, a factor's first level is failure, and proportions have their trials as weights.
response_columns <- function(y, family, weights) {
  if (inherits(y, "Surv") || family == "cox") {
    return(survival_columns(y, family, weights))
  }
  if (family %in% c("logistic", "probit") || (family == "loss" && is_category(y))) {
    return(binary_columns(y, weights))
  }
  if (family %in% c("multinomial", "ordinal")) {
    return(class_columns(y, family, weights))
  }
  number_columns(y, family, weights)
}

survival_columns <- function(y, family, weights) {
  if (!inherits(y, "Surv")) refuse("The family cox goes with a Surv() response.")
  if (!family %in% c("cox", "weibull", "lognormal", "loss")) refuse("A Surv() response goes with the family cox, weibull or lognormal.")
  if (!attr(y, "type") %in% c("right", "counting")) refuse("Only Surv(time, event) and Surv(start, stop, event) are supported.")
  y <- unclass(y)
  list(response = y[, ncol(y) - 1], event = y[, ncol(y)], entry = if (ncol(y) == 3) y[, 1], weights = weights)
}

number_columns <- function(y, family, weights) {
  if (NCOL(y) != 1 || !(is.numeric(y) || is.logical(y))) refuse("The family ", family, " needs a response of one column of numbers.")
  list(response = y, weights = weights)
}

binary_columns <- function(y, weights) {
  if (NCOL(y) > 2) refuse("A response of several columns must be cbind(successes, failures).")
  if (NCOL(y) == 2) {
    return(list(response = y[, 1], trials = y[, 1] + y[, 2], weights = weights))
  }
  if (is_category(y)) {
    y <- droplevels(as.factor(y))
    if (nlevels(y) != 2) refuse("A logistic response has two levels, and this one has ", nlevels(y), ".")
    y <- as.integer(y) - 1
  }
  if (any(y > 0 & y < 1, na.rm = TRUE) && !is.null(weights)) list(response = y, trials = weights) else list(response = y, weights = weights)
}
