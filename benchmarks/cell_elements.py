"""The shipped tetrahedra, whose volume change is smoothed, against the plain ones of other programs.

python -m benchmarks.cell_elements
"""

from dataclasses import replace

import numpy as np

from benchmarks.markdown import table
from hymnna_umat import read_case
from hymnna_umat.cell.implicit.discrete_cell import discretise
from hymnna_umat.cell.implicit.stepping import follow
from hymnna_umat.cell.simulation import mesh_of
from hymnna_umat.data.table import LongRay
from hymnna_umat.tensors import strain_norm, stress_norm

BOXES = (8, 12, 20, 28)
WAYS = {"Shear": np.eye(6)[3], "Pressure": np.array([-1.0, -1, -1, 0, 0, 0])}
REACH = 20  # yield strains


def main() -> None:
    case, rows = read_case("kelvin3d"), []
    sizes = np.array([1, 2, 4, 8, 14, REACH]) * case.yield_strain
    for boxes in BOXES:
        mesh, row = mesh_of(replace(case, cell=replace(case.cell, element_size=1 / boxes))), [str(boxes)]
        cells = [discretise(mesh, case.materials, case.plane, smoothed=own) for own in (True, False)]
        for way in WAYS.values():
            loading = LongRay.of_strain("", np.outer(sizes, way / strain_norm(way)))
            ours, plain = (float(stress_norm(follow(cell, loading).stress[-1])) for cell in cells)
            row += [f"{own / case.materials[0].yield_stress:.4f}" for own in (ours, plain)]
            row.append(f"{plain / ours - 1:+.1%}")
        rows.append(row)
    print(table("|".join(["Boxes along a side", *(f"{name}: shipped|plain|gap" for name in WAYS)]), rows))


if __name__ == "__main__":
    main()
