"""What the solver asks of a material, and the three that a deck can name."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hymnna_umat.fem import bulk_law
from hymnna_umat.kernel.umat import Umat
from hymnna_umat.tensors import Array, Idealisation


@dataclass(frozen=True, eq=False)
class Points:
    """The integration points of a section, one a row."""

    stress: Array
    state: Array
    energy: Array  # stored and dissipated, per unit volume
    tangent: Array
    time_ratio: float = np.inf  # the smallest PNEWDT

    @classmethod
    def virgin(cls, count: int, components: int, states: int) -> "Points":
        shapes = (components,), (states,), (2,), (components, components)
        stress, state, energy, tangent = (np.zeros((count, *shape)) for shape in shapes)
        return cls(stress, state, energy, tangent)


class Material(Protocol):
    @property
    def state_size(self) -> int: ...

    @property
    def state_names(self) -> tuple[str, ...]:
        """Of the leading state variables, those that are worth a plot."""

    def update(self, start: Points, strain_increment: Array) -> Points:
        """The end of an increment, always from its start: iterations leave no trace."""


@dataclass(frozen=True, eq=False)
class Elastic:
    stiffness: Array
    state_size: int = 0
    state_names: tuple[str, ...] = ()

    @classmethod
    def isotropic(cls, modulus: float, poisson: float, idealisation: Idealisation) -> "Elastic":
        law = bulk_law.BulkLaw(bulk_law.Material(modulus, poisson), idealisation)
        return cls(law.basis.T * law.moduli @ law.basis)

    def update(self, start: Points, strain_increment: Array) -> Points:
        stress = start.stress + strain_increment @ self.stiffness.T
        energy = start.energy.copy()
        energy[:, 0] += np.einsum("ni,ni->n", start.stress + stress, strain_increment) / 2
        return Points(stress, start.state, energy, np.broadcast_to(self.stiffness, start.tangent.shape))


@dataclass(frozen=True)
class VonMises:
    """The cell solver's bulk law."""

    law: bulk_law.BulkLaw
    state_size: int = 1
    state_names: tuple[str, ...] = ("PEEQ",)

    def update(self, start: Points, strain_increment: Array) -> Points:
        basis, size = self.law.basis, len(self.law.basis)
        trial = start.stress @ (np.linalg.inv(basis) / self.law.moduli) + strain_increment @ basis.T
        end = self.law.update(trial, np.zeros_like(trial), start.state[:, 0])
        tangent = (self.law.tangent(end).reshape(-1, size**2) @ np.kron(basis, basis)).reshape(-1, size, size)
        stored = (end.stress**2 / self.law.moduli).sum(axis=1) / 2
        dissipated = start.energy[:, 1] + (end.stress * end.plastic_strain).sum(axis=1)
        state = end.equivalent_plastic_strain[:, None]
        return Points(end.stress @ basis, state, np.column_stack([stored, dissipated]), tangent)


@dataclass(frozen=True, eq=False)
class UserMaterial:
    """The compiled UMAT with the constants of a deck."""

    umat: Umat
    constants: tuple[float, ...]

    @property
    def state_size(self) -> int:
        return len(self.umat.state_names)

    @property
    def state_names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.umat.model.state.plotted)

    def update(self, start: Points, strain_increment: Array) -> Points:
        end = self.umat.update(
            start.stress, start.state, strain_increment, props=self.constants, energy=start.energy
        )
        return Points(end.stress, end.state, end.energy, end.tangent, float(end.time_ratio.min()))
