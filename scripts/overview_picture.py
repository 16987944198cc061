"""Draw the README's picture: `overview_picture.py PICTURE.png`."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hymnna_umat import compile_umat, load_model, read_case, read_table
from hymnna_umat.cell.simulation import mesh_of
from hymnna_umat.files import replacing
from hymnna_umat.kernel.checks import follow
from hymnna_umat.kernel.yield_surface import in_plane_directions, yield_surface
from hymnna_umat.tensors import strain_norm

REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "kelvin-paths.csv"


def main(picture: str) -> None:
    case, umat, table = read_case("kelvin"), compile_umat(load_model("kelvin")), read_table(REFERENCE)
    strength = umat.model.props[1]
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    cell, surface, curves = figure.subplots(1, 3, width_ratios=[1, 1.1, 1.5])

    mesh = mesh_of(case.quick())
    cell.tripcolor(
        *mesh.points.T,
        mesh.elements[:, :3],
        np.zeros(len(mesh.elements)),
        cmap="Blues",
        vmin=-1,
        vmax=2,
        edgecolors="#0072b2",
        lw=0.2,
    )
    cell.set(aspect="equal", title="Simulate a cell")
    cell.axis("off")

    for kappa, colour in ((0, "#9ecae1"), (0.005, "#4292c6"), (0.2, "#08306b")):
        points = (
            yield_surface(umat, kappa * np.eye(len(umat.state_names))[0], in_plane_directions(180))[0]
            / strength
        )
        surface.plot(*np.vstack([points, points[:1]])[:, :2].T, color=colour, label=f"κ = {kappa}")
    surface.set(aspect="equal", title="Learn its yield surface", xlabel="S11 / σy", ylabel="S22 / σy")

    for history, path in zip(follow(umat, table), table.paths, strict=True):
        x, column = (
            np.append(0, strain_norm(path.strain)) / case.yield_strain,
            np.abs(path.stress[-1]).argmax(),
        )
        (line,) = curves.plot(x, np.append(0, history.stress[:, column]) / strength, label=path.name)
        curves.plot(
            x[1:], path.stress[:, column] / strength, "o", ms=3, mew=0.7, mfc="none", color=line.get_color()
        )
    curves.set(
        title="UMAT (lines) against another solver",
        xlabel="strain norm / bulk yield strain",
        ylabel="largest stress / σy",
    )
    for axes in (surface, curves):
        axes.legend(frameon=False, fontsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    with replacing(picture) as scratch:
        figure.savefig(scratch, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main(sys.argv[1])
