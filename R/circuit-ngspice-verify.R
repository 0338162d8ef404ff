# Before a bench's first run, its deck is compared with ngspice's own run of the netlist, with every
# draw fixed at one value. That finds any way in which the rewriting changed the circuit, foreseen
# or not. Its finding is a list of
# - `form`: the deck that agrees, and `alone`: does it agree only as the first run of a process?
# - `draw`: the value of the draws, and `values`: ngspice's outputs there, `NA` where the two could
#   not be compared;
# - `ran`: did the deck give any value? `stopped`: was that for the time limit?

# Away from zero, a draw that was missed or has the wrong scale shows. The second value serves a
# circuit that gives nothing at the first. Both are exact in binary.
verifying_draws <- c(0.75, 0)

# Like decks agree to their rounding, or nearly. One that does not is kept if no other is nearer,
# and it is within the last digit of a `meas`. A loop's later pass starts from the matrix of the
# one before, and so agrees only to ngspice's default `reltol`.
deck_tolerances <- c(alike = 1e-8, printed = 2e-5, later_pass = 1e-3)

# The reference loads the whole library, which a run's time limit need not allow for.
slack_timeout <- function(timeout) 600 + 10 * timeout

# Find a deck that gives what ngspice does, or stop.
# `circuit`: one prepared bench, with its `bench`. Returns the finding.
verify_deck <- function(circuit) {
  for (draw in verifying_draws) {
    finding <- verify_at(circuit, draw)
    if (finding$ran || finding$stopped) break
  }
  unseen <- names(finding$values)[is.na(finding$values)]
  if (length(unseen) > 0) {
    inform_anatest("unverified", c(
      "{.val {unseen}} could not be compared with ngspice's own run of {.file {circuit$netlist}}.",
      i = "With the draws fixed, there was no value in time, or it still varied."
    ))
  }
  finding
}

verify_at <- function(circuit, draw) {
  bench <- circuit$bench
  rows <- verifying_rows(circuit, draw)
  finding <- function(form, trial) {
    list(
      form = form, alone = isTRUE(trial$alone), draw = draw, stopped = trial$stopped,
      values = trial$values %||% (NA * trial$first), ran = !all(is.na(trial$first))
    )
  }
  trials <- list()
  reference <- NULL
  for (form in unique(c(first_form(bench), "literal"))) {
    ours <- run_trial(circuit, bench_deck(bench, form, draw), rows, circuit$timeout)
    if (ours$stopped && is.null(reference)) {
      return(finding(form, ours))
    }
    reference <- reference %||% run_trial(
      circuit, reference_deck(bench, draw), rows[1, , drop = FALSE], slack_timeout(circuit$timeout)
    )
    trials[[form]] <- compare_trial(ours, reference, bench$unfixed)
    if (trials[[form]]$gap <= deck_tolerances[["alike"]]) break
  }
  form <- names(which.min(vapply(trials, `[[`, 0, "gap")))
  allowed <- deck_tolerances[[if (is.null(bench$loops)) "printed" else "later_pass"]]
  if (trials[[form]]$gap > allowed) {
    stop_other_values(circuit, trials[[form]], reference, allowed, draw)
  }
  if (is.null(circuit$part)) check_conditions_differ(circuit, trials[[form]]$outputs)
  finding(form, trials[[form]])
}

# The parameters of the trial runs, as a matrix. The first is at the last condition, and is repeated
# at the end. Between them are the other conditions.
verifying_rows <- function(circuit, draw) {
  variables <- circuit$bench$taken$variables
  process <- circuit$process
  # Scores of one sign would add up to a far tail in a correlated process.
  scores <- matrix(draw * cos(seq_len(normals_needed(process))), nrow = 1)
  values <- unlist(with_portable_kernels(from_normals(process, scores)))
  values[variables$name] <- ifelse(variables$law == "two-point", 1, draw)
  k <- max(1, NROW(circuit$conditions))
  rows <- matrix(values, k + 1, length(values), TRUE, list(NULL, names(values)))
  settings <- if (!is.null(circuit$conditions)) as.matrix(circuit$conditions)
  cbind(rows, settings[c(k, seq_len(k)), , drop = FALSE])
}

# Run a deck on some rows, in one process if it allows. Only the last has a seed of its own.
# Returns a list of all `outputs`, those of the `first` and `last` run, the first's `message`, and
# whether either was `stopped` at the time limit.
run_trial <- function(circuit, deck, rows, timeout) {
  circuit[c("deck", "outputs", "timeout")] <- list(deck, circuit_readings(circuit), timeout)
  n <- nrow(rows)
  outputs <- no_outputs(names(circuit$outputs), n)
  messages <- character(n)
  keep <- function(at, values, message, ...) {
    outputs[at, ] <<- values
    messages[at] <<- message
  }
  keeping_random_state(tryCatch(
    run_instances(circuit, rows, 1 + (seq_len(n) == n), keep),
    anatest_error_netlist = function(error) messages[] <<- plain_message(error)
  ))
  row <- function(i) stats::setNames(outputs[i, ], colnames(outputs))
  list(
    outputs = outputs, first = row(1), last = row(n), message = messages[1],
    stopped = any(startsWith(messages[c(1, n)], timeout_message(timeout)))
  )
}

# Add to a trial its `gaps` from the reference and their largest, `gap`; the `values` that were
# compared; and whether it must run `alone`.
# `unfixed`: does ngspice still draw something? Then an output that moves cannot be compared.
compare_trial <- function(ours, reference, unfixed) {
  moves <- relative_gaps(ours$first, ours$last) > deck_tolerances[["alike"]]
  gaps <- replace(relative_gaps(ours$first, reference$first), moves & unfixed, 0)
  values <- replace(reference$first, moves & unfixed, NA)
  c(ours, list(gaps = gaps, gap = max(gaps), values = values, alone = any(moves) && !unfixed))
}

# Relative differences. Two missing values agree, and one differs from any number without bound.
relative_gaps <- function(a, b) {
  gaps <- ifelse(a == b, 0, abs(a - b) / pmax(abs(a), abs(b)))
  replace(gaps, is.na(gaps), ifelse(is.na(a) & is.na(b), 0, Inf)[is.na(gaps)])
}

shown_values <- function(x) {
  ifelse(is.na(x), "no value", sprintf("%.7g", x))
}

# Refuse a bench for which no deck gives ngspice's values.
stop_other_values <- function(circuit, trial, reference, allowed, draw) {
  wrong <- which(trial$gaps > allowed)
  differences <- sprintf(
    "%s: ngspice gives %s, and anatest %s.", names(wrong), shown_values(reference$first[wrong]),
    shown_values(trial$first[wrong])
  )
  said <- lapply(list(reference, trial), function(run) run$message[anyNA(run$first[wrong])])
  stop_anatest("netlist", c(
    "anatest cannot reproduce ngspice's {.val {names(wrong)}} for {.file {circuit$netlist}}, with
     every draw fixed at {draw}.",
    rlang::set_names(escape_braces(utils::head(differences, 5)), "x"), quote_lines(unlist(said)),
    i = if (!is.null(circuit$bench$loops)) {
      "If the passes of its loop differ in more than their draws, take the loop out."
    },
    i = "{.fn command_circuit} runs a netlist as it is, with a place for each parameter."
  ))
}

# Refuse conditions that all give the same outputs, whatever the cause. Round numbers may be codes
# or flags, which are the same by design.
check_conditions_differ <- function(circuit, outputs) {
  same <- !anyNA(outputs) && nrow(unique(outputs)) == 1 && any(outputs != round(outputs))
  if (same && NROW(unique(circuit$conditions)) > 1) {
    stop_anatest("parameter", c(
      "The conditions change nothing: {.file {circuit$netlist}} gives the very same
       {.val {colnames(outputs)}} at each.",
      i = "See that the netlist uses {.val {names(circuit$conditions)}} and does not set
           {?it/them} again, or leave {.arg conditions} out."
    ))
  }
}
