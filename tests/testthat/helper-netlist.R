# A random netlist, without title or commands, whose nodes n1 to n4 are linear in its draws. It
# mixes the ways in which a library can share a draw or repeat it.
random_netlist <- function() {
  pick <- function(...) sample(c(...), 1)
  call <- function() {
    pick("agauss(1,2,2)", "gauss(2,1.5,three)", "aunif(0,2)", "unif(3,0.5)", "limit(0,1)")
  }
  value <- function(names) {
    terms <- replicate(2, pick(names, names, call()))
    forms <- c("%s+%s", "%s-2*%s", "twice(%s)+%s", "%s+off*%s", "(on?(%s):(%s))", "fresh(%s)+%s")
    sprintf(paste0("{", pick(forms), "}"), terms[1], terms[2])
  }
  top <- c("each", "once", "mixed")
  leaf <- c(top, "own", "copy", "given")
  c(
    ".param on=1 off=0 three=3", paste0(".param each=", call(), " hidden=", call()),
    ".param once=hidden", paste0(".param mixed=", value(c("each", "once"))),
    ".func twice(x) {x+x}", ".func fresh(x) {x+agauss(0,1,1)}",
    ".subckt unused p", "v1 p 0 {agauss(0,1,1)}", ".ends",
    ".subckt leaf p n given=1", paste0(".param own={", call(), "+once}"), ".param copy={own}",
    paste("v1 p q", value(leaf)), sprintf(".if (%s == 1)", pick("on", "off")),
    paste("v2 q n", value(leaf)), ".else", paste("v2 q n", value(leaf)), ".endif", ".ends",
    ".subckt pair p n level=2", paste0(".param shared=", value(top)), ".param fixed={shared}",
    ".subckt inner p n", paste("v1 p n", value(c(top, "fixed", "level"))), ".ends",
    paste0("x1 p q leaf given=", value(c(top, "fixed", "level"))), "x2 q r inner", "x3 r n leaf",
    ".ends",
    paste0("x1 n1 0 pair level=", value(top)), "x2 n2 0 pair",
    paste0("x3 n3 0 leaf given=", value(top)), paste("v4 n4 0", value(top))
  )
}

# The bytes of some lines, with a few changed, dropped or repeated.
damaged <- function(lines) {
  lines <- lines[sort(c(seq_along(lines)[-sample(length(lines), 1)], sample(length(lines), 1)))]
  bytes <- charToRaw(paste(lines, collapse = "\n"))
  at <- sample(length(bytes), sample(8, 1))
  signs <- c(charToRaw("(){}'\"=,+*?:.$\\ \n\nx"), as.raw(c(0, 0xe9, 0xff)))
  bytes[at] <- sample(signs, length(at), replace = TRUE)
  bytes[-sample(length(bytes), 2)]
}

# A subcircuit whose node is its own standard normal draw plus the parameter `g`.
mismatch_cell <- c(
  ".param g=0", ".subckt cell p", ".param mis=agauss(0,1,1)", "v1 p 0 {mis+g}", ".ends", "x1 a cell"
)

process_of_g <- function(sd = 1) normal_process(c(g = 0), sd)

print_a <- c(".control", "op", "print v(a)", ".endc")

# A random network of resistors, without title or commands, that is fed at the nodes n1 to n3. Its
# subcircuits come in any order, are nested, branch on `.if`, and are called with multipliers.
random_hierarchy <- function() {
  pick <- function(...) sample(c(...), 1)
  maybe <- function(lines, chance = 0.5) if (runif(1) < chance) lines
  multiplier <- function() pick("", "", " m=2", " m=3", " m={two}")
  resistor <- function(name, nets) {
    value <- pick("{agauss(1k,50,1)}", "{k*each}", "{2k*once}", "{aunif(3k,500)}", "4k")
    paste0(name, " ", nets, " ", value, pick("", " tc1=0.01"), pick("", "", "", " m=2"))
  }
  call <- function(name, nets, cells) {
    paste0(name, " ", nets, " ", pick(cells), pick("", " k=2", " k={limit(2,0.5)}"), multiplier())
  }
  cell <- function(name, cells, nest) {
    inner <- if (nest) maybe(cell(paste0(name, "in"), cells, FALSE), 0.3)
    cells <- c(cells, if (!is.null(inner) && runif(1) < 0.8) paste0(name, "in"))
    element <- function(k, nets) {
      if (length(cells) > 0 && runif(1) < 0.6) call(paste0("x", k), nets, cells) else
        resistor(paste0("r", k), nets)
    }
    branch <- c(".if (k > 1.2)", element(4, "a b"), ".else", element(5, "a b"), ".endif")
    parts <- list(element(1, "a mid"), element(2, "mid b"), maybe(element(3, "a b")), inner)
    parts <- c(parts, list(maybe(branch, 0.25)))
    c(sprintf(".subckt %s a b k=1", name), unlist(sample(parts)), ".ends")
  }
  names <- paste0("cell", 1:4)
  parts <- lapply(seq_along(names), function(i) cell(names[i], names[seq_len(i - 1)], TRUE))
  feeds <- lapply(1:3, function(i) {
    c(sprintf("i%d 0 n%1$d 1m", i), call(paste0("x", i), sprintf("n%d 0", i), names[-1]))
  })
  c(
    ".param two=2 each=gauss(1k,0.1,2) hidden=unif(1,0.2)", ".param once=hidden",
    maybe(pick(".option temp=60", ".temp -20", ".option tnom=0", ".option rshunt=1meg")),
    unlist(sample(c(parts, feeds)))
  )
}

# nolint start: object_usage_linter.
# The files of a random hierarchy, in one of ngspice's dialects and with options that could linger.
hierarchy_files <- function(commands = "print n1 n2 n3", .envir = parent.frame()) {
  late <- sample(c("option temp=99", "option scale=2", "set units=degrees", "option numdgt=3"), 1)
  startup <- sample(c("set ngbehavior=hsa", "set num_threads=1"), 1)
  lines <- c("t", random_hierarchy(), ".control", "set numdgt=15", "op", commands, late, ".endc")
  local_files(a.cir = c(lines, ".end"), .spiceinit = startup, .envir = .envir)
}

# What ngspice itself prints for a netlist in which every draw is `z`, and every two-point one 1.
ngspice_at <- function(path, outputs, z) {
  lines <- readLines(path)
  functions <- sprintf(c(
    ".func agauss(n,a,s) {n+a/s*(%s)}", ".func gauss(n,r,s) {n+n*r/s*(%s)}",
    ".func aunif(n,a) {n+a*(%s)}", ".func unif(n,r) {n+n*r*(%s)}", ".func limit(n,a) {n+a+0*(%s)}"
  ), z)
  copy <- withr::local_tempfile(tmpdir = dirname(path))
  writeLines(c(lines[1], functions, lines[-1]), copy)
  unlist(plain_ngspice(copy, outputs))
}
# nolint end

# A circuit's outputs at the same points, with a row for each `z`.
anatest_at <- function(circuit, z) {
  table <- as.data.frame(circuit$process)
  values <- lapply(table$law, function(law) if (law == "discrete") rep(1, length(z)) else z)
  runs <- run_circuit(circuit, list2DF(stats::setNames(values, table$name)))
  as.matrix(runs[names(circuit$outputs)], rownames.force = FALSE)
}

finding_of <- function(circuit) session_finding(prepare_circuit(circuit))

# Run a random hierarchy. Returns a row with the `deck` that was chosen, its relative difference
# `from_ngspice` at two fixed draws, and that `between_decks` at unequal ones, where each variable
# must be the same device's in both. inst/bench/netlist-hierarchies.R runs hundreds.
compare_hierarchy <- function() {
  path <- hierarchy_files()
  nodes <- paste0("n", 1:3)
  theirs <- rbind(ngspice_at(path, nodes, 0.3), ngspice_at(path, nodes, -0.9))
  # ngspice drops a subcircuit that only an unused nested one calls, and then misses it.
  if (length(theirs) == 0) {
    return(NULL)
  }
  process <- suppressMessages(netlist_process(path, same = FALSE))
  circuit <- ngspice_circuit(path, process, nodes)
  ours <- anatest_at(circuit, c(0.3, -0.9))
  deck <- finding_of(circuit)$form
  prepared <- prepare_circuit(circuit)
  rows <- as.matrix(simulate(process, 2))
  values <- lapply(c(deck, "literal"), function(form) {
    run_trial(prepared, prepared$bench$deck(form), rows, Inf)$outputs
  })
  data.frame(
    deck, from_ngspice = max(abs(ours / theirs - 1)),
    between_decks = max(abs(values[[1]] / values[[2]] - 1))
  )
}
