# SPICE calls the vectors of one analysis a plot. Raw files and ngspice's printed tables hold plots.
#
# A plot is a list: its `name`, `columns` (named numeric vectors), their `units`, the `optional`
# ones (imaginary parts), and `swept`: is the first column a scale such as time, or just another
# vector?

# Make a piece from the plots of one kind: the first in the file, or the user's `sheet`.
# `settings`: what each run sets, such as `"r=1k"`, if that is known.
plots_piece <- function(plots, format, source, settings = NULL) {
  kind <- vapply(plots, `[[`, "", "name")
  kinds <- unique(kind[order(tolower(kind) == "constants")])
  chosen <- chosen_sheets(kinds, source)[1]
  plots <- plots[kind == chosen]
  rows <- vapply(plots, function(plot) length(plot$columns[[1]]), 0)
  gather <- function(field) unlist(lapply(plots, `[[`, field))
  units <- gather("units")
  width <- length(unique(names(units)))
  check_size(source, "columns", width)
  check_size(source, "cells", width * sum(rows))
  columns <- plots[[1]]$columns
  if (length(plots) > 1) {
    columns <- as.list(data.table::rbindlist(lapply(plots, `[[`, "columns"), fill = TRUE))
  }
  columns <- lapply(columns, identity)
  piece <- if (plots[[1]]$swept) {
    waveform_piece(columns, rep(seq_along(plots), rows), plots[[1]]$stepped, settings, format)
  } else {
    points_piece(columns, isTRUE(plots[[1]]$stepped), settings, format)
  }
  piece$limits <- new_limits(names(columns), unit = unname(units[names(columns)]))
  piece$optional <- unique(gather("optional"))
  if (length(kinds) > 1 && is.null(source$sheet)) {
    piece$notes <- sprintf(
      "Read the plot %s; `sheet` chooses among %s.", chosen, list_some(kinds, 5)
    )
  }
  piece
}

# A piece of waveforms. A run starts with each plot, and in a `stepped` one where the scale returns.
waveform_piece <- function(columns, plot, stepped, settings, format) {
  scale <- columns[[1]]
  starts <- !duplicated(plot)
  # A run of several points may have its first twice.
  again <- scale %in% scale[1]
  if (isTRUE(stepped)) starts <- starts | (again & (all(again) | !c(FALSE, again[-length(again)])))
  step <- cumsum(starts)
  if (length(settings) != max(step, 0)) settings <- NA_character_
  scale <- stats::setNames(list(as_label(scale)), names(columns)[1])
  runs <- stepped_runs(step, settings[step], scale)
  runs_piece(format, runs, columns[-1])
}

# A piece whose points are instances, or the steps of an operating point, which has the first
# stepped variable as its first column.
points_piece <- function(columns, stepped, settings, format) {
  if (!stepped) {
    return(new_piece(format, label_counters(columns)))
  }
  if (length(settings) != length(columns[[1]])) {
    settings <- sprintf("%s=%.15g", names(columns)[1], columns[[1]])
  }
  runs_piece(format, stepped_runs(seq_along(settings), settings), columns[-1])
}

# Turn the columns that a simulator's loop counted in into labels.
label_counters <- function(columns) {
  counter <- !is.na(label_roles(names(columns), "ngspice"))
  counter[counter] <- vapply(columns[counter], \(x) !anyNA(x) && could_be_label(x), NA)
  replace(columns, counter, lapply(columns[counter], as_label))
}

# Make a plot from vectors, of which some may be complex.
# `imaginary`: list along `real`, with `NULL` for a vector that has no imaginary part.
new_plot <- function(name, real, imaginary, swept, stepped = FALSE) {
  # ngspice writes a vector twice when it is also the scale.
  first <- match(names(real), names(real))
  kept <- first == seq_along(real) | !mapply(identical, real, real[first])
  names(imaginary) <- names(real) <- make.unique(names(real), sep = "#")
  # A scale is real, and what is stored as its imaginary part may be rubbish.
  complex <- kept & lengths(imaginary) > 0 & !(swept & seq_along(real) == 1)
  imaginary <- stats::setNames(imaginary[complex], sprintf("%s_imag", names(real)[complex]))
  columns <- add_columns(real[kept], imaginary)
  unit <- character(length(columns))
  unit[matches_text(names(columns), "^v\\([^()]+\\)(?:_imag)?$")] <- "V"
  unit[matches_text(names(columns), "^(?:i[a-z]?\\([^()]+\\)|[^()]+#branch)(?:_imag)?$")] <- "A"
  # These analyses name their results as voltages, whatever they are.
  if (matches_text(name, "^(?:Transfer Function|Pole-Zero|Sensitivity)")) unit[] <- ""
  list(
    name = name, columns = columns, units = stats::setNames(unit, names(columns)),
    optional = names(imaginary), swept = swept, stepped = stepped
  )
}

# Is a plot's first vector a scale, going by its name or type and that of the analysis?
is_swept <- function(analysis, first) {
  any(matches_text(first, "^(?:time|freq(?:uency)?|sweep|(?:v\\()?\\S+-sweep\\)?)$")) ||
    matches_text(analysis, "^DC (?:transfer|sweep|analysis)")
}
