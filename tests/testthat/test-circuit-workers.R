skip_if_not_really_installed()

local_plan <- function(..., .envir = parent.frame()) {
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  withr::defer(future::plan("sequential"), envir = .envir)
  future::plan(...)
}

test_that("a session that quits is replaced, and its task sent once more", {
  skip_on_cran()
  flag <- withr::local_tempfile()
  divider <- eval(bquote(logged_divider(.(withr::local_tempfile()), extra = {
    if (dir.create(.(flag), showWarnings = FALSE)) quit("no")
  })))
  previous <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(previous))
  runs <- monte_carlo(divider, 30, seed = 1)
  expect_true(dir.exists(flag))
  expect_equal(runs$ratio, divider_ratio(runs))
})

test_that("several sessions give the table of one", {
  # As at the console: the function, its helper and a constant are all in the global environment.
  rlang::local_bindings(
    .env = globalenv(), divider_gain = 3,
    divider_noise = evalq(function(n) divider_gain * rnorm(n), globalenv())
  )
  noisy <- circuit(evalq(function(p) {
    if (any(p$top > 1090)) stop("too high")
    data.frame(y = p$top + divider_noise(nrow(p)))
  }, globalenv()), divider_process())
  circuits <- list(noisy)
  if (nzchar(Sys.which("ngspice"))) {
    path <- local_netlist(divider_lines, control_block("op", "print v(out)"))
    circuits[[2]] <- ngspice_circuit(path, divider_process(), "v(out)")
  }
  run <- function(circuit, ...) {
    withr::with_seed(1, list(suppressWarnings(monte_carlo(circuit, 80, ...)), runif(1)))
  }
  expected <- lapply(circuits, run)
  expect_true(anyNA(expected[[1]][[1]]))

  local_plan("multisession", workers = 2)
  for (i in seq_along(circuits)) {
    store <- withr::local_tempfile()
    expect_identical(run(circuits[[i]], store = store), expected[[i]])
    expect_identical(stored_runs(store), 80L)
  }
  where <- circuit(function(p) data.frame(pid = rep(Sys.getpid(), nrow(p))), divider_process())
  expect_length(setdiff(monte_carlo(where, 20)$pid, Sys.getpid()), 2)
  expect_error(
    monte_carlo(circuit(function(p) data.frame(y = 1:2), divider_process()), 1),
    "2 rows", class = "anatest_error_output"
  )
})

test_that("a cluster gives the same table, and a lost worker loses nothing stored", {
  store <- withr::local_tempfile()
  log <- withr::local_tempfile()
  divider <- logged_divider(log, if (Sys.getenv("ANATEST_DIE") == "yes") quit("no"))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  cluster <- parallel::makePSOCKcluster("localhost", master = "127.0.0.1")
  withr::defer(try(close(cluster[[1]]$con), silent = TRUE))
  local_plan("cluster", workers = cluster)
  runs <- monte_carlo(divider, 50, store = store, seed = 1)
  expect_identical(runs, monte_carlo(divider, 50, store = store, seed = 1))

  parallel::clusterEvalQ(cluster, Sys.setenv(ANATEST_DIE = "yes"))
  expect_error(
    monte_carlo(divider, 60, store = store, seed = 1), "worker was lost",
    class = "anatest_error_worker"
  )
  future::plan("sequential")
  expect_identical(
    monte_carlo(divider, 60, store = store, seed = 1), monte_carlo(divider_circuit(), 60, seed = 1)
  )
  expect_identical(count_lines(log), 60L)
})

test_that("results are stored for a worker that cannot see the store", {
  divider <- prepare_circuit(divider_circuit())
  store <- open_store(withr::local_tempfile(), divider)
  elsewhere <- modifyList(store, list(path = withr::local_tempfile()))
  task <- start_task(divider, cbind(top = c(1, 3), bottom = 1), 1:2, elsewhere, list())
  collect_task(task, store)
  expect_identical(read_store(store)$outputs, cbind(ratio = c(0.5, 0.25)))
})

test_that("a lost task is sent again, less the runs that it had stored", {
  skip_if_not(future::supportsMulticore())
  store <- withr::local_tempfile()
  log <- withr::local_tempfile()
  evicted <- withr::local_tempfile()
  victim <- monte_carlo(divider_circuit(), 15, seed = 1)$top[15]
  divider <- eval(bquote(logged_divider(log, timeout = 600, extra = {
    if (p$top == .(victim) && dir.create(.(evicted), FALSE)) {
      tools::pskill(Sys.getpid(), tools::SIGKILL)
    }
  })))
  expected <- monte_carlo(divider_circuit(), 40, seed = 1)
  local_plan("multicore", workers = 2)
  expect_identical(suppressWarnings(monte_carlo(divider, 40, store = store, seed = 1)), expected)
  expect_true(dir.exists(evicted))
  expect_identical(count_lines(log), 40L)
})

test_that("the last tasks are cut to end together", {
  pace <- list(size = 1000, rate = 1e-6, least = 10)
  holding <- function(...) lapply(c(...), function(n) list(rows = seq_len(n), start = clock()))
  expect_equal(task_size(pace, 1e5, holding(1000), 2), 1000)
  expect_equal(task_size(pace, 600, list(), 3), 200)
  expect_equal(task_size(pace, 600, holding(200), 2), 400)
  # A worker with more than its share takes no more, and a scrap is not worth a task.
  expect_equal(task_size(pace, 600, holding(900), 3), 300)
  expect_equal(task_size(pace, 600, holding(590), 2), 600)
  expect_equal(task_size(list(size = 1, rate = 0, least = 0), 600, list(), 50), 1)
})

test_that("a worker tells a function's own variable from a global one of its name", {
  rlang::local_bindings(.env = globalenv(), k = 3, sum = 5, table = list())
  evalq({
    table$helper <- function(x) k * x + sum(sum)
    make <- function(k) function(p) data.frame(y = k + table$helper(p$top))
  }, globalenv())
  withr::defer(rm("make", envir = globalenv()))
  model <- circuit(globalenv()$make(100), divider_process())
  store <- withr::local_tempfile()
  local_plan("multisession", workers = 2)
  runs <- monte_carlo(model, 4, store = store, seed = 1)
  expect_equal(runs$y, 105 + 3 * runs$top)
  # A store that lacks the digest of such a variable gains it.
  manifest <- read_manifest(store)
  earlier <- manifest$identity[!names(manifest$identity) %in% later_parts]
  writeLines(format_manifest(manifest$parameters, earlier), manifest_path(store))
  expect_identical(monte_carlo(model, 4, store = store, seed = 1), runs)
  assign("k", 4, globalenv())
  expect_error(monte_carlo(model, 4, store = store), "variable", class = "anatest_error_store")
})
