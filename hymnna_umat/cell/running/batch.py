"""Solving a list of paths, less those that are already finished."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hymnna_umat.cell.running.checkpoint import Checkpoint
from hymnna_umat.cell.running.solver import Solver
from hymnna_umat.cell.running.workers import Pool, Progress
from hymnna_umat.data.table import LoadPath
from hymnna_umat.files import PathLike


def solve_all(
    pool: Pool, folder: PathLike | None, solver: Solver, loadings: Sequence[Any], progress: Progress | None
) -> list[LoadPath]:
    checkpoint = None if folder is None else Checkpoint.of(Path(folder), solver)
    paths = {
        n: path for n, loading in enumerate(loadings) if checkpoint and (path := checkpoint.load(loading))
    }
    report = progress or (lambda finished, total: None)
    report(len(paths), len(loadings))
    for number, path in pool(solver, {n: loading for n, loading in enumerate(loadings) if n not in paths}):
        paths[number] = path
        if checkpoint:
            checkpoint.save(loadings[number], path)
        report(len(paths), len(loadings))
    return [paths[number] for number in range(len(loadings))]
