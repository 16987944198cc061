"""Surfaces: the edges of plane elements, and the faces of solid ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hymnna_umat.fem.elements import ELEMENT_TYPES, ElementType
from hymnna_umat.fem.mesh import NO_NODE
from hymnna_umat.structure.rigid import left_of
from hymnna_umat.tensors import Array

Traction = Callable[[Array], Array]  # from n dA into the material to the force on that piece of surface


def edges_of(element: ElementType, cells: Array) -> Array:
    """The start, end and middle node of faces S1, S2, ..., element after element."""
    start = cells[:, : element.corners]
    middle = cells[:, element.corners :] if element.nodes > element.corners else np.full_like(start, NO_NODE)
    return np.stack([start, np.roll(start, -1, axis=1), middle], axis=-1).reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class Surface:
    """Element edges, each with the material on its left."""

    edges: Array  # (edges, 3): start, end and middle node, or NO_NODE
    thickness: Array  # (edges,)
    revolved: bool = False  # about the second axis

    @property
    def nodes(self) -> Array:
        return self.edges

    def subset(self, which: Array) -> "Surface":
        return Surface(self.edges[which], self.thickness[which], self.revolved)

    def lengths(self, points: Array) -> Array:
        return np.linalg.norm(self.normals(points), axis=-1).sum(axis=1)

    def area(self, points: Array) -> float:
        return float(self.nodal_areas(points).sum())

    def nodal_forces(self, points: Array, traction: Traction) -> Array:
        forces = traction(self.normals(points))
        return np.column_stack([self._to_nodes(forces[..., axis], points) for axis in range(2)])

    def nodal_areas(self, points: Array, factor: Array | float = 1.0) -> Array:
        """Each node's share of the area, with a factor for each edge."""
        lengths = np.linalg.norm(self.normals(points), axis=-1)
        return self._to_nodes(lengths * np.reshape(factor, (-1, 1)), points)

    def normals(self, points: Array) -> Array:
        """n ds into the material, weighted for Simpson's rule, at each edge's start, end and middle."""
        start, end, middle = self._places(points)
        tangents = [4 * middle - 3 * start - end, 3 * end + start - 4 * middle, 4 * (end - start)]
        return left_of(np.stack(tangents, axis=1)) / 6

    def _places(self, points: Array) -> Array:
        start, end, middle = points[self.edges.T]
        return np.array([start, end, np.where(self.edges[:, 2:] == NO_NODE, (start + end) / 2, middle)])

    def _to_nodes(self, values: Array, points: Array) -> Array:
        depth = 2 * np.pi * self._places(points)[..., 0].T if self.revolved else self.thickness[:, None]
        values = values * depth
        linear = self.edges[:, 2] == NO_NODE
        values[linear, :2] += values[linear, 2:] / 2
        present = self.edges != NO_NODE
        return np.bincount(self.edges[present], values[present], minlength=len(points))


@dataclass(frozen=True, eq=False)
class Faces:
    """Faces of solid elements, each anticlockwise as seen from the material."""

    nodes: Array  # (faces, 8): the corners, the middles of the edges, and NO_NODE

    def area(self, points: Array) -> float:
        return float(sum(np.linalg.norm(normals, axis=2).sum() for _, _, normals in self._by_shape(points)))

    def nodal_forces(self, points: Array, traction: Traction) -> Array:
        forces = np.zeros_like(points)
        for nodes, shapes, normals in self._by_shape(points):
            np.add.at(forces, nodes, shapes.T @ traction(normals))
        return forces

    def _by_shape(self, points: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Nodes, shape functions, and n dA into the material at the integration points."""
        counts = (self.nodes != NO_NODE).sum(axis=1)
        for count in np.unique(counts):
            shapes, slopes, weights = ELEMENT_TYPES[f"CPS{count}"].reference()
            nodes = self.nodes[counts == count, :count]
            first, second = np.moveaxis(slopes @ points[nodes][:, None], 2, 0)
            yield nodes, shapes, np.cross(first, second) * weights[:, None]
