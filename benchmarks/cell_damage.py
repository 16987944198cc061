"""What the damage results depend on: the mesh, the damage step and the residual stiffness.

python -m benchmarks.cell_damage FOLDER     FOLDER keeps the solved paths
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.markdown import table
from benchmarks.structures.coarse import coarse_case
from hymnna_umat.accuracy import path_error
from hymnna_umat.cell.case.reading import read_case
from hymnna_umat.cell.case.schema import Case, Raster
from hymnna_umat.cell.simulation import mesh_of, simulate
from hymnna_umat.data.table import Loading, LoadPath
from hymnna_umat.tensors import strain_norm

MESHES = [
    replace(coarse_case("kelvin-damage", size), raster=Raster(symmetry="square"))
    for size in (0.025, 0.0175, 0.0125)
]
CASE = MESHES[0]
DIRECTIONS = np.array(
    [[1, 0.3, 0.3], [1, -0.3, 0.8], [1, 0.6, 2], [1, -1, 0], [0, 0, 1], [1, 0, 0], [1, 1, 0]]
)
RUPTURED = 1e-3  # of the virgin stiffness, in the weakest direction


def solve(case: Case, folder: Path) -> tuple[LoadPath, ...]:
    lengths = np.linspace(0, 15 * case.yield_strain, 61)[1:]
    loadings = [Loading.of_strain(str(d), np.outer(lengths, d / strain_norm(d))) for d in DIRECTIONS]
    return simulate(case, loadings, checkpoint=folder / "paths").paths


def rupture_strain(path: LoadPath) -> float:
    """In yield strains; NaN if the cell is still whole."""
    weakest = np.linalg.eigvals(np.linalg.solve(path.stiffness[0], path.stiffness)).real.min(axis=1)
    broken = np.flatnonzero(weakest < RUPTURED)
    return strain_norm(path.strain[broken[0]]) / CASE.yield_strain if len(broken) else np.nan


def mesh_study(folder: Path) -> str:
    def entry(path: LoadPath) -> str:
        energy = path.dissipation[-1] / (CASE.yield_strain * CASE.bulk.yield_stress)
        return f"{energy:.3f} ({rupture_strain(path):.1f})".replace("nan", "whole")

    names = [f"Size {own.cell.element_size}, {len(mesh_of(own).elements):,} elements" for own in MESHES]
    columns = [map(entry, solve(case, folder)) for case in MESHES]
    directions = (", ".join(f"{x:g}" for x in direction) for direction in DIRECTIONS)
    return table("E11, E22, E12|" + "|".join(names), zip(directions, *columns, strict=True))


def numerics_study(folder: Path) -> str:
    rows, defaults = [], solve(CASE, folder)
    for key, value in (("step", 0.01), ("residual_stiffness", 1e-5), ("residual_stiffness", 1e-8)):
        changed = solve(replace(CASE, damage=replace(CASE.damage, **{key: value})), folder)
        changes = [
            (abs(a.dissipation[-1] / b.dissipation[-1] - 1), path_error(a.stress, b.stress))
            for a, b in zip(changed, defaults, strict=True)
        ]
        rows.append(
            [f"`{key} = {value}`", *(f"{np.median(c):.2%} / {max(c):.2%}" for c in np.transpose(changes))]
        )
    return table("Setting|Change in energy|Change in stress", rows)


def rupture_study(folder: Path) -> str:
    """The raster, taken on until the paths that only bend the struts have broken too."""
    case = replace(CASE, raster=Raster(yield_strains=150, increments=60, symmetry="square"))
    paths = simulate(case, checkpoint=folder / "paths", mesh_error=False).paths
    strains, usual = np.array([rupture_strain(path) for path in paths]), read_case("kelvin-damage").reach
    return (
        f"Of the {len(strains)} paths of the default raster, {(strains <= usual).sum()} rupture within "
        f"{usual:g} yield strains, and {np.isfinite(strains).sum()} within 150."
    )


if __name__ == "__main__":
    print(*(study(Path(sys.argv[1])) for study in (mesh_study, numerics_study, rupture_study)), sep="\n")
