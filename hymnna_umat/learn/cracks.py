"""The crack tensor of fortran/damage.f90, read from the stiffness along a path."""

from collections.abc import Sequence

import numpy as np

from hymnna_umat.components import Array
from hymnna_umat.data.plastic import PlasticPath
from hymnna_umat.model.forms import Form

RESIDUAL_STRENGTH = 0.005  # as in fortran/damage.f90
ROWS, COLUMNS = [0, 1, 2, 1, 2, 2], [0, 1, 2, 0, 0, 1]  # the damage network's outputs within L


def integrity_of(cracks: Array) -> Array:
    return RESIDUAL_STRENGTH * np.eye(3) + (1 - RESIDUAL_STRENGTH) * np.linalg.inv(np.eye(3) + cracks)


def integrity_along(path: PlasticPath, stiffness: Array, crack_compliance: float) -> Array:
    return integrity_of(_positive_part((path.compliance - np.linalg.inv(stiffness)) / crack_compliance))


def crack_growth(path: PlasticPath, integrity: Array) -> Array:
    """L with L Lᵀ = the integrity lost per plastic strain."""
    lost = _positive_part(-np.diff(integrity, axis=0, prepend=np.eye(3)[None]))
    rate = lost / np.maximum(np.linalg.norm(path.plastic_steps, axis=1), 1e-300)[:, None, None]
    # One crack gives a rate of rank one, whose Cholesky factor would be erratic.
    floor = 1e-2 * np.trace(rate, axis1=1, axis2=2) + 1e-30
    return np.linalg.cholesky(rate + floor[:, None, None] * np.eye(3))


def crack_target(form: Form, driver: Array, factor: Array) -> Array:
    """The damage network's outputs: the diagonal of L, and the rest over its odd parts."""
    odd = form.split(driver)[1]
    parity = np.where(np.equal(ROWS, COLUMNS), 1.0, odd[:, ROWS] * odd[:, COLUMNS])
    limit = np.quantile(np.abs(factor).max(axis=(1, 2)), 0.98)
    return np.clip(factor[:, ROWS, COLUMNS] * parity / (parity**2 + 1e-2), -2 * limit, 2 * limit)


def fit_crack_compliance(paths: Sequence[PlasticPath], stiffness: Array) -> float:
    """The value for which the effective stress best keeps its size while the stress falls from its peak."""
    softest = 1 / np.linalg.eigvalsh(stiffness)[0]

    def drift(crack_compliance: float) -> float:
        total = 0.0
        for path in paths:
            size = np.linalg.norm(path.stress, axis=1)
            peak = int(size.argmax())
            integrity = integrity_along(path, stiffness, crack_compliance)[peak:]
            effective = np.linalg.norm(np.linalg.solve(integrity, path.stress[peak:, :, None]), axis=(1, 2))
            total += np.sum(size[peak:] * np.log(effective / effective[0] + 1e-9) ** 2) / size.sum()
        return total

    return float(min(softest * np.geomspace(1e-3, 10, 25), key=drift))


def _positive_part(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.swapaxes(1, 2)
