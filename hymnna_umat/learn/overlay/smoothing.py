"""Taking the noise out of the strains.

A model that is driven along a zigzag unloads where the material did not. Noise in the stresses is left in: it
averages out in the fit.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import solveh_banded

from hymnna_umat.data.table import LoadPath
from hymnna_umat.learn.identification.noise import Noise
from hymnna_umat.tensors import Array


def with_smooth_strain(path: LoadPath, noise: Noise) -> LoadPath:
    """The straightest strain history that stays within the noise of the rows, with its corners kept."""
    if len(path.strain) < 5:
        return path
    scale = np.abs(path.strain).max()
    strain, deviation = path.strain / scale, noise.of_strain(path) / scale
    low, high = -2.0, 8.0  # bisect the logarithm of the weight on bending
    for _ in range(12):
        middle = (low + high) / 2
        misfit = np.mean(((_trend(strain, deviation, 10**middle) - strain) / deviation) ** 2)
        low, high = (middle, high) if misfit < 0.85 else (low, middle)
    return replace(path, strain=scale * _trend(strain, deviation, 10**low))


def _trend(values: Array, deviation: Array, stiffness: float) -> Array:
    """Minimises χ² + stiffness · Σ |second difference| by reweighting. The row before the first is zero."""
    weights, trend = deviation**-2, values
    for _ in range(8):
        bends = np.linalg.norm(np.diff(trend, 2, axis=0, prepend=0), axis=1)
        w = np.pad(stiffness / (bends + 1e-4), 1)  # w[i + 1] belongs to the bend at row i
        bands = np.array([w[:-1] + 4 * w[1:] + np.append(w[2:], 0), -2 * (w[1:] + np.append(w[2:], 0))])
        bands = np.vstack([bands, np.append(w[2:], 0)])
        trend = np.transpose(
            [
                solveh_banded(bands + np.outer([1, 0, 0], weight), weight * column, lower=True)
                for weight, column in zip(weights.T, values.T, strict=True)
            ]
        )
    return trend
