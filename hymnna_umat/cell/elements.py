"""Strain operators of six-node triangles (3 points) and eight-node quadrilaterals (2 × 2 points)."""

from dataclasses import dataclass

import numpy as np
from skfem import ElementQuadS2, ElementTriP2

from hymnna_umat.cell.bulk_law import strain_basis
from hymnna_umat.cell.mesh import Mesh
from hymnna_umat.components import Array
from hymnna_umat.data.table import Plane

_NEAR, _FAR = (1 - 3**-0.5) / 2, (1 + 3**-0.5) / 2
_RULES = {  # nodes: element, points, weight of each
    6: (ElementTriP2(), np.array([[1, 4, 1], [1, 1, 4]]) / 6, 1 / 6),
    8: (ElementQuadS2(), np.array([[_NEAR, _FAR, _NEAR, _FAR], [_NEAR, _NEAR, _FAR, _FAR]]), 1 / 4),
}


@dataclass(frozen=True, eq=False)
class Integration:
    """Among quadrilaterals, a triangle is padded with a point of no weight and nodes of no effect."""

    operator: Array  # (elements, points, components, 2 nodes): displacements to the bulk law's strain
    weights: Array  # (elements, points), areas


def _jacobians(mesh: Mesh, nodes: int) -> tuple[Array, Array]:
    """dN/dξ as (points, 2, nodes), and dx/dξ as (elements, points, 2, 2), for one kind of element."""
    element, points, _ = _RULES[nodes]
    slopes = np.array([element.lbasis(points, node)[1] for node in range(nodes)]).T
    coordinates = mesh.points[mesh.elements[mesh.node_counts == nodes, :nodes]]
    return slopes, slopes @ coordinates[:, None]


def inverted_elements(mesh: Mesh) -> Array:
    """The elements that are clockwise, flat or folded at an integration point."""
    inverted = np.zeros(len(mesh.elements), dtype=bool)
    for nodes in np.unique(mesh.node_counts):
        jacobians = _jacobians(mesh, nodes)[1]
        flat = 1e-9 * (jacobians**2).sum(axis=(2, 3))
        inverted[mesh.node_counts == nodes] = (np.linalg.det(jacobians) <= flat).any(axis=1)
    return np.flatnonzero(inverted)


def integration(mesh: Mesh, plane: Plane) -> Integration:
    """In plane strain the volume change is each element's mean (B-bar), so plastic flow cannot lock."""
    count, width = mesh.elements.shape
    voigt = np.zeros((count, width // 2, 3, width, 2))
    weights = np.zeros((count, width // 2))
    for nodes in np.unique(mesh.node_counts):
        slopes, jacobians = _jacobians(mesh, nodes)
        chosen, points = mesh.node_counts == nodes, len(slopes)
        gradients = np.linalg.inv(jacobians) @ slopes
        for component, displacement, direction in ((0, 0, 0), (1, 1, 1), (2, 0, 1), (2, 1, 0)):
            voigt[chosen, :points, component, :nodes, displacement] = gradients[:, :, direction]
        weights[chosen, :points] = np.linalg.det(jacobians) * _RULES[nodes][2]
    operator = strain_basis(plane) @ voigt.reshape(count, -1, 3, 2 * width)
    if plane == "strain":
        shares = weights / weights.sum(axis=1, keepdims=True)
        operator[:, :, 0] = shares[:, None] @ operator[:, :, 0]
    return Integration(operator, weights)
