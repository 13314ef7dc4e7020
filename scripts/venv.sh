#!/bin/sh
# Make the virtual environment: venv.sh PYTHON DIRECTORY
set -eu
python=$1 directory=$2
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "sequstat needs Python 3.11 or later; name one with: make PYTHON=python3.12 ..." >&2
    exit 1
}
"$python" -c 'import ensurepip' 2>/dev/null || sh "$(dirname "$0")/apt.sh" python3-venv || {
    echo "$python cannot make virtual environments; install its venv package (python3-venv)." >&2
    exit 1
}
"$python" -m venv "$directory"
