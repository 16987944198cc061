"""A user's mesh: made quadratic, given its phases, and checked to be one periodic body."""

from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np

from hymnna_umat.cell.elements import by_type
from hymnna_umat.cell.mesh_formats import RawMesh, read_raw_mesh
from hymnna_umat.cell.periodicity import periodic_sets, side_nodes
from hymnna_umat.data.table import Plane
from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import NO_NODE, Mesh, groups
from hymnna_umat.tensors import Array

MAX_ELEMENTS = 200_000

_SIDES = (("left", "right"), ("bottom", "top"))


def read_mesh(path: Path, phase_names: tuple[str, ...] = (), plane: Plane = "stress") -> Mesh:
    """Read an .inp or .msh file. The period is the mesh's bounding rectangle."""
    raw = read_raw_mesh(path, plane)
    if not 0 < len(raw.elements) <= MAX_ELEMENTS:
        raise InputError(
            path, f"has {len(raw.elements):,} plane elements; a cell takes 1 to {MAX_ELEMENTS:,}"
        )
    checks = _Checks(path, raw)
    mesh = Mesh(*_quadratic(raw), checks.phases(phase_names))
    checks.orientation(mesh)
    checks.sides(mesh)
    checks.one_body(mesh)
    return mesh


def _quadratic(raw: RawMesh) -> tuple[Array, Array]:
    """Give linear elements mid-side nodes, turn clockwise surfaces over, and drop unused nodes."""
    surface = np.unique(raw.surfaces, return_inverse=True)[1]
    clockwise = (np.bincount(surface, np.sign(raw.areas())) < 0)[surface]
    points = list(raw.points)
    middles: dict[tuple[int, int], int] = {}
    outlines = [raw.corners(element) for element in range(len(raw.elements))]
    for corners, nodes in zip(outlines, raw.elements, strict=True):
        middles.update(zip(_edges(corners), nodes[len(corners) :], strict=False))

    elements = np.full((len(outlines), 2 * max(map(len, outlines))), NO_NODE)
    for row, outline, turn in zip(elements, outlines, clockwise, strict=True):
        corners = outline[::-1] if turn else outline
        for edge in _edges(corners):
            if edge not in middles:
                middles[edge] = len(points)
                points.append((points[edge[0]] + points[edge[1]]) / 2)
        row[: 2 * len(corners)] = (*corners, *(middles[edge] for edge in _edges(corners)))
    real = elements != NO_NODE
    used, elements[real] = np.unique(elements[real], return_inverse=True)
    return np.array(points)[used], elements


def _edges(corners: tuple[int, ...]) -> list[tuple[int, int]]:
    return [(min(pair), max(pair)) for pair in zip(corners, (*corners[1:], corners[0]), strict=True)]


def _at(point: Array) -> str:
    return f"({point[0]:.6g}, {point[1]:.6g})"


@dataclass(frozen=True)
class _Checks:
    path: Path
    raw: RawMesh

    def refuse(self, element: int, cause: str) -> NoReturn:
        label = f" {self.raw.labels[element]}" if self.raw.labels else ""
        centre = self.raw.points[list(self.raw.corners(element))].mean(axis=0)
        raise InputError(self.path, cause, f"element{label} near {_at(centre)}")

    def phases(self, names: tuple[str, ...]) -> Array:
        phase = np.full(len(self.raw.elements), -1 if names else 0)
        for index, name in enumerate(names):
            # A set inside an instance is called INSTANCE.NAME.
            found = [
                v for key, v in self.raw.sets.items() if f".{key}".endswith(f".{name.upper()}") and len(v)
            ]
            if not found:
                known = ", ".join([key for key, members in self.raw.sets.items() if len(members)][:20])
                raise InputError(
                    self.path, f"has no element set for [phases.{name}]; its sets: {known or 'none'}"
                )
            members = np.concatenate(found)
            for element in members[phase[members] >= 0][:1]:
                self.refuse(element, f"is in two phases, {names[phase[element]]} and {name}")
            phase[members] = index
        for element in np.flatnonzero(phase < 0)[:1]:
            self.refuse(element, f"is in none of the phases ({', '.join(names)})")
        return phase

    def orientation(self, mesh: Mesh) -> None:
        found = [rows[kind.inverted(coordinates)] for kind, rows, coordinates in by_type(mesh, "stress")]
        if len(inverted := np.sort(np.concatenate(found))):
            others = f"; so are {len(inverted) - 1} more" if len(inverted) > 1 else ""
            self.refuse(inverted[0], f"is inverted or has no area{others}")
        element, middle = _middle_nodes(mesh)
        for crowded in element[np.bincount(middle)[middle] > 2][:1]:
            self.refuse(crowded, "has an edge that three elements share; is an element there twice?")

    def sides(self, mesh: Mesh) -> None:
        corner = np.ones(len(mesh.points), dtype=bool)
        corner[_middle_nodes(mesh)[1]] = False
        for axis, names in enumerate(_SIDES):
            sides = side_nodes(mesh, axis)
            for name, nodes in zip(names, sides, strict=True):
                if corner[nodes].all():
                    cause = (
                        f"only a point, not an edge, lies on the {name} side; a cell must span a rectangle"
                    )
                    raise InputError(self.path, cause, f"node at {_at(mesh.points[nodes[0]])}")
            for kind in (True, False):  # corners first, for they are the user's own nodes
                low, high = (mesh.points[nodes[corner[nodes] == kind]] for nodes in sides)
                self._pair(low, high, axis, mesh.tolerance)

    def _pair(self, low: Array, high: Array, axis: int, tolerance: float) -> None:
        """Walk along two sides; at the first mismatch, the node that lags has no partner."""
        along = np.full((2, max(len(low), len(high))), 1e300)
        along[0, : len(low)], along[1, : len(high)] = low[:, 1 - axis], high[:, 1 - axis]
        for index in np.flatnonzero(np.abs(along[0] - along[1]) > tolerance)[:1]:
            side = int(along[:, index].argmin())
            raise InputError(
                self.path,
                f"is on the {_SIDES[axis][side]} side but has no match on the {_SIDES[axis][1 - side]} side; "
                "opposite sides need matching nodes",
                f"node at {_at((low, high)[side][index])}",
            )

    def one_body(self, mesh: Mesh) -> None:
        """Elements hold together along edges. A shared corner alone is a hinge."""
        element, middle = _middle_nodes(mesh)
        count = len(mesh.elements)
        part = groups(count + len(mesh.points), element, count + periodic_sets(mesh)[middle])[:count]
        if len(loose := np.flatnonzero(part != np.bincount(part).argmax())):
            self.refuse(
                loose[0],
                f"is in a loose part: {len(loose)} element(s) share no edge with the rest of the cell; "
                "remove them, or merge the nodes that coincide",
            )


def _middle_nodes(mesh: Mesh) -> tuple[Array, Array]:
    """Every mid-side node of every element, with that element."""
    local, counts = np.arange(mesh.elements.shape[1]), mesh.node_counts[:, None]
    chosen = (local >= counts // 2) & (local < counts)
    return np.nonzero(chosen)[0], mesh.elements[chosen]
