# A likelihood of the user's own: from a formula or a function to the program's text. Nothing in it is evaluated.

# The options loss, mean and parameters as the program takes them. A name that is a single number where the formula was made is written in.
written_options <- function(options, columns) {
  parameter <- parameter_texts(c(options[["parameters"]], options[["parameter"]]))
  for (part in intersect(c("loss", "mean"), names(options))) {
    if (is.function(options[[part]])) {
      defaults <- Filter(function(value) !is.name(value), as.list(formals(options[[part]])))
      parameter <- c(parameter, parameter_texts(defaults[setdiff(names(defaults), declared_names(parameter))]))
    }
    known <- c(columns, declared_names(parameter), if (part == "mean") defined_names(options[["loss"]]))
    options[[part]] <- loss_text(options[[part]], part, c(known, "y", "eta", "eta2", "event", "pi"))
  }
  options$parameters <- NULL
  options$parameter <- parameter
  options
}

declared_names <- function(texts) {
  trimws(sub("[=~].*", "", texts))
}

defined_names <- function(text) {
  declared_names(utils::head(unlist(strsplit(as.character(text), ";")), -1))
}

# From c(nu = 4), list(s = ~half_t(3, 1)), list(s ~ half_t(3, 1)), or the texts themselves.
parameter_texts <- function(parameters) {
  one <- function(value, name) {
    if (is_call_of(value, "~")) {
      prior <- inlined(value[[length(value)]], "unit", environment(value))
      paste(if (length(value) == 3) as_formula_text(value[[2]]) else name, "~", as_formula_text(prior))
    } else if (is.character(value)) {
      if (nzchar(name)) paste(name, "~", value) else value
    } else {
      paste(name, "=", as_formula_text(if (is.numeric(value)) as.double(value) else value))
    }
  }
  names <- if (is.null(names(parameters))) character(length(parameters)) else names(parameters)
  as.character(unlist(Map(one, parameters, names)))
}

as_formula_text <- function(expression) {
  deparse1(expression, backtick = TRUE, control = "digits17")
}

loss_steps <- function(given, part) {
  if (!is.function(given) && !(inherits(given, "formula") && length(given) == 2)) {
    refuse(part, " must be a text, a one-sided formula such as ~ (y - eta)^2 / 2, or a function of y and eta.")
  }
  whole <- if (is.function(given)) body(given) else given[[2]]
  if (is_call_of(whole, "{")) as.list(whole)[-1] else list(whole)
}

loss_text <- function(given, part, known) {
  if (is.null(given) || (is.character(given) && length(given) == 1)) {
    return(given)
  }
  steps <- loss_steps(given, part)
  defines <- vapply(steps, function(step) is_call_of(step, c("<-", "=")) && is.name(step[[2]]), TRUE)
  if (length(steps) == 0 || !identical(which(!defines), length(steps))) refuse(part, " must be some assignments, and then one value.")
  known <- c(known, names(formals(if (is.function(given)) given else function() NULL)))
  texts <- character()
  for (step in steps[defines]) {
    texts <- c(texts, paste(as_formula_text(step[[2]]), "=", as_formula_text(inlined(step[[3]], known, environment(given)))))
    known <- c(known, as.character(step[[2]]))
  }
  paste(c(texts, as_formula_text(inlined(steps[[length(steps)]], known, environment(given)))), collapse = "; ")
}

inlined <- function(expression, known, env) {
  if (is.name(expression) && !as.character(expression) %in% known && is.environment(env)) {
    value <- get0(as.character(expression), env, mode = "numeric")
    if (length(value) == 1 && is.numeric(value)) call("(", as.double(value)) else expression
  } else if (is.call(expression)) {
    respelled(as.call(c(expression[[1]], lapply(as.list(expression)[-1], inlined, known, env))))
  } else if (is.numeric(expression) || is.logical(expression)) {
    as.double(expression)
  } else {
    expression
  }
}

# R's ways to write what the program's language writes in one.
respelled <- function(call) {
  if (is_call_of(call[[1]], "::")) call[[1]] <- call[[1]][[3]]
  if (is_call_of(call, c("return", "{")) && length(call) == 2) call[[1]] <- quote(`(`)
  if (is_call_of(call, "if")) call[[1]] <- quote(ifelse)
  if (is_call_of(call, c("pnorm", "plogis"))) call <- without_tail_options(call)
  call
}

without_tail_options <- function(call) {
  if (identical(call[["lower.tail"]], 0)) call[[2]] <- call("-", call("(", call[[2]]))
  logged <- identical(call[["log.p"]], 1)
  for (name in intersect(c("lower.tail", "log.p"), names(call))) {
    if (is.numeric(call[[name]])) call[[name]] <- NULL
  }
  if (logged) call("log", call) else call
}

# The names in a text that may be columns.
names_in <- function(text, own) {
  words <- unlist(regmatches(text, gregexpr("`[^`]+`|(?<![\\w.])[\\p{L}_][\\w.]*+(?!\\s*[(])", text, perl = TRUE)))
  unique(gsub("`", "", setdiff(words, c(own, "y", "eta", "eta2", "event", "pi"))))
}

second_names <- function(second) {
  if (!inherits(second, "formula")) {
    return(second)
  }
  parts <- Filter(function(part) !identical(part, 1), summands(second[[length(second)]]))
  if (!all(vapply(parts, is.name, TRUE))) refuse("second takes plain columns, as in ~ a + b. Make any other term a column first.")
  vapply(parts, as.character, "")
}

# The variables that a fit's texts and its second linear predictor read, and those of them that new rows need.
loss_inputs <- function(options, formula, data) {
  own <- c(declared_names(options[["parameter"]]), defined_names(options[["loss"]]), deparse1(formula[[2]]))
  exists <- function(names) names(variables_of(as.character(names), data, environment(formula)))
  read <- exists(names_in(as.character(c(options[["loss"]], options[["mean"]])), own))
  definitions <- if (!is.null(options[["mean"]])) utils::head(unlist(strsplit(as.character(options[["loss"]]), ";")), -1)
  list(read = read, second = options[["second"]], new = intersect(read, names_in(c(definitions, as.character(options[["mean"]])), own)))
}

# They reach the model frame as its weights do.
with_inputs <- function(framing, names) {
  for (name in names) framing[[paste0("input ", name)]] <- as.name(name)
  framing
}

# Adds their columns to a design. One that is a predictor as well gets another name, and a definition that says so.
with_input_columns <- function(whole, frame, inputs, read = inputs$read) {
  column <- function(name) frame[[paste0("(input ", name, ")")]]
  for (name in read) {
    free <- free_names(name, colnames(whole$x))
    whole$others[[free]] <- column(name)
    if (free != name) whole$aliases <- paste0(whole$aliases, name, " = `", free, "`; ")
  }
  for (name in setdiff(inputs$second, c(colnames(whole$x), names(whole$others)))) {
    whole$others[[name]] <- column(name)
    whole$options$drop <- c(whole$options$drop, name)
    whole$categorical <- c(whole$categorical, if (is.factor(column(name)) || is.character(column(name))) name)
  }
  whole
}
