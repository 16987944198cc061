from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from hymnna_umat import load_model
from hymnna_umat.export.options import Material
from hymnna_umat.export.source import umat_source
from hymnna_umat.kernel.umat import Umat

BUNDLED = ("kelvin", "kelvin-paper", "kelvin-damage")
VARIANTS = [
    "_".join(parts)
    for parts in product(BUNDLED, ("newton", "regula-falsi"), ("analytic", "finite-difference"))
]


@cache
def all_materials():
    """Every bundled model with every solver and tangent, and some other options: one file, so one build."""
    materials = {name: Material(load_model(name), name) for name in BUNDLED}
    for variant in VARIANTS:
        name, solver, tangent = variant.split("_")
        materials[variant] = Material(materials[name].model, variant, solver, tangent)
    kelvin = materials["kelvin"].model
    materials["plane-strain"] = Material(
        replace(kelvin, plane="strain", out_of_plane=np.array([0.1, 0.3, 0])), "plane-strain"
    )
    return materials | {bounds: Material(kelvin, bounds, bounds=bounds) for bounds in ("none", "strict")}


@pytest.fixture(scope="session")
def source():
    return umat_source(list(all_materials().values()))


@pytest.fixture(scope="session")
def umat_named(source):
    return lambda name: Umat(all_materials()[name], source)


@pytest.fixture(params=BUNDLED)
def bundled(request):
    return request.param


@pytest.fixture(params=VARIANTS)
def variant(request):
    return request.param


@pytest.fixture(scope="session")
def variants():
    return VARIANTS


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"
