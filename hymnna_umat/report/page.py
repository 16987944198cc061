"""The report: one HTML file that holds its pictures, and answers "can I trust this model?" first."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from hymnna_umat.accuracy import PathError, Spread, by_kind
from hymnna_umat.data.table import Table
from hymnna_umat.export.rendering import render
from hymnna_umat.files import PathLike, write_atomically
from hymnna_umat.kernel.checks import Check, follow, is_poor, measured_errors
from hymnna_umat.kernel.umat import Umat
from hymnna_umat.report import figures
from hymnna_umat.report.history_figures import histories_figure, loop_figure

if TYPE_CHECKING:
    from hymnna_umat.report.study import CellStudy


def write_report(
    path: PathLike,
    title: str,
    umat: Umat,
    checks: Sequence[Check],
    data: Table | None = None,
    study: "CellStudy | None" = None,
    *,
    unseen: bool = False,
) -> Path:
    """`unseen` says that the data are known to have taken no part in training."""
    model = umat.model
    pictures: dict[str, Figure | None] = {}
    measured: list[PathError] = []
    if data:
        histories = follow(umat, data)
        measured = measured_errors(data, histories)
        pictures["errors"] = figures.errors_figure(data.paths, histories, measured)
        pictures["histories"] = histories_figure(data.paths, histories, measured)
    if model.has_potential:
        pictures["loop"] = loop_figure(umat)
    else:
        pictures["surfaces"] = figures.surfaces_figure(umat, study)
    held_out, trained = ([e for e in model.errors if e.held_out is wanted] for wanted in (True, False))
    if study:
        histories = follow(umat, study.curves)
        pictures["curves"] = figures.curves_figure(study, histories)
        if model.has_damage:
            pictures["stiffness"] = figures.stiffness_figure(umat, study, histories)
    page = render(
        "report.html.j2",
        title=title,
        model=model,
        checks=checks,
        failed=[check for check in checks if check.status == "fail"],
        warned=[check for check in checks if check.status == "warn"],
        measured=measured and Spread.of(measured),
        held_out=held_out and Spread.of(held_out),
        trained=trained and Spread.of(trained),
        kinds=by_kind(measured or held_out),
        is_poor=is_poor,
        unseen=unseen,
        pictures={name: _embedded(figure) for name, figure in pictures.items() if figure},
    )
    return write_atomically(path, page)


def _embedded(figure: Figure) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=130, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
