#' The store: a folder that keeps every simulation
#'
#' With `store = "folder"`, each result is written to disk as soon as it exists. Run the same call
#' again after Ctrl-C, a crash, a power cut or a full disk, and only the instances that are not
#' there are simulated. The table is the same as from an unbroken run.
#'
#' An instance is known by the exact values of its parameters. The store also keeps the seed of each
#' sample, so resuming does not need `set.seed()`, and a larger `n` extends a random or Sobol
#' sample. A processor of another kind may round the draws differently, and so simulate them anew.
#'
#' A store belongs to one circuit and one process. It is refused when the process, the netlist, an
#' included file, ngspice's `.spiceinit`, the outputs, the conditions, the command, or the function
#' or a variable that it reads has changed. Comments in the main netlist, the time limit and the
#' place of the files do not count. Nor can a store see a change in the simulator, in a package,
#' inside an environment, or in a file that a function reads.
#'
#' A store of an [ngspice_circuit()] whose runs were never checked against ngspice, as those of
#' earlier versions were not, is checked when it is first opened, and two of its runs are simulated
#' again: the second, and the most extreme. If their values differ it is refused.
#'
#' Several sessions may use one store at once. Each writes files of its own, so they cannot damage
#' it, though they may simulate the same instance.
#'
#' @section Format, version 1:
#' All files are UTF-8 text. In names and messages, `%`, tab, line feed and carriage return are
#' written `%25`, `%09`, `%0A` and `%0D`; in names a comma is `%2C`.
#'
#' * `store.dcf` has the fields `Format` (`anatest store`), `Version`, `Id`, `Parameters` (names
#'   separated by commas), and `Parts` and `Digests`: what decides the results, and an MD5 digest of
#'   each.
#' * `seeds/<sample>` holds the seed of a sample.
#' * `checks/<Id>-<bench>-<digest>.dcf` holds the result of an [ngspice_circuit()]'s check against
#'   ngspice: the `Deck` that agreed, whether each run must be `Alone` in its process, the `Draw`,
#'   and the `Outputs` with their `Values`.
#' * `runs/<Id>-<time>-<unique>.tsv` are only ever appended to. A line has fields separated by tabs:
#'   a checksum, a text, and numbers with 17 digits (`NA` when missing). The checksum is the 64-bit
#'   FNV-1a hash of all that follows its tab, in hexadecimal; a line that does not match it is
#'   ignored. In a file's first line the text is the names of the parameters and outputs, separated
#'   by commas. Each later line is a run: the simulator's message (empty when all went well), then
#'   the values. Each bench of a circuit has files of its own.
#'
#' @seealso [monte_carlo()]
#' @examples
#' divider <- circuit(
#'   function(p) data.frame(ratio = p$r2 / (p$r1 + p$r2)),
#'   normal_process(mean = c(r1 = 1e3, r2 = 1e3), sd = c(r1 = 10, r2 = 10))
#' )
#' folder <- tempfile()
#' first <- monte_carlo(divider, 100, store = folder)
#' more <- monte_carlo(divider, 150, store = folder) # simulates 50
#' identical(first$ratio, more$ratio[1:100])
#' @name store
NULL

store_format_version <- 1L

# Parts of a circuit's identity that the first stores lack. They gain them when opened.
later_parts <- c(
  startup = "the start-up file, or a file on its search path",
  hidden = "a variable that one of the functions reads",
  commands = "a file that the control block includes"
)

later_digest <- function(part, content) {
  stats::setNames(digest_content(content), later_parts[[part]])
}

# Open a store, making it if need be.
# `same_circuit`: does the user vouch that a changed circuit gives the same results?
# Returns a `run_store` (a list of `path`, `id`, `parameters`, and as `circuit` what is needed to
# read its runs), or `NULL`.
open_store <- function(path, circuit, same_circuit = FALSE) {
  if (is.null(path)) {
    return(NULL)
  }
  if (is.null(circuit$identity)) circuit <- prepare_circuit(circuit)
  store <- matching_store(path, circuit, same_circuit)
  for (part in circuit_parts(circuit)) audit_runs(part, part_store(store, part))
  fields <- function(circuit, names) unclass(circuit)[intersect(names, names(circuit))]
  store$circuit <- fields(circuit, c("outputs", "conditions", "valid"))
  store$circuit$parts <- lapply(circuit_parts(circuit), fields, c("part", "outputs"))
  store
}

# The store at a path, once its manifest is that of a prepared circuit.
matching_store <- function(path, circuit, same_circuit = FALSE) {
  identity <- c(process_identity(circuit$process), circuit$identity())
  path <- make_store_folder(check_string(path, "store"))
  parameters <- model_columns(circuit$process)
  write_once(manifest_path(path), format_manifest(parameters, identity))
  store <- read_manifest(path)
  lacking <- names(identity) %in% setdiff(later_parts, names(store$identity))
  changed <- changed_parts(store$identity, identity[!lacking])
  if (length(changed) == 0) {
    # A store that may only be read does without.
    manifest <- format_manifest(parameters, identity, store$id)
    if (any(lacking)) try(write_once(manifest_path(path), manifest, replace = TRUE), silent = TRUE)
    store$identity <- identity
    return(store)
  }
  vouched <- same_circuit && !"the process" %in% changed
  if (!vouched && any(gave_values(read_store(store)))) stop_other_circuit(path, changed)
  # A store in which nothing ever worked has nothing to protect, and starts again under a new Id.
  manifest <- format_manifest(parameters, identity, if (vouched) store$id)
  write_once(manifest_path(path), manifest, replace = TRUE)
  matching_store(path, circuit)
}

manifest_path <- function(path) {
  file.path(path, "store.dcf")
}

# Make a store's folders, unless the path is in use for something else.
make_store_folder <- function(path) {
  ours <- "^(runs$|seeds$|checks$|store\\.dcf)"
  others <- grep(ours, list.files(path), value = TRUE, invert = TRUE)
  taken <- length(others) > 0 || utils::file_test("-f", path) || path == ""
  if (taken && !file.exists(manifest_path(path))) {
    stop_anatest("store", c(
      "{.file {path}} is neither a store nor an empty folder.",
      i = "Give {.arg store} a folder of its own."
    ))
  }
  folders <- file.path(path, c("runs", "seeds"))
  for (folder in folders) dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!all(dir.exists(folders))) stop_anatest("store", "Cannot make the store {.file {path}}.")
  normalizePath(path)
}

# Make a small file appear whole or not at all; of two writers, the first wins.
write_once <- function(path, lines, replace = FALSE) {
  wanted <- function() replace || !isTRUE(file.size(path) > 0)
  if (!wanted()) {
    return(invisible())
  }
  draft <- tempfile(paste0(basename(path), "-"), dirname(path))
  on.exit(unlink(draft))
  lines <- enc2utf8(lines)
  suppressWarnings(try(writeBin(charToRaw(paste0(lines, "\n", collapse = "")), draft), TRUE))
  if (!isTRUE(file.size(draft) == sum(nchar(lines, "bytes") + 1))) {
    stop_anatest("store", "Cannot write {.file {path}}. Is the disk full, or the folder read-only?")
  }
  # Making a link fails when the name is taken. Not every file system has links.
  if (!suppressWarnings(file.link(draft, path)) && wanted()) file.rename(draft, path)
}

# The lines of store.dcf.
format_manifest <- function(parameters, identity, id = NULL) {
  first <- unname(identity[!names(identity) %in% later_parts])
  fields <- c(
    Format = "anatest store", Version = store_format_version,
    Id = id %||% substr(digest_content(first), 1, 12),
    Parameters = join_names(parameters),
    Parts = join_names(names(identity)), Digests = join_names(identity)
  )
  paste0(names(fields), ": ", fields)
}

# Read store.dcf.
# Returns a `run_store`.
read_manifest <- function(path) {
  file <- manifest_path(path)
  fields <- tryCatch(as.list(read.dcf(file)[1, ]), error = function(error) list())
  version <- suppressWarnings(as.numeric(fields$Version))
  check_version(version, store_format_version, "The store {.file {path}}")
  digests <- split_names(fields$Digests %||% "")
  parts <- split_names(fields$Parts %||% "")
  if (is.null(fields$Id) || length(digests) == 0 || length(digests) != length(parts)) {
    stop_anatest("store", c(
      "{.file {file}} is damaged.",
      i = "Delete that one file and run the same circuit again; the runs beside it are kept."
    ))
  }
  new_object(
    "run_store",
    path = path, id = fields$Id, parameters = split_names(fields$Parameters),
    identity = stats::setNames(digests, parts)
  )
}

# The parts in which two circuits differ.
changed_parts <- function(old, new) {
  if (identical(unname(old), unname(new))) {
    return(character())
  }
  parts <- union(names(old), names(new))
  parts[is.na(old[parts]) | is.na(new[parts]) | old[parts] != new[parts]]
}

# Refuse the store of another circuit.
stop_other_circuit <- function(path, changed) {
  stop_anatest("store", c(
    "The store {.file {path}} holds runs of a different circuit or process.",
    x = "Changed since then: {changed}.",
    i = "Give {.arg store} a new folder.",
    i = if (!"the process" %in% changed) {
      "If the change cannot alter any result, call {.fn monte_carlo} once with
       {.code same_circuit = TRUE}."
    }
  ))
}

# The seed that a store keeps for a sample, so that a rerun draws the same instances.
# `name`: string that can be a file's name: which sample.
# `seed`: the result of `draw_seed()`, which is kept if the store has none yet.
stored_seed <- function(store, name, seed) {
  if (is.null(store)) {
    return(seed)
  }
  path <- file.path(store$path, "seeds", name)
  write_once(path, sprintf("%016.0f", seed))
  text <- readLines(path, n = 1, warn = FALSE)
  if (!grepl("^[0-9]{16}$", text)) {
    stop_anatest("store", c(
      "{.file {path}} is damaged.",
      i = "Delete that one file, and run again under the same {.fn set.seed} as at first."
    ))
  }
  as.numeric(text)
}
