# A worker's part of a study: it makes data sets, runs the rivals, and hands both to the program.

# What a kill can lose, in seconds.
longest_unsaved <- 30

run_chunk <- function(fits, study, generate, methods, cores = NULL) {
  scratch <- scratch_folder()
  restore_random <- random_restorer()
  on.exit({
    unlink(scratch, recursive = TRUE)
    restore_random()
  })
  flags <- as_flags(list(out = study$out, device = study$device, threads = if (is.null(study$threads)) cores else study$threads))
  sets <- unname(split(seq_len(nrow(fits)), fits$point * (max(fits$replicate) + 1) + fits$replicate))
  fits <- as.list(fits)
  entries <- list()
  since <- Sys.time()
  for (k in seq_along(sets)) {
    entries[[length(entries) + 1]] <- set_entries(lapply(fits, `[`, sets[[k]]), study$cells, generate, methods, file.path(scratch, k))
    if (k == length(sets) || unclass(Sys.time()) - unclass(since) > longest_unsaved) {
      listed <- write_json(c(fits = json_array(unlist(entries))), file.path(scratch, "list.json"))
      call_program(c("supply", write_json(study$design, file.path(scratch, "design.json")), paste0("--fits=", listed), flags))
      unlink(list.files(scratch, full.names = TRUE))
      entries <- list()
      since <- Sys.time()
    }
  }
}

# A function that puts R's generator back as it is now.
random_restorer <- function() {
  kind <- RNGkind()
  seed <- globalenv()$.Random.seed
  function() {
    suppressWarnings(do.call(RNGkind, as.list(kind)))
    if (is.null(seed)) rm(".Random.seed", envir = globalenv()) else assign(".Random.seed", seed, envir = globalenv())
  }
}

# Workers differ in their kind of generator.
use_seed <- function(seed) {
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
}

# One data set's entries in the list, for those of the methods that lack it.
set_entries <- function(fits, cells, generate, methods, stem) {
  seed <- fits$seed[1]
  cell <- cells[[fits$point[1] + 1]]
  blame <- function(error) {
    place <- paste0(c(paste(names(cell), "=", cell, recycle0 = TRUE), paste("seed =", seed)), collapse = ", ")
    fail("With ", place, ": ", conditionMessage(error))
  }
  use_seed(seed)
  data <- tryCatch(named_data(generate(cell, seed)), error = blame)
  shared <- c(point = fits$point[1], replicate = fits$replicate[1], truth = json_object(json_numbers(data$truth)))
  entry <- function(k) {
    method <- methods[[k + 1]]

    # Our models fail only by refusing the data, and not by a full disk.
    members <- if (is.function(method)) {
      tryCatch(rival_members(method, data, seed), error = error_member)
    } else {
      tryCatch(model_members(method, data, paste(stem, k, sep = "-")), gpubridge_input_error = error_member)
    }
    json_object(c(shared, method = k, members))
  }
  vapply(fits$method, entry, "")
}

# Every method sees the names that our fits give to x's columns.
named_data <- function(data) {
  if (!is.list(data) || !any(c("x", "formula") %in% names(data)) || !is.numeric(data[["truth"]])) {
    refuse("generate must return a list of x, y and the numbers truth; or of formula, data and truth.")
  }
  if (!is.null(data[["x"]])) data$x <- with_names(data$x, paste0("x", seq_len(NCOL(data$x))))
  if (!is.null(data[["test"]])) {
    if (is.null(data[["x"]]) || NCOL(data$test$x) != ncol(data$x)) refuse("test needs a data set of x and y, and the same columns.")
    data$test$x <- with_names(data$test$x, colnames(data$x))
  }
  data$truth <- coefficient_vector(data$truth, colnames(data[["x"]]), "truth")
  if (!all(is.finite(data$truth))) refuse("The truth must be finite.")
  data
}

with_names <- function(x, names) {
  if (is.null(dim(x))) x <- as.matrix(x)
  if (is.null(colnames(x))) colnames(x) <- names
  x
}

# Without names there is one number for each column, and perhaps an intercept before them.
coefficient_vector <- function(values, columns, what) {
  if (length(dim(values)) == 2) {
    if (ncol(values) != 1) refuse(what, " has ", ncol(values), " columns, and must have one.")
    values <- stats::setNames(as.vector(as.matrix(values)), rownames(values))
  }
  if (!is.numeric(values)) refuse(what, " must be numbers.")
  if (is.null(names(values))) {
    if (!(length(values) - length(columns)) %in% 0:1) refuse(what, " has ", length(values), " numbers without names, and needs names.")
    names(values) <- utils::tail(c("intercept", columns), length(values))
  }
  names(values)[names(values) == "(Intercept)"] <- "intercept"
  if (anyDuplicated(names(values)) > 0) refuse(what, " has the name '", names(values)[anyDuplicated(names(values))], "' twice.")
  values
}

model_members <- function(model, data, stem) {
  members <- listed_fit(request_for(c(data[setdiff(names(data), c("truth", "test", "extra"))], model), stem))
  c(members, test = if (!is.null(data[["test"]])) listed_fit(request_for(c(data$test, model), paste0(stem, "t")))[["table"]])
}

# A rival's random numbers are not the generator's, and do not depend on the other rivals.
rival_members <- function(rival, data, seed) {
  use_seed(-seed)
  said <- character()
  started <- Sys.time()
  found <- withCallingHandlers(rival(data), warning = function(warning) {
    said <<- union(said, conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  seconds <- unclass(Sys.time()) - unclass(started)
  if (!is.list(found)) found <- list(estimate = found)
  columns <- if (is.null(data[["x"]])) setdiff(names(data$truth), "intercept") else colnames(data$x)
  named <- function(part) {
    if (part == "estimate" || !is.null(found[[part]])) json_object(json_numbers(coefficient_vector(found[[part]], columns, part)))
  }
  numbers <- function(values) {
    if (is.factor(values)) values <- as.integer(values) - 1
    if (!is.null(found[["prediction"]])) json_array(json_numbers(as.double(as.vector(values))))
  }
  c(
    estimates = named("estimate"), lower = named("lower"), upper = named("upper"), seconds = json_numbers(seconds),
    predictions = numbers(found[["prediction"]]), observed = numbers(data[["test"]]$y),
    warning = if (length(said) > 0) json_text(paste(said, collapse = " "))
  )
}
