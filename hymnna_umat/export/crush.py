"""A crush model as fortran/crush/ wants it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from hymnna_umat.export.code import FormCode
from hymnna_umat.export.options import Material
from hymnna_umat.model.crush import CrushModel
from hymnna_umat.model.crush_domain import LINES, faces
from hymnna_umat.model.crush_network import SPRING, CrushWeights, PlasticWeights, Size
from hymnna_umat.tensors import Group

_BLOCK = 24  # points of a VUMAT that are worked on at once


def crush_code(material: Material) -> FormCode:
    model = material.model
    assert isinstance(model, CrushModel)
    fields = {f"net%{name}": x for name, x in network_fields(model.weights, model.size.group).items()}
    fields |= {f"edge%{name}": x for name, x in {"normal": faces().T, **asdict(model.edge)}.items()}
    fields |= {
        "stiffness": model.elasticity[0],
        "yield_strains": np.multiply(
            model.yield_strains, (1 - 1e-6, 1 + 1e-6)
        ),  # single precision rounds PROPS
        "density": material.solid_share or 1.0,
        "kappa": model.form.upper[-1],
    }
    settings = settings_of(model.size, material.host == "explicit") | {
        "nfaces": len(faces()),
        "nlines": LINES,
    }
    return FormCode(
        settings,
        ("tensors", *step_files(model.size), "crush/limits", "crush/form"),
        fields,
        {"net": "network", "edge": "limits"},
    )


def settings_of(size: Size, block: bool = False) -> dict[str, Any]:
    """The rows of the network are the points of a block, or else the images of one point."""
    images, across_points = len(size.mirrors), block and not size.modes
    return {
        "npoints": _BLOCK if across_points else 1,
        "nimages": images,
        "nabreast": 1 if across_points else images,
        "nneurons": size.neurons,
        "nunits": size.units,
        "ndirections": size.directions,
        "nmodes": size.modes,
        "spring": SPRING,
        "memory_size": size.memory,
    }


def step_files(size: Size) -> tuple[str, ...]:
    modes = ("linear", "plastic/modes") if size.modes else ("plastic/no_modes",)
    own = ("plastic/units", *modes, "plastic/step") if size.yields else ("elastic/step",)
    return tuple(f"crush/{name}" for name in ("images", "neurons", *own))


def network_fields(weights: CrushWeights, group: Group) -> dict[str, Any]:
    """The components of the type network, in its order."""
    fields = {name: values for name, values in weights.arrays.items() if name != "radius"}
    fields["mirror"] = weights.size(group).mirrors
    return fields | ({"radius": weights.radius} if isinstance(weights, PlasticWeights) else {})
