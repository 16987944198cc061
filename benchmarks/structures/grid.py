"""A mapped mesh of CPS8 elements, written as Abaqus cards."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hymnna_umat.inp.mesh import ENTRIES_PER_LINE
from hymnna_umat.tensors import Array

_CPS8 = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))


def data(*entries: str | int | float) -> str:
    """A data line. Eight decimals keep it the same on every machine."""
    return ", ".join(f"{round(e, 8) + 0.0:.10G}" if isinstance(e, float) else str(e) for e in entries) + "\n"


def graded(boundaries: Array) -> Array:
    """Element boundaries along a line, with the middles between them."""
    return np.interp(np.arange(2 * len(boundaries) - 1) / 2, np.arange(len(boundaries)), boundaries)


@dataclass(frozen=True, eq=False)
class Grid:
    """Faces S1 to S4 lie at the least j, the greatest i, the greatest j and the least i."""

    points: Array  # (i, j, 2), an odd number each way; the centres of the elements are not used

    @classmethod
    def rectangle(cls, x: Array, y: Array) -> "Grid":
        return cls(np.stack(np.meshgrid(graded(x), graded(y), indexing="ij"), axis=-1))

    @cached_property
    def nodes(self) -> Array:
        """The label at each point, or zero."""
        used = (np.indices(self.points.shape[:2]) % 2 == 0).any(axis=0)
        return used * np.cumsum(used).reshape(used.shape)

    @cached_property
    def _elements(self) -> Array:
        rows, columns = np.array(self.nodes.shape) // 2
        return np.arange(1, rows * columns + 1).reshape(rows, columns)

    def cards(self, element_set: str = "FOAM") -> str:
        nodes = [data(label, *self.points[place]) for place, label in np.ndenumerate(self.nodes) if label]
        elements = [
            data(label, *(self.nodes[2 * i + di, 2 * j + dj] for di, dj in _CPS8))
            for (i, j), label in np.ndenumerate(self._elements)
        ]
        return "".join(["*NODE\n", *nodes, f"*ELEMENT, TYPE=CPS8, ELSET={element_set}\n", *elements])

    def node_set(self, name: str, nodes: Any) -> str:
        return f"*NSET, NSET={name}\n{_members(self.nodes[nodes])}"

    def surface(self, name: str, elements: Any, face: str) -> str:
        return (
            f"*ELSET, ELSET={name}_ROW\n{_members(self._elements[elements])}"
            f"*SURFACE, TYPE=ELEMENT, NAME={name}\n{name}_ROW, {face}\n"
        )


def _members(labels: Array) -> str:
    return "".join(data(*labels[i : i + ENTRIES_PER_LINE]) for i in range(0, len(labels), ENTRIES_PER_LINE))
