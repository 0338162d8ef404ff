# Runs the benchmarks against the installed package, each beside its peer and in an R process of its
# own. From the package's root:
#   Rscript inst/bench/run-all.R                 everything, which takes hours
#   Rscript inst/bench/run-all.R speed           those with "speed" in their name: about 5 minutes
#   Rscript inst/bench/run-all.R tail copula-gof those with either in their name
#   Rscript inst/bench/run-all.R --list [names]  what would run, and what would be skipped
# Each script stores its own results. The machine and the versions go to results/machines.csv.
#
# Any script in this folder is a benchmark, unless another one source()s it. It is skipped, and its
# stored results are kept, if it lacks one of these:
# - a package that it uses without asking requireNamespace();
# - ngspice, if its opening comment names it;
# - an argument that the "Rscript" line of that comment shows outside square brackets.
folder <- file.path("inst", "bench")
if (!file.exists(file.path(folder, "run-all.R"))) stop("Run this from the package's root.")

installed <- function(packages) vapply(packages, function(p) nzchar(system.file(package = p)), NA)
captures <- function(text, pattern) {
  unique(unlist(regmatches(text, gregexpr(pattern, text, perl = TRUE))))
}

# What a script uses and needs, from its text.
inspect <- function(path) {
  lines <- readLines(path)
  opening <- lines[cumsum(!startsWith(lines, "#")) == 0]
  tokens <- utils::getParseData(parse(path, keep.source = TRUE))
  optional <- captures(lines, "(?<=requireNamespace\\(\")[\\w.]+")
  packages <- union(
    c(tokens$text[tokens$token == "SYMBOL_PACKAGE"], captures(lines, "(?<=^library\\()[\\w.]+")),
    optional
  )
  usage <- captures(opening, paste0("(?<=Rscript \\Q", path, "\\E).*"))
  list(
    packages = packages, optional = optional, ngspice = any(grepl("ngspice", opening)),
    needs_argument = length(usage) > 0 && all(grepl("^ [^[ ]", usage)),
    sources = basename(c(character(), captures(lines, "(?<=source\\(\")[^\"]+")))
  )
}

# Why a script cannot run, or "".
obstacle <- function(script) {
  needed <- setdiff(script$packages, script$optional)
  toString(c(
    needed[!installed(needed)],
    if (script$ngspice && !nzchar(Sys.which("ngspice"))) "ngspice",
    if (script$needs_argument) "an argument (see its opening comment)"
  ))
}

# The first match in a program's output or in a system file; NA where there is neither.
first_match <- function(lines, pattern) {
  c(captures(tryCatch(suppressWarnings(lines), error = function(e) ""), pattern), NA)[1]
}
output_of <- function(...) system2(..., stdout = TRUE, stderr = FALSE)

describe_machine <- function() {
  compiler <- first_match(output_of(file.path(R.home("bin"), "R"), "CMD config CXX17"), ".+")
  processor <- first_match(readLines("/proc/cpuinfo"), "^model name\\s*: \\K.*")
  if (is.na(processor)) {
    processor <- first_match(output_of("sysctl", "-n machdep.cpu.brand_string"), ".+")
  }
  kilobytes <- first_match(readLines("/proc/meminfo"), "^MemTotal: *\\K\\d+")
  data.frame(
    processor,
    cores = parallel::detectCores(), memory_gb = round(as.numeric(kilobytes) / 2^20),
    instruction_sets = paste(anatest:::cpp_instruction_sets(), collapse = " "),
    system = utils::osVersion, r = format(getRversion()),
    compiler = first_match(system(paste(compiler, "--version"), TRUE, ignore.stderr = TRUE), ".+")
  )
}

describe_versions <- function(script) {
  packages <- setdiff(script$packages, rownames(utils::installed.packages(.Library, "base")))
  packages <- union("anatest", packages[installed(packages)])
  versions <- vapply(packages, function(p) format(utils::packageVersion(p)), "")
  simulator <- if (script$ngspice) first_match(output_of("ngspice", "--version"), "ngspice-\\S+")
  toString(c(paste(packages, versions), simulator))
}

record <- function(row, path = file.path(folder, "results", "machines.csv")) {
  rows <- rbind(row, if (file.exists(path)) utils::read.csv(path, colClasses = "character"))
  rows <- rows[!duplicated(rows$script), ]
  utils::write.csv(rows[order(rows$script), ], path, row.names = FALSE)
}

run <- function(name, script) {
  cat("\n==", name, "\n")
  seconds <- system.time(
    status <- system2(file.path(R.home("bin"), "Rscript"), file.path(folder, paste0(name, ".R")))
  )[["elapsed"]]
  if (status != 0) {
    return("FAILED")
  }
  record(data.frame(
    script = name, date = format(Sys.Date()), seconds = round(seconds), describe_machine(),
    versions = describe_versions(script)
  ))
  absent <- script$optional[!installed(script$optional)]
  paste0("ran in ", round(seconds), " s", if (length(absent)) paste(", without", toString(absent)))
}

files <- setdiff(list.files(folder, "[.]R$"), "run-all.R")
scripts <- lapply(stats::setNames(file.path(folder, files), sub("[.]R$", "", files)), inspect)
scripts <- scripts[!files %in% unlist(lapply(scripts, `[[`, "sources"))]

arguments <- commandArgs(trailingOnly = TRUE)
wanted <- lapply(setdiff(arguments, "--list"), function(part) {
  found <- grep(part, names(scripts), fixed = TRUE, value = TRUE)
  if (length(found) == 0) stop("No name holds \"", part, "\": try --list.", call. = FALSE)
  found
})
if (length(wanted) > 0) scripts <- scripts[names(scripts) %in% unlist(wanted)]

outcomes <- mapply(function(name, script) {
  if (nzchar(obstacle(script))) {
    return(paste("skipped: needs", obstacle(script)))
  }
  if ("--list" %in% arguments) "would run" else run(name, script)
}, names(scripts), scripts)
cat("", paste(format(names(outcomes)), outcomes), sep = "\n")
quit(status = as.integer(any(outcomes == "FAILED")))
