"""Reading a whole deck."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike
from hymnna_umat.inp.equations import Equation, read_equations
from hymnna_umat.inp.reader import read_input
from hymnna_umat.structure.constraints import elimination, loose_node
from hymnna_umat.structure.deck.laws import UmatSource
from hymnna_umat.structure.deck.loads import LoadReader
from hymnna_umat.structure.deck.outline import Outline, outline
from hymnna_umat.structure.deck.sections import read_sections
from hymnna_umat.structure.deck.steps import StepReader
from hymnna_umat.structure.deck.support import objections
from hymnna_umat.structure.deck.surfaces import Surfaces
from hymnna_umat.structure.problem import Problem


@dataclass(frozen=True)
class Deck:
    problem: Problem
    files: frozenset[Path]  # with the included ones
    warnings: tuple[str, ...]


def read_deck(path: PathLike, umat: UmatSource = None) -> Deck:
    file = read_input(path, objections, strict=True)
    deck = outline(file)
    if not deck.mesh.elements or not deck.all("STEP"):
        raise InputError(path, "needs elements and at least one *STEP")
    sections, points, equations = read_sections(deck, umat), deck.mesh.points, _equations(deck)
    active = np.zeros(points.shape, bool)
    active[np.concatenate([section.cells.ravel() for section in sections.all])] = True
    for node, direction, _ in (term for equation in equations for term in equation.terms):
        active[node, direction] = True

    surfaces = Surfaces(deck, sections.thickness, sections.all[0].element.revolved)
    reader = StepReader(deck, LoadReader(deck.mesh, sections, surfaces, active), surfaces.reference_nodes())
    steps = tuple(reader.read(entry) for entry in deck.all("STEP"))
    ties = elimination(equations, points.shape) if equations else None
    problem = Problem(points, tuple(sections.all), steps, surfaces.contact_pairs(), ties)
    labels = list(deck.mesh.node_names.positions)
    for entry, step in zip(deck.all("STEP"), steps, strict=True):
        held = {(node, support.direction) for support in step.supports for node in support.nodes.tolist()}
        for equation in equations:
            if equation.terms[0][:2] in held:
                label = labels[equation.terms[0][0]]
                raise equation.line.error(f"eliminates node {label}, which has a *BOUNDARY in that direction")
        if (loose := loose_node(problem, step)) is not None:
            raise entry.keyword.error(
                f"leaves the part with node {labels[loose]} free to move as a rigid body"
            )
    return Deck(problem, file.files, tuple(dict.fromkeys([*file.warnings, *sections.warnings])))


def _equations(deck: Outline) -> list[Equation]:
    equations = [
        equation
        for entry in deck.all("EQUATION")
        for equation in read_equations(entry.keyword, entry.scope.prefix, deck.mesh)
    ]
    dimension = deck.mesh.points.shape[1]
    for equation in equations:
        if any(direction not in range(dimension) for _, direction, _ in equation.terms):
            raise equation.line.error(f"an equation is supported on degrees of freedom 1 to {dimension} only")
    return equations
