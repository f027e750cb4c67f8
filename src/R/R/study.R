# Simulation studies.

bridge_study <- function(file, out = tempfile("study"), set = list(), progress = interactive(), ...) {
  out <- full_path(out)
  values <- vapply(set, function(value) if (is.logical(value)) tolower(value) else as_text(value), "")
  options <- list(out = out, set = sprintf("%s=%s", names(set), values), ...)
  said <- call_program(c("study", full_path(file), as_flags(options)), progress)
  warn(said$warnings)
  if (isTRUE(options[["dry_run"]])) cat(said$output)

  # A shard, or an array that is not waited for, may leave fits to do; a table that is there is then an earlier one.
  complete <- grepl("results.csv, summary.csv and report.html are in", said$output, fixed = TRUE)
  tables <- lapply(c(summary = "summary.csv", results = "results.csv"), function(name) if (complete) read_csv(file.path(out, name)))
  c(tables, list(folder = out))
}

# R's own reader of numbers can be off in the last bit, and JSON's is not. Columns named in text are never numbers.
read_csv <- function(path, text = NULL) {
  table <- utils::read.csv(path, colClasses = "character", check.names = FALSE, encoding = "UTF-8")
  convert <- function(cells, name) {
    if (!name %in% text && all(is.na(cells) | cells %in% c("true", "false")) && !all(is.na(cells))) {
      cells == "true"
    } else if (!name %in% c("seed", text) && all(is.na(cells) | grepl("^-?(0|[1-9][0-9]*)([.][0-9]+)?([eE][-+]?[0-9]+)?$", cells))) {
      as.double(read_json(paste0("[", paste(ifelse(is.na(cells), "null", cells), collapse = ","), "]")))
    } else {
      sub("^'([-=+@\t\r])", "\\1", cells)
    }
  }
  table[] <- Map(convert, table, names(table))
  table
}
