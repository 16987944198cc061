"""Assembling and factorising, many times over, a symmetric matrix whose pattern never changes."""

import numpy as np
import qdldl
from scipy.sparse import csc_matrix, csr_array

from hymnna_umat.components import Array


class SparseSystem:
    """The scatter map, the ordering and the symbolic factorisation are each worked out once.

    `dofs` is (elements, local degrees of freedom). One that is held at zero has a negative number.
    """

    def __init__(self, dofs: Array) -> None:
        self.size = int(dofs.max()) + 1
        rows, columns = (part.ravel() for part in np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :]))
        upper = np.flatnonzero((rows >= 0) & (rows <= columns))
        keys, entry = np.unique(
            columns[upper].astype(np.int64) * self.size + rows[upper], return_inverse=True
        )
        self._scatter = csr_array((np.ones(len(upper)), (entry, upper)), shape=(len(keys), len(rows)))
        starts = np.searchsorted(keys, np.arange(self.size + 1) * self.size)
        self._matrix = csc_matrix((np.ones(len(keys)), keys % self.size, starts), shape=(self.size,) * 2)
        self._factors: qdldl.Solver | None = None

    def factorise(self, element_matrices: Array) -> None:
        if not self.size:
            return
        self._matrix.data = self._scatter @ element_matrices.ravel()
        if self._factors is None:
            self._factors = qdldl.Solver(self._matrix, upper=True)
        else:
            self._factors.update(self._matrix, upper=True)

    def solve(self, load: Array) -> Array:
        return load if self._factors is None else self._factors.solve(load)
