"""Finding the mirrors of a cell from its response, because a symmetric cell seldom has a symmetric mesh."""

from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from hymnna_umat.accuracy import path_error
from hymnna_umat.cell.discrete_cell import DiscreteCell
from hymnna_umat.cell.raster import voigt_mirror
from hymnna_umat.cell.workers import Progress
from hymnna_umat.cell.yield_surface import ElasticRange
from hymnna_umat.data.table import Loading, LoadPath
from hymnna_umat.tensors import Array, Group, Symmetry, stress_norm, voigt_strain

TOLERANCE = 0.01  # the path error that a mirror image may have

# Each group has the mirrors of the one before, and one more.
_MIRRORS: dict[Group, Array] = {
    "orthotropic": voigt_mirror(np.array([1, 1, -1])),
    "square": voigt_mirror(np.array([1, -1, 1])),
}
# Strains on no mirror plane. The first has no mean part to hide the soft deviatoric response.
_PROBES = voigt_strain(np.array([[0.0, 0.5, 0.85], [0.5, 0.7, 0.5]]))
_ROWS = 4

Solve = Callable[[DiscreteCell, list[Loading], Progress], list[LoadPath]]


def detect_group(
    cell: DiscreteCell, virgin: ElasticRange, solve: Solve | None, progress: Progress | None = None
) -> Group | None:
    """The largest group whose mirrors hold. None if that takes plastic probes, and there is no `solve`.

    The elastic stiffness rules a mirror out, and a mesh that has it exactly proves it. Only what is left
    in doubt is probed, by comparing a path with its image.
    """
    groups = list(takewhile(lambda group: _suits(virgin.stiffness, _MIRRORS[group]), _MIRRORS))
    exact = [group for group in groups if any((m.voigt == _MIRRORS[group]).all() for m in cell.mirrors)]
    if groups != exact:
        if solve is None:
            return None
        groups = _probe(cell, virgin, groups, exact, solve, progress or (lambda finished, total: None))
    return groups[-1] if groups else "none"


def _suits(stiffness: Array, mirror: Array) -> bool:
    """A near miss is left to the probes, whose error is relative to their larger, plastic stresses."""
    stress, image = _PROBES @ stiffness, _PROBES @ mirror @ stiffness @ mirror
    return bool((stress_norm(image - stress) < 3 * TOLERANCE * stress_norm(stress)).all())


def _probe(
    cell: DiscreteCell,
    virgin: ElasticRange,
    groups: list[Group],
    exact: list[Group],
    solve: Solve,
    progress: Progress,
) -> list[Group]:
    """The groups that pass both probes. A mirror that fails the first is spared the second."""
    onset = max(virgin.first_yield(virgin.stiffness @ axis) for axis in voigt_strain(np.eye(3)))
    length = 2 * max(onset, cell.yield_strain)
    # One increment a row: its error is the same in a path and in its image.
    coarse = replace(cell, damage=None, yield_strain=length)
    done, total = 0, len(_PROBES) * (1 + len(groups) - len(exact))

    def report(finished: int, _: int) -> None:
        progress(done + finished, total)

    for direction in _PROBES:
        if not (doubted := [group for group in groups if group not in exact]):
            break
        strain = np.outer(np.linspace(0, length, _ROWS + 1)[1:], direction)
        strains = [strain, *(strain @ _MIRRORS[group] for group in doubted)]
        path, *images = solve(coarse, [Loading.of_strain("probe", rows) for rows in strains], report)
        done += len(strains)
        for group, image in zip(doubted, images, strict=True):
            complete = len(path.stress) == len(image.stress) == _ROWS
            if not (complete and path_error(image.stress @ _MIRRORS[group], path.stress) < TOLERANCE):
                groups = groups[: list(_MIRRORS).index(group)]
    progress(total, total)
    return groups


def symmetrised(stiffness: Array, symmetry: Symmetry) -> Array:
    return np.mean([mirror @ stiffness @ mirror for mirror in map(voigt_mirror, symmetry.signs)], axis=0)


def with_stiffness(path: LoadPath, meshed: Array, symmetric: Array) -> LoadPath:
    """Remove the mesh's slight asymmetry from a path's elasticity, and keep its plastic strain.

    Otherwise a mirror image would seem to flow while it is elastic.
    """
    if np.allclose(meshed, symmetric, rtol=0, atol=1e-12 * meshed.max()):
        return path
    if path.stiffness is None:
        return replace(path, stress=path.stress @ np.linalg.solve(meshed, symmetric))
    correction = np.linalg.cholesky(symmetric) @ np.linalg.inv(np.linalg.cholesky(meshed))
    stiffness = correction @ path.stiffness @ correction.T
    stress = stiffness @ np.linalg.solve(path.stiffness, path.stress[..., None])
    return replace(path, stress=stress[..., 0], stiffness=stiffness)
