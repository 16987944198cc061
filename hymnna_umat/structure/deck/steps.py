"""Steps, with the boundary conditions and loads that each inherits from the one before."""

from dataclasses import replace

import numpy as np

from hymnna_umat.inp.lexer import Keyword, Line
from hymnna_umat.structure.deck.outline import Entry, Outline
from hymnna_umat.structure.deck.surfaces import Surfaces
from hymnna_umat.structure.problem import Load, Step, Support, Timing
from hymnna_umat.tensors import Array

ROTATION = 5  # degree of freedom 6

_NAMED_SUPPORTS = {
    "XSYMM": (1, 5, 6),
    "YSYMM": (2, 4, 6),
    "ZSYMM": (3, 4, 5),
    "XASYMM": (2, 3, 4),
    "YASYMM": (1, 3, 5),
    "ZASYMM": (1, 2, 6),
    "PINNED": (1, 2, 3),
    "ENCASTRE": (1, 2, 3, 4, 5, 6),
}


class StepReader:
    def __init__(self, deck: Outline, surfaces: Surfaces) -> None:
        self._mesh = deck.mesh
        self._points = deck.mesh.points
        self._dimension = self._points.shape[1]
        self._directions = "1 and 2" if self._dimension == 2 else "1, 2 and 3"
        self._surfaces = surfaces
        self._meshed = np.zeros(len(self._points), dtype=bool)
        self._meshed[[node for element in deck.mesh.elements for node in element.nodes]] = True
        self._supports: dict[tuple[str, int], Support] = {}
        self._loads: dict[str, dict[str, Load]] = {"CLOAD": {}, "DLOAD": {}, "DSLOAD": {}}
        for entry in deck.all("BOUNDARY"):
            entry.keyword.allow()
            self._boundary(entry.keyword)
            if any(support.value for support in self._supports.values()):
                raise entry.keyword.error("before the first step can only prescribe zero")

    def read(self, entry: Entry) -> Step:
        timing = _timing(entry)
        boundaries = [member for member in entry.members if member.name == "BOUNDARY"]
        if _start_anew(boundaries, "TYPE=DISPLACEMENT"):
            self._supports = {}
        for keyword in boundaries:
            self._boundary(keyword)
        for name, inherited in self._loads.items():
            keywords = [member for member in entry.members if member.name == name]
            self._loads[name] = self._changed_loads(keywords, {} if _start_anew(keywords) else inherited)

        for surface, node in self._surfaces.reference_nodes().items():
            held = {support.direction for support in self._supports.values() if node in support.nodes}
            if not held >= {0, 1, ROTATION}:
                raise entry.keyword.error(f"must prescribe 1, 2 and 6 at the reference node of {surface}")
        supports = tuple(
            support for support in self._supports.values() if support.direction < self._dimension
        )
        return Step(timing, supports, tuple(load for own in self._loads.values() for load in own.values()))

    def _nodes(self, line: Line) -> Array:
        nodes = self._mesh.node_names.find(line.text(0), line)
        if not nodes:
            raise line.error(f"the set {line.text(0)} is empty")
        return np.array(nodes)

    def _boundary(self, keyword: Keyword) -> None:
        for line in keyword.data:
            line.at_most(4)
            if line.text(1) in _NAMED_SUPPORTS:
                dofs, value = _NAMED_SUPPORTS[line.text(1)], 0.0
            else:
                first, last, value = line.integer(1), line.integer(2, line.integer(1)), line.real(3, 0.0)
                if not 1 <= first <= last <= 6:
                    raise line.error("the degrees of freedom must rise, from 1 to 6 at most")
                if value and last > self._dimension:
                    raise line.error(f"only degrees of freedom {self._directions} can be moved")
                dofs = tuple(range(first, last + 1))
            name, nodes = _region(line, "N"), self._nodes(line)
            for dof in dofs:
                self._supports.pop((name, dof), None)  # where regions overlap, the latest line counts
                self._supports[name, dof] = Support(name, nodes, dof - 1, value, self._dimension)

    def _changed_loads(self, keywords: list[Keyword], inherited: dict[str, Load]) -> dict[str, Load]:
        """Within a step, loads add up. A later step replaces them."""
        new: dict[str, Load] = {}
        lines = {}
        for keyword in keywords:
            for line in keyword.data:
                load = self._load(keyword, line)
                key = f"{load.name}.{load.kind}"
                new[key] = replace(load, value=load.value + new[key].value) if key in new else load
                lines[key] = line
        kept = {key: load for key, load in inherited.items() if key not in new}
        places = set().union(*map(_places, kept.values()))
        for key, load in new.items():
            if not places.isdisjoint(_places(load)):
                raise lines[key].error("overlaps an earlier step's load under another name; use OP=NEW")
        return kept | new

    def _load(self, keyword: Keyword, line: Line) -> Load:
        line.at_most(3)
        value = line.real(2, 0.0)
        if keyword.name == "CLOAD":
            nodes = self._nodes(line)
            if not 1 <= line.integer(1) <= self._dimension or not self._meshed[nodes].all():
                raise line.error(
                    f"forces are supported in directions {self._directions}, on the nodes of elements"
                )
            return Load.on_nodes(_region(line, "N"), nodes, line.integer(1) - 1, value, self._dimension)
        if keyword.name == "DLOAD":
            name = f"{_region(line, 'E')}.{line.text(1)}"
            return Load.pressure(name, self._surfaces.faces([line], "P"), self._points, value)
        if line.text(1) != "P":
            raise line.error(f"the load type {line.text(1)} is not supported; only P is")
        return Load.pressure(
            line.text(0), self._surfaces.of_elements(line.text(0), keyword), self._points, value
        )


def _region(line: Line, letter: str) -> str:
    return line.text(0) if line.text(0)[:1].isalpha() or line.text(0)[:1] == "_" else letter + line.text(0)


def _places(load: Load) -> set[tuple[int, ...]]:
    rows = load.dofs[:, None] if load.surface is None else load.surface.nodes
    return set(map(tuple, rows.tolist()))


def _start_anew(keywords: list[Keyword], *also: str) -> bool:
    for keyword in keywords:
        keyword.allow("OP=NEW", "OP=MOD", *also)
        if keyword.get("OP", "MOD") != keywords[0].get("OP", "MOD"):
            raise keyword.error("must have the same OP as the others of its kind in this step")
    return any(keyword.get("OP", "MOD") == "NEW" for keyword in keywords)


def _timing(entry: Entry) -> Timing:
    step, static = entry.keyword, entry.member("STATIC")
    step.allow("NAME", "INC", "UNSYMM", "NLGEOM=NO", "AMPLITUDE=RAMP", "EXTRAPOLATION")
    if static is None:
        raise step.error("needs *STATIC")
    static.allow("DIRECT")
    line = static.only_line()
    period = line.real(1, 0.0) or 1.0
    first = line.real(0, 0.0) or period
    smallest = line.real(2, 0.0) or min(first, 1e-5 * period)
    largest = line.real(3, 0.0) or period
    increments = step.line.to_integer(step.get("INC", "100"), "INC")
    if min(period, first, smallest, largest, increments) <= 0 or smallest > largest:
        raise line.error("the increments and the period must be positive, the smallest below the largest")
    return Timing(first, period, smallest, largest, "DIRECT" in static.parameters, increments)
