"""What decks from Abaqus/CAE hold, against closed forms and CalculiX."""

import re

import numpy as np
import pytest

from hymnna_umat import HymnnaError, elasticity, export_umat, load_model, solve
from hymnna_umat.fem.topology import facet_list
from hymnna_umat.report.elasticity import elastic_card
from tests.cell.samples import voxel_case
from tests.compilers import run as execute
from tests.compilers import tool
from tests.solids import block, cards, node_set
from tests.structure.decks import SQUARE, elastic, read, run, step
from tests.structure.test_solids import bar

MODEL = SQUARE[: SQUARE.index("*STEP")]
PULL = "*BOUNDARY\nLID, 2, 2, 0.01\n"


def history_of(folder, text):
    return run(read(folder, text))[2]


@pytest.mark.parametrize(
    "name", ["control-deck", "cps4r", "comment-not-ascii", "unused-material", "orientation"]
)
def test_ordinary_decks_give_what_the_control_does(tmp_path, data, name):
    solution = solve(data / "files" / f"{name}.inp", "kelvin", tmp_path)
    assert solution.history["RIGHT.RF1"][-1] == pytest.approx(2.014784, rel=1e-4)
    assert (name == "cps4r") == any("HOURGLASS STIFFNESS" in warning for warning in solution.warnings)


@pytest.mark.parametrize("name", ["C3D8R", "C3D8I", "C3D10M", "C3D10HS", "C3D20RH"])
def test_substitutes_carry_a_uniform_stress(tmp_path, name):
    text = bar(re.match(r"C3D\d+", name)[0]) + step("*DSLOAD\nEND, P, 3.\n")
    assert history_of(tmp_path, re.sub(r"TYPE=C3D\d+", f"TYPE={name}", text))["END.UN"][-1] == pytest.approx(
        0.06
    )


def plane_mesh(name, count=(8, 2), size=(4, 1), origin=0):
    """The face z = 0 of a block of solids."""
    quadratic = bool(re.search("[68]", name))
    solid = (
        ("C3D10" if quadratic else "C3D4") if re.search("[36]", name) else "C3D20" if quadratic else "C3D8"
    )
    points, elements = block(np.ones((*count, 1)), solid, (*size, 1))
    faces = elements[:, facet_list(3, elements.shape[1])].reshape(-1, int(name[3]))
    used, faces = np.unique(faces[(points[faces, 2] == 0).all(axis=1)], return_inverse=True)
    return points[used, :2] + (origin, 0), faces.reshape(-1, int(name[3]))


@pytest.mark.parametrize(
    ("name", "count", "tolerance"),
    [("CPS4R", (80, 8), 0.006), ("CPS6M", (20, 2), 0.01), ("CPE4R", (80, 8), 0.006)],
)
def test_a_cantilever_under_its_own_weight(tmp_path, name, count, tolerance):
    """Timoshenko's beam: q L⁴/8EI + q L²/2κGA."""
    points, elements = plane_mesh(name, count, (10, 1))
    text = cards(points, elements, name) + node_set("WALL", points[:, 0] == 0)
    text += elastic(1000.0, 0.0, 2.0) + "*DENSITY\n3.\n*BOUNDARY\nWALL, ENCASTRE\n"
    _, (end,), history = run(read(tmp_path, text + step("*DLOAD\n, GRAV, 0.01, 0., -2., 0.\n")))
    assert history["WALL.RF2"][-1] == pytest.approx(0.6) == history["MODEL.GRAV.FB"][-1]
    tip = -end.state.displacement[1::2][points[:, 0] == 10].mean()
    assert tip == pytest.approx(0.03 * (1e4 * 12 / 8000 + 100 / (2 * 500 / 1.2)), rel=2 * tolerance)


@pytest.mark.parametrize("name", ["CAX4", "CAX4R", "CAX6", "CAX8R"])
def test_lames_thick_cylinder(tmp_path, name):
    points, elements = plane_mesh(name, (16, 1), (1, 0.5), origin=1)
    inner = np.argwhere((points[elements[:, facet_list(2, elements.shape[1])], 0] == 1).all(axis=2))
    text = cards(points, elements, name) + elastic(100.0, 0.3) + "*BOUNDARY\nALL, 2\n"
    loads = "".join(f"{element + 1}, P{face + 1}, 1.\n" for element, face in inner)
    _, (end,), _ = run(read(tmp_path, text + step(f"*DLOAD\n{loads}")))
    radius = points[:, 0]
    assert end.state.displacement[::2] == pytest.approx(1.3 / 300 * (0.4 * radius + 4 / radius), rel=2e-3)


@pytest.mark.parametrize(
    ("line", "force"),
    [("TRVEC, 2., 3., 4., 0.", (1.8, 2.4, 0)), ("TRSHR, 2., 5., 3., 4.", (0, 1.8, 2.4))],
)
def test_tractions_sum_to_their_direction_times_the_area(tmp_path, line, force):
    text = bar("C3D10").replace("X, XSYMM\nY, YSYMM\nZ, ZSYMM", "X, PINNED")
    history = history_of(tmp_path, text + step(f"*DSLOAD, FOLLOWER=NO\nEND, {line}\n"))
    assert [-history[f"X.RF{k}"][-1] for k in (1, 2, 3)] == pytest.approx(force, abs=1e-9)


def test_a_traction_in_the_plane(tmp_path, data):
    assert solve(data / "files" / "traction.inp", "kelvin", tmp_path).history["LEFT.RF1"][
        -1
    ] == pytest.approx(-2, 1e-4)


ANISOTROPIC = "*ELASTIC, TYPE=ENGINEERING CONSTANTS\n100., 40., 70., 0.2, 0.3, 0.1, 20., 30.\n15.\n"


@pytest.mark.parametrize(
    ("material", "orientation"),
    [
        ("*ELASTIC\n100., 0.3\n*PLASTIC\n1., 0.\n1.5, 0.02\n", ""),
        (ANISOTROPIC, "*ORIENTATION, NAME=O\n1., 2., 0.5, -1., 1., 3.\n"),
        (ANISOTROPIC, "*ORIENTATION, NAME=O, SYSTEM=CYLINDRICAL\n-1., -1., 0., -1., -2., 3.\n"),
    ],
    ids=["plastic", "rectangular", "cylindrical"],
)
def test_a_block_against_calculix(tmp_path, material, orientation):
    """With gravity, an amplitude, and an end that equations keep flat."""
    points, elements = block(np.ones((3, 2, 2)), "C3D10", (3, 1, 1))
    lead, *others = np.flatnonzero(points[:, 0] == 3) + 1
    text = cards(points, elements, "C3D10") + node_set("WALL", points[:, 0] == 0) + orientation
    text += "*EQUATION\n" + "".join(f"2\n{node}, 1, 2., {lead}, 1, -2.\n" for node in others)
    text += f"*MATERIAL, NAME=M\n{material}*DENSITY\n2.\n*AMPLITUDE, NAME=A\n0., 0., 0.5, 1., 1., 0.6\n"
    text += f"*SOLID SECTION, ELSET=FOAM, MATERIAL=M{', ORIENTATION=O' * bool(orientation)}\n"
    text += "*BOUNDARY\nWALL, 1, 3\n"
    text += f"*STEP\n*STATIC, DIRECT\n0.1, 1.\n*CLOAD, AMPLITUDE=A\n{lead}, 1, 1.2\n"
    text += "*DLOAD\nFOAM, GRAV, 0.01, 0., 0.6, 0.8\n*NODE PRINT, NSET=ALL\nU\n*END STEP\n"
    ours = run(read(tmp_path, text))[1][-1].state
    execute(tmp_path, tool("ccx"), "job")
    theirs = np.loadtxt((tmp_path / "job.dat").read_text().strip().splitlines()[-len(points) :])[:, 1:]
    assert np.abs(ours.displacement - theirs.ravel()).max() < 2e-3 * np.abs(theirs).max()
    assert bool(orientation) or ours.points[0].state.max() > 0.005


def test_a_turned_lamina(tmp_path):
    lamina = (
        "*ELASTIC, TYPE=LAMINA\n100., 20., 0.25, 10.\n*ORIENTATION, NAME=O\n1., 0., 0., 0., 1., 0.\n3, 60.\n"
    )
    text = MODEL.replace("*ELASTIC\n100., 0.25\n", lamina).replace("=SOLID\n2.", "=SOLID, ORIENTATION=O\n2.")
    c, s = np.cos(np.radians(30)) ** 2, np.sin(np.radians(30)) ** 2
    compliance = c**2 / 100 + s**2 / 20 + c * s * (1 / 10 - 2 * 0.25 / 100)
    assert history_of(tmp_path, text + step(PULL))["LID.RF2"][-1] == pytest.approx(0.02 / compliance)


def test_the_card_of_hymnna_stiffness_runs(tmp_path):
    found = elasticity(
        voxel_case(tmp_path, np.reshape([1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 0, 0], (3, 2, 2)), "periodic = true")
    )
    text = re.sub(r"\*ELASTIC\n.*\n", elastic_card([found]), bar("C3D8"))
    assert read(tmp_path, text + step("")).sections[0].material.stiffness == pytest.approx(
        found.stiffness, abs=1e-7
    )


def test_amplitudes_and_what_later_steps_keep_of_them(tmp_path):
    curves = (
        "*AMPLITUDE, NAME=S, DEFINITION=SMOOTH STEP\n0., 0., 1., 0.5\n"
        "*AMPLITUDE, NAME=T, TIME=TOTAL TIME\n0., 0., 4., 8.\n"
        "*AMPLITUDE, NAME=P, DEFINITION=PERIODIC\n1, 6.283185307179586, 0., 1.\n0., 2.\n"
    )
    loadings = ["*CLOAD, AMPLITUDE=S\nLID, 2, 1.\n", "", "*CLOAD, AMPLITUDE=T\nLID, 2, 1.\n", ""]
    text = MODEL + curves + "".join(step(loading, 0.25) for loading in loadings)
    history = history_of(
        tmp_path, text + step("*CLOAD, OP=NEW\n*BOUNDARY, AMPLITUDE=P\nLID, 2, 2, 0.1\n", 0.25)
    )
    forces = [0, 53 / 512, 0.5, 459 / 512, *[1] * 5, *range(9, 17)]
    assert history["LID.F2"][:17] == pytest.approx(forces) == -history["BASE.RF2"][:17]
    assert history["LID.U2"][17:] == pytest.approx([0.3, 0.1, -0.1, 0.1])


def test_a_reference_node_drives_a_set_through_a_chain_of_equations(tmp_path):
    ties = "*NODE\n8, 5., 5.\n9, 6., 6.\n*EQUATION\n2\nLID, 2, 1., 8, 1, -1.\n2\n8, 1, 2., 9, 2, -1.\n"
    moved = history_of(tmp_path, MODEL + ties + step("*BOUNDARY\n9, 2, 2, 0.02\n"))
    pushed = history_of(tmp_path, MODEL + ties + step("*CLOAD\n9, 2, 1.\n"))
    assert moved["N9.RF2"][-1] == pytest.approx(1) and pushed["N9.U2"][-1] == pytest.approx(0.02)
    for wrong, cause in (
        (ties + step(PULL), "has a .BOUNDARY"),
        (ties + "2\n9, 2, 1., 3, 2, 1.\n" + step(""), "circle"),
    ):
        with pytest.raises(HymnnaError, match=cause):
            read(tmp_path, MODEL + wrong)


def test_stabilisation_is_a_dashpot_on_each_node(tmp_path):
    """With ν = 0 the lid is a spring of 200 beside a dashpot of the factor times half the volume."""
    text = MODEL.replace("0.25", "0.") + step("*CLOAD\nLID, 2, 1.\n", 0.25)
    expected = [0.0]
    for force in (0.5, 1, 1.5, 2):
        expected.append((force + 200 * expected[-1]) / 400)
    assert history_of(tmp_path, text.replace("*STATIC", "*STATIC, STABILIZE, FACTOR=50."))[
        "LID.U2"
    ] == pytest.approx(expected)
    last = run(read(tmp_path, text.replace("*STATIC", "*STATIC, STABILIZE=0.0002, ALLSDTOL=0.05")))[1][-1]
    assert last.damped == pytest.approx(0.75 * 2e-4 * 0.01, rel=0.01)  # the first increment finds the factor


def test_an_initial_stress_springs_back(tmp_path):
    text = MODEL + "*INITIAL CONDITIONS, TYPE=STRESS\nFOAM, 0., 1., 0.\n" + step("")
    assert run(read(tmp_path, text))[1][-1].state.displacement[4:6] == pytest.approx([0.0025, -0.01])


def test_several_user_materials_get_their_own_models(tmp_path):
    models = {name: load_model(model) for name, model in (("A", "kelvin"), ("B", "kelvin-cyclic"))}
    export_umat(models, tmp_path)
    text = (
        SQUARE[: SQUARE.index("*SOLID")]
        + "*NODE\n5, 2., 0.\n6, 2., 1.\n*ELEMENT, TYPE=CPS4, ELSET=MORE\n2, 2, 5, 6, 3\n"
    )
    text += "*SOLID SECTION, ELSET=FOAM, MATERIAL=A\n*SOLID SECTION, ELSET=MORE, MATERIAL=B\n"
    text += "*INCLUDE, INPUT=material.inp\n*BOUNDARY\nBASE, 1, 2\n5, 2\n" + step(PULL)
    (tmp_path / "job.inp").write_text(text)
    assert solve(tmp_path / "job.inp", {"a": "kelvin", "b": models["B"]}, tmp_path).warnings == ()
    for chosen, cause in (
        ({"A": "kelvin"}, "--model B=FILE"),
        ("kelvin-cyclic", "DEPVAR"),
        (models | {"C": "kelvin"}, "named C"),
    ):
        with pytest.raises(HymnnaError, match=cause):
            solve(tmp_path / "job.inp", chosen, tmp_path)
