report_model <- normal_process(c(gain = 18, bit = 0.4), c(0.4, 0.05), cor = 0.9)
report_plan <- test_plan(list(gain = at_least(17)), list(bit = at_least(0.3 - 1 / 30)))
report_runs <- simulate(report_model, 20000, seed = 1)

# A page, with only the start of each figure.
page_text <- function(path) {
  gsub("(base64,.{11})[^\"]*", "\\1", paste(readLines(path, encoding = "UTF-8"), collapse = "\n"))
}
report_text <- function(...) page_text(test_report(..., file = withr::local_tempfile()))
matches_in <- function(page, pattern) regmatches(page, gregexpr(pattern, page, perl = TRUE))[[1]]
without_times <- function(page) gsub("\\d{4}-\\d\\d-\\d\\d( \\d\\d:\\d\\d)?", "", page)

# The code that repeats a page, as a browser shows it.
page_code <- function(page) {
  code <- matches_in(page, "(?s)library\\(anatest\\).*?(?=</pre>)")
  signs <- c("&lt;" = "<", "&gt;" = ">", "&quot;" = "\"", "&#39;" = "'", "&amp;" = "&")
  for (entity in names(signs)) code <- gsub(entity, signs[[entity]], code, fixed = TRUE)
  parse(text = code, encoding = "UTF-8")
}

test_that("the page shows the counted metrics, the plan and the curve, and loads nothing", {
  path <- withr::local_tempfile(fileext = ".html")
  written <- expect_invisible(test_report(report_runs, report_plan, path, level = 0.9, points = 3))
  expect_identical(attr(written, "metrics"), test_metrics(report_runs, report_plan, level = 0.9))
  page <- page_text(path)
  expect_match(page, "(?s)<h2>Sign-off</h2>.*Signature.*Approved", perl = TRUE)
  pass <- report_runs$bit >= report_plan$limits$bit[1]
  escape <- stats::binom.test(sum(report_runs$gain[pass] < 17), sum(pass), conf.level = 0.9)
  shown <- matches_in(page, "(?<=90% interval: )[^<]*")[1]
  ends <- as.numeric(gsub(",", "", matches_in(shown, "[0-9,]+")))
  expect_equal(ends, 1e6 * c(escape$conf.int), tolerance = 0.03)
  expect_match(page, "\u2265 17", fixed = TRUE)
  expect_match(page, "The band is the 90% interval", fixed = TRUE)
  links <- matches_in(page, "(?<=src=\"|href=\")[^\"]*")
  expect_length(links, 2)
  expect_match(links, "^data:(image/png;base64,iVBORw0KGgo|application/pdf)")
  expect_false(grepl("<script|<link|url\\(|@import", page))
})

test_that("the code on the page repeats it, under another generator and thread count", {
  withr::local_dir(withr::local_tempdir())
  fitted <- fit_gaussian(report_runs[1:500, ])
  rows <- 3e4
  first <- report_text(fitted, report_plan, n = rows, points = 0)
  inline <- report_text(simulate(report_model, 1e4), report_plan, points = 0, title = "a \"b\"")
  expect_false(identical(first, report_text(fitted, report_plan, n = rows, points = 0)))
  saveRDS(fitted, "fitted.rds")
  withr::local_seed(5, .rng_kind = "L'Ecuyer-CMRG")
  withr::local_options(anatest.threads = 3)
  state <- .Random.seed
  for (page in c(first, inline)) {
    eval(page_code(page), list(fitted = readRDS("fitted.rds"), rows = NULL))
    expect_identical(without_times(page_text("again.html")), without_times(page))
  }
  expect_identical(.Random.seed, state)
})

test_that("a fingerprint follows the values, and nothing else", {
  changed <- report_runs
  changed$gain[12345] <- changed$gain[12345] + 1e-9
  expect_false(fingerprint(changed) == fingerprint(report_runs))
  expect_false(fingerprint(stats::setNames(report_runs, 1:2)) == fingerprint(report_runs))
  expect_identical(fingerprint(list(1:5000)), fingerprint(list(1:5000 + 0L)))
})

test_that("users' text stays text", {
  names <- c("<script>alert('x')</script>{stop(1)}", "a&b \"%s\" `\u00b5` \\")
  runs <- stats::setNames(report_runs[1:500, ], names)
  plan <- test_plan(
    stats::setNames(report_plan$specs, names[1]), stats::setNames(report_plan$limits, names[2])
  )
  title <- "</title><img src=x> {1 + 1} \xff"
  expect_no_warning(page <- report_text(fit_gaussian(runs), plan, title = title, points = 2))
  expect_true(validUTF8(page))
  expect_false(grepl("<script|<img src=x|a&b", page))
  expect_match(page, "<h1>&lt;/title&gt;&lt;img src=x&gt; {1 + 1} ", fixed = TRUE)
  expect_match(page, "a&amp;b &quot;%s&quot; `\u00b5` \\, lower limit", fixed = TRUE)
  expect_identical(eval(page_code(page)[[2]]), plan)
})

test_that("an unseen event is not shown as zero, and warnings reach the page once", {
  runs <- report_runs[1:30, ]
  runs$gain[1] <- NA
  expect_warning(
    page <- report_text(runs, report_plan, points = 2),
    class = "anatest_warning_missing"
  )
  # None of 28 good instances fails: 1 - 0.025^(1 / 28) is 0.123, which is rounded outwards.
  expect_match(page, "class=\"value\">under 130,000 ppm", fixed = TRUE)
  expect_length(matches_in(sub("<h2>.*", "", page), "1 row with missing values"), 1)
  expect_match(page, "Warning: The table has 1 faulty instance", fixed = TRUE)
})

test_that("a finished result, and a plan with no limits, give a page without a curve", {
  result <- test_metrics(report_model, report_plan)
  expect_match(report_text(result), "A curve needs the evidence", fixed = TRUE)
  yield <- test_plan(report_plan$specs)
  expect_error(report_text(result, yield), "finished result", class = "anatest_error_argument")
  expect_error(report_text(result, level = 0.5), "finished", class = "anatest_error_argument")
  page <- report_text(as.matrix(report_runs), yield)
  expect_match(page, "every part passes", fixed = TRUE)
  expect_false(grepl("Other limits", page))
})

test_that("tail models and surrogates are shown by their own summaries and plots", {
  tails <- report_text(fit_tails(report_runs[1:3000, ], report_plan), report_plan, points = 2)
  expect_match(tails, "Generalised Pareto distributions", fixed = TRUE)
  expect_length(matches_in(tails, "<figure>"), 3)
  process <- normal_process(c(a = 0, b = 0), sd = 1)
  adder <- circuit(function(p) data.frame(sum = p$a + p$b), process)
  runs <- monte_carlo(adder, 500, inflate = 2, seed = 1)
  surrogate <- fit_surrogate(runs, test_plan(list(sum = at_most(4))), seed = 1)
  page <- report_text(surrogate, test_plan(list(sum = at_most(3.5))), n = 1e4)
  expect_match(page, "<h3>Classifiers</h3>", fixed = TRUE)
  expect_match(page, "those that it was fitted for", fixed = TRUE)
})

test_that("a part that cannot be made costs that part alone", {
  expect_warning(
    html <- html_figure(stop("no <ink> {here}"), "caption"), "{here}",
    fixed = TRUE, class = "anatest_warning_report"
  )
  expect_match(html, "lacks a figure. no &lt;ink&gt; {here}", fixed = TRUE)
})

test_that("figures leave the user's device alone, and need no display", {
  for (i in 1:2) withr::local_pdf(NULL)
  devices <- list(grDevices::dev.cur(), grDevices::dev.list())
  picture <- plot(test_metrics(report_model, report_plan))
  withr::local_options(bitmapType = "Xlib")
  drawn <- draw_figure(picture, 2)
  expect_identical(rawToChar(drawn$bytes[2:4]), toupper(drawn$type))
  if (capabilities("cairo")) expect_identical(drawn$type, "png")
  expect_match(html_figure(picture, "caption", 2, types = list()), "application/pdf;base64,JVBER")
  expect_identical(list(grDevices::dev.cur(), grDevices::dev.list()), devices)
})

test_that("a failure leaves an existing file as it was, and a bad path is refused first", {
  folder <- withr::local_tempdir()
  path <- file.path(folder, c("old {page}.html", "runs.csv"))
  for (each in path) writeLines("old", each)
  wrong <- test_plan(list(gian = at_least(17)))
  expect_error(test_report(report_runs, wrong, path[1]), "gian", class = "anatest_error_column")
  refused <- function(pattern, class, ...) {
    expect_error(test_report(stop("evaluated"), report_plan, ...), pattern, class = class)
  }
  refused("HTML file", "anatest_error_argument", path[2])
  refused("file", "anatest_error_argument")
  refused("is a folder", "anatest_error_file", folder)
  refused("does not exist", "anatest_error_file", file.path(folder, "{none}", "a.html"))
  refused("points", "anatest_error_argument", path[1], points = 1)
  refused("seed", "anatest_error_argument", path[1], seed = 0.5)
  expect_identical(unlist(lapply(path, readLines)), c("old", "old"))
  test_report(report_model, report_plan, path[1], points = 0)
  expect_identical(readLines(path[1], 1), "<!DOCTYPE html>")
  expect_setequal(list.files(folder, all.files = TRUE, no.. = TRUE), basename(path))
})

test_that("a circuit is simulated once, and its page and its result can be used again", {
  withr::local_dir(withr::local_tempdir())
  simulated <- 0
  adder <- circuit(function(p) {
    simulated <<- simulated + nrow(p)
    data.frame(sum = p$a + p$b, probe = p$a + 0.8 * p$b)
  }, normal_process(c(a = 0, b = 0), sd = 1))
  plan <- test_plan(list(sum = at_most(4)), list(probe = at_most(3.5)))
  result <- attr(test_report(adder, plan, "first.html", budget = 32, points = 2), "metrics")
  expect_identical(simulated, 32)
  expect_ratio(estimates(result)[["faulty"]], stats::pnorm(-4 / sqrt(2)), 0.05)
  first <- page_text("first.html")
  expect_length(matches_in(first, "<figure>"), 3)
  eval(page_code(first))
  expect_identical(without_times(page_text("again.html")), without_times(first))
  other <- report_text(result, test_plan(list(sum = at_most(4.25))))
  expect_match(other, "\u2264 4.25", fixed = TRUE)
  expect_identical(simulated, 64)
})

test_that("a wide table is split with no column lost, and close values keep their digits", {
  table <- data.frame(run = 1:2, matrix(2.4e9 + 0.5 + 1:60, 2))
  parts <- html_wide_table(table)
  expect_gt(length(parts), 3)
  expect_match(parts, ">run</th>", fixed = TRUE)
  cells <- matches_in(paste(parts, collapse = ""), "2,400,[0-9,.]+")
  expect_setequal(as.numeric(gsub(",", "", cells)), 2.4e9 + 0.5 + 1:60)
})
