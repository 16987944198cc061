"""Pictures of a solved structure."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from hymnna_umat.components import Array
from hymnna_umat.files import replacing
from hymnna_umat.structure.assembly import Assembly, State
from hymnna_umat.structure.fields import element_fields
from hymnna_umat.structure.history import History

MAX_CURVES = 6


def plot_history(history: History, path: Path) -> Path:
    curves = ([curve for curve in history.curves if curve.driven] or history.curves)[:MAX_CURVES]
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for curve in curves:
        label = f"{curve.load} against {curve.deflection}".lstrip("_").replace("$", r"\$")
        axes.plot(history[curve.deflection], history[curve.load], marker=".", label=label)
    axes.set(xlabel="mean displacement", ylabel="force")
    axes.grid(alpha=0.3)
    axes.legend()
    return _save(figure, path)


def plot_fields(assembly: Assembly, state: State, path: Path) -> Path:
    """Displacement, stress and the first state variable, on the undeformed mesh."""
    problem = assembly.problem
    corners = [section.cells[:, : section.element.corners] for section in problem.sections]
    polygons = [polygon for cells in corners for polygon in problem.points[cells]]
    magnitude = np.linalg.norm(state.displacement.reshape(-1, 2), axis=1)
    fields = element_fields(assembly, state)
    shown = {"|U|": [magnitude[cells].mean(axis=1) for cells in corners]}
    shown |= {name: fields[name] for name in ("S11", "S22", "S12", "KAPPA", "PENER") if name in fields}
    if "KAPPA" not in shown:
        del shown["PENER"]
    figure = Figure(figsize=(2 * len(shown), 6.4))
    figure.subplots_adjust(0.05, 0.05, 0.96, 0.95, wspace=0.3)
    for axes, (name, values) in zip(figure.subplots(2, len(shown) // 2).flat, shown.items(), strict=True):
        figure.colorbar(paint(axes, polygons, np.concatenate(values), name.startswith("S")), shrink=0.8)
        axes.set_title(name)
    return _save(figure, path)


def paint(axes: Axes, polygons: list[Array] | Array, values: Array, signed: bool) -> PolyCollection:
    """Fill each polygon with the colour of its value."""
    norm, colours = (CenteredNorm(), "RdBu_r") if signed else (Normalize(vmin=0), "viridis")
    patches = PolyCollection(list(polygons), array=values, cmap=colours, norm=norm, antialiased=False)
    axes.add_collection(patches)
    axes.set_aspect("equal")
    axes.margins(0)
    axes.autoscale_view()
    return patches


def _save(figure: Figure, path: Path) -> Path:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=100)
    return path
