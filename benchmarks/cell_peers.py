"""The cell solver against CalculiX and fedoo: the same mesh, elements and increments, one core each.

python -m benchmarks.cell_peers [CASE]

fedoo takes part in 3D if it is installed: pip install ".[benchmarks]"
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.markdown import digits, duration, table
from hymnna_umat.accuracy import path_error
from hymnna_umat.cell import deck
from hymnna_umat.cell.case import Case, read_case
from hymnna_umat.cell.discrete_cell import discretise
from hymnna_umat.cell.printed_results import read_printed_path
from hymnna_umat.cell.simulation import mesh_of
from hymnna_umat.cell.stepping import follow
from hymnna_umat.data.table import Loading, LoadPath
from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.tensors import Array


def run_calculix(case: Case, mesh: Mesh, loading: Loading) -> tuple[LoadPath, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, deck.MESH_FILE).write_text(deck.mesh_cards(mesh, case.materials, case.plane))
        Path(folder, deck.MATERIALS_FILE).write_text(deck.material_cards(case.materials, case.phase_names))
        Path(folder, "job.inp").write_text(deck.job_cards(mesh, case.materials, loading))
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(["ccx", "job"], cwd=folder, env=environment, capture_output=True, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return read_printed_path(Path(folder, "job.dat"), mesh), seconds


def run_fedoo(case: Case, mesh: Mesh, strain: Array) -> tuple[Array, float]:
    """The last stress of a proportional path in equal steps, with fedoo's own tolerances."""
    import fedoo as fd

    start, solid = time.process_time(), case.materials[0]
    fd.ModelingSpace("3D")
    constants = [solid.youngs_modulus, solid.poissons_ratio, 0, solid.yield_stress, 0, 1]
    weak_form = fd.weakform.StressEquilibrium(fd.constitutivelaw.Simcoon("EPICP", np.array(constants)))
    problem = fd.problem.NonLinear(
        fd.Assembly.create(weak_form, fd.Mesh(mesh.points, mesh.elements, "tet10"), n_elm_gp=4)
    )
    problem.bc.add(fd.constraint.PeriodicBC("small_strain", tol=1e-6))
    problem.bc.add("Dirichlet", [int(np.linalg.norm(mesh.points - 0.5, axis=1).argmin())], "Disp", 0)
    problem.bc.add("Dirichlet", "MeanStrain", strain[-1].tolist())
    problem.nlsolve(dt=1 / len(strain), update_dt=False, max_subiter=30, print_info=0)
    return np.ravel(problem.get_ext_forces("MeanStrain")), time.process_time() - start


def main(name: str = "kelvin") -> None:
    case = read_case(name)
    mesh, solid = mesh_of(case), case.plane == "solid"
    direction, rows = ([0.6, -0.3, 0.1, 0.7, -0.4, 0.2], 16) if solid else ([1, -1 / 3, 1 / 2], 40)
    strain = np.outer(np.linspace(0, 4 * case.yield_strain, rows + 1)[1:], direction)
    theirs, their_seconds = run_calculix(case, mesh, Loading.of_strain("path", strain))
    lines = [["CalculiX", duration(their_seconds), "1"]]

    def show(title: str, seconds: float, error: float) -> None:
        lines.append([title, duration(seconds), digits(their_seconds / seconds), f"{error:.2%}"])

    for title, use_symmetry in (
        ("This solver, on the whole cell", False),
        ("This solver, on a quarter", True),
    ):
        start = time.process_time()
        cell = discretise(mesh, case.materials, case.plane, use_symmetry=use_symmetry, smoothed=not solid)
        ours = follow(cell, Loading.of_strain("path", theirs.strain))
        show(title, time.process_time() - start, path_error(ours.stress, theirs.stress))
    if solid and find_spec("fedoo"):
        stress, seconds = run_fedoo(case, mesh, strain)
        show("fedoo, with PARDISO", seconds, path_error(stress[None], theirs.stress[-1:]))
    path = f"{len(mesh.elements):,} elements, {len(theirs.strain)} increments"
    print(table(f"`{name}`: {path}|Time|Times as fast|Path error against CalculiX", lines))


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
