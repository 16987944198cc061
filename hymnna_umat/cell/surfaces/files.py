"""The triangles of an STL, OBJ, 3MF or STEP file."""

import io
import logging
import os
import re
import tempfile
from pathlib import Path
from typing import Any

import loky
import numpy as np

from hymnna_umat.cell.geometry.plane_meshing import gmsh_session
from hymnna_umat.errors import HymnnaError, InputError
from hymnna_umat.tensors import Array
from hymnna_umat.text import read_bytes, read_text

_STEP = (".step", ".stp")
SURFACES = (".stl", ".obj", ".3mf", *_STEP)

_FACETS_A_TURN = 28  # their polygon has 99% of the circle's area


def read_bodies(file: Path) -> list[Array]:
    """The corners of each body's triangles, as (triangles, 3, 3). An STL file is all one body."""
    content = read_bytes(file)
    try:
        bodies = _step_apart(content) if file.suffix.lower() in _STEP else _by_trimesh(file, content)
    except (HymnnaError, MemoryError):
        raise
    except Exception as error:  # a damaged file can raise anything
        raise InputError(file, f"is damaged or cut short ({' '.join(str(error).split()):.200})") from error
    if not (bodies := [own for own in bodies if len(own)]):
        raise InputError(file, "holds no surface of a solid; is it cut short?")
    if not all(np.isfinite(own).all() for own in bodies):
        raise InputError(file, "has a coordinate that is not a finite number")
    return bodies


def _by_trimesh(file: Path, content: bytes) -> list[Array]:
    import trimesh

    logging.getLogger("trimesh").addHandler(logging.NullHandler())
    kind = file.suffix.lower()[1:]
    if kind == "obj" or (kind == "stl" and not _is_binary_stl(file, content)):
        content = read_text(file).encode("ascii", "replace")  # however an editor has saved it
    options: dict[str, Any] = {"skip_materials": True, "group_material": False} if kind == "obj" else {}
    scene = trimesh.load_scene(io.BytesIO(content), file_type=kind, process=False, **options)
    return [np.array(own.triangles) for own in scene.dump() if isinstance(own, trimesh.Trimesh)]


def _is_binary_stl(file: Path, content: bytes) -> bool:
    """Its header may start with "solid" too, so its length decides."""
    count = int.from_bytes(content[80:84], "little")
    if len(content) == 84 + 50 * count:
        return True
    if not re.search(rb"(?i)endsolid", content[-2000:].replace(b"\0", b"")):
        raise InputError(
            file, "is cut short, or is no STL file: it has neither endsolid nor the length of a binary one"
        )
    return False


def _step_apart(content: bytes) -> list[Array]:
    """In a process of its own, since the CAD kernel prints, and may crash on a bad file."""
    with tempfile.TemporaryDirectory() as folder, loky.ProcessPoolExecutor(1) as apart:
        (file := Path(folder) / "cell.step").write_bytes(content)
        return apart.submit(_step, str(file)).result()


def _step(file: str) -> list[Array]:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with gmsh_session() as gmsh:
        gmsh.model.occ.importShapes(file)
        gmsh.model.occ.synchronize()
        extent = np.ptp(np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3)), axis=0).max()
        settings = {
            "FromCurvature": _FACETS_A_TURN,
            "Max": extent / 20,
            "Min": extent / 400,
            "ExtendFromBoundary": 0,
        }
        for name, value in settings.items():
            gmsh.option.setNumber(f"Mesh.MeshSize{name}", value)
        gmsh.model.mesh.generate(2)
        tags, places, _ = gmsh.model.mesh.getNodes()
        points = np.zeros((int(tags.max()) + 1, 3))
        points[tags] = places.reshape(-1, 3)

        def triangles(face: int) -> Array:
            return points[
                gmsh.model.mesh.getElementsByType(2, abs(face))[1].reshape(-1, 3)[:, :: np.sign(face)]
            ]

        return [
            np.vstack([triangles(face) for _, face in gmsh.model.getBoundary([solid])])
            for solid in gmsh.model.getEntities(3)
        ]
