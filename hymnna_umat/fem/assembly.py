"""From nodes to integration points and back: strains, forces and stiffness matrices of many elements."""

from dataclasses import dataclass

import numpy as np

from hymnna_umat.components import Array


@dataclass(frozen=True, eq=False)
class Elements:
    """Elements of one size. Values at their integration points have one row a point, element by element."""

    dofs: Array  # (elements, local); -1 for one that is held, and whose column of the operator is zero
    operator: Array  # B: (elements, points, components, local)
    weights: Array  # w: (elements, points)

    def strain(self, displacement: Array) -> Array:
        """B u."""
        own = np.append(displacement, 0)[self.dofs]
        return np.einsum("eij,ej->ei", self._stacked, own).reshape(self.weights.size, -1)

    def forces(self, stress: Array) -> Array:
        """Σ w Bᵀ σ of each element."""
        weighted = stress * self.weights.reshape(-1, 1)
        return (weighted.reshape(len(self.dofs), 1, -1) @ self._stacked)[:, 0]

    def matrices(self, tangent: Array) -> Array:
        """Σ w Bᵀ D B of each element."""
        weighted = (tangent * self.weights.reshape(-1, 1, 1)).reshape(*self.operator.shape[:3], -1)
        return self._stacked.transpose(0, 2, 1) @ (weighted @ self.operator).reshape(self._stacked.shape)

    def mean(self, values: Array) -> Array:
        """Each element's average of each column."""
        shares = self.weights / self.weights.sum(axis=1, keepdims=True)
        return np.einsum("eq,eqi->ei", shares, values.reshape(*shares.shape, values.shape[1]))

    @property
    def _stacked(self) -> Array:
        return self.operator.reshape(len(self.dofs), -1, self.dofs.shape[1])


def node_dofs(nodes: Array, dimension: int) -> Array:
    """The degrees of freedom of each row of nodes. Those of one node are consecutive."""
    return (dimension * nodes[:, :, None] + np.arange(dimension)).reshape(len(nodes), -1)


def scatter(dofs: Array, values: Array, size: int) -> Array:
    """Add up the elements' vectors, without what is held."""
    return np.bincount(dofs.ravel() + 1, values.ravel(), minlength=size + 1)[1:]
