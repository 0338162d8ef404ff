# A writer of STDF V4, from the specification, for fixtures, the fuzzer's seeds and benchmarks.
# Each record is a function of the byte order; `stdf_bytes()` puts them into a file.

stdf_field <- function(type, value, endian) {
  switch(type,
    u1 = as.raw(value),
    u2 = writeBin(as.integer(value), raw(), size = 2, endian = endian),
    u4 = writeBin(as.integer(value), raw(), size = 4, endian = endian),
    r4 = writeBin(as.double(value), raw(), size = 4, endian = endian),
    cn = c(as.raw(nchar(value, "bytes")), charToRaw(value))
  )
}

# Fields are named by their types. `keep` leaves out all but the first so many.
stdf_record <- function(type, subtype, ..., keep = Inf) {
  fields <- utils::head(list(...), keep)
  function(endian) {
    body <- unlist(Map(stdf_field, names(fields), fields, endian), use.names = FALSE)
    c(stdf_field("u2", length(body), endian), as.raw(c(type, subtype)), body)
  }
}

stdf_wir <- function(wafer, head = 1) {
  stdf_record(2, 10, u1 = head, u1 = 255, u4 = 0, cn = wafer)
}

stdf_pir <- function(site = 1, head = 1) {
  stdf_record(5, 10, u1 = head, u1 = site)
}

stdf_prr <- function(id = "", x = -32768, y = -32768, bin = 1, site = 1, head = 1,
                     flags = if (bin == 1) 0 else 8, keep = Inf) {
  stdf_record(5, 20,
    u1 = head, u1 = site, u1 = flags, u2 = 1, u2 = bin, u2 = bin, u2 = x, u2 = y, u4 = 0,
    cn = as.character(id), keep = keep
  )
}

# With no `limits`, the record ends after the name.
stdf_ptr <- function(number, value, name = "", limits = NULL, unit = "", site = 1, head = 1,
                     flags = 0, options = 0, keep = if (is.null(limits)) 7 else Inf) {
  stdf_record(15, 10,
    u4 = number, u1 = head, u1 = site, u1 = flags, u1 = 0, r4 = value, cn = name, cn = "",
    u1 = options, u1 = c(3, 3, 3), r4 = limits, cn = unit, keep = keep
  )
}

stdf_mpr <- function(number, values, name = "", limits = NULL, unit = "", site = 1) {
  n <- length(values)
  stdf_record(15, 15,
    u4 = number, u1 = 1, u1 = site, u1 = 0, u1 = 0, u2 = n, u2 = n, u1 = rep(0, ceiling(n / 2)),
    r4 = values, cn = name, cn = "", u1 = 0, u1 = c(0, 0, 0), r4 = limits, r4 = c(0, 0),
    u2 = seq_len(n), cn = unit, keep = if (is.null(limits)) 10 else Inf
  )
}

stdf_bytes <- function(..., endian = "little", lot = "L1", closed = TRUE) {
  records <- c(
    stdf_record(0, 10, u1 = if (endian == "big") 1 else 2, u1 = 4),
    stdf_record(1, 10, u4 = c(0, 0), u1 = c(1, 32, 32, 32), u2 = 0, u1 = 32, cn = lot),
    unlist(list(...)), if (closed) stdf_record(1, 20, u4 = 0)
  )
  unlist(lapply(records, function(record) record(endian)))
}

# Two sites, a retest, an array, a shared test number, an invalid result and an early stop.
stdf_sample <- function(endian = "little") {
  stdf_bytes(
    stdf_wir("W7"), stdf_pir(1), stdf_pir(2),
    stdf_ptr(10, 1.5, "gain", c(1, 2), "dB", site = 1), stdf_ptr(10, 2.5, site = 2),
    stdf_mpr(20, c(0.25, 0.5, 0.75), "leak", c(0, 1), "A", site = 1),
    stdf_ptr(30, 3, "up", c(0, 4), "V", options = 0x40), stdf_ptr(30, -3, "down", c(-4, 0), "V"),
    stdf_prr(2, 1, 0, bin = 5, site = 2), stdf_prr(1, 0, 0, site = 1),
    stdf_record(50, 30, cn = "a remark"), stdf_pir(1),
    stdf_ptr(10, 1.75), stdf_mpr(20, c(0.5, 0.25, 0)), stdf_ptr(30, 9, flags = 2), stdf_ptr(30, -2),
    stdf_prr(3, 1, 0),
    endian = endian
  )
}

gzipped <- function(bytes) {
  path <- withr::local_tempfile()
  connection <- gzfile(path, "wb")
  writeBin(bytes, connection)
  close(connection)
  readBin(path, "raw", file.size(path))
}
