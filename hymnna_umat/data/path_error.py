"""The one measure of accuracy."""

import numpy as np
from numpy.typing import ArrayLike

from hymnna_umat.components import stress_norm


def path_error(stress: ArrayLike, reference: ArrayLike) -> float:
    """The largest stress error along a path over the path's largest stress, in the Frobenius norm."""
    peak = stress_norm(np.asarray(reference)).max()
    return float(stress_norm(np.subtract(stress, reference)).max() / max(peak, 1e-300))
