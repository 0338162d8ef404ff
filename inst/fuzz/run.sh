#!/bin/sh
# Fuzzes the STDF parser with libFuzzer under the address and undefined-behaviour sanitizers.
# From the package's root:  sh inst/fuzz/run.sh [seconds] [folder]
# Needs clang and its run-time libraries (Debian: clang, libclang-rt-dev). An input that fails is
# left in the folder: make a test of it in tests/testthat/test-read-stdf.R.
set -eu
seconds=${1:-900}
work=${2:-$(mktemp -d)}
mkdir -p "$work/corpus"
Rscript inst/fuzz/seeds.R "$work/corpus"
"${CLANGXX:-clang++}" -std=c++17 -g -O1 -Isrc -D_GLIBCXX_ASSERTIONS \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  inst/fuzz/stdf_fuzzer.cpp src/core/formats/stdf_parser.cpp src/core/formats/stdf_table.cpp \
  -o "$work/stdf_fuzzer"
"$work/stdf_fuzzer" -max_total_time="$seconds" -max_len=4096 -timeout=120 -print_final_stats=1 \
  -artifact_prefix="$work/" "$work/corpus"
