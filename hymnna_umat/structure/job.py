"""Running a deck from its file to its results."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from hymnna_umat.errors import HymnnaError
from hymnna_umat.files import PathLike, refuse_overwrite, write_atomically
from hymnna_umat.kernel.histories import EVENTS
from hymnna_umat.kernel.umat import compile_umat
from hymnna_umat.model.model import Model
from hymnna_umat.model.storage import load_model
from hymnna_umat.structure.analysis import Increment, NoEquilibriumError, analyse
from hymnna_umat.structure.assembly import Assembly, State
from hymnna_umat.structure.deck.reader import read_deck
from hymnna_umat.structure.fields import element_fields, write_vtu
from hymnna_umat.structure.history import History
from hymnna_umat.structure.plots import plot_fields, plot_history


@dataclass(frozen=True)
class Solution:
    history: History  # the columns of load_deflection.csv: history["TOP.RF2"]
    increments: int
    iterations: int
    cutbacks: int
    seconds: float  # of the analysis, without reading, compiling and writing
    files: tuple[Path, ...]
    warnings: tuple[str, ...]  # where the model was used beyond what it knows


def solve(
    deck: PathLike,
    model: Model | PathLike | None,
    output: PathLike,
    *,
    progress: Callable[[Increment], None] | None = None,
) -> Solution:
    """Run an Abaqus deck, with the model's compiled UMAT for every *USER MATERIAL.

    The folder `output` gets step-1.vtu, ..., load_deflection.csv, load_deflection.png and fields.png.
    If the analysis stops early, they hold what was reached, and a HymnnaError says why.
    """
    loaded = model if model is None or isinstance(model, Model) else load_model(model)
    parsed = read_deck(deck, None if loaded is None else cache(partial(compile_umat, loaded)))
    frames = [Path(output, f"step-{index + 1}.vtu") for index in range(len(parsed.problem.steps))]
    table, curves, picture = (
        Path(output, n) for n in ("load_deflection.csv", "load_deflection.png", "fields.png")
    )
    model_files = [] if model is None or isinstance(model, Model) else [model]
    refuse_overwrite([*frames, table, curves, picture], [*parsed.files, *model_files])
    history = History(parsed.problem)
    write_atomically(table, history.to_csv())  # a folder that cannot be written shows now

    started = time.perf_counter()
    assembly = Assembly(parsed.problem)
    ends: dict[int, Increment] = {}
    increments = iterations = cutbacks = 0
    failure = None
    try:
        for increment in analyse(assembly):
            history.record(increment)
            ends[increment.step] = increment
            increments += 1
            iterations += increment.solves
            cutbacks += increment.cutbacks
            if progress:
                progress(increment)
    except NoEquilibriumError as error:
        failure = error
    seconds = time.perf_counter() - started

    files = [write_vtu(assembly, end, frames[step - 1]) for step, end in ends.items()]
    files.append(write_atomically(table, history.to_csv()))
    if ends:
        files += [plot_history(history, curves), plot_fields(assembly, ends[max(ends)].state, picture)]
    if failure:
        raise HymnnaError(f"{deck}: {failure}." + f" The results so far are in {output}" * bool(ends))
    return Solution(
        history,
        increments,
        iterations,
        cutbacks,
        seconds,
        tuple(files),
        tuple(_warnings(assembly, ends[max(ends)].state)),
    )


def _warnings(assembly: Assembly, state: State) -> Iterator[str]:
    fields = element_fields(assembly, state)
    for name, (what, advice) in EVENTS.items():
        if count := sum(int((values > 0).sum()) for values in fields.get(name, [])):
            yield f"points in {count} of the elements {what}; plot {name} to see where{advice}"
