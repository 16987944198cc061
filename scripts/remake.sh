#!/usr/bin/env bash
# Remakes every bundled model, deck, picture and figure. `--help` lists the steps.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh calculix-ccx
.venv/bin/pip install --quiet --no-cache-dir --editable '.[benchmarks]'
export PATH="$PWD/.venv/bin:$PATH" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
exec python -m benchmarks.remake "$@"
