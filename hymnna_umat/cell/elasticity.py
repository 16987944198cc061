"""All that one elastic solve says about a cell."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hymnna_umat.buckling import named_loads
from hymnna_umat.cell.case.schema import Case
from hymnna_umat.cell.geometry.thickness import thickness_of
from hymnna_umat.cell.geometry.voxels import mesh_of_voxels, solid_voxels
from hymnna_umat.cell.implicit.discrete_cell import DiscreteCell
from hymnna_umat.cell.implicit.equilibrium import Equilibrium
from hymnna_umat.cell.implicit.estimate import factorising_seconds, size_and_memory
from hymnna_umat.cell.implicit.symmetry import detect_group
from hymnna_umat.cell.implicit.yield_surface import ElasticRange
from hymnna_umat.cell.multigrid.homogenising import homogenise
from hymnna_umat.cell.running.batch import roughly
from hymnna_umat.cell.running.memory import require_room
from hymnna_umat.cell.scans.segmenting import segment
from hymnna_umat.cell.scans.stack import Voxels
from hymnna_umat.cell.simulation import cell_of, mesh_of
from hymnna_umat.cell.sizing import Announce, advice_for
from hymnna_umat.cell.stability.search import MOST_NODES, Stability, find_stability
from hymnna_umat.densities import halfway
from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.moduli import NO_STIFFNESS, is_mechanism, modulus_for
from hymnna_umat.tensors import Array, Group, space_of

_NEVER = 1e4  # times the bulk's yield stress
_LONGEST_FACTORISATION = 2  # seconds; beyond them, voxels go to multigrid
_BYTES_A_VOXEL, _SECONDS_A_VOXEL = 1e4, 3e-4  # of solid, by multigrid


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
    factorised: bool = True  # buckling needs that

    @cached_property
    def stability(self) -> Stability | None:
        """It takes several times as long as all the rest."""
        if is_mechanism(self.stiffness) or not self.factorised:
            return None
        return find_stability(self.mesh, self.case.materials, self.case.plane, self.group)

    @property
    def thickness(self) -> tuple[str, float]:
        return thickness_of(self.case.cell, self.mesh)


def across_densities(case: Case, announce: Announce | None = None) -> list[Elasticity]:
    """Of a graded case: at its knots, and half-way between them."""
    densities = sorted([*case.knots, *halfway(case.knots)])
    return [replace(elasticity(case.at(own), announce=announce), relative_density=own) for own in densities]


def elasticity(case: Case, *, announce: Announce | None = None) -> Elasticity:
    """The cell's stiffness, density and first yield. Of a graded case, those at its middle density.

    `announce` is told the size and the cost before the work.
    """
    say = announce or (lambda message: None)
    if isinstance(case.cell, Voxels) and not case.cell.tie and is_large(case):
        return by_multigrid(case, say)
    mesh, intact = mesh_of(case, announce), replace(case, damage=None)
    if not case.yields:  # the solver takes the scale of its forces from a yield strain
        intact = replace(
            intact, materials=tuple(replace(m, yield_stress=m.youngs_modulus) for m in case.materials)
        )
    cell = cell_of(intact, mesh)
    say(f"{size_and_memory(mesh, cell, 1)} With its buckling, it takes {roughly(_seconds(mesh, cell))}.")
    virgin, space = ElasticRange(cell), case.space
    stiffness, notes = virgin.stiffness, [*mesh.notes, *_about_stiffness(case, virgin.stiffness)]
    onsets = {name: virgin.first_yield(load) for name, load in _single_loads(stiffness).items()}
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


def is_large(case: Case) -> bool:
    assert isinstance(case.cell, Voxels)
    solid = segment(case.cell, case.phase_names).solid
    unknowns = 4 * int(solid.sum()) * 8**case.cell.mirror
    return factorising_seconds(unknowns, float(solid.mean())) > _LONGEST_FACTORISATION


def by_multigrid(case: Case, say: Announce) -> Elasticity:
    """Of voxels. The mesh is that of the scan, even if the cell is mirrored."""
    assert isinstance(case.cell, Voxels)
    solid, phase, spacing, notes = solid_voxels(case.cell, case.phase_names)
    count = int(solid.sum())
    size, needed = f"has {count:,} solid voxels", count * _BYTES_A_VOXEL
    require_room(case.files[-1], needed, size, advice_for(case))
    say(f"The scan {size}. Multigrid takes {roughly(count * _SECONDS_A_VOXEL)}, and {needed / 1e9:.2g} GB.")
    try:
        found = homogenise(solid, phase, spacing, case.materials, case.cell.mirror)
    except np.linalg.LinAlgError as error:
        raise InputError(case.files[-1], f"cannot be solved: {error}; {advice_for(case)}") from error
    notes, loads = (*notes, *_about_stiffness(case, found.stiffness)), _single_loads(found.stiffness)
    never = _NEVER * min(material.yield_stress for material in case.materials) if case.yields else 0
    factors = found.first_yield(np.reshape([*loads.values()], (-1, 6))).tolist() if never and loads else []
    onsets = {name: own for name, own in zip(loads, factors, strict=False) if own < never}
    mesh = mesh_of_voxels(solid, phase, spacing, notes)
    return Elasticity(case, mesh, found.stiffness, float(solid.mean()), onsets, notes, factorised=False)


def _about_stiffness(case: Case, stiffness: Array) -> list[str]:
    if not np.abs(stiffness).max() > NO_STIFFNESS * min(own.youngs_modulus for own in case.materials):
        raise InputError(case.files[-1], "the cell has no stiffness; its solid must join its neighbours'")
    return ["The cell has no stiffness in some direction, so no model can be trained on it."] * is_mechanism(
        stiffness
    )


def _single_loads(stiffness: Array) -> dict[str, Array]:
    """Those that the cell can carry."""
    space = space_of(stiffness)
    loads = {f"S{c}": load for c, load in zip(space.components, np.eye(space.size), strict=True)}
    loads["hydrostatic" if space.dimension == 3 else "equibiaxial"] = np.equal(*space.indices).astype(float)
    return {name: load for name, load in loads.items() if modulus_for(stiffness, load)}


def _seconds(mesh: Mesh, cell: DiscreteCell) -> float:
    """Buckling factorises the whole cell for each of its waves, and its search goes with the nodes."""
    density, nodes, waves = float(cell.weights.sum()), len(mesh.points), 2**mesh.dimension
    factors = [cell.unknowns, *[3 * nodes] * waves * (nodes <= MOST_NODES[3])] if mesh.dimension == 3 else []
    searched = nodes * waves * (2e-4 if mesh.dimension == 3 else 5e-5) * (nodes <= MOST_NODES[mesh.dimension])
    return sum(factorising_seconds(own, density) for own in factors) + searched + nodes * 2e-5
