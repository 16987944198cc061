"""Linear equations between displacements, and whether all that holds a structure leaves a part loose."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import sparse

from hymnna_umat.fem.mesh import groups
from hymnna_umat.fem.sparse_system import SparseSystem
from hymnna_umat.inp.equations import Equation
from hymnna_umat.structure.problem import Problem, Step
from hymnna_umat.structure.rigid import closest, left_of
from hymnna_umat.tensors import Array

_LONGEST_CHAIN = 12  # as a power of two


def elimination(equations: Sequence[Equation], shape: tuple[int, ...]) -> sparse.csr_array:
    """T, which gives all displacements from the independent ones. Its other columns are zero."""
    dimension, size = shape[1], shape[0] * shape[1]
    independent, entries = np.ones(size, bool), []
    for equation in equations:
        (first, own), *others = ((dimension * node + axis, factor) for node, axis, factor in equation.terms)
        if not independent[first]:
            raise equation.line.error("its first term has been eliminated by another equation already")
        independent[first] = False
        entries += [(-factor / own, first, dof) for dof, factor in others]
    values, rows, columns = zip(*entries, strict=True)
    matrix = sparse.csr_array((values, (rows, columns)), shape=(size, size)) + sparse.diags_array(
        1.0 * independent
    )
    for _ in range(_LONGEST_CHAIN):  # a term may itself be eliminated
        if not (left := abs(matrix) @ (1.0 * ~independent)).any():
            return sparse.csr_array(matrix)
        matrix = matrix @ matrix
    circular = next(e for e in equations if left[dimension * e.terms[0][0] + e.terms[0][1]])
    raise circular.line.error("this equation and others eliminate each other's terms in a circle")


class TiedSystem:
    """Tᵀ K T, for the free unknowns. Each entry goes to the sparse system as an element of its own."""

    def __init__(self, dofs: Sequence[Array], ties: sparse.csr_array, free: Array) -> None:
        self._rows = np.concatenate([np.repeat(own, own.shape[1], axis=1).ravel() for own in dofs])
        self._columns = np.concatenate([np.tile(own, own.shape[1]).ravel() for own in dofs])
        self._ties = ties[:, free]
        self._entries = self._reduced(np.ones(len(self._rows)), abs(self._ties)).nonzero()
        self._system = SparseSystem([np.column_stack(self._entries)], int(free.sum()))

    def factorise(self, element_matrices: Sequence[Array]) -> None:
        reduced = self._reduced(np.concatenate([own.ravel() for own in element_matrices]), self._ties)
        self._system.factorise([np.multiply.outer(reduced[self._entries], [[0, 1], [0, 0]])])

    def solve(self, load: Array) -> Array:
        return self._system.solve(load)

    def _reduced(self, values: Array, ties: sparse.csr_array) -> sparse.csr_array:
        whole = sparse.csr_array((values, (self._rows, self._columns)), shape=[ties.shape[0]] * 2)
        return sparse.csr_array(ties.T @ whole @ ties)


def loose_node(problem: Problem, step: Step) -> int | None:
    """A node of a part that neither supports, equations nor contact can keep from sliding or turning."""
    motions, restraints = _rigid_motions(problem), _restraints(problem, step)
    seen = restraints @ motions
    values, vectors = np.linalg.eigh((seen.T @ seen).toarray())
    free = vectors[:, values <= 1e-14 * max(values.max(), 1)]
    moved = (
        np.abs(motions @ (free @ np.cos(np.arange(free.shape[1])))).reshape(problem.points.shape).max(axis=1)
    )
    meshed = np.unique(np.concatenate([section.cells.ravel() for section in problem.sections]))
    return int(meshed[moved[meshed].argmax()]) if moved[meshed].max() > 1e-6 else None


def _rigid_motions(problem: Problem) -> sparse.csr_array:
    """As columns: those of each part, and of each node that is only in equations."""
    points, dimension = problem.points, problem.points.shape[1]
    first = np.concatenate([np.repeat(s.cells[:, 0], s.element.nodes) for s in problem.sections])
    meshed = np.concatenate([section.cells.ravel() for section in problem.sections])
    tied: Array = np.zeros(0, int)
    if problem.ties is not None:
        tied = np.ravel((problem.ties - sparse.eye_array(points.size)).nonzero())
    nodes = np.union1d(meshed, tied // dimension)
    _, leader, part = np.unique(
        groups(len(points), first, meshed)[nodes], return_index=True, return_inverse=True
    )
    lever = (points[nodes] - points[nodes[leader]][part]) / np.ptp(points[meshed], axis=0).max()
    axes = np.eye(dimension)
    fields = [np.broadcast_to(axis, lever.shape) for axis in axes]
    fields += [
        lever[:, [i]] * axes[j] - lever[:, [j]] * axes[i] for i, j in combinations(range(dimension), 2)
    ]
    if problem.sections[0].element.revolved:  # a ring resists all but a move along the axis
        fields = [fields[1], fields[0] * ~np.isin(nodes, meshed)[:, None]]
    rows = np.tile((dimension * nodes[:, None] + np.arange(dimension)).ravel(), len(fields))
    columns = np.concatenate([np.repeat(part * len(fields) + k, dimension) for k in range(len(fields))])
    return sparse.csr_array((np.ravel(fields), (rows, columns)), shape=(points.size, columns.max() + 1))


def _restraints(problem: Problem, step: Step) -> sparse.csr_array:
    """As rows, each of which a motion must leave at zero."""
    identity = sparse.eye_array(problem.points.size, format="csr")
    rows = [identity[:0], *(identity[support.dofs] for support in step.supports)]
    rows += [] if problem.ties is None else [problem.ties - identity]
    for pair in problem.contacts:
        touching = pair.surface.edges[:, :2].ravel()
        normal = closest(pair.segments, problem.points[touching])[1]
        for direction in (normal, left_of(normal))[: 2 if pair.friction else 1]:
            rows.append(
                identity[2 * touching] * direction[:, :1] + identity[2 * touching + 1] * direction[:, 1:]
            )
    return sparse.csr_array(sparse.vstack(rows))
