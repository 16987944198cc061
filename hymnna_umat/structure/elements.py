"""The plane continuum elements, with Abaqus's node order and integration rules."""

from dataclasses import dataclass

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from hymnna_umat.cell.mesh import NO_NODE
from hymnna_umat.components import Array
from hymnna_umat.data.table import Plane
from hymnna_umat.structure.rigid import left_of

_SHAPES = {  # suffix: shape functions, degree of the quadrature, name in meshio
    "3": (skfem.ElementTriP1(), 1, "triangle"),
    "4": (skfem.ElementQuad1(), 3, "quad"),
    "6": (skfem.ElementTriP2(), 2, "triangle6"),
    "8": (skfem.ElementQuadS2(), 5, "quad8"),
    "8R": (skfem.ElementQuadS2(), 3, "quad8"),
}
ELEMENT_TYPES = tuple(family + suffix for family in ("CPS", "CPE") for suffix in _SHAPES)


@dataclass(frozen=True)
class ElementType:
    name: str  # one of ELEMENT_TYPES

    @property
    def plane(self) -> Plane:
        return "stress" if self.name.startswith("CPS") else "strain"

    @property
    def components(self) -> tuple[str, ...]:
        return ("11", "22", "12") if self.plane == "stress" else ("11", "22", "33", "12")

    @property
    def nodes(self) -> int:
        return int(self.name[3])

    @property
    def corners(self) -> int:
        return self.nodes if self.nodes <= 4 else self.nodes // 2

    @property
    def meshio_name(self) -> str:
        return _SHAPES[self.name[3:]][2]

    def edges(self, cells: Array) -> Array:
        """(elements, edges, 3): the start, end and middle node of faces S1, S2, ..."""
        start = cells[:, : self.corners]
        middle = cells[:, self.corners :] if self.nodes > 4 else np.full_like(start, NO_NODE)
        return np.stack([start, np.roll(start, -1, axis=1), middle], axis=-1)

    def reference(self) -> tuple[Array, Array, Array]:
        """Shape functions (points, nodes), their gradients (points, 2, nodes) and the points' weights."""
        shape, degree, _ = _SHAPES[self.name[3:]]
        points, weights = get_quadrature(shape, degree)
        values, gradients = zip(*(shape.lbasis(points, node) for node in range(self.nodes)), strict=True)
        return np.transpose(values), np.transpose(gradients), weights

    def areas(self, coordinates: Array) -> Array:
        """The area that each integration point stands for; not positive where an element is inverted."""
        _, gradients, weights = self.reference()
        return np.linalg.det(gradients @ coordinates[:, None]) * weights

    def strain_operator(self, coordinates: Array) -> Array:
        """B (elements, points, components, 2 nodes), from the coordinates (elements, nodes, 2)."""
        _, gradients, _ = self.reference()
        spatial = np.linalg.inv(gradients @ coordinates[:, None]) @ gradients
        operator = np.zeros((*spatial.shape[:2], len(self.components), 2 * self.nodes))
        operator[:, :, 0, 0::2] = operator[:, :, -1, 1::2] = spatial[:, :, 0]
        operator[:, :, 1, 1::2] = operator[:, :, -1, 0::2] = spatial[:, :, 1]
        if self.name == "CPE4":  # the element's mean dilatation at every point, against locking
            areas = self.areas(coordinates)[:, :, None]
            dilatation = operator[:, :, 0] + operator[:, :, 1]
            mean = (areas * dilatation).sum(axis=1, keepdims=True) / areas.sum(axis=1, keepdims=True)
            operator[:, :, :2] += (mean - dilatation)[:, :, None] / 2
        return operator


@dataclass(frozen=True, eq=False)
class Surface:
    """Element edges, each with the material on its left."""

    edges: Array  # (edges, 3): start, end and middle node, or NO_NODE
    thickness: Array  # (edges,)

    def subset(self, which: Array) -> "Surface":
        return Surface(self.edges[which], self.thickness[which])

    def lengths(self, points: Array) -> Array:
        return np.linalg.norm(self.normals(points), axis=-1).sum(axis=1)

    def area(self, points: Array) -> float:
        return float(self.lengths(points) @ self.thickness)

    def unit_pressure(self, points: Array) -> Array:
        """The nodal forces (nodes, 2) of a pressure of one."""
        inward = self.normals(points)
        return np.column_stack([self._to_nodes(inward[..., axis], len(points)) for axis in range(2)])

    def nodal_areas(self, points: Array, factor: Array | float = 1.0) -> Array:
        """Each node's share of the area, with a factor for each edge."""
        lengths = np.linalg.norm(self.normals(points), axis=-1)
        return self._to_nodes(lengths * np.reshape(factor, (-1, 1)), len(points))

    def normals(self, points: Array) -> Array:
        """n ds into the material, weighted for Simpson's rule, at each edge's start, end and middle."""
        start, end, middle = points[self.edges.T]
        middle = np.where(self.edges[:, 2:] == NO_NODE, (start + end) / 2, middle)
        tangents = [4 * middle - 3 * start - end, 3 * end + start - 4 * middle, 4 * (end - start)]
        return left_of(np.stack(tangents, axis=1)) / 6

    def _to_nodes(self, values: Array, count: int) -> Array:
        values = values * self.thickness[:, None]
        linear = self.edges[:, 2] == NO_NODE
        values[linear, :2] += values[linear, 2:] / 2
        present = self.edges != NO_NODE
        return np.bincount(self.edges[present], values[present], minlength=count)
