skip_without_ngspice()

two_resistors <- c(
  "t", ".param top=1k", "i1 0 a 1m", "r1 a b {top}", "r2 b 0 2k", "r3 c 0 sheet", "i2 0 c 1m",
  ".model sheet r r=3k"
)

# nolint start: object_usage_linter.
# The runs of a bench of `two_resistors` with these commands.
command_runs <- function(..., outputs = "a", n = 4, circuit = NULL, verify = TRUE) {
  path <- local_files(a.cir = c(two_resistors, circuit, control_block(...)))
  files <- folder_digests(path)
  expect_no_warning(
    circuit <- suppressMessages(ngspice_circuit(path, outputs = outputs, verify = verify))
  )
  runs <- monte_carlo(circuit, n, seed = 1)
  expect_identical(folder_digests(path), files)
  runs
}
# nolint end

definitions <- c(
  "define unif(nom, rvar) (nom + (nom*rvar) * sunif(0))",
  "define agauss(nom, avar, sig) (nom + avar/sig * sgauss(0))",
  "define twice(x) agauss(x, 10, 1) + agauss(0, 20, 1)"
)

test_that("draws in alter, altermod and alterparam become variables", {
  runs <- command_runs(
    definitions, "let run=0", "dowhile run < 1e6", "alterparam top=gauss(1k,0.1,2)", "reset",
    "alter r2 = unif(2k, 0.1)", "altermod @sheet[r] = twice(3k)", "op", "print a c",
    "let run=run+1", "end", outputs = c("a", "c"), n = 200
  )
  expect_equal(runs$a, 3 + 0.05 * runs$alterparam.top + 0.2 * runs$alter.r2)
  expect_equal(runs$c, 3 + 0.01 * runs$altermod.sheet.r + 0.02 * runs$altermod.sheet.r.2)
  expect_gt(ks.test(runs$alter.r2, "punif", -1, 1)$p.value, 1e-3)
  expect_gt(ks.test(runs$alterparam.top, "pnorm")$p.value, 1e-3)
  runs <- command_runs("let z = sgauss(0)", "let r = 2k+100*z", "alter r2 = r", "op", "print a")
  expect_equal(runs$a, 3 + 0.1 * runs$let.z)
  path <- local_bench("alterparam-gauss.cir")
  expect_identical(variable_names(path), c("r2.value", "alterparam.top"))
  process <- netlist_process(path, freeze = "alter*")
  frozen <- suppressMessages(ngspice_circuit(path, process, "v(a)"))
  runs <- monte_carlo(frozen, 2)
  expect_equal(runs$`v(a)`, 2 + 0.01 * runs$r2.value)
})

test_that("a first pass that is nominal is not the instance", {
  draw <- "alter r2 = 2k + 100*sgauss(0)"
  loop <- function(...) c("let run=0", "while run < 1e6", ..., "let run=run+1", "end")
  for (body in list(c("if run > 0", draw, "end", "op", "print a"), c("op", "print a", draw))) {
    runs <- command_runs(loop(body))
    expect_equal(runs$a, 3 + 0.1 * runs$alter.r2)
  }
  path <- local_files(a = c(two_resistors, control_block(
    loop("if run > 0", draw, "end", "op", "if v(a) < 3.1", "print a", "end")
  )))
  circuit <- suppressMessages(ngspice_circuit(path, outputs = "a"))
  expect_equal(run_circuit(circuit, data.frame(alter.r2 = c(-1, 2)))$a, c(2.9, NA))
})

test_that("a draw that one variable cannot stand for is named as noise", {
  noise <- function(..., process = NULL) {
    path <- local_files(a.cir = c(two_resistors, "v9 n 0 {agauss(0,1,1)}", control_block(...)))
    expect_warning(
      suppressMessages(ngspice_circuit(path, process, "a")), "a.cir:1[12]",
      class = "anatest_warning_netlist_noise"
    )
  }
  noise("foreach k r1 r2", "alter $k = 1k + sgauss(0)", "end", "op", "print a")
  noise("let z = sgauss(vector(2))", "alter r2 = 1k + z[1]", "op", "print a")
  path <- local_files(a.cir = c(
    two_resistors, ".param g=0",
    control_block("alterparam top=agauss(1k,9,1)", "reset", "op", "print a")
  ))
  noisy(ngspice_circuit(path, process_of_g(), "a"))
})

test_that("a loop whose passes differ in more than their draws is never cut in silence", {
  last_pass <- function(name, output) {
    expect_warning(
      circuit <- ngspice_circuit(local_bench(name, parent.frame()), outputs = output),
      class = "anatest_warning_netlist_last_pass"
    )
    monte_carlo(circuit, 2)[[output]]
  }
  expect_equal(last_pass("corner-loop-cut.cir", "worst"), c(1.1, 1.1))
  expect_equal(last_pass("meas-card-in-loop.cir", "vx"), c(2, 2), tolerance = 1e-5)
  # The first `reset` undoes the `alter`, so only the first pass has it.
  path <- local_files(a = c(
    two_resistors, "v9 n 0 {agauss(0,1,1)}",
    control_block("alter r2=5k", "repeat 9", "op", "print a", "reset", "end")
  ))
  circuit <- suppressMessages(ngspice_circuit(path, outputs = "a"))
  expect_error(monte_carlo(circuit, 2), "gives 3, and anatest 6", class = "anatest_error_netlist")
})

test_that("how a loop is run, and what is drawn again, are notes with ids", {
  path <- local_files(a = c(
    "t", ".param z=agauss(0,1,1)", "v1 a 0 {z}", "v2 b 0 {z}",
    control_block("repeat 5", "reset", "op", "print a", "end")
  ))
  circuit <- suppressMessages(ngspice_circuit(path, outputs = "a"))
  expect_identical(prepare_circuit(circuit)$notes$loops$id, "netlist_loop_used")
  result <- test_metrics(monte_carlo(circuit, 3), test_plan(list(a = c(-9, 9))))
  expect_note(result, "netlist_redrawn", "supported", "z")
  expect_false("netlist_loop_used" %in% note_ids(result))
})

test_that("an output that is only written to a file is read, and no file of the user's changes", {
  elsewhere <- local_files(results.data = "kept")
  draw <- c("alter r2 = 2k + 100*sgauss(0)", "op", "let half = v(a)/2")
  writes <- list(
    "V(a)" = c("set wr_singlescale", paste("wrdata", elsewhere, "half V(a)")),
    "-v(b)" = "wrdata a.cir -v(b)", half = "echo $&half > a.cir", c = "print c >> \"a b.txt\"",
    a = c("print a", "write", "write a.cir", "shell rm a.cir", "hardcopy a.cir a", "show > a.cir")
  )
  for (output in names(writes)) {
    runs <- command_runs(draw, writes[[output]], outputs = c(y = output), verify = output == "a")
    a <- 3 + 0.1 * runs$alter.r2
    expect_equal(runs$y, switch(output, "-v(b)" = 1 - a, half = a / 2, c = rep(3, 4), a))
  }
  expect_identical(readLines(elsewhere), "kept")
  expect_error(
    suppressMessages(command_runs(draw, "dc i1 0 1m 0.5m", "wrdata out v(a)", outputs = "v(a)")),
    "waveform", class = "anatest_error_simulation"
  )
})

test_that("a vector in which a Monte Carlo loop collects its passes is an output", {
  loop <- c(
    "let run=0", "set curplot=new", "set all=$curplot", "let half=vector(5)", "print half",
    "dowhile run < 5", "alter r2 = 2k + 100*sgauss(0)", "op", "set now=$curplot",
    "setplot $all", "let half[run] = {$now}.v(a)/2", "let run=run+1", "end"
  )
  for (after in c("print half", "wrdata out {$all}.half", "plot half")) {
    runs <- command_runs(loop, after, outputs = "half", verify = after == "plot half")
    expect_equal(runs$half, 1.5 + 0.05 * runs$alter.r2)
  }
  expect_error(
    command_runs(loop, "let half=half*2", "print half", outputs = "half"), "only after",
    class = "anatest_error_netlist"
  )
})

test_that("a file that is included in the control block holds commands", {
  path <- local_files(
    a = c(two_resistors, control_block(".include b")),
    b = c("alter r2 = 2k + 100*sgauss(0)", "op", "wrdata a v(a)")
  )
  files <- folder_digests(path)
  circuit <- ngspice_circuit(path, outputs = "v(a)")
  store <- withr::local_tempfile()
  runs <- monte_carlo(circuit, 2, store = store)
  expect_equal(runs$`v(a)`, 3 + 0.1 * runs$alter.r2)
  expect_identical(folder_digests(path), files)
  cat("op\n", file = names(files)[2], append = TRUE)
  expect_error(monte_carlo(circuit, 2, store = store), "includes", class = "anatest_error_store")
})

test_that("a circuit that is loaded by `source` is refused with the way to give it", {
  path <- local_files(a = c("t", control_block("source b", "op", "print a")), b = two_resistors)
  expect_error(ngspice_circuit(path, outputs = "a"), ".include", class = "anatest_error_netlist")
})

test_that("a file that a bench reads back is the run's own", {
  draw <- c("alter r2 = 2k + 100*sgauss(0)", "op")
  runs <- command_runs(draw, "write my.raw a", "destroy all", "load my.raw", "print a")
  expect_equal(runs$a, 3 + 0.1 * runs$alter.r2)
  expect_error(
    command_runs(draw, "wrdata my.txt a", "shell cat *.txt", outputs = "y"), "command_circuit",
    class = "anatest_error_netlist"
  )
})

test_that("a parameter that is defined in the control block is the circuit's", {
  runs <- command_runs(".param top=5k", "alter r2 = 2k + 100*sgauss(0)", "op", "print a")
  expect_equal(runs$a, 7 + 0.1 * runs$alter.r2)
})

test_that("commands may call the netlist's functions", {
  runs <- command_runs(
    ".func half(x) = x/2", ".func Quarter(x) = half(half(x))", "alter r2 = 2k + 100*sgauss(0)",
    "op", "let y = quarter(v(a))", "print y", outputs = "y"
  )
  expect_equal(runs$y, (3 + 0.1 * runs$alter.r2) / 4)
})

test_that("a circuit that does not load gives no value, whatever its commands print", {
  expect_error(
    suppressMessages(command_runs(
      "alter r2 = sgauss(0)", "op", "let a=0", "print a", circuit = "x1 a b absent"
    )),
    "unknown subckt", class = "anatest_error_simulation"
  )
})
