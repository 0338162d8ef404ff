skip_on_os("windows")

template_lines <- c("v1 in 0 1", "r1 in out {{top}}", "r2 out 0 {{ bottom }}")
three_instances <- data.frame(top = c(900, 1100, 950), bottom = 2e3)

# A template that is a script, so that sh can stand for a simulator.
local_script <- function(..., .envir = parent.frame()) {
  path <- withr::local_tempfile(.local_envir = .envir)
  writeLines(c("top={{top}} bottom={{bottom}}", ...), path)
  path
}

read_y <- function(path) c(y = as.numeric(readLines(path)))

test_that("ngspice as the program gives the divider's ratio", {
  skip_without_ngspice()
  path <- local_netlist(
    template_lines, ".lib models.lib typical", ".include \"../Load File.inc\"",
    control_block("op", "set numdgt=17", "print v(out) > ratio.txt", "quit")
  )
  writeLines(c(".lib typical", ".param load=1k", ".endl"), file.path(dirname(path), "models.lib"))
  writeLines("r3 in 0 {load}", file.path(dirname(path), "..", "Load File.inc"))
  read <- function(path) data.frame(ratio = as.numeric(sub(".*= ", "", readLines(path))))
  divider <- command_circuit(c("ngspice", "-b"), path, divider_process(), "*.txt", read)
  runs <- monte_carlo(divider, 3)
  expect_equal(runs$ratio, divider_ratio(runs), tolerance = 1e-14)
  expect_setequal(list.files(dirname(path)), c("models.lib", "the circuit.cir"))
})

test_that("values arrive exactly, and arguments stay text", {
  argument <- "a b; echo $HOME `id` *"
  seen <- withr::local_tempfile()
  script <- local_script("printf %s \"$1\" > \"$2\"", "echo $top")
  command <- c("sh", "{{netlist}}", argument, seen)
  runs <- monte_carlo(command_circuit(command, script, divider_process(), read = read_y), 3)
  expect_equal(runs$y, runs$top, tolerance = 2e-16)
  expect_identical(readLines(seen, warn = FALSE), argument)
})

test_that("several files are joined, extra files are there, and outputs are chosen", {
  extra <- file.path(withr::local_tempdir(), "extra.txt")
  writeLines(c("c,TOP", "7,1"), extra)
  script <- local_script("printf 'a,B\\n1,%s\\n' $top > 1.csv", "cp extra.txt 2.csv")
  run <- function(...) {
    circuit <- command_circuit("sh", script, divider_process(), "*.csv", files = extra, ...)
    run_circuit(circuit, three_instances)
  }
  expect_named(run(), c("top", "bottom", "a", "B", "c"))
  runs <- run(outputs = c(y = "b", "c", "absent"))
  expect_identical(runs[-(1:2)], data.frame(y = runs$top, c = 7, absent = NA_real_))
  expect_match(failed_runs(runs)$message, "No value for absent")
})

test_that("a hang or a crash costs that run alone and leaves no process", {
  skip_if_not_installed("ps")
  trouble <- c(
    "time limit" = "wait", "signal 9" = "kill -9 $$",
    "status 2.\nError: x" = "echo Error: x; exit 2"
  )
  for (message in names(trouble)) {
    children <- withr::local_tempfile()
    script <- local_script(
      sprintf("if [ $top = 1100 ]; then sleep 99 & echo $! >> \"$1\"; %s; fi", trouble[[message]]),
      "echo $top"
    )
    runs <- with_one_timeout(function(timeout) {
      unlink(children)
      run_circuit(command_circuit(
        c("sh", "{{netlist}}", children), script, divider_process(),
        read = read_y, timeout = if (message == "time limit") timeout else Inf, retries = 1
      ), three_instances)
    })
    expect_identical(runs$y, c(900, NA, 950))
    expect_match(failed_runs(runs)$message, message)
    expect_length(readLines(children), 2)
    expect_true(wait_until(function() !any(vapply(readLines(children), is_running, NA)), 5))
  }
})

test_that("faults in the set-up are named", {
  script <- local_script("echo 1; echo 2")
  process <- divider_process()
  refused <- function(call, message, kind) {
    expect_error(monte_carlo(call, 2), message, class = paste0("anatest_error_", kind))
  }
  refused(command_circuit("sh -e", script, process), "program alone", "program")
  refused(command_circuit(NULL, script, process), "`command`", "argument")
  refused(command_circuit("sh", script, process, "../x"), "`results`", "argument")
  refused(command_circuit("sh", script, process, files = "absent"), "absent", "file")
  refused(command_circuit("sh", script, process, "*.mt0"), "No file matches", "simulation")
  refused(command_circuit("sh", script, process, read = stop), "Cannot read", "simulation")
  refused(
    command_circuit("sh", script, process, read = function(path) data.frame(y = 1:2)),
    "2 rows for 1 instance", "output"
  )
  refused(command_circuit("sh", script, normal_process(c(top = 1), 1)), "bottom", "parameter")
  refused(command_circuit("sh", script, normal_process(c(tpo = 1), 1)), "[{]{2}tpo", "parameter")
})

test_that("a store knows its template and command", {
  store <- withr::local_tempfile()
  run <- function(command, line) {
    circuit <- command_circuit(command, local_script(line), divider_process(), read = read_y)
    monte_carlo(circuit, 2, store = store, seed = 1)
  }
  expect_identical(run("sh", "echo $top"), run("sh", "echo $top"))
  expect_error(run("sh", "echo $bottom"), "the netlist", class = "anatest_error_store")
  expect_error(run(c("sh", "-e"), "echo $top"), "the command", class = "anatest_error_store")
})

test_that("read_measurements() reads what ngspice prints, and a failed meas shifts nothing", {
  skip_without_ngspice()
  path <- local_netlist(template_lines, control_block(
    "dc v1 0 1 0.1", "meas dc cross when v(out)=0.66", "meas dc peak max v(out)", "quit"
  ))
  divider <- command_circuit(c("ngspice", "-b", "{{netlist}}"), path, divider_process())
  runs <- run_circuit(divider, three_instances[c(2, 1, 3), ])
  expect_named(runs, c("top", "bottom", "cross", "peak"))
  expect_equal(runs$cross, c(NA, 1, 1) * 0.66 / divider_ratio(runs), tolerance = 1e-6)
  expect_equal(runs$peak, divider_ratio(runs), tolerance = 1e-6)
  expect_match(failed_runs(runs)$message, "out of interval")
})

test_that("real measurement files of HSPICE and Xyce are read as one run", {
  for (file in c("hspice/opamp_failed.ma0", "xyce/openyield_read.mt0")) {
    path <- normalizePath(shared_file(file))
    expected <- Filter(is.numeric, suppressWarnings(suppressMessages(read_measurements(path))))
    command <- c("sh", "{{netlist}}", path)
    replay <- command_circuit(command, local_script("cp \"$1\" ."), divider_process(), "*.m?0")
    runs <- run_circuit(replay, three_instances)
    expect_equal(unlist(runs[3, -(1:2), drop = FALSE]), unlist(expected))
  }
})

test_that("a run whose only measure fails is missing", {
  skip_without_ngspice()
  path <- local_netlist(
    template_lines, control_block("dc v1 0 1 0.1", "meas dc cross when v(out)=0.66", "quit")
  )
  runs <- run_circuit(command_circuit(c("ngspice", "-b"), path, divider_process()), three_instances)
  expect_identical(is.na(runs$cross), c(FALSE, TRUE, FALSE))
})

test_that("results in prefixed units are converted, or else pointed out", {
  skip_on_os("windows")
  template <- local_file_of(c("idd,vos", "mA,V", "{{a}},0.5"))
  process <- normal_process(c(a = 5), 0.1)
  runs_with <- \(...) monte_carlo(command_circuit("cat", template, process, ...), 2, seed = 1)
  runs <- expect_caution(runs_with(), "units", "idd in mA")
  expect_equal(runs$idd, runs$a)
  expect_identical(expect_silent(runs_with(base_units = FALSE)), runs)
  runs <- expect_silent(runs_with(base_units = TRUE))
  expect_equal(list(runs$idd, runs$vos), list(runs$a / 1000, c(0.5, 0.5)))
  expect_silent(runs_with(outputs = "vos"))
})
