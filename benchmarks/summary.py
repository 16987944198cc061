"""The README's table of the bundled models, their verdicts, and the machine: python -m benchmarks.summary"""

import os
import re
import subprocess
from pathlib import Path

from benchmarks.markdown import percent, spread, table
from benchmarks.overlay import errors_by_kind, unseen_of
from hymnna_umat import compile_umat, load_model
from hymnna_umat.kernel.checks import errors_on

PROPORTIONAL = {"kelvin": "kelvin", "kelvin-paper": "kelvin", "kelvin-damage": "kelvin-damage"}  # their cells
SERVES = {
    "kelvin3d": "Solids, on any load path",
    "kelvin-cyclic": "Plane stress, on any load path",
    "kelvin": "Plane stress, proportional load",
    "kelvin-paper": "The same, in the paper's form",
    "kelvin-damage": "The same, through rupture",
}


def errors(name: str) -> list[float]:
    """Within 5 yield strains, or with damage within 15."""
    if name in PROPORTIONAL:
        return errors_on(compile_umat(load_model(name)), unseen_of(PROPORTIONAL[name]))
    kinds = errors_by_kind(load_model(name), unseen_of(name))
    return [error for kind, own in kinds.items() if kind != "far" for error in own]


def machine() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    compiler = subprocess.check_output(["gfortran", "-dumpversion"], text=True).strip()
    name = processor[1] if processor else "unnamed processor"
    return f"The times are from a machine with {os.cpu_count()} cores ({name}) and gfortran {compiler}."


def main() -> None:
    models = {name: load_model(name) for name in SERVES}
    rows = (
        [
            f"`{name}`",
            SERVES[name],
            spread(errors(name)),
            f"{percent(model.verdict.median_error)} / {percent(model.verdict.worst_error)}",
            percent(model.origin.mesh_error),
            model.verdict.headline,
        ]
        for name, model in models.items()
    )
    print(table("Model|Serves|Short paths|In the verdict|Error of the cell's mesh|Verdict", rows))
    rows = (
        [f"`{name}`", own.verdict.headline, " ".join(own.verdict.reasons)] for name, own in models.items()
    )
    print(table("Model|Verdict|Its reasons", rows), machine(), sep="\n")


if __name__ == "__main__":
    main()
