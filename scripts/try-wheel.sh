#!/usr/bin/env bash
# Builds the wheel, installs it outside the checkout and runs `hymnna run --quick` from there.
# The dependencies are borrowed from .venv, which saves installing them twice.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$project/.venv/bin/pip" wheel --quiet --no-deps --wheel-dir . "$project"
"$project/.venv/bin/pip" install --quiet --no-deps --target installed ./hymnna_umat-*.whl
export PYTHONPATH="$scratch/installed"
"$project/.venv/bin/python" -c 'import os, hymnna_umat.bundled as b; assert b.FORTRAN.is_relative_to(os.environ["PYTHONPATH"])'
installed/bin/hymnna export kelvin -o exported
installed/bin/hymnna run --quick -o results | tee log
grep -Eq '^(PASS|WARN) +path error +([0-9]|1[01])\.[0-9]+% in the median' log  # under 12%
