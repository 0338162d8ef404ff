#!/usr/bin/env bash
# Installs what is missing, builds anatest, runs the demonstration and then the tests.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

bash inst/scripts/demo.sh --dev

NOT_CRAN=true Rscript -e '
  results <- as.data.frame(testthat::test_dir(
    "tests/testthat",
    package = "anatest", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
  ))
  failed <- results$failed > 0 | results$error
  cat(sprintf(
    "%d passed, %d failed, %d skipped\n",
    sum(!failed & !results$skipped), sum(failed), sum(results$skipped)
  ))
  quit(status = as.integer(any(failed)))
'
