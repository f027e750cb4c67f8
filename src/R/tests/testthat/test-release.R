# What release 0.2 offered to programs keeps working. release-0.2.json was written by that release.

test_that("every function, method, argument and default stays", {
  released <- jsonlite::read_json(test_path("release-0.2.json"))
  space <- asNamespace("gpubridge")
  methods <- getNamespaceInfo(space, "S3methods")
  expect_gt(length(released), 20)
  expect_identical(setdiff(names(released), c(getNamespaceExports(space), paste(methods[, 1], methods[, 2], sep = "."))), character())
  for (name in names(released)) {
    now <- lapply(formals(get(name, space)), deparse1)
    by_place <- head(names(released[[name]]), match("...", c(names(released[[name]]), "...")) - 1)
    expect_identical(as.character(head(names(now), length(by_place))), as.character(by_place), label = name)
    expect_identical(unlist(now[names(released[[name]])]), unlist(released[[name]]), label = name)
  }
})
