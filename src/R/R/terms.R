# The terms that the program expands itself: (1 | g), (x || g), s(x), trend(x) and fused(m).

is_call_of <- function(expression, names) {
  is.call(expression) && deparse1(expression[[1]]) %in% names
}

# Their variables reach the model frame in calls that no user writes, and so are no ordinary terms.
as_labels <- function(expression) as.call(list(quote(base::as.character), expression))
as_values <- function(expression) as.call(list(quote(base::identity), expression))

is_marked <- function(labels) {
  grepl("^base::(as[.]character|identity)[(]", labels)
}

# The formula with such terms rewritten; and for each its option, its variables, and for a group how those are joined.
own_terms <- function(formula) {
  if (length(formula) != 3) {
    return(list(formula = formula))
  }
  walked <- rewritten(formula[[3]])
  formula[[3]] <- walked$expression
  if ("." %in% all.vars(walked$expression)) {
    taken <- unlist(lapply(walked$found, function(term) c(term$labels, if (term$option != "group") term$values)))
    named <- vapply(summands(walked$expression), deparse1, "")
    for (name in Filter(function(name) is.name(name) && !deparse1(name) %in% named, taken)) formula[[3]] <- call("-", formula[[3]], name)
  }
  list(formula = formula, found = walked$found)
}

summands <- function(expression) {
  if (is_call_of(expression, "+")) unlist(lapply(as.list(expression)[-1], summands)) else list(expression)
}

sum_of <- function(expressions) {
  Reduce(function(left, right) call("+", left, right), expressions)
}

rewritten <- function(expression) {
  if (is_call_of(expression, c("+", "-")) && length(expression) == 3) {
    sides <- lapply(if (is_call_of(expression, "+")) 2:3 else 2, function(k) rewritten(expression[[k]]))
    for (k in seq_along(sides)) expression[[k + 1]] <- sides[[k]]$expression
    list(expression = expression, found = do.call(c, lapply(sides, `[[`, "found")))
  } else if (is_call_of(expression, "(") && is_call_of(expression[[2]], c("|", "||"))) {
    group_terms(expression[[2]])
  } else if (is_call_of(expression, c("s", "trend", "fused"))) {
    column_term(expression)
  } else {
    list(expression = expression)
  }
}

column_term <- function(expression) {
  if (length(expression) != 2) refuse("The term ", deparse1(expression), " takes one argument. Give order or term_prior to bridge().")
  inner <- expression[[2]]
  if (!is_call_of(expression, "s")) {
    return(list(expression = as_values(inner), found = list(list(option = deparse1(expression[[1]]), values = list(inner)))))
  }
  if (is_call_of(inner, c("+", "-", "*", "/", "^", ":", "("))) inner <- call("I", inner)
  list(expression = inner, found = list(list(option = "smooth", term = deparse1(inner, backtick = TRUE))))
}

group_terms <- function(bar) {
  inner <- stats::terms(stats::as.formula(call("~", bar[[2]])))
  slopes <- lapply(attr(inner, "term.labels"), str2lang)
  effects <- c(if (attr(inner, "intercept") == 1) list(NULL), lapply(slopes, list))
  if (length(effects) == 0 || any(attr(inner, "order") > 1)) refuse("The term (", deparse1(bar), ") is not supported.")
  if (length(effects) > 1 && is_call_of(bar, "|")) {
    refuse("The correlated effects (", deparse1(bar), ") are not supported. Use || in place of |.")
  }
  grouping <- factors_of(bar[[3]])
  list(
    expression = sum_of(c(lapply(grouping$labels, as_labels), lapply(slopes, as_values))),
    found = lapply(effects, function(slope) c(list(option = "group", values = slope), grouping))
  )
}

factors_of <- function(expression) {
  if (!is_call_of(expression, c(":", "/"))) {
    return(list(labels = list(expression), joins = ""))
  }
  sides <- lapply(as.list(expression)[-1], factors_of)
  joins <- c(utils::head(sides[[1]]$joins, -1), deparse1(expression[[1]]), sides[[2]]$joins)
  list(labels = c(sides[[1]]$labels, sides[[2]]$labels), joins = joins)
}

# A design with the columns of those terms: x, with any fused ones added; the others by their names; and the options that name them.
with_own_terms <- function(design, frame, found) {
  variables <- vapply(as.list(attr(attr(frame, "terms"), "variables"))[-1], deparse1, "")
  value <- function(marked) frame[[match(deparse1(marked), variables)]]
  own <- list(x = design$x, others = list(), options = list())
  for (term in found) {
    if (term$option == "fused") {
      columns <- as_predictors(value(as_values(term$values[[1]])))
      colnames(columns) <- free_names(colnames(columns), colnames(own$x))
      own$x <- cbind(own$x, columns)
      entry <- paste(colnames(columns)[c(1, ncol(columns))], collapse = ":")
    } else if (term$option == "smooth") {
      entry <- colnames(design$x)[design$labels == term$term]
      if (!identical(entry, term$term)) refuse("s(", term$term, ") needs one column of numbers.")
    } else {
      own <- with_columns(own, term, value)
      entry <- own$entry
    }
    own$options[[term$option]] <- c(own$options[[term$option]], entry)
  }
  own
}

# A slope that is an ordinary predictor already needs no column of its own.
with_columns <- function(own, term, value) {
  labels <- free_names(vapply(term$labels, deparse1, ""), colnames(own$x))
  own$others[labels] <- lapply(term$labels, function(label) value(as_labels(label)))
  own$entry <- paste0(labels, term$joins, collapse = "")
  for (expression in term$values) {
    name <- deparse1(expression)
    column <- value(as_values(expression))
    if (is_category(column) || NCOL(column) != 1) refuse("'", name, "' must be one column of numbers, to be a slope or have a trend.")
    if (term$option == "trend" || !name %in% colnames(own$x)) {
      name <- free_names(name, colnames(own$x))
      own$others[[name]] <- column
      own$options$drop <- c(own$options$drop, if (term$option == "group") name)
    }
    own$entry <- if (term$option == "trend") name else paste0(name, "|", own$entry)
  }
  own
}

bridge_curves <- function(fit) {
  if (!inherits(fit, "gpubridge_fit")) refuse("fit must come from bridge().")
  stats::setNames(as.list(fit$result$curves$points), fit$result$curves$name)
}
