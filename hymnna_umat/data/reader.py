"""Reading tables of load paths."""

import csv
import io
import os
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from hymnna_umat.components import Array
from hymnna_umat.data import layout
from hymnna_umat.data.table import Bulk, Loading, LoadPath, Symmetry, Table
from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike
from hymnna_umat.text import read_text

Shear = Literal["engineering", "tensor"]


def _paths(file: PathLike) -> dict[str, list[dict[str, Any]]]:
    paths: dict[str, list[dict[str, Any]]] = {}
    for row in csv.DictReader(io.StringIO(read_text(file))):
        paths.setdefault(layout.unescape(row.get("path", "1")), []).append(row)
    return paths


def _numbers(rows: list[dict[str, Any]], names: Iterable[str]) -> Array:
    return np.array([[float(row.get(name) or "nan") for name in names] for row in rows])


def _matrices(upper: Array) -> Array:
    return upper[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def read_table(paths: PathLike | Iterable[PathLike], *, shear: Shear | None = None) -> Table:
    """The load paths in one file or several."""
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    found = []
    for file in files:
        for name, rows in _paths(file).items():
            if not _numbers(rows[:1], layout.STRAINS + layout.STRESSES).any():
                rows = rows[1:]
            row = rows[0]
            found.append(
                LoadPath(
                    name,
                    _numbers(rows, layout.STRAINS),
                    _numbers(rows, layout.STRESSES),
                    _numbers(rows, ["dissipation"])[:, 0] if "dissipation" in row else None,
                    _matrices(_numbers(rows, layout.STIFFNESS)) if "virgin_C11" in row else None,
                    _numbers(rows, ["S33"])[:, 0] if "S33" in row else None,
                )
            )
    names = layout.VIRGIN_STIFFNESS if "virgin_C11" in row else layout.STIFFNESS
    return Table(
        tuple(found),
        _matrices(_numbers([row], names))[0] if "C11" in row else None,
        Bulk(*_numbers([row], layout.BULK)[0].tolist()) if layout.BULK[0] in row else None,
        Symmetry(row["symmetry"], row["tension_compression"] == "symmetric") if "symmetry" in row else None,
        row.get("plane"),
        ", ".join(map(str, files)),
    )


def read_loadings(path: PathLike, *, shear: Shear | None = None) -> tuple[Loading, ...]:
    """Paths to follow: the strain where a row gives it, otherwise the stress."""
    loadings = []
    for name, rows in _paths(path).items():
        strain, stress = _numbers(rows, layout.STRAINS), _numbers(rows, layout.STRESSES)
        target = np.where(np.isnan(strain), stress, strain)
        if np.isnan(target).any():
            raise InputError(path, "each component needs a strain or a stress")
        loadings.append(Loading(name, target, np.isnan(strain)))
    return tuple(loadings)
