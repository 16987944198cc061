"""Stress and strain components.

Files and Abaqus use Voigt order (11, 22, 12) with engineering shear strain. The models use the orthonormal
Mandel basis p = (11 + 22)/√2, d = (11 - 22)/√2, s = √2·12. There the Euclidean norm is the tensor norm, and
every mirror of a square cell is a change of sign.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

COMPONENTS = ("11", "22", "12")

_STRESS = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2]]) / np.sqrt(2)
_STRAIN = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 1]]) / np.sqrt(2)


def mandel_stress(voigt: Array) -> Array:
    return voigt @ _STRESS.T


def mandel_strain(voigt: Array) -> Array:
    return voigt @ _STRAIN.T


def mandel_stiffness(voigt: Array) -> Array:
    return _STRESS @ voigt @ _STRESS.T


def voigt_stress(mandel: Array) -> Array:
    return mandel @ _STRAIN


def voigt_strain(mandel: Array) -> Array:
    return mandel @ _STRESS


def voigt_stiffness(mandel: Array) -> Array:
    return _STRAIN.T @ mandel @ _STRAIN


def stress_norm(voigt: Array) -> Array:
    """Frobenius norm of the stress tensor."""
    return np.linalg.norm(mandel_stress(voigt), axis=-1)


def strain_norm(voigt: Array) -> Array:
    """Frobenius norm of the strain tensor."""
    return np.linalg.norm(mandel_strain(voigt), axis=-1)
