"""Sections and their materials."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from hymnna_umat.errors import HymnnaError
from hymnna_umat.fem.elements import ELEMENT_TYPES, ElementType
from hymnna_umat.inp.lexer import Keyword
from hymnna_umat.kernel.umat import Umat
from hymnna_umat.structure.deck.outline import Entry, Outline
from hymnna_umat.structure.materials import Elastic, Material, Points, UserMaterial
from hymnna_umat.structure.problem import Section
from hymnna_umat.tensors import Array

CONSTANTS_PER_LINE = 8

UmatSource = Callable[[], Umat] | None  # compiles only if the deck has a user material


def read_sections(deck: Outline, umat: UmatSource) -> tuple[tuple[Section, ...], Array]:
    """The sections, and the thickness of every element."""
    elements, points = deck.mesh.elements, deck.mesh.points
    thickness = np.zeros(len(elements))
    sections = []
    for entry in deck.all("SOLIDSECTION"):
        keyword = entry.keyword
        keyword.allow("ELSET", "MATERIAL")
        depth = keyword.only_line().real(0, 1.0) if points.shape[1] == 2 else 1.0
        if depth <= 0:
            raise keyword.only_line().error("the thickness must be positive")
        members = deck.mesh.element_names.find(entry.scope.prefix + keyword.get("ELSET"), keyword.line)
        if thickness[members].any():
            raise keyword.error("covers elements that already have a section")
        thickness[members] = depth
        by_type = defaultdict(list)
        for member in members:
            by_type[elements[member].type].append(elements[member])
        for name, group in by_type.items():
            if name not in ELEMENT_TYPES:
                raise group[0].line.error(f"{name} is not supported; use one of {', '.join(ELEMENT_TYPES)}")
            kind, cells = ELEMENT_TYPES[name], np.array([element.nodes for element in group])
            if (kind.idealisation == "solid") != (points.shape[1] == 3):
                raise group[0].line.error(f"{name} is a plane element in a model of solid ones")
            for inverted in np.flatnonzero(kind.inverted(points[cells]))[:1]:
                raise group[inverted].line.error(
                    "the element is inverted: its corners must run anticlockwise"
                )
            material = _material(deck.named("MATERIAL", keyword.get("MATERIAL"), keyword), kind, umat)
            sections.append(Section(kind, cells, material, depth))
    if not thickness.all():
        raise elements[thickness.argmin()].line.error("the element has no *SOLID SECTION")
    return tuple(sections), thickness


def _material(entry: Entry, kind: ElementType, umat: UmatSource) -> Material:
    elastic, user = entry.member("ELASTIC"), entry.member("USERMATERIAL")
    if elastic and not user:
        return _elastic(elastic, kind)
    if not user or elastic:
        raise entry.keyword.error("needs either *ELASTIC or *USER MATERIAL")
    if umat is None:
        raise user.error("needs a model: name one with --model")
    material = UserMaterial(umat(), _constants(user))
    needed, depvar = material.state_size, entry.member("DEPVAR")
    if depvar:
        depvar.allow()
    if not depvar or not depvar.data or depvar.data[0].integer(0) < needed:
        raise (depvar or user).error(f"is short of state variables: this model needs *DEPVAR with {needed}")
    start = Points.virgin(1, len(kind.components), needed)
    try:
        material.update(start, start.stress)
    except HymnnaError as error:
        raise user.error(f"on {kind.name} elements stops the job: {error}") from error
    return material


def _elastic(keyword: Keyword, kind: ElementType) -> Elastic:
    keyword.allow("TYPE=ISO", "TYPE=ISOTROPIC")
    line = keyword.only_line()
    modulus, poisson = line.real(0), line.real(1, 0.0)
    if modulus <= 0 or not -1 < poisson < 0.5:
        raise line.error("Young's modulus must be positive, and Poisson's ratio between -1 and 0.5")
    return Elastic.isotropic(modulus, poisson, kind.idealisation)


def _constants(keyword: Keyword) -> tuple[float, ...]:
    keyword.allow("CONSTANTS", "UNSYMM", "TYPE=MECHANICAL")
    count = keyword.line.to_integer(keyword.get("CONSTANTS"), "CONSTANTS")
    for line in keyword.data:
        line.at_most(CONSTANTS_PER_LINE)
        if line is not keyword.data[-1] and len(line.entries) < CONSTANTS_PER_LINE:
            raise line.error(f"every line of constants but the last must hold {CONSTANTS_PER_LINE}")
    constants = tuple(line.real(index, 0.0) for line in keyword.data for index in range(len(line.entries)))
    if len(constants) != count:
        raise keyword.error(f"announces {count} constants, but {len(constants)} follow")
    return constants
