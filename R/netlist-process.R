#' The random variables of a netlist
#'
#' A foundry's library writes its variation as calls of `agauss()`, `gauss()`, `aunif()`, `unif()`
#' and `limit()`. `netlist_process()` finds each draw that can affect the circuit and makes it a
#' variable of a process, which is what [ngspice_circuit()] does when it is given none. Call it
#' yourself to list the variables, or to change their distribution. ngspice is not needed.
#'
#' # Variables
#'
#' A variable is the standardised draw of one call: standard normal for `agauss()` and `gauss()`,
#' uniform from -1 to 1 for `aunif()` and `unif()`, and -1 or 1 for `limit()`. The library's formula
#' scales it, so zero is the nominal circuit. Names say where a variable lives:
#'
#' | Name | Drawn |
#' |---|---|
#' | `die.mc_toxe` | Once for the die, in the top-level parameter `mc_toxe` |
#' | `x1.xm3.mis_vth` | For the device `xm3` of the instance `x1`, in its parameter `mis_vth` |
#' | `r2.value`, `nch.vth0` | In the element `r2`; in the model card `nch` |
#' | `alter.c1`, `altermod.nch.vth0`, `alterparam.top`, `let.k` | By that command |
#'
#' A command's draw counts when it reaches the circuit through `alter`, `altermod` or `alterparam`.
#' It may be `sgauss(0)` or `sunif(0)`, or a function that the block `define`s from them.
#'
#' A second draw of one name gets `.2`. Left out are the draws of unused subcircuits, models and
#' bins, of `.if` branches that are not taken, and those multiplied by a switch that is zero. A draw
#' stays if that is in doubt, as for a size on the edge of two bins.
#'
#' # Parameters that are drawn at each use
#'
#' The distribution is that of ngspice's own Monte Carlo. ngspice draws a `.param` that holds a
#' random call again wherever it is used, unless a second `.param` copies it. A library that uses
#' such a parameter directly, as sky130 does, so gets a value for each device where one for the die
#' was probably meant. A message says so, and `once_per_die` gives the other reading.
#'
#' # Copies of one block
#'
#' Many benches hold the circuit once for each analysis, and ngspice gives each copy its own
#' mismatch. `same` makes them one set of variables, named for the first. A warning names up to
#' eight like instances at the top level that share no net but ground and those of voltage sources,
#' or that stand in different benches under different names.
#'
#' # What is not taken over
#'
#' A call with an undocumented number of arguments, a `trnoise` or `trrandom` source, any other draw
#' in the control block, and a circuit loaded by `source` are left to ngspice. A warning names each
#' with its file and line, results carry a caution, and its effect counts as noise.
#'
#' A netlist may have 50,000 variables and 500,000 instances of subcircuits.
#'
#' @param netlist Path of the netlist. Its `.include` and `.lib` files are found as ngspice finds
#'   them from the netlist's folder, also on the `sourcepath` of a `.spiceinit`.
#'   `netlist_process()` also takes several benches of one die, in which variables of one name are
#'   one variable.
#' @param ... Must be empty.
#' @param truncate Number of standard deviations at which every normal variable is cut off; or
#'   numbers named by patterns of variables, as in `c("die.*" = 3)`.
#' @param freeze Character vector of variables to hold at zero and leave out of the process. Here
#'   and in `truncate`, `shift` and `scale`, `*` stands for any text.
#' @param cor Correlation matrix of some of the variables' normal scores, with their names on its
#'   rows and columns. The others stay independent.
#' @param add A [normal_process()] or [joint_model()] of top-level `.param`s that are to vary too,
#'   with no copula or a Gaussian one.
#' @param once_per_die `TRUE` to draw every top-level random parameter once for the die, or a
#'   character vector of their names.
#' @param conditions The data frame of conditions that the circuit will have, or `NULL`. It matters
#'   only if a condition sets a switch or a size.
#' @param same Character vector of instances that are copies of one block, such as `c("x1", "x2")`;
#'   a list of such sets; or `FALSE` to say that like instances are separate circuits.
#' @param shift,scale For silicon that is not centred on the library. `shift` moves a variable's
#'   mean by so many of the library's standard deviations, and a positive `scale` multiplies its
#'   spread. Each is one number for all variables, or numbers named by patterns, as in
#'   `c("die.*vth*" = 0.5)`. `truncate` applies to the result.
#' @return `netlist_process()` gives a `joint_model`, for [ngspice_circuit()], [campaign()] or
#'   [command_circuit()]. Its `as.data.frame()` has a row for each variable: `name`, `law`, and the
#'   `file` and `line` of the statement that draws it.
#' @seealso `vignette("connect-your-simulator")`
#' @examples
#' netlist <- example_circuit("bandgap")$netlist
#' process <- netlist_process(netlist)
#' process
#' head(as.data.frame(process))
#'
#' # Mismatch alone, cut off at four standard deviations:
#' mismatch <- netlist_process(netlist, freeze = "die.*", truncate = 4)
#'
#' # One file with a place for each variable, for a simulator that R cannot call:
#' template <- write_netlist_template(netlist, tempfile(fileext = ".cir"), mismatch)
#' tail(grep("{{", readLines(template), fixed = TRUE, value = TRUE), 2)
#' @export
netlist_process <- function(netlist, ..., truncate = Inf, freeze = NULL, cor = NULL, add = NULL,
                            once_per_die = FALSE, conditions = NULL, same = NULL, shift = 0,
                            scale = 1) {
  check_no_dots(...)
  netlists <- lapply(check_netlist_paths(netlist), open_netlist)
  process <- own_process(
    netlists, conditions, once_per_die, same, freeze, cor, add,
    shape = list(truncate = truncate, shift = shift, scale = scale)
  )
  taken <- take_over(netlists, process, conditions)
  left <- do.call(rbind, Map(left_statements, netlists, taken))
  copies <- copies_note(do.call(rbind, lapply(taken, `[[`, "blocks")), process)
  signal_notes(rbind(redraw_note(process$variables), left_note(left), copies))
  process
}

# The full paths of the benches of one die.
check_netlist_paths <- function(netlist) {
  if (!is.character(netlist) || length(netlist) == 0 || anyNA(netlist)) {
    stop_argument(netlist, "the path of a netlist, or of several", "netlist")
  }
  paths <- vapply(netlist, check_file_path, "", arg = "netlist", USE.NAMES = FALSE)
  if (anyDuplicated(paths)) {
    stop_anatest("argument", "{.arg netlist} has {.file {paths[duplicated(paths)]}} twice.")
  }
  paths
}

# `netlist_process()` of a list of netlists, without its remarks.
own_process <- function(netlists, conditions, once_per_die = FALSE, same = NULL, freeze = NULL,
                        cor = NULL, add = NULL, shape = unshaped) {
  added <- if (!is.null(add)) model_columns(check_class(add, "joint_model", "normal_process"))
  sets <- set_parameters(netlists, added, check_conditions(conditions, added))
  rewritten <- Map(rewritten_netlist, netlists, sets, check_per_die(once_per_die, netlists))
  all <- joined_variables(Map(netlist_variables, netlists, rewritten))
  copies <- copied_variables(same, all)
  # A pattern that matches a copy stands for its original.
  originals <- replace(all$name, match(names(copies), all$name), copies)
  names(originals) <- all$name
  frozen <- unique(originals[matching_variables(freeze, all$name, "freeze") > 0])
  variables <- all[!all$name %in% c(frozen, names(copies)), ]
  if (nrow(variables) + length(added) == 0) stop_no_variation(netlists, rewritten, frozen)
  margins <- c(variable_margins(variables, shape, originals), add$margins)
  process <- joint_model(margins, process_copula(names(margins), cor, add))
  process$variables <- variables
  process$frozen <- frozen
  process$same <- if (length(copies) > 0) copies
  process$separate <- if (isFALSE(same)) TRUE
  class(process) <- c("netlist_process", class(process))
  process
}

# One table from those of several benches, in which variables of one name are one variable.
joined_variables <- function(tables) {
  all <- do.call(rbind, tables)
  clash <- unique(all$name[all$law != all$law[match(all$name, all$name)]])
  if (length(clash) > 0) {
    stop_anatest("parameter", c(
      "The benches draw {.val {clash}} from different distributions, so they are not of one die.",
      i = "Use one library in all, or give unlike devices different names."
    ))
  }
  all[!duplicated(all$name), ]
}

#' @rdname netlist_process
#' @param path Path of the file to write.
#' @param process The result of `netlist_process()`, or `NULL` for that of the netlist as it is.
#' @return `write_netlist_template()` writes the netlist and what it uses of its libraries as one
#'   file, with `{{name}}` for the value of each variable and each column of `conditions`. That is
#'   the `template` of [command_circuit()]; a [campaign()]'s files have the same names as columns.
#'   The control block is kept, with places for its draws. ngspice is not run, so the file is not
#'   checked against it as an [ngspice_circuit()] is. It returns `path`, invisibly.
#' @export
write_netlist_template <- function(netlist, path, process = NULL, conditions = NULL) {
  check_string(netlist)
  process <- process %||% netlist_process(netlist, conditions = conditions)
  netlist <- open_netlist(check_file_path(netlist))
  theirs <- normalizePath(netlist$tried, mustWork = FALSE)
  if (normalizePath(check_string(path), mustWork = FALSE) %in% theirs) {
    stop_anatest("file", "{.file {path}} is part of the netlist. Give {.arg path} another name.")
  }
  check_class(process, "joint_model", "netlist_process")
  conditions <- check_conditions(conditions, model_columns(process))
  taken <- take_over(list(netlist), process, conditions)[[1]]
  if (nrow(taken$uncovered) > 0) {
    stop_anatest("parameter", c(
      "{.arg process} lacks {.val {taken$uncovered$name}}.",
      i = "To leave variables out, give {.arg freeze} to {.fn netlist_process}."
    ))
  }
  commands <- for_copies(command_draws(netlist)$commands$text, taken$copies)
  control <- if (length(commands) > 0) c(".control", fill_places(commands, taken$bound), ".endc")
  settings <- c(model_columns(process), names(conditions))
  circuit <- finished_lines(taken$lines, settings, conditions, taken$bound)
  lines <- c(netlist$title, circuit, control, ".end")
  replace_file(path, charToRaw(paste0(enc2utf8(lines), "\n", collapse = "")))
  invisible(path)
}

# For each netlist, the top-level random parameters that the user wants drawn once.
check_per_die <- function(once_per_die, netlists) {
  each <- lapply(netlists, function(netlist) top_parameters(netlist)$random)
  random <- unlist(each)
  if (!is.character(once_per_die)) once_per_die <- random[check_flag(once_per_die)]
  absent <- once_per_die[!tolower(once_per_die) %in% random]
  if (length(absent) > 0) {
    stop_anatest("parameter", c(
      "{.arg once_per_die} names {.val {absent}}, but no top-level {.code .param} of that name
       holds a random call.",
      suggest_nearest(absent[1], random)
    ))
  }
  lapply(each, intersect, tolower(once_per_die))
}

stop_no_variation <- function(netlists, rewritten, frozen) {
  left <- do.call(rbind, Map(left_statements, netlists, rewritten))
  switches <- unique(unlist(lapply(rewritten, `[[`, "switches")))
  stop_anatest("netlist", c(
    if (length(frozen) > 0) "{.arg freeze} leaves no variable." else
      "{.file {paths_of(netlists)}} ha{?s/ve} no random call that can affect the circuit and be
       taken over.",
    i = if (length(switches) > 0) {
      "These are zero, and may switch variation off: {.val {switches}}."
    },
    i = if (nrow(left) > 0) "What is random at {place_of(left)} cannot be taken over.",
    i = if (any(starts_with_word(left$text, "source"))) {
      "A circuit that {.code source} loads is not read. Give it by {.code .include}, and put
       {.code reset} for {.code source} and {.code mc_source}, with no {.code remcirc}."
    },
    i = "Use the library's statistical section and set its switches, or give a {.arg process} of
         {.code .param}s."
  ))
}

#' @export
as.data.frame.netlist_process <- function(x, ...) {
  found <- match(model_columns(x), x$variables$name)
  data.frame(
    name = model_columns(x), law = field_of(x$margins, "family", ""),
    file = x$variables$file[found], line = x$variables$line[found]
  )
}

#' @export
print.netlist_process <- function(x, ...) {
  names <- model_columns(x)
  group <- ifelse(startsWith(names, "die."), "For the die", "For one device")
  group[grepl("^(alter(mod|param)?|let)\\.", names)] <- "In the control block"
  group[!names %in% x$variables$name] <- "Added"
  others <- list(Frozen = x$frozen, "Copies of others" = names(x$same))
  groups <- c(split(names, factor(group, unique(group))), others)
  cat(cli::pluralize("Process of a netlist, with {length(names)} variable{?s}"), "\n", sep = "")
  for (title in names(Filter(length, groups))) {
    members <- groups[[title]]
    cat(sprintf("  %s (%d): %s\n", title, length(members), toString(members, width = 70)))
  }
  laws <- table(field_of(x$margins, "family", ""))
  dependence <- if (x$copula$family == "independence") "independent" else "some correlated"
  cat(sprintf("  Laws: %s; %s\n", toString(paste(laws, sub("_", " ", names(laws)))), dependence))
  notes <- redraw_note(x$variables)
  if (NROW(notes) > 0) print_notes(notes)
  invisible(x)
}
