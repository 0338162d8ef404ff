cell_library <- c(
  "t", ".param g=0 on=1 off=0 draw=agauss(0,1,3) copy=draw again=aunif(0,1)",
  ".subckt cell p", ".param mis=agauss(0,1,1) dead={off*gauss(1,1,1)} idle=agauss(0,1,1)",
  "v1 p 0 {on*mis+dead+copy+g}", ".ends",
  ".subckt two p q", "x<1> p cell", "x<2> q cell", ".ends",
  "x1 a b two", "v2 c 0 {again}", "v3 d 0 {again+limit(0,1)}", ".model idle d is={draw}"
)

test_that("variables are named for where they live, and have ngspice's laws", {
  path <- local_files(a.cir = cell_library)
  expect_message(process <- netlist_process(path), class = "anatest_message_netlist_redrawn")
  table <- as.data.frame(process)
  expect_identical(
    table$name, c("die.copy", "v2.again", "v3.again", "v3.value", "x1.x_1.mis", "x1.x_2.mis")
  )
  expect_identical(table$law, rep(c("normal", "uniform", "discrete", "normal"), c(1, 2, 1, 2)))
  expect_identical(table$line, c(2L, 2L, 2L, 13L, 4L, 4L))
  expect_output(print(process), "For the die \\(1\\): die.copy")
  expect_silent(once <- variable_names(path, once_per_die = "again"))
  expect_identical(once, c("die.copy", "die.again", "v3.value", "x1.x_1.mis", "x1.x_2.mis"))
})

test_that("variables can be truncated, frozen, correlated and added to", {
  path <- local_files(a.cir = cell_library)
  pair <- c("x1.x_1.mis", "x1.x_2.mis")
  process <- netlist_process(
    path, once_per_die = TRUE, freeze = c("V3.*", "die.again"), truncate = c("die.*" = 1.5),
    cor = matrix(c(1, 0.8, 0.8, 1), 2, dimnames = list(pair, pair)), add = process_of_g(2)
  )
  draws <- simulate(process, 4000, seed = 1)
  expect_named(draws, c("die.draw", pair, "g"))
  expect_equal(range(draws$die.draw), c(-1.5, 1.5), tolerance = 0.01)
  expect_equal(cor(draws[pair])[1, 2], 0.8, tolerance = 0.03)
  expect_equal(sd(draws$g), 2, tolerance = 0.05)
  refused <- function(kind, pattern, ...) {
    expect_error(netlist_process(path, ...), pattern, class = paste0("anatest_error_", kind))
  }
  refused("parameter", "x1.x_1.mis", freeze = "x1.x_1.mos")
  refused("netlist", "no variable", freeze = "*")
  refused("parameter", "copy", once_per_die = "copy")
  refused("parameter", "lacks", add = normal_process(c(h = 0), 1))
  refused("argument", "truncate", truncate = -1)
  refused("argument", "cor", cor = diag(2))

  skip_without_ngspice()
  writeLines(c(cell_library, control_block("op", "print a d")), path)
  runs <- monte_carlo(ngspice_circuit(path, process, c("a", "d")), 5, seed = 1)
  expect_equal(runs$a, runs$x1.x_1.mis + runs$die.draw / 3 + runs$g)
  expect_identical(runs$d, numeric(5))
})

test_that("a variable's name is never that of a parameter, and can stand in a template", {
  skip_without_ngspice()
  path <- local_files(a.cir = c(
    "t", ".param r1=agauss(1k,10,1)", "i1 0 a 1m", "r1 a 0 {r1}", "i2 0 b 1m", "q1 b b 0 2n2222",
    ".model 2n2222 npn is={gauss(1f,0.1,1)}", control_block("op", "print a b")
  ))
  runs <- monte_carlo(ngspice_circuit(path, outputs = c("a", "b")), 5, seed = 1)
  expect_equal(runs$a, 1 + 0.01 * runs$r1.r1)
  expect_lt(cor(runs$b, runs$model_2n2222.is), -0.98)
})

test_that("a switch that a condition or a command sets is not taken to be off", {
  lines <- c("t", ".param sw=0", "v1 a 0 {sw*agauss(0,1,1)}", "v2 b 0 {agauss(0,1,1)}")
  both <- c("v1.value", "v2.value")
  expect_identical(variable_names(local_files(a = lines)), both[2])
  conditions <- data.frame(sw = 0:1, row.names = c("off", "on"))
  expect_identical(variable_names(local_files(a = lines), conditions = conditions), both)
  altered <- local_files(a = c(lines, control_block("alterparam sw=1")))
  expect_identical(variable_names(altered), both)
})

test_that("only the bins that a transistor may fall in count", {
  card <- ".model n.%d nmos level=54 lmin=%du lmax=%du wmin=1u wmax=9u vth0={agauss(0.5,0.1,1)}"
  cards <- sprintf(card, 1:3, 1:3, 2:4)
  names <- function(...) variable_names(local_files(a = c("t", ...)))
  expect_identical(names(cards, "m1 d d 0 0 n w=2u l=2.5u"), "n.2.vth0")
  expect_identical(names(cards, ".option scale=1u", "m1 d d 0 0 n w=2 l=3.5"), "n.3.vth0")
  expect_identical(names(cards, "m1 d d 0 0 n w=2u l=2u"), c("n.1.vth0", "n.2.vth0"))
  expect_length(names(cards, "m1 d d 0 0 n w=2u l={agauss(2.5u,1u,1)}"), 4)
  expect_length(names(cards, "m1 d d 0 0 n w=2u l=2.5u", control_block("alter m1 l=1.5u")), 3)
  own <- c(".subckt fet d l=1", "m1 d d 0 0 n w=2u l={l}", cards, ".ends")
  expect_identical(names(own, "x1 d fet l=2u", "x2 d fet l=3.5u"), c("x1.vth0", "x2.vth0"))
})

test_that("what cannot be taken over is named, and stays random", {
  skip_without_ngspice()
  path <- local_files(a.cir = c(
    "t", mismatch_cell, ".inc b.inc", "v2 b 0 {odd}",
    control_block("op", "let d = sgauss(0)", "print b d")
  ), b.inc = c("* three arguments", ".param odd=aunif(0,1,1)"))
  expect_warning(
    circuit <- ngspice_circuit(path, outputs = c("b", "d")), "b.inc:2,\\s+a.cir:12",
    class = "anatest_warning_netlist_noise"
  )
  runs <- monte_carlo(circuit, 10, seed = 1)
  expect_identical(lengths(lapply(runs, unique)), c(x1.mis = 10L, b = 10L, d = 10L))
})

test_that("a variable that a process leaves out is noise, and an unknown one is refused", {
  skip_without_ngspice()
  path <- local_files(a.cir = c("t", mismatch_cell, "x2 b cell", control_block("op", "print a b")))
  circuit <- noisy(ngspice_circuit(path, normal_process(c(x1.mis = 0), 2), c("a", "b")))
  runs <- monte_carlo(circuit, 100, seed = 1)
  expect_equal(runs$a, runs$x1.mis)
  expect_gt(ks.test(runs$b, "pnorm")$p.value, 1e-3)
  expect_error(
    ngspice_circuit(path, normal_process(c(x3.mis = 0), 1), "a"), "x3.mis",
    class = "anatest_error_parameter"
  )
})

test_that("random netlists have the means and covariances of ngspice's own loop", {
  skip_without_ngspice()
  withr::local_seed(4)
  nodes <- paste0("n", 1:4)
  passes <- 600
  for (trial in seq_len(as.numeric(Sys.getenv("ANATEST_TRIALS", 5)))) {
    lines <- c("t", random_netlist())
    pass <- c("op", "print n1 n2 n3 n4")
    loop <- control_block("setseed 1", paste("repeat", passes), "reset", pass, "destroy all", "end")
    theirs <- do.call(cbind, plain_ngspice(local_files(a = c(lines, loop, ".end")), nodes))
    expect_equal(dim(theirs), c(passes, 4))
    path <- local_files(a = c(lines, control_block(pass)))
    circuit <- suppressMessages(ngspice_circuit(path, outputs = nodes))
    # The nodes are linear, so one run for each variable gives their exact moments.
    runs <- unit_runs(circuit)
    uniform <- as.data.frame(circuit$process)$law == "uniform"
    slopes <- sweep(runs[-1, ], 2, runs[1, ]) / ifelse(uniform, sqrt(3), 1)
    ours <- crossprod(slopes)
    # Terms may cancel, and leave a node with nothing but the rounding of print.
    spread <- pmax(diag(ours), 1e-4)
    errors <- c(
      (colMeans(theirs) - runs[1, ]) / sqrt(spread / passes),
      (cov(theirs) - ours) / sqrt((ours^2 + tcrossprod(spread)) / passes)
    )
    expect_lt(max(abs(errors)), 4.5, label = paste(lines, collapse = "\n"))
  }
})

test_that("the foundries' mirrors have the nominal values and spreads of ngspice", {
  skip_without_ngspice()
  # Variables; then from 10,000 passes of ngspice's own loop, the deviations and their correlation.
  known <- list(
    gf180mcu = c(15, 0.03141, 3.781e-7, 0.03), sky130 = c(2, 0.004285, 7.601e-7, 0.71),
    sg13g2 = c(8, 0.002333, 4.812e-8, -0.81)
  )
  for (name in names(known)) {
    path <- shared_file("pdk", paste0(name, "_mirror.cir"))
    runs <- unit_runs(ngspice_circuit(path, outputs = c("gate", "copy")))
    slopes <- sweep(runs[-1, ], 2, runs[1, ])
    expect_equal(nrow(slopes), known[[name]][1])
    expect_ratio(sqrt(colSums(slopes^2)), known[[name]][2:3], 0.05)
    expect_lt(abs(cov2cor(crossprod(slopes))[1, 2] - known[[name]][4]), 0.04)
  }
})

test_that("a card that like devices share gives what a card for each does", {
  skip_without_ngspice()
  circuit <- c(
    "t", ".param sw=1 shift=0.01", ".subckt fet d w=1u",
    ".param k={w*1e4} mis={sw*agauss(0,0.01,1)}",
    "m1 d d 0 0 n w={w} l=1u delvto={mis}", ".model n nmos level=54 version=4.8 vth0={0.5+k+shift}",
    ".ends", sprintf("i%d 0 n%1$d 1u\nx%1$d n%1$d fet w=%du", 1:7, c(1, 1, 1, 2, 2, 2, 3))
  )
  ending <- c(control_block("set numdgt=15", "op", "print allv"), ".end")
  path <- local_files(a = c(circuit, ending))
  nodes <- paste0("n", 1:7)
  nominal <- plain_ngspice(local_files(a = c(circuit, ".param sw=0", ending)), nodes)
  runs <- unit_runs(ngspice_circuit(path, outputs = nodes))
  expect_equal(runs[1, ], unlist(nominal), tolerance = 1e-10)
  expect_equal(unname(sweep(runs[-1, ], 2, runs[1, ])) > 0.005, diag(7) == 1)
  template <- readLines(write_netlist_template(path, withr::local_tempfile()))
  expect_length(grep("^.model n_._shared", template), 2)
})

test_that("the template gives command_circuit() and campaign() the same circuit", {
  skip_without_ngspice()
  example <- example_circuit("bandgap")
  path <- withr::local_tempfile(fileext = ".cir")
  write_netlist_template(example$netlist, path, example$process, example$conditions)
  by_command <- command_circuit(
    c(test_ngspice, "-b"), path, example$process,
    outputs = c(vref = "v(vref)", "idd"), conditions = example$conditions
  )
  runs <- monte_carlo(example, 2, seed = 1)
  expect_ratio(unlist(monte_carlo(by_command, 2, seed = 1)), unlist(runs), 1e-5)
  study <- campaign(withr::local_tempfile(), example$process, example_plan("bandgap"), budget = 64)
  batch <- suppressMessages(campaign_propose(study))
  expect_setequal(split_template(readLines(path))$names, c(names(batch)[-1], "temp", "vdd"))
  expect_error(
    write_netlist_template(example$netlist, example$netlist), "part of",
    class = "anatest_error_file"
  )
})

test_that("a changed library is read again, and refused by a store", {
  skip_without_ngspice()
  path <- local_files(a.cir = c("t", ".inc b", print_a), b = "v1 a 0 {agauss(0,1,1)}")
  circuit <- ngspice_circuit(path, outputs = c(a = "v(a)"))
  store <- withr::local_tempfile()
  first <- monte_carlo(circuit, 3, store = store, seed = 1)
  expect_identical(monte_carlo(circuit, 3, store = store, seed = 1), first)
  writeLines("v1 a 0 {agauss(0,2,1)}", file.path(dirname(path), "b"))
  expect_equal(monte_carlo(circuit, 3, seed = 1)$a, 2 * first$a)
  expect_error(monte_carlo(circuit, 3, store = store), "netlist", class = "anatest_error_store")
})

test_that("variables can be shifted and scaled, in the library's standard deviations", {
  path <- local_files(a.cir = cell_library)
  process <- netlist_process(
    path, once_per_die = TRUE, shift = c("*" = 1, "x1.x_2.*" = -2),
    scale = c("die.*" = 3, "v3*" = 2), truncate = c("die.draw" = 1)
  )
  draws <- simulate(process, 20000, seed = 1)
  expect_equal(range(draws$die.draw), c(-2, 4), tolerance = 0.01)
  expect_equal(range(draws$die.again), 1 / sqrt(3) + c(-3, 3), tolerance = 0.01)
  expect_setequal(draws$v3.value, c(-1, 3))
  mismatch <- draws[c("x1.x_1.mis", "x1.x_2.mis")]
  moments <- unname(c(colMeans(mismatch), sapply(mismatch, sd)))
  expect_equal(moments, c(1, -2, 1, 1), tolerance = 0.02)
  wide <- netlist_process(path, once_per_die = TRUE, scale = 2)
  expect_equal(sd(simulate(wide, 20000, seed = 1)$x1.x_1.mis), 2, tolerance = 0.02)
  for (bad in list(list(scale = 0), list(shift = Inf), list(shift = 1:2), list(scale = "2"))) {
    expect_error(
      do.call(netlist_process, c(path, bad)), names(bad), class = "anatest_error_argument"
    )
  }
  expect_error(netlist_process(path, shift = c(x9 = 1)), "x9", class = "anatest_error_parameter")
})

test_that("a parameter's bare name is a value, as in HSPICE", {
  path <- local_files(a = c(
    "t", ".param a=agauss(1k,30,1) b=aunif(1,1)", "r1 a b a", "v1 a 0 dc b"
  ))
  expect_identical(variable_names(path), c("r1.a", "v1.b"))
  template <- readLines(write_netlist_template(path, withr::local_tempfile()))
  expect_match(template[2], "^r1 a b \\{.*\\{\\{r1.a\\}\\}")
})
