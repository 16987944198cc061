"""Von Mises plasticity of the solid, for many points at once.

Strain and stress are held in an orthonormal basis in which both Hooke's law, σᵢ = cᵢ (εᵢ - εᵢᵖ), and the
von Mises stress, q² = Σ Pᵢ σᵢ², are diagonal. One return mapping then serves both plane states:

    plane stress   (11 + 22)/√2,                              (11 - 22)/√2, √2·12
    plane strain   (11 + 22 + 33)/√3, (11 + 22 - 2·33)/√6,    (11 - 22)/√2, √2·12
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hymnna_umat.components import Array, mandel_strain
from hymnna_umat.data.table import Plane

_YIELD_TOLERANCE = 1e-9
_MAX_ITERATIONS = 60


@dataclass(frozen=True)
class Material:
    """An isotropic solid. Without a yield stress it stays elastic."""

    youngs_modulus: float
    poissons_ratio: float
    yield_stress: float = np.inf
    hardening: tuple[tuple[float, float], ...] = ()  # (stress, plastic strain) after first yield

    @property
    def yield_strain(self) -> float:
        return self.yield_stress / self.youngs_modulus


@dataclass(frozen=True, eq=False)
class Response:
    """The state of each point at the end of an increment."""

    stress: Array  # (points, components)
    plastic_strain: Array  # (points, components)
    equivalent_plastic_strain: Array  # (points,)
    tangent: Array  # (points, components, components)


def strain_basis(plane: Plane) -> Array:
    """The matrix T with ε = T (ε11, ε22, γ12) and (σ11, σ22, σ12) = Tᵀ σ."""
    p, d, s = mandel_strain(np.eye(3)).T
    return np.array([p, d, s] if plane == "stress" else [p * np.sqrt(2 / 3), p / np.sqrt(3), d, s])


def out_of_plane_stress(stress: Array) -> Array:
    """σ33 from the four components of plane strain."""
    return (stress[..., 0] - np.sqrt(2) * stress[..., 1]) / np.sqrt(3)


@dataclass(frozen=True)
class BulkLaw:
    """Backward-Euler integration of a material in one plane state."""

    material: Material
    plane: Plane = "stress"

    @cached_property
    def moduli(self) -> Array:
        """The cᵢ of Hooke's law."""
        modulus, ratio = self.material.youngs_modulus, self.material.poissons_ratio
        shear = 1 + ratio
        divisors = [1 - ratio, shear, shear] if self.plane == "stress" else [1 - 2 * ratio, *[shear] * 3]
        return modulus / np.array(divisors)

    @cached_property
    def _mises_weights(self) -> Array:
        return np.array([0.5, 1.5, 1.5] if self.plane == "stress" else [0, 1.5, 1.5, 1.5])

    @cached_property
    def _curve(self) -> tuple[Array, Array, Array]:
        stress, strain = np.array([(self.material.yield_stress, 0), *self.material.hardening]).T
        return stress, strain, np.append(np.diff(stress) / np.diff(strain), 0)

    def mises_product(self, left: Array, right: Array) -> Array:
        """The bilinear form whose value on (σ, σ) is the square of the von Mises stress."""
        return (left * right) @ self._mises_weights

    def flow_stress(self, equivalent: Array) -> tuple[Array, Array]:
        """The yield stress Y(κ) and its slope H. As in Abaqus, Y is constant beyond the table."""
        stress, strain, slope = self._curve
        if not self.material.hardening:
            return stress, slope
        segment = np.searchsorted(strain, equivalent, side="right") - 1
        return stress[segment] + slope[segment] * (equivalent - strain[segment]), slope[segment]

    def update(self, strain: Array, plastic_strain: Array, equivalent: Array) -> Response:
        """The response to a total strain, from the plastic state at the start of the increment.

        1. Trial stress: σᵢ* = cᵢ (εᵢ - εᵢᵖ). Points with q* ≤ Y(κ) are done.
        2. Flow Δεᵢᵖ = γ Pᵢ σᵢ gives σᵢ = σᵢ* / (1 + γ cᵢ Pᵢ) and Δκ = γ q. Find γ from q = Y(κ + γ q).
        3. With Ξᵢ = cᵢ / (1 + γ cᵢ Pᵢ), Nᵢ = Pᵢ σᵢ / q and β = 1 - γ H, the consistent tangent is
           Ξ - β (Ξ N)(Ξ N)ᵀ / (β N·Ξ N + H).
        """
        stress = (strain - plastic_strain) * self.moduli
        tangent = np.tile(np.diag(self.moduli), (len(stress), 1, 1))
        limit = self.flow_stress(equivalent)[0] * (1 + _YIELD_TOLERANCE)
        active = np.flatnonzero(self.mises_product(stress, stress) > limit**2)
        if not len(active):
            return Response(stress, plastic_strain, equivalent, tangent)

        trial = stress[active]
        multiplier = self._multiplier(trial, equivalent[active])
        relaxation = 1 / (1 + multiplier[:, None] * (self.moduli * self._mises_weights))
        stress[active] = returned = trial * relaxation
        mises = np.sqrt(self.mises_product(returned, returned))
        normal = returned * self._mises_weights / mises[:, None]
        plastic_strain, equivalent = plastic_strain.copy(), equivalent.copy()
        plastic_strain[active] += (multiplier * mises)[:, None] * normal
        equivalent[active] += multiplier * mises

        slope = self.flow_stress(equivalent[active])[1]
        moduli = self.moduli * relaxation
        flow, beta = moduli * normal, 1 - multiplier * slope
        factor = beta / (beta * np.einsum("pi,pi->p", flow, normal) + slope)
        plastic_tangent = np.einsum("pi,pj->pij", flow * -factor[:, None], flow)
        np.einsum("pii->pi", plastic_tangent)[:] += moduli
        tangent[active] = plastic_tangent
        return Response(stress, plastic_strain, equivalent, tangent)

    def _multiplier(self, trial: Array, equivalent: Array) -> Array:
        """Newton on Y/q - 1, which is almost linear in γ; bisection guards the kinks of the table."""
        rates = (self.moduli * self._mises_weights)[:, None]
        squares = np.ascontiguousarray((trial**2 * self._mises_weights).T)
        multiplier, low, high = np.zeros(len(trial)), np.zeros(len(trial)), np.full(len(trial), np.inf)
        for _ in range(_MAX_ITERATIONS):
            relaxation = 1 / (1 + rates * multiplier)
            terms = squares * relaxation * relaxation
            square = terms.sum(axis=0)
            mises = np.sqrt(square)
            strength, slope = self.flow_stress(equivalent + multiplier * mises)
            residual = strength / mises - 1
            if np.abs(residual).max() < 1e-12:
                break
            decay = (terms * relaxation * rates).sum(axis=0) / square  # -dq/dγ over q
            guess = multiplier - residual / ((residual + 1) * decay + slope * (1 - multiplier * decay))
            if self.material.hardening:
                low, high = np.where(residual < 0, multiplier, low), np.where(residual > 0, multiplier, high)
                inside = ((low < guess) & (guess < high)) | (np.abs(residual) < 1e-12)
                guess = np.where(inside, guess, (low + high) / 2)
            multiplier = guess
        return multiplier
