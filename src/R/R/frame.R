# A formula's model frame, for a fit and for its new rows.

# R's terms() takes memory in the square of the columns, so beyond this many a dot gets the plain ones as one matrix.
most_terms <- 2000
packed_name <- ".columns"

# The values of some names, as model.frame finds them.
variables_of <- function(names, data, env) {
  inside <- names %in% names(data)
  found <- c(as.list(data)[names[inside]], mget(names[!inside], env, ifnotfound = list(NULL), inherits = TRUE))
  Filter(function(value) !is.null(value) && !is.function(value), found)
}

plain_columns <- function(data, mentioned) {
  if (is.data.frame(data) && "." %in% mentioned && length(data) > most_terms) {
    plain <- vapply(data, function(column) is.numeric(column) && is.null(dim(column)) && !is.object(column), TRUE)
    setdiff(names(data)[plain], mentioned)
  }
}

pack <- function(data, names) {
  if (length(names) == 0) {
    return(data)
  }
  require_columns(data, names)
  columns <- as.list(data)
  packed <- as_predictors(list2DF(columns[names]), list())
  columns <- c(columns[setdiff(names(columns), names)], stats::setNames(list(packed), packed_name))
  structure(columns, class = "data.frame", row.names = if (is.data.frame(data)) .row_names_info(data, 0) else seq_len(nrow(packed)))
}

require_columns <- function(newdata, names) {
  lacking <- setdiff(names, names(newdata))
  if (length(lacking) > 0) refuse("newdata has no column '", lacking[1], "'.")
}

# Runs a call of model.frame with these values in place of the variables of their names.
frame_with <- function(framing, terms, data, values) {
  env <- environment(terms)
  inside <- names(values) %in% names(data) & is.list(data)
  for (name in names(values)[inside & vapply(variables_of(names(values), data, env)[names(values)], is.object, TRUE)]) {
    data[[name]] <- values[[name]]
  }
  environment(terms) <- list2env(values[!inside], parent = if (is.environment(data)) data else env)
  framing[[1]] <- quote(stats::model.frame)
  framing$formula <- quote(terms)
  framing$data <- if (is.list(data)) quote(data)
  frame <- eval(framing)
  environment(attr(frame, "terms")) <- env
  frame
}

# The fit's frame, and what new rows need: the units, the packed columns, the variables that have rows, and terms that cannot be rebuilt.
# Also the variables themselves in the frame's rows, unless they were packed. A dot leaves out the columns that a loss reads.
fit_frame <- function(framing, formula, data, read) {
  if (!is.null(data) && !is.list(data) && !is.environment(data)) data <- as.data.frame(data)
  extras <- unlist(lapply(as.list(framing)[grep("^(weights|offset|subset|input )", names(framing))], all.vars))
  packed <- plain_columns(data, c(all.vars(formula), extras))
  data <- pack(data, packed)
  terms <- stats::terms(formula, data = if (is.list(data)) data[!names(data) %in% setdiff(read, all.vars(formula))])
  env <- if (is.environment(data)) data else environment(formula)
  values <- readable(variables_of(unique(c(all.vars(terms), extras)), data, env))
  check_order(c(if (is.data.frame(data)) list(data = data), values))
  if (attr(terms, "response") == 0) refuse("The formula needs a response, as in y ~ x.")
  calls <- as.list(attr(terms, "variables"))[-1]
  rows <- NROW(eval(calls[[1]], values, env))
  framing$place <- seq_len(rows)
  frame <- frame_with(framing, terms, data, values)
  places <- frame[["(place)"]]
  frame[["(place)"]] <- NULL
  terms <- attr(frame, "terms")
  classes <- attr(terms, "dataClasses")
  attributes(terms)[["dataClasses"]] <- classes[names(classes) != "(place)"]

  by_row <- Filter(function(value) NROW(value) == rows, values)
  others <- list2env(values, parent = env)
  calls <- c(calls[-1], framing$offset)
  rebuilt <- lapply(calls, frozen, by_row, others)
  attr(terms, "predvars")[-(1:2)] <- utils::head(rebuilt, length(attr(terms, "predvars")) - 2)
  unsafe <- !vapply(seq_along(calls), function(k) is_rebuilt(rebuilt[[k]], calls[[k]], by_row, others), TRUE)
  shape <- list(
    units = units_of(c(values, as.list(frame))), packed = packed, variables = intersect(names(by_row), unlist(lapply(calls, all.vars))),
    offset = if (!is.null(framing$offset)) rebuilt[[length(rebuilt)]], unsafe = vapply(calls[unsafe], deparse1, "")
  )
  frame <- number_frame(frame)
  attr(frame, "terms") <- terms
  used <- if (length(packed) == 0 && length(by_row) > 0) rows_of(by_row, places, .row_names_info(frame, 0))
  list(frame = frame, shape = shape, data = used)
}

rows_of <- function(variables, places, row_names) {
  whole <- identical(places, seq_len(NROW(variables[[1]])))
  some <- function(value) if (whole) value else if (length(dim(value)) == 2) value[places, , drop = FALSE] else value[places]
  structure(lapply(variables, some), class = "data.frame", row.names = row_names)
}

# A fit of release 0.2 has no shape, and is read as that release read it.
new_frame <- function(fit, newdata) {
  shape <- fit$shape
  if (length(shape$unsafe) > 0) refuse(cannot_rebuild(shape$unsafe))
  terms <- stats::delete.response(fit$terms)
  newdata <- pack(if (is.list(newdata) || is.environment(newdata)) newdata else as.data.frame(newdata), shape$packed)
  inputs <- union(fit$inputs$new, fit$inputs$second)
  require_columns(newdata, c(shape$variables, inputs))
  action <- if (is.null(fit$result$settings$impute)) stats::na.exclude else stats::na.pass
  framing <- with_inputs(call("model.frame", na.action = action, xlev = fit$xlevels), inputs)
  framing$offset <- if (is.null(shape)) fit$call$offset else shape$offset
  names <- intersect(c(all.vars(terms), all.vars(framing$offset), inputs), names(newdata))
  frame <- frame_with(framing, terms, newdata, readable(as.list(newdata)[names], shape$units))
  stats::.checkMFClasses(attr(terms, "dataClasses")[attr(terms, "dataClasses") != "other"], frame <- number_frame(frame, shape$units))
  frame
}

cannot_rebuild <- function(terms) {
  paste0(
    "The term ", terms[1], " depends on which other rows there are, so this fit cannot predict new rows. ",
    "To predict, make it a column of the data first."
  )
}

quietly <- function(call, data, env) {
  tryCatch(suppressWarnings(eval(call, data, env)), error = function(error) NULL)
}

# A term with all that it learns from the fit's rows written in: a basis, a centre and a scale, or a summary such as mean(x).
# R does that for the outermost call alone.
frozen <- function(call, by_row, env) {
  value <- if (is.call(call) && any(all.vars(call) %in% names(by_row))) quietly(call, by_row, env)
  if (is.null(value) || !is.atomic(value)) {
    return(call)
  }
  if (NROW(value) != NROW(by_row[[1]])) {
    return(value)
  }
  call <- stats::makepredictcall(unclass(value), stats::makepredictcall(value, call))
  for (k in seq_along(call)[-1]) {
    if (is.call(call[[k]])) call[[k]] <- frozen(call[[k]], by_row, env)
  }
  call
}

# Whether a few rows by themselves get the values that they have among all. An error there would be no secret later.
is_rebuilt <- function(rebuilt, call, by_row, env) {
  whole <- if (is.call(call)) quietly(call, by_row, env)
  if (is.null(whole)) {
    return(TRUE)
  }
  some <- function(value, rows) if (length(dim(value)) == 2) value[rows, , drop = FALSE] else value[rows]
  bare <- function(value) if (is_category(value)) as.character(value) else as.double(in_seconds(value))
  spread <- unique(round(seq(NROW(whole), 1, length.out = 12)))
  own <- by_row[intersect(names(by_row), all.vars(call))]
  agrees <- function(rows) {
    part <- quietly(rebuilt, lapply(own, some, rows), env)
    NROW(part) != length(rows) || isTRUE(all.equal(bare(part), bare(some(whole, rows))))
  }
  all(vapply(c(list(spread), as.list(spread)), agrees, TRUE))
}

in_seconds <- function(value) {
  if (inherits(value, "difftime")) as.double(value, units = "secs") else unclass(without_integer64(value, "a term"))
}
