read_plan_text <- function(content, ...) {
  suppressMessages(read_test_plan(local_file_of(content), ...)) # nolint: object_usage_linter.
}

test_that("bounds may be typed as in a data sheet", {
  forms <- list(
    "> 15M" = c(15e6, Inf), ">=15 MHz" = c(15e6, Inf), "17 dB min" = c(17, Inf),
    "<= 100 nA" = c(-Inf, 1e-7), "max 3ppm" = c(-Inf, 3), "< 2 pF" = c(-Inf, 2e-12),
    "range -5m 5m" = c(-5e-3, 5e-3), "+/- 5 mV" = c(-5e-3, 5e-3), "1.2 V +- 5%" = c(1.14, 1.26),
    "1.2+/-0.1" = c(1.1, 1.3), "tol 10 1%" = c(9.9, 10.1), "50% +- 2%" = c(48, 52),
    "1 to 2 mA" = c(1e-3, 2e-3), "900 mV .. 1.1 V" = c(0.9, 1.1), "100 to 2k" = c(100, 2000),
    "-3 - -1" = c(-3, -1), "1e-3-2e-3" = c(1e-3, 2e-3), "[1, 2k]" = c(1, 2000)
  )
  for (text in names(forms)) {
    expect_identical(test_plan(list(a = text))$specs$a, forms[[text]], label = text)
  }
  expect_identical(test_plan(list(a = "\u2265 \u22124 \u00b5A"))$specs$a, c(-4e-6, Inf))
  expect_identical(test_plan(list(a = c("1 mA", Inf)))$specs$a, as.vector(at_least("1m")))
  expect_identical(as.vector(at_most("365.0mOHM")), c(-Inf, 0.365))
})

test_that("text that is not a bound is refused", {
  for (text in list("100 nA", "", "> high", "> 1,5", "5 +- 100 mV", NA_character_, c("1", "x"))) {
    expect_refusal(test_plan(list(a = text)), "plan", "\"a\" is not understood")
  }
  expect_refusal(test_plan(list(a = "2 to 1")), "plan", "crossed")
  expect_refusal(at_least("much"), "argument", "100 nA")
})

test_that("tables of bounds in many layouts give the same plan", {
  plan <- test_plan(list(gbw = at_least(15.5e6), idd = c(1e-3, 2.5e-3)), list(idd = at_most(2e-3)))
  layouts <- list(
    c("name,role,min,max", "gbw,spec,15.5M,", "idd,Specification,1 mA,2.5m", "idd,limit,-,2e-3"),
    c("My plan", "", "Parameter;Spec;Limit", "Speed;;", "gbw;> 15,5 MHz;", "idd;1 to 2,5 mA;< 2m"),
    c(
      "Unit\tSpec min\tTyp\tSpec max\tLimit max\tTest", "MHz\t15.5\t20\t\t\tgbw",
      "mA\t1\t\t2.5\t2\tidd"
    ),
    c("output,type,bound", "gbw,,>15.5meg", "idd,,> 1m", "idd,,< 2.5m", "idd,test limit,2m max")
  )
  for (lines in layouts) expect_identical(read_plan_text(lines)[plan_roles], plan[plan_roles])
  book <- workbook_bytes(Plan = list(
    list("name", "LSL", "USL", "limit"), list("gbw", 15.5e6), list("idd", "1 mA", 2.5e-3, "< 2m")
  ))
  expect_identical(read_plan_text(book)[plan_roles], plan[plan_roles])
  expect_identical(read_plan_text(c("name;max", "a;1\u00a0250,5"))$specs$a, c(-Inf, 1250.5))
  expect_identical(read_plan_text(c("name,Max (mA)", "a,2"))$specs$a, c(-Inf, 2e-3))
  expect_identical(
    read_plan_text(c("name,upper limit", "a,2M"), dialect = "spice")$specs$a[2], 2e-3
  )
  expect_named(read_plan_text(c("name,min,max", "a,1,2", "b,3,4", "Total,4,6"))$specs, c("a", "b"))
})

test_that("a Yield view gives a plan, and advice in place of measurements", {
  lines <- c(
    "Test,Name,Yield,Min,Target,Max,Mean", "Yield Estimate: 99 %,,,,,,", "ac,,,,,,",
    ",bw(summary),99%,1,,2,1.5", ",bw_C0,99%,1,> 15M,2,1.5", ",bw_C1,99%,1,> 15M,2,1.5",
    ",pm(summary),,1,,2,1.5", ",pm_C0,,1,info,2,1.5"
  )
  expect_identical(read_plan_text(lines), test_plan(list(bw = "> 15M")))
  expect_refusal(read_text(lines), "format", "Yield view.*read_test_plan")
})

test_that("a fault in a table of bounds gives its line", {
  faults <- c(
    "b,,about 3," = "not understood", "b,,3,1" = "above the upper", "b,maybe,1,2" = "role",
    ",,1,2" = "no name", "a,,0,2" = "another bound than on line 2", "b,,1,5,2" = "more fields"
  )
  for (row in names(faults)) {
    lines <- c("name,role,min,max", "a,,1,2", row)
    expect_refusal(read_plan_text(lines), "plan", paste0("line 3.*", faults[[row]]))
  }
  expect_refusal(read_plan_text(c("name,spec", "a,100 nA")), "plan", "which side")
  expect_refusal(read_plan_text(c("name,role,min", "a,limit,1")), "plan", "no specification")
  expect_refusal(read_plan_text(c("a,b", "1,2")), "format", "no table of bounds")
  expect_refusal(read_plan_text(c("name,min,format_version", "a,1,4")), "version", "Update")
})

test_that("a written plan reads back exactly, and its names stay text", {
  withr::local_seed(4)
  names <- c("=1+1", "-x", "@a", "'b", "v(a,b)", "say \"hi\"", "\u03c3; {x}", "NA", "007", "min")
  path <- withr::local_tempfile(fileext = ".csv")
  for (trial in 1:5) {
    bounds <- lapply(names, function(name) sort(stats::rnorm(2)) * 10^sample(-15:12, 1))
    plan <- test_plan(
      stats::setNames(bounds, names), list(`-x` = at_most(1.234), free = c(-Inf, Inf))
    )
    expect_identical(write_test_plan(plan, path), plan)
    expect_identical(read_test_plan(path), plan)
  }
  cells <- utils::read.csv(path, encoding = "UTF-8", check.names = FALSE)[[1]]
  expect_identical(cells[1:3], c("'=1+1", "'-x", "'@a"))
  expect_refusal(write_test_plan(plan, file.path(path, "x.csv")), "file", "cannot be written")
  expect_refusal(write_test_plan(plan, "plan.xlsx"), "argument", "CSV")
  expect_refusal(write_test_plan(list(), path), "argument", "test_plan")
})
