# The cells of combinations.R: one problem with a closed form, as every kind of evidence, with any
# of six features, through every verb. The tests run a part of them.
#
# In hundredths of a volt and of standard normal parameters, the performance `drop` is 100 + a, and
# the measure `bit` is 30 + 0.9 a + 0.436 c. Each feature moves the truth further than a cell's
# tolerance, or makes the plan meaningless without it:
# - units: the plan is typed in mV, tables are logged in uV, and circuits answer in V.
# - formulas: `drop` is no column, but the difference of `top` and `mid`.
# - error: the tester adds noise and a bias to `bit`.
# - groups: a fifth of the variance of a lies between wafers.
# - conditions: when hot, `drop` is higher by 0.4 + 0.3 b, and must still meet its specification.
# - missing: `bit` is missing where d is in its top twentieth, which fails the part.
cell_features <- c("units", "formulas", "error", "groups", "conditions", "missing")
cell_conditions <- data.frame(heat = 0:1, row.names = c("room", "hot"))
cell_wafers <- sqrt(0.2) * drop(scale(stats::qnorm(stats::ppoints(8))))
cell_cap <- 4e-3
# So many cells are judged that 95% intervals would miss in some by chance.
cell_level <- 0.999

# The true escape, loss, faulty and failing shares, with limits on `bit` in volts.
# `has`: a named flag for each feature. `wafer`: the number of one, or `NULL` for all to come.
cell_truth <- function(has, limits, wafer = NULL) {
  good <- function(a) (a < 2.1) * if (has$conditions) stats::pnorm((1.7 - a) / 0.3) else 1
  passes <- function(a) {
    below <- function(limit) {
      stats::pnorm(100 * limit, 30 + 0.9 * a + 0.3 * has$error, sqrt(0.436^2 + has$error))
    }
    (below(limits[2]) - below(limits[1])) * (1 - 0.05 * has$missing)
  }
  mean_of <- function(f) {
    law <- if (is.null(wafer)) 0:1 else c(cell_wafers[wafer], sqrt(0.8))
    part <- function(...) stats::integrate(\(a) f(a) * stats::dnorm(a, law[1], law[2]), ...)$value
    part(-8, 2.1, rel.tol = 1e-9) + part(2.1, 8, rel.tol = 1e-9)
  }
  both <- mean_of(function(a) good(a) * passes(a))
  c(1 - both / mean_of(passes), 1 - both / mean_of(good), 1 - mean_of(good), 1 - mean_of(passes))
}

# A column's name at room temperature, or at some other conditions.
cell_name <- function(has, name, at = "room") {
  if (has$conditions) paste0(name, "@", at) else name
}

cell_plan <- function(has) {
  typed <- function(volts) if (has$units) paste(1000 * volts, "mV") else volts
  drops <- cell_name(has, "drop", rownames(cell_conditions))
  bit <- function(value) stats::setNames(list(value), cell_name(has, "bit"))
  difference <- function(name) {
    stats::as.formula(sprintf("~ `%s` - `%s`", sub("drop", "top", name), sub("drop", "mid", name)))
  }
  anatest::test_plan(
    sapply(drops, function(name) anatest::at_most(typed(1.021)), simplify = FALSE),
    bit(anatest::at_most(typed(0.32))),
    error = if (has$error) bit(anatest::measurement_error(typed(0.01), typed(0.003))),
    derived = if (has$formulas) sapply(drops, difference, simplify = FALSE)
  )
}

cell_outputs <- function(has) c(if (has$formulas) c("top", "mid") else "drop", "bit")
cell_process <- function() anatest::normal_process(c(a = 0, b = 0, c = 0, d = 0), 1)

# The outputs at one condition.
cell_response <- function(has, p, heat = 0) {
  drop <- 1 + 0.01 * (p$a + heat * (0.4 + 0.3 * p$b))
  mid <- 0.5 + 0.005 * (p$b + heat * p$c)
  bit <- 0.3 + 0.01 * (0.9 * p$a + 0.436 * p$c + 0.2 * heat * p$d)
  bit[has$missing & p$d > stats::qnorm(0.95)] <- NA
  data.frame(drop, top = drop + mid, mid, bit)[cell_outputs(has)]
}

# The outputs at every condition.
cell_responses <- function(has, p) {
  if (!has$conditions) {
    return(cell_response(has, p))
  }
  do.call(cbind, lapply(rownames(cell_conditions), function(at) {
    outputs <- cell_response(has, p, cell_conditions[at, "heat"])
    stats::setNames(outputs, cell_name(has, names(outputs), at))
  }))
}

# A file of some outputs, after any `labels`.
cell_file <- function(has, labels, outputs) {
  file <- tempfile(fileext = ".csv")
  table <- do.call(cbind, c(labels, list(outputs * if (has$units) 1e6 else 1)))
  units <- ifelse(names(table) %in% names(outputs), "uV", "")
  writeLines(c(paste(names(table), collapse = ","), paste(units, collapse = ",")[has$units]), file)
  utils::write.table(table, file, TRUE, sep = ",", na = "", row.names = FALSE, col.names = FALSE)
  file
}

cell_table <- function(has, rows = 4000) {
  p <- stats::simulate(cell_process(), rows)
  wafer <- rep_len(seq_along(cell_wafers), rows)
  if (has$groups) p$a <- sqrt(0.8) * p$a + cell_wafers[wafer]
  file <- cell_file(has, if (has$groups) list(wafer = wafer), cell_responses(has, p))
  anatest::read_measurements(file, quiet = TRUE)
}

# The outputs as a given normal model, which has no missing values.
cell_model <- function(has) {
  corners <- stats::setNames(as.data.frame(rbind(0, diag(4))), letters[1:4])
  values <- as.matrix(cell_responses(has, corners))
  covariance <- crossprod(sweep(values[-1, ], 2, values[1, ])) + diag(1e-12, ncol(values))
  anatest::normal_process(values[1, ], sqrt(diag(covariance)), stats::cov2cor(covariance))
}

cell_circuit <- function(has) {
  if (!has$conditions) {
    return(anatest::circuit(function(p) cell_response(has, p), cell_process()))
  }
  at <- function(p) cell_response(has, p, p$heat)
  anatest::circuit(at, cell_process(), conditions = cell_conditions)
}

cell_ngspice <- function(has) {
  file <- tempfile(fileext = ".cir")
  writeLines(con = file, c(
    "A ladder and a sensor", ".param heat=0", sprintf(".param %s=agauss(0,1,1)", letters[1:4]),
    "i1 0 top 1m", "r1 top mid {1000+10*(a+heat*(0.4+0.3*b))}", "r2 mid 0 {500+5*(b+heat*c)}",
    "i2 0 bit 1m", "r3 bit 0 {300+10*(0.9*a+0.436*c+0.2*heat*d)}", "v1 d 0 {d}", "r4 d 0 1k",
    ".control", "op", "let drop = v(top) - v(mid)", "let top1 = v(top)", "let mid1 = v(mid)",
    sprintf("if v(d) < %.9f", if (has$missing) stats::qnorm(0.95) else 99), "let bit1 = v(bit)",
    "end", "print drop top1 mid1", "print bit1", ".endc", ".end"
  ))
  outputs <- c(drop = "drop", top = "top1", mid = "mid1", bit = "bit1")[cell_outputs(has)]
  anatest::ngspice_circuit(
    file, anatest::netlist_process(file, once_per_die = TRUE), outputs,
    retries = 0, conditions = if (has$conditions) cell_conditions
  )
}

cell_campaign <- function(has) {
  study <- anatest::campaign(tempfile(), cell_process(), cell_plan(has), 96, batch = 32)
  while (nrow(batch <- anatest::campaign_propose(study)) > 0) {
    file <- cell_file(has, batch["run"], cell_responses(has, batch))
    anatest::campaign_record(study, file)
  }
  study
}

# The argument for missing values, if there are any.
cell_rule <- function(has) if (has$missing) list(missing = "fail")

# How to make each kind of evidence.
cell_fit <- function(fit, ...) {
  function(has) fit(cell_table(has), ..., group = if (has$groups) "wafer")
}
cell_evidence <- list(
  table = function(has) cell_table(has, 4e4),
  "given model" = cell_model,
  mvdc = function(has) anatest::as_mvdc(cell_model(has)),
  fit_copula = cell_fit(anatest::fit_copula), fit_gaussian = cell_fit(anatest::fit_gaussian),
  fit_kde = cell_fit(anatest::fit_kde), fit_distances = cell_fit(anatest::fit_distances),
  fit_tails = function(has) cell_fit(anatest::fit_tails, cell_plan(has))(has),
  fit_surrogate = function(has) {
    runs <- anatest::monte_carlo(cell_circuit(has), 800, inflate = 1.5)
    arguments <- list(runs, cell_plan(has), gamma = 0.05, cost = 1000)
    do.call(anatest::fit_surrogate, c(arguments, cell_rule(has)))
  },
  blockade = function(has) {
    arguments <- list(cell_circuit(has), cell_plan(has), budget = 3000, candidates = 1e6)
    do.call(anatest::blockade, c(arguments, cell_rule(has)))
  },
  "R circuit" = cell_circuit, "ngspice circuit" = cell_ngspice, campaign = cell_campaign
)

# The limits on `bit` that a plan comes to, in volts, where a column's unit is `per_volt`.
cell_limits <- function(has, plan, per_volt) {
  bit <- cell_name(has, "bit")
  ends <- vapply(names(plan$limits), function(column) {
    rule <- if (column == bit) as.name(bit) else rlang::f_rhs(plan$derived[[column]])
    line <- eval(rule, stats::setNames(list(c(0, per_volt)), bit))
    sort((as.vector(plan$limits[[column]]) - line[1]) / diff(line))
  }, numeric(2))
  c(max(ends[1, ]), min(ends[2, ]))
}

# Each verb gives a list of claims: `metrics`, whose rows begin with test escape and yield loss, for
# a `plan` and perhaps one `wafer`. `call` calls a function with the cell's evidence and arguments.
cell_claim <- function(result, plan = result$plan) list(list(metrics = result$metrics, plan = plan))
cell_capped <- function(plan) list(c(cell_claim(attr(plan, "metrics"), plan)[[1]], cap = cell_cap))
cell_verbs <- list(
  test_metrics = function(call, has) cell_claim(call(anatest::test_metrics)),
  set_limits = function(call, has) cell_capped(call(anatest::set_limits, max_escape = cell_cap)),
  trade_off = function(call, has) {
    curve <- as.data.frame(call(anatest::trade_off, points = 3))
    ends <- c("estimate", "lower", "upper")
    lapply(1:3, function(i) {
      limits <- stats::setNames(list(c(-Inf, curve[i, 1])), cell_name(has, "bit"))
      metrics <- matrix(unlist(curve[i, -1]), 2, byrow = TRUE, dimnames = list(NULL, ends))
      list(metrics = as.data.frame(metrics), plan = list(limits = limits))
    })
  },
  design_test = function(call, has) {
    form <- if (has$formulas) "linear" else "box"
    bit <- cell_name(has, "bit")
    cell_capped(call(anatest::design_test, bit, form = form, max_escape = cell_cap))
  },
  test_report = function(call, has) {
    file <- call(anatest::test_report, tempfile(fileext = ".html"), points = 2)
    stopifnot(!any(grepl("This report lacks", readLines(file), fixed = TRUE)))
    cell_claim(attr(file, "metrics"))
  },
  compare_methods = function(call, has) {
    result <- call(anatest::test_metrics)
    both <- anatest::compare_methods(result, result, plan = cell_plan(has), level = cell_level)
    list(list(metrics = as.data.frame(both)[6:10, ], plan = result$plan))
  },
  metrics_by_group = function(call, has) {
    table <- as.data.frame(call(anatest::metrics_by_group))
    lapply(seq_along(cell_wafers), function(k) list(metrics = table[table[[1]] == k, ], wafer = k))
  }
)

# How a claim compares with the truth. `off` is the greatest factor between an estimate and a true
# rate of 0.3% or more, which all this evidence can measure; one wafer's rows cannot.
judge_claim <- function(claim, has, per_volt) {
  limits <- if (is.null(claim$plan)) c(-Inf, 0.32) else cell_limits(has, claim$plan, per_volt)
  metrics <- utils::head(claim$metrics, 4)
  truth <- cell_truth(has, limits, claim$wafer)[seq_len(nrow(metrics))]
  measurable <- truth >= 0.003 & is.null(claim$wafer)
  # A fit's draws do not resolve this level, so the ends at rates far under 1 ppm are not judged.
  slack <- 1e-6 * truth + 1e-7
  c(
    holds = all(metrics$lower <= truth + slack & truth - slack <= metrics$upper),
    off = exp(max(0, abs(log(metrics$estimate / truth))[measurable])),
    cap_used = if (is.null(claim$cap)) NA else metrics$estimate[1] / claim$cap
  )
}

# The outcome of one cell: "holds", "refused" with the words of the refusal, or what went wrong.
# `x`: a function that gives the evidence.
judge_cell <- function(kind, x, has, verb) {
  given <- kind %in% c("given model", "mvdc")
  arguments <- c(
    list(level = cell_level), cell_rule(has), if (has$groups) list(group = "wafer"),
    if (endsWith(kind, "circuit")) list(budget = 96)
  )
  call <- function(f, ...) do.call(f, c(list(x(), cell_plan(has), ...), arguments))
  row <- function(outcome, off = NA, cap_used = NA, words = "") {
    data.frame(outcome, off = signif(off, 3), cap_used = signif(cap_used, 3), words)
  }
  first_line <- function(error) gsub("\\s+", " ", sub("\n.*", "", conditionMessage(error)))
  tryCatch(
    {
      claims <- suppressWarnings(suppressMessages(cell_verbs[[verb]](call, has)))
      logged <- has$units && (is.data.frame(x()) || grepl("^fit_[^s]", kind))
      truth <- replace(has, "missing", has$missing && !given)
      judged <- vapply(claims, judge_claim, numeric(3), truth, if (logged) 1e6 else 1)
      off <- max(judged["off", ])
      cap <- judged["cap_used", 1]
      right <- all(judged["holds", ] == 1) && off < (if (given) 1.03 else 2)
      row(if (isTRUE(right) && !isTRUE(cap > 1 | cap < 0.5)) "holds" else "wrong", off, cap)
    },
    anatest_error_combination = function(error) row("refused", words = first_line(error)),
    error = function(error) row("error", words = first_line(error))
  )
}

# Every cell, as a data frame. A breakdown by group always has groups, beside its pair.
all_cells <- function() {
  pairs <- utils::combn(cell_features, 2, paste, collapse = " + ")
  cells <- expand.grid(
    verb = names(cell_verbs), features = pairs, evidence = names(cell_evidence),
    stringsAsFactors = FALSE
  )
  cbind(cells[3:1], seed = seq_len(nrow(cells)))
}

# The outcomes of some cells. Those that follow each other share their evidence, if they can.
run_cells <- function(cells) {
  made <- NULL
  rows <- lapply(split(cells, seq_len(nrow(cells))), function(cell) {
    on <- c(strsplit(cell$features, " + ", TRUE)[[1]], "groups"[cell$verb == "metrics_by_group"])
    has <- as.list(stats::setNames(cell_features %in% on, cell_features))
    x <- function() {
      if (!identical(made$key, list(cell$evidence, has))) {
        seed <- (cell$seed - 1) %/% length(cell_verbs)
        value <- withr::with_seed(seed, cell_evidence[[cell$evidence]](has))
        made <<- list(key = list(cell$evidence, has), value = value)
      }
      made$value
    }
    set.seed(cell$seed)
    cbind(cell[1:3], judge_cell(cell$evidence, x, has, cell$verb))
  })
  do.call(rbind, unname(rows))
}
