"""Decks of solid elements."""

import meshio
import numpy as np
import pytest

from hymnna_umat import HymnnaError, export_umat, load_model, read_table, solve
from tests.solids import block, cards, node_set, surface
from tests.structure.decks import elastic, read, run, step


def bar(element_type):
    """2 by 1 by 1.5, on its three planes of symmetry, with the surface END at x = 2."""
    points, elements = block(np.ones((2, 2, 2)), element_type, (2, 1, 1.5))
    sets = "".join(node_set(name, points[:, axis] == 0) for axis, name in enumerate("XYZ"))
    sets += surface("END", points[:, 0] == 2, elements)
    supports = "*BOUNDARY\nX, XSYMM\nY, YSYMM\nZ, ZSYMM\n"
    return f"{cards(points, elements, element_type)}{sets}{elastic(100.0, 0.25)}{supports}"


@pytest.mark.parametrize("element_type", ["C3D4", "C3D10", "C3D8", "C3D20", "C3D20R", "C3D6", "C3D15"])
def test_a_pressure_gives_uniaxial_stress(tmp_path, element_type):
    problem = read(tmp_path, bar(element_type) + step("*DSLOAD\nEND, P, 3.\n"))
    _, (increment,), history = run(problem)
    expected = problem.points * (-0.03, 0.0075, 0.0075)
    np.testing.assert_allclose(increment.state.displacement.reshape(-1, 3), expected, atol=1e-12)
    assert history["X.RF1"][-1] == pytest.approx(4.5) == history["END.FN"][-1]


def test_a_bar_that_can_turn_about_its_axis_is_refused(tmp_path):
    with pytest.raises(HymnnaError, match="rigid body"):
        read(tmp_path, bar("C3D8").replace("Y, YSYMM\nZ, ZSYMM", "1, PINNED") + step(""))


def test_the_exported_brick_gives_its_expected_table(tmp_path):
    export_umat(load_model("kelvin3d"), tmp_path)
    history = solve(tmp_path / "one_element.inp", "kelvin3d", tmp_path).history
    (expected,) = read_table(tmp_path / "one_element_expected.csv", dimension=3).paths
    np.testing.assert_allclose(history["RIGHT.RF1"][1:], expected.stress[:, 0], rtol=1e-4)
    fields = meshio.read(tmp_path / "step-1.vtu").cell_data
    assert fields["KAPPA"][0] > 0.01 and fields["E33"][0] == pytest.approx(expected.strain[-1, 2], rel=1e-3)
