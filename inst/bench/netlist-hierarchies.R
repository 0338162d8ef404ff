# Random hierarchies, with multipliers, nested and reordered definitions, `.if` and options, beside
# ngspice's own run of each. They are those of the tests, but more. From the package's root:
#   Rscript inst/bench/netlist-hierarchies.R [programs]
programs <- commandArgs(trailingOnly = TRUE)
if (length(programs) == 0) programs <- "ngspice"
trials <- 150

results <- do.call(rbind, lapply(programs, function(program) {
  Sys.setenv(ANATEST_NGSPICE = program)
  helpers <- new.env(parent = asNamespace("anatest"))
  for (file in c("circuit", "netlist")) {
    sys.source(sprintf("tests/testthat/helper-%s.R", file), helpers)
  }
  set.seed(1)
  found <- do.call(rbind, lapply(seq_len(trials), function(trial) helpers$compare_hierarchy()))
  version <- grep("ngspice-", system2(program, "--version", stdout = TRUE), value = TRUE)
  data.frame(
    ngspice = sub(".*ngspice-(\\S+).*", "\\1", version[1]), trials, ngspice_runs = nrow(found),
    literal = sum(found$deck == "literal"), from_ngspice = signif(max(found$from_ngspice), 2),
    between_decks = signif(max(found$between_decks), 2)
  )
}))
print(results)
write.csv(results, "inst/bench/results/netlist-hierarchies.csv", row.names = FALSE)
