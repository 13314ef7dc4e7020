#!/bin/sh
# Run the tests on the lowest versions that pyproject.toml declares, and those of R on both rpy2 series:
# lowest.sh PYTHON DIRECTORY
set -eu
directory=$2
rm -rf "$directory"
sh "$(dirname "$0")/venv.sh" "$1" "$directory"
python=$directory/bin/python
install() { "$python" -m pip install --quiet --disable-pip-version-check "$@"; }

"$python" - >"$directory/lowest.txt" <<'PYTHON'
import re, tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = [lines for name, lines in project["optional-dependencies"].items() if name != "dev"]
for line in sum(extras, project["dependencies"]):
    print(re.sub(r"\[.*\]", "", line).replace(">=", "=="))
PYTHON
install --constraint "$directory/lowest.txt" --editable '.[dev,r]'
"$python" -m pytest -q -n 2 --dist loadfile

# Later versions of 3.6 need R 4.5. An upgrade in place would delete files that the two series share.
"$python" -m pip uninstall --quiet --yes rpy2
install rpy2==3.6.1 rpy2-rinterface==3.6.1 rpy2-robjects==3.6.1
"$python" -m pytest -q tests/r
