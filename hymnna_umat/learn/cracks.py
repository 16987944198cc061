"""The crack tensor of fortran/damage.f90, read from the stiffness along a path."""

from collections.abc import Sequence

import numpy as np

from hymnna_umat.components import Array
from hymnna_umat.data.plastic import PlasticPath
from hymnna_umat.model.forms import Form

ROWS, COLUMNS = [0, 1, 2, 1, 2, 2], [0, 1, 2, 0, 0, 1]  # the damage network's outputs within L


def cracks_along(path: PlasticPath, stiffness: Array, crack_compliance: float) -> Array:
    return _positive_part((path.compliance - np.linalg.inv(stiffness)) / crack_compliance)


def is_ruptured(cracks: Array) -> Array:
    """From here on, the stiffness and the stress across the crack are mostly the solver's residue."""
    return np.trace(cracks, axis1=1, axis2=2) > 12


def crack_load(cracks: Array, stress: Array, extent: Array) -> Array:
    """stress · weakness · stress: one where the cracks alone would yield."""
    pull = np.einsum("nij,nj->ni", cracks, stress)
    return np.sum(pull * (pull + 4 * stress), axis=1) / (extent.max() ** 2 / 2)


def crack_growth(path: PlasticPath, cracks: Array) -> Array:
    """L with L Lᵀ = the integrity lost per plastic strain."""
    lost = _positive_part(-np.diff(np.linalg.inv(np.eye(3) + cracks), axis=0, prepend=np.eye(3)[None]))
    rate = lost / np.maximum(np.linalg.norm(path.plastic_steps, axis=1), 1e-300)[:, None, None]
    # One crack gives a rate of rank one, whose Cholesky factor would be erratic.
    floor = 1e-2 * np.trace(rate, axis1=1, axis2=2) + 1e-30
    return np.linalg.cholesky(rate + floor[:, None, None] * np.eye(3))


def crack_target(form: Form, flow: Array, factor: Array) -> Array:
    """The damage network's outputs: the diagonal of L, and the rest over its odd parts."""
    odd = form.split(flow)[1]
    parity = np.where(np.equal(ROWS, COLUMNS), 1.0, odd[:, ROWS] * odd[:, COLUMNS])
    limit = np.quantile(np.abs(factor).max(axis=(1, 2)), 0.98)
    return np.clip(factor[:, ROWS, COLUMNS] * parity / (parity**2 + 1e-2), -2 * limit, 2 * limit)


def fit_crack_compliance(paths: Sequence[PlasticPath], stiffness: Array) -> float:
    """The value at which the cracks just account for the softening in the data, or stay out of it if there is none."""
    stress = np.concatenate([path.stress for path in paths])
    extent = np.abs(stress).max(axis=0)
    growth = np.concatenate([cracks_along(path, stiffness, 1.0) for path in paths])
    sizes = [np.linalg.norm(path.stress, axis=1) for path in paths]
    left = np.concatenate([size / np.maximum(np.maximum.accumulate(size), 1e-300) for size in sizes])
    softening = (left > 0.55) & (left < 0.75)

    def misfit(crack_compliance: float) -> float:
        load = crack_load(growth / crack_compliance, stress, extent)
        return abs(np.log(1e-12 + (np.median(load[softening]) if softening.any() else 4 * load.max())))

    return float(min(np.geomspace(1e-4, 100, 100) / np.linalg.eigvalsh(stiffness)[0], key=misfit))


def _positive_part(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.swapaxes(1, 2)
