#!/bin/sh
# Usage: setup.sh PYTHON REQUIREMENT. Makes .venv and installs the project into it, at the pinned versions.
set -eu
python=$1

fail() {
    printf 'fxterm set-up: %s\n' "$1" >&2
    exit 1
}

if [ ! -x .venv/bin/pip ]; then
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        fail "Python 3.11 or later is needed. Install it, then name it: make PYTHON=python3.12 demo"
    "$python" -m venv .venv ||
        fail "Python's venv module is missing. Install python3-venv (Debian, Ubuntu)."
fi
pip=".venv/bin/python -m pip --disable-pip-version-check"

has_quickfix() {
    .venv/bin/python -c 'import quickfix' 2>/dev/null ||
        $pip cache list quickfix 2>/dev/null | grep -q "$(.venv/bin/python -c 'import sys; print("cp%d%d" % sys.version_info[:2])')" ||
        $pip install --quiet --no-index --only-binary :all: -c constraints.txt quickfix 2>/dev/null
}

if ! has_quickfix; then
    command -v "${CXX:-c++}" >/dev/null || command -v "${CXX:-g++}" >/dev/null ||
        fail "QuickFIX needs a C++ compiler. Install g++ (Debian, Ubuntu) or gcc-c++ (Fedora, RHEL), or see docs/ssh.md."
    [ -f "$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
        fail "QuickFIX needs Python's headers. Install python3-dev (Debian, Ubuntu) or python3-devel (Fedora, RHEL)."
    echo "Compiling QuickFIX. This takes about three minutes, once; pip keeps the result for later installs."
fi

echo "Installing fxterm into .venv"
# -O1 halves the compile time, and costs about an eighth of the engine's speed.
CFLAGS="${CFLAGS:--O1 -g0}" CXXFLAGS="${CXXFLAGS:--O1 -g0}" $pip install --quiet --use-pep517 -c constraints.txt -e "$2"
