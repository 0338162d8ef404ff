# Rewrites the README's headline figures from the stored results. From the package's root:
#   Rscript inst/scripts/readme-results.R
stored <- function(name) read.csv(file.path("inst/bench/results", paste0(name, ".csv")))
figures <- function(x, n = 2) vapply(signif(x, n), format, "", big.mark = ",", scientific = FALSE)
percent <- function(x) paste0(figures(100 * x), "%")
span <- function(x, as_text) paste(unique(as_text(range(x))), collapse = " to ")

# A line of the table, from trials that each have an estimate, an interval and the truth.
trials <- function(method, problem, developed_on, rows, runs = rows$runs) {
  stopifnot(nrow(rows) > 0)
  errors <- abs(rows$estimate / rows$truth - 1)
  holds <- rows$lower <= rows$truth & rows$truth <= rows$upper
  sprintf(
    "| %s | %s | %s | %s | %s | %s | %d of %d |", method, problem,
    if (developed_on) "yes" else "no", span(runs, function(x) figures(x, 3)),
    percent(median(errors)), percent(max(errors)), sum(holds), nrow(rows)
  )
}

budgeted <- stored("adaptive-accuracy")
of_budget <- function(problem, names) {
  trials("A budget", problem, TRUE, budgeted[budgeted$problem %in% names, ])
}
foundry <- transform(stored("netlist-budget"), truth = reference_ppm)
arrays <- subset(stored("adaptive-arrays"), held_out)
of_arrays <- function(problem, kinds) {
  trials("A budget", problem, FALSE, arrays[arrays$kind %in% kinds, ])
}
placed <- subset(stored("learn-filter-accuracy"), placed > 0)
blockades <- subset(stored("blockade-filter"), case != "one pass")
table <- c(
  "| Method | Problem | Developed on it | Runs | Median error | Worst error | Intervals hold |",
  "|---|---|---|--:|--:|--:|--:|",
  trials("A budget", "Two circuits on open foundry libraries", FALSE, foundry, 400),
  of_arrays("Arrays, with every part as an output", "every part"),
  of_arrays("Arrays and corners, with only the worst", "worst only"),
  of_arrays("A narrow valley; a thousand parameters", c("valley", "thousands")),
  of_budget("The example filter", "filter"),
  of_budget("The same, among 200 further parameters", "filter among 200"),
  of_budget("Eight public problems", stored("adaptive-peers")$problem),
  trials("`fit_surrogate()`", "The example filter", TRUE, placed, placed$widened + placed$placed),
  trials("`blockade()`", "The example filter", TRUE, blockades, blockades$simulations)
)

study <- stored("intervals-study")
overall <- subset(study, factor == "all" & method == "anatest")
real <- subset(stored("real-study"), columns == "held out" & table == "all")
real <- split(real, ~fitted)
speed <- stored("model-speed")
billion <- speed[startsWith(speed$work, "count 1e9"), ]
tails <- subset(stored("tail-accuracy"), method == "model" & evidence == "5000 + 38000")
sentences <- c(
  sprintf(
    "`fit_copula()` on 1,000 plain runs, at 50 ppm: the interval holds in %s of %s trials, by
     metric, and in %s for the worst distribution. The method was developed on those distributions.
     The median error is a factor of %s. The copula paper's practice holds in %s.",
    span(overall$covers, percent), figures(overall$repeats[1], 4),
    percent(min(subset(study, factor == "law" & method == "anatest")$covers)),
    span(overall$error, figures),
    span(subset(study, factor == "all" & method == "paper")$covers, percent)
  ),
  sprintf(
    "The same on real simulator runs and wafers, at 500 ppm and more: on held-out columns the
     interval holds the whole table's count, which includes the fitted rows, in %s of %d cases. Its
     median upper end is %s times that count, and %s of the cases are \"supported\" with an estimate
     over threefold off. From consecutive rows it holds in %s if \"supported\", and in %s if not.",
    percent(real$alone$holds), real$alone$cases, figures(real$alone$upper),
    percent(real$alone$supported_estimate_off), percent(real$consecutive$supported_holds),
    percent(real$consecutive$others_hold)
  ),
  sprintf(
    "`fit_tails()` with 38,000 extreme instances, at 100 ppm: the median error is %s, by population
     and metric, and the interval holds in %s.",
    span(tails$median_error, percent), span(tails$coverage, percent)
  ),
  sprintf(
    "On two cores, a billion instances of a joint model are counted in %s s and %s MB, %s times as
     fast as with `copula::rMvdc()`.",
    figures(billion$seconds), billion$peak_mb, figures(billion$ratio)
  )
)

readme <- readLines("README.md")
marks <- grep("^<!-- ", readme)
stopifnot(length(marks) == 2)
bullets <- strwrap(paste("-", sentences), 100, exdent = 2)
after <- readme[marks[2]:length(readme)]
writeLines(c(readme[1:marks[1]], "", table, "", bullets, "", after), "README.md")
