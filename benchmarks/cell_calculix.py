"""The cell solver against CalculiX: the same mesh, the same increments, one core each.

python benchmarks/cell_calculix.py [CASE]
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from hymnna_umat.accuracy import path_error
from hymnna_umat.cell import deck
from hymnna_umat.cell.case import Case, read_case
from hymnna_umat.cell.discrete_cell import discretise
from hymnna_umat.cell.printed_results import read_printed_path
from hymnna_umat.cell.simulation import mesh_of
from hymnna_umat.cell.stepping import follow
from hymnna_umat.data.table import Loading, LoadPath
from hymnna_umat.fem.mesh import Mesh


def run_calculix(case: Case, mesh: Mesh, loading: Loading) -> tuple[LoadPath, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, deck.MESH_FILE).write_text(deck.mesh_cards(mesh, case.materials, case.plane))
        Path(folder, deck.MATERIALS_FILE).write_text(deck.material_cards(case.materials, case.phase_names))
        Path(folder, "job.inp").write_text(deck.job_cards(mesh, loading))
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(["ccx", "job"], cwd=folder, env=environment, capture_output=True, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return read_printed_path(Path(folder, "job.dat"), mesh), seconds


def main(name: str = "kelvin") -> None:
    case = read_case(name)
    mesh = mesh_of(case)
    strain = np.outer(np.linspace(0, 4 * case.yield_strain, 41)[1:], [1, -1 / 3, 1 / 2])
    theirs, their_seconds = run_calculix(case, mesh, Loading.of_strain("path", strain))
    print(
        f"{len(mesh.elements)} elements, {len(theirs.strain)} increments; CalculiX: {their_seconds:.1f} CPU s"
    )
    for title, use_symmetry in (("whole cell", False), ("with its symmetry", True)):
        start = time.process_time()
        cell = discretise(mesh, case.materials, case.plane, use_symmetry=use_symmetry)
        ours = follow(cell, Loading.of_strain("path", theirs.strain))
        seconds = time.process_time() - start
        print(
            f"{title}: {seconds:.2f} CPU s, {their_seconds / seconds:.0f} times as fast, "
            f"path error {path_error(ours.stress, theirs.stress):.2%}"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
