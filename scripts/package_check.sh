#!/bin/sh
# Run the main job outside the checkout, from a wheel and from the last commit: package_check.sh VENV_PYTHON
set -eu
root=$(pwd) python="$(pwd)/$1" scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$python" -m build --wheel --outdir "$scratch" . >/dev/null
cp scripts/demo.py "$scratch"
cd "$scratch"
"$python" -m venv env
for source in "$scratch"/*.whl "git+file://$root"; do
    echo "Installing $source"
    env/bin/pip install --quiet --disable-pip-version-check "$source"
    env/bin/python demo.py >/dev/null
    env/bin/sequstat --version
    test -f "$(env/bin/python -c 'import sequstat; print(sequstat.r_file())')"
    test -f env/lib/python*/site-packages/sequstat/r/R/call.R
    env/bin/pip uninstall --quiet --yes sequstat
done
