"""Element surfaces, analytical rigid surfaces and the contact between them."""

from collections.abc import Iterator

import numpy as np

from hymnna_umat.fem.mesh import NO_NODE
from hymnna_umat.fem.topology import facet_nodes
from hymnna_umat.inp.lexer import Keyword, Line
from hymnna_umat.structure.deck.outline import Entry, Outline
from hymnna_umat.structure.problem import ContactPair
from hymnna_umat.structure.rigid import Segment, closest, left_of
from hymnna_umat.structure.surface import Faces, Surface
from hymnna_umat.tensors import Array

SLIP_TOLERANCE = 0.005  # Abaqus's default, as a share of the length of the faces in contact
OVERCLOSURE = 0.25  # of that length; more at the start is taken for a mistake


class Surfaces:
    def __init__(self, deck: Outline, thickness: Array, revolved: bool) -> None:
        self._deck = deck
        self._thickness, self._revolved = thickness, revolved
        self._points = deck.mesh.points

    def faces(self, lines: list[Line], letter: str, prefix: str = "") -> Surface | Faces:
        """The faces on lines such as `TOP, S3` or `17, P2`, each once."""
        found = np.unique([face for line in lines for face in self._named(line, letter, prefix)], axis=0)
        members, rows = found[:, 0], found[:, 1:]
        if self._points.shape[1] == 3:
            return Faces(rows)
        return Surface(rows, self._thickness[members], self._revolved)

    def _named(self, line: Line, letter: str, prefix: str) -> Iterator[list[int]]:
        """The element of each face, and then its nodes."""
        members, dimension = (
            self._deck.mesh.element_names.find(prefix + line.text(0), line),
            self._points.shape[1],
        )
        if not members:
            raise line.error(f"the set {line.text(0)} is empty")
        for member in members:
            nodes = self._deck.mesh.elements[member].nodes
            faces = {
                f"{letter}{n}": local for n, local in enumerate(facet_nodes(dimension, len(nodes)), start=1)
            }
            if line.text(1) not in faces:
                raise line.error(f"entry 2 must be one of {', '.join(faces)}, not {line.text(1)!r}")
            own = [nodes[k] for k in faces[line.text(1)]]
            yield [member, *own, *[NO_NODE] * ((3 if dimension == 2 else 8) - len(own))]

    def of_elements(self, name: str, user: Keyword) -> Surface | Faces:
        entry = self._deck.named("SURFACE", name, user)
        if entry.keyword.get("TYPE", "ELEMENT") != "ELEMENT" or not entry.keyword.data:
            raise user.error(f"needs a surface of element faces where it names {name}")
        return self.faces(entry.keyword.data, "S", entry.scope.prefix)

    def reference_nodes(self) -> dict[str, int]:
        """The reference node of each analytical surface."""
        meshed = {node for element in self._deck.mesh.elements for node in element.nodes}
        found = {}
        for entry in self._deck.all("RIGIDBODY"):
            body, prefix = entry.keyword, entry.scope.prefix
            if self._points.shape[1] == 3 or self._revolved:
                raise body.error("is supported in plane models only")
            nodes = self._deck.mesh.node_names.find(prefix + body.get("REFNODE"), body.line)
            if len(nodes) != 1 or nodes[0] in meshed:
                raise body.error("needs one reference node that belongs to no element")
            found[prefix + body.get("ANALYTICALSURFACE")] = nodes[0]
        return found

    def contact_pairs(self) -> tuple[ContactPair, ...]:
        pairs, references = [], self.reference_nodes()
        for keyword in (entry.keyword for entry in self._deck.all("CONTACTPAIR")):
            interaction = self._deck.named("SURFACEINTERACTION", keyword.get("INTERACTION"), keyword)
            for line in keyword.data:
                if line.text(1) not in references:
                    raise line.error("the second surface must be the analytical surface of a *RIGID BODY")
                surface = self.of_elements(line.text(0), keyword)
                assert isinstance(surface, Surface)
                segments = _segments(self._deck.named("SURFACE", line.text(1), keyword))
                length = surface.lengths(self._points).mean()
                gap, _, _ = closest(segments, self._points[surface.edges[surface.edges != NO_NODE]])
                if gap.min() < -OVERCLOSURE * length:
                    raise line.error(
                        f"{line.text(0)} starts {-gap.min():.3g} inside {line.text(1)}; "
                        "the outside of a rigid surface is on the left of its direction of travel"
                    )
                friction, slip = _friction(interaction, length)
                pairs.append(ContactPair(surface, segments, references[line.text(1)], friction, slip))
        return tuple(pairs)


def _friction(interaction: Entry, length: float) -> tuple[float, float]:
    """The coefficient and the elastic slip."""
    keyword = interaction.member("FRICTION")
    if keyword is None:
        return 0.0, length
    line, to_real = keyword.only_line(), keyword.line.to_real
    if "ELASTICSLIP" in keyword.parameters:
        slip = to_real(keyword.get("ELASTICSLIP"), "ELASTIC SLIP")
    else:
        slip = length * to_real(keyword.get("SLIPTOLERANCE", str(SLIP_TOLERANCE)), "SLIP TOLERANCE")
    if line.real(0, 0.0) < 0 or slip <= 0:
        raise keyword.error("needs a coefficient that is not negative, and a positive slip")
    return line.real(0, 0.0), slip


def _segments(entry: Entry) -> tuple[Segment, ...]:
    keyword = entry.keyword
    if len(keyword.data) < 2 or keyword.data[0].text(0) != "START":
        raise keyword.error("needs TYPE=SEGMENTS, a START line, and then LINE or CIRCL lines")

    def point(line: Line, index: int) -> Array:
        return entry.scope.place(np.array([line.real(index, 0.0), line.real(index + 1, 0.0)]))

    segments, start = [], point(keyword.data[0], 1)
    for line in keyword.data[1:]:
        if line.text(0) not in ("LINE", "CIRCL"):
            raise line.error(f"{line.text(0)} is not supported; use LINE or CIRCL")
        end, centre = point(line, 1), point(line, 3) if line.text(0) == "CIRCL" else None
        if np.array_equal(start, end):
            raise line.error("the segment has no length")
        if centre is not None:
            first, last = start - centre, end - centre
            if not np.isclose(first @ first, last @ last, rtol=1e-3, atol=0):
                raise line.error("the two ends of the arc are not equally far from its centre")
            if abs(left_of(first) @ last) < 1e-9 * (first @ first):
                raise line.error("an arc must be shorter than half a turn")
        segments.append(Segment(start, end, centre))
        start = end
    return tuple(segments)
