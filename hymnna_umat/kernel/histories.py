"""The results of `drive` as a table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hymnna_umat.data.table import LoadPath, Table
from hymnna_umat.data.writer import write_table
from hymnna_umat.files import PathLike
from hymnna_umat.kernel.history import History
from hymnna_umat.kernel.umat import Umat

# What a flag in the state means, and what to do about it.
EVENTS = {
    "OUTSIDE": ("left the training domain", ""),
    "REVERSAL": (
        "reversed the load, which this model cannot follow well",
        ". The overlay form can: use the model kelvin-cyclic, or `hymnna run CASE --form overlay`",
    ),
}


def write_histories(umat: Umat, histories: Sequence[History], path: PathLike) -> Path:
    """Strain and stress, then SSE, SPD and the state variables under the names that Abaqus gives them."""
    plane_strain = umat.model.plane == "strain"
    paths = tuple(
        LoadPath(
            h.name,
            h.strain,
            h.stress,
            out_of_plane_stress=h.out_of_plane_stress if plane_strain else None,
            gradient=h.gradient,
            density=h.density,
        )
        for h in histories
    )
    plotted = [f"SDV_{name}" for name, _ in umat.model.state.plotted]
    values = np.concatenate([np.hstack([h.energy, h.state[:, : len(plotted)]]) for h in histories])
    names = ["SSE", "SPD", *plotted]
    return write_table(Table(paths), path, dict(zip(names, values.T, strict=True)))


def cautions(umat: Umat, histories: Sequence[History]) -> list[str]:
    """A sentence for each way in which paths went beyond what the model knows."""
    sentences = []
    for name in filter(umat.state_names.__contains__, EVENTS):
        slot, (event, advice) = umat.state_names.index(name), EVENTS[name]
        if count := sum(history.state[-1, slot] > 0 for history in histories):
            sentences.append(f"{count} of {len(histories)} paths {event}; see the column SDV_{name}{advice}")
    return sentences
