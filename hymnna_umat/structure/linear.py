"""Assembling element matrices and solving with them, again and again on one pattern."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from hymnna_umat.components import Array


class LinearSystem:
    """The unsymmetric stiffness matrix on the free degrees of freedom, numbered once for little fill."""

    def __init__(self, dofs: list[Array], free: Array) -> None:
        """`dofs` holds an array (elements, degrees of freedom) for each group of element matrices."""
        self._free = np.flatnonzero(free)[np.argsort(_fill_reducing_rank(dofs, len(free))[free])]
        size = len(self._free)
        equation = np.full(len(free), -1)
        equation[self._free] = np.arange(size)
        keys = []
        for group in dofs:
            rows, columns = equation[group][:, :, None], equation[group][:, None, :]
            keys.append(np.where((rows < 0) | (columns < 0), size**2, columns * size + rows).ravel())
        entries, self._slots = np.unique(np.concatenate(keys), return_inverse=True)
        entries = entries[entries < size**2]
        self._rows = (entries % max(size, 1)).astype(np.int32)
        self._starts = np.searchsorted(entries, size * np.arange(size + 1)).astype(np.int32)

    def solve(self, matrices: list[Array], right_side: Array) -> Array:
        """The solution, zero where it is not free. Not finite if the matrix is singular."""
        values = np.bincount(self._slots, np.concatenate([matrix.ravel() for matrix in matrices]))
        size = len(self._free)
        matrix = sparse.csc_array((values[: len(self._rows)], self._rows, self._starts), shape=(size, size))
        solution = np.zeros_like(right_side)
        try:
            solution[self._free] = _factorise(matrix, "NATURAL").solve(right_side[self._free]) if size else 0
        except RuntimeError:
            solution[self._free] = np.nan
        return solution


def _factorise(matrix: sparse.csc_array, ordering: str) -> SuperLU:
    # Relaxed supernodes, the default, add much fill to a mesh of struts.
    options = {"SymmetricMode": True}
    return splu(matrix, ordering, diag_pivot_thresh=1e-4, relax=1, panel_size=4, options=options)


def _fill_reducing_rank(dofs: list[Array], size: int) -> Array:
    """SuperLU's minimum-degree order of the nodes, which it only reveals by factorising."""
    nodes = [group[:, ::2] // 2 for group in dofs]
    rows = np.concatenate([np.repeat(group, group.shape[1], axis=1).ravel() for group in nodes])
    columns = np.concatenate([np.tile(group, group.shape[1]).ravel() for group in nodes])
    graph = sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=(size // 2, size // 2))
    rank = _factorise(graph + sparse.eye_array(size // 2, format="csc"), "MMD_AT_PLUS_A").perm_c
    return (2 * rank[:, None] + np.arange(2)).ravel()
