"""Pictures of a solved structure."""

from pathlib import Path

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from hymnna_umat.files import replacing
from hymnna_umat.structure.assembly import Assembly, State
from hymnna_umat.structure.fields import element_fields
from hymnna_umat.structure.history import History

MAX_CURVES = 6
_SHOWN = ("S11", "S22", "S12", "KAPPA", "OUTSIDE")


def plot_history(history: History, path: Path) -> Path:
    curves = ([curve for curve in history.curves if curve.driven] or history.curves)[:MAX_CURVES]
    figure = Figure(figsize=(6, 4))
    figure.subplots_adjust(0.16, 0.13, 0.97, 0.94)
    axes = figure.subplots()
    for curve in curves:
        label = f"{curve.load} against {curve.deflection}".lstrip("_").replace("$", r"\$")
        axes.plot(history[curve.deflection], history[curve.load], marker=".", label=label)
    axes.set(xlabel="mean displacement", ylabel="force")
    axes.grid(alpha=0.3)
    axes.legend()
    return _save(figure, path)


def plot_fields(assembly: Assembly, state: State, path: Path) -> Path:
    """Displacement, stress, plastic strain and the distance outside the training domain, undeformed."""
    problem = assembly.problem
    # A triangle repeats a corner.
    corners = np.vstack([s.cells[:, np.arange(4) % s.element.corners] for s in problem.sections])
    fields = element_fields(assembly, state)
    shown = {"|U|": np.linalg.norm(state.displacement.reshape(-1, 2), axis=1)[corners].mean(axis=1)}
    shown |= {name: np.concatenate(fields[name]) for name in _SHOWN if name in fields}
    figure = Figure(figsize=(2 * len(shown), 6.4))
    figure.subplots_adjust(0.05, 0.05, 0.95, 0.95, wspace=0.3)
    for axes, (name, values) in zip(figure.subplots(2, len(shown) // 2).flat, shown.items(), strict=True):
        top = np.abs(values).max() or 1.0
        colours, limits = ("RdBu_r", (-top, top)) if name.startswith("S") else ("viridis", (0, top))
        patches = PolyCollection(
            problem.points[corners], array=values, cmap=colours, clim=limits, antialiased=False
        )
        axes.add_collection(patches)
        axes.set(aspect="equal", xmargin=0, ymargin=0, xticks=[], yticks=[])
        axes.set_title(name, y=1)
        axes.autoscale_view()
        figure.colorbar(patches, shrink=0.8).ax.locator_params(nbins=4)
    return _save(figure, path)


def _save(figure: Figure, path: Path) -> Path:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=100)
    return path
