# Writes the first inputs of a fuzzer. The arguments are "stdf", "atdf" or "stream", and a folder.
source("tests/testthat/helper-stdf.R")

arguments <- commandArgs(trailingOnly = TRUE)
seeds <- list()
if (arguments[1] == "atdf") {
  unscaled <- sub("|A|", "|mA|", sub("|S", "|U", atdf_sample, fixed = TRUE), fixed = TRUE)
  files <- list(atdf_sample, unscaled, c(chartr("|", ";", atdf_sample), tolower(unscaled)))
  seeds <- lapply(Map(paste0, files, c("\n", "\r\n", "\r"), collapse = ""), charToRaw)
} else if (arguments[1] == "stream") {
  for (open in c(gzfile, bzfile)) {
    packed <- lapply(list(raw(), stdf_sample(), raw(2e5), raw(1e6)), gzipped, open)
    seeds <- c(seeds, packed, list(unlist(packed[1:3]), c(packed[[2]], raw(9))))
  }
} else {
  for (endian in c("little", "big")) {
    looped <- stdf_bytes(
      stdf_ptr(1, 0, "v", c(0, 1), flags = 16), stdf_pir(), lapply(1:5, stdf_ptr, number = 1),
      stdf_mpr(1, numeric()), stdf_prr(keep = 5),
      endian = endian, closed = FALSE
    )
    joined <- c(stdf_sample(endian), stdf_second_sample("big"), raw(6))
    seeds <- c(seeds, list(stdf_sample(endian), stdf_second_sample(endian), joined, looped))
  }
}
for (i in seq_along(seeds)) writeBin(seeds[[i]], file.path(arguments[2], paste0("seed-", i)))
