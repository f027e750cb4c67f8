# A study of the user's own data and rivals. The program says what is missing, and workers supply that in chunks.

# A chunk of this many data sets repays the program's start, and this many workers stand for a cluster that names no number.
largest_chunk <- 1000
most_workers <- 100

bridge_simulate <- function(generate, grid = NULL, models = list(bridge = list()), rivals = list(), replicates = 100, seed = 1,
                            out = tempfile("study"), estimates = FALSE, overwrite = FALSE, chunk = NULL, device = NULL, threads = NULL,
                            progress = interactive()) {
  check_methods(generate, models, rivals)
  if (!is.null(chunk) && !isTRUE(chunk >= 1)) refuse("chunk must be at least 1.")
  cells <- grid_cells(grid)
  methods <- c(models, rivals)
  study <- list(
    design = design_members(generate, cells, methods, replicates, seed, estimates), cells = cells, out = full_path(out),
    device = device, threads = threads
  )
  restore_random <- random_restorer()
  on.exit(restore_random())
  lacking <- ask_study(study, overwrite)
  fits <- data.frame(lapply(lacking[c("point", "replicate", "method", "seed")], as.integer))
  if (nrow(fits) > 0) {
    run_chunks(fits, study, generate, methods, chunk, progress)
    lacking <- ask_study(study, FALSE)
  }
  if (length(lacking$point) > 0) fail(length(lacking$point), " fits are not in ", study$out, ". Every worker must see that same folder.")
  if (lacking$unsound > 0) {
    warn(paste(lacking$unsound, "fits failed or did not converge. bridge_table(study, \"results\") gives each one's message."))
  }
  structure(bridge_table(study$out, "summary"), folder = study$out)
}

bridge_table <- function(study, name = c("results", "summary", "differences", "estimates", "ranks")) {
  folder <- if (is.character(study)) study else if (is.data.frame(study)) attr(study, "folder") else study$folder
  if (is.null(folder)) refuse("study must be what bridge_simulate or bridge_study returned, or its folder.")
  path <- file.path(folder, paste0(match.arg(name), ".csv"))
  if (!file.exists(path)) refuse("There is no ", path, ". The study must be complete, and has estimates only if it was told to keep them.")
  read_csv(path, text = c("method", "name", "message"))
}

check_methods <- function(generate, models, rivals) {
  if (!is.function(generate)) refuse("generate must be a function of a cell and a seed.")
  if (!is.list(models) || !all(vapply(models, is.list, TRUE))) refuse("models must be a named list of lists of bridge()'s options.")
  if (!is.list(rivals) || !all(vapply(rivals, is.function, TRUE))) refuse("rivals must be a named list of functions.")
  labels <- names(c(models, rivals))
  if (is.null(labels) || !all(nzchar(labels)) || anyDuplicated(labels) > 0) refuse("Every model and rival needs a name of its own.")
}

# A data frame has a cell a row, and a list is crossed.
grid_cells <- function(grid) {
  if (length(grid) == 0) {
    return(list(list()))
  }
  if (!is.list(grid) || is.null(names(grid))) refuse("grid must be a data frame, or a named list of vectors.")
  if (!is.data.frame(grid)) grid <- rev(expand.grid(rev(grid), stringsAsFactors = FALSE))
  if (!all(vapply(grid, is.atomic, TRUE)) || anyNA(grid)) refuse("Each of the grid's values must be one number or text, and none missing.")
  columns <- lapply(grid, function(column) if (is.factor(column)) as.character(column) else column)
  lapply(seq_len(nrow(grid)), function(i) lapply(columns, `[[`, i))
}

# Code is known by its text, so that a changed function cannot continue a study. What it calls or reads is not seen.
design_members <- function(generate, cells, methods, replicates, seed, estimates) {
  is_count <- function(value, least) is.numeric(value) && length(value) == 1 && isTRUE(value >= least && value %% 1 == 0)
  if (!is_count(replicates, 1) || !is_count(seed, 0)) refuse("replicates and seed must be whole numbers, and not negative.")
  definition <- function(code) json_text(paste(trimws(deparse(code, 500L, control = c("digits17", "showAttributes"))), collapse = " "))
  label <- function(value) json_text(if (is.numeric(value)) sprintf("%.15g", as.double(value)) else value)
  c(
    seed = sprintf("%.0f", seed), replicates = sprintf("%.0f", replicates), estimates = tolower(isTRUE(estimates)),
    generator = definition(generate),
    points = json_array(vapply(cells, function(cell) json_object(vapply(cell, label, "")), "")),
    methods = json_array(unlist(Map(
      function(name, method) json_object(c(name = json_text(name), definition = definition(method))),
      names(methods), methods
    )))
  )
}

ask_study <- function(study, overwrite) {
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  design <- write_json(study$design, file.path(scratch, "design.json"))
  read_json(call_program(c("supply", design, as_flags(list(out = study$out, overwrite = overwrite))))$output)
}

run_chunks <- function(fits, study, generate, methods, chunk, progress) {
  parallel <- isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
  sets <- cumsum(c(TRUE, diff(fits$point) != 0 | diff(fits$replicate) != 0))
  count <- sets[length(sets)]
  workers <- if (parallel) min(future::nbrOfWorkers(), most_workers) else 1
  chunks <- if (is.null(chunk)) workers * ceiling(count / workers / largest_chunk) else ceiling(count / chunk)

  # Dealt out in turn, every chunk has its share of the slow cells.
  pieces <- split(fits, sets %% chunks)
  drawn <- ""
  on.exit(draw("", drawn))
  futures <- list()
  for (k in seq_along(pieces)) {
    if (progress) drawn <- draw(paste("chunk", k, "of", length(pieces)), drawn)
    if (parallel) futures[[k]] <- chunk_future(pieces[[k]], study, generate, methods) else run_chunk(pieces[[k]], study, generate, methods)
  }
  if (parallel) future::value(futures)
}

# future finds what a function needs from the session only if that function is a variable by itself.
chunk_future <- function(fits, study, generate, methods) {
  names(methods) <- paste0(".method", seq_along(methods))
  variables <- c(list(.run = run_chunk, .fits = fits, .study = study, .generate = generate, .cores = future::availableCores), methods)
  listed <- as.call(c(quote(list), lapply(names(methods), as.name)))
  work <- substitute(.run(.fits, .study, .generate, listed, .cores()), list(listed = listed))
  future::future(work, list2env(variables, parent = baseenv()), substitute = FALSE, seed = NULL)
}
