skip_without_ngspice()

test_that("no seed in the netlist or its includes freezes mismatch", {
  seeds <- list(c(".options reltol=1e-4", "+ seed=1"), ".include seed.inc", ".lib seed.lib s")
  for (seed in seeds) {
    path <- local_files(
      a.cir = c("t", mismatch_cell, seed, print_a), seed.inc = ".option seed = 1",
      seed.lib = c(".lib s", ".OPTION SEED=random", ".endl")
    )
    runs <- monte_carlo(noisy(ngspice_circuit(path, process_of_g(), c(a = "v(a)"))), 9, seed = 1)
    expect_length(unique(round(runs$a - runs$g, 9)), 9)
  }
})

test_that("corners that the netlist gives one die still get one", {
  corner <- function(name, seed) c(seed, "reset", "op", sprintf("let %s=v(a)\nprint %1$s", name))
  dies <- function(first, second, option = NULL, process = process_of_g()) {
    commands <- control_block(corner("room", first), "alterparam vdd=3", corner("low", second))
    path <- local_files(a.cir = c("t", mismatch_cell, ".param vdd=1", option, commands))
    circuit <- suppressWarnings(ngspice_circuit(path, process, c("room", "low")))
    runs <- monte_carlo(circuit, 3, seed = 1)
    length(unique(round(c(runs$room, runs$low) - (runs$g %||% 0), 9)))
  }
  expect_identical(dies("setseed 42", "setseed 42"), 3L)
  expect_identical(dies("set rndseed=42", "setseed"), 3L)
  expect_identical(dies(NULL, NULL, ".option seed=42"), 3L)
  expect_identical(dies("setseed 1", "setseed 2"), 6L)
  expect_identical(dies(NULL, NULL), 6L)
  expect_identical(dies(NULL, NULL, process = NULL), 3L)
})

test_that("a constant process is refused where the netlist varies", {
  path <- local_files(a.cir = c("t", mismatch_cell, print_a))
  expect_error(
    ngspice_circuit(path, process_of_g(0), "v(a)"), "x1.mis", class = "anatest_error_parameter"
  )
})

test_that("every method that must take variation for noise says so", {
  path <- local_files(a.cir = c("t", mismatch_cell, print_a))
  circuit <- noisy(ngspice_circuit(path, process_of_g(3), c(a = "v(a)")))
  plan <- test_plan(list(a = at_most(7)))
  withr::local_seed(1)
  expect_false("netlist_noise" %in% note_ids(test_metrics(monte_carlo(circuit, 20), plan)))
  surrogate <- fit_surrogate(monte_carlo(circuit, 400, inflate = 4), plan, cost = 10, gamma = 0.1)
  expect_note(test_metrics(surrogate, plan, n = 1e4), "netlist_noise", "unsupported", "x1.mis")
  expect_note(test_metrics(circuit, plan, budget = 32), "netlist_noise", "caution")
  extremes <- blockade(
    circuit, plan, budget = 300, batch = 150, quantile = 0.2, gamma = 0.1, cost = 10
  )
  expect_note(test_metrics(extremes, plan), "netlist_noise", "caution")
})

test_that("a process sets a parameter that the library draws", {
  for (after in list(NULL, ".param g=0")) {
    path <- local_files(
      a.cir = c("t", ".inc b", after, "v1 a 0 {g+k}", print_a),
      b = ".param k=5 g = 'agauss(0, 1, 1)'"
    )
    expect_silent(circuit <- ngspice_circuit(path, process_of_g(), c(a = "v(a)")))
    runs <- monte_carlo(circuit, 4, seed = 1)
    expect_equal(runs$a, runs$g + 5)
  }
})

test_that("a netlist that fails to parse costs that run alone", {
  path <- local_files(a.cir = c(
    "t", ".param g=0 w={1u+g*1u+agauss(0,1f,1)}", "v1 d 0 1", "m1 d d 0 0 n w={w} l=1u",
    ".model n.1 nmos level=54 version=4.8 wmin=0.9u wmax=10u lmin=0.1u lmax=2u",
    control_block("op", "print i(v1)")
  ))
  instances <- data.frame(g = c(0, -0.5, 1, -0.6, -0.7, 2), m1.w = 0)
  for (process in list(process_of_g(), netlist_process(path, add = process_of_g()))) {
    circuit <- suppressWarnings(ngspice_circuit(path, process, c(i = "i(v1)")))
    expect_identical(is.na(run_circuit(circuit, instances)$i), instances$g < 0)
  }
})

test_that("each instance starts with the variables of the start-up file, and no others", {
  phase <- function(command, ...) {
    path <- local_files(a.cir = c(
      "t", ".param g=0", "v1 in 0 ac 1", "r1 in out 1k", "c1 out 0 1n",
      control_block("ac lin 1 100k 100k", "let p=vp(out)", "print p", command), ".end"
    ), ...)
    runs <- monte_carlo(ngspice_circuit(path, process_of_g(), "p"), 3)
    expect_equal(runs$p, rep(plain_ngspice(path, "p")$p, 3), tolerance = 1e-5)
  }
  phase("set units=degrees", .spiceinit = "set units=degrees")
  phase("set wr_singlescale units = degrees")
})

test_that("a simulator option ends with its instance, and not with the process", {
  commands <- control_block("op", "print b", "set temp=100 reltol=1e-4", "op", "set curplot=new")
  path <- local_files(a.cir = c("t", mismatch_cell, "i1 0 b 1", "r1 b 0 1 tc1=0.01", commands))
  for (process in list(process_of_g(), NULL)) {
    circuit <- prepare_circuit(suppressWarnings(ngspice_circuit(path, process, "b")))
    values <- NULL
    keep <- function(rows, outputs, ...) values <<- c(values, outputs)
    parameters <- as.matrix(simulate(circuit$process, 3, seed = 1))
    expect_equal(withr::with_preserve_seed(run_deck(circuit, parameters, 1:3, keep, NULL)), 3)
    expect_equal(values, c(1, 1, 1))
  }
})

test_that("what ngspice looks for beside the netlist is found", {
  withr::local_envvar(SPICE_USERINIT_DIR = dirname(local_files(.spiceinit = "set wr_vecnames")))
  path <- local_files(
    a.cir = c(
      "t", ".param g=0", "i1 0 a {1+0*agauss(0,1,1)}", "r1 a 0 1 tc1=0.01", mismatch_cell[-6],
      "x1 b cell",
      control_block("op", "source $inputdir/m.ctl", "print y"), ".end"
    ),
    m.ctl = c("*ng_script", control_block("let y=2*v(a)")), .spiceinit = "option temp=127"
  )
  for (process in list(process_of_g(), NULL)) {
    runs <- monte_carlo(suppressWarnings(ngspice_circuit(path, process, "y")), 2)
    expect_equal(runs$y, rep(plain_ngspice(path, "y")$y, 2))
  }
})

test_that("a store sees the start-up file and its search path, also one that was made without", {
  path <- local_files(
    a.cir = c("t", ".param g=0", ".lib c.lib tt", "v1 a 0 {g*k}", print_a),
    "pdk/c.lib" = c(".lib tt", ".param k=1", ".endl"),
    .spiceinit = "setcs sourcepath = ( $sourcepath pdk )"
  )
  store <- withr::local_tempfile()
  run <- function(...) {
    monte_carlo(ngspice_circuit(path, process_of_g(), "v(a)"), 2, store = store, seed = 1, ...)
  }
  runs <- run()
  # As release 0.1.0 wrote it.
  digests <- c(
    "the process" = "317f21718cdd2827d35299b1a1c66406",
    "the netlist" = "d0697cb635ad2cdc2821347b1cb6827e",
    "the outputs" = "0715db0607499cf925482418ca97c15d"
  )
  writeLines(format_manifest("g", digests), manifest_path(store))
  expect_identical(run(), runs)
  expect_length(run_files(store), 1)
  cat("option temp=127\n", file = file.path(dirname(path), ".spiceinit"), append = TRUE)
  expect_error(run(), "start-up", class = "anatest_error_store")
  run(same_circuit = TRUE)
  writeLines(c(".lib tt", ".param k=2", ".endl"), file.path(dirname(path), "pdk", "c.lib"))
  expect_error(run(), "search path", class = "anatest_error_store")
})

test_that("a loop never gives only its last pass in silence", {
  circuit <- function(..., process = NULL) {
    path <- local_files(a.cir = c("t", mismatch_cell, control_block(...)), .envir = parent.frame())
    ngspice_circuit(path, process, c(a = "v(a)"))
  }
  last_pass <- "anatest_warning_netlist_last_pass"
  corner <- c("foreach t -40 125 27", "set temp=$t", "op")
  expect_warning(looped <- circuit(corner, "print v(a)", "end"), "a.cir:9", class = last_pass)
  counted <- test_metrics(monte_carlo(looped, 3), test_plan(list(a = c(-9, 9))))
  expect_note(counted, "netlist_last_pass", "caution")
  expect_warning(circuit(corner, "end", "print v(a)"), class = last_pass)
  expect_warning(circuit("op", "print v(a)", "set temp=0", "op", "print v(a)"), class = last_pass)
  trim <- c("let k=0", "while k < 3", "op", "let k=k+1", "end", "print v(a)")
  expect_message(circuit(trim), "a.cir:10", class = "anatest_message_netlist_loop_used")

  own <- c("let run=0", "dowhile run < 1e9", "setseed $&run", "reset", "op")
  expect_message(
    single <- circuit(own, "print run v(a)", "let run=run+1", "end", "wrdata out v(a)"),
    class = "anatest_message_netlist_loop_used"
  )
  runs <- monte_carlo(single, 3)
  expect_equal(runs$a, runs$x1.mis)
  expect_identical(list.files(dirname(single$netlist)), "a.cir")
  expect_error(circuit(own, "end", "print v(a)"), "line 10", class = "anatest_error_netlist")
  own <- c(own, "print v(a)", "end")
  noisy(expect_warning(circuit(own, process = process_of_g()), class = last_pass))
  sweep <- c("foreach f 1k 2k", "reset", "ac lin 1 $f $f", "print v(a)", "end")
  expect_warning(circuit(sweep), "corner", class = last_pass)
})

test_that("alterparam on a subcircuit reaches each of its copies", {
  path <- local_files(a.cir = c(
    "t", mismatch_cell, ".subckt outer p gain=0", "x1 q cell", "e1 p 0 q 0 {gain}", ".ends",
    "x2 b outer", "x3 c outer", control_block("alterparam outer gain=2", "reset", "op", "print b c")
  ))
  runs <- monte_carlo(ngspice_circuit(path, netlist_process(path, same = FALSE), c("b", "c")), 3)
  expect_equal(c(runs$b, runs$c), 2 * c(runs$x2.x1.mis, runs$x3.x1.mis))
})

test_that("a random source is repeated, or said not to be", {
  source_of <- function(kind) {
    commands <- control_block("tran 1n 20n", "meas tran y find v(n) at=10.5n")
    lines <- c("t", ".param g=0", paste("v1 n 0 0", kind), "r1 n 0 1", commands)
    ngspice_circuit(local_files(a.cir = lines, .envir = parent.frame()), process_of_g(), "y")
  }
  circuit <- noisy(source_of("trrandom(2 1n 0 1)"))
  runs <- monte_carlo(circuit, 4, seed = 1)
  expect_identical(run_circuit(circuit, runs[4:2, ])$y, runs$y[4:2])
  expect_warning(source_of("trnoise(1 1n 0 0)"), "repeated", class = "anatest_warning")
})
