"""Pressures under NLGEOM, which follow their surface."""

from collections.abc import Iterator

import numpy as np

from hymnna_umat.fem.assembly import node_dofs
from hymnna_umat.structure.problem import Load, Problem
from hymnna_umat.structure.surface import Patch
from hymnna_umat.tensors import Array

Acting = tuple[tuple[Load, float], ...]  # each with its present magnitude

_NUDGE = 1e-30  # an imaginary one gives a derivative without round-off


def follows(problem: Problem, load: Load) -> bool:
    return problem.finite and load.kind == "N"


class Pressures:
    """Those of all steps. Each is known by its name."""

    def __init__(self, problem: Problem) -> None:
        self._points = problem.points
        loads = {load.name: load for step in problem.steps for load in step.loads if follows(problem, load)}
        self._patches = [
            (name, patch) for name, load in loads.items() if load.surface for patch in load.surface.patches()
        ]
        self.dofs = [node_dofs(patch.nodes, self._points.shape[1]) for _, patch in self._patches]

    def forces(self, displacement: Array, acting: Acting) -> list[Array]:
        return [
            value * patch.forces(places).reshape(len(places), -1)
            for patch, places, value in self._now(displacement, acting)
        ]

    def matrices(self, displacement: Array, acting: Acting) -> list[Array]:
        found = []
        for patch, places, value in self._now(displacement, acting):
            nudges = 1j * _NUDGE * np.eye(places[0].size).reshape(-1, *places[0].shape)
            columns = [patch.forces(places + nudge).imag.reshape(len(places), -1) for nudge in nudges]
            found.append(-value / _NUDGE * np.stack(columns, axis=2))
        return found

    def _now(self, displacement: Array, acting: Acting) -> Iterator[tuple[Patch, Array, float]]:
        points = self._points + displacement.reshape(self._points.shape)
        for name, patch in self._patches:
            values = [value for load, value in acting if (load.name, load.kind) == (name, "N")]
            yield patch, points[patch.nodes], sum(values)
