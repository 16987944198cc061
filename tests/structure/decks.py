"""Small decks, and a way to run them without writing results."""

import numpy as np

from benchmarks.structures.grid import Grid, data
from hymnna_umat.structure.analysis import analyse
from hymnna_umat.structure.assembly import Assembly
from hymnna_umat.structure.deck.reader import read_deck
from hymnna_umat.structure.history import History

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


def step(loading, increment=1.0):
    return f"*STEP\n*STATIC\n{data(increment, 1.0, 1e-5, increment)}{loading}*END STEP\n"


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
    increments = list(analyse(assembly))
    for increment in increments:
        history.record(increment)
    return assembly, increments, history


def integration_points(problem):
    (section,) = problem.sections
    return (section.element.reference()[0] @ problem.points[section.cells]).reshape(-1, 2)
