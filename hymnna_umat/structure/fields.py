"""The fields of an increment under Abaqus's names, and their VTU file."""

from pathlib import Path

import meshio
import numpy as np

from hymnna_umat.files import replacing
from hymnna_umat.structure.analysis import Increment
from hymnna_umat.structure.assembly import Assembly, State
from hymnna_umat.tensors import Array


def element_fields(assembly: Assembly, state: State) -> dict[str, list[Array]]:
    """Element means, one array a section. A field that a section lacks is zero there."""
    sections = []
    for section, elements, points in zip(
        assembly.problem.sections, assembly.elements, state.points, strict=True
    ):
        components, material = section.element.components, section.material
        names = [*(f"S{c}" for c in components), *(f"E{c}" for c in components), "SENER", "PENER"]
        plotted = points.state[:, : len(material.state_names)]
        values = np.hstack([points.stress, elements.strain(state.displacement), points.energy, plotted])
        fields = dict(zip([*names, *material.state_names], elements.mean(values).T, strict=True))
        if section.element.idealisation == "strain":
            del fields["E33"]
        sections.append(fields)
    return {
        name: [fields.get(name, np.zeros_like(fields["S11"])) for fields in sections]
        for name in dict.fromkeys(name for fields in sections for name in fields)
    }


def node_fields(assembly: Assembly, increment: Increment) -> dict[str, Array]:
    vectors = {"U": increment.state.displacement, "RF": increment.reaction}
    fields = {
        name: _spatial(values.reshape(assembly.problem.points.shape)) for name, values in vectors.items()
    }
    if assembly.contacts:
        fields["CPRESS"], fields["CSHEAR"] = pressure, shear = np.zeros((2, len(assembly.problem.points)))
        for contact, touch in zip(assembly.contacts, increment.state.touches, strict=True):
            normal = np.maximum(touch.normal_force, 0) / contact.areas
            pressure[contact.nodes] += normal
            shear[contact.nodes] += contact.pair.friction * touch.mobilised * normal
    return fields


def write_vtu(assembly: Assembly, increment: Increment, path: Path) -> Path:
    problem = assembly.problem
    mesh = meshio.Mesh(
        _spatial(problem.points),
        [(section.element.meshio_name, section.cells) for section in problem.sections],
        point_data=node_fields(assembly, increment),
        cell_data=element_fields(assembly, increment.state),
    )
    with replacing(path) as scratch:
        mesh.write(scratch)
    return path


def _spatial(vectors: Array) -> Array:
    """ParaView warps a mesh only by vectors of three components."""
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
