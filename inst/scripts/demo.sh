#!/usr/bin/env bash
# Installs what is missing, builds anatest, and prints the example LNA's metrics and limits.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

log=$(mktemp)
trap 'rm -f "$log"' EXIT
echo "Installing and building anatest: a few minutes the first time."
bash inst/scripts/setup.sh "$@" >"$log" 2>&1 || { tail -n 60 "$log" >&2; exit 1; }

Rscript -e '
  library(anatest)
  model <- fit_copula(read_measurements(example_file("lna")))
  plan <- example_plan("lna")
  print(plan)
  cat("\n")
  print(test_metrics(model, plan))
  cat("\nLimits by the rule of ten\n\n")
  print(set_limits(model, plan, ratio = 10))
'
