# Writes JSON a vector at a time, with every bit of its numbers. A study writes thousands of small objects, for which jsonlite is slow.

json_text <- function(text) {
  text <- as_text(as.character(text))
  odd <- grepl("[\"\\\\\001-\037]", text, useBytes = TRUE)
  quoted <- paste0("\"", text, "\"", recycle0 = TRUE)
  quoted[odd] <- vapply(text[odd], function(own) as.character(jsonlite::toJSON(own, auto_unbox = TRUE)), "")
  quoted
}

json_numbers <- function(values) {
  stats::setNames(ifelse(is.finite(values), sprintf("%.17g", as.double(values)), "null"), names(values))
}

# Both take what is JSON already.
json_array <- function(items) {
  paste0("[", paste(items, collapse = ","), "]")
}

json_object <- function(members) {
  paste0("{", paste(json_text(names(members)), members, sep = ":", collapse = ",", recycle0 = TRUE), "}")
}

write_json <- function(members, path) {
  writeBin(charToRaw(enc2utf8(json_object(c(format_version = "1", members)))), path)
  path
}
