#!/usr/bin/env bash
# Sets everything up, then runs the linters and the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")"
scripts/setup.sh
export PATH="$PWD/.venv/bin:$PATH" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
ruff check .
ruff format --check .
mypy
lint-imports --no-cache
fortitude check fortran
pytest -q -n auto --dist loadfile --no-loadscope-reorder "$@"
