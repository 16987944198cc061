"""Small decks, and a way to run them without writing results."""

import re
from itertools import product

import numpy as np

from benchmarks.structures.grid import Grid, data
from hymnna_umat.export.cards import material_card
from hymnna_umat.export.options import Material
from hymnna_umat.structure.analysis import analyse
from hymnna_umat.structure.assembly import Assembly
from hymnna_umat.structure.deck.reader import read_deck
from hymnna_umat.structure.explicit.analysis import Explicit
from hymnna_umat.structure.history import History
from tests import compilers
from tests.solids import block, cards, node_set, surface

SQUARE = """\
*HEADING
one element in tension
*NODE, NSET=ALL
1, 0., 0.
2, 1., 0.
3, 1., 1.
4, 0., 1.
*ELEMENT, TYPE=CPS4, ELSET=FOAM
1, 1, 2, 3, 4
*NSET, NSET=BASE
1, 2
*NSET, NSET=LID
3, 4
*SOLID SECTION, ELSET=FOAM, MATERIAL=SOLID
2.
*MATERIAL, NAME=SOLID
*ELASTIC
100., 0.25
*BOUNDARY
BASE, 2, 2
1, 1, 1
*STEP
*STATIC
*BOUNDARY
LID, 2, 2, 0.01
*END STEP
"""


def elastic(modulus, poisson, thickness=1.0):
    section = "*SOLID SECTION, ELSET=FOAM, MATERIAL=SOLID\n" + data(thickness)
    return section + "*MATERIAL, NAME=SOLID\n*ELASTIC\n" + data(modulus, poisson)


def step(loading, increment=1.0, finite=False):
    timing = data(increment, 1.0, 1e-5, increment)
    return f"*STEP{', NLGEOM, INC=1000' * finite}\n*STATIC\n{timing}{loading}*END STEP\n"


def rigid(profile, surface, friction=""):
    return (
        f"*NODE, NSET=TOOL\n99999, 0., 0.\n*SURFACE, TYPE=SEGMENTS, NAME=FACE\n{profile}"
        "*RIGID BODY, ANALYTICAL SURFACE=FACE, REF NODE=TOOL\n"
        f"*SURFACE INTERACTION, NAME=RUB\n{friction}*CONTACT PAIR, INTERACTION=RUB\n{surface}, FACE\n"
        "*BOUNDARY\nTOOL, ENCASTRE\n"
    )


def quarter_ring(inner, outer, radial, around, spacing=np.linspace):
    radii, angles = spacing(inner, outer, 2 * radial + 1), np.linspace(0, np.pi / 2, 2 * around + 1)
    return Grid(radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def read(folder, text, umat=None):
    (folder / "job.inp").write_text(text)
    return read_deck(folder / "job.inp", umat).problem


def run(problem):
    """The assembly, every increment and the history."""
    assembly, history = Assembly(problem), History(problem)
    increments = list(Explicit(assembly).increments() if problem.is_explicit else analyse(assembly))
    for increment in increments:
        history.record(increment)
    return assembly, increments, history


def integration_points(problem):
    (section,) = problem.sections
    return (section.element.reference()[0] @ problem.points[section.cells]).reshape(-1, 2)


def box(element_type, counts=(2, 2, 2), size=(1, 1, 1), material=None):
    """Its faces are the sets and the surfaces X0, X1, ..., Z1."""
    points, elements = block(np.ones(counts), element_type, size)
    text = cards(points, elements, element_type) + (material or elastic(100.0, 0.25))
    for axis, end in product(range(3), range(2)):
        name, chosen = f"{'XYZ'[axis]}{end}", np.isclose(points[:, axis], end * size[axis])
        text += node_set(name, chosen) + surface(name, chosen, elements)
    return text


def strip(element_type, material=None, start=0.0):
    """Two by two elements on a unit square, with the sets X0, X1, Y0 and Y1, and the surfaces X0 and Y1."""
    grid = Grid.rectangle(start + np.linspace(0, 1, 3), np.linspace(0, 1, 3), linear="4" in element_type)
    text = re.sub("CPS[48]", element_type, grid.cards()).replace("*NODE", "*NODE, NSET=ALL")
    for name, place in (("X0", 0), ("X1", -1), ("Y0", np.s_[:, 0]), ("Y1", np.s_[:, -1])):
        text += grid.node_set(name, place)
    return (
        text
        + grid.surface("X0", 0, "S4")
        + grid.surface("Y1", np.s_[:, -1], "S3")
        + (material or elastic(100.0, 0.25))
    )


def user_material(model, extra=""):
    return "*SOLID SECTION, ELSET=FOAM, MATERIAL=FOAM\n" + material_card(Material(model)) + extra


def calculix(folder, text):
    """The last displacements that it prints of the set ALL."""
    (folder / "ccx.inp").write_text(text.replace("*END STEP", "*NODE PRINT, NSET=ALL\nU\n*END STEP"))
    compilers.run(folder, compilers.tool("ccx"), "ccx")
    return np.loadtxt((folder / "ccx.dat").read_text().split("displacements")[-1].splitlines()[1:])[:, 1:]


MIRRORS = "*BOUNDARY\nX0, 1, 1\nY0, 2, 2\nZ0, 3, 3\n"
