# Writes the fuzzer's first inputs into the folder given as the argument.
source("tests/testthat/helper-stdf.R")

folder <- commandArgs(trailingOnly = TRUE)[1]
for (endian in c("little", "big")) {
  seeds <- list(
    sample = stdf_sample(endian),
    joined = c(stdf_sample(endian), stdf_sample("big"), raw(6)),
    looped = stdf_bytes(
      stdf_ptr(1, 0, "v", c(0, 1), flags = 16), stdf_pir(), lapply(1:5, stdf_ptr, number = 1),
      stdf_mpr(1, numeric()), stdf_prr(keep = 5),
      endian = endian, closed = FALSE
    )
  )
  for (name in names(seeds)) writeBin(seeds[[name]], file.path(folder, paste0(name, "-", endian)))
}
