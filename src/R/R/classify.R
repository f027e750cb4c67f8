# Semi-supervised classification on a graph.

bridge_classify <- function(x, labels, edges = NULL, progress = interactive(), ...) {
  check_order(list(x = x, labels = labels))
  labels <- droplevels(as.factor(without_integer64(labels, "labels")))
  if (nlevels(labels) < 2) refuse("labels needs at least two classes beside NA, and has ", nlevels(labels), ".")
  categorical <- if (is.data.frame(x)) which(vapply(x, is_category, TRUE))
  x <- as_predictors(if (is.null(x)) matrix(0, length(labels), 0) else if (is.data.frame(x)) data.matrix(number_frame(x)) else x)
  name <- free_names("labels", colnames(x))
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  options <- list(
    label = name, categorical = colnames(x)[categorical],
    edges = if (!is.null(edges)) write_table(table_in(scratch), as_predictors(edges), list()), ...
  )
  write <- function(folder) write_table(table_in(folder), x, stats::setNames(list(as.integer(labels)), name))
  run <- make_run("classify", write, options, progress)
  nodes <- run$result$nodes
  probabilities <- as.matrix(nodes$probabilities[as.character(seq_len(nlevels(labels)))])
  dimnames(probabilities) <- list(NULL, levels(labels))
  found <- list(
    labels = factor(levels(labels)[as.integer(nodes$label)], levels(labels)), probabilities = probabilities,
    label_next = unlist(run$result$label_next), p_wrong = nodes[["p_wrong"]],
    label_check = if (!is.null(nodes[["p_wrong"]])) as.integer(unlist(run$result$label_check))
  )
  structure(c(found, run), class = c("gpubridge_classes", "gpubridge_run"))
}

predict.gpubridge_classes <- function(object, type = c("class", "prob"), ...) {
  if (...length() > 0 || !is.character(type)) refuse("New rows must join the graph: give them to bridge_classify, with the label NA.")
  if (match.arg(type) == "class") object$labels else object$probabilities
}

print.gpubridge_classes <- function(x, digits = 3, ...) {
  cat("Classification of", length(x$labels), "rows on a graph\n")
  print(table(x$labels))
  if (nrow(summary(x)) > 0) print(summary(x)[c("mean", "sd", "q05", "q95", "rhat")], digits = digits)
  cat("Most worth labelling next: rows ", paste(x$label_next, collapse = ", "), "\n", sep = "")
  if (!is.null(x$p_wrong)) {
    doubts <- sprintf("%d (%.2f)", x$label_check, x$p_wrong[x$label_check])
    cat("Labels to check, as row (probability that it is wrong): ", if (length(doubts) == 0) "none" else toString(doubts), "\n", sep = "")
  }
  print_verdict(x)
  invisible(x)
}
