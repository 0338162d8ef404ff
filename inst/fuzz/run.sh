#!/bin/sh
# Fuzzes the STDF parser, the ATDF parser or the reading of gzip and bzip2 streams, with libFuzzer
# under the address and undefined-behaviour sanitizers. From the package's root:
#   sh inst/fuzz/run.sh [seconds] [folder] [stdf | atdf | stream]
# Needs clang and its run-time libraries (Debian: clang, libclang-rt-dev). An input that fails is
# left in the folder: make a test of it. Raw and zip files are read in R, and are left to mutate.R.
# results.csv has the last run of each, with the processor time that it got.
set -eu
seconds=${1:-900}
work=${2:-$(mktemp -d)}
target=${3:-stdf}
mkdir -p "$work/corpus"
Rscript inst/fuzz/seeds.R "$target" "$work/corpus"
core=src/core/formats
case $target in
stream) set -- inst/fuzz/stream_fuzzer.cpp $core/byte_stream.cpp -lz -lbz2 ;;
atdf) set -- -DATDF inst/fuzz/stdf_fuzzer.cpp $core/?tdf_*.cpp $core/single_precision.cpp ;;
*) set -- inst/fuzz/stdf_fuzzer.cpp $core/?tdf_*.cpp $core/single_precision.cpp ;;
esac
"${CLANGXX:-clang++}" -std=c++17 -g -O1 -Isrc -D_GLIBCXX_ASSERTIONS \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all "$@" -o "$work/fuzzer"
cd "$work"
./fuzzer -max_total_time="$seconds" -max_len=4096 -timeout=120 -print_final_stats=1 corpus
