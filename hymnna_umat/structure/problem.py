"""A structure and what is done to it, as the solver sees it. Nodes are counted from zero."""

from dataclasses import dataclass

import numpy as np

from hymnna_umat.fem.elements import ElementType
from hymnna_umat.structure.materials import Material
from hymnna_umat.structure.rigid import Segment
from hymnna_umat.structure.surface import Faces, Surface
from hymnna_umat.tensors import Array


@dataclass(frozen=True, eq=False)
class Section:
    """Elements of one type, material and thickness."""

    element: ElementType
    cells: Array  # (elements, nodes)
    material: Material
    thickness: float = 1.0


@dataclass(frozen=True, eq=False)
class ContactPair:
    """A surface of the mesh against a rigid one, which moves with its reference node."""

    surface: Surface
    segments: tuple[Segment, ...]
    reference_node: int
    friction: float
    elastic_slip: float  # how far a sticking node moves before it slides


@dataclass(frozen=True, eq=False)
class Support:
    """A prescribed displacement."""

    name: str
    nodes: Array
    direction: int  # counted from zero
    value: float
    dimension: int = 2

    @property
    def dofs(self) -> Array:
        return self.dimension * self.nodes + self.direction


@dataclass(frozen=True, eq=False)
class Load:
    """Nodal forces `value * pattern` on some degrees of freedom."""

    name: str
    kind: str  # the direction for point loads, "N" for a pressure
    dofs: Array
    pattern: Array
    extent: float  # number of nodes or area: value * extent is the whole force
    value: float
    surface: Surface | Faces | None = None

    @classmethod
    def on_nodes(cls, name: str, nodes: Array, direction: int, value: float, dimension: int) -> "Load":
        return cls(
            name, str(direction + 1), dimension * nodes + direction, np.ones(len(nodes)), len(nodes), value
        )

    @classmethod
    def pressure(cls, name: str, surface: Surface | Faces, points: Array, value: float) -> "Load":
        forces = surface.unit_pressure(points).ravel()
        dofs = np.flatnonzero(forces)
        return cls(name, "N", dofs, forces[dofs], surface.area(points), value, surface)


@dataclass(frozen=True)
class Timing:
    """The data of *STATIC, and INC of *STEP."""

    first: float = 1.0
    period: float = 1.0
    smallest: float = 1e-5
    largest: float = 1.0
    fixed: bool = False
    increments: int = 100


@dataclass(frozen=True, eq=False)
class Step:
    """Everything that acts at the end of a step, inherited or not. It is reached along a ramp."""

    timing: Timing
    supports: tuple[Support, ...]
    loads: tuple[Load, ...] = ()


@dataclass(frozen=True, eq=False)
class Problem:
    points: Array  # (nodes, dimension)
    sections: tuple[Section, ...]
    steps: tuple[Step, ...]
    contacts: tuple[ContactPair, ...] = ()
