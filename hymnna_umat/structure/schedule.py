"""What is prescribed and what is applied at each time of a step."""

from dataclasses import dataclass

import numpy as np

from hymnna_umat.structure.problem import Load, Step
from hymnna_umat.tensors import Array

Acting = tuple[tuple[Load, float], ...]  # each with its present magnitude


@dataclass(frozen=True, eq=False)
class Schedule:
    step: Step
    start: float  # the total time
    first_displacement: Array
    first_loads: Acting
    released: Array  # the reactions of supports that are gone, which fade out

    def target(self, time: float) -> Array:
        """It counts only where a support is."""
        target = self.first_displacement.copy()
        for support in self.step.supports:
            first = self.first_displacement[support.dofs]
            ramped = first + time / self.step.timing.period * (support.value - first)
            amplitude = support.amplitude
            target[support.dofs] = (
                support.value * amplitude.at(time, self.start + time) if amplitude else ramped
            )
        return target

    def loads(self, time: float) -> Acting:
        """The last step's loads fade out as this one's come in. One with an amplitude takes over at once."""
        share, new = time / self.step.timing.period, self.step.loads
        sudden = {(load.name, load.kind) for load in new if load.amplitude}
        old = [
            (load, (1 - share) * value)
            for load, value in self.first_loads
            if (load.name, load.kind) not in sudden
        ]
        factors = [load.amplitude.at(time, self.start + time) if load.amplitude else share for load in new]
        acting = [*old, *((load, factor * load.value) for load, factor in zip(new, factors, strict=True))]
        return tuple(pair for pair in acting if pair[1])

    def fading(self, time: float) -> Array:
        return (1 - time / self.step.timing.period) * self.released

    def force(self, time: float) -> Array:
        force = self.fading(time)
        for load, value in self.loads(time):
            force[load.dofs] += value * load.pattern
        return force


def prescribed_by(step: Step, size: int) -> Array:
    prescribed = np.zeros(size, dtype=bool)
    for support in step.supports:
        prescribed[support.dofs] = True
    return prescribed
