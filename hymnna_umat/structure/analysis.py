"""Static steps with automatic increments, by the rules of Abaqus/Standard."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hymnna_umat.errors import HymnnaError
from hymnna_umat.structure.assembly import Assembly, State
from hymnna_umat.structure.newton import Controls, Newton
from hymnna_umat.structure.problem import Step
from hymnna_umat.tensors import Array

GROWTH = 1.5
MAX_CUTBACKS = 5


class NoEquilibriumError(HymnnaError):
    """The analysis cannot go on. The increments before it stand."""


@dataclass(frozen=True, eq=False)
class Increment:
    """A converged increment."""

    step: int  # counted from one, like the increments
    number: int
    time: float  # total
    fraction: float  # of the step
    state: State
    force: Array  # applied
    reaction: Array
    solves: int = 0  # with those of abandoned attempts
    cutbacks: int = 0


def analyse(assembly: Assembly, controls: Controls | None = None) -> Iterator[Increment]:
    """Every converged increment of every step."""
    zero = np.zeros(assembly.size)
    last = Increment(0, 0, 0.0, 1.0, assembly.virgin, zero, zero)
    scale = 0.0
    for step in assembly.problem.steps:
        for last in _increments(assembly, step, last, scale, controls or Controls()):  # noqa: B020
            scale = max(scale, last.state.typical_force)
            yield last


def _increments(
    assembly: Assembly, step: Step, before: Increment, scale: float, controls: Controls
) -> Iterator[Increment]:
    prescribed, final_displacement, final_force = _conditions(step, assembly.size)
    newton = Newton(assembly, prescribed, controls)
    first_displacement = before.state.displacement
    first_force = before.force + before.reaction * ~prescribed  # a released support fades out
    timing, state = step.timing, before.state
    time, size, rate = 0.0, min(timing.first, timing.largest), None
    number = solves = cutbacks = easy = 0
    while time < timing.period:
        place = f"step {before.step + 1} stops at {time / timing.period:.1%} of its period"
        if number == timing.increments:
            raise NoEquilibriumError(
                f"{place}: it needs more than INC={number} increments; raise that on *STEP"
            )
        end = timing.period if time + size > timing.period * (1 - 1e-9) else time + size
        fraction = end / timing.period
        force = first_force + fraction * (final_force - first_force)
        target = first_displacement + fraction * (final_displacement - first_displacement)
        guess = None if rate is None else state.displacement + (end - time) * rate
        attempt = newton.solve(state, guess, target, force, scale)
        solves += attempt.solves
        if attempt.state is None:
            size, cutbacks, easy = (end - time) * attempt.cutback, cutbacks + 1, 0
            if timing.fixed:
                raise NoEquilibriumError(f"{place}: {attempt.cause}, and DIRECT allows no smaller increment")
            if size < timing.smallest or cutbacks > MAX_CUTBACKS:
                raise NoEquilibriumError(
                    f"{place}: {attempt.cause}, even in an increment of {end - time:.3g}. "
                    "The load may be more than the structure can carry"
                )
            continue
        rate = (attempt.state.displacement - state.displacement) / (end - time)
        state, time, number = attempt.state, end, number + 1
        scale = max(scale, state.typical_force)
        reaction = (state.element_force - state.contact_force - force) * prescribed
        total = before.time + time
        yield Increment(before.step + 1, number, total, fraction, state, force, reaction, solves, cutbacks)
        solves = cutbacks = 0
        easy = easy + 1 if attempt.counted <= controls.easy else 0
        if easy >= 2 and not timing.fixed:
            size = min(size * min(GROWTH, state.time_ratio), timing.largest)


def _conditions(step: Step, size: int) -> tuple[Array, Array, Array]:
    """Which degrees of freedom are prescribed, and the displacements and forces at the end of the step."""
    prescribed, displacement, force = np.zeros(size, dtype=bool), np.zeros(size), np.zeros(size)
    for support in step.supports:
        prescribed[support.dofs], displacement[support.dofs] = True, support.value
    for load in step.loads:
        force[load.dofs] += load.value * load.pattern
    return prescribed, displacement, force
