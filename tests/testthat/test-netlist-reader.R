statements_of <- function(path) read_netlist(path)$statements

test_that("comments, continuations and control blocks are read as ngspice reads them", {
  found <- spice_statements(c(
    "r1 a b ; one", "* two", "", "  + 1k $ three", "r2 a$b 0 \\\\", "2k // four", "$ five",
    ".model d d file=\"a;b\"", ".control", "echo $x $ six", ".endc", "*# op", ".end"
  ))
  expect_identical(
    gsub(" +", " ", found$text),
    c("r1 a b 1k", "r2 a$b 0 2k", ".model d d file=\"a;b\"", "echo $x", "op")
  )
  expect_identical(found$line, c(1L, 5L, 8L, 10L, 12L))
  expect_identical(found$control, c(FALSE, FALSE, FALSE, TRUE, TRUE))
})

test_that("includes are looked for at home, then on the search path, then beside their file", {
  withr::local_envvar(ANATEST_PDK = "pdk")
  path <- local_files(
    a.cir = c("t", ".INCLUDE 'sub/b.inc'", ".lib \"c.lib\" TT"),
    .spiceinit = "setcs sourcepath = ( $sourcepath $ANATEST_PDK/lib )",
    "sub/b.inc" = c(".inc 1.inc", ".inc 2.inc", ".inc 3.inc"),
    "1.inc" = "home", "pdk/lib/1.inc" = "no", "sub/1.inc" = "no",
    "pdk/lib/2.inc" = "path", "sub/2.inc" = "no", "sub/3.inc" = c("* first", "beside"),
    "pdk/lib/c.lib" = c("outside", ".lib ff", "no", ".inc absent", ".endl", ".inc more.lib"),
    "pdk/lib/more.lib" = c(".lib tt", ".lib c.lib all", ".endl tt", ".lib all", "section", ".endl")
  )
  found <- statements_of(path)
  expect_identical(found$text, c("home", "path", "beside", "section"))
  expect_identical(place_of(found), c("1.inc:1", "2.inc:1", "3.inc:2", "more.lib:5"))
})

test_that("a path may hold a variable and doubled slashes, and .lib may name a whole file", {
  withr::local_envvar(ANATEST_PDK = "pdk")
  path <- local_files(
    a.cir = c("t", ".lib $ANATEST_PDK//b.lib tt $ typical", ".lib c.lib", "three"),
    "pdk/b.lib" = c(".lib tt", "one", ".endl"), c.lib = "two"
  )
  expect_identical(statements_of(path)$text, c("one", "two", "three"))
})

test_that("a broken netlist is refused with its file and line", {
  refused <- function(pattern, ...) {
    expect_error(netlist_process(local_files(...)), pattern, class = "anatest_error_netlist")
  }
  withr::local_options(cli.width = 500)
  refused("cycle: b > c > b.*line 2 of", a = c("t", ".inc b"), b = ".inc c", c = c("", ".inc b"))
  refused("cycle", a = c("t", ".lib b x"), b = c(".lib x", ".lib b x", ".endl"))
  refused("no section \"tx\".*line 2.*\"tt\"", a = c("t", ".lib b tx"), b = c(".lib tt", ".endl"))
  refused("no .endl", a = c("t", ".lib b tt"), b = ".lib tt")
  refused("Cannot find .*absent.*line 3", a = c("t", "", ".include absent"))
  refused("no .ends.*line 2", a = c("t", ".subckt s a"))
  refused("closes no", a = c("t", ".ends"))
  refused("has no .if", a = c("t", ".endif"))
  refused("contains itself", a = c("t", ".subckt s a", "x1 a s", ".ends", "x1 a s"))
  refused("without end", a = c("t", ".func f(x) {f(x)}", "v1 a 0 {f(1)}"))
  refused("switch.*sw_mc", a = c("t", ".param sw_mc=0", "v1 a 0 {sw_mc*agauss(0,1,1)}"))
  doubling <- sprintf(".lib s%d\n.lib b s%d\n.lib b s%2$d\n.endl", 1:40, 2:41)
  refused("statements", a = c("t", ".lib b s1"), b = c(doubling, ".lib s41", "r1", ".endl"))
})

test_that("20,000 variables are taken, and too many are refused", {
  level <- function(k, n) c(sprintf(".subckt s%d a", k), sprintf("x%d a s%d", 1:n, k - 1), ".ends")
  tree <- c("t", ".subckt s0 a", sprintf("r%d a 0 {agauss(9,1,1)}", 1:20), ".ends", level(1, 40))
  names <- variable_names(local_files(a = c(tree, level(2, 25), "x1 a s2")))
  expect_length(unique(names), 20000)
  expect_identical(names[20000], "x1.x25.x40.r20.value")
  flat <- local_files(a = c(tree, sprintf("x%d n%1$d s0", 1:2501)))
  expect_error(netlist_process(flat), "50,000", class = "anatest_error_netlist")
  vast <- local_files(a = c(tree, unlist(lapply(2:9, level, 40)), "x1 a s9"))
  expect_error(netlist_process(vast), "50,000", class = "anatest_error_netlist")
})

test_that("the layout of a netlist changes neither its variables nor its rewritten form", {
  withr::local_seed(1)
  for (trial in 1:8) {
    lines <- c("t", random_netlist())
    respelt <- vapply(lines[-1], function(line) {
      if (runif(1) < 0.5) line <- gsub("[{}]", "'", line)
      if (runif(1) < 0.5) line <- gsub("(\\w)=([^=])", "\\1 = \\2", line)
      if (runif(1) < 0.5) line <- sub(" ", " ; agauss(0,1,1)\r\n* note\r\n\t+ ", line)
      if (runif(1) < 0.5) toupper(line) else line
    }, "")
    cut <- sample(length(respelt) - 1, 1)
    other <- local_files(
      a = c("t", ".inc b", ".lib c part"), b = c(paste0("\ufeff", respelt[1]), respelt[1:cut][-1]),
      c = c(".lib part", respelt[-(1:cut)], ".endl")
    )
    rewrite <- function(path) gsub(" ", "", rewrite_netlist(read_netlist(path))$lines)
    expect_identical(rewrite(other), rewrite(local_files(a = lines)))
  }
})

test_that("a damaged netlist is read or refused, and never breaks the reader", {
  withr::local_seed(2)
  path <- withr::local_tempfile()
  outcomes <- replicate(as.numeric(Sys.getenv("ANATEST_FUZZ", 40)), {
    writeBin(damaged(c("t", random_netlist())), path)
    tryCatch(
      class(suppressMessages(netlist_process(path)))[1],
      anatest_error = function(error) "refused", anatest_warning = function(warning) "cautioned"
    )
  })
  expect_true(all(outcomes %in% c("netlist_process", "refused", "cautioned")))
  expect_true("netlist_process" %in% outcomes)
})

test_that("an expression that has a value here has the same in ngspice", {
  skip_without_ngspice()
  withr::local_seed(3)
  operators <- c("+", "-", "*", "/", "^", "**", "<", ">=", "==", "!=", "&&", "||")
  expression <- function(depth) {
    part <- function() expression(depth - 1)
    if (depth == 0) {
      return(sample(c("0", "2", "1.5k", "3m", ".25", "1e-1", "2meg", "a", "b", "-2"), 1))
    }
    switch(sample(7, 1),
      sprintf("(%s)", part()), sprintf("%s(%s)", sample(c("abs", "sgn", "int", "sqrt"), 1), part()),
      sprintf("%s(%s, %s)", sample(c("min", "max", "pow"), 1), part(), part()),
      sprintf("(%s ? %s : %s)", part(), part(), part()),
      paste0(part(), sample(operators, 1), part()), paste(part(), sample(operators, 1), part()),
      sprintf("(-(%s))", part())
    )
  }
  text <- replicate(400, expression(sample(3, 1)))
  values <- vapply(text, function(text) {
    evaluate_text(text, function(name) c(a = 3, b = -0.5)[[name]], utils::hashtab())$value
  }, 0, USE.NAMES = FALSE)
  known <- which(abs(values) < 1e15)
  expect_gt(length(known), 300)
  nodes <- paste0("n", known)
  path <- local_files(a = c(
    "t", ".param a=3 b=-0.5", sprintf("v%d %s 0 {%s}", known, nodes, text[known]),
    control_block("set numdgt=15", "op", "print allv"), ".end"
  ))
  theirs <- unlist(plain_ngspice(path, nodes))
  expect_length(theirs, length(known))
  expect_identical(text[known][abs(values[known] - theirs) > 1e-12 * abs(theirs)], character())
})

test_that("only what can affect a value is among its uses", {
  uses <- function(text) {
    evaluate_text(text, function(x) c(off = 0, on = 1)[x], utils::hashtab())$uses
  }
  expect_null(uses("off*(x+y)/z"))
  expect_identical(uses("on ? x : off ? y : z"), "x")
  expect_identical(uses("off ? x : off ? y : z"), "z")
  expect_identical(uses("x + off*y + unknown(z, off)"), c("x", "z"))
  expect_identical(uses("off * x y"), c("off", "x", "y"))
})

test_that("a Spectre netlist is named as such", {
  spectre <- function(...) {
    expect_error(
      ngspice_circuit(local_files(...), outputs = "a"), "Spectre.*command_circuit",
      class = "anatest_error_netlist"
    )
  }
  spectre(a.scs = c("// t", "r1 (a 0) resistor r=1k"))
  spectre(a = c("simulator lang = spectre", "r1 (a 0) resistor r=1k"))
  spectre(a = c("t", ".inc b"), b = c("subckt amp a b", "ends"))
  spice <- local_files(a.scs = c("t", "simulator lang=spice", "r1 a 0 {unif(1,0.1)}"))
  expect_identical(variable_names(spice), "r1.value")
})
