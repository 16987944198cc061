"""The exported file in a finite-element program that we did not write, against `hymnna solve`."""

import os
import sys
from importlib.util import find_spec

import meshio
import numpy as np
import pytest

from hymnna_umat import export_umat, load_model, solve
from hymnna_umat.export.cards import material_card
from hymnna_umat.export.options import Material
from tests.compilers import HOSTS, run
from tests.solids import block, cards, node_set

pytestmark = pytest.mark.skipif(
    not (find_spec("KratosMultiphysics") or os.environ.get("CI")), reason="Kratos is not installed"
)
ROWS = 20  # increments to the full load


def deck(model, points, elements, element_type, move, reverses):
    """Clamped at x = 0. The far end is moved, and perhaps half-way back."""
    clamped, end = points[:, 0] == 0, points[:, 0] == points[:, 0].max()
    text = cards(points, elements, element_type) + node_set("CLAMP", clamped) + material_card(Material(model))
    text += "*SOLID SECTION, ELSET=FOAM, MATERIAL=FOAM\n*BOUNDARY\nCLAMP, PINNED\n"
    for factor, rows in ((1, ROWS), (0.5, ROWS // 2))[: 1 + reverses]:
        values = [
            f"{n + 1}, {k + 1}, {k + 1}, {factor * u:.12E}\n" for (n, k), u in np.ndenumerate(move) if end[n]
        ]
        text += f"*STEP\n*STATIC, DIRECT\n{1 / rows}, 1.\n*BOUNDARY\n{''.join(values)}*END STEP\n"
    return text


@pytest.mark.parametrize("name", ["kelvin3d", "kelvin-cyclic", "kelvin"])
def test_a_notched_bar_that_is_bent_and_stretched_far_beyond_yield(tmp_path, name):
    model = load_model(name)
    solid, reverses = model.plane == "solid", model.has_potential
    bar = np.ones((3, 2, 1) if solid else (8, 4, 1), bool)
    bar[len(bar) // 2, 0] = False
    points, elements = block(bar, "C3D10" if solid else "C3D8", (2, 1, 1))
    x, y, z = points.T
    move = x[:, None] * np.column_stack([0.18 + 0 * x, 0.2 - 0.2 * z * solid, (0.2 * y - 0.05) * solid])
    held = np.isin(x, (0, 2))[:, None] | [False, False, not solid]
    kept = np.arange(len(points)) if solid else np.flatnonzero(z == 0)
    own = (points, elements, "C3D10", move)
    if not solid:  # Kratos's plane elements put the shear in another slot, so it gets a slab of bricks
        own = (points[kept, :2], np.searchsorted(kept, elements[:, :4]), "CPS4", move[kept, :2])
    (tmp_path / "job.inp").write_text(deck(model, *own, reverses))
    ours = solve(tmp_path / "job.inp", model, tmp_path)

    export_umat(model, tmp_path)
    compile_ = ("gfortran", "-O2", "-fPIC", "-cpp")
    run(tmp_path, *compile_, "-Dumat=inner_umat", "-c", "umat.f")
    adapter = [*["-DPLANE"] * (not solid), HOSTS / "kratos_adapter.f90", HOSTS / "stubs.f90"]
    run(tmp_path, *compile_, "-shared", "umat.o", *adapter, "-o", "libumat.so")
    factors = 1 - np.abs(np.arange(1, ours.increments + 1) / ROWS - 1)
    job = {"props": model.props, "states": len(model.state.names), "factors": factors, "shape": move}
    np.savez(tmp_path / "job.npz", points=points, elements=elements, held=held, **job)
    run(tmp_path, sys.executable, HOSTS / "kratos_job.py")
    theirs = np.load(tmp_path / "result.npz")

    last = meshio.read(tmp_path / f"step-{1 + reverses}.vtu")
    stored, dissipated = (last.cell_data[energy][0].sum() for energy in ("SENER", "PENER"))
    assert dissipated > stored
    assert np.abs(theirs["displacement"][-1, kept] - last.point_data["U"]).max() < 1e-4 * np.abs(move).max()
    for axis in range(model.space.dimension):
        force = ours.history[f"CLAMP.RF{axis + 1}"][1:]
        assert (
            np.abs(theirs["reaction"][:, x == 0, axis].sum(axis=1) - force).max() < 1e-4 * np.abs(force).max()
        )
