# Probes: runs a small step from an earlier one, their `base`. Together they give an output's
# gradient there. Where runs at random teach too little, a gradient shows exactly which part was
# worst, or in which direction the output varies. Probes are known by their place alone, so that
# stored runs serve as they are, and no surface is fitted to them.

# Can the runs of a process in so many parameters be probed?
can_probe <- function(space) {
  length(space$parameters) > least_probed_parameters &&
    length(space$parameters) <= most_worst_of_parameters && length(space$process$margins) > 0
}

# The base of each run that is a probe, by number, and `NA` for the others. `x` are their features.
probe_bases <- function(space, x) {
  base <- rep(NA_integer_, nrow(x))
  if (!can_probe(space)) {
    return(base)
  }
  pairs <- pairs_a_step_apart(x[, seq_along(space$parameters), drop = FALSE])
  # A base is a step from each of its probes, and they are further from each other.
  neighbours <- tabulate(pairs, nrow(x))
  swapped <- neighbours[pairs[, 2]] > neighbours[pairs[, 1]]
  pairs[swapped, ] <- pairs[swapped, 2:1]
  pairs <- pairs[order(-pairs[, 1]), , drop = FALSE]
  replace(base, pairs[, 2], pairs[, 1])
}

# The pairs of rows that are at most a probe's step apart, and are no replicates; the earlier first.
pairs_a_step_apart <- function(scores) {
  # Runs are no further apart in a few directions than in all, and those are quick to compare.
  few <- scores %*% probe_steps(ncol(scores), seq_len(least_probed_parameters)) / probe_step
  near <- (1.01 * probe_step)^2
  halves <- rowSums(few^2) / 2 - near / 4
  # Only neighbours in the first direction need be compared.
  ranked <- order(few[, 1])
  sorted <- few[ranked, 1]
  blocks <- split(seq_along(ranked), (seq_along(ranked) - 1) %/% 64)
  do.call(rbind, lapply(blocks, function(block) {
    rows <- ranked[block]
    others <- ranked[block[1]:findInterval(sorted[max(block)] + sqrt(near), sorted)]
    products <- tcrossprod(few[rows, , drop = FALSE], few[others, , drop = FALSE])
    pairs <- which(products > outer(halves[rows], halves[others], `+`), arr.ind = TRUE)
    pairs <- pairs[pairs[, 1] < pairs[, 2], , drop = FALSE]
    first <- rows[pairs[, 1]]
    second <- others[pairs[, 2]]
    gap <- rowSums((scores[first, , drop = FALSE] - scores[second, , drop = FALSE])^2)
    cbind(pmin(first, second), pmax(first, second))[gap < near & gap > near / 100, , drop = FALSE]
  }))
}

# Some of `d` steps at right angles, as columns: cosine waves, scrambled so that a few of them see
# every parameter, and tell any two apart.
probe_steps <- function(d, numbers) {
  chance <- draw_normals(d, 3, 1)
  waves <- cos(outer(order(chance[, 1]) - 0.5, order(chance[, 2])[numbers] - 1) * pi / d)
  sweep(sign(chance[, 3]) * waves, 2, probe_step / sqrt(colSums(waves^2)), `*`)
}

# The instances that are the probes with these `numbers`, about the runs with these `scores`. Number
# zero is a `fresh` base itself: a widened run, brought back to the usual distance from nominal,
# since a tangent plane holds only near its base.
probe_instances <- function(space, scores, numbers, fresh) {
  d <- ncol(scores)
  scores <- scores * ifelse(fresh, drawn_in(scores), 1)
  moved <- scores + (numbers > 0) * t(probe_steps(d, pmax(numbers, 1)))
  list2DF(Map(margin_apply, space$process$margins, "quantile", split(moved, col(moved))))
}

# The factor that takes each run to its base, which is always some steps nearer to nominal.
drawn_in <- function(scores) {
  radius <- sqrt(rowSums(scores^2))
  pmin(sqrt(ncol(scores) + far_distance^2), radius - 3 * probe_step) / radius
}

# A function that gives what the probes show of an output: its `tangents`, and the `survey` of their
# planes. Each output is worked out once, and only if it is asked for.
output_prober <- function(task, runs, x, base) {
  known <- list()
  function(column) {
    if (is.null(known[[column]])) {
      y <- finite_values(runs[[column]], column)
      own <- x[, preferred_features(feature_owners(task$space)), drop = FALSE]
      tangents <- probed_tangents(own, y, base)
      scores <- x[, seq_len(ncol(own)), drop = FALSE]
      survey <- survey_planes(tangents, own, y, base, scores, bounded_signs(column, task$plan))
      known[[column]] <<- list(tangents = tangents, survey = survey)
    }
    known[[column]]
  }
}

# At most `n` probes for the first output that needs any, as instances; or `NULL`.
wanted_probes <- function(task, model, probed, x, base, n) {
  if (n == 0 || !can_probe(task$space) || length(model$outputs) > most_separate_outputs) {
    return(NULL)
  }
  d <- length(task$space$parameters)
  for (column in names(Filter(function(output) needs_probes(output, model), model$outputs))) {
    surface <- model$surfaces[[model$outputs[[column]]$main]]
    survey <- probed(column)$survey
    left <- probe_allowance(survey, surface, task$budget, nrow(x), sum(!is.na(base)), d)
    wanted <- next_probes(probed(column)$tangents, survey$wanted, left, d, n)
    if (nrow(wanted) > 0) {
      scores <- x[wanted$row, seq_len(d), drop = FALSE]
      return(probe_instances(task$space, scores, wanted$number, !wanted$row %in% base))
    }
  }
}

# Might probes help an output of a model? One that moves in steps has no gradient.
needs_probes <- function(output, model) {
  surface <- model$surfaces[[output$main]]
  is.null(output$lattice) &&
    (!is.null(surface$unseen) || (!has_parts(surface) && has_misfit(surface, poor_error)))
}

# How many more probes an output may have. A few gradients are tried on any that is learnt poorly.
# More are taken while they are found to be those of its parts, and some part is still unknown.
probe_allowance <- function(survey, surface, budget, runs, probes, d) {
  tried <- min(gradients_tried * (d + 1), probe_shares[["trial"]] * budget) - probes
  # Where the parts are planes, drawn runs have little to correct.
  worthwhile <- isTRUE(survey$exact) || survey$unseen$share > tolerated_unseen / 2
  until <- probe_shares[[if (worthwhile) "most" else "usual"]] * budget
  min(
    max(if (has_misfit(surface, poor_error)) tried, if (survey$holds) until - runs, 0),
    probe_shares[["most"]] * budget - runs
  )
}

# The next `n` probes, towards gradients that take no more than are `left`: a table of each one's
# base, as a `row`, and its `number`. Bases that lack probes get twice as many. Then come the
# `fresh` ones, each with as many as the last gradients would have needed.
next_probes <- function(tangents, fresh, left, d, n) {
  terms <- utils::tail(tangents$terms[which(tangents$terms > 0)], gradients_tried)
  usual <- if (length(terms) == 0) d else 4 * floor(stats::median(terms)) + 2 * spare_probes
  lacking <- which(is.na(tangents$terms) & tangents$probes < d)
  made <- c(tangents$probes[lacking], rep(-1, length(fresh)))
  more <- pmin(pmax(2 * made, usual), d) - made
  more[cumsum(more) > left] <- 0
  rows <- c(tangents$row[lacking], fresh)
  wanted <- utils::head(data.frame(row = rep(rows, more), number = sequence(more, made + 1)), n)
  # Without a probe, a base could not be told from other runs.
  wanted[wanted$number > 0 | seq_len(nrow(wanted)) < n, ]
}
