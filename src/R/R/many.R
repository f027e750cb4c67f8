# Many data sets in one call of the program.

# The members by which a list names a fit, or its failure.
listed_fit <- function(request) {
  c(table = json_text(basename(request$table)), flags = json_array(json_text(request$flags)))
}

error_member <- function(error) {
  c(error = json_text(conditionMessage(error)))
}

# Arguments are those of bridge(), which then only writes its table, as the file `into`, and returns that with its flags.
request_for <- function(arguments, into, caller = parent.frame()) {
  if (!is.list(arguments) || is.data.frame(arguments) || !any(c("x", "formula") %in% names(arguments))) {
    refuse("A data set is a list of bridge()'s arguments: x and y, or formula and data.")
  }
  twice <- names(arguments)[duplicated(names(arguments))]
  if (length(twice) > 0) refuse("Both the data set and the model give '", twice[1], "'.")
  do.call(if (is.null(arguments[["formula"]])) bridge.default else bridge.formula, c(arguments, list(.into = into)), envir = caller)
}

bridge_many <- function(x, data = NULL, ..., pool = inherits(data, "mids"), seed = NULL, device = NULL, threads = NULL,
                        progress = interactive()) {
  force(pool)
  is_formula <- inherits(x, "formula")
  sets <- if (!is_formula) x else if (inherits(data, "mids")) mice::complete(data, "all") else data
  if (!is.list(sets) || is.data.frame(sets) || length(sets) == 0) {
    refuse("bridge_many takes a formula and a list of data frames, or a list of data sets. split() makes one of a long table.")
  }
  labels <- set_names(sets)
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))

  # As in bridge(), weights and the like are looked for in each data frame.
  unevaluated <- eval(substitute(alist(...)))
  caller <- parent.frame()
  entry <- function(k) {
    into <- file.path(scratch, k)
    request <- function() {
      own <- if (is_formula) c(list(formula = x, data = sets[[k]]), unevaluated) else c(sets[[k]], list(...))
      request_for(own, into, caller)
    }
    members <- tryCatch(listed_fit(request()), error = error_member)
    json_object(c(name = json_text(labels[k]), members))
  }
  file <- write_json(c(fits = json_array(vapply(seq_along(sets), entry, ""))), file.path(scratch, "list.json"))
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  said <- call_program(c("fit", file, as_flags(list(list = TRUE, pool = pool, seed = seed, device = device, threads = threads))), progress)
  warn(said$warnings)
  write_bytes(charToRaw(said$output), file.path(scratch, "fits.csv"))
  read_csv(file.path(scratch, "fits.csv"), text = c(if (!is.null(names(sets))) "set", "name", "message"))
}

set_names <- function(sets) {
  labels <- if (is.null(names(sets))) character(length(sets)) else names(sets)
  ifelse(is.na(labels) | !nzchar(labels), seq_along(sets), labels)
}
