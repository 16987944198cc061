"""An overlay model as fortran/overlay/ wants it."""

from typing import Any

import numpy as np

from hymnna_umat.export.code import FormCode
from hymnna_umat.export.options import Material
from hymnna_umat.model.overlay import OverlayModel, Shape, Units
from hymnna_umat.tensors import Array


def overlay_code(material: Material) -> FormCode:
    model = material.model
    assert isinstance(model, OverlayModel)
    stiffness, compliance = model.elasticity
    constants = {"stiffness": stiffness, "compliance": compliance, "strength": model.units.strength}
    fields = unit_fields(model.units) | constants | dict(zip(("lower", "upper"), model.domain, strict=True))
    shape = model.units.shape
    return FormCode(settings_of(shape), (*step_files(shape), "overlay/form"), fields)


def settings_of(shape: Shape) -> dict[str, Any]:
    return {
        "ncomp": shape.components,
        "nunits": shape.units,
        "ndirections": shape.directions,
        "nmodes": shape.modes,
        "hardens": shape.hardens,
        "shifted": shape.shifted,
        "spring": shape.spring,
    }


def step_files(shape: Shape) -> tuple[str, ...]:
    return tuple(
        f"overlay/{name}" for name in ("sums", "units", "modes" if shape.modes else "no_modes", "step")
    )


def unit_fields(units: Units) -> dict[str, Array]:
    """The leading components of material_model, in its order. What only fills up has no gain."""
    shape, (count, directions, modes) = units.shape, units.mode_gain.shape
    gain = np.zeros((shape.units, directions, shape.modes + shape.components))
    gain[:count, :, :modes], gain[:count, :, shape.modes :] = units.mode_gain, units.strain_gain

    def filled(values: Array | None, filler: float, *more: int) -> Array:
        result = np.full((shape.units, *more), filler)
        if values is not None:
            result[:count] = values
        return result

    return {
        "gain": gain,
        "radius": filled(units.radius, units.strength),
        "centre": filled(units.centre, 0.0, directions),
        "slope": filled(units.slope, 0.0),
        "room": filled(units.room, 0.0),
    }
