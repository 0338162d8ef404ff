#!/usr/bin/env bash
# Installs the last commit as a new user would, and runs the README's example: once from the built
# tarball, and once from a local git URL. Each time the library is empty, and R sees only its own
# packages and anatest's hard dependencies, which are linked from those that are installed.
#   bash inst/scripts/check-install.sh [options of R CMD build, such as --no-build-vignettes]
# It needs git and the package remotes.
set -euo pipefail
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }
export MAKEFLAGS="${MAKEFLAGS:--s -j$(nproc)}"

step "Building the tarball"
git clone --quiet "$checkout" source
R CMD build "$@" source
du -h anatest_*.tar.gz
awk '/^```/ { if (inside) exit; inside = /^```r/; next } inside' source/README.md >example.R
grep -q 'test_metrics' example.R

mkdir needed installer
Rscript -e '
  kinds <- c("Depends", "Imports", "LinkingTo")
  have <- installed.packages()
  have <- have[!duplicated(rownames(have)) & rownames(have) != "anatest", c("Package", kinds)]
  have <- rbind(have, read.dcf("source/DESCRIPTION", colnames(have)))
  needed <- tools::package_dependencies("anatest", have, kinds, recursive = TRUE)[[1]]
  paths <- find.package(needed)
  stopifnot(
    file.symlink(paths[dirname(paths) != .Library], "needed"),
    file.symlink(find.package("remotes"), "installer")
  )
  cat("Hard dependencies:", list.files("needed"), fill = TRUE)
'

# Runs a command with the given libraries alone, and none of the user's or the site's.
alone() {
  R_LIBS=$1 R_LIBS_USER="$work/needed" R_LIBS_SITE="$work/needed" R_ENVIRON=/dev/null \
    R_ENVIRON_USER=/dev/null R_PROFILE_USER=/dev/null "${@:2}"
}

run_example() {
  mkdir "$1-run"
  (cd "$1-run" && alone "$work/$1" Rscript -e '
    stopifnot(identical(dirname(find.package("anatest")), .libPaths()[1]), length(.libPaths()) == 3)
    source("../example.R", echo = TRUE)
  ')
}

step "From the tarball"
mkdir tarball
alone "$work/tarball" R CMD INSTALL anatest_*.tar.gz
run_example tarball

step "From a git URL"
mkdir git
alone "$work/git:$work/installer" Rscript -e '
  options(repos = character())
  remotes::install_git(commandArgs(TRUE), git = "external", dependencies = FALSE, upgrade = FALSE)
' "file://$work/source"
run_example git
step "Both installations ran the example"
