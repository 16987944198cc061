"""What the damage results depend on: the mesh, the damage step and the residual stiffness.

python benchmarks/cell_damage.py [mesh] [numerics] [rupture]
"""

import sys
from dataclasses import replace

import numpy as np

from hymnna_umat.accuracy import path_error
from hymnna_umat.cell.case import Case, Raster, read_case
from hymnna_umat.cell.geometry import BuiltInCell
from hymnna_umat.cell.simulation import mesh_of, simulate
from hymnna_umat.data.table import Loading, LoadPath
from hymnna_umat.tensors import Array, strain_norm

CASE = read_case("kelvin-damage")
CASE = replace(CASE, raster=replace(CASE.raster, symmetry="square"))
DIRECTIONS = np.array(
    [[1, 0.3, 0.3], [1, -0.3, 0.8], [1, 0.6, 2], [1, -1, 0], [0, 0, 1], [1, 0, 0], [1, 1, 0]]
)
RUPTURED = 1e-3  # of the virgin stiffness, in the weakest direction


def solve(case: Case) -> tuple[LoadPath, ...]:
    lengths = np.linspace(0, 15 * case.yield_strain, 61)[1:]
    loadings = [Loading.of_strain(str(d), np.outer(lengths, d / strain_norm(d))) for d in DIRECTIONS]
    return simulate(case, loadings).paths


def rupture_strain(path: LoadPath) -> float:
    """In yield strains; NaN if the cell is still whole."""
    weakest = np.linalg.eigvals(np.linalg.solve(path.stiffness[0], path.stiffness)).real.min(axis=1)
    broken = np.flatnonzero(weakest < RUPTURED)
    return strain_norm(path.strain[broken[0]]) / CASE.yield_strain if len(broken) else np.nan


def show(title: str, values: Array, style: str) -> None:
    print(f"{title:44}" + "".join(f"{value:>12{style}}" for value in values), flush=True)


def heading(title: str) -> None:
    print(f"\n{title:44}" + "".join(f"{','.join(f'{x:g}' for x in d):>12}" for d in DIRECTIONS))


def mesh_study() -> None:
    heading("Mesh; energy in σy²/E per unit volume")
    for size in (0.025, 0.0175, 0.0125):
        case = replace(CASE, cell=BuiltInCell(CASE.cell.shape, size, size))
        paths, name = solve(case), f"{size}, {len(mesh_of(case).elements)} elements"
        unit = case.yield_strain * case.bulk.yield_stress
        show(f"{name}: energy", np.array([path.dissipation[-1] / unit for path in paths]), ".3f")
        show(f"{name}: rupture strain", np.array([rupture_strain(path) for path in paths]), ".2f")


def numerics_study() -> None:
    heading("Change from the defaults")
    defaults = solve(CASE)
    for key, value in (("step", 0.01), ("residual_stiffness", 1e-5), ("residual_stiffness", 1e-8)):
        pairs = list(
            zip(solve(replace(CASE, damage=replace(CASE.damage, **{key: value}))), defaults, strict=True)
        )
        show(
            f"{key} = {value}: energy",
            np.array([a.dissipation[-1] / b.dissipation[-1] - 1 for a, b in pairs]),
            ".2%",
        )
        show(
            f"{key} = {value}: path error",
            np.array([path_error(a.stress, b.stress) for a, b in pairs]),
            ".2%",
        )


def rupture_study() -> None:
    """The default raster, taken on until the paths that only bend the struts have broken too."""
    table = simulate(replace(CASE, raster=Raster(yield_strains=150, increments=60, symmetry="square")))
    strains = np.array([rupture_strain(path) for path in table.paths])
    print(
        f"\n{np.isfinite(strains).sum()} of {len(strains)} paths rupture, at {np.nanmin(strains):.1f} to "
        f"{np.nanmax(strains):.0f} yield strains; {(strains <= CASE.raster.yield_strains).sum()} of them by "
        f"{CASE.raster.yield_strains:g}"
    )


if __name__ == "__main__":
    studies = {"mesh": mesh_study, "numerics": numerics_study, "rupture": rupture_study}
    for study in sys.argv[1:] or studies:
        studies[study]()
