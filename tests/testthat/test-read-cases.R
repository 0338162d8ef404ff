# Small files that were once misread, each one example of its kind.

case_file <- function(...) testthat::test_path("cases", c(...))

read_case <- function(...) {
  testthat::expect_silent(read_measurements(case_file(...), quiet = TRUE))
}

share_of <- function(data, plan, metric) {
  result_intervals(test_metrics(data, plan))[metric, "estimate"]
}

test_that("the verdict knows that a sweep's rows are not instances", {
  plan <- test_plan(list(gain = at_least(17.3)))
  result <- expect_caution(test_metrics(read_case("sweep_verdict.csv"), plan), "dependent_rows", "")
  expect_note(result, "dependent_rows", "unsupported", naming = "120 rows of 40 instances")
})

test_that("bounds meet columns in their units", {
  data <- read_case("units_data.csv")
  plan <- test_plan(list(vos = at_most(1)), limits = list(idd = "> 4.9 mA"))
  expect_identical(share_of(data, plan, "failing"), 0.4)
  plan <- read_test_plan(case_file("units_plan.csv"))
  expect_identical(c(share_of(data, plan, "faulty"), share_of(data, plan, "failing")), c(0, 0))
})

test_that("testers' extra rows are not parts", {
  for (name in c("spec_limit_rows", "min_max_serials", "stats_above", "unlabelled_limits")) {
    data <- read_case(sprintf("tester_%s.csv", name))
    expect_identical(data$VREF, c(1.21, 1.22, 1.23))
    expect_identical(c(file_limits(data)[1:2]), list(VREF = c(1.1, 1.3), IDD = c(4, 6)))
  }
  lines <- readLines(case_file("tester_spec_limit_rows.csv"))
  for (labels in list(c("Spec Min", "Spec Max"), c("Limit Low", "Limit High"))) {
    relabelled <- replace(lines, 2:3, paste0(labels, sub("^[^,]*", "", lines[2:3])))
    expect_identical(read_text(relabelled), read_text(lines))
  }
  expect_identical(read_case("tester_condition_row.csv")$VTH, c(3.1, 3.2, 3.3))
  data <- read_case("tester_repeated_labels.csv")
  expect_identical(data$VREF, c(1.21, 1.22, 1.23, 1.24))
  expect_identical(
    as.data.frame(file_limits(data))$unit, c("V", "mA", "nA", "MHz", "V", "V", "ohm")
  )
  expect_length(file_limits(data), 7)
  data <- read_case("tester_ets.csv")
  expect_identical(lengths(measured(data)), c(VREF = 4L, IDD = 4L, FOSC = 4L))
  expect_identical(as.data.frame(file_limits(data))[-1], data.frame(
    lower = c(1.1, 4, 0.9), upper = c(1.3, 6, 1.1), unit = c("V", "mA", "MHz")
  ))
})

test_that("counters, times and titles are not measurements", {
  expect_identical(
    measured(read_case("sts8200.csv")),
    list(CONT = c(-0.51, -0.92, -0.53, -0.54), IDD = c(5.1, NA, 5.3, 5.4))
  )
  expect_named(measured(read_case("counter_mc.csv")), c("gain", "idd"))
  expect_named(read_case("detail_title_row.csv"), c("Point", "Corner", "peak"))
  expect_identical(read_case("atto_suffix.csv")$c, c(1e-6, 2.2e-15, 3e-18, 4.7e-6))
})

test_that("STDF gives the right values", {
  expected <- list(
    invalid_flags = list(vref = c(1.5, rep(NA, 9))),
    ids_per_site = list(vref = c(1.625, 2.125, 1.75, 2.25, 1.875)),
    wafer_id_in_wrr = list(vref = c(1, 1.125, 1.25, 1.5, 1.625)),
    mpr_pins = list("leak[A]" = c(1, NA, 1), "leak[B]" = c(2, NA, 2), "leak[C]" = c(3, 3, 3)),
    name_per_site = list("cont VDD" = c(1.25, 1.5, 1.25, 1.5)),
    default_ptr_in_part = list(vref = c(1.25, 1.5, 1.75)), supersede_id = list(vref = c(1.5, 1.25)),
    percent = list(duty = c(50, 50))
  )
  for (name in names(expected)) {
    expect_identical(measured(read_case(sprintf("stdf_%s.stdf", name))), expected[[name]])
  }
  expect_identical(levels(read_case("stdf_wafer_id_in_wrr.stdf")$wafer), c("W01", "W02"))
  values <- c(1.125, 1.25, 1.375)
  expect_identical(
    measured(read_case("stdf_cp1.stdf", "stdf_cp2.stdf")), list(idd_cold = values, idd_hot = values)
  )
})

test_that("STDF gives the right limits", {
  data <- read_case("stdf_repeat_limits.stdf")
  expect_identical(file_limits(data)[["vout#2"]], c(3, 4))
  expect_identical(share_of(data, test_plan(file_limits(data)), "faulty"), 0)
  plan <- test_plan(list(vos = c(-0.1, 0.1)))
  expect_identical(share_of(read_case("stdf_float_limit.stdf"), plan, "faulty"), 0)
  data <- read_case("stdf_equal_limit.stdf")
  expect_identical(share_of(data, test_plan(file_limits(data)), "faulty"), 0.5)
  path <- case_file("stdf_spec_limits.stdf")
  expect_identical(
    c(file_limits(path)$vref, file_limits(path, kind = "spec")$vref), c(1.25, 1.75, 1, 2)
  )
  expect_identical(
    as.data.frame(file_limits(case_file("stdf_percent.stdf")))[-1],
    data.frame(lower = 45, upper = 55, unit = "%")
  )
})

test_that("simulators' other outputs are read", {
  expect_identical(table_units(read_case("viva.vcsv")), c(vout = "V", idd = "A"))
  expected <- list(
    viva.vcsv = list(vout = c(1.21, 1.22, 1.19), idd = c(0.0051, 0.0052, 0.0049)),
    lt_polar.log = list(g = 0.5, ph1k = 60, g_phase = -60, ph1k_phase = 180),
    lt_minus_inf.log = list(a = -Inf, b = 1), lt_ascii.raw = list("V(out)" = c(1, 1.1, 1.2)),
    qspice_step.meas = list(vmax = c(1.21, 1.22, 1.19), vmin = c(0.11, 0.12, 0.09)),
    lot.atdf = list(vref = c(1.1, 1.2, 1.3, 1.4), idd = c(0.001, 0.002, 0.003, 0.004))
  )
  for (name in names(expected)) expect_identical(measured(read_case(name)), expected[[name]])
  expect_identical(read_case("lt_fourier_step.log")[["thd(V(out))"]], c(1.1, 1.2, 1.3))
  # ngspice wrote these three of the same vectors.
  binary <- read_case("ng_binary.raw")
  expect_identical(lengths(binary), c(vo = 5L, io = 5L))
  expect_equal(binary$io * -1000, binary$vo)
  expect_equal(read_case("ng_ascii.raw"), binary, tolerance = 1e-15)
  expect_equal(read_case("ng_print_table.log"), binary, tolerance = 2e-6)
})

test_that("steps that nothing counts come with advice that works", {
  expect_match(account_of(case_file("lt_mc_uneven.log")), "instance = \"step\"")
  data <- one_row_per_instance(read_case("lt_mc_uneven.log"), instance = "step")
  expect_identical(measured(data), list(vmax = c(1.21, 1.22, 1.19)))
  expect_null(table_origin(data)$dependence)
})

test_that("a text datalog is named as a layout that is not supported", {
  expect_refusal(read_measurements(case_file("datalog_teradyne.txt")), "format", "not supported")
})

# A file for each text reader, as lines.
text_samples <- function() {
  names <- c(
    "units_data.csv", "tester_ets.csv", "tester_repeated_labels.csv", "tester_condition_row.csv",
    "detail_title_row.csv", "sweep_verdict.csv", "viva.vcsv", "lot.atdf", "lt_ascii.raw",
    "ng_ascii.raw", "lt_fourier_step.log", "lt_mc_uneven.log", "lt_minus_inf.log",
    "ng_print_table.log", "qspice_step.meas"
  )
  c(lapply(stats::setNames(case_file(names), names), function(path) {
    lines <- readLines(path)
    ifelse(validUTF8(lines), iconv(lines, "UTF-8", "UTF-8"), iconv(lines, "CP1252", "UTF-8"))
  }), list(
    a.mt0 = c(
      "$DATA1 SOURCE='HSPICE'", ".TITLE 'a'", "index gain alter#", "1 2e+00 1", "2 failed 1"
    ),
    b.mt0 = c("GAIN = 1.5e+00", "PM = FAILED"),
    a.data = c("time v(a)", "0.0e+00 1.0e+00", "1.0e+00 2.0e+00"),
    a.measure = c("Exported variables from results directory: a", "gain = 1.5", "pm = 60"),
    a.log = rep(c("Doing analysis at TEMP = 27", "No. of Data Rows : 1", "gain = 1.5e+00"), 2),
    a.txt = c("time\tV(a)", "Step Information: X=1  (Run: 1/1)", "0\t1", "1\t2"),
    .mcdata = c("1.5\t2", "1.11111e+36\t3")
  ))
}

test_that("each text reader gives the same in another encoding, separator or letter case", {
  samples <- text_samples()
  # What matters of a table, in one letter case.
  essence <- function(lines, name, ...) {
    data <- expect_silent(read_text(lines, ext = paste0("-", name), ...))
    limits <- table_limits(data)
    list(
      tolower(names(data)), unname(measured(data)), limits$lower, limits$upper,
      split_units(limits$unit)[c("base", "power")], table_origin(data)$dependence$repeats
    )
  }
  for (name in names(samples)) {
    lines <- samples[[name]]
    expected <- essence(lines, name)
    separated <- if (grepl("csv$", name)) {
      list(chartr(",", "\t", lines), chartr(",", ";", lines))
    } else {
      list(chartr("|", "^", gsub(if (name == "a.txt") "  " else "\t", "    ", lines)))
    }
    for (variant in c(list(toupper(lines), tolower(lines)), separated)) {
      expect_identical(essence(variant, name), expected, label = paste(name, variant[2]))
    }
    marked <- replace(lines, 1, paste0("\ufeff", lines[1]))
    expect_identical(essence(marked, name, eol = "\r\n"), expected, label = name)
    expect_identical(essence(marked, name, saved_as = "UTF-16BE"), expected, label = name)
    expect_identical(essence(lines, name, saved_as = "UTF-16LE"), expected, label = name)
    expect_identical(essence(lines, name, saved_as = "CP1252", eol = "\r"), expected, label = name)
  }
})
