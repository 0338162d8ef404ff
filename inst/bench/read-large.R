# The cases of read-speed.R at ten times the size, to show that time and memory grow in proportion.
# It takes about four minutes and 3 GB of disk.
#   Rscript inst/bench/read-large.R
status <- system2(file.path(R.home("bin"), "Rscript"), c("inst/bench/read-speed.R", "all", 10))
quit(status = status)
