#!/bin/sh
# Usage: setup.sh PYTHON REQUIREMENT. Makes .venv and installs the project into it, at the pinned versions.
set -eu
python=$1
requirement=$2
log=.venv/setup.log

fail() {
    printf 'fxterm set-up: %s\n' "$1" >&2
    exit 1
}

# Usage: show_progress LABEL SECONDS. A terminal gets one line that updates, and a log a new line every half minute.
show_progress() {
    if [ -t 1 ]; then
        printf '\r%s: %s ' "$1" "$(minutes_and_seconds "$2")"
    elif [ "$2" -ge "$next_line" ]; then
        printf '%s: %s\n' "$1" "$(minutes_and_seconds "$2")"
        next_line=$(($2 + 30))
    fi
}

end_progress() {
    if [ -t 1 ]; then
        printf '\r\033[K'
    fi
}

minutes_and_seconds() {
    printf '%d:%02d' $(($1 / 60)) $(($1 % 60))
}

# Usage: tick LABEL. Shows the time since $started until it is stopped, or this script has gone.
tick() {
    trap exit TERM
    next_line=0
    while kill -0 $$ 2>/dev/null; do
        show_progress "$1" $(($(date +%s) - started))
        sleep 0.2
    done
}

stop_ticking() {
    kill "$ticker" 2>/dev/null || true
    wait "$ticker" 2>/dev/null || true
    end_progress
}

stopped() {
    stop_ticking
    echo "fxterm set-up: stopped. Run the same command to start again." >&2
    exit "$1"
}

# Usage: step LABEL COMMAND... Runs the command with its output in $log, and shows that output if it fails.
# The command stays in the foreground, where Ctrl+C reaches it and the compiler that it has started.
step() {
    label=$1
    shift
    started=$(date +%s)
    tick "$label" &
    ticker=$!
    trap 'stopped 130' INT
    trap 'stopped 143' TERM
    status=0
    "$@" >"$log" 2>&1 </dev/null || status=$?
    stop_ticking
    trap - INT TERM
    took=$(minutes_and_seconds $(($(date +%s) - started)))
    if [ "$status" -ne 0 ]; then
        tail -n 40 "$log" >&2
        fail "$label failed after $took. Its last lines are above, and all of them are in $log."
    fi
    echo "$label: done in $took"
}

[ "$(uname -s)" = Linux ] || fail "fxterm needs Linux, and this is $(uname -s). Run it on a Linux host, over SSH."

if [ ! -x .venv/bin/pip ]; then
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        fail "Python 3.11 or later is needed. Install it, then name it: make PYTHON=python3.12 demo"
    echo "Making .venv"
    "$python" -m venv .venv ||
        fail "Python's venv module is missing. Install python3-venv (Debian, Ubuntu)."
fi
pip=".venv/bin/python -m pip --disable-pip-version-check"

has_quickfix() {
    .venv/bin/python -c 'import quickfix' 2>/dev/null ||
        $pip cache list quickfix 2>/dev/null | grep -q "$(.venv/bin/python -c 'import sys; print("cp%d%d" % sys.version_info[:2])')" ||
        $pip install --quiet --no-index --only-binary :all: -c constraints.txt quickfix 2>/dev/null
}

# -O1 halves the compile time, and costs about an eighth of the engine's speed.
export CFLAGS="${CFLAGS:--O1 -g0}"
export CXXFLAGS="${CXXFLAGS:--O1 -g0}"

if ! has_quickfix; then
    command -v "${CXX:-c++}" >/dev/null || command -v "${CXX:-g++}" >/dev/null ||
        fail "QuickFIX needs a C++ compiler. Install g++ (Debian, Ubuntu) or gcc-c++ (Fedora, RHEL), or see docs/ssh.md."
    [ -f "$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
        fail "QuickFIX needs Python's headers. Install python3-dev (Debian, Ubuntu) or python3-devel (Fedora, RHEL)."
    echo "QuickFIX takes about three minutes to compile, once; pip keeps the result for later installs."
    step "Compiling QuickFIX" $pip install --use-pep517 -c constraints.txt quickfix
fi

step "Installing fxterm into .venv" $pip install --use-pep517 -c constraints.txt -e "$requirement"
