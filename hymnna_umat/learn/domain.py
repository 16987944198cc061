"""The range of the training data, in Mandel components."""

from collections.abc import Sequence

import numpy as np

from hymnna_umat.model.model import DOMAIN_MARGIN
from hymnna_umat.tensors import Array, Symmetry


def extent_of(stress: Array) -> Array:
    extent = np.abs(stress).max(axis=0)
    return np.maximum(extent, 0.02 * extent.max())


def box(tensors: Sequence[Array], symmetry: Symmetry) -> tuple[Array, Array]:
    """The bounds of several kinds of rows and their mirror images, end to end. They include zero."""
    lower, upper = [], []
    for rows in tensors:
        images = symmetry.images(rows).reshape(-1, rows.shape[1])
        margin = DOMAIN_MARGIN * extent_of(images) + 1e-30
        lower.append(images.min(axis=0, initial=0) - margin)
        upper.append(images.max(axis=0, initial=0) + margin)
    return np.concatenate(lower), np.concatenate(upper)
