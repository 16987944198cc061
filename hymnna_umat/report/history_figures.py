"""The pictures of paths that reverse and turn. Lines are the UMAT, and open circles the data."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from hymnna_umat.accuracy import PathError, course_of
from hymnna_umat.data.table import Loading, LoadPath
from hymnna_umat.kernel.driver import History, drive
from hymnna_umat.kernel.umat import Umat
from hymnna_umat.report.drawing import COLOURS, compare_stresses, panels, travelled
from hymnna_umat.tensors import space_of


def histories_figure(
    paths: Sequence[LoadPath], histories: Sequence[History], errors: Sequence[PathError]
) -> Figure | None:
    """The worst cycle as a hysteresis loop, and the worst path that turns. None if there is neither."""
    courses = np.array([course_of(path) for path in paths])
    worst = {
        course: max(np.flatnonzero(courses == course).tolist(), key=lambda index: errors[index].error)
        for course in ("cycle", "turning")
        if course in courses
    }
    if not worst:
        return None
    rows = list(zip(paths, histories, errors, strict=True))
    figure, axes = panels(("cycle" in worst) + 2 * ("turning" in worst))
    if "cycle" in worst:
        path, history, error = rows[worst["cycle"]]
        main = int(np.abs(path.strain).max(axis=0).argmax())
        compare_stresses(axes[0], path.strain[:, main], path, history, "data")
        component = space_of(path.strain).components[main]
        axes[0].set(xlabel=f"E{component}", title=f"Worst cycle: {error.error:.1%}")
    if "turning" in worst:
        path, history, error = rows[worst["turning"]]
        distance = travelled(path.strain)
        for strain, name, colour in zip(
            path.strain.T, space_of(path.strain).components, COLOURS, strict=False
        ):
            axes[-2].plot(
                np.append(0, distance), np.append(0, strain), color=colour, lw=1.3, label=f"E{name}"
            )
        axes[-2].legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
        axes[-2].set(xlabel="strain travelled", ylabel="strain", title="Worst turning path: its strain")
        compare_stresses(axes[-1], distance, path, history, "data")
        axes[-1].set(xlabel="strain travelled", title=f"and its stress: {error.error:.1%}")
    return figure


def loop_figure(umat: Umat) -> Figure:
    """The UMAT alone under uniaxial stress, in cycles that grow to the one-element test's strain."""
    size, reach = umat.model.space.size, umat.model.uniaxial[-1, 0]
    corners = np.array([0, 0.5, -0.5, 1, -1, 1]) * reach
    axial = np.interp(np.linspace(0, len(corners) - 1, 251)[1:], np.arange(len(corners)), corners)
    loading = Loading("loop", np.outer(axial, np.eye(size)[0]), np.tile(np.arange(size) > 0, (len(axial), 1)))
    (history,) = drive(umat, [loading])
    figure, (ax,) = panels(1, 5)
    ax.plot(np.append(0, axial), np.append(0, history.stress[:, 0]), color=COLOURS[0], lw=1.3)
    ax.set(xlabel="E11", ylabel="S11", title="The UMAT in cycles of uniaxial stress")
    return figure
