"""The mesh error of each built-in 3D cell on its default mesh, as the verdict counts it.

python -m benchmarks.default_meshes FOLDER     FOLDER keeps the solved paths
"""

import sys
from functools import partial
from pathlib import Path

from benchmarks.markdown import percent, table
from hymnna_umat import read_case
from hymnna_umat.cell.case.schema import Case
from hymnna_umat.cell.geometry.solid_meshing import boxes_along
from hymnna_umat.cell.implicit.discrete_cell import DiscreteCell
from hymnna_umat.cell.implicit.mesh_error import estimate_mesh_error
from hymnna_umat.cell.implicit.solver import ImplicitSolver
from hymnna_umat.cell.implicit.yield_surface import ElasticRange
from hymnna_umat.cell.running.batch import solve_all
from hymnna_umat.cell.running.workers import Pool, open_pool
from hymnna_umat.cell.simulation import cell_of, mesh_of
from hymnna_umat.data.table import Loading, LoadPath
from hymnna_umat.export.rendering import render

SHAPES = ("octet", "gyroid", "schwarz-p", "bcc", "void")  # kelvin3d is bundled, with its mesh error


def first_case(folder: Path, shape: str) -> Case:
    """As `hymnna init` writes it."""
    file = folder / f"{shape}.toml"
    file.write_text(render("case.toml.j2", format=1, shape=shape, plane=False))
    return read_case(file)


def solved(pool: Pool, folder: Path, cell: DiscreteCell, loadings: list[Loading]) -> list[LoadPath]:
    return solve_all(pool, folder, ImplicitSolver(cell), loadings, None)


def row_of(folder: Path, shape: str) -> list[str]:
    case = first_case(folder, shape)
    mesh = mesh_of(case)
    cell = cell_of(case, mesh)
    with open_pool(None, None) as pool:
        solve = partial(solved, pool, folder)
        error = estimate_mesh_error(case, mesh, cell, ElasticRange(cell).stiffness, solve)
    boxes = boxes_along(case.cell.shape, 1, case.cell.element_size)
    return [
        f"`{shape}`",
        str(boxes),
        f"{len(mesh.elements):,}",
        "unknown" if error is None else percent(error),
    ]


if __name__ == "__main__":
    (kept := Path(sys.argv[1], "default-meshes")).mkdir(parents=True, exist_ok=True)
    print(table("Shape|Boxes along a side|Elements|Mesh error", [row_of(kept, shape) for shape in SHAPES]))
