"""A user's mesh: made quadratic, given its phases, and checked to be one periodic body."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

import numpy as np

from hymnna_umat.cell.geometry.elements import by_type
from hymnna_umat.cell.geometry.formats import read_raw_mesh
from hymnna_umat.cell.geometry.orientation import counter_clockwise
from hymnna_umat.cell.geometry.periodicity import bodies, periodic_sets
from hymnna_umat.cell.geometry.raw_mesh import RawMesh
from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import MAX_ELEMENTS, NO_NODE, Mesh
from hymnna_umat.fem.topology import corner_counts, facets, same_nodes, with_middles
from hymnna_umat.tensors import Array, Idealisation

_SIDES = {
    2: (("left side", "right side"), ("bottom side", "top side")),
    3: tuple((f"lower {axis} face", f"upper {axis} face") for axis in "xyz"),
}
_WORDS = {2: ("an edge", "area", "rectangle"), 3: ("a face", "volume", "box")}


def read_mesh(path: Path, phase_names: tuple[str, ...] = (), plane: Idealisation = "stress") -> Mesh:
    """The period is the mesh's bounding box."""
    raw = read_raw_mesh(path, plane)
    if not 0 < (count := len(raw.mesh.elements)) <= MAX_ELEMENTS:
        raise InputError(path, f"has {count:,} plane or solid elements; a cell takes 1 to {MAX_ELEMENTS:,}")
    checks = _Checks(path, raw)
    checks.one_family()
    mesh = replace(
        _quadratic(raw.mesh), phase=checks.phases(phase_names), notes=() if phase_names else raw.remarks
    )
    checks.orientation(mesh)
    checks.sides(mesh)
    checks.one_body(mesh)
    return mesh


def _quadratic(mesh: Mesh) -> Mesh:
    """Also turns clockwise surfaces over, and drops unused nodes. Eight-node bricks stay linear."""
    points, elements = mesh.points, mesh.elements.copy()
    if mesh.dimension == 2 or (mesh.node_counts != 8).any():
        points, elements = with_middles(points, elements, mesh.dimension)
    if mesh.dimension == 2:
        elements = counter_clockwise(points, elements, mesh.phase)
    real = elements != NO_NODE
    used, elements[real] = np.unique(elements[real], return_inverse=True)
    return Mesh(points[used], elements, mesh.phase)


def _at(point: Array) -> str:
    return f"({', '.join(f'{value:.6g}' for value in point)})"


@dataclass(frozen=True)
class _Checks:
    path: Path
    raw: RawMesh

    def refuse(self, element: int, cause: str) -> NoReturn:
        label, mesh = f" {self.raw.labels[element]}" if self.raw.labels else "", self.raw.mesh
        centre = mesh.points[mesh.elements[element, : mesh.node_counts[element]]].mean(axis=0)
        raise InputError(self.path, cause, f"element{label} near {_at(centre)}")

    def one_family(self) -> None:
        corners = corner_counts(3, self.raw.mesh.node_counts)
        if self.raw.mesh.dimension == 3 and set(corners) == {4, 8}:
            self.refuse(
                int(corners.argmax()), "is a brick among tetrahedra, whose faces cannot match its own"
            )

    def phases(self, names: tuple[str, ...]) -> Array:
        phase = np.full(len(self.raw.mesh.elements), -1 if names else 0)
        for index, name in enumerate(names):
            members = self.raw.sets.get(name.upper(), np.zeros(0, int))
            if not len(members):
                known = ", ".join([key for key, members in self.raw.sets.items() if len(members)][:20])
                raise InputError(
                    self.path, f"has no element set for [phases.{name}]; its sets: {known or 'none'}"
                )
            for element in members[phase[members] >= 0][:1]:
                self.refuse(element, f"is in two phases, {names[phase[element]]} and {name}")
            phase[members] = index
        for element in np.flatnonzero(phase < 0)[:1]:
            self.refuse(element, f"is in none of the phases ({', '.join(names)})")
        return phase

    def orientation(self, mesh: Mesh) -> None:
        facet, measure, _ = _WORDS[mesh.dimension]
        kinds = by_type(mesh, "stress" if mesh.dimension == 2 else "solid")
        if len(inverted := np.sort(np.concatenate([rows[kind.inverted(x)] for kind, rows, x in kinds]))):
            others = f"; so are {len(inverted) - 1} more" if len(inverted) > 1 else ""
            self.refuse(inverted[0], f"is inverted or has no {measure}{others}")
        element, nodes = facets(mesh)
        labels = same_nodes(nodes)
        for crowded in element[np.bincount(labels)[labels] > 2][:1]:
            self.refuse(crowded, f"has {facet} that three elements share; is an element there twice?")

    def sides(self, mesh: Mesh) -> None:
        facet, _, box = _WORDS[mesh.dimension]
        sets, outlines = periodic_sets(mesh), facets(mesh)[1]
        is_middle = np.ones(len(sets), dtype=bool)
        local = np.arange(mesh.elements.shape[1])
        is_middle[mesh.elements[local < corner_counts(mesh.dimension, mesh.node_counts)[:, None]]] = False
        for axis, names in enumerate(_SIDES[mesh.dimension]):
            position = mesh.points[:, axis] - mesh.origin[axis]
            low, high = sides = [np.abs(position - end) < mesh.tolerance for end in (0, mesh.size[axis])]
            for name, side in zip(names, sides, strict=True):
                if not (side[outlines] | (outlines == NO_NODE)).all(axis=1).any():
                    cause = f"only a point, not {facet}, lies on the {name}; a cell must span a {box}"
                    raise InputError(self.path, cause, f"node at {_at(mesh.points[side][0])}")
            lonely = np.flatnonzero(low & ~np.isin(sets, sets[high]) | high & ~np.isin(sets, sets[low]))
            # Corners come first, for they are the user's own nodes.
            for node in lonely[np.lexsort([*np.delete(mesh.points[lonely], axis, 1).T, is_middle[lonely]])]:
                own, other = names if low[node] else names[::-1]
                wanted = "elements" if is_middle[node] else "nodes"
                cause = (
                    f"is on the {own} but has no match on the {other}; opposite sides need matching {wanted}"
                )
                raise InputError(self.path, cause, f"node at {_at(mesh.points[node])}")

    def one_body(self, mesh: Mesh) -> None:
        body, facet = bodies(mesh), _WORDS[mesh.dimension][0].split()[1]
        if len(loose := np.flatnonzero(body != np.bincount(body).argmax())):
            self.refuse(
                loose[0],
                f"is in a loose part: {len(loose)} element(s) share no {facet} with the rest of the cell; "
                "remove them, or merge the nodes that coincide",
            )
