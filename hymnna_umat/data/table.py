"""Load paths and what is known about the material they came from.

Arrays are in Voigt order with engineering shear, one row an increment. The zero start is not stored.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hymnna_umat.components import Array

Plane = Literal["stress", "strain"]
Group = Literal["none", "orthotropic", "square"]


@dataclass(frozen=True)
class Bulk:
    """The solid that the cell is made of."""

    youngs_modulus: float
    yield_stress: float
    poissons_ratio: float

    @property
    def yield_strain(self) -> float:
        return self.yield_stress / self.youngs_modulus


@dataclass(frozen=True)
class Symmetry:
    """The mirrors of the response, and whether compression is tension with the signs changed."""

    group: Group
    tension_compression: bool

    @property
    def signs(self) -> Array:
        """Every symmetry as a row of signs on the Mandel components (p, d, s), the identity first."""
        rows = [(1, 1, 1), (1, 1, -1), (1, -1, 1), (1, -1, -1)]
        mirrors = np.array(rows[: {"none": 1, "orthotropic": 2, "square": 4}[self.group]], dtype=float)
        return np.vstack([mirrors, -mirrors]) if self.tension_compression else mirrors


@dataclass(frozen=True, eq=False)
class LoadPath:
    """The response along one path."""

    name: str
    strain: Array  # (increments, 3)
    stress: Array  # (increments, 3)
    dissipation: Array | None = None  # (increments,), accumulated, per unit volume
    stiffness: Array | None = None  # (increments, 3, 3), only where damage changes it
    out_of_plane_stress: Array | None = None  # (increments,), S33 in plane strain
    elastic_rows: int | None = None  # how many leading rows are elastic, once that is known


@dataclass(frozen=True, eq=False)
class Table:
    """Load paths of one material. None stands for "not known"."""

    paths: tuple[LoadPath, ...]
    stiffness: Array | None = None  # (3, 3), of the virgin material
    bulk: Bulk | None = None
    symmetry: Symmetry | None = None
    plane: Plane | None = None
    source: str = "the data"  # names the table in messages
    notes: tuple[str, ...] = ()  # what the reader decided on its own, for the user to check


@dataclass(frozen=True, eq=False)
class Loading:
    """A path to follow: each component of each row prescribes the strain or the stress."""

    name: str
    target: Array  # (increments, 3)
    stress_controlled: Array  # (increments, 3), boolean

    @classmethod
    def of_strain(cls, name: str, strain: Array) -> "Loading":
        target = np.asarray(strain, dtype=float)
        return cls(name, target, np.zeros(target.shape, dtype=bool))


@dataclass(frozen=True, eq=False)
class FramedLoading(Loading):
    """A loading whose components are those of other axes: strain = frame · its strain."""

    frame: Array
