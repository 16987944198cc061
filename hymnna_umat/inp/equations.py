"""The linear constraints of *EQUATION."""

from collections.abc import Iterator
from dataclasses import dataclass

from hymnna_umat.inp.lexer import Keyword, Line
from hymnna_umat.inp.mesh import InputMesh


@dataclass(frozen=True)
class Equation:
    """The terms sum to zero. The first is eliminated."""

    line: Line
    terms: tuple[tuple[int, int, float], ...]  # node, direction from zero, coefficient


def read_equations(keyword: Keyword, prefix: str, mesh: InputMesh) -> Iterator[Equation]:
    """Sets are paired node by node. A single node goes with each of them."""
    lines = iter(keyword.data)
    for first in lines:
        count = first.integer(0)
        terms: list[tuple[list[int], int, float]] = []
        while len(terms) < count and (line := next(lines, None)):
            for at in range(0, len(line.entries), 3):
                if line.text(at):
                    nodes = mesh.node_names.in_order(prefix + line.text(at), line)
                    terms.append((nodes, line.integer(at + 1) - 1, line.real(at + 2)))
        if len(terms) != count or count < 2 or not terms[0][2]:
            raise first.error(
                "an equation needs as many terms as it announces, at least two, the first not zero"
            )
        size = len(terms[0][0])
        if any(len(nodes) not in (1, size) for nodes, _, _ in terms):
            raise first.error("each set of an equation must have one node, or as many as the first")
        for k in range(size):
            yield Equation(first, tuple((nodes[k % len(nodes)], dof, factor) for nodes, dof, factor in terms))
