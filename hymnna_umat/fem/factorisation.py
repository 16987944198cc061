"""Direct solvers for one sparsity pattern. Each orders the unknowns once, and factorises many times.

A pattern is the rows and columns of its entries, sorted by column. `factorise` takes their values, and
returns the solver of that matrix, or None if it cannot. The solver lasts until the next factorisation.
"""

from collections.abc import Callable

import cvxopt
import numpy as np
from cvxopt import amd, cholmod
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from hymnna_umat.components import Array

Solver = Callable[[Array], Array]


class Cholesky:
    """CHOLMOD's supernodal factorisation. It reads the lower triangle, and needs positive pivots."""

    def __init__(self, rows: Array, columns: Array) -> None:
        self._lower = np.flatnonzero(rows >= columns)
        self._matrix = cvxopt.spmatrix(1.0, rows[self._lower], columns[self._lower])
        self._factor = cholmod.symbolic(self._matrix)

    def factorise(self, values: Array) -> Solver | None:
        self._matrix.V = cvxopt.matrix(values[self._lower])
        try:
            cholmod.numeric(self._matrix, self._factor)
        except ArithmeticError:
            return None
        return self._solve

    def _solve(self, load: Array) -> Array:
        solution = cvxopt.matrix(load)
        cholmod.solve(self._factor, solution)
        return np.asarray(solution).reshape(load.shape)


class LowerUpper:
    """SuperLU, for any regular matrix. It keeps to a minimum-degree order unless a pivot is tiny."""

    def __init__(self, rows: Array, columns: Array) -> None:
        self._order = np.ravel(amd.order(cvxopt.spmatrix(1.0, rows, columns)))
        self._rank = np.argsort(self._order)
        self._entries = csc_array((np.arange(len(rows)), (self._rank[rows], self._rank[columns])))

    def factorise(self, values: Array) -> Solver | None:
        matrix = csc_array((values[self._entries.data], self._entries.indices, self._entries.indptr))
        try:  # relaxed supernodes, the default, add much fill to a mesh of struts
            factors = splu(matrix, "NATURAL", 1e-4, relax=1, panel_size=4, options={"SymmetricMode": True})
        except RuntimeError:
            return None
        return lambda load: factors.solve(load[self._order])[self._rank]
