"""Lemaitre-Kachanov damage with Hillerborg's softening law.

The stress is (1 - D) times that of the undamaged law, and D = (κ - κ₀) σy l / (2 G). So a band of width l takes
the energy G per unit area to break, whatever l is. D follows each element's mean κ: a band is then a whole
element wide, and l is known. With a D for each integration point, bands form inside the elements.
"""

from dataclasses import dataclass

import numpy as np

from hymnna_umat.cell.mesh import Mesh
from hymnna_umat.components import Array


@dataclass(frozen=True)
class Damage:
    """The law's constants, and the two numerical parameters of its integration."""

    fracture_energy: float  # G
    onset_strain: float = 0.0  # κ₀
    residual_stiffness: float = 1e-6  # the least 1 - D: keeps the broken cell's equations regular
    step: float = 0.02  # the largest growth of D in one increment

    def rupture_strain(self, yield_stress: Array, band_width: Array) -> Array:
        """A phase that never yields never breaks."""
        return np.where(
            np.isfinite(yield_stress), 2 * self.fracture_energy / (yield_stress * band_width), np.inf
        )


def band_widths(mesh: Mesh, areas: Array) -> Array:
    """The side of a square that one quadrilateral fills, or two triangles."""
    return np.sqrt(areas * np.where(mesh.node_counts == 6, 2, 1))
