# A raw file's bytes. `values` is a matrix with a row for each point, and `sizes` the bytes of each
# of its columns, or `NULL` for text.
raw_bytes <- function(values, names, flags = "real", sizes = rep(8, ncol(values)), more = NULL,
                      encoding = "UTF-8", plot = "Transient Analysis", endian = "little") {
  header <- c(
    "Title: * \u00b5", "Date: today", paste("Plotname:", plot), paste("Flags:", flags),
    paste("No. Variables:", length(names)), paste("No. Points:   ", nrow(values)), more,
    "Variables:", paste("", seq_along(names) - 1, names, "voltage", sep = "\t"),
    if (is.null(sizes)) "Values:" else "Binary:"
  )
  if (is.null(sizes)) {
    header <- c(
      header, paste0(seq_len(nrow(values)) - 1, "\t", apply(values, 1, paste, collapse = "\n\t"))
    )
  }
  order <- seq_along(values)
  if (!grepl("FastAccess", flags)) order <- c(t(array(order, dim(values))))
  body <- if (!is.null(sizes)) {
    Map(writeBin, values[order], list(raw()), sizes[col(values)[order]], endian)
  }
  c(iconv(paste0(header, "\n", collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]], unlist(body))
}

# Some bytes with a few faults: other bytes, other counts, and stretches lost or repeated.
mangled <- function(bytes) {
  pick <- function(x) x[sample.int(length(x), 1)]
  counts <- c("0", "-1", "1e9", "65536", "2147483648", "999999999999999", "3,70000,70000", "")
  for (fault in seq_len(pick(c(1, 1, 2, 4)))) {
    at <- pick(seq_along(bytes))
    span <- at:min(at + pick(c(0, 1, 7, 99, 1e4)), length(bytes))
    digit <- pick(c(at, which(utils::head(bytes, 600) %in% charToRaw("0123456789"))))
    bytes <- switch(pick(1:5),
      replace(bytes, at, pick(as.raw(0:255))),
      replace(bytes, at, pick(charToRaw("0123456789\n\t ,:"))),
      append(bytes[-digit], charToRaw(pick(counts)), digit - 1),
      bytes[-span],
      append(bytes, bytes[span], pick(seq_along(bytes)))
    )
    if (length(bytes) == 0) bytes <- as.raw(0)
  }
  bytes
}
