linear <- counted_circuit()
start_campaign <- function(budget = 48, process = standard_process(3), env = parent.frame()) {
  set.seed(1)
  campaign(withr::local_tempdir(.local_envir = env), process, linear$plan, budget)
}
propose <- function(...) suppressMessages(campaign_propose(...))
record <- function(...) suppressMessages(campaign_record(...))
answers <- function(batch) cbind(batch, linear$circuit$fun(batch))

test_that("rounded, shuffled and partial files give the right metrics", {
  store <- start_campaign()$path
  file <- withr::local_tempfile(fileext = ".csv")
  proposed <- integer()
  while (nrow(batch <- propose(campaign(store))) > 0) {
    written <- read.csv(attr(batch, "file"))
    expect_equal(written, batch, ignore_attr = TRUE)
    proposed <- union(proposed, batch$run)
    some <- signif(answers(written), 4)[sample(nrow(batch), ceiling(0.8 * nrow(batch))), ]
    # Every other file has lost its run numbers.
    write.csv(if (nrow(batch) %% 2 == 0) some[-1] else some, file, row.names = FALSE)
    record(campaign(store), file)
  }
  expect_equal(sort(proposed), 1:48)
  exact <- as.data.frame(test_metrics(linear$outputs, linear$plan))$estimate[1:2]
  expect_finds(test_metrics(campaign(store), linear$plan), exact, 0.03)
  expect_output(print(campaign(store)), "48 recorded, 0 awaited")
  expect_identical(propose(campaign(store, budget = 56))$run, 49:56)
})

test_that("awaited runs are proposed again, unless more are asked for", {
  study <- start_campaign()
  first <- propose(study)
  expect_identical(propose(study), first)
  expect_error(
    test_metrics(study, linear$plan), "too few", class = "anatest_error_campaign"
  )
  record(study, answers(first)[-c(2, 5), ])
  expect_identical(propose(study)$run, c(2L, 5L))
  expect_identical(min(propose(study, more = TRUE)$run), nrow(first) + 1L)
})

test_that("results are joined run by run, and a contradiction needs consent", {
  study <- start_campaign()
  results <- answers(propose(study))[1:3, c("run", "y", "m")]
  stored <- function() campaign_state(study)$runs[c("y", "m")]
  record(study, transform(results, m = NA))
  record(study, results[c("run", "m")])
  expect_message(campaign_record(study, signif(results, 4)), "Recorded 0 runs")
  expect_equal(stored(), results[-1], ignore_attr = TRUE)
  changed <- transform(results, y = y + 1)
  expect_error(record(study, changed), "replace = TRUE", class = "anatest_error_campaign")
  record(study, changed, replace = TRUE)
  expect_equal(stored(), changed[-1], ignore_attr = TRUE)
})

test_that("results that do not belong are refused, and nothing of them is kept", {
  study <- start_campaign()
  expect_error(record(study, data.frame(run = 1)), "Nothing has been proposed")
  good <- answers(propose(study))
  refuses <- function(results, message, kind = "campaign") {
    expect_error(record(study, results), message, class = paste0("anatest_error_", kind))
  }
  refuses(transform(good, run = run + 1), "runs proposed are 1 to")
  refuses(transform(good, run = rev(run)), "was proposed with")
  refuses(transform(good[-1], x1 = x1 + 0.1), "not those of any proposed run")
  refuses(good[c("x1", "y", "m")], "needs every parameter", "column")
  refuses(good[c("run", "y")], "no numeric column \"m\"", "column")
  refuses(transform(good, y = "high"), "not numeric", "column")
  refuses(5, "a data frame", "argument")
  expect_null(campaign_state(study)$runs)
})

test_that("rounding that hides which run is meant is refused", {
  study <- start_campaign(process = normal_process(c(x1 = 2.4e9, x2 = 2.4e9, x3 = 2.4e9), 1e3))
  rounded <- signif(answers(propose(study)), 4)
  expect_error(record(study, rounded[-1]), "too rounded", class = "anatest_error_campaign")
  record(study, rounded)
  expect_true(all(campaign_state(study)$recorded))
})

test_that("a parameter's name stays text in a spreadsheet, and is known when it returns", {
  study <- start_campaign(process = normal_process(c(`=1+1` = 0, `a, {b}` = 0), 1))
  file <- attr(propose(study), "file")
  expect_identical(readLines(file, 1), "run,'=1+1,\"a, {b}\"")
  record(study, cbind(read.csv(file, check.names = FALSE)[-1], y = 1, m = 2))
  expect_true(all(campaign_state(study)$recorded))
})

test_that("columns that the reader takes for labels are still parameters", {
  study <- start_campaign(process = normal_process(c(x = 0, site = 2), c(1, 0)))
  file <- withr::local_tempfile(fileext = ".csv")
  write.csv(cbind(propose(study), y = 1, m = 2), file)
  record(study, file)
  expect_true(all(campaign_state(study)$recorded))
})

test_that("a campaign keeps to its own folder, process and format", {
  study <- start_campaign()
  expect_error(campaign(tempfile()), "no campaign", class = "anatest_error_campaign")
  record(study, answers(propose(study)))
  expect_error(campaign(study$path, standard_process(2)), class = "anatest_error_store")
  expect_error(monte_carlo(linear$circuit, 5, store = study$path), "different circuit")
  file <- campaign_file(study$path)
  saveRDS(modifyList(readRDS(file), list(format_version = 99)), file)
  expect_error(campaign(study$path), class = "anatest_error_version")
  writeLines("broken", file)
  expect_error(campaign(study$path), "damaged", class = "anatest_error_campaign")
})

test_that("a new process before any result starts the proposals afresh", {
  study <- start_campaign()
  propose(study)
  expect_named(propose(campaign(study$path, standard_process(2))), c("run", "x1", "x2"))
})
