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
[ -f "$data/kelvin-paper/report.html" ] || hymnna run kelvin --form paper -o "$data/kelvin-paper"
cp "$data/kelvin-paper/model.json" training/kelvin-paper.json
python scripts/unseen_paths.py "$data" tests/data
python -m benchmarks.structures.applications abaqus_inputs
python scripts/overview_picture.py docs/images/overview.png
