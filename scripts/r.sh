#!/bin/sh
# See that R, the R packages the checks use, and an rpy2 that fits that R are there: r.sh VENV_PYTHON
set -eu
python=$1 here=$(dirname "$0")
packages="survival boot pROC pcaPP coin exactRankTests reticulate sandwich survey posterior Hmisc testthat broom tibble generics remotes"

r_is_ready() {
    command -v Rscript >/dev/null 2>&1 &&
        Rscript -e 'quit(status = !all(commandArgs(TRUE) %in% rownames(installed.packages())))' $packages
}

install_r() {
    debian=$(for name in $packages; do echo "r-cran-$name"; done | tr '[:upper:]\n' '[:lower:] ')
    # Beside R: what it takes to build rpy2, and the libpython that reticulate loads.
    sh "$here/apt.sh" r-base-core r-base-dev libtirpc-dev python3-dev $debian || {
        echo "Please install R 4.2 or later, with its headers and a C compiler, and then in R:" >&2
        echo "  install.packages(c(\"$(echo "$packages" | sed 's/ /", "/g')\"))" >&2
        exit 1
    }
}

install_rpy2() {
    # rpy2 3.6 installs under an older R, but then cannot be imported.
    wanted=$(Rscript -e 'cat(if (getRversion() < "4.5") "rpy2==3.5.17" else "rpy2>=3.6")')
    echo "Installing $wanted, which fits this R"
    "$python" -m pip install --quiet --disable-pip-version-check "$wanted"
}

r_is_ready || { echo "R or one of its packages ($packages) is missing."; install_r; }
"$python" -c 'import rpy2.robjects' 2>/dev/null || install_rpy2 || { install_r; install_rpy2; }
"$python" -c 'import rpy2.robjects'
