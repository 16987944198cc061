"""All that one elastic solve says about a cell."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hymnna_umat.buckling import named_loads
from hymnna_umat.cell.case.schema import Case
from hymnna_umat.cell.geometry.thickness import thickness_of
from hymnna_umat.cell.implicit.equilibrium import Equilibrium
from hymnna_umat.cell.implicit.symmetry import detect_group
from hymnna_umat.cell.implicit.yield_surface import ElasticRange
from hymnna_umat.cell.simulation import cell_of, mesh_of
from hymnna_umat.cell.stability.search import Stability, find_stability
from hymnna_umat.densities import halfway
from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.moduli import NO_STIFFNESS, is_mechanism, modulus_for
from hymnna_umat.tensors import Array, Group

_NEVER = 1e4  # times the bulk's yield stress


@dataclass(frozen=True, eq=False)
class Elasticity:
    case: Case
    mesh: Mesh
    stiffness: Array  # Voigt, with engineering shear strain
    relative_density: float
    first_yield: dict[str, float]  # under each stress alone, and under an equal stress along all axes
    notes: tuple[str, ...]
    with_thickness: Array | None = None  # in plane strain: the stiffness with 33 as its third component
    group: Group = "none"  # as far as the mesh proves it
    onsets: dict[str, float] = field(default_factory=dict)  # first yield under the loads of buckling

    @cached_property
    def stability(self) -> Stability | None:
        """It takes several times as long as all the rest."""
        if is_mechanism(self.stiffness):
            return None
        return find_stability(self.mesh, self.case.materials, self.case.plane, self.group)

    @property
    def thickness(self) -> tuple[str, float]:
        return thickness_of(self.case.cell, self.mesh)


def across_densities(case: Case) -> list[Elasticity]:
    """Of a graded case: at its knots, and half-way between them."""
    densities = sorted([*case.knots, *halfway(case.knots)])
    return [replace(elasticity(case.at(own)), relative_density=own) for own in densities]


def elasticity(case: Case) -> Elasticity:
    """The cell's stiffness, density and first yield. Of a graded case, those at its middle density."""
    mesh, intact = mesh_of(case), replace(case, damage=None)
    if not case.yields:  # the solver takes the scale of its forces from a yield strain
        intact = replace(
            intact, materials=tuple(replace(m, yield_stress=m.youngs_modulus) for m in case.materials)
        )
    cell = cell_of(intact, mesh)
    virgin, space = ElasticRange(cell), case.space
    stiffness, notes = virgin.stiffness, list(mesh.notes)
    if not np.abs(stiffness).max() > NO_STIFFNESS * cell.moduli.min():
        raise InputError(case.files[-1], "the cell has no stiffness; its solid must join its neighbours'")
    if is_mechanism(stiffness):
        notes.append("The cell has no stiffness in some direction, so no model can be trained on it.")

    loads = {f"S{c}": load for c, load in zip(space.components, np.eye(space.size), strict=True)}
    loads["hydrostatic" if space.dimension == 3 else "equibiaxial"] = np.equal(*space.indices).astype(float)
    onsets = {name: virgin.first_yield(load) for name, load in loads.items() if modulus_for(stiffness, load)}
    never = _NEVER * case.yield_strain * cell.moduli.max() if case.yields else 0
    with_thickness = None
    if case.plane == "strain":
        with_thickness = Equilibrium(replace(cell, basis=cell.phases[0][1].basis)).undamaged.stiffness
    reached = {name: onset for name, onset in onsets.items() if onset < never}
    group = case.symmetry or detect_group(cell, virgin, solve=None) or "none"
    onsets = {name: virgin.first_yield(load) for name, load in named_loads(space, group).items()}
    known = (float(cell.weights.sum()), reached, tuple(notes), with_thickness, group)
    return Elasticity(
        case, mesh, stiffness, *known, {name: own for name, own in onsets.items() if own < never}
    )
