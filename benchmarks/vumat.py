"""The VUMAT's cost for each point of a block, and its drift in single precision.

python -m benchmarks.vumat [MODEL...]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.umat_speed import FORTRAN, OPTIONS, best_times, build
from hymnna_umat import export_umat, load_model
from hymnna_umat.model.model import Model

STEPS = (20, 100, 400)  # increments in a yield strain
INCREMENTS = (10_000, 100_000, 1_000_000)


def build_explicit(
    folder: Path, model: Model, options: str, program: str, bytes_a_real: int = 8
) -> list[str]:
    source = export_umat(model, folder, host="explicit", density=1, relative_density=1)[0]
    (folder / "vaba_param.inc").write_text(f"      implicit real*{bytes_a_real} (a-h,o-z)\n")
    return build(folder, source, options, program, model)


def speed(scratch: Path, models: dict[str, Model]) -> None:
    print("| Model | Options | " + " | ".join(f"Steps of 1/{steps}" for steps in STEPS) + " |")
    print("|---" * (2 + len(STEPS)) + "|")
    for options in OPTIONS[::-1]:
        yardstick = {("", options): build(scratch, FORTRAN / "von_mises.f90", options, "time_umat")}
        for name, model in models.items():
            command = build_explicit(scratch, model, options, "time_vumat")
            times = [float(subprocess.check_output([*command, str(steps)])) for steps in STEPS]
            classical = best_times(yardstick)["", options][0]
            cells = [f"{time / classical:.1f} ({time / 1000:.2f} µs)" for time in times]
            print(f"| `{name}` | `{options}` | {' | '.join(cells)} |", flush=True)


def drift(scratch: Path, models: dict[str, Model]) -> None:
    print("\n| Model | Increments | Stress | Equivalent plastic strain | Energies |\n" + "|---" * 5 + "|")
    for name, model in models.items():
        commands = [
            build_explicit(scratch / str(size), model, OPTIONS[1], "drift_vumat", size) for size in (4, 8)
        ]
        for count in INCREMENTS:
            single, double = (
                np.array(subprocess.check_output([*command, str(count)]).split(), float).reshape(2, -1)
                for command in commands
            )
            gaps = [
                np.max(np.abs(single - double)[:, part].max(axis=1) / np.abs(double[:, part]).max(axis=1))
                for part in (slice(-3), slice(-3, -2), slice(-2, None))
            ]
            print(f"| `{name}` | {count:,} | {' | '.join(f'{gap:.2%}' for gap in gaps)} |", flush=True)


if __name__ == "__main__":
    chosen = {
        Path(name).stem: load_model(name) for name in sys.argv[1:] or ("kelvin3d", "kelvin-cyclic", "kelvin")
    }
    with tempfile.TemporaryDirectory() as temporary:
        speed(Path(temporary), chosen)
        drift(Path(temporary), chosen)
