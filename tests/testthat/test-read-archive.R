table_text <- "run,a\n1,1.5\n2,2.5\n"

test_that("every kind of file reads the same inside gzip, bzip2 and zip", {
  files <- c("lot.atdf", "ng_binary.raw", "stdf_mpr_pins.stdf", "tester_ets.csv", "lt_polar.log")
  for (path in test_path("cases", files)) {
    bytes <- readBin(path, "raw", file.size(path))
    halves <- lapply(split(bytes, seq_along(bytes) > 99), gzipped, bzfile)
    packed <- list(
      gzipped(bytes), gzipped(bytes, bzfile), unlist(halves, use.names = FALSE),
      zip_bytes(list("lot/a" = bytes, "__MACOSX/lot/._a" = "x")),
      zip_bytes(list(a.bz2 = gzipped(bytes, bzfile)))
    )
    for (form in packed) expect_identical(read_text(form), read_text(bytes))
  }
  expect_length(list.files(tempdir(), "^anatest-"), 0)
})

test_that("an archive is read as a folder, and stays in its own", {
  outside <- basename(withr::local_tempfile())
  members <- c(table_text, table_text, "Notes.", "x")
  names(members) <- c("w10.csv", "../../w9.csv", paste0("../", outside), "b/.hidden")
  path <- local_file_of(zip_bytes(members), ".zip")
  expect_identical(levels(read_measurements(path, quiet = TRUE)$file), c("w9.csv", "w10.csv"))
  expect_match(account_of(path), paste("2 files.*Skipped:", outside))
  expect_false(file.exists(file.path(tempdir(), outside)))
  expect_refusal(read_text(zip_bytes(c(x.csv = "a,b\n1,2\n1,2,3\n"))), "damaged", "csv/x.csv")
})

test_that("copies and waveforms beside a folder's results are not counted again", {
  folder <- withr::local_tempdir()
  write_into(folder, "lot.zip", zip_bytes(c(a.csv = table_text)))
  expect_identical(nrow(read_measurements(folder, quiet = TRUE)), 2L)
  file.copy(test_path("cases", "ng_binary.raw"), folder)
  expect_identical(nrow(read_measurements(folder, quiet = TRUE)), 5L)
  write_into(folder, "a.csv", charToRaw(table_text))
  write_into(folder, "a.csv.bz2", gzipped(charToRaw(table_text), bzfile))
  expect_match(account_of(folder), "2 instances.*Skipped: a.csv.bz2, lot.zip, ng_binary.raw")
})

test_that("archives obey the limit on decompressed size, whatever they say of themselves", {
  text <- paste0("a\n", strrep("1\n", 1500))
  packed <- gzipped(charToRaw(text))
  lying <- zip_bytes(c(a.csv = strrep(text, 3)))
  lying[grepRaw(as.raw(c(0x50, 0x4b, 1, 2)), lying) + 25] <- lying[24] <- as.raw(0)
  withr::local_options(anatest.max_bytes = 5000)
  large <- list(
    gzipped(charToRaw(strrep(text, 2)), bzfile), zip_bytes(c(a.csv = text, b.csv = text)),
    zip_bytes(list(a.csv.gz = packed, b.csv.gz = packed))
  )
  for (bytes in large) expect_refusal(read_text(bytes), "size", "once decompressed")
  expect_error(read_text(lying), class = "anatest_error")
  expect_identical(nrow(read_text(zip_bytes(list(a.csv.gz = packed)))), 1500L)
  expect_refusal(read_text(zip_bytes(list(a.zip = large[[2]]))), "format", "within an archive")
})

test_that("damage to compressed data never passes in silence", {
  bytes <- charToRaw(paste0("a\n", paste0(1:200, "\n", collapse = "")))
  expected <- read_text(bytes)
  withr::local_seed(9)
  for (packed in list(gzipped(bytes, bzfile), zip_bytes(list(a.csv = bytes)))) {
    expect_error(read_text(utils::head(packed, -9)), class = "anatest_error_damaged")
    for (at in sample(11:length(packed), 25)) {
      changed <- replace(packed, at, xor(packed[at], as.raw(2^sample(0:7, 1))))
      result <- tryCatch(read_text(changed), anatest_error = function(error) expected)
      expect_identical(result, expected)
    }
  }
})

test_that("sound files of other kinds are named", {
  padded <- function(...) c(..., as.raw(0:255))
  locked <- zip_bytes(c(a.csv = table_text))
  locked[grepRaw(as.raw(c(0x50, 0x4b, 1, 2)), locked) + 8] <- as.raw(1)
  files <- list(
    "PDF" = "%PDF-1.4", "HDF5" = padded(as.raw(0x89), charToRaw("HDF\r\n")), "encrypted" = locked,
    "tar" = gzipped(c(raw(257), charToRaw("ustar"), raw(300))), "R's own" = serialize(1, NULL),
    "binary PSF" = padded(as.raw(c(0, 0, 4, 0)), charToRaw("PSFversion")),
    "OpenDocument" = zip_bytes(c(content.xml = "<a/>")), "JSON" = c("{", "\"a\": [1,", "2]}"),
    "XML" = c("<?xml version=\"1.0\"?>", "<a>1</a>"),
    "ASCII PSF" = c("HEADER", "\"PSFversion\" \"1\""),
    "netlist" = c("* amp", "r1 a 0 1k", "r2 a b 2k", ".meas tran m max v(a)", ".end"),
    "Touchstone" = c("! two ports", "# GHz S MA R 50", "1 0.5 20", "2 0.4 30"),
    "CITIfile" = c("CITIFILE A.01.00", "BEGIN", "0.1,0.2", "END"),
    "Tecplot" = c("VARIABLES = \"TIME\" \"V(1)\"", "ZONE F=POINT", "0 1.1", "1 1.2"),
    "wafer map" = c("..111..", ".11211.", "1111111"), "empty zip" = zip_bytes(list()),
    "not supported" = c("a,b,c", "set,x", "set,y", "value,1", "value,2,3", "value,4"),
    "not a table" = c(
      "Bench log", "warmed up for 20 min", "supply is 1.2 V", "leak was 3 nA on the second try",
      "see page 4", "swept from 5 to 9 V in steps of 1"
    )
  )
  for (kind in names(files)) expect_refusal(read_text(files[[kind]]), "format", kind)
})
