#!/usr/bin/env bash
# Builds anatest in a temporary folder and runs its tests under a sanitizer. It needs Linux, clang
# and its run-time libraries (Debian: clang, libclang-rt-dev), and uses ccache if that is there.
#   bash inst/scripts/sanitize.sh [address | thread | clang | all] [filter of test files]
# address  clang++, with the address and undefined-behaviour sanitizers: every test file
# thread   g++, with the thread sanitizer: the test files of the threaded core
# clang    clang++ as a user would build, with warnings as errors: the same files
# The filter is a regular expression on the files' names, as in testthat::test_dir(). With "none"
# the package is only built, which fills the compiler's cache. JOBS sets how many compilers run.
#
# R itself is not instrumented, so a sanitizer's library is loaded ahead of it. Programs that the
# tests start, such as ngspice, do not inherit that library; further R sessions do.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
mode=${1:-all}
if [ "$mode" = all ]; then
  for mode in address thread clang; do bash inst/scripts/sanitize.sh "$mode" "${@:2}"; done
  exit
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
threaded='^(adaptive-core|example-sigma-delta|interrupt|learn-(importance|network|svm)'
threaded+='|metrics-(interval|model)|tail-(bgpd2|gpd)'
threaded+='|model-(archimedean|distribution|fit|gof|gof-marginal|ranks|rivals|simulate))$'
filter=$threaded preload='' marker=R_init_anatest
export NOT_CRAN=true
case $mode in
address)
  compiler=clang++ filter=. marker=__asan_report
  flags='-O1 -gline-tables-only -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS'
  flags+=' -fsanitize=address,undefined -shared-libasan'
  preload=$(clang++ -print-file-name="libclang_rt.asan-$(uname -m).so")
  # R leaves its own memory to the system when it ends.
  export ASAN_OPTIONS="detect_leaks=0:quarantine_size_mb=64:log_path=$work/report"
  export UBSAN_OPTIONS="print_stacktrace=1:log_path=$work/report"
  ;;
thread)
  compiler=g++ flags='-O1 -g1 -fsanitize=thread' marker=__tsan_write
  preload=$(g++ -print-file-name=libtsan.so)
  # Other packages' threads are not instrumented. Nor can a shell start under this sanitizer, so
  # the tests that start R again are skipped.
  export TSAN_OPTIONS="log_path=$work/report" OMP_THREAD_LIMIT=1 CLI_NO_THREAD=1 NOT_CRAN=false
  ;;
clang)
  compiler=clang++ flags='-O2 -Wall -Wextra -Werror'
  flags+=$(Rscript -e 'cat("", paste("-isystem", file.path(
    find.package(c("BH", "Rcpp", "RcppEigen", "RcppNumerical")), "include"
  )))')
  ;;
*)
  echo "Give address, thread, clang or all, not \"$mode\"." >&2
  exit 2
  ;;
esac

echo "== $mode: building"
mkdir "$work/anatest" "$work/library"
tar -c --exclude='*.o' --exclude='*.so' DESCRIPTION NAMESPACE R inst man src tests |
  tar -x -C "$work/anatest"
printf '%s\n' "CXX17 = $(command -v ccache || true) $compiler" "CXX17FLAGS = $flags" \
  >"$work/Makevars"
R_MAKEVARS_USER="$work/Makevars" MAKEFLAGS="-s -j${JOBS:-$(nproc)}" CCACHE_NOHASHDIR=1 \
  R CMD INSTALL --no-test-load --no-docs -l "$work/library" "$work/anatest"
grep -q "$marker" "$work/library/anatest/libs/anatest.so"
if [ "${2:-}" = none ]; then exit; fi

echo "== $mode: testing"
cat >"$work/tests.R" <<'END'
options(anatest.threads = 2)
results <- as.data.frame(testthat::test_dir(
  commandArgs(TRUE)[2], commandArgs(TRUE)[3],
  package = "anatest", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error
cat(sprintf(
  "%d files: %d tests passed, %d failed, %d skipped\n", length(unique(results$file)),
  sum(!failed & !results$skipped), sum(failed), sum(results$skipped)
))
quit(status = as.integer(any(failed)))
END
# The sanitizers follow exceptions only if the C++ library is there from the start.
if [ -n "$preload" ]; then preload+=":$($compiler -print-file-name=libstdc++.so)"; fi
# Rscript starts $RHOME/bin/R, and each R drops the library from what its own children inherit.
mkdir "$work/bin"
printf '#!/bin/sh\nLD_PRELOAD="%s" exec "%s" "$@"\n' "$preload" "$(R RHOME)/bin/R" >"$work/bin/R"
chmod +x "$work/bin/R"
echo 'Sys.unsetenv("LD_PRELOAD")' >"$work/profile.R"
export R_PROFILE_USER="$work/profile.R"
if [ "$mode" = address ]; then export RHOME=$work; fi
status=0
R_LIBS="$work/library${R_LIBS:+:$R_LIBS}" R CMD env LD_PRELOAD="$preload" "$(R RHOME)/bin/exec/R" \
  --no-echo --no-restore --file="$work/tests.R" \
  --args "$mode" "$work/anatest/tests/testthat" "${2:-$filter}" || status=1
if compgen -G "$work/report*" >/dev/null; then
  cat "$work"/report*
  status=1
fi
if [ $status = 0 ]; then echo "== $mode: clean"; else echo "== $mode: FAILED"; fi
exit $status
