"""Newton's method for the equilibrium at the end of one increment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from hymnna_umat.fem.line_search import line_search
from hymnna_umat.fem.sparse_system import SparseSystem
from hymnna_umat.structure.assembly import Assembly, State
from hymnna_umat.structure.constraints import TiedSystem
from hymnna_umat.tensors import Array

CUTBACK = 0.25
CONTACT_ITERATIONS = 50
DIVERGED = 1e3  # a correction this many times the first estimate of the whole increment


class LinearSystem(Protocol):
    def factorise(self, element_matrices: Sequence[Array]) -> None: ...

    def solve(self, load: Array) -> Array: ...


def direct_system(dofs: Sequence[Array], ties: csr_array | None, free: Array) -> LinearSystem:
    """For the free degrees of freedom. It factorises every matrix."""
    if ties is not None:
        return TiedSystem(dofs, ties, free)
    equation = np.where(free, np.cumsum(free) - 1, -1)
    return SparseSystem([equation[own] for own in dofs], int(free.sum()))


@dataclass(frozen=True)
class Controls:
    """As in Abaqus, iterations in which a contact opens or closes are not counted."""

    tolerance: float = 1e-5  # the largest residual over the typical force; Abaqus accepts 5e-3
    iterations: int = 16  # after these the increment is cut back
    easy: int = 6  # two increments within these let the next one grow
    system: Callable[[Sequence[Array], csr_array | None, Array], LinearSystem] = direct_system


@dataclass(frozen=True, eq=False)
class Attempt:
    state: State | None  # None if the increment must be retried
    solves: int
    counted: int = 0
    cutback: float = CUTBACK
    cause: str = "Newton's method does not converge"


class Newton:
    """Equilibrium with one set of prescribed degrees of freedom."""

    def __init__(
        self, assembly: Assembly, prescribed: Array, controls: Controls, damping: bool = False
    ) -> None:
        self._assembly = assembly
        self._prescribed = prescribed
        self._controls = controls
        self._meshed = np.zeros(assembly.size, dtype=bool)
        for own in assembly.dofs:
            self._meshed[own] = True
        ties, damped = assembly.problem.ties, np.flatnonzero(self._meshed & damping)
        self._damped, dofs = damped, [*assembly.dofs, *[damped[:, None]] * damping]
        if ties is None:
            self._free = self._meshed & ~prescribed
        else:
            self._meshed |= abs(ties).T @ (1.0 * self._meshed) > 0
            self._free = self._meshed & ~prescribed & (ties.diagonal() != 0)
        self._system = controls.system(dofs, ties, self._free)

    def reaction(self, state: State, force: Array) -> Array:
        return self._gathered(state.element_force - state.contact_force - force) * self._prescribed

    def solve(
        self, start: State, guess: Array | None, target: Array, force: Array, scale: float, springs: Array
    ) -> Attempt:
        """Reach `target` where it is prescribed, under `force`. `scale` is the largest typical force so far.

        Without a guess, the first iteration has a zero strain increment and spreads the prescribed motion.
        Over one increment, damping acts as `springs` that hold each degree of freedom at its start.
        """
        if guess is None:
            guess = np.where(self._prescribed & ~self._meshed, target, start.displacement)
        else:
            guess = np.where(self._prescribed, target, guess)
        state = self._assembly.evaluate(self._spread(guess), start, start)
        solves = counted = 0
        estimate = 0.0
        while state.time_ratio >= 1:
            lag = self._spread(np.where(self._prescribed, target - state.displacement, 0.0))
            held_back = springs * (state.displacement + lag - start.displacement)
            residual = (
                self._gathered(force + state.contact_force - state.element_force - held_back) * self._free
            )
            if not lag.any() and self._balanced(state, residual, scale):
                return Attempt(state, solves, counted)
            if counted == self._controls.iterations or solves - counted == CONTACT_ITERATIONS:
                return Attempt(None, solves)
            change = self._correction(state, residual, lag, springs)
            solves += 1
            if not np.isfinite(change).all():
                return Attempt(None, solves, cause="the stiffness matrix is singular")
            if solves > 1 and np.abs(change).max() > DIVERGED * estimate:
                return Attempt(None, solves, cause="Newton's method diverges")
            previous = state
            whole = self._spread(np.where(self._prescribed, target, state.displacement + change))
            estimate = estimate or np.abs(whole - start.displacement).max()
            state = self._assembly.evaluate(whole, start, previous)
            if not lag.any():
                state = self._search(start, previous, state, change @ residual)
            pairs = zip(state.touches, previous.touches, strict=True)
            counted += all(np.array_equal(new.closed, old.closed) for new, old in pairs)
        return Attempt(None, solves, cutback=state.time_ratio, cause="the UMAT asks for a smaller increment")

    def _correction(self, state: State, residual: Array, lag: Array, springs: Array) -> Array:
        """Of the free displacements, while the prescribed ones move on by `lag`."""
        matrices = self._assembly.matrices(state)
        if lag.any():
            residual = residual - self._gathered(self._assembly.product(self._assembly.dofs, matrices, lag))
        self._system.factorise([*matrices, *[springs[self._damped, None, None]] * bool(len(self._damped))])
        change = np.zeros_like(residual)
        change[self._free] = self._system.solve(residual[self._free])
        return change

    def _spread(self, displacement: Array) -> Array:
        """To what the equations eliminate."""
        ties = self._assembly.problem.ties
        return displacement if ties is None else ties @ displacement

    def _gathered(self, force: Array) -> Array:
        """From what the equations eliminate."""
        ties = self._assembly.problem.ties
        return force if ties is None else ties.T @ force

    def _balanced(self, state: State, residual: Array, scale: float) -> bool:
        allowed = self._controls.tolerance * max(scale, state.typical_force) + self._assembly.round_off(state)
        return np.abs(residual).max() <= allowed and not any(touch.provisional for touch in state.touches)

    def _search(self, start: State, previous: State, state: State, work: float) -> State:
        """Shorten a step along which the elements' forces do far more work than their tangent predicted.

        Contact is left out: else every node that closes would stop the step.
        """
        change = state.displacement - previous.displacement
        matrices = [touch.stiffness for touch in previous.touches]
        dofs = [contact.dofs for contact in self._assembly.contacts]
        predicted = work - float(change @ self._assembly.product(dofs, matrices, change))

        def attempt(length: float) -> tuple[State, float]:
            displacement = previous.displacement + length * change
            trial = state if length == 1 else self._assembly.evaluate(displacement, start, previous)
            found = change @ (trial.element_force - previous.element_force)
            return trial, found - predicted if trial.time_ratio >= 1 else 0  # a refusal ends the search

        return line_search(attempt, predicted)[0]
