"""The elements of an Abaqus .inp or a gmsh .msh file, as they stand there."""

import contextlib
import io
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hymnna_umat.cell.orientation import signed_areas
from hymnna_umat.data.table import Plane
from hymnna_umat.errors import InputError
from hymnna_umat.inp.mesh import read_input_mesh
from hymnna_umat.tensors import Array
from hymnna_umat.text import read_bytes, read_text

_ABAQUS_SURFACE = re.compile(r"(CPS|CPE|M3D)([34689])[RHIM]*")
_GMSH_SURFACES = ("triangle", "triangle6", "quad", "quad8", "quad9")


@dataclass(frozen=True, eq=False)
class RawMesh:
    """Linear and quadratic elements, perhaps mixed."""

    points: Array  # (nodes, 2)
    elements: list[tuple[int, ...]]
    labels: list[str]  # of the elements, if the file has any
    surfaces: Array  # (elements,): a mesher may number a whole surface clockwise
    sets: dict[str, Array]  # elements, by upper-case name

    def corners(self, element: int) -> tuple[int, ...]:
        nodes = self.elements[element]
        return nodes[: 3 if len(nodes) in (3, 6) else 4]

    def areas(self) -> Array:
        corners = map(self.corners, range(len(self.elements)))
        return signed_areas(self.points, np.array([(*nodes, nodes[0])[:4] for nodes in corners]))


def read_raw_mesh(path: Path, plane: Plane) -> RawMesh:
    if path.suffix.lower() == ".inp":
        return _read_abaqus(path, plane)
    if path.suffix.lower() == ".msh":
        return _read_gmsh(path)
    raise InputError(path, "a mesh must be an Abaqus .inp or a gmsh .msh file")


def _read_abaqus(path: Path, plane: Plane) -> RawMesh:
    deck = read_input_mesh(path)
    kept = []
    for position, element in enumerate(deck.elements):
        if element.type.startswith("T3D"):  # gmsh writes its boundary lines so
            continue
        kind = _ABAQUS_SURFACE.fullmatch(element.type)
        if not kind or len(element.nodes) != int(kind[2]):
            raise element.line.error(f"this {element.type} element is not a plane triangle or quadrilateral")
        if kind[1] == "CPE" and plane == "stress":
            raise element.line.error(
                f'{element.type} is a plane-strain element; write plane = "strain" in the case, or use CPS'
            )
        kept.append(position)
    labels = list(deck.element_names.positions)
    return RawMesh(
        deck.points,
        [deck.elements[position].nodes[:8] for position in kept],
        [labels[position] for position in kept],
        np.zeros(len(kept), dtype=int),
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

    blocks = [index for index, block in enumerate(mesh.cells) if block.dim >= 2]
    for kind in {mesh.cells[index].type for index in blocks} - set(_GMSH_SURFACES):
        raise InputError(path, f"has {kind} elements; only linear and quadratic plane ones are supported")
    if not blocks:
        raise InputError(path, "has no triangles or quadrilaterals; is each surface in a physical group?")
    if not np.isfinite(mesh.points).all() or np.ptp(mesh.points[:, 2]) > 1e-9 * np.ptp(mesh.points[:, :2]):
        raise InputError(path, "the nodes do not lie in one plane z = constant")
    elements = [tuple(nodes[:8]) for index in blocks for nodes in mesh.cells[index].data.tolist()]

    def tags(name: str) -> Array:
        if name not in mesh.cell_data:
            return np.zeros(len(elements), dtype=int)
        return np.concatenate([mesh.cell_data[name][index] for index in blocks])

    physical = tags("gmsh:physical")
    names = {str(tag): tag for tag in np.unique(physical)}
    names |= {name.upper(): tag for name, (tag, dimension) in mesh.field_data.items() if dimension == 2}
    sets = {name: np.flatnonzero(physical == tag) for name, tag in names.items()}
    return RawMesh(mesh.points[:, :2], elements, [], tags("gmsh:geometrical"), sets)
