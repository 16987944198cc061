"""The nodes, elements and sets of an Abaqus input file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hymnna_umat.files import PathLike
from hymnna_umat.inp.lexer import Keyword, Line, read_keywords
from hymnna_umat.inp.parts import Scope, flatten
from hymnna_umat.tensors import Array

MESH_KEYWORDS = ("NODE", "ELEMENT", "NSET", "ELSET")
ENTRIES_PER_LINE = 16

_CONTINUUM = re.compile(r"(?:CP[SE]|C3D)(\d+)[RHIMS]*")


@dataclass(frozen=True, slots=True)
class Element:
    type: str  # as Abaqus names it: CPS8
    nodes: tuple[int, ...]  # positions in the list of nodes
    line: Line


@dataclass
class Numbering:
    """Labels and set names of the nodes or the elements, mapped to positions counted from zero.

    Inside an instance both carry its name, as in PLATE-1.17 and PLATE-1.TOP.
    """

    kind: str
    positions: dict[str, int] = field(default_factory=dict)
    sets: dict[str, list[int]] = field(default_factory=dict)

    def add(self, prefix: str, line: Line) -> int:
        label = f"{prefix}{line.integer(0)}"
        if label in self.positions:
            raise line.error(f"{self.kind} {label} is defined twice")
        return self.positions.setdefault(label, len(self.positions))

    def find(self, name: str, line: Line) -> list[int]:
        """The members of a set, or the one position of a label."""
        if name in self.sets:
            return list(dict.fromkeys(self.sets[name]))
        if name not in self.positions:
            raise line.error(f"there is no {self.kind} or {self.kind} set {name!r}")
        return [self.positions[name]]


@dataclass
class InputMesh:
    """Collects the mesh keywords one by one."""

    coordinates: list[list[float]] = field(default_factory=list)
    node_lines: list[Line] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    node_names: Numbering = field(default_factory=lambda: Numbering("node"))
    element_names: Numbering = field(default_factory=lambda: Numbering("element"))

    @cached_property
    def points(self) -> Array:
        """Once all is read. They have two coordinates, unless there are solid elements."""
        points = np.array(self.coordinates).reshape(-1, 3)
        if any(element.type.startswith("C3D") for element in self.elements):
            return points
        for node in np.flatnonzero(
            np.abs(points[:, 2] - points[:1, 2]) > 1e-9 * np.abs(points).max(initial=0)
        ):
            raise self.node_lines[node].error("the node lies outside the plane of the others, z = constant")
        return points[:, :2]

    def read(self, keyword: Keyword, scope: Scope) -> None:
        of_nodes = keyword.name in ("NODE", "NSET")
        names, set_parameter = (self.node_names, "NSET") if of_nodes else (self.element_names, "ELSET")
        if keyword.name == "NODE":
            members = self._nodes(keyword, scope)
        elif keyword.name == "ELEMENT":
            members = self._elements(keyword, scope)
        else:
            keyword.allow(set_parameter, "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED")
            keyword.get(set_parameter)
            prefix = keyword.get("INSTANCE") + "." if "INSTANCE" in keyword.parameters else scope.prefix
            members = [m for line, name in _members(keyword) for m in names.find(prefix + name, line)]
        if set_parameter in keyword.parameters:
            names.sets.setdefault(scope.prefix + keyword.label(set_parameter), []).extend(members)

    def _nodes(self, keyword: Keyword, scope: Scope) -> list[int]:
        keyword.allow("NSET", "SYSTEM=R")
        points = np.array([[line.real(axis, 0.0) for axis in (1, 2, 3)] for line in keyword.data])
        self.coordinates += scope.place(points.reshape(-1, 3)).tolist()
        self.node_lines += keyword.data
        return [self.node_names.add(scope.prefix, line) for line in keyword.data]

    def _elements(self, keyword: Keyword, scope: Scope) -> list[int]:
        keyword.allow("TYPE", "ELSET")
        kind = keyword.get("TYPE")
        known = _CONTINUUM.fullmatch(kind)
        if not known and keyword.line.strict:
            raise keyword.error(f"with TYPE={kind} is not supported: only CPS, CPE and C3D elements are")
        members, lines = [], iter(keyword.data)
        for first in lines:
            line, labels = first, [first.integer(index) for index in range(1, len(first.entries))]
            while line.continued and (not known or len(labels) < int(known[1])):
                if (following := next(lines, None)) is None:
                    break
                line = following
                labels += [line.integer(index) for index in range(len(line.entries))]
            if known and len(labels) != int(known[1]):
                raise first.error(f"a {kind} element has {known[1]} nodes, not {len(labels)}")
            nodes = tuple(self.node_names.find(f"{scope.prefix}{label}", first)[0] for label in labels)
            members.append(self.element_names.add(scope.prefix, first))
            self.elements.append(Element(kind, nodes, first))
        return members


def _members(keyword: Keyword) -> Iterator[tuple[Line, str]]:
    for line in keyword.data:
        line.at_most(ENTRIES_PER_LINE)
        if "GENERATE" not in keyword.parameters:
            yield from ((line, entry.upper()) for entry in line.entries if entry)
            continue
        first, last, stride = line.integer(0), line.integer(1), line.integer(2, 1)
        if stride < 1 or last < first or (last - first) % stride:
            raise line.error(
                "GENERATE needs first, last and a positive step that leads from one to the other"
            )
        yield from ((line, str(label)) for label in range(first, last + 1, stride))


def read_input_mesh(path: PathLike) -> InputMesh:
    """Only the mesh of a file, read leniently: any element type is taken and other keywords are skipped."""
    mesh = InputMesh()
    for keyword, scope in flatten(read_keywords(path, strict=False)):
        if keyword.name in MESH_KEYWORDS:
            mesh.read(keyword, scope)
    return mesh
