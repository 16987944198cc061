"""What a simulation will cost, said before it starts. benchmarks/cell_scaling.py tests both guesses."""

import time
from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from hymnna_umat.cell.implicit.compiled import CompiledTangent, is_worth_compiling
from hymnna_umat.cell.implicit.discrete_cell import DiscreteCell
from hymnna_umat.cell.implicit.stepping import stride_of
from hymnna_umat.cell.implicit.tangent import Tangent
from hymnna_umat.cell.running.batch import forecast, memory_needed
from hymnna_umat.data.table import Loading
from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.tensors import strain_norm

_IDLE_BYTES = 1.2e8  # of a process
_BYTES_AN_ENTRY = 75  # of the elements' matrices: with their copies and the sparse pattern
_FILL = {2: 400, 3: 130}  # bytes of the factor, over the unknowns to the power 1 in 2D and 4/3 in 3D
_BYTES_TO_MESH, _BYTES_A_TETRAHEDRON = 4e3, 8e4
_SECONDS_A_SQUARE = 3e-9
_FACTORISATIONS = 3.0  # an increment costs as much as so many
_COMPILED = 1.4  # the same, in the time of the compiled one
_DAMAGE = 5  # times as much


def bytes_a_process(cell: DiscreteCell, growth: int = 1) -> float:
    """For the cell, or for one with so many times its elements."""
    dimension = cell.space.dimension
    factor = _FILL[dimension] * (growth * cell.unknowns) ** (1 if dimension == 2 else 4 / 3)
    elements = 2 * cell.operator.nbytes + _BYTES_AN_ENTRY * cell.dofs.size * cell.dofs.shape[1]
    return _IDLE_BYTES + growth * elements + factor


def least_bytes(elements: int) -> float:
    """For so many tetrahedra, if symmetry leaves an eighth of them to solve."""
    return (
        _IDLE_BYTES
        + elements * _BYTES_TO_MESH
        + elements / 8 * _BYTES_A_TETRAHEDRON
        + _FILL[3] * (elements * 4.5 / 8) ** (4 / 3)
    )


def factorising_seconds(unknowns: int, density: float) -> float:
    """Of a solid cell, roughly. The work is the cube of the unknowns on a cut through it."""
    return _SECONDS_A_SQUARE * density * unknowns**2


def seconds_an_increment(cell: DiscreteCell) -> float:
    """From the time of a factorisation on this machine."""
    compiled = is_worth_compiling(cell)
    tangent = CompiledTangent(cell) if compiled else Tangent(cell)
    moduli = cell.moduli[:, :, None] * np.eye(len(cell.basis))
    with threadpool_limits(1):
        for scale in (1, 2):  # the first also orders the unknowns
            start = time.thread_time()
            tangent.factorise(scale * moduli)
    cost = _DAMAGE * max(len(cell.imperfect()), 1) if cell.damage else 1
    return (time.thread_time() - start) * (_COMPILED if compiled else _FACTORISATIONS) * cost


def size_and_memory(mesh: Mesh, cell: DiscreteCell, processes: int) -> str:
    part = f", of which symmetry leaves {len(cell.dofs):,}" * (len(cell.dofs) < len(mesh.elements))
    return (
        f"The cell has {len(mesh.elements):,} elements{part}, and {cell.unknowns:,} unknowns. "
        f"Solving it takes about {memory_needed(bytes_a_process(cell), processes)}."
    )


def expected_time(cell: DiscreteCell, loadings: Sequence[Loading], processes: int) -> str:
    increments = sum(_increments(loading, cell.yield_strain) for loading in loadings)
    return forecast(
        f"{increments:,} increments", increments * seconds_an_increment(cell), len(loadings), processes
    )


def _increments(loading: Loading, yield_strain: float) -> int:
    strain = np.where(loading.stress_controlled, 0, loading.target)
    lengths = strain_norm(np.diff(strain, axis=0, prepend=0)) / (stride_of(loading) * yield_strain)
    return int(np.clip(np.ceil(lengths - 1e-9), 1, 100).sum())
