#!/bin/sh
# Install Debian packages, saying so. Where that cannot be done, fail with status 1 and change nothing.
set -eu
command -v apt-get >/dev/null 2>&1 || exit 1
as_root=""
if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null 2>&1 || exit 1
    as_root=sudo
fi
echo "Installing with apt: $*"
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
