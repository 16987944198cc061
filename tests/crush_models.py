"""Crush models with random weights. The form's guarantees must hold for any."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from hymnna_umat import read_table
from hymnna_umat.data.table import Bulk, Origin
from hymnna_umat.learn.crush.parameters import Layout
from hymnna_umat.learn.crush.trainer import form_of
from hymnna_umat.model.crush import CrushModel
from hymnna_umat.model.crush_domain import Edge
from hymnna_umat.model.crush_network import Size, virgin_stiffness
from hymnna_umat.tensors import Symmetry, voigt_stiffness

SIZES = {
    "plain": Size("cubic", 6, 2, 3),
    "modes": Size("cubic", 6, 2, 2, 6),
    "skew": Size("none", 6, 8, 3),
    "rubber": Size("orthotropic", 12, 5, 0),
}
STIFFNESS = np.diag([7800.0, 2300, 2300, 1600, 1600, 1600])  # Mandel


@cache
def some_paths():
    return read_table(Path(__file__).parent / "data" / "kelvin-crush-test.csv").paths


def random_unknowns(size, seed=0):
    layout, rng = Layout(size, STIFFNESS, True, 0.5, 0.8), np.random.default_rng(seed)
    return layout, layout.admissible({k: x + 0.04 * rng.normal(size=x.shape) for k, x in layout.start(rng).items()})


@cache
def random_crush(name):
    size = SIZES[name]
    layout, unknowns = random_unknowns(size)
    weights = layout.weights(unknowns)
    model = CrushModel(
        form=form_of(some_paths(), Symmetry(size.group, False)),
        plane="solid",
        stiffness=voigt_stiffness(virgin_stiffness(weights, size.group)),
        out_of_plane=np.zeros(3),
        bulk=Bulk(70000.0, 280.0 if size.yields else np.inf, 0.3),
        origin=Origin(0.2),
        weights=weights,
        edge=Edge.of(some_paths(), size.group),
        typical_stress=25.0,
        yield_strains=(0.5, 2.0),
        crushed_modulus=1e4,
    )
    return replace(model, uniaxial=np.array([[-0.1, 0, 0, 0, 0, 0, -20], [-0.09, 0, 0, 0, 0, 0, -1]]))
