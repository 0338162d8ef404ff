source(system.file("bench", "combination-cells.R", package = "anatest"), local = TRUE)

test_that("a seeded part of the combinations holds the truth, or is refused by name", {
  set.seed(1)
  cells <- all_cells()
  if (!nzchar(Sys.which("ngspice"))) cells <- cells[cells$evidence != "ngspice circuit", ]
  # A search among classifiers takes up to minutes, and has tests of its own.
  cells <- cells[cells$evidence != "fit_surrogate" | cells$verb == "test_metrics", ]
  # Two cells of each kind of evidence, and one where they are slow.
  slow <- grepl("circuit|campaign|surrogate|distances", cells$evidence)
  cells <- cells[ave(runif(nrow(cells)), cells$evidence, FUN = rank) <= 2 - slow, ]
  results <- run_cells(cells)
  stored <- read.csv(system.file("bench", "results", "combinations.csv", package = "anatest"))
  expect_setequal(stored$outcome, c("holds", "refused"))
  expect_identical(results$outcome, stored$outcome[cells$seed])
})

test_that("a cell fails if any one feature is left out of its answer", {
  for (feature in c("error", "conditions", "missing")) {
    has <- as.list(stats::setNames(cell_features == feature, cell_features))
    without <- replace(has, feature, FALSE)
    claim <- test_metrics(cell_model(without), cell_plan(without))["metrics"]
    expect_equal(judge_claim(claim, without, 1)[["holds"]], 1)
    expect_gt(judge_claim(claim, has, 1)[["off"]], 2)
  }
})
