#!/usr/bin/env bash
# Remakes the bundled models, the tables that test them, the decks and a picture. Finished parts stay in build/bundled,
# so an interrupted run resumes; delete that folder to start afresh.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh
export PATH="$PWD/.venv/bin:$PATH"
data=build/bundled

for case in kelvin kelvin-damage kelvin-cyclic kelvin3d; do
  [ -f "$data/$case/report.html" ] || hymnna run "$case" -o "$data/$case"
  cp "$data/$case/model.json" "training/$case.json"
done
hymnna train "$data/kelvin/data.csv" -o training/kelvin-paper.json --form paper
python scripts/unseen_paths.py "$data" tests/data
python -m benchmarks.structures.applications abaqus_inputs
python scripts/overview_picture.py docs/images/overview.png
