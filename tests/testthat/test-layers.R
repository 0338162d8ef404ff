# The areas of R/, each of which may call only those before it. See vignette("contributing").
areas <- c(
  "utils", "table", "plan", "outcome", "metrics", "read", "model", "netlist", "circuit", "count",
  "joint", "tail", "learn", "blockade", "adaptive", "campaign", "report", "example", "anatest"
)

source_files <- function() {
  files <- list.files(testthat::test_path("..", "..", "R"), "^[a-z].*[.]R$", full.names = TRUE)
  testthat::skip_if(length(files) == 0, "the sources are not beside the tests")
  files
}

test_that("the areas of R/ form no circle", {
  rank <- integer()
  uses <- list()
  for (file in source_files()) {
    for (definition in Filter(is.call, as.list(parse(file, keep.source = FALSE)))) {
      name <- as.character(definition[[2]])
      rank[name] <- match(sub("[-.].*", "", basename(file)), areas)
      uses[[name]] <- codetools::findGlobals(rlang::new_function(NULL, definition[[3]]))
    }
  }
  expect_false(anyNA(rank))
  expect_gt(sum(unlist(uses) %in% names(rank)), length(rank))
  upwards <- unlist(lapply(names(uses), function(name) {
    sprintf("%s calls %s", name, names(which(rank[uses[[name]]] > rank[name])))
  }))
  expect_identical(upwards, character())
})

test_that("only the outcome layer knows the rule for missing values", {
  files <- source_files()
  knows <- vapply(files, \(file) any(grepl("missing [!=]= \"", readLines(file))), NA)
  expect_identical(basename(files[knows]), "outcome.R")
})

test_that("the help explains the id of every note and no other, and a test names each", {
  lines <- unlist(lapply(source_files(), readLines))
  matches <- function(pattern) unlist(regmatches(lines, gregexpr(pattern, lines, perl = TRUE)))
  used <- matches("(?:\\bid = |about\\(\"\\w{1,12}\", )\"\\K\\w+(?=\")")
  help <- readLines(test_path("..", "..", "man", "anatest-notes.Rd"))
  explained <- sub("^.item .code.(\\w+).*", "\\1", grep("^.item .code", help, value = TRUE))
  expect_gt(length(used), 40)
  expect_setequal(used, explained)
  tests <- unlist(lapply(list.files(test_path(), "^test-.*[.]R$", full.names = TRUE), readLines))
  named <- vapply(used, function(id) any(grepl(sprintf("\"%s\"", id), tests, fixed = TRUE)), NA)
  expect_identical(used[!named], character())
})
