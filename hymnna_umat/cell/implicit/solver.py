"""The implicit solver, as running/ wants it."""

from dataclasses import dataclass

from hymnna_umat.cell.implicit import stepping
from hymnna_umat.cell.implicit.discrete_cell import DiscreteCell
from hymnna_umat.cell.running.solver import digest
from hymnna_umat.data.table import Loading, LoadPath


@dataclass(frozen=True)
class ImplicitSolver:
    cell: DiscreteCell
    result = LoadPath

    def follow(self, loading: Loading) -> LoadPath:
        return stepping.follow(self.cell, loading)

    def fingerprint(self) -> bytes:
        cell = self.cell
        materials = [(int(points.stop), law.material) for points, law in cell.phases]
        settings = cell.plane, materials, cell.damage, cell.yield_strain
        return digest(settings, cell.dofs, cell.operator, cell.weights)
