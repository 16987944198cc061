"""Equilibrium of the cell at the end of one increment, by Newton's method with a line search.

With the damage held fixed, an increment minimises a convex energy. So the line search needs only the
energy's slope, which is the residual times the step. At a limit load, and around a broken strut, the
tangent is singular. A little elastic stiffness is added to it, and more whenever a step overshoots by far.
That changes the iterations, not the solution.
"""

from dataclasses import dataclass

import numpy as np

from hymnna_umat.cell.discrete_cell import DiscreteCell
from hymnna_umat.components import Array
from hymnna_umat.fem.assembly import scatter
from hymnna_umat.fem.bulk_law import Response
from hymnna_umat.fem.line_search import line_search
from hymnna_umat.fem.sparse_system import SparseSystem

_TOLERANCE = 1e-6  # of the residual, relative to the forces in the elements
_MAX_ITERATIONS = 30
_LEAST_DAMPING = 1e-7


@dataclass(frozen=True, eq=False)
class State:
    """The cell under a mean strain."""

    strain: Array  # (3,)
    fluctuation: Array  # (unknowns,)
    integrity: Array  # (elements,), 1 - D
    points: Response  # before damage
    stress: Array  # (3,), the mean
    residual: Array  # (unknowns,)


@dataclass(frozen=True, eq=False)
class Linearisation:
    """How the cell answers a small change of its mean strain."""

    stiffness: Array  # (3, 3)
    influence: Array  # (unknowns, 3), the change of the fluctuation


def mixed_increment(stiffness: Array, change: Array, stress_controlled: Array) -> Array:
    """The strain increment that changes each component's strain, or its stress, as given."""
    return np.linalg.solve(np.where(stress_controlled[:, None], stiffness, np.eye(3)), change)


class Equilibrium:
    """Solves one cell, and keeps the factorisation's pattern from one solve to the next."""

    def __init__(self, cell: DiscreteCell) -> None:
        self.cell = cell
        self._system = SparseSystem([cell.dofs], cell.dofs.max() + 1)
        self._elastic_tangent = cell.moduli[:, :, None] * np.eye(cell.moduli.shape[1])
        self._levers = np.linalg.norm(cell.operator, axis=3).reshape(cell.moduli.shape)
        self._yield_force = self._force_scale(cell.moduli * cell.yield_strain, np.ones(len(cell.dofs)))

    def virgin_state(self) -> State:
        zero, fluctuation = np.zeros(self.cell.moduli.shape), np.zeros(self._system.size)
        points = Response(zero, zero, zero[:, 0], zero[:, 0])
        return State(np.zeros(3), fluctuation, np.ones(len(self.cell.dofs)), points, np.zeros(3), fluctuation)

    def elastic(self, integrity: Array) -> Linearisation:
        """The response to unloading, with the damage frozen."""
        return self._condense(self._factorise(self._elastic_tangent, integrity))

    def solve(self, start: State, guess: State, target: Array, stress_controlled: Array) -> State | None:
        """Equilibrium at the guess's damage and prescribed strains, or None if Newton's method fails."""
        state, cell, damping = guess, self.cell, _LEAST_DAMPING
        for _ in range(_MAX_ITERATIONS):
            scale = self._force_scale(state.points.stress, state.integrity) + 1e-5 * self._yield_force
            gap = (target - state.stress) * stress_controlled
            stress_scale = np.abs(state.stress).max() + 1e-5 * cell.yield_strain * cell.moduli.min()
            # A solid cell has no fluctuation left to solve for, and so no scale for it.
            error = np.linalg.norm(state.residual) / (scale or 1) + np.abs(gap).max() / stress_scale
            if error < _TOLERANCE:
                return state
            if not error < 1e6:
                return None
            tangent = cell.tangent(state.points) + damping * self._elastic_tangent
            weighted = self._factorise(tangent, state.integrity)
            step, strain_step = -self._system.solve(state.residual), np.zeros(3)
            if stress_controlled.any():
                linear = self._condense(weighted)
                gap -= state.residual @ linear.influence * stress_controlled
                strain_step = mixed_increment(linear.stiffness, gap, stress_controlled) * stress_controlled
                step += linear.influence @ strain_step
            state, length = self._search(start, state, step, strain_step, target)
            damping = min(damping * 30, 0.1) if length < 0.2 else max(damping / 10, _LEAST_DAMPING)
        return None

    def evaluate(self, start: State, strain: Array, fluctuation: Array, integrity: Array) -> State:
        """The stresses and the residual that belong to a displacement."""
        points = self.cell.respond(self.cell.local_strain(fluctuation, strain), start.points)
        stress = points.stress * self._at_points(integrity)[:, None]
        mean = self.cell.weights.ravel() @ stress @ self.cell.basis
        return State(strain, fluctuation, integrity, points, mean, self._forces(stress))

    def point_weights(self, integrity: Array) -> Array:
        return (self.cell.weights * integrity[:, None]).ravel()

    def _force_scale(self, stress: Array, integrity: Array) -> float:
        return float(np.linalg.norm(stress * self._levers * self.point_weights(integrity)[:, None]))

    def _at_points(self, integrity: Array) -> Array:
        return np.repeat(integrity, self.cell.weights.shape[1])

    def _forces(self, stress: Array) -> Array:
        return scatter(self.cell.dofs, self.cell.forces(stress), self._system.size)

    def _factorise(self, tangent: Array, integrity: Array) -> Array:
        """Factorise the stiffness matrix, and return the damaged tangent."""
        damaged = tangent * self._at_points(integrity)[:, None, None]
        self._system.factorise([self.cell.matrices(damaged)])
        return damaged

    def _condense(self, tangent: Array) -> Linearisation:
        basis = self.cell.basis
        stresses = (tangent.reshape(-1, len(basis)) @ basis).reshape(len(tangent), *basis.shape)
        coupling = np.column_stack([self._forces(stress) for stress in stresses.transpose(2, 0, 1)])
        influence = -self._system.solve(coupling)
        stiffness = basis.T @ np.tensordot(self.cell.weights.ravel(), stresses, 1) + coupling.T @ influence
        return Linearisation((stiffness + stiffness.T) / 2, influence)

    def _search(
        self, start: State, state: State, step: Array, strain_step: Array, target: Array
    ) -> tuple[State, float]:
        def slope(at: State) -> float:
            return float(at.residual @ step + (at.stress - target) @ strain_step)

        def attempt(length: float) -> tuple[State, float]:
            strain, fluctuation = state.strain + length * strain_step, state.fluctuation + length * step
            trial = self.evaluate(start, strain, fluctuation, state.integrity)
            return trial, slope(trial)

        return line_search(attempt, -slope(state))
