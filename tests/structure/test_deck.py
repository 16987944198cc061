"""Decks as people and Abaqus/CAE write them, and the ones that must be refused."""

import re

import numpy as np
import pytest

from hymnna_umat.errors import InputError
from hymnna_umat.structure.deck.reader import read_deck
from tests.structure.decks import SQUARE, read, run

CAE = """\
*Heading
** Job name: Job-1 Model name: Model-1
*Preprint, echo=NO, model=NO, history=NO, contact=NO
*Part, name=Strip
*Node
*Include, input="Mesh files/Nodes.inp"
*Element, type=CPS4
1, 1, 2, 5, 4
2, 2, 3,
6, 5
*Elset, elset=_PickedSet2, internal, generate
 1,  2,  1
** Section: Section-1
*Solid Section, elset=_PickedSet2, material="Soft, grey"
,
*End Part
*Part, name=Wall
*End Part
*Assembly, name=Assembly
*Instance, name=Strip-1, part=Strip
          5.,           0.,           0.
          5., 0., 0., 5., 0., 1., 90.
*End Instance
*Instance, name=Wall-1, part=Wall
          0.,           2.,           0.
*Node
      1,           0.,           0.,           0.
*Nset, nset=Wall-1-RefPt_, internal
1,
*Surface, type=SEGMENTS, name=RigidSurface_, internal
START,           9.,           0.
 LINE,           0.,           0.
*Rigid Body, ref node=Wall-1-RefPt_, analytical surface=RigidSurface_
*End Instance
*Nset, nset=Set-1, instance=Strip-1, generate
 1,  4,  3
*Elset, elset=_Surf-1_S2, internal, instance=Strip-1
 2,
*Surface, type=ELEMENT, name=Surf-1
_Surf-1_S2, S2
*End Assembly
*Material, name="Soft, grey"
*Density
 1e-09,
*Elastic
1.D2, 0.25
*Surface Interaction, name=IntProp-1
1.,
*Friction
0.,
*Surface Behavior, pressure-overclosure=HARD
*Boundary
Set-1, YSYMM
Strip-1.1, 1
Wall-1.Wall-1-RefPt_, ENCASTRE
*Contact Pair, interaction=IntProp-1,
 type=SURFACE TO SURFACE
Surf-1, Wall-1.RigidSurface_
*Step, name=Step-1, nlgeom=NO
Press the strip
*Static
1., 1., 1e-05, 1.
*Boundary
Wall-1.Wall-1-RefPt_, 2, 2, -0.02
*Restart, write, frequency=0
*Output, field, variable=PRESELECT
*Output, history, variable=PRESELECT
*End Step
"""


def test_a_deck_from_cae(tmp_path):
    (tmp_path / "Mesh files").mkdir()
    nodes = "".join(f"  {n + 1}, {n % 3}., {n // 3}.\r\n" for n in range(6))
    (tmp_path / "Mesh files" / "Nodes.inp").write_bytes(nodes.encode())
    problem = read(tmp_path, CAE)
    np.testing.assert_allclose(problem.points[[2, 3, 6]], [(5, 2), (4, 0), (0, 2)], atol=1e-12)
    assert run(problem)[2]["SET-1.RF2"][-1] == pytest.approx(100 * 0.02 / 2, rel=0.01)


@pytest.mark.parametrize(
    "respell",
    [
        str.lower,
        lambda t: t.replace("\n", "\r\n"),
        lambda t: t.replace(",", " ,\t"),
        lambda t: t.replace(" ", ""),
    ],
    ids=["lower case", "CRLF", "blanks", "no blanks"],
)
def test_spelling_does_not_matter(tmp_path, respell):
    assert run(read(tmp_path, respell(SQUARE)))[2]["LID.RF2"][-1] == pytest.approx(2.0)


REFUSED = [  # text, its replacement, the line at fault, the cause
    ("*BOUNDARY\nBASE", "*CREEP\n1., 0.\n*BOUNDARY\nBASE", 19, r"\*CREEP is not supported"),
    ("*BOUNDARY\nBASE", "*PLASTIC\n2., 0.\n1., 1.\n*BOUNDARY\nBASE", 21, "softening"),
    ("*STEP", "*STEP, nlgeom=maybe", 22, "NLGEOM=MAYBE is not supported"),
    ("*STATIC", "*DYNAMIC, EXPLICIT\n, 1.", 16, r"needs a positive \*DENSITY"),
    ("*STEP", "*STEP, PERTURBATION", 22, "PERTURBATION is not supported"),
    ("*STATIC", "*DYNAMIC", 23, r"\*DYNAMIC without EXPLICIT is not supported"),
    ("*BOUNDARY\nLID", "*BOUNDARY, AMPLITUDE=A\nLID", 24, "'A', which is not defined"),
    ("MATERIAL=SOLID", "MATERIAL=SOLID, ORIENTATION=O", 14, "'O', which is not defined"),
    ("*ELASTIC", "*ELASTIC, TYPE=TRACTION", 17, "TYPE=TRACTION is not supported"),
    ("100., 0.25\n", "100., 0.25, 20.\n50., 0.25, 900.\n", 19, "one data line only"),
    ("CPS4", "S4R", 8, "element type S4R is not supported"),
    ("1, 0., 0.", "1, 0., 0." + " " * 250 + ",0", 4, "256 at most"),
    ("*BOUNDARY\nLID, 2, 2, 0.01", "*DLOAD\nFOAM, P5, 1.", 25, "one of P1, P2, P3, P4, not 'P5'"),
    ("*BOUNDARY\nLID, 2, 2, 0.01", "*CLOAD\nLID, 3, 1.", 25, "directions 1 and 2"),
    ("*NSET, NSET=LID", "* a remark\n*NSET, NSET=LID", 12, "is not supported"),
    ("*NSET, NSET=LID", "*\n*NSET, NSET=LID", 12, r"comments start with \*\*"),
    ("*NSET, NSET=LID", "*NSET, NSET=LID,", 12, "ends with a comma"),
    ("NSET=LID", "NSET==LID", 12, "must start with a letter"),
    ("NSET=LID", "NSET=" + "L" * 81, 12, "80 characters"),
    ("*END STEP\n", "*END STEP\n*END\n", 27, r"\*END is not supported"),
    ("*END STEP\n", "", 22, r"has no \*END STEP"),
    ("100.,", "nan,", 18, "must be a number"),
    ("100.,", "1E999,", 18, "must be a number"),
    ("100.,", "-100.,", 18, "must be positive"),
    ("4, 0., 1.", "4444444444, 0., 1.", 7, "at most 9 digits"),
    ("4, 0., 1.", "3, 0., 1.", 7, "node 3 is defined twice"),
    ("4, 0., 1.", "4, 0., 1., 1.", 7, "outside the plane"),
    ("LID\n3, 4", "LID\n" + "3, " * 16 + "4", 13, "16 at most"),
    ("LID\n3, 4", "LID, GENERATE\n3, 999999999", 13, "no node or node set '5'"),
    ("1, 1, 2, 3, 4", "1, 1, 4, 3, 2", 9, "inverted"),
    ("1, 1, 2, 3, 4", "1, 1, 2, 3", 9, "4 nodes, not 3"),
    ("1, 1, 2, 3, 4", "1, 1, 2, 3, 7", 9, "no node or node set '7'"),
    ("LID, 2, 2", "TOP, 2, 2", 25, "no node or node set 'TOP'"),
    ("MATERIAL=SOLID", "MATERIAL=STEEL", 14, "'STEEL', which is not defined"),
    ("*SOLID SECTION, ELSET=FOAM, MATERIAL=SOLID\n2.\n", "", 9, r"no \*SOLID SECTION"),
    ("*ELASTIC\n100., 0.25", "*USER MATERIAL, CONSTANTS=2\n1., 1.", 17, "--model"),
    ("BASE, 2, 2", "BASE, 2, 2, 0.1", 19, "can only prescribe zero"),
    ("1, 1, 1\n", "", 21, "free to move as a rigid body"),
    ("*STEP\n", "*CLOAD\n3, 1, 1.\n*STEP\n", 22, "out of place"),
    ("*STEP\n", "*INCLUDE, INPUT=none.inp\n*STEP\n", 22, "cannot find"),
    ("*HEADING", "*INCLUDE, INPUT=job.inp\n*HEADING", 1, "circular"),
]


@pytest.mark.parametrize(("old", "new", "line", "cause"), REFUSED, ids=[row[3] for row in REFUSED])
def test_refusal_names_the_line(tmp_path, old, new, line, cause):
    assert old in SQUARE
    with pytest.raises(InputError, match=f"job.inp, line {line}: .*{cause}"):
        read(tmp_path, SQUARE.replace(old, new, 1))


def test_a_fault_in_an_included_file_names_that_file(tmp_path):
    (tmp_path / "more.inp").write_text("** remark\n5, 2., two\n")
    with pytest.raises(InputError, match=r"more\.inp, line 2: entry 3 must be a number"):
        read(tmp_path, SQUARE.replace("*ELEMENT", "*INCLUDE, INPUT=more.inp\n*ELEMENT"))


def test_damaged_decks_never_crash_the_reader(tmp_path):
    (tmp_path / "Mesh files").mkdir()
    (tmp_path / "Mesh files" / "Nodes.inp").write_text(
        "".join(f"{n + 1}, {n % 3}, {n // 3}\n" for n in range(6))
    )
    lines, refused = CAE.splitlines(keepends=True), 0
    for index, line in enumerate(lines):
        for damaged in ("", line * 2, line[: len(line) // 2] + "\n", line.rsplit(",", 1)[0].rstrip() + "\n"):
            (tmp_path / "job.inp").write_text("".join([*lines[:index], damaged, *lines[index + 1 :]]))
            try:
                read_deck(tmp_path / "job.inp")
            except InputError:
                refused += 1
    assert refused > 2 * len(lines)


def test_all_that_is_not_supported_comes_in_one_message(tmp_path):
    text = SQUARE.replace("*STEP", "*MPC\n*NGEN\n1, 9\n*STEP, PERTURBATION").replace("CPS4", "S4R")
    with pytest.raises(InputError) as refusal:
        read(tmp_path, text.replace("*END", "*DLOAD\nFOAM, CENTRIF, 1.\n*MPC\n*END"))
    for name in ("S4R", "*MPC (line 22)", "*NGEN", "PERTURBATION", "CENTRIF"):
        assert name in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("*NSET, NSET=LID", "\n*NSET, NSET=LID", "line 12: .* a blank line"),
        ("in tension", "in Zugprüfung, " * 30, "line 2: .* ASCII"),
        ("*HEADING", "\ufeff*HEADING", "byte-order mark"),
        ("*END STEP\n", "*END STEP", "newline"),
        ("100.,", "1.000000000000000000E2,", "more than 20 characters"),
    ],
)
def test_what_abaqus_might_refuse_gets_a_warning(tmp_path, old, new, cause):
    assert run(read(tmp_path, SQUARE.replace(old, new)))[2]["LID.RF2"][-1] == pytest.approx(2.0)
    (warning,) = read_deck(tmp_path / "job.inp").warnings
    assert re.search(cause, warning)
