#!/usr/bin/env bash
# Sets everything up, then runs `hymnna run` with the given arguments. Results go to results/ unless -o is given.
set -euo pipefail
here=$(dirname "$0")
"$here/scripts/setup.sh"
exec "$here/.venv/bin/hymnna" run --output results "$@"
