"""Reading a density map: values at points, at nodes or in elements, from CSV or VTU."""

import contextlib
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from hymnna_umat.data.parsing.delimited import split_rows
from hymnna_umat.data.parsing.numbers import BadCell, decimal_marks, is_number, parse_column
from hymnna_umat.data.parsing.sheet import Row, Sheet
from hymnna_umat.errors import InputError
from hymnna_umat.tensors import Array
from hymnna_umat.text import read_bytes, read_text

Where = Literal["points", "nodes", "elements"]

_PLACE = r"(coord(inate)?s?|pos(ition)?|cent(er|re|roid)|loc(ation)?)?"
_AXES = [re.compile(f"{_PLACE}{axis}{_PLACE}|points{n}|coor{n + 1}") for n, axis in enumerate("xyz")]
_LABELS: dict[Where, re.Pattern[str]] = {
    "nodes": re.compile(r"(node|grid)s?(id|label|number|no|nr)?|nid"),
    "elements": re.compile(r"(element|elem)s?(id|label|number|no|nr)?|eid"),
}
_DENSITY = re.compile(r".*(densit(y|ies)|rho|ρ|xphys|fraction|volfrac|topo).*")
_OTHER = re.compile(r"|id|index|label|(part|instance|partinstance)(name)?|vtk.*|.*(point|cell)ids?")


@dataclass(frozen=True, eq=False)
class DensityMap:
    file: Path
    name: str  # of the column or the array
    values: Array
    where: Where
    places: Array  # coordinates, of the axes in `axes`; or labels
    axes: tuple[int, ...] = ()
    lines: Array | None = None


def read_map(file: Path, name: str | None, where: Where | None) -> DensityMap:
    """`name` and `where` settle what the file leaves open."""
    is_mesh = file.suffix.lower() in (".vtu", ".vtk")
    if is_mesh and where not in (None, "points"):
        raise InputError(file, "has coordinates of its own; leave out --at")
    found = _of_mesh(file, name) if is_mesh else _of_table(file, name, where)
    if not np.isfinite(found.values).all() or (
        found.where == "points" and not np.isfinite(found.places).all()
    ):
        raise InputError(file, "has a density or a coordinate that is not finite")
    if (largest := found.values.max()) > 1.5:
        cause = (
            f"runs up to {largest:g}, but a relative density is at most 1. For percent, end its name with [%]"
        )
        raise InputError(file, cause, repr(found.name))
    return found


def _word(heading: str) -> str:
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", heading.casefold())


def _scale(name: str) -> float:
    return 0.01 if "%" in name[1:] else 1.0


def _choose(file: Path, names: list[str], wanted: str | None) -> str:
    if wanted:
        fitting = [name for name in names if wanted.casefold() in (name.casefold(), _word(name))]
    else:
        fitting = [name for name in names if _DENSITY.fullmatch(_word(name))] or names
    if len(fitting) != 1:
        cause = f"has no values named {wanted!r}" if wanted else "does not show which values are the density"
        listed = ", ".join(repr(name[:40]) for name in names[:12])
        raise InputError(file, f"{cause}; choose with --name among {listed}" if names else "holds no density")
    return fitting[0]


def _of_mesh(file: Path, wanted: str | None) -> DensityMap:
    import meshio

    read_bytes(file)  # for the usual messages about a file that is missing or too large
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            mesh = (meshio.vtu if file.suffix.lower() == ".vtu" else meshio.vtk).read(file)
        centres = [mesh.points[block.data].mean(axis=1) for block in mesh.cells]
    except Exception as error:  # meshio lets the errors of its parsers through
        raise InputError(
            file, "cannot be read as a VTK grid; save it as an unstructured grid, .vtu"
        ) from error
    # A solid's faces and edges may be in the file too, with values that mean nothing.
    top = max((block.dim for block in mesh.cells), default=0)
    kept = [n for n, block in enumerate(mesh.cells) if block.dim == top]
    arrays = {
        name: (np.concatenate([centres[n] for n in kept]), np.concatenate([parts[n] for n in kept]))
        for name, parts in mesh.cell_data.items()
    } | {name: (mesh.points, values) for name, values in mesh.point_data.items()}
    scalars = [name for name, (at, values) in arrays.items() if 0 < values.size == len(at)]
    name = _choose(file, [name for name in scalars if not _OTHER.fullmatch(_word(name))], wanted)
    places, values = (np.asarray(own, float) for own in arrays[name])
    return DensityMap(
        file, name, _scale(name) * values.ravel(), "points", places, tuple(range(places.shape[1]))
    )


def _of_table(file: Path, wanted: str | None, where: Where | None) -> DensityMap:
    sheet = Sheet(file, iter(()))
    headings, rows = _heading_and_rows(sheet, split_rows(file, read_text(file)))
    headings = headings or _default_headings(sheet, len(rows[0][1]), where)
    words = list(map(_word, headings))
    axes = {n: k for n, axis in enumerate(_AXES) for k, word in enumerate(words) if axis.fullmatch(word)}
    labels = {
        own: k for own, label in _LABELS.items() for k, word in enumerate(words) if label.fullmatch(word)
    }
    spare = [k for k, word in enumerate(words) if k not in (*axes.values(), *labels.values())]
    name = _choose(file, [headings[k] for k in spare if not _OTHER.fullmatch(words[k])], wanted)
    lines = np.array([line for line, _ in rows])
    marks = decimal_marks([cell for _, cells in rows for cell in cells if is_number(cell)])

    def numbers(column: int, scale: float = 1) -> Array:
        try:
            values = parse_column([cells[column] for _, cells in rows], marks, scale)
            for row in np.flatnonzero(np.isnan(values))[:1]:
                raise BadCell(row, "is empty, and needs a number")
        except BadCell as bad:
            raise sheet.error(bad.cause, lines[bad.index], headings[column]) from None
        return values

    values = numbers(headings.index(name), _scale(name))
    # Labels may be those of another mesh, so coordinates come first.
    where = where or ("points" if axes else next(iter(labels)) if len(labels) == 1 else None)
    if where == "points" and axes:
        return DensityMap(
            file, name, values, where, np.transpose([*map(numbers, axes.values())]), tuple(axes), lines
        )
    unnamed = [k for k in spare if words[k] in ("id", "label")]
    if where in (None, "points") or not (where in labels or unnamed):
        advice = "head them x, y and z, or node, or element; for a column id, give --at"
        raise sheet.error(f"has no columns that say where the values are; {advice}")
    column = labels[where] if where in labels else unnamed[0]
    instance = [k for k, word in enumerate(words) if word.startswith(("instance", "partinstance"))][:1]
    named = [
        ".".join(re.sub(r"\.0*$", "", cells[k]).upper() for k in (*instance, column)) for _, cells in rows
    ]
    return DensityMap(file, name, values, where, np.array(named), lines=lines)


def _heading_and_rows(sheet: Sheet, rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The heading is the line above the first row of numbers, if it is as wide."""
    first = next((n for n, (_, cells) in enumerate(rows) if _holds_values(cells)), None)
    if first is None:
        raise sheet.error("holds no rows of numbers; it needs lines such as x,y,z,density or node,density")
    data = [(line, cells) for line, cells in rows[first:] if not cells[0].startswith(("#", "%", "$"))]
    for line, cells in data:
        if len(cells) != len(data[0][1]):
            raise sheet.error(f"has {len(cells)} cells, and line {data[0][0]} has {len(data[0][1])}", line)
    above = [cell for cell in rows[first - 1][1] if cell not in ("#", "%")] if first else []
    return above * (len(above) == len(data[0][1])), data


def _holds_values(cells: list[str]) -> bool:
    labelled = re.fullmatch(r"\S+\.\d+", cells[0]) is not None
    return len(cells) > 1 and sum(map(is_number, cells[labelled:])) + labelled >= max(2, len(cells) / 2)


def _default_headings(sheet: Sheet, width: int, where: Where | None) -> list[str]:
    if width == 2:
        return ["id", "density"]
    if width > 4 or where not in (None, "points"):
        raise sheet.error(f"has {width} columns and no heading; add one, such as x,y,z,density")
    return [*"xyz"[: width - 1], "density"]
