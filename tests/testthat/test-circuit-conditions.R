corners <- data.frame(
  temp = c(27, -40, 125), supply = c(1, 0.9, 1.1), row.names = c("room", "cold", "hot")
)

test_that("a function sees the same instance, and the same noise, at each condition", {
  fun <- function(p) data.frame(y = p$g * p$supply + p$temp, noise = rnorm(nrow(p)))
  runs <- monte_carlo(circuit(fun, process_of_g(), conditions = corners), 7, seed = 1)
  expect_named(runs, c("g", paste0(rep(c("y", "noise"), each = 3), "@", rownames(corners))))
  expect_equal(runs$`y@cold`, 0.9 * runs$g - 40)
  expect_identical(runs$`noise@room`, runs$`noise@hot`)
  expect_length(unique(runs$`noise@room`), 7)
})

test_that("a failure at one condition leaves the others, and is retried with them", {
  calls <- 0
  fun <- function(p) {
    calls <<- calls + any(p$g > 1 & p$temp == 125) * (nrow(p) == 1)
    if (any(p$g > 1 & p$temp == 125)) stop("too hot") else data.frame(y = p$g + p$temp)
  }
  fragile <- circuit(fun, process_of_g(), retries = 1, conditions = corners)
  runs <- run_circuit(fragile, data.frame(g = 0:3))
  expect_identical(runs$`y@room`, 27 + 0:3)
  expect_identical(runs$`y@hot`, c(125, 126, NA, NA))
  expect_identical(failed_runs(runs)$message, rep("At hot: too hot", 2))
  expect_identical(calls, 4)
})

test_that("a store knows its conditions, and all of them are one run of a budget", {
  make <- function(conditions) {
    circuit(function(p) data.frame(y = p$g * p$supply), process_of_g(), conditions = conditions)
  }
  store <- withr::local_tempfile()
  plan <- test_plan(at_conditions(make(corners), y = c(-4.4, 4.4)))
  result <- withr::with_seed(1, test_metrics(make(corners), plan, budget = 40, store = store))
  expect_equal(c(result$simulations, stored_runs(store)), c(40, 40))
  expect_ratio(result$metrics$estimate[result$metrics$metric == "faulty"], 2 * pnorm(-4), 0.05)
  expect_error(
    monte_carlo(make(transform(corners, supply = 1)), 1, store = store), "the conditions",
    class = "anatest_error_store"
  )
})

test_that("one bound goes on every condition", {
  bounds <- at_conditions(corners[1:2, ], a = c(0, 1), b = "< 2 mA")
  expect_identical(bounds, at_conditions(c("room", "cold"), a = c(0, 1), b = "< 2 mA"))
  expect_identical(
    test_plan(bounds)$specs,
    list("a@room" = c(0, 1), "a@cold" = c(0, 1), "b@room" = c(-Inf, 2e-3), "b@cold" = c(-Inf, 2e-3))
  )
  expect_error(at_conditions(divider_circuit(), a = c(0, 1)), class = "anatest_error_argument")
  expect_error(at_conditions(corners, c(0, 1)), class = "anatest_error_plan")
})

test_that("bad conditions are refused", {
  refused <- function(conditions, pattern) {
    expect_error(
      circuit(identity, process_of_g(), conditions = conditions), pattern,
      class = "anatest_error_argument"
    )
  }
  refused(list(temp = 1), "data frame")
  refused(data.frame(temp = 1:2), "needs a name")
  refused(data.frame(temp = c(1, NA), row.names = c("a", "b")), "finite")
  refused(data.frame(G = 1, row.names = "a"), "set once")
  refused(data.frame(temp = -300, row.names = "a"), "Celsius")
})

test_that("ngspice takes the temperature and parameters, whatever the netlist sets", {
  skip_without_ngspice()
  lines <- c(
    "t", mismatch_cell, ".param supply=5", "i1 0 b {supply}", "r1 b 0 1 tc1=0.01", ".temp 60",
    ".option temp=70"
  )
  path <- local_files(a.cir = c(lines, control_block("reset", "op", "print a b")))
  own <- ngspice_circuit(path, outputs = c("a", "b"), conditions = corners)
  given <- noisy(ngspice_circuit(path, process_of_g(), c("a", "b"), conditions = corners))
  for (circuit in list(own, given)) {
    runs <- monte_carlo(circuit, 3, seed = 1)
    expected <- corners$supply * (1 + 0.01 * (corners$temp - 27))
    expect_equal(unlist(runs[3, c("b@room", "b@cold", "b@hot")], use.names = FALSE), expected)
    expect_identical(runs$`a@room`, runs$`a@hot`)
    expect_length(unique(runs$`a@room`), 3)
  }
  refused <- function(pattern, commands, conditions = corners) {
    path <- local_files(a.cir = c(lines, control_block(commands, "op", "print a")))
    expect_error(
      ngspice_circuit(path, outputs = "a", conditions = conditions), pattern,
      class = "anatest_error_parameter"
    )
  }
  refused("a.cir:14", "set temp=0")
  refused("supply", "alterparam supply=1")
  refused("nearest name is \"supply\"", NULL, data.frame(suply = 1, row.names = "a"))
})

test_that("a condition that changes nothing, or that the bench undoes, is refused", {
  skip_without_ngspice()
  withr::local_options(cli.width = 500)
  supply <- data.frame(vdd = c(1.62, 1.98), row.names = c("lo", "hi"))
  run <- function(commands, source = "v1 vdd 0 dc {2*half} ac 1", conditions = supply) {
    path <- local_files(a.cir = c(
      "t", ".param vdd=1.8 half={vdd/2} off=0", source, "r1 vdd a {agauss(1k,1e-9,1)}", "r2 a 0 1k",
      "b1 b 0 v=v(vdd)", control_block(commands)
    ))
    unlist(monte_carlo(ngspice_circuit(path, outputs = "a", conditions = conditions), 1)[-1])
  }
  refused <- function(pattern, ...) {
    expect_error(run(...), pattern, class = "anatest_error_parameter")
  }
  op <- c("op", "print a")
  for (alter in c("alter v1 dc=1.8", "alter v1=1.8", "alter @v1[dc] = 1.8", "alter v1 1.8")) {
    refused("a.cir:8 undoes the condition \"vdd\"", c(alter, op))
  }
  refused("No element uses", op, "v1 vdd 0 1.8")
  refused("sweep", c("dc v1 0 2 1", "meas dc a find v(b) at=1"))
  refused("very same", op, "v1 vdd 0 {1.8+off*vdd}")
  hot <- data.frame(temp = c(27, 125), row.names = c("room", "hot"))
  refused("Take that command out", c("set temp = 27", op), conditions = hot)
  refused("very same", op, conditions = hot)
  harmless <- list(
    c("alter v1 ac=2", op), c(op, "alter v1 dc=1", "op"), c("alter v1 dc=1", "reset", op),
    c("let was = @v1[dc]", "alter v1 dc=1", "alter v1 dc=was", op)
  )
  for (commands in harmless) expect_equal(run(commands), c("a@lo" = 0.81, "a@hi" = 0.99))
  enabled <- c("v1 vdd 0 {vdd}", "ven en 0 {vdd}", ".meas dc m param='vdd'")
  expect_warning(
    off <- run(c("alter ven=0", op), enabled), "ven=0", class = "anatest_warning_conditions"
  )
  expect_equal(off, c("a@lo" = 0.81, "a@hi" = 0.99))
  refused("undoes", c("alter ven=0", "alter v1=1", op), enabled)
})
