# The one way from R's types to numbers. It knows each type that it accepts, and a fit keeps what it needs to read new rows alike.

# Classes that say nothing of what their numbers mean.
plain_classes <- c(
  "AsIs", "array", "double", "integer", "logical", "numeric", "ts", "table",
  "labelled", "haven_labelled", "pillar_num", "pillar_vctr", "vctrs_vctr"
)

is_category <- function(column) {
  is.factor(column) || is.character(column)
}

# For times, their kind and their unit or zone. NULL for anything else.
unit_of <- function(column) {
  if (inherits(column, "difftime")) {
    c(kind = "durations", unit = attr(column, "units"))
  } else if (inherits(column, "Date")) {
    c(kind = "dates")
  } else if (inherits(column, "POSIXt")) {
    c(kind = "date-times", zone = attr(column, "tzone")[1])
  }
}

units_of <- function(columns) {
  Filter(Negate(is.null), lapply(columns, unit_of))
}

# An integer64 keeps its bits in a double, which only its own package can read.
without_integer64 <- function(column, name) {
  if (!inherits(column, "integer64")) {
    return(column)
  }
  if (!requireNamespace("bit64", quietly = TRUE)) refuse("'", name, "' is of class integer64, which needs the package bit64.")
  oldClass(column) <- "integer64"
  structure(suppressWarnings(as.double(column)), dim = dim(column), dimnames = dimnames(column), names = names(column))
}

# A new column in the unit or zone that the fit's had.
in_unit <- function(column, name, unit) {
  kinds <- vapply(list(unit_of(column), unit), function(own) if (is.null(own)) "no times" else own[["kind"]], "")
  if (kinds[1] != kinds[2] && !all(is.na(column))) {
    refuse("'", name, "' holds ", kinds[1], " in the new rows, but held ", kinds[2], " in the fit.")
  }
  if (kinds[1] == "durations") {
    oldClass(column) <- "difftime"
    units(column) <- unit[["unit"]]
  } else if (kinds[1] == "date-times") {
    column <- structure(as.POSIXct(column), tzone = if ("zone" %in% names(unit)) unit[["zone"]])
  }
  column
}

# A list of columns that R's own functions read rightly. With a fit's units, they are new rows for it.
readable <- function(columns, units = NULL) {
  for (k in which(vapply(columns, is.object, TRUE) | names(columns) %in% names(units))) {
    name <- names(columns)[k]
    column <- without_integer64(columns[[k]], name)
    columns[[k]] <- if (is.null(units)) column else in_unit(column, name, units[[name]])
  }
  columns
}

# Dates become days, date-times seconds, and durations their own unit. A matrix of any class, such as a spline's basis, is its numbers.
as_numbers <- function(column, name) {
  column <- without_integer64(column, name)
  if (is.null(column) || is_category(column) || inherits(column, "Surv")) {
    return(column)
  }
  if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
  known <- !is.null(unit_of(column)) || is.matrix(column) || all(oldClass(column) %in% plain_classes)
  if (!known || !(typeof(column) %in% c("double", "integer", "logical"))) {
    refuse("'", name, "' is of class ", setdiff(class(column), "AsIs")[1], ", which is not known here. Make it numbers or a factor.")
  }
  unclass(column)
}

# A data frame whose columns are all plain numbers or categories.
number_frame <- function(frame, units = NULL) {
  columns <- readable(unclass(frame), units)
  for (k in which(!vapply(columns, function(column) is.numeric(column) && !is.object(column), TRUE))) {
    columns[[k]] <- as_numbers(columns[[k]], names(columns)[k])
  }
  structure(columns, class = "data.frame")
}

# A vector such as the weights, of which a factor would give only its codes.
number_vector <- function(column, name) {
  if (is_category(column)) refuse(name, " must hold numbers, not a factor or text.")
  as_numbers(column, name)
}

row_names <- function(value) {
  if (is.data.frame(value) && .row_names_info(value) < 0) NULL else if (is.null(dim(value))) names(value) else rownames(value)
}

# Rows are matched by place, unless their names are mostly the same and yet do not line up. This gives the first such row.
misplaced <- function(first, other) {
  ascends <- function(names) isFALSE(is.unsorted(suppressWarnings(as.numeric(names)), strictly = TRUE))
  alike <- length(first) == length(other) && 2 * length(intersect(first, other)) > length(first)
  if (alike && !(ascends(first) && ascends(other))) which(first != other)[1] else NA
}

check_order <- function(values) {
  named <- Filter(Negate(is.null), lapply(values, row_names))
  for (k in seq_along(named)[-1]) {
    row <- misplaced(named[[1]], named[[k]])
    if (!is.na(row)) {
      refuse(
        "Row ", row, " is named '", named[[1]][row], "' in ", names(named)[1], ", but '", named[[k]][row], "' in ", names(named)[k],
        ". Put them in the same order, or remove the names to match them by place."
      )
    }
  }
}
