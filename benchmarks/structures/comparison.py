"""A homogenised structure against its direct simulation."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_erosion

from benchmarks.structures.cellwise import CellValues, of_homogenised, of_resolved
from hymnna_umat.structure.analysis import Increment, analyse
from hymnna_umat.structure.assembly import Assembly
from hymnna_umat.structure.history import History
from hymnna_umat.structure.materials import VonMises
from hymnna_umat.structure.newton import Controls
from hymnna_umat.structure.problem import Problem
from hymnna_umat.tensors import Array, mandel_strain, mandel_stress

# Ideally plastic struts need more iterations. The tolerance is looser, so the speed-up errs on the low side.
_RESOLVED_CONTROLS = Controls(tolerance=1e-3, iterations=30, easy=12)


@dataclass(frozen=True, eq=False)
class Run:
    cells: CellValues
    deflection: Array  # of the region that is loaded or moved, at every increment
    load: Array
    friction: float  # the force along x on the rigid bodies
    elements: int
    unknowns: int
    iterations: int
    seconds: float  # processor time of the analysis


@dataclass(frozen=True)
class Errors:
    """Relative to the direct simulation. Fields are in the L2 norm over the cells."""

    displacement: float
    curve: float  # the largest gap between the load-deflection curves, over the final value
    stress: float
    stress_with_edges: float
    plastic_strain: float


def run(problem: Problem, progress: Callable[[Increment], None] | None = None) -> Run:
    """Solve a structure of one section and one step, whether homogenised or resolved."""
    (section,) = problem.sections
    resolved = isinstance(section.material, VonMises)
    started = time.process_time()
    assembly, history = Assembly(problem), History(problem)
    before = state = assembly.virgin
    iterations = 0
    for increment in analyse(assembly, _RESOLVED_CONTROLS if resolved else None):
        history.record(increment)
        before, state, iterations = state, increment.state, iterations + increment.solves
        if progress:
            progress(increment)
    seconds = time.process_time() - started
    cells = (of_resolved if resolved else of_homogenised)(assembly, state, before)
    (curve,) = (curve for curve in history.curves if curve.driven)
    friction = -sum(touch.force[:, 0].sum() for touch in state.touches)
    deflection, load = np.abs(history[curve.deflection]), np.abs(history[curve.load])
    return Run(cells, deflection, load, friction, len(section.cells), assembly.size, iterations, seconds)


def whole_cells(direct: Run) -> Array:
    """The cells that no hole cuts."""
    solid = direct.cells.solid[..., 0]
    return solid > (1 - 1e-6) * solid.max()


def enclosed_cells(direct: Run) -> Array:
    """The cells with whole neighbours all round: only there does the path for the strain close."""
    return binary_erosion(whole_cells(direct), np.ones((3, 3)))


def inner_cells(problem: Problem, direct: Run) -> Array:
    """The whole cells, less the outermost layer on every side that is not supported."""
    inner = whole_cells(direct)
    (step,) = problem.steps
    for axis, size in enumerate(inner.shape):
        for layer, place in ((0, 0), (-1, size)):
            on_side = (np.isclose(problem.points[support.nodes, axis], place) for support in step.supports)
            if not any(len(nodes) > 1 and nodes.all() for nodes in on_side):
                np.moveaxis(inner, axis, 0)[layer] = False
    return inner


def plastic_share(direct: Run, stiffness: Array) -> float:
    """The norm of the plastic strain over that of the strain."""
    plastic, total = direct.cells.plastic_strain(stiffness), direct.cells.strain
    cells = enclosed_cells(direct)
    return float(np.linalg.norm(mandel_strain(plastic[cells])) / np.linalg.norm(mandel_strain(total[cells])))


def errors(problem: Problem, homogenised: Run, direct: Run, stiffness: Array) -> Errors:
    whole, inner = whole_cells(direct), inner_cells(problem, direct)

    def gap(field: Callable[[CellValues], Array], cells: Array) -> float:
        ours, theirs = field(homogenised.cells)[cells], field(direct.cells)[cells]
        return float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))

    # Compare what is not prescribed: deflections under a given load, or else loads.
    given, found = ("load", "deflection") if problem.steps[0].loads else ("deflection", "load")
    ours = np.interp(getattr(direct, given), getattr(homogenised, given), getattr(homogenised, found))
    theirs = getattr(direct, found)
    return Errors(
        displacement=gap(lambda cells: cells.displacement, whole),
        curve=float(np.abs(ours - theirs).max() / theirs[-1]),
        stress=gap(lambda cells: mandel_stress(cells.stress), inner),
        stress_with_edges=gap(lambda cells: mandel_stress(cells.stress), whole),
        plastic_strain=gap(
            lambda cells: mandel_strain(cells.plastic_strain(stiffness)), enclosed_cells(direct)
        ),
    )
