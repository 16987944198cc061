"""Solve the paths that test the bundled models: `unseen_paths.py CHECKPOINTS OUTPUT_FOLDER [CASE...]`."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from hymnna_umat import read_case, simulate, write_table
from hymnna_umat.cell.case import Case
from hymnna_umat.cell.histories import unseen_histories
from hymnna_umat.cell.simulation import cell_of, random_loadings
from hymnna_umat.cell.yield_surface import ElasticRange
from hymnna_umat.data.table import Loading, LongRay

SEED = 7  # not that of `hymnna run`, nor one that settings were chosen on


def rounded(values: np.ndarray) -> np.ndarray:
    """Five digits of the largest value keep the file small."""
    return values.round(4 - int(np.log10(np.abs(values).max())) + 1) + 0.0


def loadings_of(case: Case) -> list[Loading]:
    if not case.histories:
        return random_loadings(case, 32, SEED, 100, 15) if case.damage else random_loadings(case, 100, SEED)
    loadings = unseen_histories(
        case, ElasticRange(cell_of(case)).stiffness, 24 if case.plane == "solid" else 32, SEED
    )
    # The cell takes its shortest increments here, on the long rays too.
    return [Loading.of_strain(x.name, x.target) if isinstance(x, LongRay) else x for x in loadings]


def main(checkpoints: Path, folder: Path, names: list[str]) -> None:
    for name in names or ("kelvin", "kelvin-damage", "kelvin-cyclic", "kelvin3d"):
        case = read_case(name)
        table = simulate(case, loadings_of(case), checkpoint=checkpoints / "unseen")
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
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
