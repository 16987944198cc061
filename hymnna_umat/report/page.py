"""The report: one HTML file that holds its pictures, and answers "can I trust this model?" first."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from hymnna_umat.data.path_error import path_error
from hymnna_umat.data.table import Table
from hymnna_umat.export.rendering import render
from hymnna_umat.files import PathLike, write_atomically
from hymnna_umat.kernel.checks import MEDIAN_ERROR, WORST_ERROR, Check, follow
from hymnna_umat.kernel.umat import Umat
from hymnna_umat.model.model import PathError
from hymnna_umat.report import figures

if TYPE_CHECKING:
    from hymnna_umat.report.study import CellStudy


@dataclass(frozen=True)
class _Summary:
    count: int
    median: float
    worst: PathError

    @classmethod
    def of(cls, errors: Sequence[PathError]) -> "_Summary | None":
        if not errors:
            return None
        return cls(
            len(errors), float(np.median([e.error for e in errors])), max(errors, key=lambda e: e.error)
        )

    @property
    def poor(self) -> bool:
        return self.median > MEDIAN_ERROR or self.worst.error > WORST_ERROR


def write_report(
    path: PathLike,
    title: str,
    umat: Umat,
    checks: Sequence[Check],
    data: Table | None = None,
    study: "CellStudy | None" = None,
) -> Path:
    model = umat.model
    pictures = {"surfaces": figures.surfaces_figure(umat, study)}
    measured: list[PathError] = []
    if data:
        histories = follow(umat, data)
        measured = [
            PathError(p.name, path_error(h.stress, p.stress), True)
            for p, h in zip(data.paths, histories, strict=True)
        ]
        pictures["errors"] = figures.errors_figure(
            data.paths, histories, np.array([e.error for e in measured])
        )
    if study:
        histories = follow(umat, study.curves)
        pictures["curves"] = figures.curves_figure(study, histories)
        if model.damage:
            pictures["stiffness"] = figures.stiffness_figure(umat, study, histories)
    page = render(
        "report.html.j2",
        title=title,
        model=model,
        checks=checks,
        failed=[check for check in checks if check.status == "fail"],
        warned=[check for check in checks if check.status == "warn"],
        measured=_Summary.of(measured),
        held_out=_Summary.of([error for error in model.errors if error.held_out]),
        trained=_Summary.of([error for error in model.errors if not error.held_out]),
        unseen=study is not None,
        pictures={name: _embedded(figure) for name, figure in pictures.items()},
    )
    return write_atomically(path, page)


def _embedded(figure: Figure) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=130, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
