"""Which way round the nodes of plane elements run."""

import numpy as np

from hymnna_umat.tensors import Array


def counter_clockwise(points: Array, elements: Array) -> Array:
    """The same elements, all of one kind, with the clockwise ones turned over."""
    corners = elements.shape[1] // 2
    order = np.array([0, *range(corners - 1, 0, -1), *range(2 * corners - 1, corners - 1, -1)])
    return np.where(signed_areas(points, elements[:, :corners])[:, None] < 0, elements[:, order], elements)


def signed_areas(points: Array, polygons: Array) -> Array:
    x, y = np.moveaxis(points[polygons] - points[polygons[:, :1]], -1, 0)
    return (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1) / 2
