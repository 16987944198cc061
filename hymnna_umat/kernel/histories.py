"""The results of `drive` as a table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hymnna_umat.data.table import LoadPath, Table
from hymnna_umat.data.writer import write_table
from hymnna_umat.files import PathLike
from hymnna_umat.kernel.driver import History
from hymnna_umat.kernel.umat import Umat


def write_histories(umat: Umat, histories: Sequence[History], path: PathLike) -> Path:
    """Strain and stress, then SSE, SPD and the state variables under the names that Abaqus gives them."""
    plane_strain = umat.model.plane == "strain"
    paths = tuple(
        LoadPath(
            h.name, h.strain, h.stress, out_of_plane_stress=h.out_of_plane_stress if plane_strain else None
        )
        for h in histories
    )
    values = np.concatenate([np.hstack([history.energy, history.state]) for history in histories])
    names = ["SSE", "SPD", *(f"SDV_{name}" for name in umat.state_names)]
    return write_table(Table(paths), path, dict(zip(names, values.T, strict=True)))


def cautions(umat: Umat, histories: Sequence[History]) -> list[str]:
    """A sentence for each way in which paths went beyond what the model knows."""
    sentences = []
    for name, event in (
        ("OUTSIDE", "left the training domain"),
        ("REVERSAL", "reversed the load, which the model cannot follow well"),
    ):
        slot = umat.state_names.index(name)
        if count := sum(history.state[-1, slot] > 0 for history in histories):
            sentences.append(f"{count} of {len(histories)} paths {event}; see the column SDV_{name}")
    return sentences
