# Every kind of thing that users keep: how to make a small one, and what to ask of it. Both run in a
# folder that holds the kept files. inst/scripts/fixtures.R and fresh R processes source this file,
# so it uses nothing but anatest's exports.

fixture_process <- function() normal_process(c(top = 1e3, bottom = 2e3), c(50, 100), cor = 0.3)

fixture_corners <- function() {
  slopes <- qr.Q(qr(matrix(sin((1:39)^2), 13)))
  circuit(
    function(p) data.frame(y = apply(as.matrix(p) %*% slopes, 1, max)),
    normal_process(stats::setNames(numeric(13), letters[1:13]), 1)
  )
}

fixture_circuit <- function() {
  outputs <- function(p) data.frame(ratio = p$bottom / (p$top + p$bottom), sum = p$top + p$bottom)
  environment(outputs) <- baseenv()
  circuit(utils::removeSource(outputs), fixture_process())
}

fixture_plan <- function() test_plan(list(ratio = at_most(0.7)), list(sum = c(2700, 3250)))

fixture_runs <- function(n = 120, ...) monte_carlo(fixture_circuit(), n, ..., seed = 1)

fixture_rows <- function(n = 120) signif(fixture_runs(n)[c("ratio", "sum")], 5)

fixture_metrics <- function(x, ...) test_metrics(x, fixture_plan(), ...)$metrics[-1]

# A circuit keeps the full path of its netlist, which a fixture must not.
fixture_spice <- function(make, values) {
  netlist <- paste0(make, ".cir")
  writeLines(c(
    "Divider", paste(".param", values), "v1 in 0 1", "r1 in out {top}", "r2 out 0 {bottom}",
    ".control", "set num_threads=1", "op", "print v(out)", "quit", ".endc", ".end"
  ), netlist)
  made <- switch(make,
    ngspice = ngspice_circuit(netlist, fixture_process(), "v(out)"),
    command = command_circuit(c("ngspice", "-b"), netlist, fixture_process(), outputs = "v(out)")
  )
  made$netlist <- netlist
  made
}

fixture_tester_plan <- function() {
  test_plan(
    list(ratio = at_most(0.7)), list(half = "1.35 to 1.625 kOhm"),
    error = list(sum = measurement_error(20, 5)), derived = list(half = ~ sum / 2)
  )
}

# The runs as a tester logs them, in ohms or in thousands of them.
fixture_log <- function(ohms) {
  runs <- fixture_runs()
  path <- tempfile(fileext = ".csv")
  unit <- if (ohms == 1) "Ohm" else "kOhm"
  rows <- paste(runs$ratio, runs$top / ohms, runs$bottom / ohms, sep = ",")
  writeLines(c("ratio,top,bottom", paste("", unit, unit, sep = ","), rows), path)
  read_measurements(path, quiet = TRUE)
}

fixture_design <- function() {
  plan <- test_plan(list(ratio = at_most(0.68)))
  design_test(fixture_log(1), plan, c("top", "bottom"), form = "linear", max_escape = 0.03)
}

fixture_netlist <- function() {
  writeLines(c(
    "Divider", ".param vdd=1 top={agauss(1k, 50, 1)}", "v1 in 0 {vdd}", "r1 in out {top}",
    "r2 out 0 {aunif(2k, 100)}", ".control", "op", "print v(out)", ".endc", ".end"
  ), "random.cir")
  "random.cir"
}

# A netlist's process says in which file each variable stands, by its full path.
without_folders <- function(process) {
  process$variables$file <- basename(process$variables$file)
  process
}

fixture_kinds <- local({
  kind <- function(make, use, tolerance = 1e-7, ngspice = FALSE) {
    make <- substitute(make)
    list(make = function() eval(make), use = use, tolerance = tolerance, ngspice = ngspice)
  }
  margin <- function(x) list(qmarginal(c(1e-9, 0.5, 0.999), x), dmarginal(0.68, x))
  model <- function(x) list(coef(x), simulate(x, 3, seed = 1), fixture_metrics(x))
  law <- function(x) list(coef(x), confint(x), logLik(x), simulate(x, 3, seed = 1))
  scores <- function(x) predict(x, fixture_runs(5), "score")
  learnt <- function(x) list(scores(x), fixture_metrics(x, n = 1e4))
  runs <- function(x) monte_carlo(x, 3, seed = 1)
  copula <- function(family) fit_copula(fixture_rows(), family, "normal")
  classifier <- function(...) fit_classifier(fixture_runs()[1:2], fixture_rows()$ratio > 0.68, ...)
  surrogate <- function(...) fit_surrogate(fixture_runs(200, inflate = 3), fixture_plan(), ...)
  tested <- function(plan) test_metrics(fixture_rows(), plan)$metrics[-1]
  wafers <- function() cbind(fixture_rows(), wafer = factor(1:4))
  list(
    plan_units = kind(test_plan(list(sum = "< 3.2 kOhm")), as.data.frame),
    plan_units_file = kind(
      write_test_plan(test_plan(list(sum = "< 3.2 kOhm")), "units.csv"),
      function(x) as.data.frame(read_test_plan("units.csv"))
    ),
    table_units = kind(
      {
        writeLines(c("Part,idd", "Units,mA", "LimitU,5", "1,4.5", "2,5.5", "3,4"), "table.csv")
        read_measurements("table.csv", quiet = TRUE)
      },
      function(x) test_metrics(x, test_plan(list(idd = "< 4200 uA")))$metrics[-1]
    ),
    tail_profile = kind(stats::profile(fit_gpd(fixture_rows()$ratio, 0.67)), as.data.frame),
    plan_tester = kind(fixture_tester_plan(), tested),
    plan_tester_file = kind(write_test_plan(fixture_tester_plan(), "tester.csv"), function(x) {
      tested(read_test_plan("tester.csv"))
    }),
    design = kind(
      design_test(
        fixture_runs(), fixture_plan(), c("top", "bottom"), form = "linear", max_escape = 0.03
      ),
      function(x) {
        list(
          attr(x, "measures"), decision_risks(x), test_metrics(fixture_runs(), x)$metrics
        )
      }
    ),
    design_units = kind(fixture_design(), function(x) test_metrics(fixture_log(1e3), x)$metrics),
    design_units_file = kind(write_test_plan(fixture_design(), "design.csv")$specs, function(x) {
      test_metrics(fixture_log(1e3), read_test_plan("design.csv"))$metrics
    }),
    tail_model_error = kind(
      fit_tails(fixture_rows(200), fixture_plan(), error = list(sum = 30)), fixture_metrics, 1e-5
    ),
    gauge = kind(fit_gauge(cbind(fixture_rows(), part = 1:30), "part"), as.data.frame),
    copula_error = kind(
      fit_copula(fixture_rows(), margins = "normal", error = list(sum = 30)), model
    ),
    copula_groups = kind(fit_copula(wafers(), margins = "normal", group = "wafer"), model),
    group_metrics = kind(metrics_by_group(wafers(), fixture_plan(), "wafer"), as.data.frame),
    distances = kind(fit_distances(fixture_rows()), fixture_metrics, 1e-5),
    marginal_weibull = kind(marginal("weibull", shape = 9, scale = 0.7), margin),
    marginal_uniform = kind(marginal("uniform"), margin),
    process_truncated = kind(normal_process(c(a = 0), 1, truncate = 4), function(x) {
      simulate(x, 3, seed = 1)
    }),
    gpd_fixed = kind(fit_gpd(fixture_rows()$ratio, 0.67, shape = 0), function(x) predict(x, 0.7)),
    netlist_process = kind(
      without_folders(netlist_process(fixture_netlist(), truncate = 3)),
      function(x) simulate(x, 3, seed = 1)
    ),
    netlist_circuit = kind(
      {
        made <- ngspice_circuit(
          fixture_netlist(), outputs = "v(out)",
          conditions = data.frame(vdd = 1:2, row.names = c("low", "high"))
        )
        replace(made, c("netlist", "process"), list("random.cir", without_folders(made$process)))
      },
      runs, ngspice = TRUE
    ),
    marginal_given = kind(marginal("gev", loc = 0.7, scale = 0.01, reflected = TRUE), margin),
    marginal_averaged = kind(fit_marginal(fixture_rows()$ratio), margin),
    marginal_named = kind(fit_marginal(fixture_rows()$ratio, "normal"), function(x) {
      list(margin(x), law(x))
    }),
    marginal_kde = kind(fit_marginal(fixture_rows()$ratio, "kde"), margin),
    marginal_discrete = kind(fit_marginal(round(fixture_rows()$ratio, 2), "discrete"), margin),
    copula_spec = kind(copula_spec("gumbel", theta = 2), function(x) pjoint(c(0.1, 0.2), x)),
    process = kind(fixture_process(), function(x) simulate(x, 3, seed = 1)),
    copula_auto = kind(fit_copula(fixture_rows(), margins = c(sum = "normal")), model),
    copula_t = kind(copula("t"), model),
    copula_clayton = kind(copula("clayton"), model),
    gaussian = kind(fit_gaussian(fixture_rows()), model),
    kde = kind(fit_kde(fixture_rows()), model),
    threshold = kind(select_threshold(fixture_rows()$ratio), function(x) {
      coef(fit_gpd(fixture_rows()$ratio, x))
    }),
    gpd = kind(fit_gpd(fixture_rows()$ratio, 0.67), function(x) list(law(x), predict(x, 0.7))),
    bgpd2 = kind(fit_bgpd2(fixture_rows(), c(0.67, 3030)), function(x) {
      list(law(x), predict(x, c(0.69, 3200)))
    }),
    tail_model = kind(fit_tails(fixture_rows(400), fixture_plan()), fixture_metrics, 1e-5),
    tail_model_extremes = kind(
      fit_tails(
        fixture_rows(400), test_plan(fixture_plan()$specs), thresholds = c(ratio = 0.685),
        extremes = Filter(is.numeric, subset(fixture_rows(2000)[-(1:400), ], ratio > 0.685))
      ),
      function(x) test_metrics(x, x$plan)$metrics[-1], 1e-5
    ),
    classifier_svm = kind(classifier(cost = c(1, 10), gamma = 0.5), scores),
    classifier_ann = kind(classifier("ann", hidden = 3, decay = 0.1), scores),
    surrogate_svm = kind(surrogate(cost = 100, gamma = 0.1), learnt, 1e-5),
    surrogate_ann = kind(surrogate(method = "ann", hidden = 2, decay = 0.03), learnt, 1e-5),
    plan = kind(set_limits(fit_gaussian(fixture_rows()), fixture_plan()), function(x) {
      list(as.data.frame(x), test_metrics(fixture_rows(), x)$metrics, attr(x, "metrics")$metrics)
    }),
    plan_file = kind(write_test_plan(fixture_plan(), "plan.csv"), function(x) {
      as.data.frame(read_test_plan("plan.csv"))
    }),
    test_metrics = kind(test_metrics(fixture_rows(), fixture_plan()), function(x) {
      as.data.frame(compare_methods(kept = x, again = fixture_rows()))
    }),
    widened_runs = kind(fixture_runs(200, inflate = 3), function(x) {
      summary(fit_surrogate(x, fixture_plan(), cost = 100, gamma = 0.1, seed = 1))[1:3]
    }),
    function_circuit = kind(fixture_circuit(), runs),
    ngspice_circuit = kind(fixture_spice("ngspice", "top=1k bottom=2k"), runs, ngspice = TRUE),
    command_circuit = kind(
      fixture_spice("command", "top={{top}} bottom={{bottom}}"), runs, 1e-5, ngspice = TRUE
    ),
    # Any run that is made again adds a file.
    store = kind(nrow(fixture_runs(20, store = "store")), function(x) {
      list(monte_carlo(fixture_circuit(), x, store = "store"), length(list.files("store/runs")))
    }),
    blockade = kind(
      blockade(
        fixture_circuit(), test_plan(fixture_plan()$specs),
        budget = 400, batch = 150, quantile = 0.2, gamma = 0.02, cost = 1000
      ),
      function(x) test_metrics(x, x$plan)$metrics[-1], 1e-5
    ),
    adaptive_metrics = kind(
      test_metrics(fixture_circuit(), fixture_plan(), budget = 32), fixture_metrics, 1e-3
    ),
    # The worst of three corners, learnt from its gradients.
    adaptive_parts = kind(
      test_metrics(fixture_corners(), test_plan(list(y = at_most(3.5))), budget = 96, batch = 48),
      function(x) test_metrics(x, test_plan(list(y = at_most(3.7))))$metrics[-1], 1e-3
    ),
    # The model is learnt afresh from the folder, by searches that stop short of full precision.
    campaign = kind(
      {
        study <- campaign("campaign", fixture_process(), fixture_plan(), budget = 32)
        batch <- campaign_propose(study)
        campaign_record(study, cbind(run = batch$run, fixture_circuit()$fun(batch)))
        nrow(campaign_propose(study))
      },
      function(x) {
        study <- campaign("campaign")
        list(lapply(campaign_propose(study), identity), fixture_metrics(study))
      }, 1e-2
    )
  )
})

quietly <- function(expr) suppressWarnings(suppressMessages(expr), classes = "anatest_warning")

make_fixture <- function(name) {
  set.seed(1)
  quietly(fixture_kinds[[name]]$make())
}

# What an object gives, as a plain vector of numbers and one of text.
fixture_results <- function(name, object) {
  set.seed(2)
  results <- list(quietly(fixture_kinds[[name]]$use(object)))
  leaves <- function(classes) unname(rapply(results, c, classes, how = "unlist"))
  list(numbers = leaves(c("numeric", "integer", "matrix", "logLik")), text = leaves("character"))
}

# The objects in a folder of fixtures. Later kinds have a file each, so that none is ever rewritten.
saved_fixtures <- function(folder) {
  later <- list.files(file.path(folder, "objects"), "[.]rds$", full.names = TRUE)
  do.call(c, lapply(c(file.path(folder, "objects.rds"), later), readRDS))
}

usable_fixtures <- function() {
  names(Filter(function(kind) !kind$ngspice || nzchar(Sys.which("ngspice")), fixture_kinds))
}
