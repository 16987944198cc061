"""What the further columns of a table say about the material."""

from typing import Any

import numpy as np

from hymnna_umat.data import layout
from hymnna_umat.data.parsing.records import Records
from hymnna_umat.data.table import Bulk, Plane
from hymnna_umat.tensors import Array, Symmetry

_OUT_OF_PLANE = 0.02  # of the largest in-plane value; less is noise


def check_version(records: Records) -> None:
    version = _constant(records, "table_format")
    if version is not None and version > layout.FORMAT_VERSION:
        cause = f"format {version:g} is newer than this program reads; upgrade hymnna-umat"
        raise records.error(cause, 0, "table_format")


def complete(records: Records, quantities: tuple[str, ...]) -> Array:
    """Columns that need a value in every row."""
    block = records.block(quantities)
    for row, column in np.argwhere(np.isnan(block))[:1]:
        raise records.error("is empty, and needs a number", row, quantities[column])
    return block


def optional_column(records: Records, quantity: str) -> Array | None:
    return complete(records, (quantity,))[:, 0] if _has(records, quantity) else None


def stiffnesses(records: Records) -> tuple[Array | None, Array | None]:
    """The virgin stiffness, and that of each row if there is damage."""
    virgin = None
    if _has_stiffness(records, layout.VIRGIN_STIFFNESS):
        virgin = _matrices(np.array([_constant(records, name) or 0.0 for name in layout.VIRGIN_STIFFNESS]))
    if not _has_stiffness(records, layout.STIFFNESS):
        return virgin, None
    present = tuple(name for name in layout.STIFFNESS if _has(records, name))
    block = records.block(present)
    if virgin is None and np.array_equal(np.nanmin(block, axis=0), np.nanmax(block, axis=0)):
        return _matrices(np.array([_constant(records, name) or 0.0 for name in layout.STIFFNESS])), None
    complete(records, present)
    return virgin, _matrices(np.nan_to_num(records.block(layout.STIFFNESS)))


def bulk(records: Records) -> Bulk | None:
    if not any(_has(records, name) for name in layout.BULK):
        return None
    values = [_constant(records, name) for name in layout.BULK]
    for name, value, (low, high) in zip(
        layout.BULK, values, [(0, np.inf), (0, np.inf), (-1, 0.5001)], strict=True
    ):
        if value is None or not low < value < high:
            raise records.error(f"{name} is {'missing' if value is None else 'out of range'}", 0, name)
    return Bulk(*map(float, values))


def symmetry(records: Records) -> Symmetry | None:
    group = _word(records, "symmetry", ("none", "orthotropic", "square"))
    sense = _word(records, "tension_compression", ("symmetric", "asymmetric"))
    return None if group is None else Symmetry(group, sense == "symmetric")


def plane(records: Records) -> Plane | None:
    """As stated, or as the out-of-plane components show."""
    if stated := _word(records, "plane", ("stress", "strain", "plane stress", "plane strain")):
        return stated.removeprefix("plane ")
    if not _has(records, "S33"):
        return None

    def matters(quantity: str, slots: tuple[str, ...]) -> bool:
        return (
            abs(np.nan_to_num(records.block((quantity,)))).max()
            > _OUT_OF_PLANE * abs(records.block(slots)).max()
        )

    if not matters("S33", layout.STRESSES):
        return "stress"
    if matters("E33", layout.STRAINS):
        raise records.sheet.error("has both E33 and S33, so it is neither plane stress nor plane strain")
    return "strain"


def _has(records: Records, quantity: str) -> bool:
    return quantity in records.values and not np.isnan(records.values[quantity]).all()


def _has_stiffness(records: Records, names: tuple[str, ...]) -> bool:
    """C16 and C26 may be left out."""
    missing = [name for name in names if not name.endswith(("16", "26")) and not _has(records, name)]
    if 0 < len(missing) < 4:
        raise records.sheet.error(f"has part of a stiffness; add {', '.join(missing)}", records.header.line)
    return not missing


def _matrices(upper: Array) -> Array:
    return upper[..., layout.SYMMETRIC_ENTRIES]


def _constant(records: Records, quantity: str) -> Any:
    """The one value of a column that describes the whole table; it need not be repeated in every row."""
    if quantity not in records.values:
        return None
    values = records.values[quantity]
    filled = np.flatnonzero(values != "" if quantity in layout.WORDS else ~np.isnan(values))
    for row in filled[values[filled] != values[filled[:1]]][:1]:
        cause = f"differs from line {records.lines[filled[0]]}, but a table describes one material"
        raise records.error(cause, row, quantity)
    return values[filled[0]] if len(filled) else None


def _word(records: Records, quantity: str, choices: tuple[str, ...]) -> Any:
    word = _constant(records, quantity)
    if word is not None and word.lower() not in choices:
        raise records.error(f"{word[:40]!r} is none of: {', '.join(choices)}", 0, quantity)
    return word and word.lower()
