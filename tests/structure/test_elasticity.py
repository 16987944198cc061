"""The elements and loads against closed forms and CalculiX."""

import shutil
import subprocess

import numpy as np
import pytest

from benchmarks.structures.applications import plate_grid
from benchmarks.structures.grid import data
from hymnna_umat.fem.elements import ELEMENT_TYPES
from hymnna_umat.fem.factorisation import LowerUpper
from tests.structure.decks import SQUARE, elastic, integration_points, quarter_ring, read, run, step

PLANE_TYPES = [name for name in ELEMENT_TYPES if name.startswith("CP")]
# MacNeal and Harder's patch: a rectangle of five distorted quadrilaterals.
CORNERS = [(0, 0), (0.24, 0), (0.24, 0.12), (0, 0.12), (0.04, 0.02), (0.18, 0.03), (0.16, 0.08), (0.08, 0.08)]
QUADRILATERALS = [(0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7), (4, 5, 6, 7)]


def patch(element_type):
    """The cards of the patch. The first faces of elements 1 to 4 are its bottom, right, top and left."""
    nodes, cells = int(element_type[3]), QUADRILATERALS
    if nodes % 3 == 0:
        cells = [cell[:3] for cell in cells] + [(a, c, d) for a, _, c, d in cells]
    labels = {(corner, corner): corner + 1 for corner in range(8)}
    rows = []
    for cell in cells:
        sides = zip(cell, np.roll(cell, -1), strict=True) if nodes > 4 else ()
        ends = [(corner, corner) for corner in cell] + [tuple(sorted(side)) for side in sides]
        rows.append(data(len(rows) + 1, *(labels.setdefault(pair, len(labels) + 1) for pair in ends)))
    points = [data(label, *np.array(CORNERS)[list(pair)].mean(axis=0)) for pair, label in labels.items()]
    return "".join(["*NODE\n", *points, f"*ELEMENT, TYPE={element_type}, ELSET=FOAM\n", *rows])


@pytest.mark.parametrize("element_type", PLANE_TYPES)
def test_patch_carries_a_uniform_stress(tmp_path, element_type):
    loading = "*DLOAD\n1, P1, 2.\n3, P1, 2.\n2, P1, -5.\n4, P1, -5.\n"
    text = patch(element_type) + elastic(1000.0, 0.25, 0.1) + "*BOUNDARY\n1, 1, 2\n2, 2\n" + step(loading)
    problem = read(tmp_path, text)
    state = run(problem)[1][-1].state
    normal = 0.25 * (5 - 2) if element_type.startswith("CPE") else 0
    expected = [5, -2, normal, 0] if normal else [5, -2, 0]
    assert np.abs(state.points[0].stress - expected).max() < 1e-9
    strain = np.array([5 - 0.25 * (normal - 2), -2 - 0.25 * (normal + 5)]) / 1000
    np.testing.assert_allclose(state.displacement.reshape(-1, 2), problem.points * strain, atol=1e-13)


@pytest.mark.parametrize("element_type", PLANE_TYPES)
def test_patch_follows_a_prescribed_shear(tmp_path, element_type):
    text = patch(element_type) + elastic(1000.0, 0.25)
    points = read(tmp_path, text + step("*BOUNDARY\n1, 1, 2\n2, 2\n")).points
    rim = np.flatnonzero(((points == 0) | (points == (0.24, 0.12))).any(axis=1))
    lines = [data(node + 1, k + 1, k + 1, 0.01 * points[node, 1 - k]) for node in rim for k in range(2)]
    stress = run(read(tmp_path, text + step("*BOUNDARY\n" + "".join(lines))))[1][-1].state.points[0].stress
    assert np.abs(stress[:, -1] - 400 * 0.02).max() < 1e-9
    assert np.abs(stress[:, :-1]).max() < 1e-9


def test_kirsch(tmp_path):
    grid = quarter_ring(1, 100, 40, 16, np.geomspace)
    # Far from the hole the plate is stretched evenly.
    outer = zip(grid.nodes[-1], grid.points[-1] * (-0.3, 1) / 1000, strict=True)
    loading = "".join(data(label, k + 1, k + 1, moved[k]) for label, moved in outer for k in range(2))
    sets = grid.node_set("BOTTOM", np.s_[:, 0]) + grid.node_set("AXIS", np.s_[:, -1])
    supports = "*BOUNDARY\nBOTTOM, YSYMM\nAXIS, XSYMM\n"
    problem = read(
        tmp_path, grid.cards() + sets + elastic(1000.0, 0.3) + supports + step("*BOUNDARY\n" + loading)
    )
    stress = run(problem)[1][-1].state.points[0].stress
    x, y = integration_points(problem).T
    r2, angle = x**2 + y**2, np.arctan2(y, x)
    exact = 1 + (1.5 * np.cos(2 * angle) - np.cos(4 * angle)) / r2 + 1.5 * np.cos(4 * angle) / r2**2
    assert np.abs(stress[:, 1] - exact).max() < 0.02
    ligament = np.flatnonzero(np.isclose(angle, angle.min(), rtol=1e-2))
    nearest = ligament[np.argsort(r2[ligament])[:3]]
    at_hole = np.polyval(np.polyfit(np.sqrt(r2[nearest]), stress[nearest, 1], 2), 1)
    assert at_hole == pytest.approx(3, rel=0.01)


def thick_cylinder(grid, cards, poisson):
    """Radii 1 and 2, unit modulus and pressure."""
    sets = grid.node_set("BOTTOM", np.s_[:, 0]) + grid.node_set("AXIS", np.s_[:, -1])
    sets += grid.surface("BORE", np.s_[0, :], "S4") + "*BOUNDARY\nBOTTOM, YSYMM\nAXIS, XSYMM\n"
    return cards + sets + elastic(1.0, poisson) + step("*DSLOAD\nBORE, P, 1.\n")


def test_stress_converges_to_lame_at_second_order(tmp_path):
    def error(divisions):
        grid = quarter_ring(1, 2, divisions, 2 * divisions)
        problem = read(tmp_path, thick_cylinder(grid, grid.cards(), 0.3))
        _, (increment,), history = run(problem)
        assert history["BORE.UN"][-1] == pytest.approx(5 / 3 + 0.3, rel=1e-4)
        x, y = integration_points(problem).T
        exact = 1 / 3 - 4 / 3 * (x**2 - y**2) / (x**2 + y**2) ** 2
        return np.sqrt(np.mean((increment.state.points[0].stress[:, 0] - exact) ** 2))

    assert np.log2(error(4) / error(8)) == pytest.approx(2, abs=0.1)


def test_cpe4_does_not_lock(tmp_path):
    """Lamé, nearly incompressible: u = (1 + ν) p a ((1 - 2ν) a² + b²) / (E (b² - a²))."""
    grid = quarter_ring(1, 2, 8, 12)
    nodes, elements = grid.cards().split("*ELEMENT, TYPE=CPS8, ELSET=FOAM\n")
    linear = "".join(", ".join(row.split(", ")[:5]) + "\n" for row in elements.splitlines())
    text = thick_cylinder(grid, nodes + "*ELEMENT, TYPE=CPE4, ELSET=FOAM\n" + linear, 0.4999)
    assert run(read(tmp_path, text))[2]["BORE.UN"][-1] == pytest.approx(2, rel=0.01)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
@pytest.mark.parametrize(("element_type", "tolerance"), [("CPE8", 1e-5), ("CPE8R", 1e-5), ("CPS8", 1e-3)])
def test_calculix_solves_the_same_deck_alike(tmp_path, element_type, tolerance):
    """CalculiX makes a thin solid of a plane-stress element, hence the wider tolerance there."""
    grid = plate_grid(4, 4, 1.0, 6)
    text = grid.cards().replace("CPS8", element_type).replace("*NODE", "*NODE, NSET=ALL")
    text += grid.node_set("BOTTOM", np.s_[:, 0]) + grid.node_set("AXIS", np.s_[:, -1])
    text += grid.surface("TOP", np.s_[-1, 3:], "S2") + elastic(200.0, 0.3, 0.01)
    text += "*BOUNDARY\nBOTTOM, 2, 2\nAXIS, 1, 1\n"
    text += step(
        f"*DLOAD\nTOP_ROW, P2, -1.\n*CLOAD\n{grid.nodes[-1, 0]}, 1, 0.001\n*NODE PRINT, NSET=ALL\nU\n"
    )
    ours = run(read(tmp_path, text))[1][-1].state.displacement.reshape(-1, 2)
    subprocess.run(["ccx", "job"], cwd=tmp_path, check=True, capture_output=True)
    theirs = np.loadtxt(tmp_path / "job.dat", skiprows=3)[:, 1:3]
    assert np.linalg.norm(ours - theirs) < tolerance * np.linalg.norm(theirs)


def test_a_symmetric_tangent_needs_no_lu_factorisation(tmp_path, monkeypatch):
    monkeypatch.delattr(LowerUpper, "factorise")
    assert run(read(tmp_path, SQUARE))[2]["LID.RF2"][-1] == pytest.approx(100 * 0.01 * 2)
