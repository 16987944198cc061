"""Measurement noise, estimated from how far each row lies off the chord between its neighbours.

The chord is taken in the joint space of strain and stress, so the size of the steps does not matter.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from hymnna_umat.components import Array
from hymnna_umat.data.table import LoadPath

_ROUNDING = 2e-4  # relative scatter below this is left alone
_SAMPLE_ROWS = 4000


@dataclass(frozen=True, eq=False)
class Noise:
    """Variances as a mix of the ways in which instruments err (see `_variance_terms`)."""

    weights: Array  # (2, terms): strain, then stress
    full_scale: Array  # (2,): the largest strain and stress of the table

    def of_strain(self, path: LoadPath) -> Array:
        """The standard deviation of each entry."""
        return self._deviation(path.strain, 0)

    def of_stress(self, path: LoadPath) -> Array:
        return self._deviation(path.stress, 1)

    def levels(self, path: LoadPath) -> tuple[float, float]:
        """The largest deviation of strain and of stress, each over its peak."""
        return self.of_strain(path).max() / abs(path.strain).max(), self.of_stress(path).max() / abs(
            path.stress
        ).max()

    def _deviation(self, values: Array, kind: int) -> Array:
        variance = _variance_terms(values, self.full_scale[kind]) @ self.weights[kind]
        return np.sqrt(
            variance + 1e-8 * (np.sum(values**2, axis=1, keepdims=True) + 1e-4 * np.max(values**2))
        )


def estimate_noise(paths: Sequence[LoadPath]) -> Noise | None:
    """The noise in the paths, or None if they are clean."""
    full_scale = np.max([(abs(path.strain).max(), abs(path.stress).max()) for path in paths], axis=0)
    long_enough = [path for path in paths if len(path.strain) >= 5]
    if not long_enough:
        return None
    stride = -(-len(long_enough) // 100)
    parts = [_chord_offsets(path, full_scale) for path in long_enough[::stride]]
    offsets, terms = (np.concatenate(part) for part in zip(*parts, strict=True))

    # Curvature puts neighbouring rows on the same side of their chords, noise mostly on opposite sides.
    agreement = np.sum(offsets[1:] * offsets[:-1], axis=1)
    if np.mean(agreement < -(_ROUNDING**2)) < 0.45:
        return None
    stride = -(-len(offsets) // _SAMPLE_ROWS)
    weights = _fit_variance(offsets[::stride].ravel() ** 2, terms[::stride].reshape(-1, terms.shape[-1]))
    return Noise(weights.reshape(2, -1), full_scale)


def _variance_terms(values: Array, full_scale: float) -> Array:
    """Noise may follow the entry, its row, the peak of its column or of its path, or the largest of all."""
    squares = values**2
    terms = squares, squares.sum(axis=1, keepdims=True), squares.max(axis=0), squares.max(), full_scale**2
    return np.stack(np.broadcast_arrays(*terms), axis=-1)


def _chord_offsets(path: LoadPath, full_scale: Array) -> tuple[Array, Array]:
    """The offsets (rows, 6), and the share of each variance term in their expected squares (rows, 6, 10)."""
    scales = abs(path.strain).max(), abs(path.stress).max()
    points = np.hstack([path.strain / scales[0], path.stress / scales[1]])
    chord, offset = points[2:] - points[:-2], points[1:-1] - points[:-2]
    length = np.linalg.norm(chord, axis=1, keepdims=True) + 1e-300
    tangent = chord / length
    fraction = np.clip(np.sum(offset * tangent, axis=1, keepdims=True) / length, 0, 1)
    across = np.eye(3 + 3) - tangent[:, :, None] * tangent[:, None, :]
    offset = np.einsum("nij,nj->ni", across, offset - fraction * chord)

    share = across**2 * (1 + fraction**2 + (1 - fraction) ** 2)[:, :, None]
    strain_terms = _variance_terms(points[:, :3], full_scale[0] / scales[0])[1:-1]
    stress_terms = _variance_terms(points[:, 3:], full_scale[1] / scales[1])[1:-1]
    return offset, np.concatenate([share[..., :3] @ strain_terms, share[..., 3:] @ stress_terms], axis=-1)


def _fit_variance(squares: Array, terms: Array) -> Array:
    """Reweighted least squares; offsets beyond three deviations are corners of the curve and are left out."""
    expected = terms.sum(axis=1) + 1e-12
    expected *= np.median(squares / expected) / 0.455 + _ROUNDING**2  # the median of χ² with one degree
    for _ in range(8):
        usual = squares < 9 * expected
        weights = nnls(terms[usual] / expected[usual, None], squares[usual] / expected[usual], maxiter=1000)[
            0
        ]
        expected = np.sqrt(expected * (terms @ weights + 1e-10))
    return weights
