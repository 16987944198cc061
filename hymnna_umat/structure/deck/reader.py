"""Reading a whole deck."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import groups
from hymnna_umat.files import PathLike
from hymnna_umat.inp.lexer import read_keywords
from hymnna_umat.structure.deck.outline import outline
from hymnna_umat.structure.deck.sections import UmatSource, read_sections
from hymnna_umat.structure.deck.steps import StepReader
from hymnna_umat.structure.deck.surfaces import Surfaces
from hymnna_umat.structure.problem import Problem, Step
from hymnna_umat.structure.rigid import closest, left_of
from hymnna_umat.tensors import Array


@dataclass(frozen=True)
class Deck:
    problem: Problem
    files: frozenset[Path]  # with the included ones


def read_deck(path: PathLike, umat: UmatSource = None) -> Deck:
    keywords = read_keywords(path)
    deck = outline(keywords)
    if not deck.mesh.elements or not deck.all("STEP"):
        raise InputError(path, "needs elements and at least one *STEP")
    sections, thickness = read_sections(deck, umat)
    surfaces = Surfaces(deck, thickness)
    reader = StepReader(deck, surfaces)
    steps = tuple(reader.read(entry) for entry in deck.all("STEP"))
    problem = Problem(deck.mesh.points, sections, steps, surfaces.contact_pairs())
    for entry, step in zip(deck.all("STEP"), steps, strict=True):
        if (node := _loose_node(problem, step)) is not None:
            label = list(deck.mesh.node_names.positions)[node]
            raise entry.keyword.error(f"leaves the part with node {label} free to move as a rigid body")
    files = {line.file for keyword in keywords for line in (keyword.line, *keyword.data)}
    return Deck(problem, frozenset(files | {Path(path)}))


def _loose_node(problem: Problem, step: Step) -> int | None:
    """A node of a part that neither supports nor contact can keep from sliding or turning."""
    dimension = problem.points.shape[1]
    nodes: list[Array] = [support.nodes for support in step.supports]
    directions = [np.tile(np.eye(dimension)[s.direction], (len(s.nodes), 1)) for s in step.supports]
    for pair in problem.contacts:
        touching = pair.surface.edges[:, :2].ravel()
        normal = closest(pair.segments, problem.points[touching])[1]
        for direction in (normal, left_of(normal))[: 2 if pair.friction else 1]:
            nodes.append(touching)
            directions.append(direction)
    held, direction = (
        np.concatenate([np.zeros(0, int), *nodes]),
        np.vstack([np.zeros((0, dimension)), *directions]),
    )

    first = np.concatenate([np.repeat(s.cells[:, 0], s.element.nodes) for s in problem.sections])
    meshed = np.concatenate([section.cells.ravel() for section in problem.sections])
    part = groups(len(problem.points), first, meshed)
    for node in meshed[np.unique(part[meshed], return_index=True)[1]]:
        own = part[held] == part[node]
        lever = (problem.points[held[own]] - problem.points[node]) / np.ptp(
            problem.points[meshed], axis=0
        ).max()
        moments = [
            lever[:, i] * direction[own, j] - lever[:, j] * direction[own, i]
            for i, j in combinations(range(dimension), 2)
        ]
        motions = np.column_stack([direction[own], *moments])
        if not own.any() or np.linalg.matrix_rank(motions, tol=1e-8) < motions.shape[1]:
            return int(node)
    return None
