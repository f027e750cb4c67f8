# The program's binary table: predictors as a matrix, dense or sparse, and a named list of the columns that have other roles.

is_sparse <- function(x) {
  isS4(x) && methods::is(x, "sparseMatrix")
}

# A matrix of doubles, or a dgCMatrix, with a name for every column. With a fit's units, these are new rows for it.
as_predictors <- function(x, units = NULL) {
  if (is_sparse(x)) {
    x <- methods::as(methods::as(methods::as(x, "dMatrix"), "generalMatrix"), "CsparseMatrix")
  } else {
    x <- as.matrix(if (is.data.frame(x)) number_frame(x, units) else if (isS4(x)) x else as_numbers(readable(list(x = x), units)$x, "x"))
    if (!is.numeric(x) && !is.logical(x)) refuse("x must hold numbers. For factors and text, use a formula.")
  }
  names <- if (is.null(colnames(x))) character(ncol(x)) else colnames(x)
  blank <- is.na(names) | !nzchar(names)
  if (any(blank)) colnames(x) <- ifelse(blank, paste0("x", seq_along(names)), names)
  x
}

# Names that no predictor has, nor each other.
free_names <- function(wanted, taken) {
  for (k in seq_along(wanted)) {
    while (wanted[k] %in% c(taken, wanted[seq_len(k - 1)])) wanted[k] <- paste0(wanted[k], "_")
  }
  wanted
}

table_in <- function(folder) {
  file.path(folder, "table.bin")
}

table_header <- function(x, others, dropped, terms, source) {
  sparse <- is_sparse(x)
  factors <- Filter(is.factor, others)
  terms <- terms[terms != names(terms)]
  json_object(c(
    source = json_text(source), rows = nrow(x), dense = json_array(json_text(c(names(others), if (!sparse) colnames(x)))),
    sparse = json_array(json_text(if (sparse) colnames(x))), dropped = dropped,
    levels = if (length(factors) > 0) json_object(vapply(factors, function(own) json_array(json_text(levels(own))), "")),
    terms = if (length(terms) > 0) json_object(stats::setNames(json_text(terms), names(terms)))
  ))
}

# The rows' numbers are those by which the program's messages name them. terms has the formula's term for each column that it names.
write_table <- function(path, x, others, numbers = NULL, dropped = NULL, terms = NULL, source = "the data") {
  for (name in names(others)) {
    if (length(others[[name]]) != nrow(x)) refuse(name, " has ", length(others[[name]]), " values, but there are ", nrow(x), " rows.")
  }
  others <- lapply(others, function(column) if (is.character(column)) factor(column) else column)
  header <- table_header(x, others, dropped, terms, source)
  file <- file(path, "wb")
  on.exit(close(file))
  put <- function(values) writeBin(values, file, endian = "little")
  put(charToRaw(enc2utf8(paste0("GpuBridge table 1\n", header, "\n"))))
  put(if (is.null(numbers)) seq_len(nrow(x)) else as.integer(numbers))
  for (column in others) put(as.double(column) - is.factor(column))
  if (is_sparse(x)) {
    for (part in list(x@p, x@i, x@x)) put(part)
  } else {
    width <- max(1, 2^20 %/% max(nrow(x), 1))
    for (k in seq_len(ceiling(ncol(x) / width))) put(as.double(x[, ((k - 1) * width + 1):min(k * width, ncol(x))]))
    put(0L)
  }
  path
}
