"""A crush model as fortran/crush/ wants it."""

from typing import Any

from hymnna_umat.model.crush_network import SPRING, CrushWeights, PlasticWeights, Size
from hymnna_umat.tensors import Group

_BLOCK = 24  # points of a VUMAT that are worked on at once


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
