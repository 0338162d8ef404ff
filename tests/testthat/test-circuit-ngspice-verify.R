skip_without_ngspice()

# Benches whose rewritten deck can easily be another circuit: the output, and its closed form or
# else `NA` for ngspice's own value.
benches <- list(
  "multiplier-lost.cir" = list("v(o)", 0.25), "numdgt.cir" = list("v(o)", 1.23456789),
  "multiplier-inner-definition.cir" = list("v(o)", 0.25), "pre-inputdir.cir" = list("k", 7),
  "option-lingers.cir" = list("rms", NA), "pruned-if.cir" = list("v(a)", NA),
  "slash-net.cir" = list("v(/o)", 1), "stop-resume.cir" = list("vx", NA),
  "sourcepath/main.cir" = list("v(o)", 2), "dialect/a-bsim3.cir" = list("i(vd)", NA),
  "dialect/b-vt.cir" = list("v(o)", 0.5), "dialect/c-ako.cir" = list("v(o)", NA),
  "dialect/d-limit.cir" = list("v(o)", 2)
)

test_that("each bench gives ngspice's value in every run, at the first try and in silence", {
  for (name in names(benches)) {
    path <- local_bench(name)
    output <- benches[[name]][[1]]
    files <- folder_digests(path)
    expect_silent(ours <- anatest_at(circuit <- ngspice_circuit(path, outputs = output), 1:3 / 8))
    expect_identical(folder_digests(path), files)
    if (is.na(benches[[name]][[2]])) {
      expect_ratio(ours[2:3], sapply(2:3 / 8, ngspice_at, path = path, outputs = output), 1e-5)
    } else {
      expect_ratio(ours[, 1], rep(benches[[name]][[2]], 3), 1e-8)
    }
    finding <- finding_of(circuit)
    expect_identical(finding$form, first_form(prepare_circuit(circuit)$bench), label = name)
    expect_false(finding$alone, label = name)
  }
})

test_that("random hierarchies give ngspice's values, and seldom need the literal deck", {
  withr::local_seed(27)
  trials <- do.call(rbind, replicate(6, compare_hierarchy(), simplify = FALSE))
  expect_gt(nrow(trials), 4)
  expect_lt(max(trials$from_ngspice, trials$between_decks), 1e-10)
  expect_lt(mean(trials$deck == "literal"), 0.2)
})

test_that("the literal deck shares and repeats draws as the rewritten one does", {
  withr::local_seed(5)
  for (trial in 2:3) {
    path <- local_files(a = c("t", random_netlist(), control_block("op", "print n1 n2 n3 n4")))
    process <- suppressMessages(netlist_process(path, once_per_die = trial == 3, same = FALSE))
    circuit <- prepare_circuit(ngspice_circuit(path, process, paste0("n", 1:4)))
    values <- lapply(c("rewritten", "literal"), function(form) {
      run_trial(circuit, circuit$bench$deck(form), as.matrix(simulate(process, 3, 1)), Inf)$outputs
    })
    expect_false(anyNA(values[[1]]))
    expect_equal(values[[1]], values[[2]], tolerance = 1e-12)
  }
})

# nolint start: object_usage_linter.
# A divider on an ngspice that changes what it is given with `sed`, as a fault that nobody foresaw
# would. `files` is a pattern of the files to change: "[0-9]*.cir" is that of each of our runs.
faulty_divider <- function(change, files = "[0-9]*.cir", ..., .envir = parent.frame()) {
  path <- local_files(.envir = .envir, a.cir = c(
    "t", "* as given", ".subckt unused p", "r1 p 0 1", ".ends", "v1 in 0 1",
    "r1 in out {agauss(1k,100,1)}", "r2 out 0 3k", control_block("op", "print out in")
  ))
  change <- sprintf("for f in %s; do [ -f $f ] && %s $f; done", files, change)
  program <- counted_ngspice(sprintf("(cd \"$anatest_folder\"; %s)", change), .envir = .envir)
  ngspice_circuit(path, outputs = c("in", "out"), program = program, ...)
}

expect_divider <- function(circuit) {
  runs <- monte_carlo(circuit, 4, seed = 1)
  expect_equal(runs$out, 3 / (4 + 0.1 * runs$r1.value))
}
# nolint end

test_that("a deck that differs gives way to a more literal one, or to an error", {
  pruned <- faulty_divider("! grep -q unused $f && sed -i s/3k/3.001k/")
  expect_divider(pruned)
  expect_identical(finding_of(pruned)$form, "literal")
  later <- faulty_divider("sed -i s/3k/2k/", "[2-9].cir")
  expect_divider(later)
  expect_true(finding_of(later)$alone)
  error <- expect_error(
    monte_carlo(faulty_divider("sed -i s/3k/2k/"), 4), "out: ngspice gives 0.736",
    class = "anatest_error_netlist"
  )
  expect_false(grepl("in: ", conditionMessage(error)))
  unchecked <- monte_carlo(faulty_divider("sed -i s/3k/2k/", verify = FALSE), 1)
  expect_equal(unchecked$out, 2 / (3 + 0.1 * unchecked$r1.value))
})

test_that("the check is three runs in two processes, once for a session or for a store", {
  circuit <- faulty_divider("! grep -q unused $f && sed -i s/3k/2k/")
  plain <- faulty_divider("true")
  withr::with_seed(1, {
    state <- .Random.seed
    monte_carlo(plain, 5, seed = 1)
    expect_identical(.Random.seed, state)
  })
  expect_identical(counted_runs(plain), c(2, 1, 5))
  monte_carlo(plain, 6)
  expect_identical(counted_runs(plain), c(2, 1, 5, 6))

  store <- withr::local_tempfile()
  monte_carlo(circuit, 2, store = store, seed = 1)
  before <- counted_runs(circuit)
  netlist_cache$recent <- NULL
  runs <- monte_carlo(circuit, 5, store = store, seed = 1)
  expect_identical(counted_runs(circuit), c(before, 3))
  expect_equal(runs$out, 3 / (4 + 0.1 * runs$r1.value))
  writeLines("Deck: other", list.files(file.path(store, "checks"), full.names = TRUE))
  runs <- monte_carlo(circuit, 6, store = store, seed = 1)
  expect_equal(runs$out, 3 / (4 + 0.1 * runs$r1.value))
})

test_that("a process of parameters is checked too", {
  path <- local_netlist(divider_lines, "v2 n 0 {agauss(0,1,1)}", control_block("op", "print out"))
  program <- counted_ngspice("sed -i '/^alterparam top/d' \"$anatest_folder/deck.cir\"")
  circuit <- noisy(ngspice_circuit(path, divider_process(), "out", program = program))
  runs <- monte_carlo(circuit, 3, seed = 1)
  expect_equal(runs$out, divider_ratio(runs))
  expect_identical(finding_of(circuit)$form, "literal")
})

test_that("no option reaches the next run, and none needs a process for each", {
  lines <- c(
    "t", "v1 a 0 pulse(0 1 0 1u) ac 1", "r1 a b {1k+1f*agauss(0,1,1)}", "c1 b 0 1n",
    "m1 a a 0 0 n w=1u l=1u", ".model n nmos", ".options numdgt=4"
  )
  first <- c(
    "reset", "ac lin 1 100k 100k", "let p=vp(b)", "let w=@m1[w]", "print p w", "tran 0.3u 2u",
    "let n=length(time)", "print n"
  )
  for (late in c("option interp", "option units=degrees scale=2 reltol=1e-2")) {
    path <- local_files(a = c(lines, control_block(first, late), ".end"))
    circuit <- ngspice_circuit(path, outputs = c("p", "w", "n"), verify = FALSE)
    ours <- anatest_at(circuit, 1:3)
    expect_equal(ours[3, ], c(p = -atan(0.2 * pi), w = 1e-6, unlist(plain_ngspice(path, "n"))))
    expect_gt(prepare_circuit(circuit)$deck$size, 1)
  }
})

test_that("a false operating point is a failed run, unless the bench asks for that method", {
  lines <- c(
    "t", ".param g=0", "v1 i 0 1", "r1 i o 1k", "c1 o 0 1u", ".if (g > 1)", "c2 i f 1p",
    "c3 f 0 1p", ".endif"
  )
  run <- function(...) {
    path <- local_files(a = c(lines, control_block(...)))
    run_circuit(ngspice_circuit(path, process_of_g(), "o"), data.frame(g = c(0, 2, 0.5)))
  }
  runs <- run("op", "plot o", "print o")
  expect_equal(runs$o, c(1, NA, 1))
  expect_match(failed_runs(runs)$message, "^ngspice found no operating point.*node f")
  expect_equal(run("optran 1 1 1 10u 30m 0", "op", "print o")$o, c(1, 1, 1), tolerance = 1e-6)
  expect_equal(run("op", "print o", "optran 1 1 1 10u 30m 0")$o, c(1, NA, 1))
  floating <- ngspice_circuit(local_bench("transient-op.cir"), NULL, "v(o)")
  expect_error(
    suppressMessages(monte_carlo(floating, 2)),
    "no operating point", class = "anatest_error_simulation"
  )
})

test_that("a failure's message leads with its cause", {
  commands <- c("dc v1 0 1 0.1", "plot v(out)", "meas dc cross when v(out)=0.66")
  runs <- suppressMessages(run_circuit(
    spice_divider(control_block(commands), outputs = "cross"), data.frame(top = 1100, bottom = 2e3)
  ))
  expect_match(failed_runs(runs)$message, "^[^\n]*out of interval")
  expect_false(grepl("plot|viewport|display", failed_runs(runs)$message))
  commands <- c("op", "print v(out) v(nowhere)", "noise v(out) v9 dec 1 1 10")
  runs <- suppressMessages(run_circuit(
    spice_divider(control_block(commands)), data.frame(top = 1100, bottom = 2e3)
  ))
  expect_match(failed_runs(runs)$message, "^[^\n]*v9")
})

test_that("a store that was never checked resumes, unless its values were wrong", {
  skip_if(R.version$arch != "x86_64", "the last digits of the draws differ")
  resume <- function(name, output) {
    store <- local_bench(file.path("stores", name), .envir = parent.frame())
    circuit <- ngspice_circuit(local_bench(paste0(name, ".cir")), outputs = output)
    files <- run_files(store)
    runs <- suppressMessages(monte_carlo(circuit, 3, store = store, seed = 1))
    expect_identical(run_files(store), files)
    runs
  }
  expect_equal(resume("sound", "v(a)")$`v(a)`, 1 + 0.1 * draw_normals(3, 1, draw_seed(1))[, 1])
  refused <- function(pattern, ...) {
    expect_error(resume(...), pattern, class = "anatest_error_store")
  }
  withr::local_options(cli.width = 500)
  refused("has 1 where the netlist gives 0.25", "multiplier-lost", "v(o)")
  refused("wrong values of \"rms\"", "option-lingers", "rms")
  refused("no operating point", "transient-op", "v(o)")
})

test_that("an unchecked store is refused for one false operating point among sound runs", {
  path <- local_files(a = c(
    "t", ".param g=0", "v1 i 0 {1+g/100}", "r1 i o 1k", "c1 o 0 1u", ".if (g > 2)", "c2 i f 1p",
    "c3 f 0 1p", ".endif", control_block("op", "print o")
  ))
  # An ngspice that hides its fall back on a transient makes the store that a release did.
  hiding <- local_files(ngspice = c("#!/bin/sh", sprintf(
    "'%s' -b \"$4\" 2>&1 | grep -v 'Transient op' > \"$3\"", Sys.which(test_ngspice)
  )))
  skip_on_os("windows")
  Sys.chmod(hiding)
  store <- withr::local_tempfile()
  instances <- data.frame(g = c(0, 1, -1, 3, 0.5))
  make <- function(...) ngspice_circuit(path, process_of_g(), "o", ...)
  expect_lt(run_circuit(make(program = hiding, verify = FALSE), instances, store)$o[4], 0.1)
  expect_error(
    run_circuit(make(), instances, store), "no operating point", class = "anatest_error_store"
  )
})
