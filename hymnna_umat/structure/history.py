"""Load against deflection, for every region that a deck holds, moves or loads."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hymnna_umat.structure.analysis import Increment
from hymnna_umat.structure.problem import Problem
from hymnna_umat.tensors import Array


@dataclass(frozen=True)
class Curve:
    """Two columns of the history: a mean displacement, and the whole force that goes with it."""

    deflection: str
    load: str
    driven: bool  # not merely held


class History:
    """One row an increment, after a row of zeros."""

    def __init__(self, problem: Problem) -> None:
        self._steps = problem.steps
        self._supports = {(s.name, s.direction + 1): s for step in self._steps for s in step.supports}
        self._loads = {(load.name, load.kind): load for step in self._steps for load in step.loads}
        moved = {(s.name, s.direction + 1) for step in self._steps for s in step.supports if s.value}
        self.curves = [
            *(Curve(f"{name}.U{k}", f"{name}.RF{k}", (name, k) in moved) for name, k in self._supports),
            *(Curve(f"{name}.U{k}", f"{name}.F{k}", True) for name, k in self._loads),
        ]
        names = ["step", "increment", "time", *(n for c in self.curves for n in (c.deflection, c.load))]
        self._columns: dict[str, list[float]] = {name: [0] for name in names}

    def __getitem__(self, name: str) -> Array:
        return np.array(self._columns[name])

    def record(self, increment: Increment) -> None:
        row = {"step": increment.step, "increment": increment.number, "time": increment.time}
        for curve, (deflection, load) in zip(self.curves, self._values(increment), strict=True):
            row[curve.deflection], row[curve.load] = float(deflection), float(load)
        for name, value in row.items():
            self._columns[name].append(value)

    def _values(self, increment: Increment) -> Iterator[tuple[float, float]]:
        displacement = increment.state.displacement
        for support in self._supports.values():
            yield displacement[support.dofs].mean(), increment.reaction[support.dofs].sum()
        magnitudes = dict.fromkeys(self._loads, 0.0)
        for load, value in increment.loads:
            magnitudes[load.name, load.kind] += value
        for key, load in self._loads.items():
            yield float(displacement[load.dofs] @ load.pattern) / load.extent, magnitudes[key] * load.extent

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self._columns)
        writer.writerows(
            [f"{value:.10g}" for value in row] for row in zip(*self._columns.values(), strict=True)
        )
        return text.getvalue()
