unbroken <- function(n) monte_carlo(divider_circuit(), n, seed = 1)

test_that("a store resumes without the seed, extends a sample and repeats nothing", {
  store <- withr::local_tempfile(pattern = "a store ")
  log <- withr::local_tempfile()
  monte_carlo(logged_divider(log), 40, store = store, seed = 1)
  expect_message(
    runs <- monte_carlo(logged_divider(log), 100, store = store),
    "Continuing", class = "anatest_message_resume"
  )
  expect_identical(runs, unbroken(100))
  expect_identical(count_lines(log), 100L)
  other <- monte_carlo(logged_divider(log), 10, store = store, seed = 2)
  expect_false(any(other$top %in% runs$top))
})

test_that("batches share a store, and pay once for each instance", {
  store <- withr::local_tempfile()
  instances <- data.frame(bottom = 1, top = c(1, 2, 2, 3, 4))
  expect_identical(attr(run_circuit(divider_circuit(), instances[1:3, ], store), "simulated"), 2L)
  runs <- run_circuit(divider_circuit(), instances[5:1, ], store)
  expect_identical(attr(runs, "simulated"), 2L)
  expect_identical(runs$ratio, 1 / (1 + c(4, 3, 2, 2, 1)))
  expect_identical(nrow(run_circuit(divider_circuit(), instances[0, ], store)), 0L)
})

test_that("numbers, names and messages come back exactly", {
  store <- open_store(withr::local_tempfile(), divider_circuit())
  withr::local_seed(1)
  y <- c(rnorm(500) * 10^runif(500, -300, 300), 5e-324, Inf, -Inf, NA)
  values <- cbind(top = runif(504), bottom = runif(504))
  outputs <- matrix(y, dimnames = list(NULL, "v(a,\t\u00b5) 100%25"))
  results <- new_results(cpp_row_keys(values), outputs, c(rep("", 503), "a\tb\r\n%0A \u00e9"))
  store_writer(store)(values, results)
  expect_identical(read_store(store), results)
})

test_that("the checksum is the published FNV-1a", {
  path <- withr::local_tempfile()
  cpp_append_records(path, "foobar", matrix(0, 0, 1), FALSE)
  expect_identical(readLines(path), "85944171f73967e8\tfoobar")
})

test_that("a record cut at any byte costs that run alone", {
  store <- withr::local_tempfile()
  log <- withr::local_tempfile()
  divider <- logged_divider(log)
  monte_carlo(divider, 10, store = store, seed = 1)
  file <- run_files(store)
  bytes <- readBin(file, "raw", file.size(file))
  ends <- which(bytes == as.raw(10))
  for (size in ends[10]:(ends[11] - 2)) {
    writeBin(bytes[seq_len(size)], file)
    expect_identical(stored_runs(store), 9L)
  }
  expect_identical(monte_carlo(divider, 10, store = store, seed = 1), unbroken(10))
  expect_identical(count_lines(log), 11L)
  expect_identical(stored_runs(store), 10L)
})

test_that("damage inside a file is noticed", {
  store <- withr::local_tempfile()
  monte_carlo(divider_circuit(), 10, store = store, seed = 1)
  file <- run_files(store)
  lines <- readLines(file)
  writeLines(replace(lines, 4, sub("\t0.", "\t1.", lines[4], fixed = TRUE)), file)
  expect_identical(stored_runs(store), 9L)
  writeLines(lines[-1], file)
  expect_warning(
    runs <- monte_carlo(divider_circuit(), 10, store = store, seed = 1),
    "first line", class = "anatest_warning_store"
  )
  expect_identical(runs, unbroken(10))
})

test_that("kill -9 and Ctrl-C lose no finished run and repeat none", {
  for (signal in c(tools::SIGKILL, tools::SIGINT)) {
    store <- withr::local_tempfile()
    log <- withr::local_tempfile()
    waiting <- withr::local_tempfile()
    # The first session hangs in its eighth run. A time limit makes the runs single.
    divider <- eval(bquote(logged_divider(log, timeout = 600, extra = {
      if (file.exists(.(log)) && length(readLines(.(log))) == 7 && !file.exists(.(waiting))) {
        file.create(.(waiting))
        Sys.sleep(120)
      }
    })))
    session <- start_session(divider, 20, store = store, seed = 1)
    expect_true(wait_until(function() file.exists(waiting)))
    session$signal(signal)
    expect_true(wait_until(function() !session$is_alive()))
    expect_identical(stored_runs(store), 7L)
    expect_identical(suppressMessages(monte_carlo(divider, 20, store = store)), unbroken(20))
    expect_identical(count_lines(log), 20L)
  }
})

test_that("a disk that fills up gives an error, and the run resumes", {
  store <- withr::local_tempfile()
  log <- withr::local_tempfile()
  session <- start_session(logged_divider(log, timeout = 600), 400, store = store, seed = 1,
                           limit = "16")
  expect_match(session$read_all_error(), "Cannot write to the store")
  expect_identical(stored_runs(store), count_lines(log) - 1L)
  expect_identical(monte_carlo(logged_divider(log), 400, store = store, seed = 1), unbroken(400))
  expect_identical(count_lines(log), 401L)
})

test_that("two sessions can write to one store at once", {
  store <- withr::local_tempfile()
  log <- withr::local_tempfile()
  meeting <- withr::local_tempdir()
  divider <- eval(bquote(logged_divider(log, timeout = 600, extra = {
    file.create(file.path(.(meeting), Sys.getpid()))
    while (length(list.files(.(meeting))) < 2) Sys.sleep(0.01)
  })))
  sessions <- list(
    start_session(divider, 300, store = store, seed = 1),
    start_session(divider, 300, store = store, seed = 1)
  )
  expect_true(wait_until(function() !sessions[[1]]$is_alive() && !sessions[[2]]$is_alive()))
  expect_identical(stored_runs(store), 600L)
  expect_identical(monte_carlo(divider, 300, store = store, seed = 1), unbroken(300))
  expect_identical(stored_runs(store), 600L)
})

test_that("a store of another process, function or variable is refused", {
  store <- withr::local_tempfile()
  scaled <- function(k, process = divider_process()) {
    circuit(function(p) data.frame(y = k * p$top), process)
  }
  run <- function(circuit, ...) monte_carlo(circuit, 5, store = store, seed = 1, ...)
  refused <- function(call, message) expect_error(call, message, class = "anatest_error_store")
  first <- run(scaled(2))
  wider <- normal_process(c(top = 1e3, bottom = 2e3), c(top = 50, bottom = 100.001))
  refused(run(scaled(2, wider), same_circuit = TRUE), "the process")
  refused(run(divider_circuit()), "the function")
  refused(run(scaled(3)), "`k`, used by the function")
  expect_identical(run(scaled(2)), first)
  expect_identical(run(scaled(3), same_circuit = TRUE), first)
  expect_identical(run(scaled(3)), first)
})

test_that("a function's own count of calls is not part of the circuit", {
  store <- withr::local_tempfile()
  paid <- 0
  counting <- circuit(function(p) {
    paid <<- paid + nrow(p)
    data.frame(y = p$top)
  }, divider_process())
  for (n in c(5, 8)) monte_carlo(counting, n, store = store, seed = 1)
  expect_identical(paid, 8)
})

test_that("failures are kept, and are run again on request or when nothing has worked", {
  store <- withr::local_tempfile()
  server <- new.env()
  licensed <- circuit(function(p) {
    if (any(p$top > server$limit)) stop("no licence") else data.frame(y = p$top)
  }, divider_process())
  run <- function(...) monte_carlo(licensed, 30, store = store, seed = 1, ...)
  expect_error(
    monte_carlo(circuit(function(p) stop("a bug"), divider_process()), 30, store = store, seed = 1),
    class = "anatest_error_simulation"
  )
  server$limit <- 0
  expect_error(run(), "no licence", class = "anatest_error_simulation")
  server$limit <- 1e3
  expect_warning(first <- run(), class = "anatest_warning_failed_runs")
  server$limit <- Inf
  expect_identical(suppressWarnings(run()), first)
  expect_identical(run(retry_failed = TRUE)$y, first$top)
  expect_identical(run()$y, first$top)
})

test_that("a folder in other use, a damaged store and a newer store are refused", {
  store <- withr::local_tempdir()
  run <- function() monte_carlo(divider_circuit(), 3, store = store, seed = 1)
  file.create(file.path(store, "notes.txt"))
  expect_error(run(), "neither a store", class = "anatest_error_store")
  unlink(file.path(store, "notes.txt"))
  run()
  manifest <- manifest_path(store)
  writeLines(sub("Version: 1", "Version: 2", readLines(manifest)), manifest)
  expect_error(run(), "format version 2", class = "anatest_error_version")
  writeLines("Form", manifest)
  expect_error(run(), "damaged", class = "anatest_error_store")
  unlink(manifest)
  expect_identical(run(), unbroken(3))
  expect_identical(stored_runs(store), 3L)
})

test_that("a store is taken up with other vector instructions, and no run is repeated", {
  store <- withr::local_tempfile()
  process <- normal_process(c(top = 1e3, bottom = 2e3), c(50, 100), cor = 0.3)
  tables <- lapply(cpp_instruction_sets(), function(set) {
    withr::local_options(anatest.instruction_set = set)
    monte_carlo(divider_circuit(process), 200, store = store, seed = 1)
  })
  expect_length(unique(tables), 1)
  expect_equal(stored_runs(store), 200)
})
