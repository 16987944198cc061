"""The elements of an Abaqus .inp or a gmsh .msh file, as they stand there."""

import contextlib
import io
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import NO_NODE, Mesh
from hymnna_umat.inp.mesh import read_input_mesh
from hymnna_umat.tensors import Array, Idealisation
from hymnna_umat.text import read_bytes, read_text

_ABAQUS = {
    2: re.compile(r"(CPS|CPE|M3D)([34689])[RHIM]*"),
    3: re.compile(r"(C3D)(4|8|10|20|27)[RHIMS]*"),
}
_GMSH = {
    2: ("triangle", "triangle6", "quad", "quad8", "quad9"),
    3: ("tetra", "tetra10", "hexahedron", "hexahedron20", "hexahedron27"),
}
_SHAPES = {2: "plane triangle or quadrilateral", 3: "tetrahedron or brick"}
_MOST_NODES = {2: 8, 3: 20}  # any others are in the middle of a face, or of the element


@dataclass(frozen=True, eq=False)
class RawMesh:
    """Linear and quadratic elements, perhaps mixed."""

    mesh: Mesh  # its phases are the file's surfaces, since a mesher may number a whole surface clockwise
    labels: list[str]  # of the elements, if the file has any
    sets: dict[str, Array]  # elements, by upper-case name


def read_raw_mesh(path: Path, plane: Idealisation) -> RawMesh:
    if path.suffix.lower() == ".inp":
        return _read_abaqus(path, plane)
    if path.suffix.lower() == ".msh":
        return _read_gmsh(path)
    raise InputError(path, "a mesh must be an Abaqus .inp or a gmsh .msh file")


def _mesh(points: Array, elements: Sequence[Sequence[int]], surfaces: Array) -> Mesh:
    rows = np.full(
        (len(elements), min(max(map(len, elements), default=0), _MOST_NODES[points.shape[1]])), NO_NODE
    )
    for row, nodes in zip(rows, elements, strict=True):
        row[: len(nodes)] = nodes[: len(row)]
    return Mesh(points, rows, surfaces)


def _read_abaqus(path: Path, plane: Idealisation) -> RawMesh:
    deck = read_input_mesh(path)
    dimension, kept = deck.points.shape[1], []
    for position, element in enumerate(deck.elements):
        # gmsh writes the lines and surfaces of the boundary so.
        if element.type.startswith(("T3D", "CPS") if dimension == 3 else "T3D"):
            continue
        kind = _ABAQUS[dimension].fullmatch(element.type)
        if not kind or len(element.nodes) != int(kind[2]):
            raise element.line.error(f"this {element.type} element is not a {_SHAPES[dimension]}")
        if kind[1] == "CPE" and plane == "stress":
            raise element.line.error(
                f'{element.type} is a plane-strain element; write plane = "strain" in the case, or use CPS'
            )
        kept.append(position)
    labels = list(deck.element_names.positions)
    return RawMesh(
        _mesh(deck.points, [deck.elements[position].nodes for position in kept], np.zeros(len(kept), int)),
        [labels[position] for position in kept],
        {name: np.flatnonzero(np.isin(kept, members)) for name, members in deck.element_names.sets.items()},
    )


def _read_gmsh(path: Path) -> RawMesh:
    import meshio

    content = read_bytes(path)
    if not re.match(rb"\$MeshFormat\s+\S+ 1 ", content):  # text, however an editor has saved it
        content = read_text(path).lstrip().encode()
    if b"$EndElements" not in content:
        raise InputError(path, "is not a gmsh mesh, or is cut short: it has no $EndElements")
    try:
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
            (copy := Path(folder) / "mesh.msh").write_bytes(content)
            mesh = meshio.gmsh.read(copy)
    except Exception as error:  # meshio lets through whatever a damaged file causes
        raise InputError(path, f"cannot be read as a gmsh mesh of format 2.2 or 4.1 ({error!r})") from error

    dimension = max([2, *(block.dim for block in mesh.cells)])
    blocks = [index for index, block in enumerate(mesh.cells) if block.dim == dimension]
    for kind in {mesh.cells[index].type for index in blocks} - set(_GMSH[dimension]):
        raise InputError(
            path, f"has {kind} elements; each must be a linear or quadratic {_SHAPES[dimension]}"
        )
    if not blocks:
        raise InputError(path, "has no surface or volume elements; is each part in a physical group?")
    if not np.isfinite(mesh.points).all():
        raise InputError(path, "has a node whose place is not a finite number")
    if dimension == 2 and np.ptp(mesh.points[:, 2]) > 1e-9 * np.ptp(mesh.points[:, :2]):
        raise InputError(path, "has no volume elements, and its nodes do not lie in one plane z = constant")
    elements = [nodes for index in blocks for nodes in mesh.cells[index].data.tolist()]

    def tags(name: str) -> Array:
        if name not in mesh.cell_data:
            return np.zeros(len(elements), dtype=int)
        return np.concatenate([mesh.cell_data[name][index] for index in blocks])

    physical = tags("gmsh:physical")
    names = {str(tag): tag for tag in np.unique(physical)}
    names |= {name.upper(): tag for name, (tag, own) in mesh.field_data.items() if own == dimension}
    sets = {name: np.flatnonzero(physical == tag) for name, tag in names.items()}
    return RawMesh(_mesh(mesh.points[:, :dimension], elements, tags("gmsh:geometrical")), [], sets)
