"""The direct simulation: a structure with every strut meshed. Cells are unit squares from the origin."""

from dataclasses import replace

import numpy as np

from hymnna_umat.fem.bulk_law import BulkLaw
from hymnna_umat.fem.elements import ELEMENT_TYPES, ElementType
from hymnna_umat.fem.mesh import NO_NODE, Mesh, coincident, groups
from hymnna_umat.structure.materials import VonMises
from hymnna_umat.structure.problem import Load, Problem, Section, Step, Support
from hymnna_umat.structure.surface import Surface, edges_of
from hymnna_umat.tensors import Array

_TRIANGLE = ELEMENT_TYPES["CPS6"]
_TOLERANCE = 1e-6


def resolve(problem: Problem, cell: Mesh, law: BulkLaw) -> Problem:
    """Fill a structure of one section with cells, and carry its supports, pressures and contact over.

    These must act on edges that run between cells. A pressure is raised to give the same force on the struts.
    """
    (section,) = problem.sections
    rim = edges_of(section.element, section.cells)[outer_edges(section)]
    points, cells = _tile(problem.points, rim, cell)
    struts = Section(_TRIANGLE, cells, VonMises(law), section.thickness)
    faces = edges_of(_TRIANGLE, cells)[outer_edges(struts)]
    references = {pair.reference_node: len(points) + index for index, pair in enumerate(problem.contacts)}
    points = np.vstack([points, problem.points[[pair.reference_node for pair in problem.contacts]]])

    def along(edges: Array) -> Surface:
        found = faces[_lie_on(points[faces], problem.points[edges[:, :2]]).all(axis=1)]
        if not len(found):
            raise ValueError("supports, pressures and contact must act on edges that run between cells")
        return Surface(found, np.full(len(found), section.thickness))

    def support(given: Support) -> Support:
        if given.nodes[0] in references:
            return replace(given, nodes=np.array([references[given.nodes[0]]]))
        return replace(given, nodes=np.unique(along(rim[np.isin(rim[:, :2], given.nodes).all(axis=1)]).edges))

    def load(given: Load) -> Load:
        if given.surface is None:
            raise ValueError("a point load has no counterpart on the struts")
        surface = along(given.surface.edges)
        return Load.pressure(given.name, surface, points, given.value * given.extent / surface.area(points))

    steps = (
        Step(s.timing, tuple(map(support, s.supports)), tuple(map(load, s.loads))) for s in problem.steps
    )
    contacts = (
        replace(pair, surface=along(pair.surface.edges), reference_node=references[pair.reference_node])
        for pair in problem.contacts
    )
    return Problem(points, (struts,), tuple(steps), tuple(contacts))


def outer_edges(section: Section) -> Array:
    """The edges that belong to one element only, counted through all the elements' edges."""
    _, index, count = np.unique(
        _edge_keys(section.element, section.cells), return_index=True, return_counts=True
    )
    return index[count == 1]


def _edge_keys(element: ElementType, cells: Array) -> Array:
    ends = np.sort(edges_of(element, cells)[:, :2], axis=1)
    return ends[:, 0] * (cells.max() + 1) + ends[:, 1]


def _tile(outline_points: Array, rim: Array, cell: Mesh) -> tuple[Array, Array]:
    """The elements whose centres lie inside the rim, without the bits of strut that it cuts loose."""
    counts = np.ceil(outline_points[rim[:, 0]].max(axis=0) - _TOLERANCE).astype(int)
    corners = np.indices(counts).reshape(2, -1).T
    points = (corners[:, None] + cell.points - cell.origin).reshape(-1, 2)
    cells = (cell.elements + len(cell.points) * np.arange(len(corners))[:, None, None]).reshape(-1, 6)
    cells = np.unique(labels := coincident(points, _TOLERANCE), return_index=True)[1][labels][cells]
    cells = cells[_inside(points[cells].mean(axis=1), outline_points, rim)]

    edge = np.unique(_edge_keys(_TRIANGLE, cells), return_inverse=True)[1]
    piece = groups(4 * len(cells), np.repeat(np.arange(len(cells)), 3), len(cells) + edge)[: len(cells)]
    used, cells = np.unique(cells[piece == np.bincount(piece).argmax()], return_inverse=True)
    return points[used], cells.reshape(-1, 6)


def _inside(probes: Array, points: Array, rim: Array) -> Array:
    """By the number of times a ray to the right crosses the rim."""
    middle = np.where(rim[:, 2] == NO_NODE, rim[:, 1], rim[:, 2])
    chords = np.vstack([np.column_stack([rim[:, 0], middle]), np.column_stack([middle, rim[:, 1]])])
    x, y = probes.T.copy()
    inside = np.zeros(len(probes), dtype=bool)
    for (x0, y0), (x1, y1) in points[chords]:
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


def _lie_on(probes: Array, chords: Array) -> Array:
    """Chords between cells are parallel to an axis, so each is its own bounding box."""
    x, y = np.moveaxis(probes, -1, 0).copy()
    found = np.zeros(x.shape, dtype=bool)
    for low, high in zip(chords.min(axis=1) - _TOLERANCE, chords.max(axis=1) + _TOLERANCE, strict=True):
        found |= (low[0] < x) & (x < high[0]) & (low[1] < y) & (y < high[1])
    return found
