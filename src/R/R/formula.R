# From a formula and a data frame to columns of numbers, in the same way for a fit and for its new rows.

# A design with more cells than this, most of them indicators, is made as a sparse matrix.
most_dense_cells <- 4e6

# The places of a model frame's strata() columns.
strata_columns <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  which(vapply(variables, function(term) is.call(term) && deparse(term[[1]])[1] %in% c("strata", "survival::strata"), TRUE))
}

# The terms of the ordinary predictors. A Cox model's factors are coded as if it had an intercept.
predictor_terms <- function(terms, cox) {
  places <- strata_columns(terms)
  labels <- all_labels <- attr(terms, "term.labels")
  if (length(places) > 0) {
    involved <- colSums(attr(terms, "factors")[places, , drop = FALSE]) > 0
    if (!cox) refuse("strata() needs a Cox model, with a Surv() response.")
    if (any(attr(terms, "order")[involved] > 1)) refuse("strata() cannot be part of an interaction.")
    labels <- labels[!involved]
  }
  labels <- labels[!is_marked(labels)]
  special <- grep("^(survival::)?(cluster|frailty[.a-z]*|tt|pspline|ridge)[(]|^[^`(]* [|]+ ", labels, value = TRUE)
  if (length(special) > 0) refuse("The term ", special[1], " is not supported.")
  if (length(labels) < length(all_labels)) {
    terms <- stats::terms(stats::reformulate(if (length(labels) > 0) labels else "1", intercept = attr(terms, "intercept") == 1))
  }
  if (cox) attr(terms, "intercept") <- 1L
  stats::delete.response(terms)
}

strata_of <- function(frame) {
  places <- strata_columns(attr(frame, "terms"))
  if (length(places) > 0) interaction(frame[places], drop = TRUE, sep = ", ")
}

# The design without its intercept, and the term of each column.
design_matrix <- function(terms, frame, contrasts = NULL) {
  indicators <- sum(vapply(Filter(is_category, frame[!is_marked(names(frame))]), function(column) nlevels(as.factor(column)), 1))
  sparse <- nrow(frame) * indicators > most_dense_cells && !anyNA(frame) && requireNamespace("Matrix", quietly = TRUE)
  x <- if (sparse) {
    Matrix::sparse.model.matrix(terms, frame, contrasts.arg = contrasts, row.names = FALSE)
  } else {
    stats::model.matrix(terms, frame, contrasts.arg = contrasts)
  }
  assign <- attr(x, "assign")
  kept <- x[, assign > 0, drop = FALSE]
  labels <- attr(terms, "term.labels")[assign]
  dimnames(kept) <- list(NULL, ifelse(labels == packed_name, substring(colnames(kept), nchar(packed_name) + 1), colnames(kept)))
  list(x = kept, labels = labels, contrasts = attr(x, "contrasts"))
}

# An indicator for every level of each penalized factor that would otherwise have a reference among three or more.
without_references <- function(terms, frame, contrasts, unpenalized) {
  used <- attr(terms, "factors")
  if (length(used) == 0) {
    return(contrasts)
  }
  penalized <- rownames(used)[rowSums(used) > 0 & rowSums(used[, colnames(used) %in% unpenalized, drop = FALSE]) == 0]
  is_plain <- function(column) is_category(column) && !is.ordered(column) && is.null(attr(column, "contrasts"))
  factors <- lapply(Filter(is_plain, frame[setdiff(intersect(gsub("^`|`$", "", penalized), names(frame)), names(contrasts))]), as.factor)
  every <- c(contrasts, lapply(Filter(function(column) nlevels(column) > 2, factors), stats::contrasts, contrasts = FALSE))
  if (length(every) > 0) every
}

keeps_all_levels <- function(options) {
  (isTRUE(options[["all_levels"]]) || identical(options[["prior"]], "adaptive")) && !isTRUE(options[["flat"]])
}

row_numbers <- function(frame) {
  if (is.integer(attr(frame, "row.names"))) attr(frame, "row.names")
}

# na.omit copies the data even if nothing is missing.
usual_na_action <- function(frame) {
  if (anyNA(frame)) match.fun(getOption("na.action"))(frame) else frame
}

bridge.formula <- function(formula, data, q = 1, family = NULL, weights, offset, subset, na.action, # nolint: object_name_linter.
                           contrasts = NULL, unpenalized = NULL, ...) {
  call <- match.call()
  framing <- call[c(1, match(c("weights", "offset", "subset"), names(call), 0))]
  framing$drop.unused.levels <- TRUE
  framing["na.action"] <- list(if (!missing(na.action)) na.action else if ("impute" %in% ...names()) stats::na.pass else usual_na_action)
  given <- written_options(list(...), if (!missing(data)) names(data))
  given$second <- second_names(given[["second"]])
  inputs <- loss_inputs(given, formula, if (!missing(data)) data)
  special <- own_terms(formula)
  framed <- fit_frame(with_inputs(framing, union(inputs$read, inputs$second)), special$formula, if (!missing(data)) data, inputs$read)
  frame <- framed$frame
  terms <- attr(frame, "terms")
  if (length(framed$shape$unsafe) > 0) warn(cannot_rebuild(framed$shape$unsafe))

  y <- frame[[1]]
  own <- predictor_terms(terms, is.null(given[["loss"]]) && family_name(family, y) == "cox")
  if (keeps_all_levels(given)) contrasts <- without_references(own, frame, contrasts, unpenalized)
  design <- design_matrix(own, frame, contrasts)
  whole <- with_input_columns(with_own_terms(design, frame, special$found), frame, inputs)
  if (!is.null(whole$aliases)) given$loss <- paste0(whole$aliases, given[["loss"]])
  unknown <- setdiff(unpenalized, c(design$labels, colnames(design$x), inputs$second))
  if (length(unknown) > 0) refuse("unpenalized names '", unknown[1], "', which is no term of the formula.")
  arguments <- list(
    whole$x, y,
    q = q, family = family, weights = stats::model.weights(frame), offset = stats::model.offset(frame), strata = strata_of(frame),
    intercept = attr(own, "intercept") == 1,
    unpenalized = union(colnames(design$x)[design$labels %in% unpenalized], intersect(unpenalized, c(colnames(design$x), inputs$second))),
    .origin = list(
      response = names(frame)[1], rows = row_numbers(frame), dropped = length(attr(frame, "na.action")), others = whole$others,
      options = whole$options, categorical = whole$categorical,
      terms = stats::setNames(design$labels, colnames(design$x))[design$labels != packed_name]
    )
  )
  fit <- do.call(function(...) bridge.default(...), c(arguments, given))
  if (length(c(inputs$read, inputs$second)) > 0) fit$inputs <- inputs
  call[[1]] <- quote(bridge)
  xlevels <- stats::.getXlevels(terms, frame)
  if (length(special$found) > 0) {
    fit$own_terms <- special$found
    xlevels <- xlevels[intersect(names(xlevels), gsub("^`|`$", "", c(rownames(attr(own, "factors")), names(frame)[strata_columns(terms)])))]
  }
  fit[c("call", "terms", "predictor_terms", "xlevels", "contrasts")] <- list(call, terms, own, xlevels, design$contrasts)
  fit$shape <- c(framed$shape, fit$shape["labels"])
  fit$formula <- formula
  fit$data <- framed$data
  fit$na.action <- attr(frame, "na.action")
  fit
}

# The columns of the complete rows among new ones, and which those are.
formula_rows <- function(fit, newdata) {
  frame <- new_frame(fit, newdata)
  whole <- with_own_terms(design_matrix(fit$predictor_terms, frame, fit$contrasts), frame, fit$own_terms)
  whole <- with_input_columns(whole, frame, fit$inputs, fit$inputs$new)
  list(
    x = whole$x, others = whole$others, offset = stats::model.offset(frame), strata = strata_of(frame),
    numbers = row_numbers(frame), lacking = as.integer(attr(frame, "na.action"))
  )
}
