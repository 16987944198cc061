"""Isoparametric continuum elements. Shape functions and quadrature are scikit-fem's."""

from dataclasses import dataclass

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from hymnna_umat.tensors import ELEMENT_COMPONENTS, Array, Idealisation


@dataclass(frozen=True)
class ElementType:
    """Methods take the coordinates of many elements, as (elements, nodes, dimension)."""

    name: str
    idealisation: Idealisation
    shape: skfem.Element
    degree: int  # of the quadrature
    meshio_name: str
    averaged: int = 0  # against locking, the sum of so many normal strains is the element's mean (B-bar)

    @property
    def components(self) -> tuple[str, ...]:
        return ELEMENT_COMPONENTS[self.idealisation]

    @property
    def nodes(self) -> int:
        return len(self.shape.doflocs)

    @property
    def corners(self) -> int:
        return self.shape.refdom.nnodes

    def reference(self) -> tuple[Array, Array, Array]:
        """Shape functions (points, nodes), their gradients (points, dimension, nodes), and the weights."""
        points, weights = get_quadrature(self.shape, self.degree)
        values, slopes = zip(*(self.shape.lbasis(points, node) for node in range(self.nodes)), strict=True)
        return np.transpose(values), np.transpose(slopes), weights

    def weights(self, coordinates: Array) -> Array:
        """The area or volume that each integration point stands for."""
        _, slopes, weights = self.reference()
        return np.linalg.det(slopes @ coordinates[:, None]) * weights

    def inverted(self, coordinates: Array) -> Array:
        """Whether each element is inside out, flat or folded at an integration point."""
        jacobians = self.reference()[1] @ coordinates[:, None]
        flat = 1e-9 * np.linalg.norm(jacobians, axis=(2, 3)) ** coordinates.shape[2]
        return (np.linalg.det(jacobians) <= flat).any(axis=1)

    def strain_operator(self, coordinates: Array) -> Array:
        """B, as (elements, points, components, nodes × dimension)."""
        slopes, dimension = self.reference()[1], coordinates.shape[2]
        gradients = np.linalg.inv(slopes @ coordinates[:, None]) @ slopes
        operator = np.zeros((*gradients.shape[:2], len(self.components), self.nodes * dimension))
        for row, component in enumerate(self.components):
            i, j = (int(axis) - 1 for axis in component)
            if j < dimension:
                operator[:, :, row, i::dimension] = gradients[:, :, j]
                operator[:, :, row, j::dimension] = gradients[:, :, i]
        if self.averaged:
            normal, weights = operator[:, :, : self.averaged], self.weights(coordinates)
            dilatation = normal.sum(axis=2)
            mean = (weights / weights.sum(axis=1, keepdims=True))[:, None] @ dilatation
            normal += (mean - dilatation)[:, :, None] / self.averaged
        return operator


_PLANES: dict[str, Idealisation] = {"CPS": "stress", "CPE": "strain"}
_PLANE_SHAPES = {
    "3": (skfem.ElementTriP1(), 1, "triangle"),
    "4": (skfem.ElementQuad1(), 3, "quad"),
    "6": (skfem.ElementTriP2(), 2, "triangle6"),
    "8": (skfem.ElementQuadS2(), 5, "quad8"),
    "8R": (skfem.ElementQuadS2(), 3, "quad8"),
}
# By Abaqus's names, with its node order and its integration rules.
ELEMENT_TYPES = {
    family + suffix: ElementType(family + suffix, plane, *shape, 2 if family + suffix == "CPE4" else 0)
    for family, plane in _PLANES.items()
    for suffix, shape in _PLANE_SHAPES.items()
}
