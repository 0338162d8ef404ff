# SPICE's raw files, as ngspice, LTspice, QSPICE and Xyce write them: for each plot (read-plots.R) a
# header of text, then its values as text or as binary numbers. LTspice's text is often UTF-16.

# Do a file's first bytes start a raw file?
is_raw <- function(bytes) {
  text <- rawToChar(bytes[bytes != 0 & bytes < 128])
  grepl(":", text, fixed = TRUE) && matches_text(
    text, "(?s)\\A\\s*Title:.*[\r\n]Plotname:.*[\r\n]Flags:"
  )
}

read_raw <- function(source) {
  decompress_source(source)
  wide <- wide_encoding(utils::head(source$start, 64), source$encoding)
  first <- raw_header_at(source, 0, wide)
  if (is.null(first)) stop_raw_header(source)
  plots <- if (first$binary) binary_plots(source, first, wide) else text_plots(source)
  plots <- Filter(function(plot) length(plot$columns[[1]]) > 0, plots)
  if (length(plots) == 0) stop_format(source, "is a raw file with no values")
  settings <- if (plots[[1]]$stepped) logged_settings(source)
  plots_piece(plots, "raw", source, settings)
}

stop_raw_header <- function(source) {
  if (!is_raw(source$start)) stop_format(source, "does not start as a raw file does")
  source$partial <- FALSE
  report_damage(source, "its first header is not whole")
}

# The header that starts at an offset, with the offset of its `end`; `NULL` if none is there.
# `wide`: the file's UTF-16, or `NULL`.
raw_header_at <- function(source, offset, wide) {
  # The last size allows for the names of as many vectors as a table can have columns.
  for (size in 2^c(12, 16, 20, 24)) {
    bytes <- file_bytes(source$path, offset, size)
    unit <- if (is.null(wide)) 1 else 2
    narrow <- bytes[seq_len(length(bytes) %/% unit) * unit - identical(wide, "UTF-16LE")]
    text <- rawToChar(replace(narrow, narrow == 0 | narrow > 127, charToRaw("?")))
    found <- regexpr("(?i)[\r\n](?:Binary: *\r?\n|Values: *[\r\n])", text, perl = TRUE)
    if (found > 0 || length(bytes) < size) break
  }
  if (found < 0) {
    return(NULL)
  }
  bytes <- bytes[seq_len((found + attr(found, "match.length") - 1) * unit)]
  end <- offset + length(bytes)
  if (!is.null(wide)) bytes <- iconv(list(bytes), wide, "UTF-8", sub = "?", toRaw = TRUE)[[1]]
  lines <- clean_lines(decode_text(split_lines(rawToChar(bytes[bytes != 0])), source))
  header <- read_raw_header(trim_space(lines), source)
  if (!is.null(header)) c(header, list(end = end))
}

# Returns a list of the plot's `name`, `flags` (one string), `points`, whether it is `binary` and by
# `ltspice`, and for each vector its `names`, `types` and `lengths`; `NULL` if it is no header.
read_raw_header <- function(lines, source) {
  field <- function(key) stats::na.omit(c(match_groups(lines, sprintf("(?i)^%s: *(.*)", key))))[1]
  count <- function(key) as.numeric(match_groups(field(key), "^(\\d{1,15})$"))
  listed <- lines[cumsum(matches_text(lines, "^Variables:")) > 0]
  vectors <- match_groups(listed, "(?i)^(?:Variables:\\s*)?\\d+\\s+(\\S+)\\s*(\\S*)(.*)")
  vectors <- vectors[!is.na(vectors[, 1]), , drop = FALSE]
  points <- count("No\\. Points")
  if (is.na(points) || !isTRUE(count("No\\. Variables") == nrow(vectors)) || nrow(vectors) == 0) {
    return(NULL)
  }
  check_size(source, "columns", nrow(vectors))
  sizes <- strsplit(match_groups(vectors[, 3], "(?i)dims=(\\d[\\d,]*)")[, 1], ",", fixed = TRUE)
  sizes <- vapply(sizes, function(size) prod(as.numeric(size), na.rm = !anyNA(size[1])), 0)
  flags <- tolower(field("Flags"))
  if (grepl("unpadded", flags) && any(sizes < points, na.rm = TRUE)) {
    stop_foreign(source, "a raw file with unpadded vectors", "Write it without `nopadding`.")
  }
  # Xyce names each step's plot for the values that it sets.
  name <- sub("^.*value = \\S+\\s*", "", c(stats::na.omit(field("Plotname")), "")[1], perl = TRUE)
  list(
    name = name, flags = flags, points = points, binary = any(matches_text(lines, "^Binary:$")),
    ltspice = matches_text(field("Command"), "LTspice|Linear Tech") || !is.na(field("Offset")),
    names = own_vector_names(vectors[, 1]), types = vectors[, 2], lengths = sizes
  )
}

# ngspice writes `tran2.v(out)` in a plot of its own as `v(tran2.v(out))`: the next run's `v(out)`.
own_vector_names <- function(names) {
  plot <- "(?:op|ac|dc|tran|sp|noise)\\d+\\."
  names <- sub(sprintf("^[vi]\\(%s([vi]\\(.*\\))\\)$", plot), "\\1", names, perl = TRUE)
  sub(sprintf("^([vi]\\()?%s(?=.)", plot), "\\1", names, perl = TRUE)
}

# Make a plot from its values.
# `values`: list with a vector for each stored number of a point, in their order.
# `parts`: how many of those each of the header's vectors has, which is 2 if it is complex.
raw_plot <- function(header, values, parts) {
  points <- length(values[[1]])
  # ngspice pads a shorter vector with zeros. A single number holds for the whole plot.
  sizes <- rep(header$lengths, parts)
  for (j in which(sizes < points)) {
    values[[j]][seq_len(points) > sizes[j]] <- if (sizes[j] == 1) values[[j]][1] else NA
  }
  last <- cumsum(parts)
  real <- stats::setNames(values[last - parts + 1], header$names)
  imaginary <- replace(values[last], parts == 1, list(NULL))
  # LTspice marks some points by the sign of their time.
  if (header$ltspice && tolower(header$names[1]) == "time") real[[1]] <- abs(real[[1]])
  swept <- is_swept(header$name, c(header$names[1], header$types[1]))
  new_plot(header$name, real, imaginary, swept, grepl("stepped", header$flags))
}

# How many numbers each vector has at a point, in each of the ways that simulators count them.
raw_parts <- function(header) {
  n <- length(header$names)
  # QSPICE keeps the frequency real.
  if (grepl("complex", header$flags)) list(rep(2, n), c(1, rep(2, n - 1))) else list(rep(1, n))
}

# The plots of a binary file, from the header of the first.
binary_plots <- function(source, header, wide) {
  plots <- list()
  size <- file.size(source$path)
  repeat {
    layout <- binary_layout(header, size - header$end, source)
    points <- min(header$points, (size - header$end) %/% sum(layout$bytes))
    end <- header$end + points * sum(layout$bytes)
    by_vector <- grepl("fastaccess", header$flags)
    if (points < header$points) {
      report_damage(source, sprintf("a plot has %.0f of its %.0f points", points, header$points))
      if (by_vector) break
    }
    check_size(source, "cells", points * length(layout$bytes))
    bytes <- file_bytes(source$path, header$end, end - header$end)
    values <- binary_values(bytes, layout, by_vector)
    plots[[length(plots) + 1]] <- raw_plot(header, values, layout$parts)
    if (points < header$points || is_padding(source, end)) break
    header <- if (starts_plot(source, end)) raw_header_at(source, end, wide)
    if (is.null(header)) {
      report_damage(source, sprintf("what follows a plot at byte %.0f is not another", end))
      break
    }
    if (!header$binary) stop_mixed_raw(source)
  }
  plots
}

stop_mixed_raw <- function(source) {
  stop_foreign(source, "a raw file with both binary and text plots", "Write them all in one way.")
}

starts_plot <- function(source, offset) {
  bytes <- file_bytes(source$path, offset, 32)
  matches_text(rawToChar(bytes[bytes != 0 & bytes < 128]), "^\\s*(?:Title|Plotname):")
}

# Is there nothing more in a file from an offset, or only a line end?
is_padding <- function(source, offset) {
  bytes <- file_bytes(source$path, offset, 5)
  length(bytes) < 5 && all(bytes %in% as.raw(c(0, 10, 13)))
}

# How a plot's points are stored: the usual way for its simulator, unless another fits the file.
# `room`: the bytes that follow the header.
# Returns a list of `parts`, as from `raw_parts()`, and the `bytes` of each number.
binary_layout <- function(header, room, source) {
  layouts <- lapply(raw_parts(header), \(parts) list(parts = parts, bytes = rep(8, sum(parts))))
  if (!grepl("complex", header$flags)) {
    # LTspice keeps only the first vector in double precision, unless it is told otherwise.
    single <- list(parts = layouts[[1]]$parts, bytes = c(8, rep(4, length(header$names) - 1)))
    usual <- header$ltspice && !grepl("double", header$flags)
    layouts <- if (usual) c(list(single), layouts) else c(layouts, if (header$ltspice) list(single))
  }
  fits <- function(layout) {
    end <- header$end + header$points * sum(layout$bytes)
    end <= header$end + room && (is_padding(source, end) || starts_plot(source, end))
  }
  if (length(layouts) == 1) layouts[[1]] else Find(fits, layouts, nomatch = layouts[[1]])
}

# Returns a list with a vector for each number of a point.
# `by_vector`: is each vector stored whole, as opposed to each point?
binary_values <- function(bytes, layout, by_vector) {
  sizes <- layout$bytes
  points <- length(bytes) / sum(sizes)
  before <- cumsum(sizes) - sizes
  if (!by_vector) dim(bytes) <- c(sum(sizes), points)
  read <- function(j, endian) {
    own <- if (by_vector) {
      bytes[before[j] * points + seq_len(sizes[j] * points)]
    } else {
      bytes[before[j] + seq_len(sizes[j]), ]
    }
    values <- readBin(own, "double", points, sizes[j], endian = endian)
    if (sizes[j] == 4) cpp_short_decimals(values) else replace(values, is.nan(values), NA)
  }
  # The header does not give the byte order. In the wrong one, most numbers are of absurd size.
  absurd <- function(endian) {
    size <- abs(unlist(lapply(utils::head(seq_along(sizes), 6), read, endian)))
    sum(is.na(size) | size != 0 & (size < 1e-40 | size > 1e40))
  }
  wrong <- absurd("little")
  lapply(seq_along(sizes), read, if (wrong > 0 && absurd("big") < wrong / 2) "big" else "little")
}

# The plots of a text file.
text_plots <- function(source) {
  prepare_text(source)
  lines <- trim_space(source_lines(source))
  marks <- grep("^[A-Za-z][\\w. ]*:", lines, perl = TRUE)
  if (any(matches_text(lines[marks], "^Binary:$"))) stop_mixed_raw(source)
  opens <- marks[matches_text(lines[marks], "^Values:$")]
  # A plot's values end at the next line of a header.
  ends <- c(marks, length(lines) + 1)[match(opens, marks) + 1] - 1
  if (length(opens) == 0) stop_raw_header(source)
  if (any(marks > max(opens))) report_damage(source, "its last header is not whole")
  plots <- Map(function(start, open, end) {
    header <- read_raw_header(lines[start:open], source)
    if (is.null(header)) {
      report_damage(source, sprintf("the header that ends on line %d is not whole", open))
      return(NULL)
    }
    text_plot(header, lines, open + seq_len(end - open), source)
  }, c(0, ends[-length(ends)]) + 1, opens, ends)
  Filter(Negate(is.null), plots)
}

# One plot from the `line`s of its values: for each point its index, then its numbers.
text_plot <- function(header, lines, line, source) {
  tokens <- strsplit(lines[line], "[\\s,]+", perl = TRUE)
  line <- rep(line, lengths(tokens))
  tokens <- as.character(unlist(tokens))
  last <- length(tokens) + 1 - seq_len(min(length(tokens), 2))
  last <- last[!grepl("^\\d+$", tokens[last]) | last == length(tokens)]
  cut <- any(cut_last_line(lines, line[last], tokens[last], source))
  if (cut) tokens <- tokens[-length(tokens)]
  options <- raw_parts(header)
  fits <- function(parts) length(tokens) == header$points * (1 + sum(parts))
  parts <- Find(fits, options, nomatch = options[[1]])
  width <- 1 + sum(parts)
  index <- tokens[seq_len(length(tokens) %/% width) * width - width + 1]
  points <- match(FALSE, grepl("^\\d+$", index), length(index) + 1) - 1
  if (!cut && (!fits(parts) || points != header$points)) {
    report_damage(source, sprintf(
      "the plot that ends on line %d has %.0f whole points where its header says %.0f",
      max(line, 0), points, header$points
    ))
  }
  kept <- seq_len(points * width)
  values <- matrix(printed_values(tokens[kept], line[kept], source), ncol = width, byrow = TRUE)
  raw_plot(header, matrix_columns(values)[-1], parts)
}

# What each step sets, from the log that LTspice or QSPICE left beside a file; `NULL` without one.
logged_settings <- function(source) {
  path <- sub("(?:\\.(?:op\\.)?\\w+)?(?:\\.gz|\\.bz2)?$", ".log", source$origin, perl = TRUE)
  if (path == source$origin || !file.exists(path)) {
    return(NULL)
  }
  log <- open_source(path, mget(c("partial", "archive"), source, ifnotfound = list(NULL)))
  on.exit(close_source(log))
  tryCatch(
    {
      suppressWarnings(prepare_text(log), classes = "anatest_warning")
      step_settings(trim_space(source_lines(log)))
    },
    anatest_error = function(error) NULL
  )
}
