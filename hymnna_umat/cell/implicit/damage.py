"""Lemaitre-Kachanov damage with Hillerborg's softening law.

The stress is (1 - D) times that of the undamaged law, with D = (κ - κ₀) σy l / (2 G). A band of width l then
takes the energy G per unit area to break, whatever l is.

For that, l must be the band's true width. With a local κ, quadratic elements form bands inside themselves,
and every other triangle of a band survives as a hinge. So κ - κ₀ is averaged from the elements to their
corners and back. That spreads a row of elements over twice its width: l is twice the element's size.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.tensors import Array


@dataclass(frozen=True)
class Damage:
    """The law's constants, and the two numerical parameters of its integration."""

    fracture_energy: float  # G
    onset_strain: float = 0.0  # κ₀
    residual_stiffness: float = 1e-6  # the least 1 - D: keeps the broken cell's equations regular
    step: float = 0.03  # the largest growth of D in one increment


def damage_operator(
    damage: Damage, mesh: Mesh, node_set: Array, areas: Array, copies: Array, yield_stress: Array
) -> csr_array:
    """The matrix that turns each element's mean κ - κ₀ into D.

    Each element stands for `copies` images, and nodes of one `node_set` are one. Phases are averaged apart.
    """
    corners = mesh.node_counts // 2
    element, local = np.nonzero(np.arange(mesh.elements.shape[1]) < corners[:, None])
    keys = node_set[mesh.elements[element, local]] * (mesh.phase.max() + 1) + mesh.phase[element]
    incidence = csr_array((np.ones(len(keys)), (element, np.unique(keys, return_inverse=True)[1])))
    to_corners = diags_array(1 / (incidence.T @ (areas * copies))) @ incidence.T @ diags_array(areas * copies)

    band_width = 2 * np.sqrt(areas * np.where(corners == 3, 2, 1))  # two triangles make a square
    slope = np.nan_to_num(yield_stress, posinf=0) * band_width / (2 * damage.fracture_energy)
    return csr_array(diags_array(slope / corners) @ incidence @ to_corners)
