"""A mesh of quadratic triangles and quadrilaterals that fills a rectangular period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hymnna_umat.components import Array

NO_NODE = -1


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes are in Abaqus's order: the corners counter-clockwise, then the middles of the edges."""

    points: Array  # (nodes, 2)
    elements: Array  # (elements, 6 or 8); among quadrilaterals, a triangle's row ends with NO_NODE
    phase: Array  # (elements,), which material

    @cached_property
    def origin(self) -> Array:
        return self.points.min(axis=0)

    @cached_property
    def size(self) -> Array:
        return np.ptp(self.points, axis=0)

    @property
    def tolerance(self) -> float:
        """Points this close are the same. Allows for coordinates written with six digits."""
        return 1e-5 * float(self.size.max())

    @cached_property
    def node_counts(self) -> Array:
        return (self.elements != NO_NODE).sum(axis=1)


def groups(count: int, first: Array, second: Array) -> Array:
    """Label `count` things so that each first[i] shares its label with second[i]."""
    links = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def coincident(points: Array, tolerance: float) -> Array:
    """Label the points so that those in one place share a label."""
    return groups(len(points), *KDTree(points).query_pairs(tolerance, output_type="ndarray").T)


def counter_clockwise(points: Array, elements: Array) -> Array:
    """The same elements, all of one kind, with the clockwise ones turned over."""
    corners = elements.shape[1] // 2
    order = np.array([0, *range(corners - 1, 0, -1), *range(2 * corners - 1, corners - 1, -1)])
    return np.where(signed_areas(points, elements[:, :corners])[:, None] < 0, elements[:, order], elements)


def signed_areas(points: Array, polygons: Array) -> Array:
    x, y = np.moveaxis(points[polygons] - points[polygons[:, :1]], -1, 0)
    return (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1) / 2
