"""Finding the mirrors of a cell from its response, because a symmetric cell seldom has a symmetric mesh."""

from dataclasses import replace

import numpy as np

from hymnna_umat.cell.raster import voigt_mirror
from hymnna_umat.components import Array, stress_norm, voigt_strain
from hymnna_umat.data.table import Group, Loading, LoadPath, Symmetry

TOLERANCE = 0.01  # the path error that a mirror image may have

_SQUARE = Symmetry("square", tension_compression=False)
# Mandel strains on no mirror plane. The second has no mean part to hide the soft deviatoric response.
_PROBES = np.array([[0.5, 0.7, 0.5], [0.0, 0.5, 0.85]])


def probe_loadings(length: float) -> list[Loading]:
    """Two paths into the plastic range, each with its three images under the mirrors of a square."""
    factors = np.linspace(0, length, 9)[1:]
    return [
        Loading.of_strain(f"symmetry probe {number}", np.outer(factors, voigt_strain(direction)))
        for number, direction in enumerate((_PROBES[:, None] * _SQUARE.signs).reshape(-1, 3), start=1)
    ]


def detect_group(probes: list[LoadPath]) -> Group:
    """The largest group whose mirrors turn each probe's stress into that of its image."""
    stress = np.array([path.stress for path in probes]).reshape(len(_PROBES), 4, -1, 3)
    turned_back = stress @ np.array([voigt_mirror(signs) for signs in _SQUARE.signs])
    errors = stress_norm(turned_back - stress[:, :1]).max(axis=2) / stress_norm(stress).max(axis=2)
    holds = (errors < TOLERANCE).all(axis=0)
    return "square" if holds.all() else "orthotropic" if holds[1] else "none"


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
