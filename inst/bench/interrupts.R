# How soon long computations hear Ctrl-C, and whether R is usable afterwards. From the package's
# root, on Linux or macOS:
#   Rscript inst/bench/interrupts.R [parts of the cases' names]
# Each case runs in an R process of its own, which is sent SIGINT again as soon as it has heard the
# last one. It resumes after each, so the longest wait is found over the whole of `watched` seconds.
# Then it lets one stop the work, and repeats a small computation that it made at the start.
library(anatest)
options(anatest.threads = 2, cli.progress_show_after = Inf)
watched <- 4

normals <- function(n, d, cor = 0.5) simulate(normal_process(numeric(d), 1, cor), n, seed = 1)
wide_plan <- function(columns, at = 4) {
  half <- seq_along(columns) <= length(columns) / 2
  bounds <- lapply(stats::setNames(nm = columns), function(column) c(-at, at))
  test_plan(bounds[half], bounds[!half])
}
lna_model <- function() fit_copula(read_measurements(example_file("lna")))
sensor_tails <- function() {
  tables <- lapply(c("runs", "extremes"), \(x) read_measurements(example_file("lna_sensors", x)))
  fit_tails(tables[[1]], example_plan("lna_sensors"), tables[[2]])
}
filter_runs <- function(n) monte_carlo(example_circuit("filter"), n, inflate = 3, seed = 1)
filter_surrogate <- function() fit_surrogate(filter_runs(3000), example_plan("filter"))
tail_pairs <- function(n) rbgpd2(n, 1.5)

# A file of a header and many copies of some bytes. Gzip streams may be joined in the same way.
repeated_file <- function(header, body, copies) {
  path <- tempfile()
  file <- file(path, "wb")
  on.exit(close(file))
  for (part in c(list(header), rep(list(body), copies))) writeBin(part, file)
  path
}
csv_file <- function(copies, last = NULL) {
  rows <- c(do.call(paste, c(signif(normals(1e4, 10), 6), sep = ",")), last)
  as_bytes <- function(lines) charToRaw(paste0(lines, "\n", collapse = ""))
  repeated_file(as_bytes(paste0("m", 1:10, collapse = ",")), as_bytes(rows), copies)
}
stdf_file <- function(copies) {
  stdf <- new.env()
  sys.source("tests/testthat/helper-stdf.R", stdf)
  records <- c(stdf$stdf_pir(1), lapply(1:200, stdf$stdf_ptr, 1.5, "idd"), stdf$stdf_prr("1"))
  part <- unlist(lapply(records, function(record) record("little")))
  repeated_file(utils::head(stdf$stdf_bytes(), -8), rep(part, 1000), copies)
}

# In each case `x` is made first, unwatched.
case <- function(x, work) list(input = substitute(x), work = substitute(work))
cases <- list(
  fit_marginal = case(rgamma(2e5, 3), for (f in c("t", "gamma", "auto")) fit_marginal(x, f)),
  fit_copula_long = case(normals(1e6, 4), fit_copula(x)),
  fit_copula_wide = case(normals(2000, 60), fit_copula(x, "t", "normal", method = "likelihood")),
  fit_kde = case(normals(5e5, 8), fit_kde(x)),
  fit_gpd = case(rexp(3e6), confint(fit_gpd(x, 0))),
  fit_bgpd2 = case(tail_pairs(1e6), fit_bgpd2(x, c(0, 0), "auto")),
  fit_tails = case(normals(2e6, 6), {
    test_metrics(fit_tails(x, wide_plan(names(x))), wide_plan(names(x)))
  }),
  kendall_tau = case(normals(5e5, 30), kendall_tau(x)),
  empirical_copula = case(normals(1e6, 4), empirical_copula(x)),
  gof_copula_cvm = case(normals(1e5, 4), gof_copula(x, "t")),
  gof_copula_panchenko = case(normals(1e5, 2), gof_copula(x, test = "panchenko")),
  gof_marginal = case(fit_marginal(rgamma(1e5, 3), "gamma"), gof_marginal(x)),
  gof_gpd = case(fit_gpd(rexp(1e6), 0), gof_gpd(x)),
  gof_bgpd2 = case(fit_bgpd2(tail_pairs(1e5), c(0, 0)), gof_bgpd2(x)),
  counting = case(lna_model(), test_metrics(x, example_plan("lna"), n = 1e12)),
  integration = case(
    normal_process(numeric(200), 1, 0.6), test_metrics(x, wide_plan(names(x$margins), 3))
  ),
  simulate = case(fit_marginal(rnorm(1e5), "kde"), simulate(x, 1e6)),
  djoint = case(pnorm(as.matrix(normals(2e6, 3))), djoint(x, copula_spec("t", cor = 0.5, df = 4))),
  pbgpd2 = case(tail_pairs(1e7), pbgpd2(x, c(0.3, 0.6), "bilog")),
  svm = case(normals(5e4, 10), fit_classifier(x, x$V1 + rnorm(5e4) > 0)),
  network = case(normals(1e5, 20), fit_classifier(x, x$V1 + rnorm(1e5) > 0, "ann", hidden = 500)),
  fit_surrogate = case(filter_runs(1e5), fit_surrogate(x, example_plan("filter"))),
  surrogate_metrics = case(filter_surrogate(), test_metrics(x, example_plan("filter"), n = 1e7)),
  limits_model = case(lna_model(), trade_off(x, example_plan("lna"), points = 1000)),
  limits_tails = case(sensor_tails(), trade_off(x, example_plan("lna_sensors"), points = 1000)),
  limits_surrogate = case(filter_surrogate(), trade_off(x, example_plan("filter"))),
  limits_table = case(normals(5e6, 4), set_limits(x, wide_plan(names(x)), cost = c(10, 1))),
  read_csv = case(csv_file(800), read_measurements(x)),
  read_irregular_csv = case(csv_file(40, "# a remark"), read_measurements(x)),
  read_stdf = case(stdf_file(200), read_measurements(x)),
  simulator_function = case(example_circuit("filter"), monte_carlo(x, 2e6, store = tempfile())),
  simulator_sobol = case(example_circuit("filter"), monte_carlo(x, 2e6, sampling = "sobol")),
  simulator_converter = case(example_circuit("sigma_delta"), monte_carlo(x, 1e5)),
  simulator_spice = case(example_circuit("lna"), monte_carlo(x, 1e4)),
  blockade = case(example_circuit("filter"), blockade(x, example_plan("filter"), budget = 1e5)),
  adaptive = case(example_circuit("filter"), test_metrics(x, example_plan("filter"), budget = 2000))
)
if (!nzchar(Sys.which("ngspice"))) cases$simulator_spice <- NULL

# The child's side. A line of output asks for the next signal; the last line has the results.
endure <- function(case) {
  set.seed(1)
  sample <- function() kendall_tau(normals(2e4, 3))
  expected <- sample()
  input <- list(x = eval(case$input))
  now <- function() c(proc.time()[["elapsed"]], sum(proc.time()[1:2]))
  start <- asked <- now()
  longest <- c(0, 0)
  ended <- NULL
  ask <- function() {
    asked <<- now()
    cat("again\n")
  }
  hear <- function(condition) {
    longest <<- pmax(longest, now() - asked)
    if (is.null(ended) && now()[1] - start[1] < watched) {
      ask()
      invokeRestart("resume")
    }
  }
  work <- function() {
    ask()
    eval(case$work, input)
    ended <<- now()
    Sys.sleep(60)
  }
  tryCatch(withCallingHandlers(work(), interrupt = hear), interrupt = identity)
  longest <- pmax(longest, now() - asked)
  cat(longest, (if (is.null(ended)) now() else ended)[1] - start[1], identical(sample(), expected))
  cat("\n")
}

# The parent's side.
measure <- function(name) {
  errors <- tempfile()
  child <- processx::process$new(
    file.path(R.home("bin"), "Rscript"), c("inst/bench/interrupts.R", "--child", name),
    stdout = "|", stderr = errors
  )
  on.exit(child$kill_tree())
  repeat {
    child$poll_io(-1)
    line <- child$read_output_lines(1)
    if (identical(line, "again")) {
      Sys.sleep(0.02)
      child$interrupt()
    } else if (length(line) > 0) {
      break
    } else if (!child$is_incomplete_output()) {
      stop(name, " failed: ", paste(readLines(errors), collapse = "\n"))
    }
  }
  child$wait(5000)
  fields <- c("longest_wait", "longest_wait_cpu", "seconds_watched", "usable")
  row <- data.frame(case = name, utils::read.table(text = line, col.names = fields))
  row[2:4] <- round(row[2:4], 2)
  cat(format(name, width = 22), unlist(row[2:4]), row$usable, "\n")
  row
}

arguments <- commandArgs(trailingOnly = TRUE)
if (identical(arguments[1], "--child")) {
  endure(cases[[arguments[2]]])
} else {
  path <- "inst/bench/results/interrupts.csv"
  for (name in grep(paste(arguments, collapse = "|"), names(cases), value = TRUE)) {
    rows <- rbind(measure(name), if (file.exists(path)) utils::read.csv(path))
    rows <- rows[stats::na.omit(match(names(cases), rows$case)), ]
    utils::write.csv(rows, path, row.names = FALSE)
  }
}
