"""The steps of an explicit analysis. Loads, masses and contacts are renewed between spans of time steps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from hymnna_umat.structure.analysis import Increment, Motion, NoEquilibriumError
from hymnna_umat.structure.assembly import Assembly
from hymnna_umat.structure.explicit.blocks import Blocks
from hymnna_umat.structure.explicit.planes import LEASH, Planes
from hymnna_umat.structure.problem import MassScaling
from hymnna_umat.structure.schedule import Schedule, prescribed_by
from hymnna_umat.tensors import Array

ROWS = 200  # of the history, in a step
ENERGIES = {
    "ALLKE": "kinetic",
    "ALLIE": "internal",
    "ALLPD": "plastic",
    "ALLVD": "bulk viscosity",
    "ALLFD": "friction and impact",
    "ALLWK": "external work",
    "ETOTAL": "balance",
}
_SAFETY = 0.9
_SHARES = np.linspace(0, 1, 4)
_CUBIC = np.linalg.inv(np.vander(_SHARES, increasing=True))  # from the values there to the coefficients


class Explicit:
    """The Fortran's vectors have three components a node, also in a plane model."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly, problem = assembly, assembly.problem
        self._blocks, count = Blocks(assembly), len(problem.points)
        self._own = np.arange(3 * count).reshape(-1, 3)[:, : problem.points.shape[1]].ravel()
        self._ties = problem.ties.matrix if problem.ties else sparse.eye_array(assembly.size, format="csr")
        eliminated = self._ties.diagonal() == 0
        terms = sparse.coo_array(self._ties * eliminated[:, None])
        terms.eliminate_zeros()
        self._equations = (
            np.pad(self._own[np.array(terms.coords)] + 1, ((0, 0), (0, 1))),
            np.append(terms.data, 0),
        )
        self._planes = Planes(assembly.contacts, eliminated.reshape(count, -1).any(axis=1))
        surfaces = (load.surface for step in problem.steps for load in step.loads if load.surface)
        self._leash = min(
            [self._planes.leash, *(LEASH * own.lengths(problem.points).min() for own in surfaces)]
        )

        self._clock, self._works = np.zeros(3), np.zeros(3)
        self._motion = np.zeros((3 * count, 3), order="F")
        if problem.velocity is not None:
            self._motion[self._own, 1] = self._ties @ problem.velocity.ravel()

    def increments(self) -> Iterator[Increment]:
        """The first is the start, with the number zero."""
        problem, blocks = self._assembly.problem, self._blocks
        instant = 1e-12 * problem.steps[0].timing.period  # at time zero, a VUMAT would answer a data check
        arguments = (0, 0), instant, instant, self._motion[:, 0], *blocks.changing, np.zeros(())
        self._motion[:, 2], _, inverted, error = blocks.kernel.internal_forces(*blocks.fixed, *arguments)
        self._check(inverted, error, "step 1 stops at its start")
        last = Increment(0, 0, 0.0, self._assembly.virgin, (), np.zeros(self._assembly.size))
        for number, step in enumerate(problem.steps, start=1):
            assert step.dynamics
            schedule = Schedule(
                problem, step, last.time, last.state.displacement, last.loads, 0 * last.reaction
            )
            for rule in sorted(step.dynamics.scalings, key=lambda rule: rule.variable):
                self._rescale(rule)
            if number == 1:
                yield (last := replace(last, motion=self._now(0 * last.reaction)))
            for row in range(1, ROWS + 1):
                yield (last := self._row(schedule, last, number, row))

    def _row(self, schedule: Schedule, last: Increment, number: int, row: int) -> Increment:
        step, blocks, clock, own = schedule.step, self._blocks, self._clock, self._own
        assert step.dynamics and last.motion
        end = schedule.start + step.timing.period * row / ROWS
        driven = self._widened(prescribed_by(step, self._assembly.size)).astype(np.int32)
        impulses, steps = np.zeros((len(self._motion), 2), order="F"), 0
        while clock[0] < end:
            for rule in (rule for rule in step.dynamics.scalings if rule.variable):
                self._rescale(rule)
            clock[2], displacement = blocks.stable, self._motion[own, 0]
            times = clock[0] - schedule.start + _SHARES * (end - clock[0])
            targets = [schedule.target(time) for time in times]
            loads = [
                schedule.force(t) + self._assembly.pressing(displacement, schedule.loads(t)) for t in times
            ]
            pairs, planes, forces = self._planes.find(displacement)
            taken, inverted, error = blocks.kernel.advance(
                *(*blocks.fixed, step.dynamics.viscosity, (clock[0], end), self._leash),
                *(_SAFETY * step.dynamics.scale_factor, self._widened(self._inertia), driven),
                *(self._widened((_CUBIC @ values).T) for values in (targets, loads)),
                *(
                    *self._equations,
                    pairs,
                    planes,
                    clock,
                    self._motion,
                    *blocks.changing,
                    forces,
                    self._works,
                    impulses,
                ),
            )
            self._planes.keep(forces)
            steps += taken
            share = (clock[0] - schedule.start) / step.timing.period
            self._check(inverted, error, f"step {number} stops at {share:.1%} of its period")
            if not blocks.stable > 1e-9 * step.timing.period:
                raise NoEquilibriumError(
                    f"step {number} stops at {share:.1%} of its period: its stable time increment is "
                    f"{blocks.stable:.3g}. Check the units of *DENSITY, and look for a flattened element"
                )
        displacement, (reaction, contact) = self._motion[own, 0], impulses[own].T / (end - last.time)
        state = replace(
            last.state,
            displacement=displacement,
            points=tuple(blocks.by_section()),
            touches=tuple(self._planes.touches(displacement)),
            contact_force=contact,
        )
        motion = self._now((self._motion[own, 1] - last.motion.velocity) / (end - last.time))
        return Increment(
            number, row, end, state, schedule.loads(end - schedule.start), reaction, steps, motion=motion
        )

    @property
    def _inertia(self) -> Array:
        """Of the independent degrees of freedom. An eliminated one hands its mass to its leaders."""
        problem, ties = self._assembly.problem, abs(self._ties)
        masses = self._blocks.nodal_masses + (0 if problem.masses is None else problem.masses)
        return ties.T @ (np.repeat(masses, problem.points.shape[1]) * ties.sum(axis=1))

    def _rescale(self, rule: MassScaling) -> None:
        """The kinetic energy that comes with more mass counts as work, but not that at the start."""
        before = self._kinetic
        self._blocks.rescale(rule)
        self._works[2] += (self._kinetic - before) * (self._clock[0] > 0)

    @property
    def _kinetic(self) -> float:
        return float(self._inertia @ self._motion[self._own, 1] ** 2) / 2

    def _now(self, acceleration: Array) -> Motion:
        (internal, plastic), (viscous, contact, work) = self._blocks.energies, self._works
        internal -= (
            self._clock[1] / 2 * self._motion[:, 1] @ self._motion[:, 2]
        )  # back to the velocity's time
        balance = self._kinetic + internal + viscous + contact - work
        values = self._kinetic, internal, plastic, viscous, contact, work, balance
        energies = dict(zip(ENERGIES, map(float, values), strict=True))
        return Motion(self._motion[self._own, 1], acceleration, energies, self._blocks.added_mass)

    def _widened(self, values: Array) -> Array:
        wide = np.zeros((len(self._motion), *values.shape[1:]), order="F")
        wide[self._own] = values
        return wide

    @staticmethod
    def _check(inverted: int, error: bytes, place: str) -> None:
        if cause := error.decode().strip().rstrip(".") or "an element turns inside out" * bool(inverted):
            raise NoEquilibriumError(f"{place}: {cause}")
