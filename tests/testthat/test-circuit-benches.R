skip_without_ngspice()

divider_block <- c(
  ".subckt div t m", "r1 t m {agauss(1k,10,1)}", "r2 m 0 {agauss(1k,10,1)}", ".ends"
)

ratio_of <- function(runs, instance = "x1") {
  r <- 1000 + 10 * runs[paste0(instance, c(".r1.value", ".r2.value"))]
  r[[2]] / (r[[1]] + r[[2]])
}

# nolint start: object_usage_linter.
# A DC and an AC bench of one divider, which the second calls `name`.
two_benches <- function(name = "x1", .envir = parent.frame()) {
  first <- local_files(
    dc.cir = c("t", ".inc div", ".param vdd=1", "v1 t 0 {vdd}", "x1 t m div",
               control_block("op", "print m")),
    ac.cir = c("t", ".inc div", "v1 t 0 ac {agauss(2,0.1,1)}", paste(name, "t m div"),
               control_block("ac lin 1 1 1", "let gain=mag(m)", "print gain", "print m")),
    div = divider_block, .envir = .envir
  )
  file.path(dirname(first), c("dc.cir", "ac.cir"))
}
# nolint end

both_outputs <- list(c(level = "m"), "gain")

test_that("several benches are one die, and a store keeps each bench's runs", {
  circuit <- ngspice_circuit(two_benches(), outputs = both_outputs, program = counted_ngspice())
  expect_identical(model_columns(circuit$process), c("x1.r1.value", "x1.r2.value", "v1.value"))
  store <- withr::local_tempfile()
  cheap <- monte_carlo(circuit_for_columns(circuit, "level"), 5, store = store, seed = 1)
  expect_named(cheap, c(model_columns(circuit$process), "level"))
  expect_identical(counted_runs(circuit), c(2, 1, 5))
  runs <- monte_carlo(circuit, 7, store = store, seed = 1)
  expect_identical(counted_runs(circuit), c(2, 1, 5, 2, 2, 1, 7))
  expect_equal(runs$level, ratio_of(runs))
  expect_equal(runs$gain, ratio_of(runs) * (2 + 0.1 * runs$v1.value))
  monte_carlo(circuit_for_columns(circuit, "level"), 9, store = store, seed = 1)
  expect_equal(runs_in_store(open_store(store, circuit)), runs, ignore_attr = TRUE)
  cat("r9 m 0 1meg\n", file = circuit$netlist[2], append = TRUE)
  expect_error(monte_carlo(circuit, 1, store = store), "bench 2", class = "anatest_error_store")
})

test_that("a plan runs only the benches whose outputs it needs", {
  paths <- two_benches()
  program <- counted_ngspice("grep -q '^ac ' \"$anatest_folder/deck.cir\" && touch \"$0.ac\"")
  circuit <- ngspice_circuit(paths, outputs = both_outputs, program = program)
  plan <- test_plan(list(twice = at_least(0.98)), derived = list(twice = ~ 2 * level))
  withr::local_seed(1)
  store <- withr::local_tempfile()
  result <- suppressWarnings(test_metrics(circuit, plan, budget = 40, store = store))
  faulty <- result$metrics[result$metrics$metric == "faulty", ]
  # The ratio is under 0.49 when 0.51 r2 - 0.49 r1 is negative.
  truth <- pnorm(-20 / (10 * sqrt(0.51^2 + 0.49^2)))
  expect_true(faulty$lower < truth && truth < faulty$upper)
  blocked <- suppressWarnings(blockade(circuit, plan, budget = 50, batch = 50))
  expect_false("gain" %in% names(blocked$first))
  expect_false(file.exists(paste0(program, ".ac")))
  expect_false(anyNA(monte_carlo(circuit, 2, store = store)$gain))
  expect_true(file.exists(paste0(program, ".ac")))
})

test_that("benches that do not fit together are refused or cautioned", {
  paths <- two_benches()
  refused <- function(kind, pattern, ...) {
    expect_error(ngspice_circuit(...), pattern, class = paste0("anatest_error_", kind))
  }
  refused("output", "each\\s+print", paths, outputs = c("m", "gain"))
  refused("output", "None", paths, outputs = "gian")
  refused("output", "dc.cir", paths, outputs = "gain")
  refused("argument", "one for each", paths, outputs = list("m"))
  refused("argument", "twice", paths[c(1, 1)], outputs = "m")
  refused("argument", "netlist", character(), outputs = "m")
  supply <- data.frame(vdd = 1:2, row.names = c("lo", "hi"))
  expect_warning(
    circuit <- ngspice_circuit(paths, outputs = both_outputs, conditions = supply), "ac.cir",
    class = "anatest_warning_conditions"
  )
  runs <- monte_carlo(circuit, 2)
  expect_equal(runs$`level@hi`, 2 * ratio_of(runs))
  expect_identical(runs$`gain@hi`, runs$`gain@lo`)

  paths <- two_benches("xdut")
  expect_warning(netlist_process(paths), "xdut", class = "anatest_warning_netlist_copies")
  expect_silent(process <- netlist_process(paths, same = c("x1", "xdut"), freeze = "v1.*"))
  runs <- monte_carlo(ngspice_circuit(paths, process, both_outputs), 3)
  expect_equal(runs$gain, 2 * runs$level)
})

# nolint start: object_usage_linter.
copies_bench <- function(..., .envir = parent.frame()) {
  local_files(.envir = .envir, a.cir = c(
    "t", divider_block, "vac a 0 dc 0 ac 1", "x1 a ma div", "vdc d 0 1", "x2 d md div", ...,
    control_block("op", "print md", "ac lin 1 10 10", "let gain=mag(ma)", "print gain")
  ))
}
# nolint end

test_that("copies of one block are cautioned, and `same` makes them one", {
  path <- copies_bench()
  outputs <- c("gain", dc = "md")
  expect_warning(
    apart <- ngspice_circuit(path, outputs = outputs), class = "anatest_warning_netlist_copies"
  )
  plan <- test_plan(list(gain = at_least(0.497)), list(dc = at_least(0.498)))
  counted <- function(circuit) test_metrics(monte_carlo(circuit, 60, seed = 1), plan)
  expect_note(counted(apart), "netlist_copies", "caution", "\"x1\", \"x2\"")
  expect_silent(one <- ngspice_circuit(path, netlist_process(path, same = c("X1", "x2")), outputs))
  runs <- monte_carlo(one, 5, seed = 1)
  expect_named(runs, c("x1.r1.value", "x1.r2.value", "gain", "dc"))
  expect_equal(runs$dc, ratio_of(runs))
  expect_equal(runs$gain, runs$dc)
  expect_identical(counted(one)$metrics$estimate[1], 0)
  expect_output(print(one$process), "Copies of others \\(2\\)")
  template <- readLines(write_netlist_template(path, withr::local_tempfile(), one$process))
  expect_setequal(split_template(template)$names, model_columns(one$process))
})

test_that("only instances that nothing joins look like copies", {
  expect_silent(netlist_process(copies_bench(), same = FALSE))
  expect_silent(netlist_process(copies_bench("r9 ma md 1k")))
  expect_silent(netlist_process(copies_bench(), freeze = "x2.*"))
  expect_warning(netlist_process(copies_bench("x3 d m3 div"), same = c("x1", "x2")), "x3")
  expect_silent(netlist_process(copies_bench(sprintf("x%d d m%1$d div", 3:12))))
  path <- copies_bench(
    "x3 d m3 div", "x4 d 0 half", ".subckt half a b", "r1 a b {unif(1,0.1)}", ".ends"
  )
  chained <- netlist_process(path, same = list(c("x2", "x3"), c("x1", "x3")), freeze = "x3.r2.*")
  expect_identical(model_columns(chained), c("x1.r1.value", "x4.value"))
  refused <- function(kind, pattern, same) {
    class <- paste0("anatest_error_", kind)
    expect_error(netlist_process(path, same = same), pattern, class = class)
  }
  refused("parameter", "x5", c("x1", "x5"))
  refused("parameter", "not copies", c("x1", "x4"))
  refused("argument", "two or more", "x1")
  refused("argument", "two or more", TRUE)
})

test_that("a value that cannot be true fails its simulation, and the store keeps it", {
  path <- local_files(a = c(
    "t", ".param g=0 vdd=1", "v1 a 0 {g*vdd}", "v2 b 0 {vdd}", control_block("op", "print a b")
  ))
  supply <- data.frame(vdd = 1:2, row.names = c("lo", "hi"))
  make <- function(valid) {
    ngspice_circuit(path, process_of_g(), c("a", "b"), conditions = supply, valid = valid)
  }
  store <- withr::local_tempfile()
  instances <- data.frame(g = c(0.5, 1, 3))
  runs <- run_circuit(make(list(a = "0 to 1500 mV")), instances, store)
  expect_identical(runs$`a@lo`, c(0.5, 1, NA))
  expect_identical(runs$`b@hi`, c(2, NA, NA))
  expect_match(failed_runs(runs)$message[1], "^a@hi = 2 is outside `valid`")
  loose <- make(list(a = at_most(1.5), "a@hi" = at_most(2)))
  runs <- run_circuit(loose, instances, store)
  expect_identical(attr(runs, "simulated"), 0L)
  expect_identical(runs$`a@hi`, c(1, 2, NA))
  expect_identical(runs_in_store(open_store(store, loose))$`a@hi`, c(1, 2, NA))
  expect_error(make(list(c = c(0, 1))), "nearest", class = "anatest_error_output")
  expect_error(make(list(a = c(1, 0))), "crossed", class = "anatest_error")
  expect_error(make(c(0, 1)), "valid", class = "anatest_error")
})
