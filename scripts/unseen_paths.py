"""Solve the random paths that test the bundled models: `unseen_paths.py CHECKPOINTS OUTPUT_FOLDER`."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from hymnna_umat import read_case, simulate, write_table
from hymnna_umat.cell.simulation import random_loadings

SEED = 7  # not that of `hymnna run`, nor one that settings were chosen on


def rounded(values: np.ndarray) -> np.ndarray:
    """Five digits of the largest value keep the file small."""
    return values.round(4 - int(np.log10(np.abs(values).max())) + 1) + 0.0


def main(checkpoints: Path, folder: Path) -> None:
    for name, count, increments, yield_strains in (("kelvin", 100, 40, 5), ("kelvin-damage", 32, 100, 15)):
        case = read_case(name)
        table = simulate(
            case,
            random_loadings(case, count, SEED, increments, yield_strains),
            checkpoint=checkpoints / "unseen",
        )
        paths = tuple(
            replace(
                path,
                strain=rounded(path.strain),
                stress=rounded(path.stress),
                stiffness=None if path.stiffness is None else rounded(path.stiffness),
                dissipation=None,
            )
            for path in table.paths
        )
        print(write_table(type(table)(paths), folder / f"{name}-unseen.csv"))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
