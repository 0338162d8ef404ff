devices_of <- function(path, ...) netlist_devices(open_netlist(path), ...)

test_that("each element has its kind, terminals and nets", {
  devices <- devices_of(local_files(a = c(
    "t", ".global vdd", ".param w=2u", ".model n nmos", ".model p pnp", ".subckt amp in out",
    "m1 out in mid GND n w={w*2} l={agauss(1u,1n,1)} m=2", "q1 vdd mid 0 p 3",
    "q2 vdd mid 0 out p", "e1 a 0 (in,out) 2", "e2 b 0 value={v(in)}", ".ends",
    "xa x y amp", "d1 y 0 dio", "k1 l1 l2 0.5", "c1 y 0 1p"
  )))
  inner <- paste0("xa.", c("m1", "q1", "q2", "e1", "e2"))
  expect_identical(devices$path, c(inner, "d1", "k1", "c1"))
  expect_identical(devices$kind, c(
    "mosfet", "bipolar", "bipolar", "source", "source", "diode", "coupling", "capacitor"
  ))
  expect_identical(vapply(devices$nets, paste, "", collapse = " "), c(
    "y x xa.mid 0", "vdd xa.mid 0", "vdd xa.mid 0 y", "xa.a 0 x y", "xa.b 0", "y 0", "", "y 0"
  ))
  expect_identical(devices$terminals[[1]], c("drain", "gate", "source", "bulk"))
  expect_identical(devices$terminals[[6]], c("anode", "cathode"))
  expect_identical(devices$values[[1]], c(w = 4e-6, l = NA))
  expect_identical(devices$multiplier, c(2, rep(1, 7)))
  expect_identical(devices$line[1:2], 7:8)
})

test_that("a library's subcircuit around one device is that device, and a designer's is not", {
  stage <- c("m1 d1 g s s n", "rd d d1 10", "c1 g s 1f", ".ends")
  path <- local_files(
    a = c("t", ".inc b", ".subckt mine g d s", stage, "x1 1 2 0 theirs",
          "x2 1 2 0 mine", "x3 1 0 0 wire"),
    b = c(".model n nmos", ".subckt theirs g d s", stage, ".subckt wire a b c", "r1 a m 1",
          "r2 m b 1", "c1 m c 1f", ".ends")
  )
  devices <- devices_of(path)
  expect_identical(devices$path, c("x1", "x2.m1", "x2.rd", "x2.c1", "x3"))
  expect_identical(devices$kind[c(1, 5)], c("mosfet", "resistor"))
  expect_identical(devices$terminals[[1]], c("gate", "drain", "source"))
  expect_identical(devices$terminals[[5]], c("plus", "minus", "bulk"))
  told <- devices_of(path, c(MINE = "mosfet", wire = "block"))
  expect_identical(told$path, c("x1", "x2", "x3.r1", "x3.r2", "x3.c1"))
})

test_that("the foundries' devices are recognised", {
  kinds <- function(...) c(table(devices_of(local_files(a = c("t", ...)))$kind))
  calls <- function(pins, names) sprintf("x%s %s %1$s", names, paste(seq_len(pins), collapse = " "))
  sky130 <- function(pins, ...) calls(pins, paste0("sky130_fd_pr__", c(...)))
  expect_identical(kinds(
    sprintf(".lib \"%s\" tt", normalizePath(shared_file("pdk", "sky130", "sky130.lib.spice"))),
    sky130(4, "nfet_01v8", "pfet_g5v0d10v5", "nfet_20v0", "npn_05v5_w1p00l1p00"),
    sky130(3, "res_high_po", "res_generic_nd", "pnp_05v5_w3p40l3p40"),
    sky130(2, "cap_mim_m3_1", "diode_pw2nd_05v5", "res_generic_po")
  ), c(bipolar = 2L, capacitor = 1L, diode = 1L, mosfet = 3L, resistor = 3L))
  gf180mcu <- normalizePath(shared_file("pdk", "gf180mcu", "sm141064.ngspice"))
  expect_identical(kinds(
    sprintf(".lib \"%s\" %s", gf180mcu, paste0(c("", "res_", "bjt_", "mimcap_"), "typical")),
    calls(4, c("nfet_03v3", "pfet_06v0_dss", "npn_05p00x05p00")),
    calls(2, c("cap_mim_2f0_m3m4_noshield", "rm1")),
    calls(3, c("ppolyf_u", "nwell", "pnp_05p00x05p00"))
  ), c(bipolar = 2L, capacitor = 1L, mosfet = 2L, resistor = 3L))
  sg13g2 <- devices_of(shared_file("pdk", "sg13g2_mirror.cir"))
  expect_identical(sg13g2$terminals[[3]][1:3], c("collector", "base", "emitter"))
})

skip_without_ngspice()

test_that("the paths, nets and multipliers of random hierarchies are ngspice's", {
  withr::local_seed(28)
  blocks <- paste0("cell", 1:4, rep(c("", "in"), each = 4))
  compared <- 0
  for (trial in 1:10) {
    path <- hierarchy_files("listing e")
    writeLines(gsub("{limit(2,0.5)}", "3", readLines(path), fixed = TRUE), path)
    log <- processx::run(test_ngspice, c("-b", basename(path)), FALSE, dirname(path))$stdout
    listed <- all_matches(log, "(?m)^ *\\d+ : \\Kr\\..*")
    if (length(listed) == 0) next
    words <- match_groups(listed, "^r\\.(\\S+) (\\S+ \\S+)")
    multiplier <- as.numeric(match_groups(paste("x m=1", listed), ".* m= *(\\S+)"))
    devices <- devices_of(path, stats::setNames(rep("block", 8), blocks))
    devices <- devices[devices$kind == "resistor", ]
    expect_identical(devices$path, gsub(".r.", ".", words[, 1], fixed = TRUE))
    expect_identical(vapply(devices$nets, paste, "", collapse = " "), words[, 2])
    expect_equal(devices$multiplier, multiplier)
    compared <- compared + nrow(devices)
  }
  expect_gt(compared, 10 * trial)
})

test_that("one instance of a device can be edited, and no other changes", {
  path <- local_files(
    a = c(
      "t", ".inc b", ".param g=0", "i1 0 a 1m", "x1 a pair", "i2 0 b 1m", "x2 b pair",
      control_block("op", "print a b")
    ),
    b = c(
      ".subckt res p n", "r1 p n {agauss(1k,100,1)}", ".ends", ".subckt pair p", ".subckt leg p n",
      "xr p n res", "r2 p n 1e15", ".ends", "xa p m leg", "xb m 0 leg", ".ends"
    )
  )
  devices <- devices_of(path)
  device <- devices[devices$path == "x2.xb.xr", ]
  expect_identical(device$nets, list(c("x2.m", "0")))
  expect_identical(local_nets(device), c("p", "n"))
  open <- c(with_nets(device, c(plus = "cut")), "ropen p cut 5k")
  sound <- ngspice_circuit(path, netlist_process(path, same = FALSE), c("a", "b"))
  store <- withr::local_tempfile()
  before <- monte_carlo(sound, 3, store = store, seed = 1)
  edited <- with_edited_device(sound, device$path, open)
  after <- monte_carlo(edited, 3, seed = 1)
  expect_equal(after$b, 7 + 0.1 * (after$x2.xa.xr.value + after$x2.xb.xr.value))
  expect_equal(after[names(after) != "b"], before[names(after) != "b"], ignore_attr = TRUE)
  expect_error(monte_carlo(edited, 3, store = store), class = "anatest_error_store")
  expect_identical(monte_carlo(sound, 3, seed = 1), before)

  twice <- with_edited_device(sound, "x2.xa.xr", "r1 p n 1")
  twice <- with_edited_device(twice, "x2.xb.xr", "r1 p n 2")
  twice$process <- process_of_g()
  expect_equal(suppressMessages(monte_carlo(twice, 2))$b, c(3e-3, 3e-3))
  expect_error(
    monte_carlo(with_edited_device(sound, "x2.xb.xq", open), 1), "x2.xb.xr",
    class = "anatest_error_netlist"
  )
})
