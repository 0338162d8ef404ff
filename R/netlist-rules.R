# What ngspice does, as tables and patterns. They were read from the source of its versions 39 and
# 46 (chiefly src/frontend/inpcom.c), and the tests compare them with the program.

# ---- Elements ----

# By an element's first letter: its kind, and its terminals in order. The first `least` must be
# there. Where more may follow, the name of a model ends them.
element_rule <- function(kind, terminals = character(), least = length(terminals), model = FALSE) {
  list(kind = kind, terminals = terminals, least = least, model = model)
}

two_terminals <- c("plus", "minus")
four_terminals <- c(two_terminals, "control_plus", "control_minus")
field_terminals <- c("drain", "gate", "source")

element_rules <- list(
  r = element_rule("resistor", two_terminals), c = element_rule("capacitor", two_terminals),
  l = element_rule("inductor", two_terminals), k = element_rule("coupling"),
  d = element_rule("diode", c("anode", "cathode"), model = TRUE),
  m = element_rule("mosfet", c(field_terminals, "bulk"), 3, model = TRUE),
  q = element_rule("bipolar", c("collector", "base", "emitter", "substrate"), 3, model = TRUE),
  j = element_rule("jfet", field_terminals), z = element_rule("mesfet", field_terminals),
  v = element_rule("source", two_terminals), i = element_rule("source", two_terminals),
  b = element_rule("source", two_terminals), f = element_rule("source", two_terminals),
  h = element_rule("source", two_terminals), e = element_rule("source", four_terminals),
  g = element_rule("source", four_terminals), s = element_rule("switch", four_terminals),
  w = element_rule("switch", two_terminals), u = element_rule("line", least = 3),
  t = element_rule("line", least = 4), o = element_rule("line", least = 4),
  y = element_rule("line", least = 4)
)

# Compiled models, code models, coupled lines and subcircuits have any number of terminals.
other_element <- element_rule("unknown", model = TRUE)

transistor_kinds <- c("mosfet", "bipolar", "jfet", "mesfet")

# An `e` or `g` source in one of these forms has its inputs in a formula.
formula_source_pattern <- "^[eg]\\S* \\S+ \\S+ (value|vol|cur|poly|table|freq|laplace)\\b"

# The first letters of the elements to which `m=` on a subcircuit is not handed down. Version 46
# does hand it to a `b` source of current.
unmultiplied_letters <- "bvehaknopstuwy"

# A size within a nanometre of a bin's edge is inside it.
bin_tolerance <- 1.01e-9

# ---- Random calls ----

# Each call in terms of its arguments and of `z`, which is standard normal, uniform from -1 to 1, or
# -1 or 1. No deviations at all means no variation, as libraries use it for a switch.
random_formulas <- list(
  agauss = list(law = "normal", arity = 3, formula = "((%1$s)+(%2$s)%3$s*%4$s)"),
  gauss = list(law = "normal", arity = 3, formula = "((%1$s)*(1+(%2$s)%3$s*%4$s))"),
  aunif = list(law = "uniform", arity = 2, formula = "((%1$s)+(%2$s)*%3$s)"),
  unif = list(law = "uniform", arity = 2, formula = "((%1$s)*(1+(%2$s)*%3$s))"),
  limit = list(law = "two-point", arity = 2, formula = "((%1$s)+(%2$s)*%3$s)")
)

random_call_pattern <- "(?<![\\w.])(?:a?gauss|a?unif|limit) ?\\("

# Commands have random functions of their own, whose argument gives only the number of draws.
command_formulas <- list(
  sgauss = list(law = "normal", arity = 1, formula = "(0*(%1$s)+%2$s)"),
  sunif = list(law = "uniform", arity = 1, formula = "(0*(%1$s)+%2$s)")
)

random_vector_pattern <- "\\b(sgauss|sunif|rnd|poisson|exponential)\\s*\\("

# ---- Dialects, by the value of `ngbehavior` ----

# In PSpice's and LTspice's, `.lib` includes a whole file and `limit()` is a clamp.
has_dialect <- function(startup) {
  grepl("ps|lt", startup$behavior)
}

# Those two apply to included files alone, unless an "a" asks for all.
translates_includes <- function(startup) {
  has_dialect(startup) && !grepl("a", startup$behavior, fixed = TRUE)
}

# In HSPICE's, a subcircuit's multiplier multiplies an element's own. Otherwise it replaces it.
multipliers_combine <- function(startup) {
  grepl("hs", startup$behavior, fixed = TRUE) && !grepl("ps", startup$behavior, fixed = TRUE)
}

# ---- Commands ----

analysis_commands <- "op|ac|dc|tran|noise|sp|tf|pz|sens|disto|pss"
loop_commands <- "while|dowhile|repeat|foreach"
drawing_commands <- "plot|asciiplot|gnuplot|hardcopy|iplot"

# Commands whose first argument is a file that they write, or read, and those that take `> file`.
writing_commands <- "write|wrdata|wrs2p|wrnodev|snsave|run"
reading_commands <- "load|source|snload|fopen|codemodel|osdi|cd"
redirected_commands <- "echo|e?print|eprvcd|show\\w*|listing|display|fourier|meas|rusage|devhelp"

# Commands whose effect would reach the next run in the same process. The second kind change the
# loaded netlist, and so go with it.
lingering_commands <- "source|mc_source|remcirc|goto|label|cd|codemodel|osdi|unset"
netlist_changing_commands <- "alterparam|options?"

# `set` and `option` do the same. These names are the simulator's options, which go with their
# circuit. Any other, such as `sqrnoise`, `interp` or `scale`, is a variable of the process.
simulator_options <- c(
  "temp", "tnom", "method", "maxord", "reltol", "abstol", "vntol", "trtol", "chgtol", "pivtol",
  "pivrel", "gmin", "gshunt", "rshunt", "cshunt", paste0("itl", 1:6), "srcsteps", "gminsteps",
  "gminfactor", "xmu", "noopiter", "noopac", "keepopinfo", "defm", "defl", "defw", "defad", "defas",
  "minbreak", "bypass", "indverbosity", "trytocompact", "badmos3", "copynodesets", "nodedamping",
  "absdv", "reldv", "epsmin", "sparse", "klu", "klu_memgrow_factor", "maxopalter", "maxevtiter",
  "noopalter", "ramptime", "convlimit", "convstep", "convabsstep", "autopartial", "oldlimit",
  "cptime", "limtim", "limpts", "lvlcod", "lvltim", "ltereltol", "lteabstol", "ltetrtol", "newtrunc"
)

# ngspice crashes on `unset` of its plot or of a simulator option.
kept_variables <- c(
  "num_threads", "curplot", "curplotname", "curplottitle", "curplotdate", simulator_options
)

# ---- The log ----

log_patterns <- c(
  # Four lines in five are blank or one of these, and say nothing about a run.
  routine = paste(
    "$|Reset re-loads |Circuit: |Doing analysis at |No\\. of Data Rows",
    "Note: (?:No c|C)ompatibility |Using .* Linear Solver", sep = "|"
  ),
  broken = "simulation\\(s\\) aborted|^doAnalyses:|circuit not parsed|[Ss]imulation interrupted",
  # A breakpoint that the bench set with `stop` is reported as an interruption too.
  paused = "^doAnalyses: pause requested|^\\w+ simulation interrupted",
  # When gmin and source stepping fail, ngspice runs 10 microseconds of transient and reports where
  # that ended as the operating point, settled or not.
  unsettled = "Transient op finished successfully",
  # A netlist that fails to parse leaves the process with no circuit, for this run and all later.
  lost = "no internal deck|no circuit|any circuits loaded|circuit not parsed",
  # Steps of the search for an operating point, and complaints that batch mode has no window.
  chatter = paste(
    "^Trying gmin|gmin (step$|increment|step failed)|^Supplies reduced|^Note: Starting",
    "command '\\w*plot' is not available|use Gnuplot instead|display type|open viewport", sep = "|"
  )
)
