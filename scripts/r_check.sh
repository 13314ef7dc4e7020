#!/bin/sh
# Check the R package, and install it from the last commit, outside the checkout: r_check.sh VENV_PYTHON
set -eu
root=$(pwd) scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export RETICULATE_PYTHON="$root/$1" LC_ALL=C.UTF-8
cd "$scratch"

# An empty repository stands in for CRAN, which R CMD check would otherwise ask for its index.
mkdir -p repository/src/contrib library
touch repository/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$scratch/repository'))" >profile
export R_PROFILE_USER="$scratch/profile"

R CMD build "$root/src/sequstat/r" >/dev/null
if ! R CMD check --no-manual sequstat_*.tar.gz >log 2>&1 || grep -q -E '^Status:.*(ERROR|WARNING)' log; then
    cat log sequstat.Rcheck/tests/*.fail
    exit 1
fi
grep -A 8 'NOTE$' log || grep '^Status' log

export R_LIBS="$scratch/library"
Rscript -e "remotes::install_git('file://$root', subdir = 'src/sequstat/r', git = 'external', upgrade = 'never', quiet = TRUE)"
Rscript -e 'library(sequstat); stopifnot(all.equal(su_estimate("sd", precip)$estimate[[1]], sd(precip)))'
