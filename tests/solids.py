"""Small meshes of solid elements, and their cards."""

from itertools import permutations

import numpy as np

from hymnna_umat.fem.topology import BRICK_CORNERS, facet_list, with_middles


def block(solid, element_type, size=(1, 1, 1)):
    """Points and elements that fill an array's true entries. A box is a brick, 2 wedges or 6 tetrahedra."""
    solid, shapes = np.asarray(solid, bool), BRICK_CORNERS[None]
    if element_type in ("C3D4", "C3D10"):
        walks = np.array(
            [np.cumsum([(0, 0, 0), *np.eye(3, dtype=int)[list(p)]], 0) for p in permutations(range(3))]
        )
        shapes = np.array([w if np.linalg.det(w[1:]) > 0 else w[[1, 0, 2, 3]] for w in walks])
    if element_type in ("C3D6", "C3D15"):
        shapes = BRICK_CORNERS[[[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]]
    corners = np.argwhere(solid)[:, None, None] + shapes
    points, nodes = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    points, elements = points * np.divide(size, solid.shape), nodes.reshape(-1, shapes.shape[1])
    return (points, elements) if len(element_type) == 4 else with_middles(points, elements, 3)


def lines(values):
    values = list(map(str, values))
    return ",\n".join(", ".join(values[first : first + 16]) for first in range(0, len(values), 16)) + "\n"


def cards(points, elements, element_type):
    nodes = [lines([n, *(f"{x:.13E}" for x in point)]) for n, point in enumerate(points, start=1)]
    rows = [lines([n, *(row + 1)]) for n, row in enumerate(elements, start=1)]
    return "".join(["*NODE, NSET=ALL\n", *nodes, f"*ELEMENT, TYPE={element_type}, ELSET=FOAM\n", *rows])


def node_set(name, chosen):
    return f"*NSET, NSET={name}\n" + lines(np.flatnonzero(chosen) + 1)


def surface(name, chosen, elements, first=1):
    """The faces whose nodes are all chosen."""
    faces = list(enumerate(facet_list(3, elements.shape[1]), start=1))
    rows = [
        f"{e}, S{k}\n" for e, own in enumerate(elements, first) for k, at in faces if chosen[own[at]].all()
    ]
    return f"*SURFACE, NAME={name}\n" + "".join(rows)
