"""From a case to a table of load paths."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from hymnna_umat.cell.case import BuiltInCell, Case
from hymnna_umat.cell.checkpoint import Checkpoint
from hymnna_umat.cell.discrete_cell import DiscreteCell, discretise
from hymnna_umat.cell.equilibrium import Equilibrium
from hymnna_umat.cell.histories import training_histories
from hymnna_umat.cell.meshing import cell_mesh
from hymnna_umat.cell.own_mesh import read_mesh
from hymnna_umat.cell.raster import mirrored, plan_raster
from hymnna_umat.cell.symmetry import detect_group, symmetrised, with_stiffness
from hymnna_umat.cell.workers import Pool, Progress, open_pool
from hymnna_umat.cell.yield_surface import ElasticRange, YieldSurface
from hymnna_umat.data.table import Loading, LoadPath, Table
from hymnna_umat.errors import HymnnaError, InputError
from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.files import PathLike
from hymnna_umat.tensors import Array, Symmetry, voigt_strain


class IncompleteSimulation(HymnnaError):
    """Some paths did not converge. `table` has every row that did."""

    def __init__(self, message: str, table: Table) -> None:
        super().__init__(message)
        self.table = table


def mesh_of(case: Case) -> Mesh:
    if isinstance(case.cell, BuiltInCell):
        return cell_mesh(case.cell.shape, case.cell.element_size, case.cell.corner_element_size)
    return read_mesh(case.cell, case.phase_names, case.plane)


def cell_of(case: Case, mesh: Mesh | None = None) -> DiscreteCell:
    cell = discretise(mesh or mesh_of(case), case.materials, case.plane, case.damage)
    softest, *_, stiffest = np.linalg.eigvalsh(np.nan_to_num(Equilibrium(cell).undamaged.stiffness))
    if not softest > 1e-9 * stiffest:
        cause = "the cell has no stiffness in some direction; its solid must join its neighbours' both ways"
        raise InputError(case.files[-1], cause)
    return cell


def simulate(
    case: Case,
    loadings: Sequence[Loading] | None = None,
    *,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    symmetry_progress: Progress | None = None,
) -> Table:
    """Solve the case's histories, or its raster with all mirror images, or the given loadings row by row.

    Finished paths are kept in the folder `checkpoint`, and taken from there by a later call. Paths run in
    `workers` processes (by default one for each core), or on the Dask cluster at the address `scheduler`.
    Given loadings need no symmetry, so their table has it only if it is known without plastic probes.
    """
    cell = cell_of(case)
    virgin, symmetry, images = ElasticRange(cell), None, None
    with open_pool(workers, scheduler) as pool:
        if loadings is None:
            symmetry = find_symmetry(case, cell, virgin, pool, checkpoint, symmetry_progress)
            stiffness = symmetrised(virgin.stiffness, symmetry)
            if case.histories:
                loadings = training_histories(case, stiffness, symmetry)
            else:
                loadings, images = plan_raster(case.raster, symmetry, virgin, stiffness, case.yield_strain)
        elif group := case.raster.symmetry or detect_group(cell, virgin, solve=None):
            symmetry = Symmetry(group, tension_compression=True)
        paths = _solve_all(pool, checkpoint, cell, loadings, progress)
    failures = _failures(loadings, paths)
    if images is None:
        stiffness = virgin.stiffness
    else:
        paths = [with_stiffness(path, virgin.stiffness, stiffness) for path in paths]
        paths = [mirrored(paths[image.source], image) for image in images]
    finished = tuple(path for path in paths if len(path.strain))
    table = Table(finished, stiffness, case.bulk, symmetry, case.plane, source=f"the cell {case.name}")
    if failures:
        raise IncompleteSimulation(failures, table)
    return table


def find_symmetry(
    case: Case,
    cell: DiscreteCell,
    virgin: ElasticRange,
    pool: Pool,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
) -> Symmetry:
    """The bulk law cannot tell compression from tension; the mirrors are the case's, or are detected."""
    group = case.raster.symmetry or detect_group(
        cell, virgin, partial(_solve_all, pool, checkpoint), progress
    )
    return Symmetry(group or "none", tension_compression=True)


def _solve_all(
    pool: Pool,
    folder: PathLike | None,
    cell: DiscreteCell,
    loadings: Sequence[Loading],
    progress: Progress | None,
) -> list[LoadPath]:
    checkpoint = None if folder is None else Checkpoint.of(Path(folder), cell)
    paths = {
        n: path for n, loading in enumerate(loadings) if checkpoint and (path := checkpoint.load(loading))
    }
    report = progress or (lambda finished, total: None)
    report(len(paths), len(loadings))
    for number, path in pool(cell, {n: loading for n, loading in enumerate(loadings) if n not in paths}):
        paths[number] = path
        if checkpoint:
            checkpoint.save(loadings[number], path)
        report(len(paths), len(loadings))
    return [paths[number] for number in range(len(loadings))]


def _failures(loadings: Sequence[Loading], paths: Sequence[LoadPath]) -> str:
    lines = [
        f"  {loading.name}: stopped before row {len(path.strain) + 1} of {len(loading.target)}"
        + (", whose stress may be more than the cell can carry" if loading.stress_controlled.any() else "")
        for loading, path in zip(loadings, paths, strict=True)
        if len(path.strain) < len(loading.target)
    ]
    heading = f"{len(lines)} of {len(loadings)} paths did not converge, even with smaller increments:"
    return "\n".join([heading, *lines]) if lines else ""


def random_loadings(
    case: Case, count: int, seed: int, increments: int = 40, yield_strains: float = 5
) -> list[Loading]:
    """Proportional strain paths in equal steps, their directions uniform on the sphere of strain tensors."""
    directions = np.random.default_rng(seed).normal(size=(count, 3))
    directions = voigt_strain(directions / np.linalg.norm(directions, axis=1, keepdims=True))
    factors = np.linspace(0, yield_strains * case.yield_strain, increments + 1)[1:]
    return [
        Loading.of_strain(f"random{number:03}", np.outer(factors, direction))
        for number, direction in enumerate(directions, start=1)
    ]


def probe_yield_surface(case: Case, directions: Array, preload: Loading | None = None) -> YieldSurface:
    """The cell's yield surface after a preload, found by reloading in each direction of (Voigt) stress."""
    return ElasticRange(cell_of(case), preload).surface(np.asarray(directions, dtype=float))
