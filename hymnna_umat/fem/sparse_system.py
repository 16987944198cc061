"""Assembling and factorising, many times over, a matrix whose pattern never changes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hymnna_umat.components import Array
from hymnna_umat.fem.factorisation import Cholesky, LowerUpper, Solver

_ROUND_OFF = 1e-11  # of the largest entry: a matrix with less asymmetry is symmetric


class SparseSystem:
    """A symmetric, positive definite matrix gets a Cholesky factorisation, and any other an LU."""

    def __init__(self, dofs: Sequence[Array], size: int) -> None:
        """`dofs` has an array (elements, local) for each group of elements, with -1 for what is held."""
        self.size = size
        keys = []
        for group in dofs:
            rows, columns = group[:, :, None].astype(np.int64), group[:, None, :].astype(np.int64)
            keys.append(np.where((rows < 0) | (columns < 0), size**2, columns * size + rows).ravel())
        entries, self._slots = np.unique(np.concatenate(keys), return_inverse=True)
        self._columns, self._rows = np.divmod(entries[entries < size**2], max(size, 1))
        self._transposed = np.argsort(self._rows, kind="stable")
        self._solver: Solver | None = None

    def factorise(self, element_matrices: Sequence[Array]) -> None:
        self._solver = None
        values = np.concatenate([matrices.ravel() for matrices in element_matrices])
        values = np.bincount(self._slots, values)[: len(self._rows)]
        if not self.size or not np.isfinite(largest := np.abs(values).max()):
            return
        if np.abs(values - values[self._transposed]).max() <= _ROUND_OFF * largest:
            self._solver = self._cholesky.factorise(values)
        self._solver = self._solver or self._lower_upper.factorise(values)

    def solve(self, load: Array) -> Array:
        """For one load, or for one in each column. Not finite if the matrix is singular."""
        return self._solver(load) if self._solver else np.full(load.shape, np.nan)

    @cached_property
    def _cholesky(self) -> Cholesky:
        return Cholesky(self._rows, self._columns)

    @cached_property
    def _lower_upper(self) -> LowerUpper:
        return LowerUpper(self._rows, self._columns)
